"""Chosen values as they are printed: with four digits, and on the passing side."""

import itertools

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.search.choose import choose
from sweep.design.search.objective import merit
from sweep.study.model import Free

DIGITS = 4
_RAISES = (0, 1, 2, 4, 8, 16, 32, 64)  # of a minimised value's last digit
_ALREADY_ROUND = 1e-9  # of the last digit. A value this close to a rounded one is that one.


def rounded(designs: Designs, exact: Trial, passes: np.ndarray) -> dict[str, np.ndarray]:
    """Return the rounded design with the greatest margin. A catalogue's values stay as they are.

    An optimum is often where two modes cross, so rounding it either way loses damping. Where a
    design that `passes` would then fail, its minimised value is raised until it passes again.
    """
    designs = designs.for_search()
    values, margin = _best_neighbour(designs, exact, passes)
    minimised = designs.study.chosen_by("minimize")
    if not minimised:
        return values
    first = minimised[0]
    rows = np.flatnonzero(passes & (margin < 0))
    for steps in _RAISES:
        if not rows.size:
            break
        some = designs.take(rows)
        trial = {name: exact[name][rows] for name in minimised}
        trial[first] = _raised(trial[first], steps, designs.study.free[first])
        trial |= choose(some.given(trial)).values
        found, margin = _best_neighbour(some, trial, passes[rows])
        restored = margin >= 0
        for name, value in found.items():
            values[name][rows[restored]] = value[restored]
        rows = rows[~restored]
    return values


def _raised(value: np.ndarray, steps: int, free: Free) -> np.ndarray:
    """Round up, and add so many units of the last digit, but stay within the upper bound."""
    _, up = _neighbours(value, free)
    higher = np.minimum(up + steps * 10.0 ** _last_place(up), free.high)
    return _neighbours(higher, free)[1]


def _best_neighbour(
    designs: Designs, exact: Trial, passes: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Of every way to round each value down or up, return the best and its merit."""
    study = designs.study
    options = {name: _neighbours(exact[name], free) for name, free in study.free.items()}
    minimised = study.chosen_by("minimize")
    if minimised:  # If the exact design passes, no lower value does.
        down, up = options[minimised[0]]
        options[minimised[0]] = (up,) if passes.all() else (np.where(passes, up, down), up)

    corners = list(itertools.product(*options.values()))
    trial = {
        name: np.concatenate([corner[i] for corner in corners]) for i, name in enumerate(options)
    }
    rows = np.arange(designs.count)
    found, _ = merit(designs.take(np.tile(rows, len(corners))).given(trial))
    best = found.reshape(len(corners), -1).argmax(axis=0) * rows.size + rows
    return {name: value[best] for name, value in trial.items()}, found[best]


def _last_place(value: np.ndarray) -> np.ndarray:
    """Return the power of ten of the last digit that is printed."""
    return np.floor(np.log10(np.where(value == 0, 1, np.abs(value)))) - (DIGITS - 1)


def _neighbours(value: np.ndarray, free: Free) -> tuple[np.ndarray, ...]:
    """Return the nearest rounded values below and above, or only the value from a catalogue.

    If one of the two is outside the bounds, the other takes its place. If both are, the bounds
    hold no rounded value, and the value stays as it is.
    """
    if free.catalogue:
        return (value,)
    # Only positive powers of ten are exact. So we multiply by one, or else divide by one.
    place = _last_place(value)
    factor = 10.0 ** np.maximum(place, 0)
    divisor = 10.0 ** np.maximum(-place, 0)
    digits = value / factor * divisor
    # Adding zero turns −0 into 0.
    down = np.floor(digits + _ALREADY_ROUND) * factor / divisor + 0.0
    up = np.ceil(digits - _ALREADY_ROUND) * factor / divisor + 0.0

    too_low = down < free.low
    too_high = up > free.high
    return (
        np.where(too_low, np.where(too_high, value, up), down),
        np.where(too_high, np.where(too_low, value, down), up),
    )
