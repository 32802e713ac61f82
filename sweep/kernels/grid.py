"""A grid as a table, with a row for each geometry and a column for each set of device values."""

import math
import threading
from typing import Any

import cachetools
import jax
import numpy as np

from sweep.kernels.batch import Keep, Kernel
from sweep.physics.system import Cable
from sweep.solve import series
from sweep.solve.problem import Band, Problem, Roots
from sweep.status import Status

_LEAST_COLUMNS = 128  # to pay for a geometry's table
_LEAST_POINTS = 2**14  # to pay for compiling


def shared_roots(problem: Problem, keep: Keep) -> Roots | None:
    """The roots that a geometry's series vouches for, or None if too few points share one."""
    system, shape = problem.system, np.broadcast_shapes(*map(np.shape, jax.tree.leaves(problem)))
    if math.prod(shape) < _LEAST_POINTS or not series.applies(system):
        return None
    geometry = system.cable, [damper.x for damper in system.dampers], problem.edges()
    own = np.broadcast_shapes((1,) * len(shape), *map(np.shape, jax.tree.leaves(geometry)))
    if math.prod(shape) < _LEAST_COLUMNS * math.prod(own):
        return None
    down = [axis for axis, length in enumerate(own) if length > 1]
    across = [axis for axis, length in enumerate(own) if length == 1]

    def as_table(leaf: Any) -> np.ndarray:
        array = np.asarray(leaf, np.float64)
        if array.ndim == 0:
            return array
        array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        sides = [
            [shape[axis] if any(array.shape[a] > 1 for a in side) else 1 for axis in side]
            for side in (down, across)
        ]
        spread = np.broadcast_to(array.transpose(down + across), sides[0] + sides[1])
        return spread.reshape([math.prod(side) for side in sides])

    rows = jax.tree.map(lambda leaf: np.broadcast_to(leaf, own).ravel(), geometry)
    tables, holds = _tabulate(*rows)
    if not holds.any():
        return None
    dampers = jax.tree.map(as_table, system.dampers)
    if not holds.all():
        dampers = jax.tree.map(lambda a: a[holds] if a.ndim and len(a) > 1 else a, dampers)
    found = Kernel(series.series_root).by_rows(
        jax.tree.map(lambda a: a[holds], tables), dampers, keep
    )

    def as_grid(part: np.ndarray) -> np.ndarray:
        if not holds.all():
            missing = Status.FAILED if part.dtype == np.uint8 else np.nan
            part, known = np.full((holds.size, part.shape[1]), missing, part.dtype), part
            part[holds] = known
        ordered = part.reshape([shape[axis] for axis in down + across])
        return ordered.transpose(np.argsort(down + across))

    return jax.tree.map(as_grid, found)


@cachetools.cached(
    cachetools.LRUCache(2**26, getsizeof=lambda found: 1000 * len(found[1])),
    key=lambda *tree: (jax.tree.structure(tree), np.stack(jax.tree.leaves(tree)).tobytes()),
    lock=threading.Lock(),
)
def _tabulate(
    cable: Cable, positions: list[np.ndarray], band: Band
) -> tuple[series.Geometry, np.ndarray]:
    """Kept, since the blocks of a study meet the same geometries again."""
    with np.errstate(all="ignore"):
        return series.tabulate(cable, positions, band)
