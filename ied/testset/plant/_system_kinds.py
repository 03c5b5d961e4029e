"""The kinds that come of events in the power system around the bay."""

from cmath import rect
from collections.abc import Callable
from dataclasses import replace
from math import acos, inf

from ied.testset.plant._draft import Draft
from ied.testset.plant._kind import Kind
from ied.testset.plant._plain_kinds import plain
from ied.testset.plant._plant import Converter, Fault, OpenPole, Source
from ied.testset.plant._simulate import Run, last_cycle_pu

_HIGHEST_HZ = 70
_LEAST_FAULT_PU = 0.5


def _geomagnetic(draft: Draft) -> None:
    """A direct voltage in the earth drives the core into saturation in every other half cycle."""
    draft.put_in_service(load=(0.1, 0.9))
    source = draft.plant.sides[0].source = draft.source(draft.ranges.source_x, (15, 60))
    voltage, current = draft.level(0.004, 0.012), draft.scale(0.03, 0.25)
    zero = source.zero_impedance or source.impedance
    source.zero_impedance = complex(max(voltage / current, zero.real), zero.imag)
    source.direct = (draft.event_s, draft.pick((-1, 1)) * voltage)
    draft.notes.append(f"towards {voltage / source.zero_impedance.real:.2f} pu of direct current")


def _second_source(draft: Draft) -> Source:
    if draft.chance(0.5):
        draft.add_load(draft.ranges.load_pu)
    source = draft.plant.sides[1].source = draft.source((0.1, 0.5), draft.ranges.second_source_x_r)
    return source


def _out_of_phase(draft: Draft) -> None:
    lead_deg = _second_source(draft).lead_deg = draft.pick((-1, 1)) * draft.level(20, 180)
    draft.plant.sides[1].closures = [draft.closure(draft.event_s)]
    draft.notes.append(f"{lead_deg:.0f} degrees")


def _power_swing(draft: Draft) -> None:
    slip_hz = draft.pick((-1, 1)) * draft.scale(1, 5)
    _second_source(draft).slip = (draft.event_s, slip_hz)
    draft.notes.append(f"slip of {slip_hz:.1f} Hz")


def _change_frequency(draft: Draft, *, rising: bool) -> float:
    """Returns the time at which the change is over. A machine that slows keeps its flux."""
    supply, rated_hz = draft.plant.supply, draft.plant.settings.transformer.frequency_hz
    # A tenth of the cases reach the very limit.
    share = min(draft.level(0, 1.1), 1)
    near_hz, far_hz = (1.06 * rated_hz, _HIGHEST_HZ) if rising else (0.85 * rated_hz, rated_hz / 2)
    draft.final_hz = near_hz + share * (far_hz - near_hz)
    over_s, ratio = draft.event_s + draft.level(0.35, 0.55), draft.final_hz / supply.frequency_hz
    supply.drift_hz = ((draft.event_s, 0), (over_s, draft.final_hz - supply.frequency_hz))
    supply.swell = ((draft.event_s, 1), (over_s, draft.level(1, min(ratio, 1.2)) if rising else ratio))
    draft.notes.append(f"to {draft.final_hz:.1f} Hz")
    return over_s


def _run_down(draft: Draft) -> None:
    draft.put_in_service()
    _change_frequency(draft, rising=False)


def _over_speed(draft: Draft) -> None:
    """A machine loses most of its load, and runs away."""
    draft.put_in_service(load=(0.03, 0.3))
    draft.add_load((0.3, 0.9), off_s=draft.event_s)
    _change_frequency(draft, rising=True)


def _off_frequency(draft: Draft) -> float:
    draft.put_in_service()
    return _change_frequency(draft, rising=draft.chance(0.25)) + draft.level(0, 0.06)


def _through_fault_off_frequency(draft: Draft) -> None:
    draft.event_s = _off_frequency(draft)
    draft.add_external_fault(draft.through_fault_side(), draft.event_s, draft.level(0.05, 0.15))


