"""Which points of a batch need a list of their roots, and putting those lists in place.

A *point* is one variant of one design.
"""

import numpy as np

from sweep.design.bands import Bands, Masks
from sweep.design.root_list import Listed, RootList, is_at_edge, least_of_deeper
from sweep.design.roots import NO_ROOT, UNSTABLE, RootArrays, RootFinder
from sweep.physics.resonances import can_resonate
from sweep.physics.stay import Values

_MOST_CELLS = 2**19
"""The most bands, of all their points together, that are listed at once."""


def with_lists(
    finder: RootFinder, values: Values, bands: Bands, weakest: RootArrays, every_root: bool
) -> tuple[RootArrays, Masks]:
    """The roots of each point along a last axis, and which of them stand for a mode asked for.

    Where a point needs no list, those are the `weakest` roots of its bands.
    """
    is_plain, shape = finder.is_plain(values, bands), weakest["zeta"].shape
    if is_plain.all():
        return weakest, bands.asked
    is_settled = is_plain | (not every_root and _fills_first_bands(finder, values, bands, weakest))
    if is_settled.all():
        return weakest, bands.asked
    points = np.flatnonzero(~is_settled & (weakest["zeta"] != UNSTABLE).all(axis=-1))
    at_once = max(int(_MOST_CELLS / bands.numbers.max()), 1)
    parts = []
    for start in range(0, points.size, at_once):
        some = points[start : start + at_once]
        with np.errstate(invalid="ignore"):
            roots = RootList.at(np.unravel_index(some, shape[:-1]), finder, values, bands, weakest)
            roots.complete(every_root)
            if roots.has_changed.any():
                listed = roots.listed()
                parts.append(listed._replace(point=some[listed.point]))
    return _put_in_place(parts, weakest, bands.asked) if parts else (weakest, bands.asked)


def _fills_first_bands(
    finder: RootFinder, values: Values, bands: Bands, weakest: RootArrays
) -> np.ndarray:
    """Where modes 1 to n are asked for, and each band has a root that nothing can beat or add to.

    The first n roots are then in those bands. This is a quick form of what `RootList` would find.
    """
    numbers, (_, _, high) = bands.numbers, bands.edges
    is_from_one = numbers.ndim == 1 and numbers[-1] == numbers.size
    for _, asked, reached in bands.selections.values():
        is_from_one &= not reached.any() and bool((asked[..., :-1] >= asked[..., 1:]).all())
    if not is_from_one or any(map(can_resonate, finder.solver.system(values).dampers)):
        return np.array(False)
    is_sure = (weakest["zeta"] < least_of_deeper(high)) & ~is_at_edge(weakest, high)
    return np.all(is_sure | ~bands.wanted, axis=-1)


def _put_in_place(
    parts: list[Listed], weakest: RootArrays, asked: Masks
) -> tuple[RootArrays, Masks]:
    """Replace the roots of the points that have lists. The last axis grows as they need."""
    shape = weakest["zeta"].shape
    point = np.concatenate([part.point for part in parts])
    column = np.arange(point.size) - np.searchsorted(point, point)
    width = max(shape[-1], column.max() + 1)

    def replaced(array: np.ndarray, lists: list[np.ndarray], padding: float) -> np.ndarray:
        whole = np.full((*shape[:-1], width), padding, array.dtype)
        whole[..., : shape[-1]] = array
        table = whole.reshape(-1, width)
        table[point[column == 0]] = padding
        table[point, column] = np.concatenate(lists)
        return whole

    paddings = {"zeta": NO_ROOT, "mode": 1}
    arrays = {
        name: replaced(array, [part.arrays[name] for part in parts], paddings.get(name, np.nan))
        for name, array in weakest.items()
    }
    masks = {
        key: replaced(m, [part.asked[key] for part in parts], False) for key, m in asked.items()
    }
    return arrays, masks
