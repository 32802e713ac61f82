"""`choose`: the best entry of a catalogue, with the `optimize` parameters chosen for each."""

import itertools

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.search.best import MOST_ROOTS, Best
from sweep.design.search.objective import UNUSABLE, highest_merit, merit
from sweep.design.search.optimize import optimize, optimize_nearby


def choose(designs: Designs) -> Best:
    """Return the `choose` and `optimize` values with the greatest merit. There may be none.

    Of equal entries the first is taken.
    """
    study = designs.study
    rows = np.arange(designs.count)
    names = study.chosen_by("choose")
    entries = np.array([*itertools.product(*(study.free[name].catalogue for name in names))])
    best = Best.nothing(names + study.chosen_by("optimize"), designs.count)
    at_once = max(1, MOST_ROOTS // (designs.count * designs.roots))
    for start in range(0, len(entries), at_once):
        some = entries[start : start + at_once]
        trial = {name: column.repeat(rows.size) for name, column in zip(names, some.T, strict=True)}
        found = optimized(designs.take(np.tile(rows, len(some))).given(trial))

        winner = found.score.reshape(len(some), -1).argmax(axis=0) * rows.size + rows
        better = found.score[winner] > best.score
        for name, value in (trial | found.values).items():
            best.values[name][better] = value[winner[better]]
        best.score[better] = found.score[winner[better]]
        np.maximum(best.doubt, found.doubt.reshape(len(some), -1).max(axis=0), out=best.doubt)
    return best


def optimized(designs: Designs, start: Trial | None = None) -> Best:
    """Return the `optimize` values, if there are any to choose, and the designs' merit.

    With a `start`, only the maximum near those values is found.
    """
    values = {}
    doubt = np.full(designs.count, UNUSABLE)
    if designs.study.chosen_by("optimize"):
        inner = optimize(designs) if start is None else optimize_nearby(designs, start)
        values = inner.values
        doubt = np.where(inner.in_doubt, inner.doubt, UNUSABLE)
    found, own_doubt = merit(designs.given(values))
    doubt = np.maximum(doubt, own_doubt)
    return Best(values, found, highest_merit(designs.study, doubt))
