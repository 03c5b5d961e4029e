"""What a test set injects: steady states in per unit, and their samples in amperes and volts.

Ratios and vector groups are worked out from the nameplate as the simulator does it, and share no code
with the relay's compensation.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import sqrt
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ied.settings import Settings
from ied.testset.plant import turning

Phasors = NDArray[np.complex128]

_ABC: Phasors = np.exp(-2j * np.pi / 3 * np.arange(3))
EARTH_FAULT: Phasors = np.array([1, 0, 0], complex)
PHASE_FAULT: Phasors = np.array([1, -1, 0], complex)
ZERO_SEQUENCE: Phasors = np.ones(3, complex)
MOST_PU = 20  # merging units may clip from here on


def turned(phasors: Phasors, clock: int) -> Phasors:
    """The ABC sequence advanced by 30° for each hour, the other retarded, and no zero sequence."""
    return phasors @ turning(clock)


@dataclass(frozen=True)
class State:
    """States add, and their currents scale with a number."""

    # By harmonic order: [CT set][phase], rms, into the transformer, in per unit of the set's winding.
    lines: Mapping[int, Phasors]
    # [winding]: what its neutral CT carries beyond the current that the lines return by it.
    stray: Phasors = field(default_factory=lambda: np.zeros(3, complex))
    speed: float = 1.0  # of the rated frequency
    flux_pu: float = 1.0  # volts per hertz
    offset_s: float = 0.0  # if not 0, the currents start from nothing, by an offset with this time constant

    def __add__(self, other: "State") -> Self:
        orders = {*self.lines, *other.lines}
        lines = {n: np.add(self.lines.get(n, 0j), other.lines.get(n, 0j)) for n in orders}
        return replace(self, lines=lines, stray=self.stray + other.stray)

    def __mul__(self, factor: complex) -> Self:
        lines = {order: factor * phasors for order, phasors in self.lines.items()}
        return replace(self, lines=lines, stray=factor * self.stray)

    def as_harmonic(self, order: int) -> Self:
        return replace(self, lines={1: 0 * self.lines[1], order: self.lines[1]})


class Plant:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        transformer = settings.transformer
        self.hz, self.rate = transformer.frequency_hz, settings.process_bus.sample_rate
        self.balanced = _ABC.conj() if transformer.rotation == "ACB" else _ABC
        self.ct_sets = settings.ct_sets
        self.labels = [f"w{ct.winding + 1}" + f".t{ct.terminal}" * bool(ct.terminal) for ct in self.ct_sets]
        self.amperes = [transformer.rated_mva * 1e3 / (sqrt(3) * each.rated_kv) for each in settings.winding]
        self.earthed = [kind.endswith("N") for kind, _ in transformer.connections]
        self._clocks = [clock for _, clock in transformer.connections]
        self._volts = [self._voltages(w) for w in range(len(settings.winding))]
        self._rows = settings.rows
        self.idle = State({1: np.zeros((len(self.ct_sets), 3), complex)})
        self.dead = replace(self.idle, flux_pu=0.0)

    def sets_of(self, *windings: int) -> list[int]:
        return [k for k, each in enumerate(self.ct_sets) if each.winding in windings]

    def into(self, ct_set: int, lines: Phasors) -> State:
        state = self.idle * 0
        state.lines[1][ct_set] = lines
        return state

    def seen_as(self, ct_set: int, compensated: Phasors) -> State:
        """The line currents that have these values in the first winding's phases."""
        return self.into(ct_set, turned(compensated, -self._clocks[self.ct_sets[ct_set].winding]))

    def through(self, first: int, second: int, lines: Phasors) -> State:
        """These currents into one CT set, and out of another as a healthy transformer passes them."""
        if self.ct_sets[first].winding == self.ct_sets[second].winding:
            return self.into(first, lines) + self.into(second, -lines)
        feed = self.into(first, lines)
        return feed + self.seen_as(second, -self.compensated(feed)[first])

    def in_neutral(self, winding: int) -> State:
        return replace(self.idle, stray=np.eye(3, dtype=complex)[winding])

    def compensated(self, state: State) -> Phasors:
        """The fundamentals, [CT set][phase], in the first winding's phases."""
        pairs = zip(state.lines[1], self.ct_sets, strict=True)
        return np.array([turned(lines, self._clocks[each.winding]) for lines, each in pairs])

    def in_zone(self, state: State, winding: int, order: int = 1) -> Phasors:
        """The line currents of the CT sets that share a winding's neutral, in per unit of that winding."""
        sets = self.sets_of(*self.settings.transformer.joined(winding))
        amperes = np.array([[self.amperes[self.ct_sets[k].winding]] for k in sets])
        result: Phasors = state.lines[order][sets] * amperes / self.amperes[winding]
        return result

    def neutral(self, state: State, winding: int, order: int = 1) -> complex:
        return complex(state.stray[winding] * (order == 1) - self.in_zone(state, winding, order).sum())

    def way(self, first: int, second: int) -> str:
        return f"{self.labels[first]} to {self.labels[second]}"

    def _voltages(self, winding: int) -> Phasors:
        table = self.settings.winding[winding]
        phases = turned(self.balanced, -self._clocks[winding]) * table.rated_kv * 1e3 / sqrt(3)
        volts = dict(zip("ABC", phases, strict=True))
        volts |= {one + two: volts[one] - volts[two] for one, two in ("AB", "BC", "CA")}
        wired = table.voltage_phases[: len(table.voltages or table.voltage_positions)]
        return np.array([*(volts[name] / table.voltage_scale for name in wired), *[np.nan] * 3][:3])

    def primary(self, state: State, order: int) -> Phasors:
        """Peak amperes and volts as the instruments must give them, laid out as a row of `Waveforms`."""
        row = np.full((self._rows, 6), np.nan, complex)
        for k, each in enumerate(self.ct_sets):
            scale = (-1 if each.table.reversed else 1) * each.table.current_scale
            row[k, :3] = state.lines[order][k] * self.amperes[each.winding] / scale
        for w, winding in enumerate(self.settings.winding):
            row[w, 3:] = self._volts[w] * state.flux_pu * state.speed * (order == 1)
            if ct := winding.neutral:
                scale = (-1 if ct.reversed else 1) * ct.current_scale
                row[-1, w] = self.neutral(state, w, order) * self.amperes[w] / scale
        row *= sqrt(2)
        return row


