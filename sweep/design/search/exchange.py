"""Designing for the worst case within the tolerances, by exchanging cases.

A search designs for a few cases within the tolerances, which are variants of each design. The worst
case of its answer is then looked for. If that is worse than the cases so far, it joins them, and
the search runs again. The corners are tried first, because they cost less than the whole search.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.evidence import evidence_of
from sweep.design.roots import UNSTABLE
from sweep.design.search.best import Choice
from sweep.design.search.objective import least_scores, merit
from sweep.design.worst_case import at_worst_cases, worst_points
from sweep.status import DesignStatus

_MOST_ROUNDS = 12
_RESERVE = 1e-4
"""The margin that `minimize` keeps in its cases, so that a slightly worse case still passes."""
_CLOSE_ENOUGH = 1e-4
"""A case that is worse by less than this share is not worth another round."""
_PATIENT_ROUNDS = 6
"""After these, the reserve doubles in each round, to end a chase along a jump in the margin."""


class Searched(NamedTuple):
    choice: Choice
    cost: np.ndarray
    """For `minimize`, the number that orders the designs of a front."""


def for_worst_case(designs: Designs, search: Callable[[Designs], Searched]) -> Searched:
    """Return what a search chooses for the worst case. With no tolerances, it runs once."""
    designs = designs.for_aim().in_each_plane()
    tolerances = len(designs.study.design.tolerances)
    if not tolerances:
        return search(designs.for_search())
    rows = np.arange(designs.count)
    cases = np.full((designs.count, designs.variants, 1, tolerances), 0.5)
    outcome = None
    for number in range(_MOST_ROUNDS):
        some = designs.take(rows)
        reserve = _RESERVE * 2 ** max(number - _PATIENT_ROUNDS, 0)
        found = search(replace(some.at_points(cases), reserve=reserve).for_search())
        outcome = found if outcome is None else _updated(outcome, rows, found)
        worse, worst = _worse_cases(some.given(found.choice.values), cases, found.choice.status)
        if not worse.size:
            break
        # The centre of the tolerances is only a first guess, and is replaced by a real worst case.
        cases = worst if number == 0 else np.concatenate([cases[worse], worst], axis=2)
        rows = rows[worse]
    assert outcome is not None
    return outcome


def worst_merit(designs: Designs) -> np.ndarray:
    """Return the `merit` of designs that have all their values, in their worst case."""
    return merit(at_worst_cases(designs))[0]


def _worse_cases(
    designs: Designs, cases: np.ndarray, status: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the designs that have a worse case than these, and that case for each of them."""
    in_cases = _scores_at(designs, cases).min(axis=(1, 2))
    is_minimised = bool(designs.study.chosen_by("minimize"))
    enough = in_cases * (1 - _CLOSE_ENOUGH)
    if is_minimised:
        enough = np.where(status <= DesignStatus.AT_BOUND, 1.0, enough)

    worst = np.empty((designs.count, designs.variants, 1, cases.shape[-1]))
    is_open = (in_cases != UNSTABLE) & (status != DesignStatus.FAILED)
    is_worse = np.zeros(designs.count, bool)
    for only_corners in (True, False):
        rows = np.flatnonzero(is_open & ~is_worse)
        if rows.size:
            some = designs.take(rows)
            points = worst_points(some, only_corners=only_corners)
            scores = _scores_at(some, points)
            lowest = scores.argmin(axis=2)[..., None, None]
            worst[rows] = np.take_along_axis(points, lowest, axis=2)
            is_worse[rows] = scores.min(axis=(1, 2)) < enough[rows]
    return np.flatnonzero(is_worse), worst[is_worse]


def _scores_at(designs: Designs, points: np.ndarray) -> np.ndarray:
    """Return the least scores by design, variant and point."""
    return least_scores(evidence_of(designs.at_points(points))).reshape(points.shape[:3])


def _updated(outcome: Searched, rows: np.ndarray, found: Searched) -> Searched:
    """Replace some of the designs' outcomes, in place."""
    for name, value in found.choice.values.items():
        outcome.choice.values[name][rows] = value
    outcome.choice.status[rows] = found.choice.status
    outcome.cost[rows] = found.cost
    return outcome
