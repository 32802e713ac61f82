"""The numbered list of roots, for designs in which a root may have left its band.

A *point* is one variant of one design. Its list starts with the least damped root of each band,
which is quick to find. A band is searched for all its roots only where another root could be
checked, or could change a checked root's number. `evidence.py` states the rule that this serves.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep.design.bands import Bands, Masks
from sweep.design.numbering import (
    OWN_ROOT_REACH,
    SAME_FREQUENCY,
    complex_root,
    numbers_of,
    raises_numbers,
    share_of_amplitude,
)
from sweep.design.roots import NO_ROOT, SHARE, UNSOLVED, RootArrays, RootFinder, at_cells
from sweep.kernels.bands import keeps_its_root
from sweep.physics.resonances import resonances
from sweep.physics.stay import Values, frequency_scale
from sweep.solve.problem import LIST_DEPTH, Band

_MOST_EXTRA_BANDS = 50

Cells = tuple[np.ndarray, ...]


class Listed(NamedTuple):
    """Roots in a flat list, in the order of their points and then of their frequencies."""

    point: np.ndarray
    arrays: RootArrays
    """With `mode`, which is the number of the root's band."""
    asked: Masks
    """Whether the root's band, or one of the root's numbers, is asked for."""


class RootList:
    """The roots of some points, in tables with a row for each point and a column for each band."""

    @staticmethod
    def at(
        points: Cells, finder: RootFinder, values: Values, bands: Bands, weakest: RootArrays
    ) -> "RootList":
        """Start the lists of some of the points that the arrays describe."""
        shape = weakest["zeta"].shape[:-1]

        def of_points(array: np.ndarray) -> np.ndarray:
            if math.prod(np.shape(array)[:-1]) == 1:
                return np.reshape(array, np.shape(array)[-1:])
            return np.broadcast_to(array, (*shape, array.shape[-1]))[points]

        own_values = {name: of_points(value) for name, value in values.items()}
        roots = {name: array[points] for name, array in weakest.items() if name != "mode"}
        return RootList(finder, own_values, bands.mapped(of_points), roots)

    def __init__(self, finder: RootFinder, values: Values, bands: Bands, weakest: RootArrays):
        self.finder, self.values = finder, values
        self.system = finder.solver.system(values)
        self.count = len(weakest["zeta"])
        width = int(bands.numbers.max())
        self._set_width(width, bands.edges if bands.numbers.shape == (width,) else ())

        def table(array: np.ndarray, elsewhere: float) -> np.ndarray:
            whole = np.full(self.shape, elsewhere, array.dtype)
            if bands.numbers.ndim == 1:
                whole[:, bands.numbers.astype(int) - 1] = array
            else:
                np.put_along_axis(whole, bands.numbers.astype(int) - 1, array, axis=1)
            return whole

        self.asked = {key: table(s.asked, False) for key, s in bands.selections.items()}
        self.reached = {key: table(s.reached, False) for key, s in bands.selections.items()}
        self.windows = {key: s.modes.windows for key, s in bands.selections.items()}
        self.weakest = {name: table(array, np.nan) for name, array in weakest.items()}
        self.is_solved = self.asked[None] | self.reached[None]
        """Where `weakest` has the band's least damped root, or says that there is none."""
        self.is_searched = np.zeros(self.shape, bool)
        """Where `searches` has all the roots of the band."""
        self.is_counted = np.zeros(self.shape, bool)
        """Where `found` includes a root that is not listed."""
        self.searches: list[tuple[np.ndarray, np.ndarray, RootArrays]] = []
        """The rows, the columns and the roots that each search has found."""
        self.found = (self.is_plain | np.isfinite(self.weakest["zeta"])).astype(np.int16)
        """How many roots each band has that raise the numbers above them."""
        self.at_edge = is_at_edge(self.weakest, self.edges.high).astype(np.int16)
        """How many of those may share their number with a root of the next band."""
        self.top = _highest(self.is_solved)
        """The highest band that each point needs."""
        self.has_changed = np.zeros(self.count, bool)
        """Where the list has more than the roots that it was given."""
        self.is_short = np.zeros(self.count, bool)
        poles = (resonances(damper) for damper in self.system.dampers)
        by_point = (np.broadcast_to(z, (self.count, 1, z.shape[-1]))[:, 0] for z in poles)
        self.poles = np.concatenate([np.empty((self.count, 0)), *by_point], axis=1)

    def complete(self, every_root: bool) -> None:
        """Find the weakest checked root of each band or, with `every_root`, all checked roots."""
        (self._search if every_root else self._solve)(self._is_needed())
        if not (every_root or self._has_sliders):
            self._count_own_roots()
        for _ in range(_MOST_EXTRA_BANDS):
            self.is_short = self._needs_next_band(every_root)
            if not self.is_short.any():
                break
            self.top = self.top + self.is_short
            if self.top.max() > self.shape[1]:
                self._add_band()
            (self._search if every_root else self._solve)(self._is_needed())
        self._search(self._is_in_doubt() | self._may_have_root_in_range())
        self._search(self.is_counted & self.has_changed[:, None])

    # The tables

    def _set_width(self, width: int, edges: tuple[np.ndarray, ...] = ()) -> None:
        self.shape = (self.count, width)
        self.numbers = np.arange(1.0, width + 1)
        self.edges = Band(*edges) if edges else self.finder.solver.edges(self.values, self.numbers)
        self.is_plain = np.broadcast_to(keeps_its_root(self.system, self.edges), self.shape)
        """Where band n is known to hold root number n, and no other."""

    def _add_band(self) -> None:
        def wider(table: np.ndarray, new: float | np.ndarray) -> np.ndarray:
            return np.column_stack([table, np.full(self.count, new, table.dtype)])

        self._set_width(self.shape[1] + 1)
        self.asked = {key: wider(table, False) for key, table in self.asked.items()}
        self.reached = {key: wider(table, False) for key, table in self.reached.items()}
        self.weakest = {name: wider(table, np.nan) for name, table in self.weakest.items()}
        self.is_solved = wider(self.is_solved, False)
        self.is_searched = wider(self.is_searched, False)
        self.is_counted = wider(self.is_counted, False)
        self.found = wider(self.found, self.is_plain[:, -1])
        self.at_edge = wider(self.at_edge, 0)

    def _is_needed(self) -> np.ndarray:
        return self.numbers <= self.top[:, None]

    def _poles_below(self, edge: np.ndarray) -> np.ndarray:
        """How many of each point's resonances lie below an edge of each band."""
        none = np.zeros((self.count, 1), np.int16)
        return sum((pole.real[:, None] < edge for pole in self.poles.T), none)

    # Finding the roots

    def _arguments(self, cells: Cells) -> tuple[Values, np.ndarray, Band]:
        """The values, the numbers and the edges with which to solve some cells."""
        values = {name: at_cells(value, self.shape, cells) for name, value in self.values.items()}
        edges = Band(*(at_cells(edge, self.shape, cells) for edge in self.edges))
        return values, self.numbers[cells[1]], edges

    def _solve(self, where: np.ndarray) -> None:
        """Find the least damped root of these bands. A plain band's root only has to be counted."""
        cells = np.nonzero(where & ~(self.is_solved | self.is_searched | self.is_plain))
        if not cells[0].size:
            return
        values, mode, edges = self._arguments(cells)
        roots = self.finder.weakest(values, mode, edges)
        for name, table in self.weakest.items():
            table[cells] = roots[name]
        self.is_solved[cells] = self.has_changed[cells[0]] = True
        self.found[cells] = np.isfinite(roots["zeta"])
        self.at_edge[cells] = is_at_edge(roots, edges.high)

    def _search(self, where: np.ndarray) -> None:
        """Find all the roots of these bands."""
        cells = np.nonzero(where & ~(self.is_searched | self.is_plain))
        if not cells[0].size:
            return
        values, mode, edges = self._arguments(cells)
        roots = self.finder.every(values, mode, edges)
        self.is_searched[cells] = self.has_changed[cells[0]] = True
        z = complex_root(roots["wavenumber"], roots["zeta"])
        counts = raises_numbers(z, self.poles[cells[0]])
        most = 1 if self._has_sliders else len(z)
        self.found[cells] = counts.sum(axis=0).clip(max=most)
        self.at_edge[cells] = (counts & is_at_edge(roots, edges.high)).sum(axis=0).clip(max=most)
        slot, cell = np.nonzero(roots["zeta"] != NO_ROOT)
        flat = {name: array[slot, cell] for name, array in roots.items()}
        self.searches.append((cells[0][cell], cells[1][cell], flat))

    def _count_own_roots(self) -> None:
        """Count the root that a resonance adds, if it is found at once beside its band's weakest.

        It has more damping than that root, so it is listed only if its band is searched later.
        """
        low, _, high = self.edges
        has_pole = self._poles_below(high) > self._poles_below(low)
        cells = np.nonzero(has_pole & self._is_needed() & (self.found == 1))
        if not cells[0].size:
            return
        values, mode, (low, bare, high) = self._arguments(cells)
        known, poles = self.weakest["wavenumber"][cells], self.poles.real[cells[0]]
        is_above = ((poles > known[:, None]) & (poles <= high[:, None])).any(axis=1)
        low = np.where(is_above, known + SAME_FREQUENCY, low)
        high = np.where(is_above, high, known) - SAME_FREQUENCY
        roots = self.finder.weakest_between(values, mode, (low, bare, np.maximum(low, high)))
        self.is_counted[cells] = np.isfinite(roots["zeta"])
        self.found += self.is_counted
        self._search(has_pole & self._is_needed() & ~self.is_counted)

    def _may_have_root_in_range(self) -> np.ndarray:
        """The bands that reach into a range, unless they surely have no root there that matters."""
        doubt = np.zeros(self.shape, bool)
        for key, reached in self.reached.items():
            is_open = reached & ~(self.is_plain | self.is_searched)
            if self._has_sliders or not is_open.any():
                doubt |= is_open
                continue
            # A root too deep for the quick search matters only if it could be the weakest.
            weakest = np.where(self.asked[key], self.weakest["zeta"], NO_ROOT).min(axis=1)
            doubt |= is_open & ~(weakest[:, None] < least_of_deeper(self.edges.high))
            hertz = frequency_scale(self.finder.study.layout.tie(self.values))
            for window in self.windows[key]:
                is_open &= ~window.holds(self.weakest["wavenumber"] * hertz)
            for window in self.windows[key]:
                doubt |= self._has_root_between(
                    is_open & ~doubt, window.start / hertz, window.high / hertz
                )
        return doubt

    def _has_root_between(
        self, where: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """Which of these bands may have a root between two values of Re z."""
        start, end = (np.clip(re, self.edges.low, self.edges.high) for re in (start, end))
        may_have = where & (start < end)
        cells = np.nonzero(may_have)
        if cells[0].size:
            values, mode, edges = self._arguments(cells)
            low, high = (at_cells(re, self.shape, cells) for re in (start, end))
            roots = self.finder.weakest_between(values, mode, (low, edges.bare, high))
            may_have[cells] = roots["zeta"] != NO_ROOT
        return may_have

    @property
    def _has_sliders(self) -> bool:
        """With a slider, the roots of a band may be several solutions for one mode."""
        return self.system.amplitude is not None

    def _needs_next_band(self, every_root: bool) -> np.ndarray:
        """Where a root above the `top` band could have a number that is asked for."""
        top = np.arange(self.count), self.top - 1
        found = (self.found * self._is_needed()).sum(axis=1) - self.at_edge[top]
        needed = _highest(self.asked[None]) + np.isfinite(self.poles).sum(axis=1)
        is_short = (found < needed) & ~self.is_plain[top]
        if every_root:  # A damper's own root can be told only among all the roots near it.
            edge = at_cells(self.edges.high, self.shape, top)[:, None]
            is_short |= (np.abs(self.poles.real - edge) < OWN_ROOT_REACH).any(axis=1)
        return is_short

    def _is_in_doubt(self) -> np.ndarray:
        """The bands whose other roots could change the weakest checked root of some band."""
        doubt = self.asked[None] & ~(self.weakest["zeta"] < least_of_deeper(self.edges.high))

        below = self.found.cumsum(axis=1, dtype=np.int16) - self.found
        below[:, 1:] -= self.at_edge[:, :-1]
        lowest_number = below + 1 - self._poles_below(self.edges.high)
        is_open = self._is_needed() & ~self.is_plain
        for asked in self.asked.values():
            may_be_numbered = is_open & ~asked & (lowest_number <= _highest(asked)[:, None])
            doubt |= is_open & may_be_numbered.any(axis=1, keepdims=True)
        return doubt

    # The list

    def listed(self) -> Listed:
        """The roots that may be checked, at the points that have changed.

        Each such point ends with an entry that has no root. It is `UNSOLVED` if one may be missing.
        """
        point, column, arrays = self._in_order()
        wavenumber, zeta = arrays["wavenumber"], arrays["zeta"]
        is_unsure = self.is_short.copy()
        is_unsure[point[np.isnan(zeta)]] = True
        is_repeat = np.zeros(point.shape, bool)
        if self._has_sliders:
            is_repeat[1:] = (np.diff(point) == 0) & (np.diff(column) == 0)
        z = complex_root(wavenumber, np.where(zeta == NO_ROOT, 0, zeta))
        first, last = numbers_of(point, z, self.poles, is_repeat)
        before, through = (number.clip(0, self.shape[1]) for number in (first - 1, last))
        has_numbers = ~is_unsure[point] & ~self.is_plain[point, column]

        asked = {}
        for key, table in self.asked.items():
            asked_up_to = np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))
            by_number = asked_up_to[point, through] > asked_up_to[point, before]
            asked[key] = table[point, column] | (by_number & has_numbers)
            high = _highest(table | self.reached[key])
            is_unsure |= self._may_hide_weaker(high, point[asked[key]], zeta[asked[key]])
        if self.finder.with_demands:
            arrays[SHARE] = share_of_amplitude(point, column, z, self.poles)

        keep = np.isfinite(zeta) & (asked[None] | self.reached[None][point, column])
        changed = np.flatnonzero(self.has_changed)
        ends = self.finder.nothing(changed.shape) | {"mode": 1.0 * self.top[changed]}
        ends["zeta"][is_unsure[changed]] = UNSOLVED
        places = np.searchsorted(point[keep], changed, "right")
        arrays["mode"] = column + 1.0
        return Listed(
            np.insert(point[keep], places, changed),
            {name: np.insert(array[keep], places, ends[name]) for name, array in arrays.items()},
            {key: np.insert(mask[keep], places, False) for key, mask in asked.items()},
        )

    def _in_order(self) -> tuple[np.ndarray, np.ndarray, RootArrays]:
        """Every root's row and column, and its arrays. A root that is only counted has no ζ."""
        has_entry = np.where(self.is_solved, self.weakest["zeta"] != NO_ROOT, self.is_plain)
        cells = np.nonzero(has_entry & ~self.is_searched & self.has_changed[:, None])
        weakest = {name: table[cells] for name, table in self.weakest.items()}
        is_only_counted = ~self.is_solved[cells]
        bare = at_cells(self.edges.bare, self.shape, cells)
        weakest["wavenumber"][is_only_counted] = bare[is_only_counted]
        weakest["zeta"][is_only_counted] = NO_ROOT

        rows, columns, roots = zip((*cells, weakest), *self.searches, strict=True)
        point, column = np.concatenate(rows), np.concatenate(columns)
        arrays = {name: np.concatenate([some[name] for some in roots]) for name in weakest}
        order = np.lexsort((arrays["wavenumber"], point))
        return point[order], column[order], {name: a[order] for name, a in arrays.items()}

    def _may_hide_weaker(self, band: np.ndarray, point: np.ndarray, zeta: np.ndarray) -> np.ndarray:
        """Where a root up to this band, too deep to list, could be weaker than all of these."""
        least = np.full(self.count, NO_ROOT)
        np.fmin.at(least, point, zeta)
        high = at_cells(self.edges.high, self.shape, (np.arange(self.count), band - 1))
        return np.isfinite(least) & (least > LIST_DEPTH / np.hypot(high, LIST_DEPTH))


def least_of_deeper(high: np.ndarray) -> np.ndarray:
    """The least ζ of a band's roots above Im z = π, where its weakest root is not sought."""
    return math.pi / np.hypot(high, math.pi)


def is_at_edge(roots: RootArrays, high: np.ndarray) -> np.ndarray:
    return roots["wavenumber"] >= high - SAME_FREQUENCY


def _highest(mask: np.ndarray) -> np.ndarray:
    """The number of the highest band in each row of a mask, or 0 if it has none."""
    from_top = mask[:, ::-1].argmax(axis=1)
    return np.where(mask[np.arange(len(mask)), -1 - from_top], mask.shape[1] - from_top, 0)
