"""What every stage of the solver is given, and what it returns."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.bare import bare_root
from sweep.physics.characteristic import within_model
from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number, System, namespace
from sweep.solve.fusion import fused
from sweep.solve.stability import stable
from sweep.status import Status

EDGE_TOLERANCE = 1e-11
"""A root this close to a band's edge, relatively, is on it. Round inputs do put roots there."""


class Band(NamedTuple):
    """low < Re z ≤ high, around the bare cable's root."""

    low: Number
    bare: Number
    high: Number


class Problem(NamedTuple):
    """One mode of one system at each point of a batch. A taut cable's `band` is left out."""

    system: System
    mode: Number
    band: Band | None = None

    def valid(self) -> Number:
        """Whether the system is within the model, and the mode is a whole number from 1."""
        return within_model(self.system) & (self.mode >= 1) & (self.mode == jnp.floor(self.mode))

    def edges(self) -> Band:
        if self.band is not None:
            return self.band
        n = self.mode
        return Band((n > 1) * (n - 0.5) * math.pi, n * math.pi, (n + 0.5) * math.pi)


def neighbours(mode: Number) -> Number:
    """Along a new first axis, the modes whose bare roots decide this one's band."""
    xp = namespace(mode)
    return xp.stack([xp.maximum(mode - 1, 1), mode, mode + 1])


def band_between(roots: Number, mode: Number) -> Band:
    """From midpoint to midpoint of the `neighbours`' bare roots. Band 1 starts at 0."""
    before, bare, after = roots
    return Band((mode > 1) * 0.5 * (before + bare), bare, 0.5 * (bare + after))


def pose(system: System, mode: jax.Array) -> Problem:
    if system.cable.taut:
        return Problem(system, mode)
    roots = fused(lambda: bare_root(system.cable, neighbours(mode)))
    return Problem(system, mode, band_between(roots, mode))


class Roots(NamedTuple):
    """Re z and ζ = Im z / |z|, which are NaN unless the `Status` is ``OK``."""

    wavenumber: Number
    zeta: Number
    status: Number

    def z(self) -> Complex:
        slope = self.zeta / jnp.sqrt(1 - self.zeta**2)  # rsqrt would stop XLA vectorising
        return Complex(self.wavenumber, self.wavenumber * slope)


def accepted(sure: Number, z: Complex, otherwise: Number = Status.FAILED) -> Roots:
    """z where it is sure. Rounding may put an undamped root below the axis; it goes back on."""
    z = select(sure, Complex(z.re, jnp.maximum(z.im, 0.0)), jnp.nan)
    return Roots(z.re, zeta_of(z), jnp.where(sure, Status.OK, otherwise).astype(jnp.uint8))


def screen(problem: Problem) -> jax.Array:
    """`FAILED` where there is a root to look for, and otherwise why there is none."""
    sound = jnp.where(stable(problem.system), Status.FAILED, Status.UNSTABLE)
    return jnp.where(problem.valid(), sound, Status.INVALID)


def zeta_of(z: Complex) -> jax.Array:
    return z.im / jnp.sqrt(z.abs2())
