"""Which roots a design answers for, and the least damped of them.

1. The bands that were asked for.
2. An empty band's root has moved on, and is still a mode of the cable. So above each run of asked
   bands, one more root counts for each empty band up to there. Where mass or a negative spring can
   pull roots down, so does the first root below.
3. With a range of frequencies, every root whose own frequency is in it, in whichever band.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweep.design.bands import Bands, solver_of
from sweep.physics.devices import lowers_roots
from sweep.physics.stay import Values, frequency_scale
from sweep.status import Status
from sweep.study.model import Modes, Study, Window

_MOST_EMPTY = 50  # further bands to look through, after which the answer is `failed`
_ZETA = np.array([np.nan, np.nan, np.inf, -np.inf, -np.inf, np.nan])  # by status, if not ok


class Solved(NamedTuple):
    """Roots with the bands `mode` along their last axis."""

    mode: np.ndarray
    wavenumber: np.ndarray
    zeta: np.ndarray
    status: np.ndarray


class Weakest(NamedTuple):
    """The least damped counted root at each point."""

    zeta: np.ndarray
    """+∞ if no root counts, −∞ if the point is unstable or invalid, and NaN if a solve failed."""
    mode: np.ndarray
    wavenumber: np.ndarray


def own_band(
    study: Study, values: Values, mode: np.ndarray, selections: Sequence[Modes | None]
) -> list[Weakest]:
    """For a design that serves one mode, and is worthless without it. None stands for any mode."""
    problem = solver_of(study).problem(values, mode)
    roots = solver_of(study).solve(problem)
    zeta = _damping(roots.zeta, roots.status, empty=-np.inf)
    found = []
    for modes in selections:
        counted = zeta
        if modes is not None:
            scale = frequency_scale(study.layout.tie(values)) if modes.windows else np.nan
            counted = np.where(modes.asks(mode, problem.edges().bare * scale), zeta, np.inf)
        bands = np.broadcast_to(mode, zeta.shape)
        found.append(Weakest(counted[..., 0], bands[..., 0], roots.wavenumber[..., 0]))
    return found


def weakest(study: Study, values: Values, bands: Bands, known: Solved | None) -> list[Weakest]:
    """For each selection. The values broadcast together, with a last axis of length 1 for modes.

    Only the roots that are not `known` are solved for.
    """
    points = _Points(study, values, bands, known)
    found = map(points.weakest, bands.asked, bands.grazed)
    return [Weakest(*(array.reshape(points.shape) for array in least)) for least in found]


def _damping(zeta: np.ndarray, status: np.ndarray, empty: float = np.inf) -> np.ndarray:
    """ζ on the scale of `Weakest.zeta`."""
    ok = status == np.uint8(Status.OK)
    if ok.all():
        return zeta
    return np.where(ok, zeta, np.where(status == Status.ABSENT, empty, _ZETA[status]))


class _Points:
    """Cables with their dampers, and a table of roots with a row for each and a column per band."""

    def __init__(self, study: Study, values: Values, bands: Bands, known: Solved | None) -> None:
        self.study, self.values, self.bands, self.edges = study, values, bands.numbers, bands.edges
        shapes = [*map(np.shape, values.values()), *([known.status.shape] if known else [])]
        self.shape = np.broadcast_shapes((1,), *(shape[:-1] for shape in shapes))
        self.roots = self._solve(bands.wanted, known)

    def _table(self, array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, (*self.shape, self.bands.size)).reshape(-1, self.bands.size)

    def _solve(self, wanted: np.ndarray, known: Solved | None) -> Solved:
        if known is None and wanted.all():
            solver = solver_of(self.study)
            roots = solver.solve(solver.problem(self.values, self.bands, self.edges))
            return Solved(self.bands, *map(self._table, roots))
        if known is not None and np.array_equal(known.mode, self.bands):
            return Solved(self.bands, *map(self._table, known[1:]))
        size = math.prod(self.shape), self.bands.size
        table = [np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, np.uint8)]
        missing = self._table(wanted).copy()
        if known is not None:
            _, ours, theirs = np.intersect1d(self.bands, known.mode, return_indices=True)
            missing[:, ours] = False
            for whole, part in zip(table, known[1:], strict=True):
                whole.reshape(*self.shape, -1)[..., ours] = part[..., theirs]
        if (where := np.flatnonzero(missing)).size:
            solver = solver_of(self.study)
            every = np.broadcast_to(self.bands, (*self.shape, self.bands.size))
            problem = solver.problem(self.values, self.bands, self.edges)._replace(mode=every)
            for whole, part in zip(table, solver.solve(problem, where), strict=True):
                whole.reshape(-1)[where] = part
        return Solved(self.bands, *table)

    def _at(self, array: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if np.ndim(array) == 0:
            return array
        return np.broadcast_to(array[..., 0], self.shape)[np.unravel_index(rows, self.shape)]

    def _values_at(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self._at(value, rows) for name, value in self.values.items()}

    def weakest(self, asked: np.ndarray, grazed: dict[Window, np.ndarray]) -> Weakest:
        zeta = _damping(self.roots.zeta, self.roots.status)
        counted = zeta if asked.all() else np.where(self._table(asked), zeta, np.inf)
        column = counted.argmin(axis=1)  # which is that of a NaN, if there is one
        cell = np.arange(0, counted.size, self.bands.size) + column
        least = Weakest(counted.take(cell), self.bands[column], self.roots.wavenumber.take(cell))
        if (absent := self.roots.status == np.uint8(Status.ABSENT)).any():
            self._follow_moved_roots(least, self._table(asked), absent)
        for window, mask in grazed.items():
            self._count_by_frequency(least, window, self._table(mask), zeta)
        return least

    def _follow_moved_roots(self, least: Weakest, asked: np.ndarray, absent: np.ndarray) -> None:
        rows = np.flatnonzero((asked & absent).any(axis=1) & np.isfinite(least.zeta.clip(None, 1)))
        asked, empty = asked[rows], asked[rows] & absent[rows]
        joined = asked[:, 1:] & asked[:, :-1] & (np.diff(self.bands) == 1)
        tops, bottoms = (asked & ~np.pad(joined, ((0, 0), pad)) for pad in ((0, 1), (1, 0)))
        empty_below = empty.cumsum(axis=1)
        row, column = np.nonzero(tops & (empty_below > 0))
        self._walk(least, rows[row], self.bands[column], empty_below[row, column], 1)

        pulled = lowers_roots(solver_of(self.study).system(self._values_at(rows)))
        empty_above = empty[:, ::-1].cumsum(axis=1)[:, ::-1]
        row, column = np.nonzero(bottoms & (empty_above > 0) & np.reshape(pulled, (-1, 1)))
        self._walk(least, rows[row], self.bands[column], np.ones(row.size, int), -1)

    def _walk(
        self, least: Weakest, rows: np.ndarray, band: np.ndarray, owed: np.ndarray, step: int
    ) -> None:
        """Count the bands beyond `band` in turn, until `owed` of them have had a root."""
        for _ in range(owed.max(initial=0) + _MOST_EMPTY):
            going = (owed > 0) & (band + step >= 1)
            rows, band, owed = rows[going], band[going] + step, owed[going]
            if not rows.size:
                return
            roots = solver_of(self.study).roots(self._values_at(rows), band)
            _include(least, rows, _damping(roots.zeta, roots.status), band, roots.wavenumber)
            owed = owed - (roots.status != Status.ABSENT)
        least.zeta[rows[owed > 0]] = np.nan

    def _count_by_frequency(
        self, least: Weakest, window: Window, grazed: np.ndarray, zeta: np.ndarray
    ) -> None:
        # A band whose own root has more damping than the least so far holds nothing that matters.
        rows, column = np.nonzero(grazed & ~(zeta >= least.zeta[:, None]) & (zeta != -np.inf))
        zeta, wavenumber = zeta[rows, column], self.roots.wavenumber[rows, column]
        scale = self._at(frequency_scale(self.study.layout.tie(self.values)), rows)
        band, scale = self.bands[column], np.broadcast_to(scale, rows.shape)
        counts = window.holds(wavenumber * scale) | np.isnan(zeta)
        _include(least, rows, np.where(counts, zeta, np.inf), band, wavenumber)

        # The band's own root is outside the range. It may have another, more damped, inside.
        again = ~counts & (zeta < least.zeta[rows])
        if again.any():
            rows, column, band, scale = rows[again], column[again], band[again], scale[again]
            solver, cells = solver_of(self.study), (*np.unravel_index(rows, self.shape), column)
            edges = [np.broadcast_to(e, (*self.shape, self.bands.size))[cells] for e in self.edges]
            problem = solver.problem(self._values_at(rows), band, edges)
            part = (window.low or 0) / scale, window.high / scale
            roots = solver.second_root(problem, *part, least.zeta[rows].clip(0, 0.9))
            _include(least, rows, _damping(roots.zeta, roots.status), band, roots.wavenumber)


def _include(
    least: Weakest, rows: np.ndarray, zeta: np.ndarray, mode: np.ndarray, wavenumber: np.ndarray
) -> None:
    """Take more roots into account. A row may have several."""
    before = least.zeta[rows]
    with np.errstate(invalid="ignore"):
        np.minimum.at(least.zeta, rows, zeta)
    won = (zeta < before) & (zeta == least.zeta[rows])
    least.mode[rows[won]], least.wavenumber[rows[won]] = mode[won], wavenumber[won]
