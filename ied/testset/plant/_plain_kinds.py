"""The kinds that a transformer has with nothing but sources and loads around it."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from ied.testset.plant._draft import Draft, Place
from ied.testset.plant._failures import glitch, lose_vt, open_ct
from ied.testset.plant._kind import Kind
from ied.testset.plant._plant import Neighbour
from ied.testset.plant._ranges import Span


def _inrush_low_second(draft: Draft) -> None:
    """A low knee and high remanence keep a limb saturated for most of the cycle."""
    draft.plant.core.knee_pu = draft.ranges.knee_pu[0] + draft.level(0.02, 0.12)
    draft.ranges = replace(draft.ranges, remanence_pu=max(draft.ranges.remanence_pu, 0.9))
    draft.energise(least_remanence=0.7)


def _inrush_ct_saturation(draft: Draft) -> None:
    draft.fit_poor_cts(draft.energise())


def _generous_knee(draft: Draft) -> Span:
    best = draft.ranges.ct_knee[1]
    return best / 2, best * 12


def _inrush_heavy(draft: Draft, source_x_r: Span = (15, 50)) -> None:
    draft.make_core_heavy()
    stiffest = draft.ranges.source_x[0]
    draft.plant.sides[0].source = draft.source((stiffest / 2, stiffest * 4), source_x_r)
    draft.fit_cts(draft.energise(least_remanence=0.3), _generous_knee(draft))


def _inrush_long(draft: Draft) -> None:
    """A large unit on a stiff bus has little resistance to wear its offset down."""
    for side in draft.plant.sides:
        side.leakage = side.leakage.imag * complex(0.01, 1)
    _inrush_heavy(draft, (50, 150))


def _sympathetic(draft: Draft) -> None:
    """The neighbour's inrush drops a direct voltage across the source's resistance."""
    draft.plant.sides[0].source = draft.source((0.12, 0.3), (2, 5))
    draft.put_in_service(load=(0.03, 0.35))
    core = replace(draft.plant.core, remanence_pu=draft.remanence(0.7))
    draft.plant.neighbour = Neighbour(0, draft.closure(draft.event_s), core, draft.scale(2, 8))


def _recovery(draft: Draft, bursts: int = 1) -> None:
    draft.put_in_service()
    start_s = draft.event_s
    for _ in range(bursts):
        side = 0 if draft.chance(0.75) else draft.through_fault_side()
        draft.add_external_fault(side, start_s, draft.level(0.04, 0.1))
        start_s += draft.level(0.15, 0.4)


def _recovery_heavy(draft: Draft, bursts: int = 1) -> None:
    draft.make_core_heavy()
    for side in draft.plant.sides:
        draft.fit_cts(side, _generous_knee(draft))
    _recovery(draft, bursts)


def _overexcitation(draft: Draft) -> None:
    draft.put_in_service(load=(0.05, 0.45))
    risen_s = draft.event_s + draft.level(0.02, 0.06)
    draft.plant.supply.swell = ((draft.event_s, 1), (risen_s, draft.level(*draft.ranges.swell)))


def _through_fault(draft: Draft) -> None:
    draft.put_in_service(loaded_share=1)
    draft.add_external_fault(draft.through_fault_side(), draft.event_s, draft.level(0.05, 0.15))


def _through_fault_ct_saturation(draft: Draft) -> None:
    _through_fault(draft)
    draft.fit_poor_cts(draft.pick(draft.plant.sides))


def _load_step(draft: Draft) -> None:
    draft.put_in_service()
    draft.add_load(draft.ranges.load_step_pu, on_s=draft.event_s)


def add_failure(fail: Callable[[Draft], None], least_load_pu: float = 0) -> Callable[[Draft], None]:
    def arrange(draft: Draft) -> None:
        low, high = draft.ranges.load_pu
        if least_load_pu:
            draft.put_in_service(loaded_share=1, load=(low + least_load_pu, high))
        else:
            draft.put_in_service()
        fail(draft)

    return arrange


def _switch_off(draft: Draft) -> None:
    """The breakers open in any order, and one may stay closed."""
    draft.put_in_service()
    first = draft.pick(draft.plant.sides)
    for side in draft.plant.sides:
        if side is first or draft.chance(0.6):
            side.closures = [draft.closure(-inf, draft.event_s + (side is not first) * draft.level(0, 0.06))]


def _reclose(draft: Draft) -> None:
    """Switched off in the midst of inrush, and on again."""
    fed = draft.energise(loaded=draft.chance(0.3))
    off_s = draft.event_s + draft.level(0.06, 0.2)
    fed.closures = [draft.closure(draft.event_s, off_s), draft.closure(off_s + draft.level(0.08, 0.3))]


def _tap_change(draft: Draft) -> None:
    draft.put_in_service(loaded_share=1)
    side = draft.pick(draft.plant.sides[:2])
    side.tap_change = (draft.event_s, side.tap + draft.level(0.006, 0.025) * (1 if side.tap < 1 else -1))


def _begun_late(arrange: Callable[[Draft], object], latest_s: float) -> Callable[[Draft], None]:
    def late(draft: Draft) -> None:
        arrange(draft)
        draft.begin_s = draft.event_s + draft.level(0.002, latest_s)

    return late


def _fault(place: Place) -> Callable[[Draft], None]:
    def arrange(draft: Draft) -> None:
        draft.put_in_service()
        draft.add_internal_fault(draft.event_s, place)

    return arrange


def _fault_ct_saturation(draft: Draft) -> None:
    _fault("terminal")(draft)
    draft.fit_poor_cts(draft.plant.sides[0])


def _arc_fault(draft: Draft) -> None:
    draft.put_in_service(loaded_share=1)
    fault = draft.add_internal_fault(draft.event_s, "terminal")
    fault.arc, fault.resistance_pu = draft.arc(), fault.resistance_pu / 4


def _close_onto_fault(draft: Draft) -> None:
    draft.energise()
    draft.add_internal_fault(draft.event_s)


def _fault_during_inrush(draft: Draft) -> None:
    draft.energise()
    draft.add_internal_fault(draft.event_s + draft.level(0.03, 0.12))


def _evolving_fault(draft: Draft) -> None:
    draft.put_in_service()
    delay_s = draft.level(0.02, 0.08)
    lasts_s = inf if draft.chance(0.5) else delay_s + draft.level(0.01, 0.08)
    draft.add_external_fault(draft.through_fault_side(), draft.event_s, lasts_s)
    if draft.chance(0.3):
        draft.fit_poor_cts(draft.pick(draft.plant.sides))
    draft.add_internal_fault(draft.event_s + delay_s)


def _fault_after_vt_loss(draft: Draft) -> None:
    add_failure(lose_vt)(draft)
    draft.add_internal_fault(draft.event_s + draft.level(0.08, 0.14))


PLAIN_KINDS = {
    "inrush": Kind(Draft.energise, 0.45, inrush_pu=0.5, reached_s=0.04),
    "inrush-low-2nd": Kind(_inrush_low_second, 0.45, inrush_pu=0.5, reached_s=0.04),
    "inrush-ct-sat": Kind(_inrush_ct_saturation, 0.45, inrush_pu=0.5, reached_s=0.04, ct_saturates_s=0.06),
    "inrush-loaded": Kind(lambda draft: draft.energise(loaded=True), 0.45, inrush_pu=0.5, reached_s=0.04),
    "inrush-heavy": Kind(_inrush_heavy, 0.9, inrush_pu=1, reached_s=0.04),
    "inrush-long": Kind(_inrush_long, 3, inrush_pu=3, reached_s=0.04, wide_only=True),
    "mid-inrush": Kind(_begun_late(_inrush_heavy, 0.3), 0.7, inrush_pu=1, wide_only=True),
    "reclose": Kind(_reclose, 0.8, inrush_pu=0.5, wide_only=True),
    "sympathetic": Kind(_sympathetic, 0.45, inrush_pu=0.8, reached_s=0.25),
    "recovery": Kind(_recovery, 0.45, inrush_pu=0.25, reached_s=0.15),
    "recovery-heavy": Kind(_recovery_heavy, 0.45, inrush_pu=0.25, reached_s=0.15),
    "recovery-repeated": Kind(lambda draft: _recovery_heavy(draft, 4), 1.5, inrush_pu=0.5, wide_only=True),
    "overexcitation": Kind(_overexcitation, 0.45, inrush_pu=0.2, reached_s=0.1),
    "through-fault": Kind(_through_fault, 0.45, through_pu=1.5, reached_s=0.04),
    "through-fault-ct-sat": Kind(
        _through_fault_ct_saturation, 0.45, through_pu=3, reached_s=0.04, ct_saturates_s=0.014
    ),
    "mid-through-fault": Kind(
        _begun_late(_through_fault_ct_saturation, 0.04), 0.45, through_pu=1.5, wide_only=True
    ),
    "load-step": Kind(_load_step, 0.25),
    "switch-off": Kind(_switch_off, 0.3, wide_only=True),
    "tap-change": Kind(_tap_change, 0.25, wide_only=True),
    "sample-glitch": Kind(add_failure(glitch), 0.25),
    "open-ct": Kind(add_failure(open_ct, least_load_pu=0.35), 0.25),
    "vt-loss": Kind(add_failure(lose_vt), 0.25),
    "terminal-fault": Kind(_fault("terminal"), 0.15, fault_pu=0.6),
    "winding-earth-fault": Kind(_fault("winding"), 0.15, fault_pu=0.6),
    "turn-fault": Kind(_fault("turns"), 0.15, fault_pu=0.2),
    "fault-ct-sat": Kind(_fault_ct_saturation, 0.15, fault_pu=0.6, ct_saturates_s=0.014),
    "arc-fault": Kind(_arc_fault, 0.15, fault_pu=0.6),
    "close-onto-fault": Kind(_close_onto_fault, 0.3, fault_pu=0.5),
    "fault-during-inrush": Kind(_fault_during_inrush, 0.3, fault_pu=0.5, inrush_pu=0.5),
    "evolving-fault": Kind(_evolving_fault, 0.3, fault_pu=0.5, through_pu=1.5),
    "fault-after-vt-loss": Kind(_fault_after_vt_loss, 0.3, fault_pu=0.5),
}


def plain(*names: str) -> tuple[Kind, ...]:
    return tuple(PLAIN_KINDS[name] for name in names)


FAULTS = plain("terminal-fault", "terminal-fault", "winding-earth-fault", "turn-fault", "arc-fault")
