"""Newton's method for an analytic function of one complex variable."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number
from sweep.solve.fusion import fused

Function = Callable[[Complex], Complex]

_MOST_STEPS = 8


def value_and_slope(f: Function, z: Complex) -> tuple[Complex, Complex]:
    """F and dF/dz. F is analytic, so its derivative along the real axis is the complex one."""

    def along(re: jax.Array) -> tuple[jax.Array, jax.Array]:
        value = f(Complex(re, z.im))
        return value.re, value.im

    value, slope = jax.jvp(along, (z.re,), (jnp.ones_like(z.re),))
    return Complex(*value), Complex(*slope)


def newton_step(f: Function, z: Complex) -> Complex:
    """F/F', the amount to subtract from z."""
    value, slope = value_and_slope(f, z)
    return value / slope


def iterate(f: Function, start: Complex, steps: int) -> Complex:
    """A fixed number of steps, so that no point waits for another."""
    return jax.lax.fori_loop(0, steps, lambda _, z: fused(lambda: z - newton_step(f, z)), start)


def refine(
    step: Function, start: Complex, moving: jax.Array, last: Number, spare: float = 0
) -> tuple[Complex, jax.Array]:
    """Subtract `step` until it is below `last`, and say where it still is not.

    A `spare` share of the points may be left so, rather than keep the others waiting.
    """

    def again(state: tuple[Number, Complex, jax.Array]) -> tuple[Number, Complex, jax.Array]:
        count, z, moving = state

        def moved() -> tuple[Complex, jax.Array]:
            change = step(z)
            return select(moving, z - change, z), moving & ~(change.abs2() < last * last)

        return count + 1, *fused(moved)

    def going(state: tuple[Number, Complex, jax.Array]) -> jax.Array:
        count, _, moving = state
        return (count < _MOST_STEPS) & (moving.sum() > (count > 0) * spare * moving.size)

    return jax.lax.while_loop(going, again, (0, start, moving))[1:]
