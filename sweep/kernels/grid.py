"""A grid as a table, with a row for each geometry and a column for each set of device values."""

import math

import jax
import numpy as np

from sweep.kernels.arrays import remembered, shape_of
from sweep.kernels.batch import Kernel
from sweep.kernels.programs import Keep
from sweep.kernels.rows import by_rows
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve import near, series
from sweep.solve.problem import Band, Problem, Roots
from sweep.status import Status
from sweep.study.blocks import grouped

_LEAST_COLUMNS = 128  # to pay for a geometry's table
_LEAST_POINTS = 2**14  # to pay for compiling


def shared_roots(problem: Problem, keep: Keep) -> Roots | None:
    """The roots that the fast path or a series vouches for, or None if too few share a geometry."""
    system, shape = problem.system, shape_of(problem)
    if math.prod(shape) < _LEAST_POINTS or not (near.applies(system) or series.applies(system)):
        return None
    geometry = system.cable, [damper.x for damper in system.dampers], problem.edges(), problem.mode
    own = np.broadcast_shapes((1,) * len(shape), shape_of(geometry))
    if math.prod(shape) < _LEAST_COLUMNS * math.prod(own):
        return None
    down = [axis for axis, length in enumerate(own) if length > 1]
    across = [axis for axis, length in enumerate(own) if length == 1]

    cable, positions, band, mode = jax.tree.map(lambda a: np.broadcast_to(a, own).ravel(), geometry)
    if cable.taut:
        kernel, rows, holds = Kernel(_near_row), mode, near.within_reach(positions, mode)
    else:
        kernel, (rows, holds) = Kernel(series.series_root), _tabulate(cable, positions, band)
    if not holds.any():
        return None
    dampers = jax.tree.map(
        lambda a: grouped(np.asarray(a, float), shape, (down, across)), system.dampers
    )
    if not holds.all():
        rows = jax.tree.map(lambda a: a[holds], rows)
        dampers = jax.tree.map(lambda a: a[holds] if a.ndim and len(a) > 1 else a, dampers)

    def as_grid(part: np.ndarray) -> np.ndarray:
        if not holds.all():
            missing = Status.FAILED if part.dtype == np.uint8 else np.nan
            part, known = np.full((holds.size, part.shape[1]), missing, part.dtype), part
            part[holds] = known
        ordered = part.reshape([shape[axis] for axis in down + across])
        return ordered.transpose(np.argsort(down + across))

    return jax.tree.map(as_grid, by_rows(kernel, rows, dampers, keep))


def _near_row(inputs: tuple[Number, tuple[Damper, ...]]) -> Roots:
    return near.near_root(Problem(System(Cable(), inputs[1]), inputs[0]))


@remembered
def _tabulate(
    cable: Cable, positions: list[np.ndarray], band: Band
) -> tuple[series.Geometry, np.ndarray]:
    with np.errstate(all="ignore"):
        return series.tabulate(cable, positions, band)
