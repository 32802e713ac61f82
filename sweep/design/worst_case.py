"""The worst case of a design, anywhere within its tolerances and in either plane.

The tolerances form a box, in which each coordinate is a place from 0 to 1. The worst case is often
a corner, but not always: a tuned damper has valleys, and the margin jumps where a mode enters a
range of frequencies. Each such feature depends on one combination of the parameters, such as T/m,
so it crosses the edges of the box. The search therefore has three steps:

1. Solve every corner.
2. Scan the edges and the lines through the centre, and zoom in on their lowest valleys.
3. From a lowest point that is not a corner, scan along each tolerance, for as long as that gains.

The points that are found become further members of the design, like the steps of `over`. The
search is numerical, and proves nothing. What it finds for one design never depends on the others.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.requirements import all_modes
from sweep.physics.scaling import bare_frequency
from sweep.physics.stay import frequency_scale

Quantities = Callable[[Designs], list[np.ndarray]]
"""Gives some quantities whose least values are wanted. Each is an array by design and member.

They may hold the states of `weakest.py`, so that a failed solve counts as the least of all.
"""

_LEAST_INTERVALS = 8
_MOST_INTERVALS = 2**13
"""In a scan. That is enough for the narrowest range of frequencies that a config may have."""
_POINTS_FOR_A_FEATURE = 3
"""A scan puts so many points within the narrowest range of frequencies, and between two modes."""
_EDGES = 16
"""For each tolerance and quantity, the edges with the lowest corners. Up to 5, that is all."""
_VALLEYS = 4
_ZOOMS = 4
_ZOOM_STEPS = np.array([-2, -1, 1, 2]) / 3
_MOST_DESCENTS = 4
_LEAST_GAIN = 1e-4
_MOST_ROOTS = 2**19
"""The most roots that are held at once."""


def at_worst_cases(designs: Designs, quantities: Quantities) -> Designs:
    """The designs with the members at which each of the quantities is least.

    Designs with no tolerances and one plane are returned as they are.
    """
    designs = designs.in_each_plane()
    if not designs.study.design.tolerances:
        return designs
    return designs.at_places(worst_places(designs, quantities))


def worst_places(
    designs: Designs, quantities: Quantities, only_corners: bool = False
) -> np.ndarray:
    """The place at which each quantity is least, by design, member, quantity and tolerance."""
    singles = designs.member_by_member()
    corners = np.array(
        list(itertools.product((0.0, 1.0), repeat=len(singles.study.design.tolerances)))
    )
    intervals = _intervals(singles, corners)
    found = None
    for count in np.unique(intervals).tolist():
        alike = np.flatnonzero(intervals == count)
        points = (
            len(corners) if only_corners else count * min(len(corners), _EDGES) * corners.shape[1]
        )
        at_once = max(_MOST_ROOTS // (points * singles.roots), 1)
        for start in range(0, alike.size, at_once):
            rows = alike[start : start + at_once]
            box = _Box(singles.take(rows), quantities, corners)
            if not only_corners:
                box.search(count)
            if found is None:
                found = np.empty((singles.count, *box.place.shape[1:]))
            found[rows] = box.place
    assert found is not None
    return found.reshape(designs.count, designs.members, *found.shape[1:])


def _intervals(singles: Designs, corners: np.ndarray) -> np.ndarray:
    """For each design, a power of 2 that is enough intervals for a scan to miss no mode."""
    study = singles.study
    intervals = np.full(singles.count, _LEAST_INTERVALS)
    if not study.given >= {"length", "tension", "mass"}:
        return intervals
    modes = all_modes(study)
    varied = singles.at_places(np.broadcast_to(corners, (singles.count, 1, *corners.shape)))
    values = study.layout.tie(varied.values)
    with np.errstate(all="ignore"):
        # Sag changes the first mode most, and a taut string stands for the high ones.
        first = bare_frequency(study.layout, values, np.float64(1))
        taut = np.pi * frequency_scale(values)
        shape = (singles.count, len(corners), 1)
        span = np.maximum(
            *(np.ptp(np.log(np.broadcast_to(f, shape)), axis=(1, 2)) for f in (first, taut))
        )
        lowest = np.broadcast_to(taut, shape).min(axis=(1, 2))
        narrowest = np.full(singles.count, 1 / max(modes.certain, default=1))
        for window in modes.windows:
            narrowest = np.minimum(narrowest, lowest / window.high)
            narrowest = np.minimum(narrowest, 1 - window.start / window.high)
        needed = np.nan_to_num(_POINTS_FOR_A_FEATURE * span / narrowest, posinf=0)
    needed = needed.clip(_LEAST_INTERVALS, _MOST_INTERVALS)
    return 2 ** np.ceil(np.log2(needed)).astype(int)


class _ScanLines(NamedTuple):
    """Lines across the box, each along one tolerance. The arrays have an entry for each line."""

    row: np.ndarray
    """The design whose box it crosses."""
    through: np.ndarray
    """A point on the line."""
    axis: np.ndarray

    def take(self, which: np.ndarray) -> "_ScanLines":
        return _ScanLines(*(array[which] for array in self))

    def points(self, places: np.ndarray) -> np.ndarray:
        """The points at these places along the lines, by line, place and tolerance."""
        along = np.arange(self.through.shape[1]) == self.axis[:, None, None]
        return np.where(along, places[..., None], self.through[:, None])


class _Box:
    """The search for some designs of one member each. It starts by solving the corners."""

    def __init__(self, designs: Designs, quantities: Quantities, corners: np.ndarray) -> None:
        self.designs = designs
        self.quantities = quantities
        self.corners = corners
        self.rows = np.arange(designs.count)
        self.at_corners = self._values(
            self.rows, np.broadcast_to(corners, (designs.count, *corners.shape))
        )
        self.least = self.at_corners.min(axis=-1)
        """The least value so far, by design and quantity."""
        self.place = corners[self.at_corners.argmin(axis=-1)]
        """Where that is, by design, quantity and tolerance."""

    def search(self, intervals: int) -> None:
        self._scan(self._edges_and_centre_lines(), intervals)
        if self.corners.shape[1] == 1:
            return
        has_all_edges = len(self.corners) // 2 <= _EDGES
        is_corner = np.isin(self.place, (0, 1)).all(axis=-1)
        going = np.isfinite(self.least) & ~(is_corner & has_all_edges)
        for _ in range(_MOST_DESCENTS):
            if not going.any():
                return
            before = self.least.copy()
            rows, quantity = np.nonzero(going)
            self._scan(self._lines_through(rows, self.place[rows, quantity]), intervals)
            with np.errstate(invalid="ignore"):
                going = np.isfinite(self.least) & (
                    before - self.least > _LEAST_GAIN * np.abs(self.least)
                )

    def _values(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Solve points given by row, point and tolerance. Return values by row, quantity, point."""
        at_once = max(_MOST_ROOTS // (points.shape[1] * self.designs.roots), 1)
        values = []
        for start in range(0, rows.size, at_once):
            some = np.s_[start : start + at_once]
            varied = self.designs.take(rows[some]).at_places(points[some, None])
            shape = (varied.count, varied.members)
            values.append(np.stack([np.broadcast_to(q, shape) for q in self.quantities(varied)], 1))
        return np.concatenate(values)

    def _try(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the `_values` of more points, and note any that is the least so far."""
        values = self._values(rows, points)
        lowest, where = values.min(axis=-1), values.argmin(axis=-1)
        before = self.least[rows]
        with np.errstate(invalid="ignore"):
            np.minimum.at(self.least, rows, lowest)
        newly_failed = np.isnan(lowest) & ~np.isnan(before)
        line, quantity = np.nonzero(
            newly_failed | ((lowest < before) & (lowest == self.least[rows]))
        )
        self.place[rows[line], quantity] = points[line, where[line, quantity]]
        return values

    def _lines_through(self, rows: np.ndarray, points: np.ndarray) -> _ScanLines:
        """A line along each tolerance, through each design's point."""
        count = points.shape[1]
        axes = np.tile(np.arange(count), rows.size)
        return _ScanLines(rows.repeat(count), points.repeat(count, axis=0), axes)

    def _edges_and_centre_lines(self) -> _ScanLines:
        count = self.corners.shape[1]
        groups = []
        for axis in range(count):
            # The corners are in order, so these two lists pair the ends of each edge.
            starts, ends = (np.flatnonzero(self.corners[:, axis] == end) for end in (0, 1))
            lower_end = np.minimum(self.at_corners[..., starts], self.at_corners[..., ends])
            lowest_edges = np.argsort(lower_end, axis=-1, kind="stable")[..., :_EDGES]
            chosen = np.zeros((self.rows.size, starts.size), bool)
            chosen[self.rows[:, None, None], lowest_edges] = True
            rows, edge = np.nonzero(chosen)
            groups.append(_ScanLines(rows, self.corners[starts[edge]], np.full(rows.size, axis)))
        if count > 1:
            groups.append(self._lines_through(self.rows, np.full((self.rows.size, count), 0.5)))
        return _ScanLines(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))

    def _scan(self, lines: _ScanLines, intervals: int) -> None:
        """Scan the lines, and zoom in on the valleys that might hold each design's least value."""
        places = np.linspace(0, 1, intervals + 1)
        values = self._try(lines.row, lines.points(places[None]))
        floors = _valley_floors(values)
        line, quantity, step = np.nonzero(floors < self.least[lines.row][..., None])
        group = lines.row[line] * self.least.shape[1] + quantity
        deepest = _least_in_groups(floors[line, quantity, step], group, _VALLEYS)
        line, quantity, step = line[deepest], quantity[deepest], step[deepest]
        if line.size:
            start = values[line, quantity, step]
            self._zoom(lines.take(line), quantity, places[step], start, 1 / intervals)

    def _zoom(
        self,
        lines: _ScanLines,
        quantity: np.ndarray,
        place: np.ndarray,
        value: np.ndarray,
        reach: float,
    ) -> None:
        """Close in on the least value of each line's own quantity, within `reach` of a place."""
        numbers = np.arange(place.size)
        for _ in range(_ZOOMS):
            places = (place[:, None] + reach * _ZOOM_STEPS).clip(0, 1)
            values = self._try(lines.row, lines.points(places))[numbers, quantity]
            best = values.argmin(axis=1)
            place = np.where(values[numbers, best] < value, places[numbers, best], place)
            value = np.minimum(value, values[numbers, best])
            reach /= 3


def _valley_floors(values: np.ndarray) -> np.ndarray:
    """Estimate how low the values may go beside each point of a scan. Off a valley, it is +∞.

    Beside a jump, they can go on falling for one more interval at the gentler of the two slopes.
    The bottom of a smooth valley lies at most an eighth of the steeper rise below the point. An
    end that the values approach in a nearly straight line hides nothing.
    """
    with np.errstate(invalid="ignore"):
        change = np.diff(values, axis=-1)
        no_rise = np.zeros_like(values[..., :1])
        rise_before = np.concatenate([no_rise, -change], axis=-1)
        rise_after = np.concatenate([change, no_rise], axis=-1)
        is_valley = np.isfinite(values) & (rise_before >= 0) & (rise_after >= 0)
        for end, inner in ((0, 1), (-1, -2)):
            bend = np.abs(change[..., end] - change[..., inner])
            is_valley[..., end] &= ~(bend <= 0.25 * np.abs(change[..., end]))
        # The rise to a point with no mode is infinite, and says nothing of the slope.
        rises = np.minimum([rise_before, rise_after], np.abs(values))
        return np.where(is_valley, values - rises.min(axis=0) - rises.max(axis=0) / 8, np.inf)


def _least_in_groups(values: np.ndarray, groups: np.ndarray, most: int) -> np.ndarray:
    """The indices of each group's least few values."""
    order = np.lexsort((values, groups))
    rank = np.arange(order.size) - np.searchsorted(groups[order], groups[order])
    return order[rank < most]
