"""Which roots of a design are checked, and the least damped of them.

1. The root of each band that is asked for.
2. Roots that have left those bands. A dashpot can push the root of mode 10 into band 11. Band 10
   is then empty, and we check the next root above in its place. A device with mass or a negative
   spring can also pull a root down, so for such a device we check the first root below as well.
3. With a range of frequencies, every root whose own frequency is in the range, in whichever band.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweep.design.bands import Bands, solver_of
from sweep.design.weakest import (
    NO_MODE,
    SOLVE_FAILED,
    UNSTABLE,
    Weakest,
    has_no_mode,
    is_unstable,
    solve_failed,
    weaker,
    zeta_or_state,
)
from sweep.physics.devices import lowers_roots
from sweep.physics.stay import Values, frequency_scale
from sweep.status import Status
from sweep.study.model import Modes, Study, Window

_MOST_EMPTY_BANDS = 50
"""The search for a moved root counts as failed after it has met so many more empty bands."""
_MOST_DAMPING = 0.9
"""The search for a band's second root need not look at roots with more damping than this."""
_UP, _DOWN = 1, -1


class Solved(NamedTuple):
    """Roots whose last axis runs over the bands in `mode`."""

    mode: np.ndarray
    wavenumber: np.ndarray
    zeta: np.ndarray
    status: np.ndarray


class AddedRoots(NamedTuple):
    """Some of the roots that rules 2 and 3 add, in a flat list."""

    point: np.ndarray
    """The flat index of each root's point. One point may have several roots."""
    roots: Weakest


class CheckedRoots(NamedTuple):
    """The roots that one selection of modes checks, at each point."""

    least: Weakest
    """The least damped of them all."""
    asked: Weakest
    """The root of every band, along a last axis. It is `NO_MODE` if the band is not asked for."""
    other: Weakest
    """The least damped of the roots that rules 2 and 3 add."""
    added: Sequence[AddedRoots] = ()
    """All the roots that rules 2 and 3 add."""

    def bands(self) -> np.ndarray:
        """The numbers of the bands in which any point may have a checked root."""
        added = [batch.roots.mode for batch in self.added]
        return np.unique(np.concatenate([np.ravel(self.asked.mode), *added]))

    def in_band(self, number: float) -> Weakest:
        """At each point, the least damped of the checked roots that lie in one band."""
        zeta = np.where(self.asked.mode == number, self.asked.zeta, NO_MODE)
        column = zeta.argmin(axis=-1)[..., None]
        wavenumber = np.take_along_axis(self.asked.wavenumber, column, axis=-1).ravel()
        least = Weakest(zeta.min(axis=-1).ravel(), np.full(column.size, number), wavenumber)
        for point, roots in self.added:
            inside = roots.mode == number
            _include(least, point[inside], Weakest(*(array[inside] for array in roots)))
        return Weakest(*(array.reshape(zeta.shape[:-1]) for array in least))


class _Additions(NamedTuple):
    """Collects the roots that rules 2 and 3 add, and keeps the least damped one of each row."""

    least: Weakest
    batches: list[AddedRoots]

    def include(self, rows: np.ndarray, roots: Weakest) -> None:
        _include(self.least, rows, roots)
        self.batches.append(AddedRoots(rows, roots))

    def part(self, start: int, stop: int) -> "_Additions":
        """The additions to a range of the rows, which are then numbered from 0."""
        batches = []
        for rows, roots in self.batches:
            inside = (rows >= start) & (rows < stop)
            batches.append(AddedRoots(rows[inside] - start, Weakest(*(a[inside] for a in roots))))
        return _Additions(Weakest(*(array[start:stop] for array in self.least)), batches)


_NO_ROOT = Weakest(np.array(NO_MODE), np.array(1.0), np.array(np.nan))


