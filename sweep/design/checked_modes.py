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


def in_own_band(
    study: Study, values: Values, mode: np.ndarray, selections: Sequence[Modes | None]
) -> list[Weakest]:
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
        found.append(Weakest(checked[..., 0], band[..., 0], roots.wavenumber[..., 0]))
    return found


def weakest_roots(
    study: Study, values: Values, bands: Bands, known: Solved | None, skips_failures: bool
) -> list[Weakest]:
    """For each selection of `bands`, the least damped of the checked roots.

    The values broadcast together, and their last axis, of length 1, stands for the modes. Only the
    roots that are not `known` are solved for.
    """
    table = _RootTable(study, values, bands, known)
    if skips_failures:
        table.zeta = np.where(solve_failed(table.zeta), NO_MODE, table.zeta)
    found = []
    for asked, overlapping in zip(bands.asked, bands.overlapping, strict=True):
        least = table.weakest(asked, overlapping)
        found.append(Weakest(*(array.reshape(table.shape) for array in least)))
    return found


class _RootTable:
    """Roots with a row for each point, which is a cable with its dampers, and a column per band."""

    def __init__(self, study: Study, values: Values, bands: Bands, known: Solved | None) -> None:
        self.study = study
        self.values = values
        self.bands = bands.numbers
        self.edges = bands.edges
        shapes = [np.shape(value) for value in values.values()]
        if known is not None:
            shapes.append(known.status.shape)
        self.shape = np.broadcast_shapes((1,), *(shape[:-1] for shape in shapes))
        """The shape of the points, which the rows flatten."""
        self.roots = self._solve(bands.wanted, known)
        self.zeta = zeta_or_state(self.roots.zeta, self.roots.status)

    def weakest(self, asked: np.ndarray, overlapping: dict[Window, np.ndarray]) -> Weakest:
        """Each row's least damped root, by the three rules at the top of this file."""
        least = self._in_asked_bands(asked)
        empty = self.roots.status == np.uint8(Status.ABSENT)
        if empty.any():
            self._include_moved_roots(least, self._as_table(asked), empty)
        for window, bands in overlapping.items():
            self._include_roots_in_window(least, window, self._as_table(bands))
        return least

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

    def _in_asked_bands(self, asked: np.ndarray) -> Weakest:
        zeta = self.zeta
        if not asked.all():
            zeta = np.where(self._as_table(asked), zeta, NO_MODE)
        column = zeta.argmin(axis=1)  # A failed solve wins this too.
        cell = np.arange(0, zeta.size, self.bands.size) + column
        return Weakest(zeta.take(cell), self.bands[column], self.roots.wavenumber.take(cell))

    def _include_moved_roots(self, least: Weakest, asked: np.ndarray, empty: np.ndarray) -> None:
        """Check the roots that have left the asked bands, beyond each run of such bands."""
        undecided = ~solve_failed(least.zeta) & ~is_unstable(least.zeta)
        rows = np.flatnonzero((asked & empty).any(axis=1) & undecided)
        asked = asked[rows]
        empty = asked & empty[rows]
        joins_next = asked[:, :-1] & asked[:, 1:] & (np.diff(self.bands) == 1)
        top_of_run = asked & ~np.pad(joins_next, ((0, 0), (0, 1)))
        bottom_of_run = asked & ~np.pad(joins_next, ((0, 0), (1, 0)))

        # Each empty band at or below the top of a run has pushed one root beyond that top.
        empty_below = empty.cumsum(axis=1)
        row, column = np.nonzero(top_of_run & (empty_below > 0))
        self._include_next_roots(
            least, rows[row], self.bands[column], empty_below[row, column], _UP
        )

        can_lower = lowers_roots(solver_of(self.study).system(self._values_at(rows)))
        empty_above = empty[:, ::-1].cumsum(axis=1)[:, ::-1]
        row, column = np.nonzero(bottom_of_run & (empty_above > 0) & np.reshape(can_lower, (-1, 1)))
        self._include_next_roots(least, rows[row], self.bands[column], np.ones_like(row), _DOWN)

    def _include_next_roots(
        self, least: Weakest, rows: np.ndarray, band: np.ndarray, count: np.ndarray, step: int
    ) -> None:
        """Check the bands beyond `band` in turn, until `count` of them have had a root."""
        for _ in range(count.max(initial=0) + _MOST_EMPTY_BANDS):
            going = (count > 0) & (band + step >= 1)
            rows, band, count = rows[going], band[going] + step, count[going]
            if not rows.size:
                return
            roots = solver_of(self.study).roots(self._values_at(rows), band)
            zeta = zeta_or_state(roots.zeta, roots.status)
            _include(least, rows, Weakest(zeta, band, roots.wavenumber))
            count = count - (roots.status != Status.ABSENT)
        least.zeta[rows[count > 0]] = SOLVE_FAILED

    def _include_roots_in_window(self, least: Weakest, window: Window, bands: np.ndarray) -> None:
        """Check the roots in a range of frequencies, in bands that only overlap the range."""
        # A band's own root is its least damped. If that root cannot govern, no other there can.
        cannot_govern = (self.zeta >= least.zeta[:, None]) | is_unstable(self.zeta)
        rows, column = np.nonzero(bands & ~cannot_govern)
        zeta, wavenumber = self.zeta[rows, column], self.roots.wavenumber[rows, column]
        scale = frequency_scale(self.study.layout.tie(self.values))
        scale = np.broadcast_to(self._at(scale, rows), rows.shape)
        # A root whose solve failed might lie in the range, so it counts as if it did.
        inside = window.holds(wavenumber * scale) | solve_failed(zeta)
        checked = np.where(inside, zeta, NO_MODE)
        _include(least, rows, Weakest(checked, self.bands[column], wavenumber))

        # Where the band's own root is outside the range, it may have a more damped one inside.
        again = ~inside & (zeta < least.zeta[rows])
        if again.any():
            self._include_second_roots(least, window, rows[again], column[again], scale[again])

    def _include_second_roots(
        self,
        least: Weakest,
        window: Window,
        rows: np.ndarray,
        column: np.ndarray,
        scale: np.ndarray,
    ) -> None:
        solver, band = solver_of(self.study), self.bands[column]
        cells = (*np.unravel_index(rows, self.shape), column)
        edges = [np.broadcast_to(e, (*self.shape, self.bands.size))[cells] for e in self.edges]
        problem = solver.problem(self._values_at(rows), band, edges)
        most_damping = least.zeta[rows].clip(0, _MOST_DAMPING)
        roots = solver.second_root(problem, window.start / scale, window.high / scale, most_damping)
        zeta = zeta_or_state(roots.zeta, roots.status)
        _include(least, rows, Weakest(zeta, band, roots.wavenumber))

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
