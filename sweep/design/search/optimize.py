"""`optimize`: scan the bounds, then refine the scan's best peaks by gradient."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.requirements import all_modes, requirements_of
from sweep.design.search.bfgs import NOISE, Objective, maximize
from sweep.design.search.bracket import maximize_within
from sweep.design.search.objective import objective, objective_and_gradient
from sweep.design.search.scale import Scale
from sweep.physics.scaling import system_of
from sweep.status import DesignStatus

_SCAN = {1: 96, 2: 32, 3: 12, 4: 7}  # points along each axis, by the number of parameters
_PEAKS = 6
_ROUNDS = 100  # for each parameter
_ON_BOUND = 1e-9
MOST_ROOTS = 2**20  # held at once


class Choice(NamedTuple):
    values: dict[str, np.ndarray]
    status: np.ndarray


def optimize(designs: Designs) -> Choice:
    """The values that maximise each design's height. They are NaN if there are none."""
    free = designs.study.free
    scales = {name: Scale.of(f) for name, f in free.items() if f.goal == "optimize"}
    if not scales:
        return Choice({}, np.full(designs.count, DesignStatus.OK, np.uint8))
    places = np.empty((len(scales), designs.count))
    status = np.empty(designs.count, np.uint8)
    single = _one_peak(designs, scales)
    coarse = max(5, math.ceil(max(scale.width for scale in scales.values()) / 2))
    for chosen, points, peaks in ((single, coarse, 1), (~single, _SCAN[len(scales)], _PEAKS)):
        rows = np.flatnonzero(chosen)
        size = max(1, MOST_ROOTS // (points ** len(scales) * designs.roots))
        for start in range(0, rows.size, size):
            some = rows[start : start + size]
            places[:, some], status[some] = _search(designs.take(some), scales, points, peaks)
    usable = status <= DesignStatus.AT_BOUND
    found = _values(scales, places)
    return Choice({name: np.where(usable, value, np.nan) for name, value in found.items()}, status)


def _values(scales: dict[str, Scale], places: np.ndarray) -> dict[str, np.ndarray]:
    return {name: s.value(t) for (name, s), t in zip(scales.items(), places, strict=True)}


def _one_peak(designs: Designs, scales: dict[str, Scale]) -> np.ndarray:
    """Where ζ is known to have one peak, so that a coarse scan finds it.

    That is so for one dashpot's size on the fast path. Each root then moves along an arc of
    less than half a circle, and the least of functions with one peak has one peak.
    """
    study, (name, *others) = designs.study, scales
    tied = any(source == name for _, source in study.layout.ties)
    # A root can enter a range of frequencies from below, and a group's modes may be off the axis.
    modes = all_modes(study)
    jumps = any(window.low for window in modes.windows) or modes != study.modes
    if others or tied or jumps or name not in study.keys_for("eta"):
        return np.zeros(designs.count, bool)
    from sweep.solve import near

    system = system_of(study.layout, designs.values | {name: np.float64(1)})
    if not near.applies(system):
        return np.zeros(designs.count, bool)
    return np.broadcast_to(near.one_root(system, designs.mode).all(axis=(1, 2)), designs.count)


def _search(
    designs: Designs, scales: dict[str, Scale], points: int, peaks: int
) -> tuple[np.ndarray, np.ndarray]:
    dims, spacing = len(scales), 1 / (points - 1)
    grid = np.indices((points,) * dims).reshape(dims, -1, 1) * spacing
    place, top, failed = _best_on(designs, scales, grid, spacing, peaks)
    if peaks > 1:  # look again, closely: jumps between bands can hide a higher peak beside this one
        close = (place[:, None] + 4 * spacing * (grid - 0.5)).clip(0, 1)
        other, height, _ = _best_on(designs, scales, close, 4 * spacing**2, 2)
        place = np.where(height > top, other, place)
    bound = np.abs(place - 0.5) > 0.5 - _ON_BOUND
    status = np.where(bound.any(axis=0), DesignStatus.AT_BOUND, DesignStatus.OK)
    status = np.where(np.isfinite(top), status, DesignStatus.INFEASIBLE)
    return np.where(bound, place.round(), place), np.where(failed, DesignStatus.FAILED, status)


def _best_on(
    designs: Designs, scales: dict[str, Scale], grid: np.ndarray, spacing: float, peaks: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best place near a grid given by parameter, cell and design; its height; any failure."""
    heights, failed = _scan(designs, scales, grid)
    grid, best = np.broadcast_to(grid, (len(grid), *heights.shape)), heights.argmax(axis=0)
    place, top = grid[:, best, np.arange(designs.count)], heights.max(axis=0)
    if peaks == 1:
        rows = np.flatnonzero(np.isfinite(top))
        start, inverse = _parabola(heights, best[rows], rows, spacing)
    else:
        cells, rows = _peaks(heights, len(grid), peaks)
        start, inverse = grid[:, cells, rows], np.full(rows.size, spacing**2)
    if rows.size:
        smooth = peaks == 1 and designs.roots == 1 and len(requirements_of(designs.study)) < 2
        function = partial(_objective, designs.take(rows), scales)
        if len(scales) == 1 and not smooth:
            found, reached = maximize_within(function, start[0], spacing, rows)
        else:
            start = start.clip(0.1 * spacing, 1 - 0.1 * spacing)
            found, reached = _by_bfgs(function, start, inverse, smooth)
        reached += NOISE * reached.clip(0)  # on a tie, the refined place is better than the scan's
        np.maximum.at(top, rows, reached)
        won = np.flatnonzero(reached == top[rows])
        place[:, rows[won]] = found[:, won]
    return place, top, failed


def _scan(
    designs: Designs, scales: dict[str, Scale], grid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The heights by cell and design, and whether any of a design's solves failed."""
    cuts = -(-grid.shape[1] * designs.count * designs.roots // MOST_ROOTS)
    pieces = np.array_split(grid, min(cuts, grid.shape[1]), axis=1)
    scans = (objective(designs, _values(scales, piece)) for piece in pieces)
    heights, failed = map(np.concatenate, zip(*scans, strict=True))
    return heights, np.asarray(failed.any(axis=0))


def _objective(
    designs: Designs, scales: dict[str, Scale], runs: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The height at places in [0, 1], and its gradient by them."""
    trial = _values(scales, places)
    height, slopes = objective_and_gradient(designs.take(runs), trial)
    return height, np.array([slopes[name] * s.slope(trial[name]) for name, s in scales.items()])


def _by_bfgs(
    objective: Objective, start: np.ndarray, inverse: np.ndarray, smooth: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The local maximum from each start, and its height."""

    def unbounded(runs: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places, stretch = _fold(u)
        height, gradient = objective(runs, places)
        return height, stretch * gradient

    start = 1 / (1 + np.sqrt(1 / start - 1))  # the inverse of `_fold`
    inverse = inverse / (_fold(start)[1] ** 2).mean(axis=0)
    u, reached = maximize(unbounded, start, inverse, _ROUNDS * len(start), smooth)
    return _fold(u)[0], reached


def _fold(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """t in [0, 1] and dt/du for any u. An optimum on a bound becomes an ordinary peak in u."""
    total = u * u + (1 - u) ** 2
    return u * u / total, 2 * u * (1 - u) / total**2


def _peaks(heights: np.ndarray, dims: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The cell and the design of each of the highest few local maxima of the scan."""
    cube = heights.reshape(*(_SCAN[dims],) * dims, -1)
    peak = np.ones(cube.shape, bool)
    for axis in range(dims):
        along, mark = np.moveaxis(cube, axis, 0), np.moveaxis(peak, axis, 0)
        mark[1:] &= along[1:] > along[:-1]
        mark[:-1] &= along[:-1] >= along[1:]
    candidates = np.where(peak, cube, -np.inf).reshape(heights.shape)
    cells = np.argsort(-candidates, axis=0, kind="stable")[:most]
    rank, rows = np.nonzero(np.isfinite(np.take_along_axis(candidates, cells, axis=0)))
    return cells[rank, rows], rows


def _parabola(
    heights: np.ndarray, cells: np.ndarray, rows: np.ndarray, spacing: float
) -> tuple[np.ndarray, np.ndarray]:
    """A better start and its inverse curvature, from log ζ at three points around a peak."""
    middle = cells.clip(1, len(heights) - 2)
    with np.errstate(all="ignore"):
        before, at, after = (np.log(heights[middle + k, rows]) for k in (-1, 0, 1))
        bend = 2 * at - before - after
        vertex = middle + 0.5 * (after - before) / bend
        good = (bend > 0) & (np.abs(vertex - cells) <= 0.5)
        return np.where(good, vertex, cells)[None] * spacing, spacing**2 / np.where(good, bend, 1)
