"""Run the solver's stages from the host, each in the way that suits the points' arrangement.

Only the points that a stage leaves go on to the next, and only the stages that some point reaches
are compiled.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import jax
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.batch import Kernel
from sweep.kernels.grid import GridTable
from sweep.kernels.groups import by_groups, row_length
from sweep.kernels.programs import Keep, everything
from sweep.kernels.rows import by_rows
from sweep.kernels.tables import distinct, geometry_of, tables_of
from sweep.kernels.workload import PLAIN, Workload
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve import near, series
from sweep.solve.problem import Problem, Roots
from sweep.solve.series import Geometry
from sweep.solve.stages import NEAR, STRIP, Stage
from sweep.status import Status

Tree = TypeVar("Tree")

FEW_POINTS = 2**14
"""So few points skip the light strip, which would take longer to compile than it saves."""
_FEW_GEOMETRIES = 2**12
_LEAST_SHARE = 32  # points for each geometry


def run_stages(
    stages: Sequence[Stage],
    problem: Problem,
    where: np.ndarray | None = None,
    keep: Keep = everything,
    workload: Workload = PLAIN,
) -> Roots:
    """Return the roots in the problem's shape, or at the flat indices `where`."""
    count = math.prod(shape_of(problem)) if where is None else len(where)
    first, *later = (stage for stage in stages if _worth_compiling(stage, count, workload))
    roots = run_stage(first, problem, where, keep, workload)
    for stage in later:
        if roots.status.max(initial=0) < Status.FAILED:  # FAILED is the highest status.
            break
        left = np.flatnonzero(roots.status == np.uint8(Status.FAILED))
        if _worth_compiling(stage, left.size, workload):
            indices = left if where is None else where[left]
            found = run_stage(stage, problem, indices, keep, workload)
            roots = with_points(roots, left, found)
    return roots


def run_stage(
    stage: Stage,
    problem: Problem,
    where: np.ndarray | None = None,
    keep: Keep = everything,
    workload: Workload = PLAIN,
) -> Roots:
    """Return what one stage finds. The status is `FAILED` where it is not sure."""
    if where is None and (stage is NEAR or stage.tabulated) and not workload.is_small:
        grid = GridTable.of(problem)
        if grid.is_large:
            return _on_grid(stage, problem, grid, keep)
    if stage.tabulated:
        return _on_groups(stage, problem, where, keep, workload)
    return Kernel(stage.solve, weight=workload.weight(stage.weight))(problem, where, keep)


def stage_kernel(stage: Stage) -> Kernel:
    """Return a stage's kernel, which solves every point by itself unless it is tabulated."""
    return Kernel(stage.solve, weight=stage.weight)


def unsolved(shape: int | tuple[int, ...]) -> Roots:
    """Return the result for points that no stage has solved."""
    status = np.full(shape, Status.FAILED, np.uint8)
    return Roots(np.full(shape, np.nan), np.full(shape, np.nan), status)


def _worth_compiling(stage: Stage, points: int, workload: Workload) -> bool:
    return stage is not STRIP or (points > FEW_POINTS and not workload.is_small)


def with_points(roots: Tree, indices: np.ndarray, found: Tree) -> Tree:
    """Return the roots with those at these flat indices replaced, in place if that is possible."""
    roots = jax.tree.map(lambda a: np.require(a, requirements=["C", "W"]), roots)
    for whole, part in zip(jax.tree.leaves(roots), jax.tree.leaves(found), strict=True):
        whole.reshape(-1)[indices] = part
    return roots


def _on_grid(stage: Stage, problem: Problem, grid: GridTable, keep: Keep) -> Roots:
    """Solve a large grid with a row for each geometry, leaving out those that the stage cannot."""
    geometry, mode = grid.by_row((geometry_of(problem), problem.mode))
    shared: Any
    if stage.tabulated:
        kernel = stage_kernel(stage)
        shared, usable = tables_of(geometry)
    else:
        kernel = Kernel(_near_row)
        shared, usable = mode, near.within_reach(geometry.positions, mode)
    dampers = grid.by_cell(problem.system.dampers)
    if usable.all():
        return grid.as_grid(by_rows(kernel, shared, dampers, keep))

    roots = keep(unsolved((usable.size, math.prod(grid.shape) // usable.size)))
    if usable.any():
        shared = jax.tree.map(lambda a: a[usable], shared)
        dampers = jax.tree.map(lambda a: a[usable] if a.ndim and len(a) > 1 else a, dampers)
        found = by_rows(kernel, shared, dampers, keep)
        for whole, part in zip(jax.tree.leaves(roots), jax.tree.leaves(found), strict=True):
            whole[usable] = part
    return grid.as_grid(roots)


def _near_row(inputs: tuple[Number, tuple[Damper, ...]]) -> Roots:
    mode, dampers = inputs
    return near.near_root(Problem(System(Cable(), dampers), mode))


def _on_groups(
    stage: Stage, problem: Problem, where: np.ndarray | None, keep: Keep, workload: Workload
) -> Roots:
    """Solve points in any arrangement, such as a search's trials, in groups of one geometry."""
    grid = GridTable.of(problem)
    indices = np.arange(math.prod(grid.shape)) if where is None else where
    roots = keep(unsolved(grid.shape if where is None else len(where)))
    geometry = grid.by_row(geometry_of(problem))
    row = grid.row_at(indices)

    # Tables pay if many points share each, or if a few of them save compiling the strips.
    promising = np.flatnonzero(series.is_promising(geometry)[row])
    takes_all = promising.size == indices.size
    if not takes_all and promising.size < FEW_POINTS:
        return roots
    geometry, group = _distinct_geometries(geometry, row[promising])
    count = group.max() + 1
    if promising.size < _LEAST_SHARE * count and not (takes_all and count <= _FEW_GEOMETRIES):
        return roots

    tables, usable = tables_of(geometry)
    solvable = promising[usable[group]]
    if not solvable.size:
        return roots
    dampers = grid.at(problem.system.dampers, indices[solvable])
    length = row_length(solvable.size, usable.sum(), compile_once=workload.is_small)
    found = by_groups(stage_kernel(stage), tables, group[usable[group]], dampers, length, keep)
    return with_points(roots, solvable, found)


def _distinct_geometries(geometry: Geometry, row: np.ndarray) -> tuple[Geometry, np.ndarray]:
    """Return the distinct geometries in these rows, which may repeat, and each row's among them."""
    is_needed = np.bincount(row, minlength=len(geometry.band.bare)) > 0
    geometry = jax.tree.map(lambda a: a[is_needed], geometry)
    varying = [a for a in jax.tree.leaves(geometry) if (a != a[0]).any()]
    examples, group = distinct(varying, is_needed.sum())
    place_among_needed = np.cumsum(is_needed) - 1
    return jax.tree.map(lambda a: a[examples], geometry), group[place_among_needed[row]]