def in_own_band(
    study: Study, values: Values, mode: np.ndarray, selections: Sequence[Modes | None]
) -> list[CheckedRoots]:
    """For each selection, the root of designs that are each made for one mode.

    The selection None stands for any mode.
    """
    solver = solver_of(study)
    problem = solver.problem(values, mode)
    roots = solver.solve(problem)
    zeta = zeta_or_state(roots.zeta, roots.status)
    # A design for one mode is as useless without a root in that band as an unstable one.
    zeta = np.where(has_no_mode(zeta), UNSTABLE, zeta)
    band = np.broadcast_to(mode, zeta.shape)
    found = []
    for modes in selections:
        checked = zeta
        if modes is not None:
            scale = frequency_scale(study.layout.tie(values)) if modes.windows else np.nan
            checked = np.where(modes.asks(mode, problem.edges().bare * scale), zeta, NO_MODE)
        asked = Weakest(checked, band, roots.wavenumber)
        found.append(CheckedRoots(Weakest(*(array[..., 0] for array in asked)), asked, _NO_ROOT))
    return found


def checked_roots(
    study: Study, values: Values, bands: Bands, known: Solved | None, skips_failures: bool
) -> list[CheckedRoots]:
    """For each selection of `bands`, the roots that it checks.

    The values broadcast together, and their last axis, of length 1, stands for the modes. Only the
    roots that are not `known` are solved for.
    """
    table = _RootTable(study, values, bands, known)
    if skips_failures:
        table.zeta = np.where(solve_failed(table.zeta), NO_MODE, table.zeta)
    return table.checked()


