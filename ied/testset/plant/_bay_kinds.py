"""The kinds that come of a bay's own equipment and instruments."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, sqrt

from ied.core import rated_amperes
from ied.testset.plant._draft import WINDINGS, Draft
from ied.testset.plant._failures import chatter, kill_cts
from ied.testset.plant._fitting import (
    add_pulse,
    fit_cvts,
    fit_filters,
    misrate_cts,
    miswire_vts,
    sharp_filter,
    skew_units,
)
from ied.testset.plant._kind import Kind
from ied.testset.plant._plain_kinds import FAULTS, add_failure, plain
from ied.testset.plant._plant import Bank, Cable, Closure, Ct, Fault, Neighbour, Side, Source, Stroke, Surge
from ied.testset.plant._simulate import Run, last_cycle_pu

# Cables and banks ring at up to a kilohertz, which the usual step would damp.
_FINE_STEPS_PER_CYCLE = 300
# Four fifths of the default pickup.
_HARMLESS_PU = 0.12
_HEAVY_FAULT_PU = 5


def _resolve_ringing(draft: Draft) -> None:
    """What rings faster than the samples needs short steps, and the filters that every real unit has."""
    draft.plant.steps_per_cycle = _FINE_STEPS_PER_CYCLE
    fit_filters(draft, alike=draft.chance(0.5))


def _add_cable(draft: Draft) -> None:
    winding = draft.pick(range(len(draft.plant.sides)))
    cable = draft.plant.sides[winding].cable = Cable(draft.scale(0.005, 0.06), draft.scale(0.05, 0.5))
    draft.notes.append(f"cable of {cable.charging_pu:.3f} pu on {WINDINGS[winding]}")
    _resolve_ringing(draft)


def _add_bank(draft: Draft, closures: list[Closure]) -> None:
    side = draft.pick(draft.plant.sides)
    side.bank = Bank(draft.scale(0.05, 0.4), draft.scale(0.01, 0.1), draft.chance(0.5), closures)
    draft.notes.append(f"bank of {side.bank.size_pu:.2f} pu")
    if draft.chance(0.5):
        _add_cable(draft)
    else:
        _resolve_ringing(draft)


def _capacitor_switching(draft: Draft) -> None:
    draft.put_in_service()
    _add_bank(draft, [draft.closure(draft.event_s)])


def _restrike(draft: Draft) -> None:
    """An opening pole breaks down again, once or twice, near the peak of the voltage across it."""
    closures, phase, at_s = [draft.closure(-inf, draft.event_s)], draft.pick(range(3)), draft.event_s + 0.008
    a, b, c = (0 if p == phase else inf for p in range(3))
    for _ in range(draft.pick((1, 2))):
        at_s += draft.level(0.007, 0.02)
        # It clears at the first zero of the ringing, or at a later one.
        closures.append(Closure(at_s, at_s + draft.scale(0.0003, 0.006), (a, b, c)))
    if draft.chance(0.6):
        draft.put_in_service()
        _add_bank(draft, closures)
    else:
        draft.plant.sides[0].closures = closures
        _add_cable(draft)
        draft.give_hysteresis()


def _re_energised(draft: Draft) -> None:
    """Switched off, and on again upon whatever flux the core was left with."""
    draft.give_hysteresis()
    side = draft.plant.sides[0]
    if draft.chance(0.4):
        draft.add_load(draft.ranges.load_pu)
    side.closures = [
        draft.closure(-inf, draft.event_s),
        draft.closure(draft.event_s + draft.level(0.08, 0.2)),
    ]


def _ferroresonance(draft: Draft) -> None:
    """An idle transformer stays fed through capacitance: a cable's by stuck poles, or its open breaker's."""
    side = draft.plant.sides[0]
    draft.give_hysteresis()
    if draft.plant.settings.transformer.connections[0][0].endswith("N") or draft.chance(0.2):
        side.grading_pu = draft.scale(0.004, 0.03)
        side.closures = [draft.closure(-inf, draft.event_s)]
        draft.notes.append(f"{side.grading_pu:.3f} pu across the open breaker")
    else:
        stuck = draft.phases(draft.pick((1, 2)))
        a, b, c = (0 if p in stuck else inf for p in range(3))
        side.closures = [Closure(-inf, draft.event_s), Closure(draft.event_s - 0.001, inf, (a, b, c))]
        side.cable = Cable(draft.scale(0.002, 0.02), draft.scale(0.05, 0.5))
        draft.notes.append(f"{len(stuck)} of the poles stuck, cable of {side.cable.charging_pu:.3f} pu")


def _resonates_harmlessly(draft: Draft, run: Run) -> bool:
    """The core keeps saturating, but no cycle has a fundamental that a relay is set to trip for."""
    differential, hz = run.fault + run.magnetising, draft.plant.supply.frequency_hz
    cycle = round(run.rate / hz)
    return abs(run.magnetising[-5 * cycle :]).max() > 0.04 and all(
        last_cycle_pu(differential[:end], run.rate, hz) < _HARMLESS_PU
        for end in range(len(differential), draft.sample_at(draft.event_s), -cycle // 2)
    )


def _fit_arrester(draft: Draft) -> Side:
    draft.put_in_service()
    side = draft.plant.sides[0]
    side.arrester_pu = side.tap * draft.level(1.6, 2.1)
    return side


def _lightning(draft: Draft) -> None:
    coulombs = draft.scale(0.05, 1)
    charge = draft.pick((-1, -1, 1)) * coulombs / (sqrt(2) * rated_amperes(draft.plant.settings, 0))
    _fit_arrester(draft).stroke = Stroke(draft.pick(range(3)), draft.event_s, charge)
    _resolve_ringing(draft)
    if draft.chance(0.7):
        shape = sharp_filter(draft)
        for _, each in draft.plant.ct_sets:
            each.chain.filter = shape
    draft.notes.append(f"{coulombs:.2f} C")


def _arrester(draft: Draft) -> None:
    source = draft.plant.sides[0].source = draft.source((0.03, 0.25), draft.ranges.source_x_r)
    _fit_arrester(draft)
    peak_pu, hz = draft.pick((-1, 1)) * draft.level(1.5, 3), draft.scale(150, 600)
    source.surge = Surge(draft.pick(range(3)), draft.event_s, peak_pu, hz, draft.level(0.002, 0.008))
    _resolve_ringing(draft)
    draft.notes.append(f"surge of {hz:.0f} Hz")


def _draws(least_pu: float, most_pu: float) -> Callable[[Draft, Run], bool]:
    """Bounds the peak of what the zone takes besides the transformer's magnetising current."""
    return lambda _, run: bool(least_pu <= abs(run.fault).max() <= most_pu)


