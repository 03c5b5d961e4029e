"""The kinds in which a second transformer joins the same buses, so that their VTs outlive our breakers."""

from dataclasses import replace
from math import inf

from ied.testset.plant._draft import Draft
from ied.testset.plant._kind import Kind
from ied.testset.plant._plant import Closure, Neighbour


def _add_twin(draft: Draft) -> None:
    draft.put_in_service()
    plant = draft.plant
    plant.neighbour = Neighbour(None, Closure(), replace(plant.core), draft.scale(0.5, 2))
    if draft.chance(0.3):
        draft.make_core_heavy()
    for side in plant.sides:
        if draft.chance(0.8):
            side.vts = "bus"


def _close(draft: Draft, close_s: float) -> None:
    """One side energises it, pole by pole in some cases. The others may follow, and take up the load."""
    sides = draft.plant.sides
    fed = draft.pick(sides[1:]) if draft.chance(draft.ranges.fed_from_below_share) else sides[0]
    fed.closures.append(draft.staggered(close_s) if draft.chance(0.3) else draft.closure(close_s))
    for side in sides:
        if side is not fed and draft.chance(0.5):
            side.closures.append(draft.closure(close_s + draft.level(0.13, 0.3)))


def _closing(draft: Draft) -> None:
    _add_twin(draft)
    draft.plant.core.remanence_pu = draft.remanence()
    for side in draft.plant.sides:
        side.closures = []
    _close(draft, draft.event_s)


def _reclosed(draft: Draft) -> None:
    _add_twin(draft)
    draft.give_hysteresis()
    # Time for the relay to come to trust the VTs.
    draft.event_s += 0.15
    for side in draft.plant.sides:
        side.closures = [draft.closure(-inf, draft.event_s + draft.level(0, 0.04))]
    _close(draft, draft.event_s + draft.level(0.2, 0.4))


PARALLEL_KINDS = {
    "parallel-closing": Kind(_closing, 0.45, inrush_pu=0.3),
    "parallel-reclosed": Kind(_reclosed, 0.75, inrush_pu=0.3),
}
