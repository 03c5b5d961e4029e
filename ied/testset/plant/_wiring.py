"""Builds a plant's circuit."""

from cmath import phase as angle_of
from cmath import rect
from dataclasses import dataclass, replace
from math import acos, degrees, inf, pi, radians, sqrt

from ied.common import IedError
from ied.testset.plant._circuit import EARTH, Branch, Circuit, between
from ied.testset.plant._drives import Drive, onset, slipping, surging
from ied.testset.plant._plant import Closure, Core, Diameter, Fault, Load, Neighbour, Plant, Side, Source

_CONTACT_PU = 1e-5
# Stands for the losses that damp a winding's ringing within a millisecond.
_DAMPING_PU = 10.0
# Operators keep a source within some 11° of the buses' voltage, which bounds the current along a diameter.
_MOST_LEAD_PU = 0.2
# The turns of each part of a coil, by the hours that it lags its terminal.
_PARTS = {"Y": {0: 1.0}, "D": {-1: sqrt(3)}, "Z": {-1: 1 / sqrt(3), 1: 1 / sqrt(3)}}
# Limb k lags by 4k hours, and by six more when the coil is wound the other way.
_WOUND = {(4 * k + lag) % 12: (k, sign) for k in range(3) for lag, sign in ((0, 1), (6, -1))}


def limb_clock(plant: Plant) -> int:
    """The clock number of the core's own emfs: a first winding in delta or zigzag is 30° off them."""
    return 0 if plant.settings.transformer.connections[0][0].startswith("Y") else -1


def _part_of(source: Source, share: float, passing_pu: float) -> Source:
    """That share of a source's strength, with the emf that drives this current besides."""
    impedance = source.impedance / share
    emf = source.level_pu + impedance * passing_pu
    return replace(
        source,
        impedance=impedance,
        zero_impedance=source.zero_impedance and source.zero_impedance / share,
        level_pu=abs(emf),
        lead_deg=source.lead_deg + degrees(angle_of(emf)),
    )


def _taps(one: Side, other: Side) -> tuple[float, list[tuple[float, float]]]:
    """When either changes its tap, and their two taps before that and after."""
    change = one.tap_change or other.tap_change
    if change is None:
        return inf, [(one.tap, other.tap)]
    first, second = (side.tap_change[1] if side.tap_change else side.tap for side in (one, other))
    return change[0], [(one.tap, other.tap), (first, second)]


@dataclass
class _Coil:
    """What a winding's three coils have in common, in per unit of that winding."""

    leakage: complex
    taps: list[tuple[float, float]]  # before any change and after it: the tap, and the turns on it
    change_s: float
    ends: list[int]  # opposite each terminal
    end_base: float = 1.0


