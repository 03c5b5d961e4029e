"""Failures of the measurement, which leave the plant itself healthy."""

import numpy as np
from numpy.typing import NDArray

from ied.testset.plant._draft import Draft

Samples = NDArray[np.float64]


def glitch(draft: Draft) -> None:
    """Up to three wrong samples from one merging unit."""
    winding, first = draft.pick(range(len(draft.plant.sides))), draft.sample_at(draft.event_s)
    rows = slice(first, first + draft.pick((1, 2, 3)))
    odd = draft.chance(draft.ranges.odd_failures_share)
    channels = list(draft.phases(draft.pick((1, 2, 3))))
    if odd:
        channels += [3 + phase for phase in draft.phases(draft.pick((0, 1, 3)))]
    size = draft.scale(0.3, 100) if odd else 30
    errors = np.array([draft.pick((-1, 1)) * size * draft.level(0.07, 1) for _ in channels])

    def damage(samples: Samples) -> None:
        samples[rows, winding, channels] += errors

    draft.damage = damage


def open_ct(draft: Draft) -> None:
    """One phase's current vanishes: at once, or at its next zero if the break draws an arc."""
    winding, phase = draft.pick(range(len(draft.plant.sides))), draft.pick(range(3))
    arcs = draft.chance(draft.ranges.odd_failures_share)

    def damage(samples: Samples) -> None:
        current = samples[draft.sample_at(draft.event_s) :, winding, phase]
        current[np.argmax(current * current[0] <= 0) if arcs else 0 :] = 0

    draft.damage = damage


def lose_vt(draft: Draft) -> None:
    """Blown fuses. A connected burden may feed a dead phase a part of its voltage."""
    winding = draft.pick([w for w, side in enumerate(draft.plant.sides) if side.vts])
    channels = [3 + phase for phase in draft.phases(draft.pick((1, 1, 2, 3)))]
    left = draft.level(0.1, 0.6) if len(channels) < 3 and draft.chance(draft.ranges.odd_failures_share) else 0

    def damage(samples: Samples) -> None:
        samples[draft.sample_at(draft.event_s) :, winding, channels] *= left

    draft.damage = damage
