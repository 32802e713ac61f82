"""Where a curve must break, and where it has a true peak."""

import numpy as np

# A step is sudden if it is this many times steeper than the steps on both sides of it.
_STEEPER = 4

# A sudden step in the values is a jump only if it exceeds both of these shares.
_SHARE_OF_RANGE = 0.03
_SHARE_OF_SIZE = 1e-6

# These are changes of the wavenumber in one step.
_SMALL_MOVE = 0.02
_LARGE_MOVE = 0.3
_HALF_A_BAND = np.pi / 2

_MOST_STEPS_OF_COARSE_CURVE = 12
_NEGLIGIBLE_FALL = 0.01  # of a peak's height above the lowest value
_MOST_FIRST_SLOPE = 1.3  # of the slope of the second step down from a peak


def jumps(values: np.ndarray, wavenumber: np.ndarray | None, places: np.ndarray) -> np.ndarray:
    """Return which steps along the last axis go from one root, or one design, to another.

    When a root crosses the edge of a band, the mode passes to a root up to π away. A smaller
    change, as between the two roots of a tuned device, shows as one step that is far steeper than
    those beside it.
    """
    if values.shape[-1] < 2:
        return np.zeros((*values.shape[:-1], 0), bool)
    highest = np.fmax.reduce(values, -1, keepdims=True)
    lowest = np.fmin.reduce(values, -1, keepdims=True)
    size = np.fmax.reduce(np.abs(values), -1, keepdims=True)
    least_change = np.maximum(_SHARE_OF_RANGE * (highest - lowest), _SHARE_OF_SIZE * size)
    sudden, between_steps = _sudden_steps(values, places)
    value_jumps = sudden & between_steps & (np.abs(np.diff(values)) > least_change)
    if wavenumber is None:
        return value_jumps

    move = np.abs(np.diff(wavenumber))
    sudden, between_steps = _sudden_steps(wavenumber, places)
    root_jumps = sudden & (move > np.where(between_steps, _SMALL_MOVE, _LARGE_MOVE))
    return (value_jumps & (move > _LARGE_MOVE)) | root_jumps | (move > _HALF_A_BAND)


def _sudden_steps(values: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return which steps are far steeper than their neighbours, and which have two neighbours.

    A step at the end of a curve, or beside a gap, has only one to be compared with.
    """
    widths = np.maximum(np.abs(np.diff(places)), 1e-300)  # Two steps may be in one place.
    slope = np.abs(np.diff(values)) / widths
    no_step = np.full((*slope.shape[:-1], 1), np.nan)
    before = np.concatenate([no_step, slope[..., :-1]], axis=-1)
    after = np.concatenate([slope[..., 1:], no_step], axis=-1)
    return slope > _STEEPER * np.fmax(before, after), ~np.isnan(before) & ~np.isnan(after)


def with_breaks(values: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """Return the values with a NaN in each step that must not be joined, as Matplotlib needs."""
    return np.insert(values.astype(float), np.flatnonzero(breaks) + 1, np.nan)


def peak_of(values: np.ndarray, breaks: np.ndarray, places: np.ndarray) -> int | None:
    """Return the index at which a curve is highest, or None if that is not a smooth peak."""
    if np.isnan(values).all():
        return None
    top = int(np.nanargmax(values))
    if top in (0, len(values) - 1):
        return None
    if breaks[top - 1 : top + 1].any() or not np.isfinite(values[top - 1 : top + 2]).all():
        return None
    height = values[top] - np.nanmin(values)
    rounding_error = 1e-6 * abs(values[top]) + 1e-12
    if height <= rounding_error:
        return None
    is_fine = len(values) > _MOST_STEPS_OF_COARSE_CURVE
    sides = slice(top, None, -1), slice(top, None)
    if is_fine and any(_is_cliff(values[side], places[side], height) for side in sides):
        return None
    return top


def _is_cliff(side: np.ndarray, places: np.ndarray, height: float) -> bool:
    """Return whether the values on one side of a peak, starting at its top, fall abruptly.

    A smooth peak falls away ever faster. A cliff, or a cusp where two roots meet, does not.
    """
    if len(side) < 3:
        return False
    first_fall, second_fall = -np.diff(side[:3])
    first_width, second_width = np.abs(np.diff(places[:3]))
    speeds_up = first_fall * second_width < _MOST_FIRST_SLOPE * second_fall * first_width
    return first_fall > _NEGLIGIBLE_FALL * height and not speeds_up