class Wiring:
    """The meters come in threes: each CT set's, the neutrals' if there are any, the magnetising currents."""

    def __init__(self, plant: Plant) -> None:
        self.circuit = Circuit()
        self.drives: list[Drive] = []  # those after the supply's own
        self._plant, self._limb_clock = plant, limb_clock(plant)
        self.radians_per_s = 2 * pi * plant.settings.transformer.frequency_hz
        self.connections = plant.settings.transformer.connections
        self._neutral_meter = 3 * len(plant.ct_sets)
        self.meters = self._neutral_meter + 3 * bool(plant.neutrals) + 3
        self.buses = [self.circuit.phases() for _ in plant.sides]
        self.terminals = [self.circuit.phases() for _ in plant.sides]
        limbs = self._core(plant.core, self.meters - 3)
        self._far_buses: dict[int, list[int]] = {}
        star_points = self._star_points(plant.sides)
        for w, side in enumerate(plant.sides):
            coil = self._coil(w, plant.sides, self.terminals, star_points)
            self._winding(w, side, self.terminals[w], coil, limbs, [f for f in plant.faults if f.side == w])
            for closure in side.closures:
                self.breaker(closure, self.buses[w], self.terminals[w], 3 * w)
            if side.diameter:
                self._diameter(w, side, side.diameter)
                continue
            if side.source:
                self._source(w, side.source, self.buses[w])
            for load in side.loads:
                self._load(load, self.buses[w])
        for fault in plant.faults:
            if fault.place in ("bus", "far bus", "terminal"):
                near = self.buses if fault.place == "bus" else self.terminals
                nodes = (self._far_buses if fault.place == "far bus" else near)[fault.side]
                common = EARTH if fault.earthed else self.circuit.node()
                for phase in fault.phases:
                    self._fault(fault, nodes[phase], common)
        if plant.neighbour:
            self._neighbour(plant.neighbour)

    def add_drive(self, drive: Drive) -> int:
        self.drives.append(drive)
        return len(self.drives)

    def in_sequence(self, nodes: list[int]) -> list[int]:
        """In the order in which their voltages peak."""
        return [nodes[0], nodes[2], nodes[1]] if self._plant.supply.acb else nodes

    def lag_deg(self, w: int) -> int:
        """Of this winding's voltage behind the first one's."""
        return 30 * self.connections[w][1] * (-1 if self._plant.supply.acb else 1)

    def _switched(self, branch: Branch, close_s: float, open_s: float) -> None:
        branch.closes, branch.opens = close_s * self.radians_per_s, open_s * self.radians_per_s
        self.circuit.add(branch)

    def _core(self, core: Core, meter: int | None, size: float = 1) -> list[int]:
        coercive = core.retentivity_pu * core.magnetising_pu * size
        # Where the loop takes its own share of the loss, half is left for the eddy currents.
        limbs = self.circuit.phases(core.loss_pu * size * (0.5 if coercive else 1))
        for p, limb in enumerate(limbs):
            iron = (core.knee_pu, core.saturated_x / size, core.remanence_pu[p], coercive)
            column = -1 if meter is None else meter + p
            self.circuit.add(
                Branch(between(limb), x=1 / (core.magnetising_pu * size), iron=iron, meter=column)
            )
        if core.zero_x:
            x = core.zero_x / size
            self.circuit.add(Branch(dict.fromkeys(limbs, 1 / sqrt(3)), r=x / 10, x=x))
        return limbs

    def _coil_turns(self, w: int, phase: int, limbs: list[int]) -> dict[int, float]:
        """The limbs, and the signed turns on each, that give this coil its winding's clock number."""
        kind, clock = self.connections[w]
        hour = clock - self._limb_clock + 4 * phase
        parts = _PARTS[kind[0]]
        if (hour + min(parts)) % 2:
            group = self._plant.settings.transformer.vector_group
            raise IedError(f"no transformer can be wound as {group}; change its clock number by one")
        return {limbs[_WOUND[(hour + h) % 12][0]]: _WOUND[(hour + h) % 12][1] * n for h, n in parts.items()}

    def _star_points(self, sides: list[Side]) -> dict[int, int]:
        """Of the windings that have a neutral CT, whose current is positive from earth."""
        nodes = {}
        for w, side in enumerate(sides):
            if side.neutral:
                nodes[w], z = self.circuit.node(), side.neutral.impedance
                meter = self._neutral_meter + w
                self.circuit.add(Branch(between(EARTH, nodes[w]), _CONTACT_PU + z.real, z.imag, meter=meter))
        return nodes

    def _coil(
        self, w: int, sides: list[Side], terminals: list[list[int]], star_points: dict[int, int]
    ) -> _Coil:
        side, kind = sides[w], self.connections[w][0]
        change_s, taps = _taps(side, side)
        if self._plant.is_auto and w < 2:
            high, low = sides[:2]
            ratio = self._plant.settings.winding[1].rated_kv / self._plant.settings.winding[0].rated_kv
            if w == 1:
                return _Coil(low.leakage, taps, change_s, [star_points.get(0, EARTH)] * 3, 1 / ratio)
            # The common coil carries 1 - ratio of a through current, and so counts for less of the
            # leakage between the two windings. The series coil makes that up.
            leakage = high.leakage + low.leakage * (1 - (1 - ratio) ** 2)
            change_s, taps = _taps(high, low)
            turns = [(tap, tap - ratio * common) for tap, common in taps]
            return _Coil(leakage, turns, change_s, terminals[1], ratio)
        if kind == "D":
            return _Coil(side.leakage * 3, taps, change_s, [*terminals[w][1:], terminals[w][0]])
        star_point = self.circuit.node() if kind in ("Y", "Z") else star_points.get(w, EARTH)
        return _Coil(side.leakage, taps, change_s, [star_point] * 3)

    def _winding(
        self, w: int, side: Side, terminals: list[int], coil: _Coil, limbs: list[int], faults: list[Fault]
    ) -> None:
        for p, terminal in enumerate(terminals):
            if side.capacitance_pu:
                self.circuit.add(Branch(between(terminal), r=_DAMPING_PU, elastance=1 / side.capacitance_pu))
            end, base = coil.ends[p], coil.end_base
            turns, rest = self._coil_turns(w, p, limbs), 1.0
            for fault in faults:
                if fault.place in ("winding", "turns") and p in fault.phases:
                    point = self.circuit.node()
                    self._section(coil, between(point, end, base), turns, fault.fraction)
                    self._fault(fault, point, end if fault.place == "turns" else EARTH, base)
                    end, base, rest = point, 1.0, rest - fault.fraction
            self._section(coil, between(terminal, end, base), turns, rest)

    def _section(self, coil: _Coil, ends: dict[int, float], turns: dict[int, float], fraction: float) -> None:
        """A part of a coil, with that part of its turns and of its leakage."""
        branches = []
        for tap, length in coil.taps:
            impedance = coil.leakage * fraction * tap**2
            induced = {limb: -count * fraction * length for limb, count in turns.items()}
            branches.append(Branch(ends | induced, r=impedance.real, x=impedance.imag))
            self.circuit.add(branches[-1])
        if len(branches) > 1:
            # A tap changer makes before it breaks.
            branches[0].opens = branches[1].closes = coil.change_s * self.radians_per_s

    def breaker(self, closure: Closure, bus: list[int], terminals: list[int], meter: int | None) -> None:
        for p, late_s in enumerate(closure.scatter_s):
            if late_s == inf:
                continue
            pole = Branch(
                between(bus[p], terminals[p]),
                r=_CONTACT_PU + closure.resistance_pu,
                meter=-1 if meter is None else meter + p,
            )
            self._switched(pole, closure.close_s + late_s, closure.open_s + late_s)

    def _diameter(self, w: int, side: Side, diameter: Diameter) -> None:
        meter = 3 * (len(self._plant.sides) + len(self._far_buses))
        far = self._far_buses[w] = self.circuit.phases()
        late_s, closures = diameter.late_s, diameter.closures
        if closures is None:
            closures = [
                replace(c, close_s=c.close_s + late_s, open_s=c.open_s + late_s) for c in side.closures
            ]
        for closure in closures:
            self.breaker(closure, far, self.terminals[w], meter)
        least = min(diameter.share, 1 - diameter.share)
        for bus, share, sign in ((self.buses[w], 1 - diameter.share, 1), (far, diameter.share, -1)):
            if not share:
                continue
            if source := side.source:
                most_pu = _MOST_LEAD_PU * least / abs(source.impedance)
                passing_pu = max(-most_pu, min(diameter.passing_pu / side.tap, most_pu))
                self._source(w, _part_of(source, share, sign * passing_pu), bus)
            for load in side.loads:
                self._load(replace(load, current_pu=load.current_pu * share), bus)

    def _source(self, w: int, source: Source, bus: list[int]) -> None:
        impedance, neutral = source.impedance, EARTH
        if source.zero_impedance is not None:
            neutral, earthing = self.circuit.node(), (source.zero_impedance - impedance) / 3
            earth = Branch(between(neutral), r=earthing.real + _CONTACT_PU, x=earthing.imag)
            if source.direct:
                rise = onset(source.direct[0])
                earth.emf, earth.drive = -source.direct[1], self.add_drive(lambda time_s, _: rise(time_s))
            self.circuit.add(earth)
        drive = self.add_drive(slipping(*source.slip)) if source.slip else 0
        level = source.level_pu * self._plant.sides[w].tap
        emf = rect(level, radians(source.lead_deg - self.lag_deg(w)))
        for p, node in enumerate(self.in_sequence(bus)):
            turn = rect(1, -2 * pi / 3 * p)
            phasor = emf * (turn + self._plant.supply.unbalance_pu / turn)
            line = Branch(between(neutral, node), r=impedance.real, x=impedance.imag, emf=phasor, drive=drive)
            if source.surge and bus[source.surge.phase] == node:
                line.drive = self.add_drive(surging(source.surge, phasor))
            if source.open_pole and bus[source.open_pole.phase] == node:
                self._switched(replace(line), -inf, source.open_pole.open_s)
                self._switched(line, source.open_pole.close_s, inf)
            else:
                self.circuit.add(line)

    def _load(self, load: Load, bus: list[int]) -> None:
        impedance = rect(1 / load.current_pu, acos(load.power_factor))
        neutral = EARTH if load.earthed else self.circuit.node()
        for node in bus:
            branch = Branch(between(node, neutral), r=impedance.real, x=impedance.imag)
            self._switched(branch, load.on_s, load.off_s)

    def _fault(self, fault: Fault, start: int, end: int, base: float = 1.0) -> None:
        branch = Branch(between(start, end, base), r=max(fault.resistance_pu, _CONTACT_PU))
        if fault.arc:
            branch.arc = (fault.arc.time_s * self.radians_per_s, fault.arc.power_pu, fault.arc.voltage_pu)
        self._switched(branch, fault.start_s, fault.clear_s)

    def _neighbour(self, neighbour: Neighbour) -> None:
        terminals = [self.circuit.phases() for _ in self._plant.sides]
        limbs = self._core(neighbour.core, None, neighbour.size)
        sides = [
            replace(side, leakage=side.leakage / neighbour.size, capacitance_pu=0, tap_change=None)
            for side in self._plant.sides
        ]
        # No engineer earths a second star point within the zone of a neutral CT.
        floating = self._plant.neutrals if neighbour.inside else ()
        star_points = {w: self.circuit.node() for w in floating}
        for w, side in enumerate(sides):
            self._winding(w, side, terminals[w], self._coil(w, sides, terminals, star_points), limbs, [])
        feeds = self.terminals if neighbour.inside else self.buses
        for w in range(len(sides)) if neighbour.side is None else (neighbour.side,):
            self.breaker(neighbour.closure, feeds[w], terminals[w], None)
