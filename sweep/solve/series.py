"""Many device values on one geometry: a cable, the dampers' positions and a band.

    F = f₀ + Z₁f₁ + Z₂f₂ + Z₁Z₂f₁₂

The f depend on the geometry alone, and are real on the real axis. `tabulate` finds their series
over the band, and checks once that the band has one lightly damped root whatever the massless,
passive devices are. Each point then needs only Newton's method on the series, which is the same
small program for every cable. docs/theory.md has the argument.
"""

import itertools
from collections.abc import Sequence
from functools import partial, reduce
from math import prod
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sweep.physics.characteristic import characteristic, within_model
from sweep.physics.devices import masses, plain_dashpot, spring
from sweep.physics.elementary import polynomial
from sweep.physics.pairs import Complex
from sweep.physics.stiffness import fraction
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve import chebyshev
from sweep.solve.fusion import fused
from sweep.solve.newton import Function, iterate, newton_step, refine
from sweep.solve.problem import Band, Roots, accepted

_TERMS, _SLOPE_TERMS, _ROUGH_TERMS = 16, 12, 10
_HEIGHT = 0.7  # of the rectangle that holds one root, in half widths of the band
_LAST_STEP = 2e-6  # in half widths; Newton squares it
_STIFFEST = 1e4  # Π(1 + |Z|·gap), beyond which a point is left to the other stages

_NODES, _TO_SERIES = chebyshev.nodes(_TERMS), chebyshev.to_series(_TERMS)
_TO_POWERS = chebyshev.to_powers(_TERMS)
_RISE = 1j * _HEIGHT * np.linspace(0, 1, 9)[:-1] ** 2
_BOUNDARY = np.r_[_RISE - 1, _RISE + 1, np.linspace(-1, 1, 13) + 1j * _HEIGHT]


class Geometry(NamedTuple):
    """A few arrays and not many scalars, since XLA would move each scalar by a call of its own."""

    frame: Number
    """The middle and half of z = middle + half·w; the bare root's w; the stiffest; the gaps.

    The f are for the stiffnesses times each device's gap to its end, which evens their sizes.
    """
    series: Number
    """By f, and then by power of w."""
    rough: Number


def applies(system: System) -> bool:
    """A taut string is left to the fast path, which is a little quicker still."""
    return len(system.dampers) in (1, 2) and not (system.cable.taut or masses(*system.dampers))


def tabulate(cable: Cable, positions: Sequence[Number], band: Band) -> tuple[Geometry, np.ndarray]:
    """For geometries along one axis, in NumPy: their tables, and for which of them these hold."""
    # Stiff, massless devices leave no root with |z| below the first bare one.
    low = np.where(band.low == 0, 0.7 * band.bare, band.low)
    middle, half = 0.5 * (band.high + low), 0.5 * (band.high - low)
    gaps = [np.minimum(x, 1 - x) + 1e-4 + 0 * middle for x in positions]
    samples = _samples(cable, positions, gaps, middle + half * _NODES[:, None])
    terms = samples.real.swapaxes(1, 2) @ _TO_SERIES  # by f, geometry and term

    noise = np.abs(samples.imag).max(axis=(0, 1))
    resolved = (noise < 1e-13) & (np.abs(terms[..., -2:]).max(axis=(0, 2)) < 3e-12)
    on_boundary = terms @ chebvander(_BOUNDARY, _TERMS - 1).T
    z = middle[:, None] + half[:, None] * _BOUNDARY
    valid = within_model(System(cable, tuple(plain_dashpot(x, 0) for x in positions)))
    holds = valid & resolved & _no_root_can_cross(z / np.abs(z), *on_boundary)

    # A large Z magnifies the rounding in an f that is small, as within a boundary layer.
    stiffest = np.where(np.abs(terms).max(axis=2).min(axis=0) > 0.01, _STIFFEST, 100)
    frame = np.stack([middle, half, (band.bare - middle) / half, stiffest, *gaps], axis=1)
    powers = (terms[..., :n] @ _TO_POWERS[:n, :n] for n in (_TERMS, _ROUGH_TERMS))
    return Geometry(frame, *(table.swapaxes(0, 1) for table in powers)), holds


