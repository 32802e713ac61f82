"""Close in on many maxima of one variable at once, in a few rounds of several trials each.

A maximum is a smooth peak, a kink where the governing mode changes, or the edge of a jump between
bands. Each round tries either side of where a peak or a kink would be, which squares the bracket's
width. It also tries even steps across the bracket, which find a jump.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.design.search.objective import NOISE, UNUSABLE

WithSlope = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From the numbers of some runs, and a place for each, to the function's values and slopes."""

_WIDTH = 1e-10  # of a finished bracket
_ROUNDS = 40
_FREE_TRIALS = 256  # A round with fewer trials takes no less time.
_MOST_EVEN_STEPS = 31
_LEVEL = 0.01 * NOISE  # Values that differ by less, relatively, are told apart by their slopes.


class _Points(NamedTuple):
    """Places with the objective and its slope there. The arrays have the axes point and run."""

    place: np.ndarray
    value: np.ndarray
    slope: np.ndarray


def maximize(
    function: WithSlope, start: np.ndarray, spacing: np.ndarray, rivals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest place within `spacing` of each start, and the function's value there.

    Runs with the same number in `rivals` compete, and a run that cannot win is not finished.
    """
    runs = np.arange(start.size)
    best_place = start.copy()
    best_value = np.full(start.size, UNUSABLE)
    record = np.full(rivals.max() + 1, UNUSABLE)
    ends = _Points(*np.empty((3, 0, start.size)))
    trials = np.stack([start - spacing, start, start + spacing]).clip(0, 1)
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            value, slope = function(np.tile(runs, len(trials)), trials.ravel())
            tried = _Points(trials, value.reshape(trials.shape), slope.reshape(trials.shape))
            points = _Points(*np.concatenate([ends, tried], axis=1))
            ends, best_place[runs], best_value[runs] = _narrowed(points)
            np.maximum.at(record, rivals[runs], best_value[runs])

            width = ends.place[1] - ends.place[0]
            at_most = best_value[runs] + 2 * width * np.fmax.reduce(np.abs(ends.slope))
            can_win = (at_most >= record[rivals[runs]]) & (at_most > best_value[runs])
            going = can_win & (width > _WIDTH)
            if not going.any():
                break
            runs = runs[going]
            ends = _Points(*(array[:, going] for array in ends))
            trials = _trials(ends)
    return best_place[None], best_value


def _narrowed(points: _Points) -> tuple[_Points, np.ndarray, np.ndarray]:
    """Return the ends of the new bracket, and the best point's place and value.

    The ends are the best point, and its neighbour on the side where the function rises.
    """
    place, value, slope = points
    runs = np.arange(place.shape[1])
    highest = value.max(axis=0)
    # Near a smooth peak the values differ only by rounding, and the flattest point is the best.
    is_level = value >= highest - _LEVEL * np.abs(highest)
    steepness = np.fmin(np.abs(slope), np.finfo(float).max)  # A missing slope is the steepest.
    best = np.where(is_level, steepness, np.inf).argmin(axis=0)

    here = place[best, runs]
    rises = slope[best, runs] > 0
    ahead = np.where(rises, place - here, here - place)
    neighbour = np.where(ahead > 0, ahead, np.inf).argmin(axis=0)
    neighbour = np.where(ahead[neighbour, runs] > 0, neighbour, best)  # A bound has none.
    ends = np.where(rises, [best, neighbour], [neighbour, best])
    return _Points(*(array[ends, runs] for array in points)), here, value[best, runs]


def _trials(ends: _Points) -> np.ndarray:
    """Return the places to try next, by trial and run."""
    width = ends.place[1] - ends.place[0]
    gain = ends.value[1] - ends.value[0]
    rise, fall = ends.slope

    # These are shares of the width. The error of each guess is proportional to the width.
    kink = (gain - fall * width) / ((rise - fall) * width)  # where the two tangents meet
    peak = rise / (rise - fall)  # where the slope is zero, if it is linear
    error = np.clip(4 * width, 0.4 * _WIDTH / width, 0.125)
    count = int(np.clip(_FREE_TRIALS // width.size, 1, _MOST_EVEN_STEPS))
    even = np.broadcast_to(np.linspace(0, 1, count + 2)[1:-1, None], (count, width.size))
    shares = np.concatenate([[kink - error, kink + error, peak - error, peak + error], even])

    fallback = np.linspace(0.1, 0.9, len(shares))[:, None]  # for a guess outside the bracket
    return ends.place[0] + width * np.where((shares > 0) & (shares < 1), shares, fallback)
