"""A search inside the box of tolerances, for valleys that reach none of its edges.

It starts from several low points of a random sample. Around each, it tries a cloud of points, moves
to the lowest, and shrinks the cloud. Every design gets the same sample and the same clouds.
"""

from collections.abc import Callable, Sequence

import numpy as np

_SAMPLE_POINTS = 400
_CLOUD_POINTS = 10
"""Both are for each tolerance."""
_BEYOND = 0.15
"""The sample is drawn from a larger box, so that some of its points come to lie on the faces."""
_RADII = np.geomspace(0.3, 0.004, 13)
_STARTS = 6
_APART = 0.25
"""Two starts differ by at least this share of some tolerance."""
_MOST_POINTS = 2**17
"""The samples of so many points are held at once."""

Solve = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From designs, and points by design, point and tolerance, to values with an axis of quantities."""


def search_inside(
    solve: Solve, lowest_points: np.ndarray, least: np.ndarray, quantities: Sequence[int]
) -> None:
    """Seek the least values of some quantities. `solve` must keep note of what it finds.

    `lowest_points` and `least` are what is known so far, by design and quantity.
    """
    count, _, tolerances = lowest_points.shape
    at_once = max(_MOST_POINTS // (_SAMPLE_POINTS * tolerances), 1)
    for start in range(0, count, at_once):
        some = np.arange(start, min(start + at_once, count))
        _search(solve, some, lowest_points[some], least[some], quantities)


def _search(
    solve: Solve,
    designs: np.ndarray,
    lowest_points: np.ndarray,
    least: np.ndarray,
    quantities: Sequence[int],
) -> None:
    count, _, tolerances = lowest_points.shape
    rng = np.random.default_rng(0)
    starts = [(q, lowest_points[:, q], least[:, q]) for q in quantities]
    shape = (_SAMPLE_POINTS * tolerances, tolerances)
    sample = rng.uniform(-_BEYOND, 1 + _BEYOND, shape).clip(0, 1)
    in_sample = solve(designs, np.broadcast_to(sample, (count, *sample.shape)))
    for quantity in quantities:
        values = in_sample[..., quantity].copy()
        for _ in range(_STARTS):
            centres = sample[values.argmin(axis=1)]
            starts.append((quantity, centres, values.min(axis=1)))
            values[np.abs(sample - centres[:, None]).max(axis=-1) < _APART] = np.inf

    of_starts, first_centres, first_values = zip(*starts, strict=True)
    design, followed = np.tile(designs, len(starts)), np.repeat(of_starts, count)
    centres, values = np.concatenate(first_centres), np.concatenate(first_values)
    every = np.arange(design.size)
    for radius in _RADII:
        cloud = rng.uniform(-radius, radius, (_CLOUD_POINTS * tolerances, tolerances))
        points = (centres[:, None] + cloud).clip(0, 1)
        found = solve(design, points)[every, :, followed]
        is_lower = found.min(axis=1) < values
        centres[is_lower] = points[every, found.argmin(axis=1)][is_lower]
        values[is_lower] = found.min(axis=1)[is_lower]
