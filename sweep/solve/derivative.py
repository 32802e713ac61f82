"""Derivatives of a root by the implicit function theorem: dz/dp = −F_p / F_z."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.elementary import scaled_sincos, sincos
from sweep.physics.pairs import Complex
from sweep.physics.system import System
from sweep.solve import series
from sweep.solve.newton import value_and_slope

P = TypeVar("P")
Parameters = Mapping[str, jax.Array]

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
    """Return the derivative of ζ by every parameter."""
    return root_gradient(build, parameters, z, _zeta_weight(z))


def _zeta_weight(z: Complex) -> Complex:
    """Return the c for which dζ = Re(c·dz). With z = a + ib, dζ = (a²db − ab·da)/|z|³."""
    scale = z.re / (jnp.sqrt(z.abs2()) * z.abs2())
    return Complex(-z.im, -z.re) * scale


def series_zeta_gradient(
    table: series.SeriesTable,
    changes: Mapping[str, jax.Array],
    build: Callable[[Parameters], System],
    parameters: Parameters,
    z: Complex,
) -> tuple[dict[str, jax.Array], jax.Array]:
    """Return the derivatives of ζ from a geometry's series, and whether those are accurate at z.

    A parameter changes F through the devices, and may also change it through the geometry. For
    each one that does, `changes` holds the derivative of the table's series.
    """
    frame, dampers = series.frame_of(table), build(parameters).dampers
    w = (z - frame.middle) * (1 / frame.half)
    _, slope = value_and_slope(partial(series.exact_equation, table, dampers), w)
    factor = -(_zeta_weight(z) * frame.half) / slope

    def weighted(parameters: Parameters) -> jax.Array:
        return (factor * series.exact_equation(table, build(parameters).dampers, w)).re

    total, pull_back = jax.vjp(weighted, parameters)
    gradient = dict(pull_back(jnp.ones_like(total))[0])
    for name, change in changes.items():  # F is linear in the series.
        gradient[name] += (factor * series.equation(table._replace(series=change), dampers, w)).re
    return gradient, series.is_mode(table, dampers, w)