def _through_fault_reclosed(draft: Draft) -> None:
    """The CTs meet the second shot with the flux that the first left in them."""
    draft.put_in_service(loaded_share=1)
    draft.add_external_fault(draft.through_fault_side(), draft.event_s, draft.level(0.05, 0.1))
    first = draft.plant.faults[0]
    again_s = first.clear_s + draft.level(0.2, 0.3)
    draft.plant.faults.append(replace(first, start_s=again_s, clear_s=again_s + draft.level(0.05, 0.1)))
    if draft.chance(0.5):
        draft.fit_poor_cts(draft.pick(draft.plant.sides))


def _cts_are_true_again(draft: Draft, run: Run) -> bool:
    again_s = draft.plant.faults[1].start_s
    return run.cts_are_true(again_s, again_s + draft.ct_true_s)


def _open_pole(draft: Draft) -> OpenPole:
    """The feeding line has an earth fault, and that phase is opened for a dead time."""
    source = draft.plant.sides[0].source = draft.source(draft.ranges.source_x, draft.ranges.source_x_r)
    draft.put_in_service(loaded_share=1)
    phase, open_s = draft.pick(range(3)), draft.event_s + draft.level(0.04, 0.08)
    draft.plant.faults = [
        Fault("bus", 0, (phase,), draft.event_s, True, draft.scale(0.005, 0.3), clear_s=open_s)
    ]
    source.open_pole = OpenPole(phase, open_s, open_s + draft.level(0.25, 0.35))
    return source.open_pole


def _single_pole_reclose(draft: Draft) -> None:
    close_s = _open_pole(draft).close_s
    if draft.chance(0.3):
        draft.plant.faults.append(replace(draft.plant.faults[0], start_s=close_s, clear_s=close_s + 0.06))
        draft.notes.append("onto the fault")


def _add_converter(draft: Draft) -> None:
    """Wind or solar plant on the second winding. The record begins once it has taken up its power."""
    converter = Converter(
        draft.level(0.1, 1), draft.level(1.05, 1.3), draft.level(2, 4), draft.scale(0.008, 0.02)
    )
    draft.plant.sides[1].converter = converter
    draft.begin_s = 0.08
    draft.event_s += draft.begin_s
    draft.notes.append(f"converter at {converter.power_pu:.2f} pu, limited to {converter.limit_pu:.2f}")


def _converter_through_fault(draft: Draft) -> None:
    _add_converter(draft)
    draft.add_external_fault(draft.pick((0, 0, 1)), draft.event_s, draft.level(0.05, 0.15))


def _converter_fault(draft: Draft) -> None:
    draft.plant.sides[0].source = draft.source((0.15, 0.4), draft.ranges.source_x_r)
    _add_converter(draft)
    draft.add_internal_fault(draft.event_s)


def _rectifier_load(draft: Draft) -> None:
    draft.put_in_service(load=(0.03, 0.4))
    current_pu = draft.level(0.2, 0.8)
    draft.add_load((current_pu, current_pu), on_s=draft.event_s)
    # Commutation through the source's reactance rounds the current, and keeps the distortion bounded.
    draft.plant.sides[1].rectifier = (draft.event_s, current_pu * draft.level(0.3, 0.6))


def _weak_source(draft: Draft) -> None:
    """Its emf is raised to hold the voltage under load, and a fault draws little more than the load did."""
    source = draft.plant.sides[0].source = draft.source((0.7, 1.8), draft.ranges.source_x_r)
    fault = draft.add_internal_fault(draft.event_s, "terminal")
    fault.resistance_pu = draft.scale(0.003, 0.15)
    if draft.chance(0.7):
        fault.phases = (0, 1, 2)
        draft.add_load((0.2, 1))
    else:
        draft.add_load((0.03, 0.15))
    loads = [(side.tap, load) for side in draft.plant.sides for load in side.loads]
    current = sum(rect(load.current_pu * tap**2, -acos(load.power_factor)) for tap, load in loads)
    source.level_pu *= abs(1 + source.impedance * current / draft.plant.sides[0].tap ** 2)


