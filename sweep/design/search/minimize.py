"""`minimize`: the least value that meets the requirements, with other parameters chosen inside.

Passing is not monotonic: a dashpot can be too large as well as too small. So the bounds are scanned
upwards for the first value that passes, and the crossing below it is then closed in on.
"""

from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.search import direct
from sweep.design.search.best import Choice, choice_of
from sweep.design.search.choose import choose, optimized
from sweep.design.search.objective import NOISE, UNUSABLE
from sweep.design.search.scale import Scale
from sweep.design.search.scan import Scan


class _Budget(NamedTuple):
    points: int
    """In a scan."""
    at_once: int
    """The points that are tried together. Those above the first that passes are wasted."""
    zooms: int
    """Further scans around the best margin, if nothing has passed."""
    zoomed_at_once: int
    """Such scans seldom pass, so trying all their points together wastes little."""
    tolerance: float
    """Of the answer, as a share of the range."""


_GENERAL = _Budget(points=24, at_once=4, zooms=4, zoomed_at_once=24, tolerance=1e-10)
_DIRECT = _GENERAL._replace(at_once=2)  # Far above the answer, the direct method may decline.
# In the wind, each trial is a Monte Carlo run.
_WIND = _Budget(points=6, at_once=1, zooms=1, zoomed_at_once=1, tolerance=1e-3)
_ROUNDS = 80
_BISECT_EVERY = 4  # rounds, so that the bracket also closes on a jump in the margin
_FIRST_ZOOM_TO_FOLLOW = 2  # By then the scan covers less than 1% of the range.
_MOST_MAXIMA = 2  # that are followed in turn. After those, every trial is a full search.
_SAME_MAXIMUM = 1e-9  # Two searches that end on one maximum differ by less.
_FAILING, _PASSING = 0, 1


class _Bracket(NamedTuple):
    """Each design's crossing, by its `_FAILING` and `_PASSING` side. It is NaN if none is found."""

    places: np.ndarray
    margins: np.ndarray


class _Trials:
    """Tries places in the range, and keeps each design's least that passes, or else its closest."""

    def __init__(self, designs: Designs, name: str) -> None:
        study = designs.study
        self.designs = designs
        self.name = name
        self.scale = Scale.of(designs, name)
        names = [name, *study.chosen_by("choose"), *study.chosen_by("optimize")]
        self.values = {name: np.full(designs.count, np.nan) for name in names}
        self.cost = np.full(designs.count, np.inf)
        """The `_cost` of those values."""
        self.lowest_doubt = np.full(designs.count, np.inf)
        """The lowest place at which a trial with a failed solve might have passed."""

    @property
    def passes(self) -> np.ndarray:
        return self.cost <= 1

    @property
    def in_doubt(self) -> np.ndarray:
        """Where a failed solve might hide a lower value that passes. One above it cannot matter."""
        return np.isfinite(self.lowest_doubt) & (self.lowest_doubt <= self.cost)

    @property
    def can_follow(self) -> bool:
        """Whether the inner search is a long one, which a trial can shorten by following."""
        study = self.designs.study
        is_plain = not study.chosen_by("choose") and study.design.reliability is None
        return is_plain and len(study.chosen_by("optimize")) > 1

    def margin(self, rows: np.ndarray, places: np.ndarray, follow: bool = False) -> np.ndarray:
        """Try a place for each of these designs, which may repeat, and return the margins.

        To `follow` is to optimise the other parameters only near their best values so far.
        """
        trial = {self.name: self.scale.take(rows).value(places)}
        designs = self.designs.take(rows).given(trial)
        if follow:
            inner = optimized(designs, {name: value[rows] for name, value in self.values.items()})
        else:
            inner = choose(designs)
        margin = inner.score - NOISE - self.designs.reserve

        doubtful = inner.in_doubt & (inner.doubt >= 0)
        np.minimum.at(self.lowest_doubt, rows[doubtful], places[doubtful])
        cost = _cost(places, margin)
        np.minimum.at(self.cost, rows, cost)
        is_best = (cost == self.cost[rows]) & (margin > UNUSABLE)
        for name, value in (trial | inner.values).items():
            self.values[name][rows[is_best]] = value[is_best]
        return margin


