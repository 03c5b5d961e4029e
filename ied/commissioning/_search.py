"""Searches for the fewest corrections that balance a load's currents."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from ied.commissioning._load import Phasors

# A healthy transformer shows this share of its load as differential current at an end tap of 10 %
# with CT errors, and this much magnetising current.
_TAP_AND_CT_ERROR = 0.12
_MAGNETISING_PU = 0.01
# Explanations whose costs differ by less than this are equally good; one error costs 1.
_TIE = 0.25
_MISFIT = 0.2  # the cost of only just balancing
_RATIO = 1.18  # a little dearer than other errors, since a free number fits more easily
_IN_ORDER = (0, 1, 2)
# Below this, magnetising current hides an error of one clock hour.
LEAST_LOAD_PU = 0.05


@dataclass(frozen=True)
class Correction:
    """What to change in one winding, in the order of the fields."""

    rebuilt: int | None = None  # a phase whose current is absent or of the wrong size
    flipped: int | None = None  # a phase of the wrong polarity
    order: tuple[int, ...] = _IN_ORDER  # the input that each phase should take
    reversed: bool = False
    clock: int | None = None
    scale: float | None = None

    @property
    def errors(self) -> int:
        named = (self.rebuilt, self.flipped, self.clock, self.scale)
        return sum(value is not None for value in named) + (self.order != _IN_ORDER) + self.reversed

    def line_currents(self, phases: Phasors) -> Phasors:
        result = phases.copy()
        if self.rebuilt is not None:
            result[self.rebuilt] -= phases.sum()
        if self.flipped is not None:
            result[self.flipped] *= -1
        return result[list(self.order)] * (-1 if self.reversed else 1)


_Candidate = tuple[float, list[Correction]]  # with its cost


@dataclass(frozen=True)
class Side:
    """What is known of one winding."""

    currents: Phasors
    clock: int
    clock_by_voltages: int | None
    flowing: bool  # its current is more than noise


def compensated(phases: Phasors, clock: int) -> Phasors:
    """As the relay turns a winding's currents to the first winding's phases."""
    place = np.arange(3)
    weights = 2 / 3 * np.cos(np.pi / 6 * (clock + 4 * (place[None, :] - place[:, None])))
    result: Phasors = weights @ phases
    return result


def excess(currents: Phasors) -> NDArray[np.float64]:
    """The differential current of [...][winding][phase] over what a healthy transformer may show."""
    allowed = _TAP_AND_CT_ERROR * np.abs(currents).max(axis=(-2, -1)) + _MAGNETISING_PU
    ratio: NDArray[np.float64] = np.abs(currents.sum(axis=-2)).max(axis=-1) / allowed
    return ratio


def share_of_expected(phases: Phasors, phase: int) -> complex:
    """One phase's current over what the other two imply for it, there being little zero sequence."""
    return complex(phases[phase] / ((phases[phase] - phases.sum()) or 1))


def _corrections(side: Side, first: bool) -> list[Correction]:
    if not side.flowing:
        return [Correction()]
    shares = [share_of_expected(side.currents, phase) for phase in range(3)]
    odd = [p for p, share in enumerate(shares) if abs(share) < 0.1 or abs(np.angle(share, deg=True)) < 10]
    options = product(
        [None, *(phase for phase in odd if abs(abs(shares[phase]) - 1) > _TAP_AND_CT_ERROR)],
        [None, *range(3)],
        permutations(range(3)),
        [False, True],
        [None] if first else [None, *(clock for clock in range(12) if clock != side.clock)],
    )
    return [each for option in options if (each := Correction(*option)).errors <= 2]


