"""The solver's stages, cheapest first.

Every stage checks its own answer. Where it is not sure, it returns the status `FAILED`, and the
point goes on to the next stage. Only a point that the last stage leaves keeps that status.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.system import System
from sweep.solve import near, series
from sweep.solve.band_search import search_root
from sweep.solve.problem import Problem, Roots
from sweep.solve.strip import DEEP, LIGHT, strip_root
from sweep.status import Status

_FEW_POINTS = 16
"""For this many points or fewer, compiling a strip takes longer than the full search runs."""
_TILE = 2048
"""The points that a stage of weight 1 solves at once, so that its arrays fit the cache."""


class Stage(NamedTuple):
    """One method of finding mode n."""

    name: str
    solve: Callable[[Any], Roots]
    """Takes a problem whose `mode` is one-dimensional, and whose other arrays broadcast to it."""
    weight: int
    """Its memory for one point, relative to the first stage. Batches shrink by this factor."""
    tabulated: bool = False
    """Whether `solve` takes one geometry's table and the dampers, in place of a problem."""


NEAR = Stage("near", near.near_root, 1)
SERIES = Stage("series", series.series_root, 1, tabulated=True)
STRIP = Stage("strip", partial(strip_root, effort=LIGHT), 2)
DEEP_STRIP = Stage("deep strip", partial(strip_root, effort=DEEP), 2)
FULL_SEARCH = Stage("full search", search_root, 128)


def stages_for(system: System, shared_geometry: bool = False) -> tuple[Stage, ...]:
    """Return the stages that apply to this kind of system, in the order in which to try them.

    The series are tabulated on the host, which pays only if many points have a `shared_geometry`.
    """
    general = (STRIP, DEEP_STRIP, FULL_SEARCH)
    if shared_geometry and series.applies(system):
        return (SERIES, *general)
    return (NEAR, *general) if near.applies(system) else general


def solve_all(problem: Problem) -> Roots:
    """Run the stages as one function of flat arrays that JAX can trace.

    Every stage that might be needed has to be compiled in advance, so this leaves out the light
    strip, and for a few points both strips. Studies run the stages from the host instead, and
    compile only those that some point reaches.
    """
    left_out = (STRIP, DEEP_STRIP) if problem.mode.size <= _FEW_POINTS else (STRIP,)
    first, *later = (stage for stage in stages_for(problem.system) if stage not in left_out)
    answer = first.solve(problem)
    for stage in later:
        solve_the_rest = partial(_solve_unsolved, stage, problem)
        answer = jax.lax.cond(_unsolved(answer).any(), solve_the_rest, lambda same: same, answer)
    return answer


def _unsolved(answer: Roots) -> jax.Array:
    return answer.status == Status.FAILED


def _solve_unsolved(stage: Stage, problem: Problem, answer: Roots) -> Roots:
    """Gather the unsolved points into tiles, solve each tile, and put the results in the answer."""
    size = problem.mode.size
    unsolved = _unsolved(answer)
    tile = min(_TILE // stage.weight, size)
    # The queue is padded with an index past the end. Reading clips it, and writing drops it.
    (queue,) = jnp.nonzero(unsolved, size=size + tile, fill_value=size)

    def solve_tile(number: jax.Array, answer: Roots) -> Roots:
        points = jax.lax.dynamic_slice(queue, [number * tile], [tile])
        found = stage.solve(jax.tree.map(lambda a: a.at[points].get(mode="clip"), problem))
        return jax.tree.map(lambda old, new: old.at[points].set(new, mode="drop"), answer, found)

    tiles = (unsolved.sum() + tile - 1) // tile
    return jax.lax.fori_loop(0, tiles, solve_tile, answer)