class Wave:
    """A state's samples. Sample 0 is a shot's first, and has `angle_deg` past the crest of phase A."""

    def __init__(self, plant: Plant, state: State, angle_deg: float = 0.0) -> None:
        self._step = 2 * np.pi * plant.hz * state.speed / plant.rate
        self._orders = np.array([order for order in state.lines if order * self._step < np.pi])
        rows = [plant.primary(state, n) * np.exp(1j * np.radians(n * angle_deg)) for n in self._orders]
        self._phasors = np.array(rows).reshape(len(rows), -1)
        self._decay = state.offset_s * plant.rate
        self._offset = self._phasors.sum(axis=0).real * (np.arange(self._phasors.shape[1]) % 6 < 3)

    @property
    def peaks(self) -> NDArray[np.float32]:
        """No sample is larger."""
        return _rows(abs(self._phasors).sum(axis=0) + abs(self._offset) * bool(self._decay), 1)

    def samples(self, first: int, count: int) -> NDArray[np.float32]:
        numbers = np.arange(first, first + count)[:, None]
        angles = self._step * numbers * self._orders
        values = np.cos(angles) @ self._phasors.real - np.sin(angles) @ self._phasors.imag
        if self._decay:
            values -= np.exp(-numbers / self._decay) * self._offset
        return _rows(values, count)


def _rows(values: ArrayLike, count: int) -> NDArray[np.float32]:
    return np.asarray(values, np.float32).reshape(count, -1, 6)