def _weighed(side: Side, correction: Correction, rotation: Phasors) -> tuple[Phasors, float]:
    """The corrected currents, and how unlikely the correction is."""
    line = correction.line_currents(side.currents)
    clock = side.clock if correction.clock is None else correction.clock
    # Load is nearly symmetrical, which tells the miswired winding from the sound one.
    asymmetry = 1 - abs(line @ rotation) / (np.abs(line).max() or 1) if side.flowing else 0
    contradicted = side.clock_by_voltages not in (None, clock)
    return compensated(line, clock), correction.errors + 0.7 * asymmetry + 1.5 * contradicted


@dataclass(frozen=True)
class _Combinations:
    """Every choice of one correction for each winding, a row each."""

    corrections: NDArray[np.object_]  # [row][winding]
    currents: Phasors  # [row][winding][phase]
    errors: NDArray[np.int64]
    cost: NDArray[np.float64]


def _combinations(sides: list[Side], rotation: Phasors, most_errors: int) -> _Combinations:
    options = [_corrections(side, w == 0) for w, side in enumerate(sides)]
    errors = np.asarray(sum(np.ix_(*([each.errors for each in own] for own in options))))
    picks = np.nonzero(errors <= most_errors)
    columns = []
    for side, own, picked in zip(sides, options, picks, strict=True):
        currents, costs = zip(*(_weighed(side, each, rotation) for each in own), strict=True)
        columns.append([np.array(column)[picked] for column in (own, currents, costs)])
    corrections, phasors, cost = (np.stack(column, axis=1) for column in zip(*columns, strict=True))
    return _Combinations(corrections, phasors, errors[picks], cost.sum(axis=1))


def _as_they_are(table: _Combinations) -> Iterator[_Candidate]:
    misfit = excess(table.currents)
    for row in np.flatnonzero(misfit <= 1):
        yield table.cost[row] + _MISFIT * misfit[row], list(table.corrections[row])


def _with_a_ratio(table: _Combinations, winding: int, most_errors: int) -> Iterator[_Candidate]:
    """The combinations that balance once one winding has the scale that suits them best."""
    currents, own = table.currents.copy(), table.currents[:, winding]
    others = currents.sum(axis=1) - own
    scale = -(others * own.conj()).real.sum(axis=1) / np.maximum((np.abs(own) ** 2).sum(axis=1), 1e-30)
    currents[:, winding] *= scale[:, None]
    misfit, sizes = excess(currents), np.abs(currents).max(axis=2)
    load = sizes.max(axis=1)
    # A scale that makes the winding vanish explains nothing.
    matters = (scale > 0) & (sizes[:, winding] > _TAP_AND_CT_ERROR * load)
    # The error is likelier in the winding whose correction leaves a load that a transformer carries.
    cost = table.cost + _RATIO + _MISFIT * misfit + 0.5 * ((load > 1.3) | (load < LEAST_LOAD_PU))
    for row in np.flatnonzero((misfit <= 1) & matters & (table.errors < most_errors)):
        corrections = list(table.corrections[row])
        corrections[winding] = replace(corrections[winding], scale=float(scale[row]))
        yield cost[row], corrections


def explanations(sides: list[Side], rotation: Phasors) -> list[list[Correction]]:
    """The likeliest ways to balance the currents, each with a correction for every winding."""
    # A third winding allows so many combinations that three errors at once would explain anything.
    most_errors = 3 if len(sides) == 2 else 2
    table = _combinations(sides, rotation, most_errors)
    found = list(_as_they_are(table))
    for winding, side in enumerate(sides):
        if side.flowing:
            found += _with_a_ratio(table, winding, most_errors)
    least = min((cost for cost, _ in found), default=0)
    best = [(round(cost - least, 1), each) for cost, each in found if cost < least + _TIE]
    return [each for _, each in sorted(best, key=lambda entry: (entry[0], _preference(entry[1])))]


def _preference(corrections: list[Correction]) -> tuple[bool, ...]:
    """Among equals: the first winding is the reference, and polarity is mistaken most often."""
    return (
        corrections[0].errors > 0,
        not any(each.reversed for each in corrections),
        not any(each.clock is not None for each in corrections),
    )
