"""Chosen values as they are printed: with four digits, and on the passing side."""

import itertools

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.search import objective
from sweep.design.search.choose import choose
from sweep.study.model import Free

DIGITS = 4
_RAISES = (0, 1, 2, 4, 8, 16, 32, 64)  # of a minimised value's last digit


def rounded(designs: Designs, exact: Trial, passes: np.ndarray) -> dict[str, np.ndarray]:
    """The rounded design with the greatest margin. A catalogue's values stay as they are.

    An optimum is often where two modes cross, so rounding it either way loses damping. Where a
    design that `passes` would then fail, its minimised value is raised until it passes again.
    """
    least = designs.study.chosen_by("minimize")
    values, merit = _best_neighbour(designs, exact, passes)
    rows = np.flatnonzero(passes & (merit < 0))
    for steps in _RAISES if least else ():
        if not rows.size:
            break
        free, trial = designs.study.free[least[0]], {name: exact[name][rows] for name in least}
        raised = _neighbours(trial[least[0]], free)[1]
        raised = np.minimum(raised + steps * 10.0 ** _last_place(raised), free.high)
        trial[least[0]] = _neighbours(raised, free)[1]
        some = designs.take(rows)
        trial |= choose(some.given(trial))[0].values
        found, merit = _best_neighbour(some, trial, passes[rows])
        for name, value in found.items():
            values[name][rows[merit >= 0]] = value[merit >= 0]
        rows = rows[merit < 0]
    return values


def _best_neighbour(
    designs: Designs, exact: Trial, passes: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Of every way to round each value down or up, the best and its merit."""
    study, rows = designs.study, np.arange(designs.count)
    options = {name: _neighbours(exact[name], free) for name, free in study.free.items()}
    for name in study.chosen_by("minimize")[:1]:  # nothing lower passes
        down, up = options[name]
        options[name] = (up,) if passes.all() else (np.where(passes, up, down), up)
    corners = list(itertools.product(*options.values()))
    trial = dict(zip(options, map(np.concatenate, zip(*corners, strict=True)), strict=True))
    merit, _ = objective.merit(designs.take(np.tile(rows, len(corners))).given(trial))
    best = merit.reshape(len(corners), -1).argmax(axis=0) * rows.size + rows
    return {name: value[best] for name, value in trial.items()}, merit[best]


def _last_place(value: np.ndarray) -> np.ndarray:
    """The power of ten of the last digit that is kept."""
    return np.floor(np.log10(np.where(value == 0, 1, np.abs(value)))) - (DIGITS - 1)


def _neighbours(value: np.ndarray, free: Free) -> tuple[np.ndarray, ...]:
    """The nearest rounded values below and above, of which one may stand for both at a bound."""
    if free.catalogue:
        return (value,)
    place = _last_place(value)
    # Only whole powers of ten are exact, so one of these two is 1.
    large, small = 10.0 ** place.clip(0, None), 10.0 ** (-place).clip(0, None)
    digits = value / large * small
    down, up = (n * large / small + 0.0 for n in (np.floor(digits + 1e-9), np.ceil(digits - 1e-9)))
    return np.where(down < free.low, up, down), np.where(up > free.high, down, up)
