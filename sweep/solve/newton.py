"""Newton's method for an analytic function of one complex variable."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number
from sweep.solve.fusion import fused

Function = Callable[[Complex], Complex]

_MOST_STEPS = 8


def value_and_slope(f: Function, z: Complex) -> tuple[Complex, Complex]:
    """Return F and dF/dz. F is analytic, so that is its derivative along the real axis."""

    def along(re: jax.Array) -> tuple[jax.Array, jax.Array]:
        value = f(Complex(re, z.im))
        return value.re, value.im

    value, slope = jax.jvp(along, (z.re,), (jnp.ones_like(z.re),))
    return Complex(*value), Complex(*slope)


def newton_step(f: Function, z: Complex) -> Complex:
    """Return F/F', the amount to subtract from z."""
    value, slope = value_and_slope(f, z)
    return value / slope


def iterate(f: Function, start: Complex, steps: int) -> Complex:
    """Take a fixed number of steps, so that no point waits for another."""
    return jax.lax.fori_loop(0, steps, lambda _, z: fused(lambda: z - newton_step(f, z)), start)


class _Refinement(NamedTuple):
    steps: Number
    z: Complex
    moving: jax.Array


def refine(
    step: Function, start: Complex, moving: jax.Array, last: Number, spare: float = 0
) -> tuple[Complex, jax.Array]:
    """Subtract `step(z)` from each of the `moving` points, until that step is below `last`.

    Returns z, and which points are still moving. After the first step, a share `spare` of the
    points may be left moving, so that they do not keep the others waiting.
    """

    def advance(state: _Refinement) -> _Refinement:
        def move() -> tuple[Complex, jax.Array]:
            change = step(state.z)
            small = change.abs2() < last * last  # A NaN is not small, so it is never accepted.
            return select(state.moving, state.z - change, state.z), state.moving & ~small

        return _Refinement(state.steps + 1, *fused(move))

    def unfinished(state: _Refinement) -> jax.Array:
        may_be_left = jnp.where(state.steps > 0, spare * state.moving.size, 0)
        return (state.steps < _MOST_STEPS) & (state.moving.sum() > may_be_left)

    end = jax.lax.while_loop(unfinished, advance, _Refinement(0, start, moving))
    return end.z, end.moving
