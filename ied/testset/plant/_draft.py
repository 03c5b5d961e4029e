"""A case in the making: a healthy plant drawn at random, and the parts that the kinds add to it."""

import re
from collections.abc import Callable, Sequence
from math import inf, log
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ied.testset.plant._plant import (
    Arc,
    Closure,
    Core,
    Ct,
    Diameter,
    Fault,
    Load,
    Neutral,
    Plant,
    Side,
    Source,
    Supply,
    Triple,
    nameplate,
)
from ied.testset.plant._ranges import AUTO_RATINGS, Ranges, Span

T = TypeVar("T")
Place = Literal["terminal", "winding", "turns"]

WINDINGS = ("HV", "LV", "TV")

_PLACES: tuple[Place, ...] = ("terminal", "terminal", "winding", "turns")
_SINGLE_VTS = ("A", "B", "C", "AB", "BC", "CA")
_HIGHEST_FLUX_OF_KNEE = 0.95


class Dice:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random

    def level(self, low: float, high: float) -> float:
        return low + (high - low) * self.random.random()

    def scale(self, low: float, high: float) -> float:
        return float(np.exp(self.level(log(low), log(high))))

    def within(self, limit: float) -> float:
        return self.level(-limit, limit)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def pick(self, choices: Sequence[T]) -> T:
        return choices[int(self.level(0, len(choices)))]

    def phases(self, count: int) -> tuple[int, ...]:
        first = self.pick(range(3))
        return tuple((first + k) % 3 for k in range(count))


