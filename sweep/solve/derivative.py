"""Derivatives of a root by the implicit function theorem: dz/dp = −F_p / F_z."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.elementary import scaled_sincos, sincos
from sweep.physics.pairs import Complex
from sweep.physics.system import System
from sweep.solve.newton import value_and_slope

P = TypeVar("P")

_TANGENT_ORDER = 11
"""At this order, the cheap sine and cosine are right to 1e-8 in every band."""


def root_gradient(build: Callable[[P], System], parameters: P, z: Complex, weight: Complex) -> P:
    """Return the derivative of Re(weight·z) by every parameter, from one reverse pass through F.

    `build` makes the system from the parameters. These must have the same shape as z, so that each
    point keeps its own derivative.
    """
    system = build(parameters)
    turn = partial(scaled_sincos, order=_TANGENT_ORDER) if system.cable.taut else sincos
    f = partial(characteristic, turn=turn)
    _, slope = value_and_slope(partial(f, system), z)
    factor = -weight / slope
    total, pull_back = jax.vjp(lambda p: (factor * f(build(p), z)).re, parameters)
    return pull_back(jnp.ones_like(total))[0]


def zeta_gradient(build: Callable[[P], System], parameters: P, z: Complex) -> P:
    """Return the derivative of ζ by every parameter. With z = a + ib, dζ = (a²db − ab·da)/|z|³."""
    scale = z.re / (jnp.sqrt(z.abs2()) * z.abs2())
    return root_gradient(build, parameters, z, Complex(-z.im, -z.re) * scale)
