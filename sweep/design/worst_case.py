"""The variants in which a design does worst, anywhere within its tolerances and in either plane.

The tolerances form a box, in which each coordinate is a fraction from 0 to 1. The worst case is
often a corner, but not always: a mode has valleys, and the margin jumps where a root enters the
checked modes. Each such feature depends on one combination of the parameters, such as T/m, so it
crosses the edges of the box. The search therefore has three steps:

1. Solve every corner.
2. Scan every edge, and the lines through the centre. Zoom in on every jump, and on every valley
   that could go lower than what has been found.
3. From a lowest point that is not a corner, scan along each tolerance, for as long as that gains.

A damper that resonates breaks this pattern: its stroke and force peak on curved ridges, where two
roots are alike. So they are followed in each mode, and `inside.py` searches the inside of the box.

It follows several *quantities* at once: each requirement, each mode, each result that the table
shows, and the `approaches` of other roots. So the verdict and the table of modes come from one
search. What it finds for one design never depends on the others.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sweep.design.approaches import approaches
from sweep.design.designs import Designs
from sweep.design.evidence import Evidence, evidence_of
from sweep.design.inside import search_inside
from sweep.design.validity import is_outside_model
from sweep.physics.quantities import SCALES
from sweep.physics.resonances import can_resonate, resonances
from sweep.physics.scaling import bare_frequency, system_of
from sweep.physics.stay import frequency_scale, scruton_scale
from sweep.study.model import Study
from sweep.study.requirements import by_mode, on_roots
from sweep.study.variables import stroke_force_names

_LEAST_INTERVALS = 8
_MOST_INTERVALS = 2**13
"""In a scan. That is enough for the narrowest range of frequencies that a config may have."""
_POINTS_FOR_A_FEATURE = 3
"""A scan has so many points in the narrowest range of frequencies, between modes or nodes, and in
the width of a resonance."""
_ZOOMS = 5
_ZOOM_INTERVALS = 4
_MOST_DESCENTS = 8
_STEEP = 4
"""An interval may hold a jump if a quantity changes so many times as much as in those beside it."""
_NARROWEST_RESONANCE = 0.005
"""A scan takes a resonance to have at least this damping ratio."""
_LEAST_GAIN = 1e-5
"""A point is not worth seeking if it could be lower only by this share, or by `_NOISE`."""
_NOISE = 1e-9
_MOST_ROOTS = 2**19
"""The most roots that are held at once."""


def at_worst_cases(designs: Designs, demands: bool = False, each_mode: bool = False) -> Designs:
    """The designs in each plane, at their worst points and last at their nominal values."""
    designs = designs.in_each_plane()
    if not designs.study.design.tolerances:
        return designs
    points = worst_points(designs, demands, each_mode)
    return designs.at_points(np.concatenate([points, np.full_like(points[:, :, :1], np.nan)], 2))


def worst_points(
    designs: Designs, demands: bool = False, each_mode: bool = False, only_corners: bool = False
) -> np.ndarray:
    """The point at which each quantity is least, by design, variant, quantity and tolerance.

    With `demands`, the quantities include the strokes and forces even if they have no limits.
    """
    singles = designs.variant_by_variant()
    corners = corners_of(designs.study)
    at_once = max(_MOST_ROOTS // (corners.size * singles.roots), 1)
    found = []
    for start in range(0, singles.count, at_once):
        box = _Box(singles.take(np.arange(start, min(start + at_once, singles.count))), demands)
        if not only_corners:
            box.search()
        found.append(box.point if each_mode else box.point[:, : len(box.names)])
    return np.concatenate(found).reshape(designs.count, designs.variants, -1, corners.shape[1])


def corners_of(study: Study) -> np.ndarray:
    """Every corner of the box, by corner and tolerance."""
    return np.array([*itertools.product((0.0, 1.0), repeat=len(study.design.tolerances))])


def nominal_and_corners(study: Study) -> np.ndarray:
    corners = corners_of(study)
    return np.vstack([np.full_like(corners[0], np.nan), corners])


# What is followed


def _of_whole_design(evidence: Evidence) -> dict[str, np.ndarray]:
    """The quantities that the verdict takes the least of, each by design and variant."""
    study, weakest = evidence.study, evidence.weakest()
    is_proven = ~(evidence.unsolved | is_outside_model(study, evidence.values)[..., 0])
    ratios = [evidence.least_ratio(requirement) for requirement in on_roots(study)]
    is_proven &= ~np.isnan(ratios).any(axis=0)
    quantities = {f"requirement {number}": ratio for number, ratio in enumerate(ratios)}
    quantities |= {"damping": weakest.total[..., 0], "proven": 1.0 * is_proven}
    if "diameter" in evidence.values:
        quantities["scruton"] = (weakest.total * scruton_scale(evidence.values))[..., 0]
    return quantities | {demand: -evidence.greatest(demand) for demand in evidence.demands}


def _of_each_mode(evidence: Evidence, with_demands: bool) -> list[np.ndarray]:
    """What the table of modes takes the least of, by design, variant and mode.

    The modes are the study's and their neighbours. A root in any other band joins one of them.
    """
    study = evidence.study
    numbers = np.zeros(1) if study.per_mode else np.unique(study.coords["mode"] + [[-1], [0], [1]])
    shape = evidence.zeta.shape
    cells = np.searchsorted(numbers, evidence.mode).clip(max=numbers.size - 1)
    cells = cells + numbers.size * np.arange(evidence.unsolved.size).reshape(*shape[:-1], 1)
    scores = [evidence.ratios_by_mode.min(axis=0, initial=np.inf)]
    if all(requirement.modes for requirement in by_mode(study)):  # Some may have no requirement.
        scores.append(evidence.where_checked(evidence.total))
    if with_demands:
        scores += [evidence.where_checked(-demand) for demand in evidence.demands.values()]
    quantities = []
    for score in scores:
        least = np.full(evidence.unsolved.size * numbers.size, np.inf)
        np.minimum.at(least, cells.ravel(), np.broadcast_to(score, shape).ravel())
        quantities.append(least.reshape(*shape[:-1], -1))
    return quantities


def _signature(evidence: Evidence) -> np.ndarray:
    """A number that changes where a root enters the checked modes, or loses some amplitude."""
    is_root, signature = np.isfinite(evidence.zeta), np.zeros(evidence.unsolved.shape, np.int64)
    masks = [*evidence.checked.values(), *(demand > 0 for demand in evidence.demands.values())]
    masks.append(evidence.share < 1)
    for window in evidence.study.all_modes.windows:
        if window.start:  # A root could also pass right through a range, between two points.
            masks.append(evidence.frequency < window.start)
    weights = evidence.mode.astype(np.int64) + 1000
    for mask in masks:
        signature = (31 * signature + (weights * (mask & is_root)).sum(axis=-1)) % 2**40
    return signature


# How closely to scan


def _intervals(singles: Designs, corners: np.ndarray) -> np.ndarray:
    """By design and tolerance, a power of 2 that is enough intervals to miss no feature."""
    study, modes = singles.study, singles.study.all_modes
    varied = singles.at_points(np.broadcast_to(corners, (singles.count, 1, *corners.shape)))
    values = study.layout.tie(varied.values)
    shape = (singles.count, len(corners), 1)

    def change(array: np.ndarray) -> np.ndarray:
        """By design and tolerance, the most that an array changes along an edge."""
        whole = np.broadcast_to(array, shape)[..., 0]
        along = [
            np.abs(whole[:, ends == 1] - whole[:, ends == 0]).max(axis=1) for ends in corners.T
        ]
        return np.stack(along, axis=1)

    features = np.zeros((singles.count, corners.shape[1]))
    highest = np.full((singles.count, 1), max(modes.certain, default=1), float)
    with np.errstate(all="ignore"):
        if study.given >= set(SCALES):
            # Sag changes the first mode most, and a taut string stands for the high ones.
            first = bare_frequency(study.layout, values, np.float64(1))
            taut = np.pi * frequency_scale(values)
            narrowest = 1.0
            for window in modes.windows:
                highest = np.maximum(
                    highest, window.high / np.broadcast_to(taut, shape).min(axis=1)
                )
                narrowest = min(narrowest, 1 - window.start / window.high)
            span = np.maximum(change(np.log(first)), change(np.log(taut)))
            features = span * np.maximum(highest, 1 / narrowest)
        for damper in system_of(study.layout, values).dampers:
            features = np.maximum(features, highest * change(damper.x))
            for pole in np.moveaxis(resonances(damper), -1, 0):
                width = np.broadcast_to(pole.imag / np.abs(pole), shape).min(axis=1)
                tuning = change(np.log(pole.real)) / np.maximum(width, _NARROWEST_RESONANCE)
                features = np.fmax(features, tuning)
    needed = np.nan_to_num(_POINTS_FOR_A_FEATURE * features, posinf=0)
    return 2 ** np.ceil(np.log2(needed.clip(_LEAST_INTERVALS, _MOST_INTERVALS))).astype(int)


# The search


class _Stretches(NamedTuple):
    """Straight stretches in the boxes, whose ends are solved. The arrays have an entry for each."""

    row: np.ndarray
    """The design in whose box it lies."""
    ends: np.ndarray
    """The two points, by stretch, end and tolerance."""
    values: np.ndarray
    """By stretch, end and quantity. The signature comes after the quantities."""
    intervals: np.ndarray
    """How finely to scan it."""

    def take(self, which: np.ndarray) -> "_Stretches":
        return _Stretches(*(array[which] for array in self))

    @staticmethod
    def joined(parts: list["_Stretches"]) -> "_Stretches":
        return _Stretches(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class _Box:
    """The search for some designs of one variant each. It starts by solving the corners."""

    def __init__(self, designs: Designs, demands: bool) -> None:
        self.designs, self.demands = designs, demands
        layout = designs.study.layout
        dampers = system_of(layout, layout.tie(designs.values)).dampers
        self.resonates = any(map(can_resonate, dampers))
        self.corners = corners_of(designs.study)
        self.rows = np.arange(designs.count)
        every_corner = np.broadcast_to(self.corners, (designs.count, *self.corners.shape))
        self.at_corners = self._values(self.rows, every_corner)
        self.least = self.at_corners[..., :-1].min(axis=1)
        """The least value so far, by design and quantity."""
        self.point = self.corners[self.at_corners[..., :-1].argmin(axis=1)]
        """Where that is, by design, quantity and tolerance."""

    def search(self) -> None:
        self.intervals = _intervals(self.designs, self.corners)
        tolerances = self.corners.shape[1]
        lines = [self._edges(axis) for axis in range(tolerances)]
        if tolerances > 1:
            lines.append(self._lines_through(self.rows, np.full((self.rows.size, tolerances), 0.5)))
        self._scan(_Stretches.joined(lines))
        strokes_and_forces = stroke_force_names(self.designs.study)
        demands = [i for i, name in enumerate(self.names) if name in strokes_and_forces]
        if demands and self.resonates:
            search_inside(self._try, self.point, self.least, demands)
        if tolerances > 1:
            self._descend()

    def _descend(self) -> None:
        going = ~np.isin(self.point, (0, 1)).all(axis=-1)
        for _ in range(_MOST_DESCENTS):
            if not going.any():
                return
            before = self.least.copy()
            starts = np.unique(np.column_stack([np.nonzero(going)[0], self.point[going]]), axis=0)
            self._scan(self._lines_through(starts[:, 0].astype(int), starts[:, 1:]))
            going = _is_lower(self.least, before)

    def _edges(self, axis: int) -> _Stretches:
        """Every edge along one tolerance. The corners are in order, so this pairs their ends."""
        pairs = np.stack([np.flatnonzero(self.corners[:, axis] == end) for end in (0, 1)], axis=1)
        rows, pairs = self.rows.repeat(len(pairs)), np.tile(pairs, (self.rows.size, 1))
        values = self.at_corners[rows[:, None], pairs]
        return _Stretches(rows, self.corners[pairs], values, self.intervals[rows, axis])

    def _lines_through(self, rows: np.ndarray, points: np.ndarray) -> _Stretches:
        """A line along each tolerance, through a point of each of these designs."""
        count = points.shape[1]
        along = np.eye(count, dtype=bool)[:, None]
        ends = np.where(along, [[0.0], [1.0]], points[:, None, None]).reshape(-1, 2, count)
        values = self._try(rows.repeat(count), ends)
        return _Stretches(rows.repeat(count), ends, values, self.intervals[rows].ravel())

    def _scan(self, stretches: _Stretches) -> None:
        """Scan the stretches, and then zoom in on the intervals that may hide a lower value."""
        for _ in range(1 + _ZOOMS):
            suspects, floors = [], []
            for count in np.unique(stretches.intervals).tolist():
                alike = np.flatnonzero(stretches.intervals == count)
                at_once = max(_MOST_ROOTS // (count * self.least.shape[1]), 1)
                for start in range(0, alike.size, at_once):
                    found = self._suspects(stretches.take(alike[start : start + at_once]), count)
                    suspects.append(found[0])
                    floors.append(found[1])
            stretches = _Stretches.joined(suspects)
            stretches = stretches.take(self._may_be_lower(stretches.row, np.concatenate(floors)))
            if not stretches.row.size:
                return

    def _suspects(self, stretches: _Stretches, count: int) -> tuple[_Stretches, np.ndarray]:
        """Scan stretches. Return the intervals with a jump or a deep valley, and their floors."""
        start, end = stretches.ends[:, :1], stretches.ends[:, 1:]
        points = start + (end - start) * np.linspace(0, 1, count + 1)[:, None]
        inner = self._try(stretches.row, points[:, 1:-1])
        values = np.concatenate([stretches.values[:, :1], inner, stretches.values[:, 1:]], axis=1)
        floors = np.minimum(_valley_floors(values[..., :-1]), _step_floors(values[..., :-1]))
        floors[np.diff(values[..., -1]) != 0] = -np.inf
        stretch, step = np.nonzero(self._may_be_lower(stretches.row[:, None], floors))
        ends = stretch[:, None], step[:, None] + np.arange(2)
        intervals = np.full(stretch.size, _ZOOM_INTERVALS)
        suspects = _Stretches(stretches.row[stretch], points[ends], values[ends], intervals)
        return suspects, floors[stretch, step]

    def _may_be_lower(self, rows: np.ndarray, floors: np.ndarray) -> np.ndarray:
        return np.asarray(_is_lower(floors, self.least[rows]).any(axis=-1))

    def _try(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the `_values` of more points, and note any that is the least so far."""
        values = self._values(rows, points)
        lowest, before = values[..., :-1].min(axis=1), self.least[rows]
        np.minimum.at(self.least, rows, lowest)
        line, quantity = np.nonzero((lowest < before) & (lowest == self.least[rows]))
        self.point[rows[line], quantity] = points[line, values[line, :, quantity].argmin(axis=1)]
        return values

    def _values(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Solve points given by row, point and tolerance. Return values by row, point, quantity."""
        at_once = max(_MOST_ROOTS // (points.shape[1] * self.designs.roots), 1)
        values = []
        for start in range(0, rows.size, at_once):
            some = np.s_[start : start + at_once]
            varied = self.designs.take(rows[some]).at_points(points[some, None])
            varied = replace(varied, bands=varied.find_bands())
            evidence = evidence_of(varied, demands=self.demands)
            whole = _of_whole_design(evidence)
            self.names = list(whole)
            """Of the quantities of the design as a whole. Those of each mode follow them."""
            by_modes = _of_each_mode(evidence, with_demands=self.resonates)
            others = [*approaches(varied, evidence), _signature(evidence)]
            parts = np.stack([*whole.values()], -1), *by_modes, np.stack(others, -1)
            values.append(np.concatenate(parts, axis=-1))
        return np.concatenate(values)


def _is_lower(value: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Where a value is lower than another by more than is worth seeking."""
    size = np.where(np.isfinite(other), np.abs(other), 0)
    return value < other - _LEAST_GAIN * size - _NOISE


def _step_floors(values: np.ndarray) -> np.ndarray:
    """As `_valley_floors`, for the intervals with a jump that no signature shows."""
    with np.errstate(invalid="ignore"):
        change = np.nan_to_num(np.abs(np.diff(values, axis=1)), posinf=0)
    beside = np.pad(change, ((0, 0), (1, 1), (0, 0)))
    is_steep = change > _STEEP * np.maximum(beside[:, :-2], beside[:, 2:])
    return np.where(is_steep, np.minimum(values[:, :-1], values[:, 1:]) - change, np.inf)


def _valley_floors(values: np.ndarray) -> np.ndarray:
    """How low the values could go within each interval of a scan. Away from a valley, it is +∞.

    The scan runs along the middle axis. Beside a point that is lower than its neighbours, the
    values are taken to be able to fall by the steeper of that point's two rises. Beyond each end,
    the slope is taken to go on changing, three times as fast. So an end that the values approach in
    a nearly straight line is no valley.
    """
    with np.errstate(invalid="ignore"):
        rise = np.diff(values, axis=1)
    rise[~np.isfinite(rise)] = 0
    before_start, after_end = (
        4 * rise[:, :1] - 3 * rise[:, 1:2],
        4 * rise[:, -1:] - 3 * rise[:, -2:-1],
    )
    rise = np.concatenate([before_start, rise, after_end], axis=1)
    fall_before, rise_after = -rise[:, :-1], rise[:, 1:]
    is_valley = (fall_before >= 0) & (rise_after >= 0) & (fall_before + rise_after > 0)
    floors = np.where(is_valley, values - np.maximum(fall_before, rise_after), np.inf)
    return np.minimum(floors[:, :-1], floors[:, 1:])