def _cost(places: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """Order trials: those that pass by their place, from 0 to 1, and then the rest by margin."""
    return np.where(margin >= 0, places, 2 - margin)


def minimize(designs: Designs, name: str) -> tuple[Choice, np.ndarray]:
    """Return the choice, and a cost that puts lower values first and infeasible designs last."""
    if designs.study.design.reliability is not None:
        budget = _WIND
    else:
        budget = _DIRECT if direct.applies(designs) else _GENERAL
    if designs.reserve:  # A closer answer than the reserve would gain nothing.
        budget = budget._replace(tolerance=designs.reserve / 100)
    trials = _Trials(designs, name)
    bracket = _first_crossing(trials, budget)
    if trials.can_follow:
        _narrow_by_following(trials, bracket, budget.tolerance)
    _narrow(trials, bracket, budget.tolerance)
    return choice_of(designs, trials.values, trials.passes, trials.in_doubt), trials.cost


def _first_crossing(trials: _Trials, budget: _Budget) -> _Bracket:
    """Scan for the first place that passes. Where none does, scan again around the best."""
    count = trials.designs.count
    bracket = _Bracket(np.full((2, count), np.nan), np.full((2, count), np.nan))
    rows = np.arange(count)
    scan = Scan.whole(1, count, budget.points)
    for zoom in range(1 + budget.zooms):
        (places,) = scan.places()
        at_once = budget.zoomed_at_once if zoom else budget.at_once
        follow = trials.can_follow and zoom >= _FIRST_ZOOM_TO_FOLLOW
        margins = _scan_upwards(trials, rows, places, at_once, follow)
        passed = (margins >= 0).any(axis=0)

        columns = np.flatnonzero(passed)
        first = (margins[:, columns] >= 0).argmax(axis=0)
        sides = np.array([np.maximum(first - 1, 0), first])
        bracket.places[:, rows[columns]] = places[sides, columns]
        bracket.margins[:, rows[columns]] = margins[sides, columns]

        again = np.flatnonzero(~passed & (margins.max(axis=0) > UNUSABLE))
        closest = places[margins.argmax(axis=0)[again], again]
        rows = rows[again]
        scan = scan.take(again).zoomed(closest)
    return bracket


def _scan_upwards(
    trials: _Trials, rows: np.ndarray, places: np.ndarray, at_once: int, follow: bool
) -> np.ndarray:
    """Return the margins up each column of places. A column is left once its design has passed."""
    margins = np.full(places.shape, UNUSABLE)
    for start in range(0, len(places), at_once):
        columns = np.flatnonzero((margins < 0).all(axis=0))
        if not columns.size:
            break
        some = places[start : start + at_once, columns]
        found = trials.margin(np.tile(rows[columns], len(some)), some.ravel(), follow)
        margins[start : start + at_once, columns] = found.reshape(some.shape)
    return margins


def _narrow_by_following(trials: _Trials, bracket: _Bracket, tolerance: float) -> None:
    """Follow each passing design's own maximum down to where it fails, and search fully there.

    If the full search finds a higher maximum that passes, the bracket is left open below it.
    """
    searched = _Bracket(bracket.places.copy(), bracket.margins.copy())
    for _ in range(_MOST_MAXIMA):
        rows = np.flatnonzero(bracket.places[_PASSING] - bracket.places[_FAILING] > tolerance)
        if not rows.size:
            return
        _narrow(trials, bracket, tolerance, follow=True)
        lowest = bracket.places[_FAILING, rows]
        margin = trials.margin(rows, lowest)
        reopened = margin > _SAME_MAXIMUM
        rows = rows[reopened]
        bracket.places[:, rows] = searched.places[_FAILING, rows], lowest[reopened]
        bracket.margins[:, rows] = searched.margins[_FAILING, rows], margin[reopened]


def _narrow(trials: _Trials, bracket: _Bracket, tolerance: float, follow: bool = False) -> None:
    """Close in on each crossing by the Illinois method, or by bisection where that cannot."""
    places, margins = bracket
    last_side = np.full(places.shape[1], -1)
    for count in range(1, _ROUNDS + 1):
        rows = np.flatnonzero(places[_PASSING] - places[_FAILING] > tolerance)
        if not rows.size:
            break
        left, right = places[:, rows]
        below, above = margins[:, rows]
        with np.errstate(invalid="ignore"):
            use_secant = np.isfinite(above - below) & (count % _BISECT_EVERY != 0)
            share = np.where(use_secant, below / (below - above), 0.5)
        trial = (left + share * (right - left)).clip(left + tolerance / 2, right - tolerance / 2)
        found = trials.margin(rows, trial, follow)

        # If one side has moved twice running, halving the other's margin draws the secant over.
        side = np.where(found >= 0, _PASSING, _FAILING)
        margins[1 - side, rows] *= np.where(side == last_side[rows], 0.5, 1)
        places[side, rows] = trial
        margins[side, rows] = found
        last_side[rows] = side