def _samples(
    cable: Cable, positions: Sequence[Number], gaps: list[Number], z: np.ndarray
) -> np.ndarray:
    """Each f, by node and geometry, from F with each device absent and as the stiffness i/gap."""
    switches = np.array([*itertools.product((0.0, 1.0), repeat=len(gaps))]).T[..., None, None]
    probes = (
        plain_dashpot(x, on / (gap * z))
        for x, gap, on in zip(positions, gaps, switches, strict=True)
    )
    value = characteristic(System(cable, tuple(probes)), Complex(z))
    found = (value.re + 1j * value.im).reshape(*(2,) * len(gaps), *z.shape)
    for axis in range(len(gaps)):
        without, with_it = np.moveaxis(found, axis, 0)
        found = np.stack([without, (with_it - without) / 1j], axis)
    found = found.reshape(-1, *z.shape)
    return found / np.abs(found[0]).max(axis=0)


def _no_root_can_cross(turn: np.ndarray, bare: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """Whether Re(zG) is positive definite, with room to spare, all round the rectangle.

    G is the bare cable's flexibility at the devices. Its diagonal is f₁/f₀ and f₂/f₀, and its
    determinant is f₁₂/f₀. A device on an anchorage, or two in one place, make it semidefinite.
    """

    def positive(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return (part > 0.1 * np.abs(whole) - 0.1 / _STIFFEST).all(axis=-1)

    diagonal = [turn * f / bare for f in others[:2]]
    checks = [positive(entry.real, entry) for entry in diagonal]
    if len(others) > 1:
        determinant = turn * turn * others[2] / bare
        square = diagonal[0] * diagonal[1] - determinant  # of the entry off the diagonal
        coupling = 0.5 * (np.abs(square) + square.real)
        checks.append(positive(diagonal[0].real * diagonal[1].real - coupling, determinant))
    return np.all(checks, axis=0)


def series_root(inputs: tuple[Geometry, tuple[Damper, ...]]) -> Roots:
    """One geometry's roots: three Newton steps in float32, and in float64 until they settle."""
    geometry, dampers = inputs
    rough, devices = jax.tree.map(lambda a: a.astype(jnp.float32), inputs)
    shape = jnp.broadcast_shapes(*map(jnp.shape, jax.tree.leaves(dampers)))
    start = Complex(jnp.broadcast_to(rough.frame[2], shape), jnp.zeros(shape, jnp.float32))
    close = iterate(_equation(rough, devices, rough.rough), start, 3)
    f = _equation(geometry, dampers, geometry.series)
    w, moving = refine(
        partial(newton_step, f),
        jax.tree.map(jnp.float64, close),
        jnp.ones(shape, bool),
        _LAST_STEP,
    )

    def finish() -> Roots:
        middle, half, _, stiffest, *gaps = _entries(geometry.frame)
        z = middle + half * w
        fractions = zip((fraction(d, z) for d in dampers), gaps, strict=True)
        sizes = [(b.abs2() + a.abs2() * gap**2, b.abs2()) for (a, b), gap in fractions]
        checks = [
            ~moving,
            within_model(System(Cable(), dampers)),
            *(spring(damper) >= 0 for damper in dampers),
            prod(a for a, _ in sizes) < stiffest**2 * prod(b for _, b in sizes),
            w.re**2 + (w.im / 0.45) ** 2 < 0.98,  # where the series is exact to rounding
            z.im < np.pi,  # as mode n is defined
            z.im * (middle + half)
            < _HEIGHT * half * z.re,  # less damped than any root above the rectangle
        ]
        return accepted(reduce(jnp.logical_and, checks), z)

    return fused(finish)


def _equation(geometry: Geometry, dampers: Sequence[Damper], series: Number) -> Function:
    def f(w: Complex) -> Complex:
        at = jax.tree.map(jax.lax.stop_gradient, w)
        values = []
        middle, half, _, _, *gaps = _entries(geometry.frame)
        for terms in map(_entries, _entries(series)):
            slope = [k * term for k, term in enumerate(terms[:_SLOPE_TERMS])][1:]
            values.append(polynomial(terms, at) + polynomial(slope, at) * (w - at))
        z = middle + half * w
        for damper, gap in zip(dampers[::-1], gaps[::-1], strict=True):
            top, bottom = fraction(damper, z)
            pairs = zip(values[::2], values[1::2], strict=True)
            values = [without * bottom + with_it * (top * gap) for without, with_it in pairs]
        return values[0]

    return f


def _entries(array: jax.Array) -> list[jax.Array]:
    return [jax.lax.index_in_dim(array, i, keepdims=False) for i in range(len(array))]