def _fault_after(
    arrange: Callable[[Draft], object], least_s: float, most_s: float
) -> Callable[[Draft], None]:
    def then_fault(draft: Draft) -> None:
        arrange(draft)
        draft.add_internal_fault(draft.event_s + draft.level(least_s, most_s))

    return then_fault


def _large_from_the_start(draft: Draft, run: Run) -> bool:
    """Where the voltage comes and goes, the last cycle says little of the first ones."""
    hz = draft.plant.supply.frequency_hz
    end = draft.sample_at((draft.inception_s or 0) + 2 / hz)
    return last_cycle_pu(run.fault[:end], run.rate, hz) >= _LEAST_FAULT_PU


def _fault_after_through_fault(draft: Draft) -> None:
    """The through fault's forces have broken the insulation."""
    plain("through-fault")[0].arrange(draft)
    draft.add_internal_fault(draft.plant.faults[0].clear_s + draft.level(0.015, 0.1))


def _intermittent_fault(draft: Draft) -> None:
    """It goes out at a current zero one to three times before it stays."""
    draft.put_in_service()
    fault = draft.add_internal_fault(draft.event_s, "terminal")
    fault.phases, fault.earthed = fault.phases[:1], True
    for _ in range(draft.pick((1, 2, 3))):
        fault.clear_s = fault.start_s + draft.level(0.002, 0.012)
        fault = replace(fault, start_s=fault.clear_s + draft.level(0.015, 0.04), clear_s=inf)
        draft.plant.faults.append(fault)


def _fault_kind(arrange: Callable[[Draft], object]) -> Kind:
    return Kind(arrange, 0.3, fault_pu=_LEAST_FAULT_PU)


SYSTEM_KINDS = {
    # A delta, or the air path of a three-limb core, would hold the flux back for longer than a record.
    "geomagnetic": Kind(
        _geomagnetic, 0.7, inrush_pu=0.2, narrowed={"groups": ("YNyn0", "YNyn6"), "three_limb_share": 0}
    ),
    "out-of-phase": Kind(_out_of_phase, 0.3),
    "power-swing": Kind(_power_swing, 0.6, through_pu=1.5),
    "run-down": Kind(_run_down, 0.7),
    "over-speed": Kind(_over_speed, 0.65),
    "through-fault-off-frequency": Kind(_through_fault_off_frequency, 0.3, through_pu=1.5),
    "through-fault-reclosed": Kind(
        _through_fault_reclosed, 0.6, through_pu=3, reached_s=0.04, shows=_cts_are_true_again
    ),
    "single-pole-reclose": Kind(_single_pole_reclose, 0.6),
    "converter-through-fault": Kind(_converter_through_fault, 0.3),
    "rectifier-load": Kind(_rectifier_load, 0.15),
    "fault-weak-source": _fault_kind(_weak_source),
    "fault-converter": _fault_kind(_converter_fault),
    "fault-in-swing": replace(_fault_kind(_fault_after(_power_swing, 0.1, 0.4)), shows=_large_from_the_start),
    "fault-overexcited": _fault_kind(_fault_after(plain("overexcitation")[0].arrange, 0.1, 0.2)),
    "fault-off-frequency": _fault_kind(lambda draft: draft.add_internal_fault(_off_frequency(draft))),
    "fault-open-pole": replace(
        _fault_kind(_fault_after(_open_pole, 0.13, 0.25)), shows=_large_from_the_start
    ),
    "fault-after-through-fault": replace(_fault_kind(_fault_after_through_fault), through_pu=1.5),
    "fault-intermittent": _fault_kind(_intermittent_fault),
}
