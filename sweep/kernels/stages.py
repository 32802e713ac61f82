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
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve import near
from sweep.solve.problem import Problem, Roots
from sweep.solve.stages import NEAR, STRIP, Stage
from sweep.status import Status

Tree = TypeVar("Tree")

FEW_POINTS = 2**14
"""So few points skip the light strip, which would take longer to compile than it saves."""
_FEW_GEOMETRIES = 2**12  # So few are tabulated however little they are shared.
_LEAST_SHARE = 32  # More need this many points each.


def run_stages(
    stages: Sequence[Stage],
    problem: Problem,
    where: np.ndarray | None = None,
    keep: Keep = everything,
) -> Roots:
    """Return the roots in the problem's shape, or at the flat indices `where`."""
    count = math.prod(shape_of(problem)) if where is None else len(where)
    first, *later = (stage for stage in stages if _worth_compiling(stage, count))
    roots = run_stage(first, problem, where, keep)
    for stage in later:
        if roots.status.max(initial=0) < Status.FAILED:  # FAILED is the highest status.
            break
        left = np.flatnonzero(roots.status == np.uint8(Status.FAILED))
        if _worth_compiling(stage, left.size):
            found = run_stage(stage, problem, left if where is None else where[left], keep)
            roots = with_points(roots, left, found)
    return roots


def run_stage(
    stage: Stage, problem: Problem, where: np.ndarray | None = None, keep: Keep = everything
) -> Roots:
    """Return what one stage finds. The status is `FAILED` where it is not sure."""
    if where is None and (stage is NEAR or stage.tabulated):
        grid = GridTable.of(problem)
        if grid.is_large:
            return _on_grid(stage, problem, grid, keep)
    if stage.tabulated:
        return _on_groups(stage, problem, where, keep)
    return stage_kernel(stage)(problem, where, keep)


def stage_kernel(stage: Stage) -> Kernel:
    """Return a stage's kernel, which solves every point by itself unless it is tabulated."""
    return Kernel(stage.solve, weight=stage.weight)


def unsolved(shape: int | tuple[int, ...]) -> Roots:
    """Return the result for points that no stage has solved."""
    status = np.full(shape, Status.FAILED, np.uint8)
    return Roots(np.full(shape, np.nan), np.full(shape, np.nan), status)


def _worth_compiling(stage: Stage, points: int) -> bool:
    return stage is not STRIP or points > FEW_POINTS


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


def _on_groups(stage: Stage, problem: Problem, where: np.ndarray | None, keep: Keep) -> Roots:
    """Solve points in any arrangement, such as a search's trials, in groups of one geometry."""
    grid = GridTable.of(problem)
    indices = np.arange(math.prod(grid.shape)) if where is None else where
    roots = keep(unsolved(grid.shape if where is None else len(where)))

    def at(array: Number, points: np.ndarray) -> np.ndarray:
        if np.ndim(array) == 0:
            return np.asarray(array, float)
        return np.broadcast_to(array, grid.shape).ravel().take(points).astype(float, copy=False)

    # Find the rows of the grid's table that are needed, and then the distinct ones among them.
    row_count = math.prod(grid.geometry_shape)
    row = at(np.arange(row_count).reshape(grid.geometry_shape or 1), indices).astype(int)
    needed = np.flatnonzero(np.bincount(row, minlength=row_count))
    geometry = jax.tree.map(lambda a: a[needed], grid.by_row(geometry_of(problem)))
    varying = [a for a in jax.tree.leaves(geometry) if (a != a[0]).any()]
    examples, index = distinct(varying, needed.size)
    if examples.size > max(_FEW_GEOMETRIES, indices.size / _LEAST_SHARE):
        return roots
    group_of_row = np.zeros(row_count, int)
    group_of_row[needed] = index
    group = group_of_row[row]

    tables, usable = tables_of(jax.tree.map(lambda a: a[examples], geometry))
    solvable = np.flatnonzero(usable[group])
    if not solvable.size:
        return roots
    dampers = jax.tree.map(lambda a: at(a, indices[solvable]), problem.system.dampers)
    length = row_length(solvable.size, usable.sum())
    found = by_groups(stage_kernel(stage), tables, group[solvable], dampers, length, keep)
    return with_points(roots, solvable, found)