def _auxiliary_inrush(draft: Draft) -> None:
    draft.put_in_service()
    size, side = draft.level(0.01, 0.03), draft.pick(range(1, len(draft.plant.sides)))
    core = replace(draft.plant.core, saturated_x=draft.scale(0.02, 0.1), remanence_pu=draft.remanence(0.7))
    draft.plant.neighbour = Neighbour(side, draft.closure(draft.event_s), core, size, inside=True)
    draft.notes.append(f"{size:.1%} of the rating")


def _staggered_closing(draft: Draft) -> None:
    fed = draft.energise()
    fed.closures = [draft.staggered(draft.event_s)]


def _closing_resistor(draft: Draft) -> None:
    fed, resistance = draft.energise(loaded=draft.chance(0.4)), draft.scale(0.3, 4)
    main = draft.closure(draft.event_s + draft.level(0.006, 0.015))
    fed.closures = [replace(fed.closures[0], resistance_pu=resistance), main]
    draft.notes.append(f"resistor of {resistance:.1f} pu")


def _unlike_units(draft: Draft) -> None:
    fit_filters(draft, alike=False)
    skew_units(draft)


def _real_instruments(draft: Draft) -> None:
    fit_cvts(draft)
    _unlike_units(draft)


def _ct_transient(draft: Draft) -> None:
    draft.put_in_service()
    add_pulse(draft, draft.event_s)