class Draft(Dice):
    """Begins as a transformer in service, fed from its first winding, with no load."""

    def __init__(self, ranges: Ranges, random: np.random.Generator) -> None:
        super().__init__(random)
        self.ranges = ranges
        group, hz = self.pick(ranges.groups), self.pick(ranges.frequencies_hz)
        mva, kv = self.pick(AUTO_RATINGS if "a" in group else ranges.ratings)
        count = 1 + len(re.findall(r"\d+", group))
        self.rate = self.pick(ranges.rates or (80 * hz,))
        core = self._core()
        self.plant = Plant(nameplate(mva, group, hz, kv[:count]), self._sides(count), self._supply(hz), core)
        # In service the core is not overfluxed, however low the frequency.
        lowest_hz = self.plant.supply.frequency_hz + min(drift for _, drift in self.plant.supply.drift_hz)
        self.level_pu = min(
            self.level(*ranges.level_pu), _HIGHEST_FLUX_OF_KNEE * core.knee_pu * lowest_hz / hz
        )
        self.plant.sides[0].source = self.source(ranges.source_x, ranges.source_x_r)
        self.event_s = self.level(0.1, 0.16)
        self.inception_s: float | None = None
        self.ct_true_s = ranges.ct_true_s
        self.begin_s = 0.0  # of the record
        self.damage: Callable[[NDArray[np.float64]], None] | None = None  # to the measured samples
        self.dead_cts: list[tuple[int, int]] = []  # CT set and phase
        self.final_hz: float | None = None  # where the kind moves the frequency
        self.notes: list[str] = []  # for the label
        self._furnish()

    def _furnish(self) -> None:
        """Ranges without a part draw nothing for it, so that a name keeps its case."""
        ranges = self.ranges
        for w in range(len(self.plant.sides)) if ranges.diameter_share else ():
            if self.chance(ranges.diameter_share):
                diameter = self.add_diameter(w)
                if self.chance(0.1):
                    diameter.share, diameter.closures = 0, []
        for w in self.earthed if ranges.neutral_share else ():
            if self.chance(ranges.neutral_share):
                neutral = self.add_neutral(w)
                if w and self.chance(ranges.earthing_share):
                    neutral.impedance = self.scale(0.1, 3) * self.pick((1, 1, 0.05 + 1j))
        for side in self.plant.sides if ranges.other_vts_share else ():
            if self.chance(ranges.other_vts_share):
                side.vt_connection = "line-to-line" if self.chance(0.6) else self.pick(_SINGLE_VTS)
        self.plant.supply.acb = bool(ranges.acb_share) and self.chance(ranges.acb_share)

    @property
    def earthed(self) -> list[int]:
        """The windings that have an earthed star point of their own."""
        connections = enumerate(self.plant.settings.transformer.connections)
        return [w for w, (kind, _) in connections if "N" in kind and not (self.plant.is_auto and w == 1)]

    def add_diameter(self, w: int) -> Diameter:
        """With both breakers closed, in place of any that the winding has."""
        diameter = self.plant.sides[w].diameter = Diameter(
            share=self.level(0.15, 0.85),
            passing_pu=self.within(self.ranges.passing_pu),
            late_s=self.chance(0.5) * self.level(0, 0.06),
            cts=self._cts(self.ranges.ct_knee),
        )
        return diameter

    def add_neutral(self, w: int) -> Neutral:
        """Solidly earthed, in place of any that the winding has."""
        neutral = self.plant.sides[w].neutral = Neutral(ct=self._cts(self.ranges.ct_knee)[0])
        return neutral

    def _core(self) -> Core:
        ranges = self.ranges
        magnetising = self.scale(*ranges.magnetising_pu)
        return Core(
            knee_pu=self.level(*ranges.knee_pu),
            saturated_x=self.scale(*ranges.saturated_x),
            magnetising_pu=magnetising,
            loss_pu=magnetising * self.level(0.3, 0.7),
            zero_x=self.scale(0.6, 2) if self.chance(ranges.three_limb_share) else None,
        )

    def _sides(self, count: int) -> list[Side]:
        ranges = self.ranges
        leakage = self.level(*ranges.leakage_x) * complex(1 / self.scale(*ranges.winding_x_r), 1)
        arms = [0.5, 0.5, self.level(0.5, 1.5)][:count]
        sides = [Side(leakage * arm, capacitance_pu=self.scale(*ranges.capacitance_pu)) for arm in arms]
        for side in sides:
            self.fit_cts(side, ranges.ct_knee)
        if self.chance(0.6):
            self.pick(sides[:2]).tap = round(1 + self.within(ranges.tap_error), 3)
        if self.chance(ranges.odd_vts_share):
            only = self.pick(sides) if self.chance(0.5) else None
            for side in sides:
                place: Literal["bus", "terminals"] = "bus" if self.chance(0.6) else "terminals"
                side.vts = place if only is None or side is only else None
        return sides

    def _supply(self, hz: int) -> Supply:
        ranges = self.ranges
        limit = hz * ranges.frequency_error
        error = round(self.within(limit if self.chance(0.5) else limit / 10), 2)
        supply = Supply(hz + error, self.level(0, 360), unbalance_pu=self.level(0, ranges.unbalance_pu))
        if ranges.ramp_hz_s and self.chance(0.3):
            drift = self.within(limit) - error
            supply.drift_hz = (
                (0, 0),
                (abs(drift) / self.level(ranges.ramp_hz_s / 6, ranges.ramp_hz_s), drift),
            )
        if self.chance(0.4):
            supply.fifth_pu = self.level(0, ranges.fifth_pu)
        return supply

    def _cts(self, knee: Span) -> list[Ct]:
        """A set of three that are alike, but for their tolerances and their remanence."""
        ranges = self.ranges
        rated, droop_s = self.scale(*knee), self.scale(*ranges.ct_droop_s)
        sharpness, burden_x_r = self.scale(*ranges.ct_sharpness), self.level(0, 0.3)
        return [
            Ct(
                knee=rated * self.level(0.9, 1.1),
                remanence=self.within(ranges.ct_remanence),
                droop_s=droop_s * self.level(0.8, 1.2),
                sharpness=sharpness,
                burden_x_r=burden_x_r,
                ratio_error=self.within(ranges.ct_ratio_error),
            )
            for _ in range(3)
        ]

    def fit_cts(self, side: Side, knee: Span) -> None:
        side.cts = self._cts(knee)
        if side.diameter:
            side.diameter.cts = self._cts(knee)
        if side.neutral:
            side.neutral.ct = self._cts(knee)[0]

    def poor_cts(self) -> list[Ct]:
        self.ct_true_s = self.ranges.poor_ct_true_s
        return self._cts(self.ranges.poor_ct_knee)

    def fit_poor_cts(self, side: Side) -> None:
        """One of its sets, and in some cases its neutral's."""
        (side.diameter if side.diameter and self.chance(0.5) else side).cts = self.poor_cts()
        if side.neutral and self.chance(0.3):
            side.neutral.ct = self.poor_cts()[0]

    def source(self, x: Span, x_r: Span) -> Source:
        impedance = self.scale(*x) * complex(1 / self.scale(*x_r), 1)
        return Source(impedance, impedance * self.level(*self.ranges.source_zero_ratio), self.level_pu)

    def add_load(self, span: Span, *, on_s: float = -inf, off_s: float = inf) -> None:
        """Shared among the windings that have no source, or else put on the second."""
        total = self.level(*span)
        sides = [side for side in self.plant.sides if side.source is None] or self.plant.sides[1:2]
        weights = [self.level(0.1, 1) for _ in sides]
        for side, weight in zip(sides, weights, strict=True):
            current = total * weight / sum(weights)
            side.loads.append(Load(current, self.level(0.8, 1), self.chance(0.5), on_s, off_s))

    def put_in_service(self, *, loaded_share: float = 0.8, load: Span | None = None) -> None:
        ranges = self.ranges
        loaded = self.chance(loaded_share)
        if load is None and self.chance(ranges.second_source_share):
            source = self.plant.sides[1].source = self.source(
                ranges.second_source_x, ranges.second_source_x_r
            )
            # The angle across the whole path sets the exchange, which may run either way.
            source.lead_deg = self.within(30 * source.impedance.imag) * loaded
        if loaded:
            self.add_load(load or ranges.load_pu)

    def remanence(self, least: float = 0) -> Triple:
        """Three fluxes that sum to zero, as a three-phase core leaves them."""
        flux = np.cos(self.level(0, 2 * np.pi) + 2 * np.pi / 3 * np.arange(3))
        least = max(least, self.ranges.least_remanence)
        a, b, c = flux / abs(flux).max() * self.ranges.remanence_pu * self.level(least, 1)
        return float(a), float(b), float(c)

    def closure(self, close_s: float, open_s: float = inf) -> Closure:
        late = [self.level(0, self.ranges.scatter_s) for _ in range(3)]
        a, b, c = (value - min(late) for value in late)
        return Closure(close_s, open_s, (a, b, c))

    def staggered(self, close_s: float) -> Closure:
        """Controlled switching, or a sluggish pole: one leads, and the others follow together or in turn."""
        second_s = self.level(0.005, 0.06)
        delays = [0, second_s, second_s + self.chance(0.5) * self.level(0, 0.06)]
        a, b, c = (delays[p] for p in self.random.permutation(3))
        self.notes.append(f"poles {second_s * 1e3:.0f} and {delays[2] * 1e3:.0f} ms late")
        return Closure(close_s, scatter_s=(a, b, c))

    def energise(self, *, least_remanence: float = 0, loaded: bool = False, fed: Side | None = None) -> Side:
        """Leaves the transformer dead until the event, and returns the side that is then closed."""
        sides = self.plant.sides
        fed = fed or (self.pick(sides[1:]) if self.chance(self.ranges.fed_from_below_share) else sides[0])
        sides[0].source, fed.source = None, sides[0].source
        fed.closures = [self.closure(self.event_s)]
        self.plant.core.remanence_pu = self.remanence(least_remanence)
        if loaded:
            self.add_load(self.ranges.load_pu)
        for side in sides:
            if side is not fed and not loaded and side.vts == "bus" and self.chance(0.5):
                # This bus is live from elsewhere, and its VTs say nothing of the transformer.
                side.source, side.closures = self.source(self.ranges.source_x, self.ranges.source_x_r), []
        return fed

    def make_core_heavy(self) -> None:
        self.plant.core.saturated_x = self.scale(*self.ranges.heavy_saturated_x)

    def give_hysteresis(self) -> None:
        self.plant.core.retentivity_pu = self.ranges.remanence_pu * self.level(0.6, 1)

    def _short_circuit(self, place: Literal["bus", "terminal"], side: int, start_s: float, r: Span) -> Fault:
        count, earthed = self.pick([(1, True), (1, True), (2, False), (2, True), (3, True)])
        return Fault(place, side, self.phases(count), start_s, earthed, self.scale(*r))

    def add_external_fault(self, side: int, start_s: float, lasts_s: float) -> Fault:
        fault = self._short_circuit("bus", side, start_s, (0.0002, 0.02))
        fault.clear_s = start_s + lasts_s
        if (diameter := self.plant.sides[side].diameter) and diameter.share and self.chance(0.5):
            fault.place = "far bus"
        self.plant.faults.append(fault)
        return fault

    def through_fault_side(self) -> int:
        """A bus whose fault is fed through the transformer."""
        sides = self.plant.sides
        return 0 if sides[1].source and self.chance(0.3) else self.pick(range(1, len(sides)))

    def add_internal_fault(self, start_s: float, place: Place | None = None) -> Fault:
        ranges, side = self.ranges, self.pick(range(len(self.plant.sides)))
        place = place or self.pick(_PLACES)
        if place == "terminal":
            fault = self._short_circuit(place, side, start_s, ranges.fault_resistance_pu)
        else:
            fraction = self.scale(*ranges.shorted_turns) if place == "turns" else self.level(0.05, 0.95)
            # Only a short path is broken down within a coil, so its resistance goes with its voltage.
            resistance = self.scale(*ranges.fault_resistance_pu) * fraction * (0.2 if place == "turns" else 1)
            fault = Fault(place, side, self.phases(1), start_s, True, resistance, fraction)
        self.plant.faults.append(fault)
        self.inception_s = start_s
        return fault

    def arc(self) -> Arc:
        return self.ranges.arc or Arc(
            self.scale(0.0002, 0.0008), self.scale(0.002, 0.05), self.level(0.1, 0.6)
        )

    def ct_set(self) -> int:
        return self.pick(range(len(self.plant.ct_sets)))

    @property
    def set_names(self) -> list[str]:
        return [WINDINGS[w] + "2" * (k != w) for k, (w, _) in enumerate(self.plant.ct_sets)]

    def sample_at(self, time_s: float) -> int:
        return int(np.ceil(time_s * self.rate))
