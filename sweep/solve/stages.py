"""The solver's stages, cheapest first. Each point stops at the first that can vouch for it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.system import System
from sweep.solve import near
from sweep.solve.band_search import search_root
from sweep.solve.problem import Problem, Roots
from sweep.solve.strip import DEEP, LIGHT, strip_root
from sweep.status import Status

_FEW = 16


class Stage(NamedTuple):
    name: str
    solve: Callable[[Problem], Roots]
    """Takes a problem whose `mode` is one-dimensional, and whose other arrays broadcast to it."""
    weight: int
    """Its memory for one point, relative to the first stage. Batches shrink by this factor."""


NEAR = Stage("near", near.near_root, 1)
STRIP = Stage("strip", partial(strip_root, effort=LIGHT), 2)
DEEP_STRIP = Stage("deep strip", partial(strip_root, effort=DEEP), 2)
FULL_SEARCH = Stage("full search", search_root, 128)


def stages_for(system: System) -> tuple[Stage, ...]:
    return (NEAR,) * near.applies(system) + (STRIP, DEEP_STRIP, FULL_SEARCH)


def solve_all(problem: Problem) -> Roots:
    """The stages as one traceable function of flat arrays.

    All that it may need is compiled at once, so it does without the light strip, and for a few
    points without either. Studies run the stages from the host instead, and compile only
    those that some point reaches.
    """
    left_out = (STRIP, DEEP_STRIP) if problem.mode.size <= _FEW else (STRIP,)
    first, *later = (stage for stage in stages_for(problem.system) if stage not in left_out)
    answer = first.solve(problem)
    for stage in later:
        finish = partial(_finish, stage, problem)
        answer = jax.lax.cond(_waiting(answer).any(), finish, lambda same: same, answer)
    return answer


def _waiting(answer: Roots) -> jax.Array:
    return answer.status == Status.FAILED


def _finish(stage: Stage, problem: Problem, answer: Roots) -> Roots:
    """Gather the waiting points into tiles, and give those to the stage."""
    size, waiting = problem.mode.size, _waiting(answer)
    tile = min(2048 // stage.weight, size)
    (queue,) = jnp.nonzero(waiting, size=size + tile, fill_value=size)

    def one_tile(i: jax.Array, answer: Roots) -> Roots:
        where = jax.lax.dynamic_slice(queue, [i * tile], [tile])
        some = jax.tree.map(lambda a: a.at[where].get(mode="clip"), problem)
        return jax.tree.map(lambda a, b: a.at[where].set(b, mode="drop"), answer, stage.solve(some))

    return jax.lax.fori_loop(0, -(-waiting.sum() // tile), one_tile, answer)