class _RootTable:
    """Roots with a row for each point, which is a cable with its dampers, and a column per band."""

    def __init__(self, study: Study, values: Values, bands: Bands, known: Solved | None) -> None:
        self.study = study
        self.values = values
        self.selections = list(zip(bands.asked, bands.overlapping, strict=True))
        self.bands = bands.numbers
        self.edges = bands.edges
        shapes = [np.shape(value) for value in values.values()]
        if known is not None:
            shapes.append(known.status.shape)
        self.shape = np.broadcast_shapes((1,), *(shape[:-1] for shape in shapes))
        """The shape of the points, which the rows flatten."""
        self.roots = self._solve(bands.wanted, known)
        self.zeta = zeta_or_state(self.roots.zeta, self.roots.status)

    def checked(self) -> list[CheckedRoots]:
        """Each selection's roots, by the three rules at the top of this file."""
        in_bands = [self._in_asked_bands(asked) for asked, _ in self.selections]
        least = [self._least_in_each_row(zeta) for zeta in in_bands]
        others = [_NO_ROOT for _ in self.selections]
        added: list[list[AddedRoots]] = [[] for _ in self.selections]
        empty = self.roots.status == np.uint8(Status.ABSENT)
        if empty.any() or any(overlapping for _, overlapping in self.selections):
            found = self._moved_roots(least, empty)
            for (_, overlapping), own, other in zip(self.selections, least, found, strict=True):
                for window, bands in overlapping.items():
                    self._include_roots_in_window(other, own.zeta, window, self._as_table(bands))
            least = [weaker(own, other.least) for own, other in zip(least, found, strict=True)]
            others = [self._by_point(other.least) for other in found]
            added = [other.batches for other in found]

        wavenumber = self.roots.wavenumber.reshape(*self.shape, -1)
        return [
            CheckedRoots(
                self._by_point(own),
                Weakest(zeta.reshape(*self.shape, -1), self.bands, wavenumber),
                other,
                batches,
            )
            for own, zeta, other, batches in zip(least, in_bands, others, added, strict=True)
        ]

    def _solve(self, wanted: np.ndarray, known: Solved | None) -> Solved:
        if known is None and wanted.all():
            solver = solver_of(self.study)
            roots = solver.solve(solver.problem(self.values, self.bands, self.edges))
            return Solved(self.bands, *(self._as_table(array) for array in roots))
        if known is not None and np.array_equal(known.mode, self.bands):
            return Solved(self.bands, *(self._as_table(array) for array in known[1:]))
        return self._solve_missing(wanted, known)

    def _solve_missing(self, wanted: np.ndarray, known: Solved | None) -> Solved:
        """Copy the known roots into a new table, and solve for the other wanted ones."""
        size = (math.prod(self.shape), self.bands.size)
        arrays = [np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, np.uint8)]
        missing = self._as_table(wanted).copy()
        if known is not None:
            _, ours, theirs = np.intersect1d(self.bands, known.mode, return_indices=True)
            missing[:, ours] = False
            for array, known_array in zip(arrays, known[1:], strict=True):
                array.reshape(*self.shape, -1)[..., ours] = known_array[..., theirs]
        cells = np.flatnonzero(missing)
        if cells.size:
            solver = solver_of(self.study)
            mode = np.broadcast_to(self.bands, (*self.shape, self.bands.size))
            problem = solver.problem(self.values, self.bands, self.edges)._replace(mode=mode)
            for array, solved in zip(arrays, solver.solve(problem, cells), strict=True):
                array.reshape(-1)[cells] = solved
        return Solved(self.bands, *arrays)

    def _in_asked_bands(self, asked: np.ndarray) -> np.ndarray:
        return self.zeta if asked.all() else np.where(self._as_table(asked), self.zeta, NO_MODE)

    def _least_in_each_row(self, zeta: np.ndarray) -> Weakest:
        column = zeta.argmin(axis=1)  # A failed solve wins this too.
        cell = np.arange(0, zeta.size, self.bands.size) + column
        return Weakest(zeta.take(cell), self.bands[column], self.roots.wavenumber.take(cell))

    def _moved_roots(self, least: list[Weakest], empty: np.ndarray) -> list[_Additions]:
        """For each selection, the roots that have left its bands.

        The selections mostly need the same roots, so they are searched together. Each pair of a
        selection and a row has a *slot* in one flat array.
        """
        rows = len(empty)
        moved = _Additions(Weakest(*(np.full(len(least) * rows, value) for value in _NO_ROOT)), [])
        if empty.any():
            asked = np.concatenate([self._as_table(asked) for asked, _ in self.selections])
            empty = asked & np.tile(empty, (len(least), 1))
            zeta = np.concatenate([own.zeta for own in least])
            slots = np.flatnonzero(empty.any(axis=1) & ~solve_failed(zeta) & ~is_unstable(zeta))
            self._include_beyond_runs(moved, slots, asked[slots], empty[slots])
        return [moved.part(number * rows, (number + 1) * rows) for number in range(len(least))]

    def _include_beyond_runs(
        self, moved: _Additions, slots: np.ndarray, asked: np.ndarray, empty: np.ndarray
    ) -> None:
        """Check the roots beyond each run of asked bands. The masks have a row for each slot."""
        joins_next = asked[:, :-1] & asked[:, 1:] & (np.diff(self.bands) == 1)
        top_of_run = asked & ~np.pad(joins_next, ((0, 0), (0, 1)))
        bottom_of_run = asked & ~np.pad(joins_next, ((0, 0), (1, 0)))

        # Each empty band at or below the top of a run has pushed one root beyond that top.
        empty_below = empty.cumsum(axis=1)
        row, column = np.nonzero(top_of_run & (empty_below > 0))
        self._include_next_roots(
            moved, slots[row], self.bands[column], empty_below[row, column], _UP
        )

        values = self._values_at(slots % len(self.zeta))
        can_lower = lowers_roots(solver_of(self.study).system(values))
        empty_above = empty[:, ::-1].cumsum(axis=1)[:, ::-1]
        row, column = np.nonzero(bottom_of_run & (empty_above > 0) & np.reshape(can_lower, (-1, 1)))
        self._include_next_roots(moved, slots[row], self.bands[column], np.ones_like(row), _DOWN)

    def _include_next_roots(
        self, moved: _Additions, slots: np.ndarray, band: np.ndarray, count: np.ndarray, step: int
    ) -> None:
        """Check the next `count` bands beyond `band`, and one more for each that is empty."""
        for _ in range(_MOST_EMPTY_BANDS):
            if step == _DOWN:
                count = np.minimum(count, band - 1).astype(int)
            if not count.any():
                return
            search, skipped = np.nonzero(np.arange(count.max()) < count[:, None])
            bands = band[search] + step * (skipped + 1)
            roots = self._solve_once_each(slots[search] % len(self.zeta), bands)
            zeta = zeta_or_state(roots.zeta, roots.status)
            moved.include(slots[search], Weakest(zeta, bands, roots.wavenumber))
            band = band + step * count
            count = np.bincount(search[roots.status == Status.ABSENT], minlength=slots.size)
        lost = count > 0
        unknown = np.full(np.count_nonzero(lost), SOLVE_FAILED)
        moved.include(slots[lost], Weakest(unknown, band[lost], unknown))

    def _solve_once_each(self, rows: np.ndarray, bands: np.ndarray) -> Solved:
        """The roots for pairs of a row and a band, which may repeat."""
        pairs = bands.astype(int) * len(self.zeta) + rows
        _, first, index = np.unique(pairs, return_index=True, return_inverse=True)
        roots = solver_of(self.study).roots(self._values_at(rows[first]), bands[first])
        return Solved(bands, *(array[index] for array in roots))

    def _include_roots_in_window(
        self, other: _Additions, least_asked: np.ndarray, window: Window, bands: np.ndarray
    ) -> None:
        """Check the roots in a range of frequencies, in bands that only overlap the range."""
        rows, column = np.nonzero(bands & ~is_unstable(self.zeta) & ~has_no_mode(self.zeta))
        zeta, wavenumber = self.zeta[rows, column], self.roots.wavenumber[rows, column]
        scale = frequency_scale(self.study.layout.tie(self.values))
        scale = np.broadcast_to(self._at(scale, rows), rows.shape)
        # A root whose solve failed might lie in the range, so it counts as if it did.
        inside = window.holds(wavenumber * scale) | solve_failed(zeta)
        checked = np.where(inside, zeta, NO_MODE)
        other.include(rows, Weakest(checked, self.bands[column], wavenumber))

        # Where the band's own root is outside the range, it may have another inside. That one has
        # more damping, so it can govern only if the band's own root could.
        least = np.minimum(least_asked, other.least.zeta)[rows]
        again = ~inside & (zeta < least)
        if again.any():
            cells = rows[again], column[again]
            self._include_second_roots(other, window, cells, scale[again], least[again])

    def _include_second_roots(
        self,
        other: _Additions,
        window: Window,
        cells: tuple[np.ndarray, np.ndarray],
        scale: np.ndarray,
        least: np.ndarray,
    ) -> None:
        """Check for a root in the window, with less damping than `least`, in cells of the table."""
        rows, column = cells
        solver, band = solver_of(self.study), self.bands[column]
        index = (*np.unravel_index(rows, self.shape), column)
        edges = [np.broadcast_to(e, (*self.shape, self.bands.size))[index] for e in self.edges]
        problem = solver.problem(self._values_at(rows), band, edges)
        most_damping = least.clip(0, _MOST_DAMPING)
        roots = solver.second_root(problem, window.start / scale, window.high / scale, most_damping)
        zeta = zeta_or_state(roots.zeta, roots.status)
        other.include(rows, Weakest(zeta, band, roots.wavenumber))

    def _by_point(self, by_row: Weakest) -> Weakest:
        return Weakest(*(array.reshape(self.shape) for array in by_row))

    def _as_table(self, array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, (*self.shape, self.bands.size)).reshape(-1, self.bands.size)

    def _at(self, value: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """A parameter's values in these rows."""
        if np.ndim(value) == 0:
            return value
        return np.broadcast_to(value[..., 0], self.shape)[np.unravel_index(rows, self.shape)]

    def _values_at(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self._at(value, rows) for name, value in self.values.items()}


def _include(least: Weakest, rows: np.ndarray, roots: Weakest) -> None:
    """Update `least` in place with more roots. One row may have several of them."""
    before = least.zeta[rows]
    with np.errstate(invalid="ignore"):
        np.minimum.at(least.zeta, rows, roots.zeta)
    governs = (roots.zeta < before) & (roots.zeta == least.zeta[rows])
    least.mode[rows[governs]] = roots.mode[governs]
    least.wavenumber[rows[governs]] = roots.wavenumber[governs]
