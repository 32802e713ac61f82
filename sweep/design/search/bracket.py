"""Close in on many maxima of one variable at once, in a few rounds of several trials each.

A maximum is a smooth peak, a kink where the governing mode changes, or the edge of a jump between
bands. Each round tries either side of where the first two would be, which squares the bracket's
width, and even steps across it for the third.
"""

import numpy as np

from sweep.design.search.bfgs import NOISE, Objective

_WIDTH = 1e-10
_ROUNDS = 40
_TRIALS = 256  # A call with fewer takes no less time.


def maximize_within(
    objective: Objective, start: np.ndarray, spacing: float, rivals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The highest point within `spacing` of each start in [0, 1], and its height.

    Starts with the same number in `rivals` compete, and one that cannot win is not followed.
    """
    runs, best, top = np.arange(start.size), start.copy(), np.full(start.size, -np.inf)
    record = np.full(rivals.max() + 1, -np.inf)
    trials = (start + spacing * np.array([[-1.0], [0], [1]])).clip(0, 1)
    ends = np.empty((3, 0, start.size))  # place, height and slope of each bracket's two ends
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            height, slope = objective(np.tile(runs, len(trials)), trials.reshape(1, -1))
            tried = np.stack([trials, height.reshape(trials.shape), slope.reshape(trials.shape)])
            ends, best[runs], top[runs] = _narrowed(np.concatenate([ends, tried], axis=1))
            np.maximum.at(record, rivals[runs], top[runs])
            (a, b), _, slopes = ends
            reach = top[runs] + 2 * (b - a) * np.fmax.reduce(np.abs(slopes))
            going = (b - a > _WIDTH) & (reach >= record[rivals[runs]]) & (reach > top[runs])
            runs, ends = runs[going], ends[..., going]
            if not runs.size:
                break
            trials = _trials(ends)
    return best[None], top


def _narrowed(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best point and its neighbour on the side where it rises; that point; and its height."""
    place, height, slope = points
    runs, top = np.arange(place.shape[1]), height.max(axis=0)
    # Near a smooth peak the heights differ only by rounding, and the slope tells them apart.
    level = height >= top - 1e-2 * NOISE * np.abs(top)
    best = np.where(level, np.fmin(np.abs(slope), 1e300), np.inf).argmin(axis=0)
    here, rises = place[best, runs], slope[best, runs] > 0
    ahead = np.where(rises, place - here, here - place)
    other = np.where(ahead > 0, ahead, np.inf).argmin(axis=0)
    other = np.where(ahead[other, runs] > 0, other, best)  # a maximum on a bound has no such side
    return points[:, np.where(rises, [best, other], [other, best]), runs], here, height[best, runs]


def _trials(ends: np.ndarray) -> np.ndarray:
    (a, b), (left, right), (rise, fall) = ends
    width = b - a
    kink = (right - left - fall * width) / ((rise - fall) * width)  # where the tangents meet
    peak = rise / (rise - fall)  # where the slope, if it is linear, is zero
    error = np.clip(4 * width, 0.4 * _WIDTH / width, 0.125)
    count = int(np.clip(_TRIALS // width.size, 1, 31))
    even = np.broadcast_to(np.linspace(0, 1, count + 2)[1:-1, None], (count, width.size))
    shares = np.concatenate([[kink - error, kink + error, peak - error, peak + error], even])
    spare = np.linspace(0.1, 0.9, len(shares))[:, None]
    return a + width * np.where((shares > 0) & (shares < 1), shares, spare)
