"""`choose`: the best entry of a catalogue, with the `optimize` parameters chosen for each."""

import itertools

import numpy as np

from sweep.design.designs import Designs
from sweep.design.search import objective
from sweep.design.search.optimize import MOST_ROOTS, Choice, optimize
from sweep.status import DesignStatus


def choose(designs: Designs) -> tuple[Choice, np.ndarray]:
    """The `choose` and `optimize` values with the greatest merit, and that merit.

    Of equal entries the first is taken.
    """
    study, rows = designs.study, np.arange(designs.count)
    names = study.chosen_by("choose")
    entries = np.array([*itertools.product(*(study.free[name].catalogue for name in names))])
    values = {name: np.full(rows.size, np.nan) for name in (*names, *study.chosen_by("optimize"))}
    best, failed = np.full(rows.size, -np.inf), np.zeros(rows.size, bool)
    status = np.full(rows.size, DesignStatus.INFEASIBLE, np.uint8)
    at_once = max(1, MOST_ROOTS // max(1, rows.size * designs.roots))
    for start in range(0, len(entries), at_once):
        some = entries[start : start + at_once]
        trial = {name: column.repeat(rows.size) for name, column in zip(names, some.T, strict=True)}
        trials = designs.take(np.tile(rows, len(some))).given(trial)
        inner = optimize(trials)
        merit, broke = objective.merit(trials.given(inner.values))
        failed |= (broke | (inner.status == DesignStatus.FAILED)).reshape(len(some), -1).any(axis=0)
        winner = merit.reshape(len(some), -1).argmax(axis=0) * rows.size + rows
        better = merit[winner] > best
        for name, value in (trial | inner.values).items():
            values[name][better] = value[winner[better]]
        best[better], status[better] = merit[winner[better]], inner.status[winner[better]]
    status[failed] = DesignStatus.FAILED
    return Choice(values, status), best
