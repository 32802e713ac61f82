"""What every stage of the solver is given, and what it returns.

The frequency axis is cut into bands, one around each root of the cable without dampers. Mode n is
the least damped root in band n. docs/solver.md has the full definition.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.bare import bare_root
from sweep.physics.characteristic import within_model
from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number, System, namespace
from sweep.solve.fusion import fused
from sweep.solve.stability import NEARLY_STATIC, stable
from sweep.status import Status

EDGE_TOLERANCE = 1e-11
"""A root this close to a band's edge, relatively, is on it. Round inputs do put roots there."""
BELOW_AXIS = 1e-9
"""How far rounding may put an undamped root below the real axis, relative to Re z."""
LIST_DEPTH = 2.5 * math.pi
"""A list of every root reaches to this Im z, where mode n reaches only to π. With sag and
bending, F loses too many digits beyond it."""


class Band(NamedTuple):
    """The range low < Re z ≤ high, around the root `bare` of the cable without dampers."""

    low: Number
    bare: Number
    high: Number


class Problem(NamedTuple):
    """One mode of one system at each point of a batch."""

    system: System
    mode: Number
    band: Band | None = None
    """None for the whole band of a taut string, which follows from the mode's number."""

    def valid(self) -> Number:
        """Return whether the system is within the model, and the mode is a whole number from 1."""
        return within_model(self.system) & (self.mode >= 1) & (self.mode == jnp.floor(self.mode))

    def edges(self) -> Band:
        """Return the band in which to look for the root."""
        if self.band is not None:
            return self.band
        n = self.mode
        return Band(_lower_edge(n, (n - 0.5) * math.pi), n * math.pi, (n + 0.5) * math.pi)


def _lower_edge(mode: Number, midpoint: Number) -> Number:
    """Band 1 starts at 0, and every other band at the midpoint between two bare roots."""
    return namespace(mode, midpoint).where(mode > 1, midpoint, 0.0)


def neighbours(mode: Number) -> Number:
    """Return modes n − 1, n and n + 1 along a new first axis. Their bare roots define band n."""
    xp = namespace(mode)
    return xp.stack([xp.maximum(mode - 1, 1), mode, mode + 1])


def band_between(roots: Number, mode: Number) -> Band:
    """Return the band from the bare roots of the mode's `neighbours`."""
    before, bare, after = roots
    return Band(_lower_edge(mode, 0.5 * (before + bare)), bare, 0.5 * (bare + after))


def in_band(z: Complex, band: Band, depth: float = math.pi) -> Number:
    """Return whether a root is in the band and oscillates, with Im z < min(`depth`, Re z)."""
    xp = namespace(z.re, band.low)
    beyond = 1 + EDGE_TOLERANCE  # A root on an edge belongs to the band below.
    above_low = z.re > xp.maximum(band.low * beyond, NEARLY_STATIC)
    return above_low & (z.re <= band.high * beyond) & (z.im < xp.minimum(depth, z.re))


def pose(system: System, mode: jax.Array) -> Problem:
    """Return the problem for these modes, with their bands computed in JAX."""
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
        """Return the complex roots, in NumPy or JAX."""
        # A division by the square root vectorises in XLA, where rsqrt does not.
        slope = self.zeta / namespace(self.zeta).sqrt(1 - self.zeta**2)
        return Complex(self.wavenumber, self.wavenumber * slope)


def accepted(sure: Number, z: Complex, otherwise: Number = Status.FAILED) -> Roots:
    """Return a stage's result: z where it is `sure`, and elsewhere NaN and the status `otherwise`.

    An undamped root that rounding has put below the real axis is moved back onto it.
    """
    z = select(sure, Complex(z.re, jnp.maximum(z.im, 0.0)), jnp.nan)
    return Roots(z.re, zeta_of(z), jnp.where(sure, Status.OK, otherwise).astype(jnp.uint8))


def screen(problem: Problem) -> jax.Array:
    """Return each point's status before any root is sought.

    It is `INVALID` or `UNSTABLE` where there is no root to look for. Elsewhere it is `FAILED`,
    which is what the point keeps unless a stage solves it.
    """
    if_valid = jnp.where(stable(problem.system), Status.FAILED, Status.UNSTABLE)
    return jnp.where(problem.valid(), if_valid, Status.INVALID)


def zeta_of(z: Complex) -> jax.Array:
    """Return the damping ratio Im z / |z|."""
    return z.im / jnp.sqrt(z.abs2())