def _skewed_through_fault(draft: Draft) -> None:
    """20 pu from no load through perfect CTs. Half have no offset, as from a test set."""
    plant, ratio = draft.plant, 0.02 if draft.chance(0.5) else draft.scale(5, 40)
    path = complex(1, ratio) / abs(complex(1, ratio)) * draft.level_pu / 20
    for side in plant.sides:
        side.tap, side.leakage = 1, 0.4 * path
    for _, each in plant.ct_sets:
        each.cts = [Ct(), Ct(), Ct()]
    plant.sides[0].source = Source(0.2 * path, level_pu=draft.level_pu)
    plant.faults = [Fault("bus", 1, draft.phases(draft.pick((2, 3, 3))), draft.event_s, False, 0)]
    draft.pick(plant.sides[:2]).chain.delay_s = draft.pick((-100e-6, 100e-6))


def _fault_with_dead_cts(draft: Draft) -> None:
    kill_cts(draft)
    fault = draft.add_internal_fault(draft.event_s + draft.level(0.08, 0.14), "terminal")
    fault.resistance_pu = draft.scale(0.002, 0.1)


def _live_cts_see_it(draft: Draft, run: Run) -> bool:
    seen = run.given.copy()
    for ct_set, phase in draft.dead_cts:
        seen[:, ct_set, phase] = 0
    return (
        last_cycle_pu(run.differential(run.summed(seen)), run.rate, draft.plant.supply.frequency_hz)
        >= _HEAVY_FAULT_PU
    )


def _mild(*names: str) -> tuple[Kind, ...]:
    """With inrush or without, since its harmonics would hide what is to be tested."""
    return tuple(replace(kind, inrush_pu=0) for kind in plain(*names))


# Where a voltage that is not the core's would mislead most.
_SATURATING = plain(
    "sympathetic", "sympathetic", "overexcitation", "recovery-heavy", "inrush-heavy", "inrush-low-2nd"
)
_DISTURBED = _mild("through-fault", "through-fault-ct-sat", "recovery", "load-step")

BAY_KINDS = {
    "capacitive-vt": Kind(fit_cvts, 0.45, bases=_SATURATING),
    "vt-miswired": Kind(miswire_vts, 0.45, bases=_SATURATING),
    "unlike-units": Kind(_unlike_units, 0.3, bases=_DISTURBED),
    "through-fault-skewed": Kind(_skewed_through_fault, 0.12, through_pu=16),
    "ct-ratio-error": Kind(
        lambda draft: misrate_cts(draft, 0.05),
        0.3,
        bases=plain("through-fault"),
        narrowed={"tap_error": 0.06},
    ),
    "ct-transient": Kind(_ct_transient, 0.12),
    "ct-loose": Kind(add_failure(chatter, least_load_pu=0.35), 0.3),
    "lightning": Kind(_lightning, 0.1, shows=_draws(0.1, inf)),
    "arrester": Kind(_arrester, 0.12, shows=_draws(0.1, 4)),
    "auxiliary-inrush": Kind(_auxiliary_inrush, 0.3, shows=_draws(0.05, 0.4)),
    "cable-energised": Kind(_add_cable, 0.25, bases=_mild("inrush", "inrush-loaded")),
    "cable-discharged": Kind(_add_cable, 0.22, bases=_mild("through-fault", "recovery")),
    "capacitor-switching": Kind(_capacitor_switching, 0.12),
    "restrike": Kind(_restrike, 0.15),
    "staggered-closing": Kind(_staggered_closing, 0.35, inrush_pu=0.3),
    "closing-resistor": Kind(_closing_resistor, 0.25, inrush_pu=0.1),
    "re-energised": Kind(_re_energised, 0.45, inrush_pu=0.5),
    "ferroresonance": Kind(_ferroresonance, 0.4, shows=_resonates_harmlessly),
    "fault-real-instruments": Kind(_real_instruments, 0.3, fault_pu=0.5, bases=FAULTS),
    "fault-vt-miswired": Kind(miswire_vts, 0.3, fault_pu=0.5, bases=FAULTS),
    "fault-with-cable": Kind(_add_cable, 0.3, fault_pu=0.5, bases=FAULTS),
    "close-onto-fault-with-cable": Kind(_add_cable, 0.3, fault_pu=0.5, bases=plain("close-onto-fault")),
    "fault-cts-dead": Kind(_fault_with_dead_cts, 0.15, fault_pu=_HEAVY_FAULT_PU, shows=_live_cts_see_it),
}
