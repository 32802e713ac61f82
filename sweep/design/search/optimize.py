"""`optimize`: the values between their bounds that maximise each design's objective.

One dashpot is chosen by the direct method where that is sure. The general search takes everything
else: it scans the bounds, and then refines the scan's highest peaks by their gradients.
"""

import math
from dataclasses import dataclass

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.search import bfgs, bracket, direct
from sweep.design.search.best import MOST_ROOTS, Best
from sweep.design.search.bfgs import Evaluation
from sweep.design.search.objective import (
    NOISE,
    UNUSABLE,
    objective,
    usable,
)
from sweep.design.search.scale import Scale
from sweep.design.search.scan import Scan
from sweep.design.search.scores import Scores

_SCAN_POINTS = {1: 96, 2: 32, 3: 12, 4: 7}  # along each axis, by the number of parameters
_PEAKS = 6
_CLOSE_PEAKS = 2
_CLOSE_STEPS = 2  # of the first scan, which the close scan covers on each side of the best place
_NEARBY = 0.1  # how far the best place of a similar design is expected to be
_ON_BOUND = 1e-9  # A place this close to a bound is moved onto it.
_BETWEEN_CELLS = 1.25  # The objective is taken to rise by up to this factor around a failed cell.


def optimize(designs: Designs) -> Best:
    """Return the `optimize` values with the highest objective. There must be some to choose."""
    best = Best.nothing(designs.study.chosen_by("optimize"), designs.count)
    if direct.applies(designs):
        best = direct.best_dashpots(designs)
    declined = np.flatnonzero(best.score == UNUSABLE)
    if declined.size:
        best.put(declined, general_search(designs.take(declined)))
    return best


def optimize_nearby(designs: Designs, start: Trial) -> Best:
    """Return the local maximum that is reached from the best values of similar designs.

    This takes a small part of the time of a whole search, but misses a higher peak elsewhere.
    """
    return _Search.of(designs).run_from(start)


def general_search(designs: Designs) -> Best:
    """Return the `optimize` values with the highest objective, by scans and gradients."""
    names = designs.study.chosen_by("optimize")
    best = Best.nothing(names, designs.count)
    roots_in_a_scan = _SCAN_POINTS[len(names)] ** len(names) * designs.roots
    at_once = max(1, MOST_ROOTS // roots_in_a_scan)
    for start in range(0, designs.count, at_once):
        rows = np.arange(start, min(start + at_once, designs.count))
        best.put(rows, _Search.of(designs.take(rows)).run())
    return best


@dataclass(frozen=True)
class _Search:
    """Arrays of places have the axes parameter and design, with any trials between them."""

    designs: Designs
    scales: dict[str, Scale]

    @staticmethod
    def of(designs: Designs) -> "_Search":
        study = designs.study
        scales = {name: Scale.of(designs, name) for name in study.chosen_by("optimize")}
        return _Search(designs, scales)

    def take(self, rows: np.ndarray) -> "_Search":
        """Return the search of the designs with these numbers, which may repeat."""
        scales = {name: scale.take(rows) for name, scale in self.scales.items()}
        return _Search(self.designs.take(rows), scales)

    def run(self) -> Best:
        parameters = len(self.scales)
        scan = Scan.whole(parameters, self.designs.count, _SCAN_POINTS[parameters])
        found, doubts = self._scan(scan)
        place, score = self._best_near(scan, found, _PEAKS)
        doubt = _BETWEEN_CELLS * doubts.max(axis=0)

        # A jump between bands can hide a higher peak right beside this one.
        close = scan.zoomed(place, _CLOSE_STEPS)
        other_place, other_score = self._best_near(close, self._scan(close)[0], _CLOSE_PEAKS)
        place = np.where(other_score > score, other_place, place)
        score = np.maximum(score, other_score)

        return self._best(place, score, doubt)

    def run_from(self, start: Trial) -> Best:
        place = np.array([scale.place(start[name]) for name, scale in self.scales.items()])
        spacing = np.full(place.shape, _NEARBY)
        place, score = self._climb(np.arange(self.designs.count), place, spacing)
        return self._best(place, score, np.full(score.shape, UNUSABLE))

    def _best(self, place: np.ndarray, score: np.ndarray, doubt: np.ndarray) -> Best:
        place = np.where(np.abs(place - 0.5) > 0.5 - _ON_BOUND, place.round(), place)
        values = self._values(np.where(score > UNUSABLE, place, np.nan))
        return Best(values, score, doubt)

    def _values(self, places: np.ndarray) -> dict[str, np.ndarray]:
        pairs = zip(self.scales.items(), places, strict=True)
        return {name: scale.value(place) for (name, scale), place in pairs}

    def _scan(self, scan: Scan) -> tuple[np.ndarray, np.ndarray]:
        """Return the objective and its doubt, by cell and design."""
        places = scan.places()
        cells = places.shape[1]
        pieces = min(math.ceil(cells * self.designs.count * self.designs.roots / MOST_ROOTS), cells)
        results = [
            objective(self.designs, self._values(piece))
            for piece in np.array_split(places, pieces, axis=1)
        ]
        found, doubts = zip(*results, strict=True)
        return np.concatenate(found), np.concatenate(doubts)

    def _best_near(
        self, scan: Scan, found: np.ndarray, peaks: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Refine a scan's highest peaks, and return each design's best place and its objective."""
        places = scan.places()
        place = places[:, found.argmax(axis=0), np.arange(self.designs.count)]
        score = found.max(axis=0)
        cells, rows = scan.peaks(found, peaks)
        if rows.size:
            refined, reached = self._climb(rows, places[:, cells, rows], scan.spacing[:, rows])
            reached += NOISE * reached.clip(0)  # On a tie, the refined place is the better one.
            np.maximum.at(score, rows, reached)
            wins = reached == score[rows]
            place[:, rows[wins]] = refined[:, wins]
        return place, score

    def _climb(
        self, rows: np.ndarray, start: np.ndarray, spacing: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the local maximum from each start, and its objective. `rows` are their designs."""

        def evaluate(runs: np.ndarray, places: np.ndarray) -> Evaluation:
            part = self.take(rows[runs])
            trial = part._values(places)
            scores = Scores.of(part.designs, trial)
            stretch = np.array([scale.slope(trial[name]) for name, scale in part.scales.items()])
            return Evaluation(
                scores.table,
                lambda which: stretch[:, None] * scores.gradients(which),
            )

        def with_slope(runs: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            scores, gradients = evaluate(runs, places[None])
            return usable(scores.min(axis=0)), gradients(scores.argmin(axis=0)[None])[0, 0]

        if len(self.scales) == 1:
            return bracket.maximize(with_slope, start[0], spacing[0], rows)
        return bfgs.maximize(evaluate, start, spacing.max(axis=0))
