"""`minimize`: the least value that meets the requirements, with other parameters chosen inside.

Passing is not monotonic: a dashpot can be too large as well as too small. So the bounds are scanned
upwards for the first value that passes, and the crossing below it is then closed in on.
"""

from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.search.bfgs import NOISE
from sweep.design.search.choose import choose
from sweep.design.search.optimize import Choice
from sweep.design.search.scale import Scale
from sweep.status import DesignStatus


class _Budget(NamedTuple):
    points: int  # in a scan
    at_once: int
    zooms: int  # further scans around the best margin, if nothing has passed
    tolerance: float  # as a share of the range


_MODAL = _Budget(points=24, at_once=8, zooms=4, tolerance=1e-10)
_WIND = _Budget(points=6, at_once=1, zooms=1, tolerance=1e-3)  # each trial is a Monte Carlo run
_ROUNDS = 80


class _Bracket(NamedTuple):
    """Rows 0 and 1 are the failing and the passing side of each design's crossing, or NaN."""

    places: np.ndarray
    margins: np.ndarray


class _Trials:
    """Tries places in the range, and keeps each design's least that passes, or else its closest."""

    def __init__(self, designs: Designs, name: str) -> None:
        self.designs, self.name, self.scale = designs, name, Scale.of(designs.study.free[name])
        inner = designs.study.chosen_by("choose") + designs.study.chosen_by("optimize")
        self.values = {name: np.full(designs.count, np.nan) for name in (name, *inner)}
        self.rank = np.full(designs.count, -np.inf)  # the margin if it fails, and else 2 − place
        self.status = np.zeros(designs.count, np.uint8)
        self.failed = np.zeros(designs.count, bool)

    def margin(self, rows: np.ndarray, places: np.ndarray) -> np.ndarray:
        trial = {self.name: self.scale.value(places)}
        inner, margin = choose(self.designs.take(rows).given(trial))
        margin = margin - NOISE
        self.failed[rows[inner.status == DesignStatus.FAILED]] = True
        rank = np.where(margin >= 0, 2 - places, margin)
        np.maximum.at(self.rank, rows, rank)
        kept = (rank == self.rank[rows]) & np.isfinite(rank)
        for name, value in (trial | inner.values).items():
            self.values[name][rows[kept]] = value[kept]
        on_bound = np.isin(places[kept], (0, 1))
        self.status[rows[kept]] = np.where(on_bound, DesignStatus.AT_BOUND, inner.status[kept])
        return margin


def minimize(designs: Designs, name: str) -> tuple[Choice, np.ndarray]:
    """The choice, and a cost that puts lower values first and infeasible designs last."""
    budget = _MODAL if designs.study.design.reliability is None else _WIND
    trials = _Trials(designs, name)
    _narrow(trials, _bracket(trials, budget), budget.tolerance)
    trials.status[trials.rank < 0] = DesignStatus.INFEASIBLE
    trials.status[trials.failed] = DesignStatus.FAILED
    return Choice(trials.values, trials.status), -trials.rank


def _bracket(trials: _Trials, budget: _Budget) -> _Bracket:
    """Scan for the first place that passes. Where none does, scan again around the best."""
    count = trials.designs.count
    found = _Bracket(*np.full((2, 2, count), np.nan))
    rows, left, right = np.arange(count), np.zeros(count), np.ones(count)
    for _ in range(1 + budget.zooms):
        grid = np.linspace(left, right, budget.points)
        margins = _scan(trials, rows, grid, budget.at_once)
        passed, columns = (margins >= 0).any(axis=0), np.arange(rows.size)
        first = (margins >= 0).argmax(axis=0)
        sides = np.array([np.maximum(first - 1, 0), first])[:, passed], columns[passed]
        found.places[:, rows[passed]], found.margins[:, rows[passed]] = grid[sides], margins[sides]
        again = columns[~passed & np.isfinite(margins.max(axis=0))]
        around = (margins.argmax(axis=0)[again] + np.array([[-1], [1]])).clip(0, budget.points - 1)
        rows, (left, right) = rows[again], grid[around, again]
    return found


def _scan(trials: _Trials, rows: np.ndarray, grid: np.ndarray, at_once: int) -> np.ndarray:
    """The margins up each column of the grid, which stay at −∞ once the design has passed."""
    margins = np.full(grid.shape, -np.inf)
    for start in range(0, len(grid), at_once):
        part = np.s_[start : start + at_once, np.flatnonzero((margins < 0).all(axis=0))]
        if grid[part].size:
            tried = np.tile(rows[part[1]], len(grid[part]))
            margins[part] = trials.margin(tried, grid[part].ravel()).reshape(grid[part].shape)
    return margins


def _narrow(trials: _Trials, bracket: _Bracket, tolerance: float) -> None:
    """The Illinois method, with bisection where it cannot be used."""
    places, margins = bracket
    last = np.full(places.shape[1], -1)
    for step in range(_ROUNDS):
        rows = np.flatnonzero(places[1] - places[0] > tolerance)
        if not rows.size:
            break
        (a, b), (below, above) = places[:, rows], margins[:, rows]
        with np.errstate(invalid="ignore"):
            secant = np.isfinite(above - below) & (step % 4 < 3)
            share = np.where(secant, below / (below - above), 0.5)
        trial = (a + share * (b - a)).clip(a + tolerance / 2, b - tolerance / 2)
        found = trials.margin(rows, trial)
        side = (found >= 0).astype(int)
        margins[1 - side, rows] *= np.where(side == last[rows], 0.5, 1)
        places[side, rows], margins[side, rows], last[rows] = trial, found, side
