"""The stage for many device values on one geometry: a cable, the dampers' positions and a band.

    F = f₀ + Z₁f₁ + Z₂f₂ + Z₁Z₂f₁₂

The f depend on the geometry alone, and are real on the real axis. `tabulate` finds their series
over the band, and checks once that the band has one lightly damped root whatever the massless,
passive devices are. Each point then needs only Newton's method on the series, which is the same
small program for every cable. docs/solver.md has the argument.

The series are in w, where z = middle + half·w, so that the band runs from w = −1 to 1.
"""

import itertools
from collections.abc import Sequence
from functools import partial
from math import comb, prod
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
from sweep.physics.system import Cable, Damper, Number, System, all_of
from sweep.solve import chebyshev, near
from sweep.solve.fusion import computed_first, fused
from sweep.solve.newton import iterate, newton_step, refine
from sweep.solve.precision import to_float32, to_float64
from sweep.solve.problem import Band, Roots, accepted

_TERMS = 16
_ROUGH_TERMS = 10  # for the steps in float32
_DERIVATIVE_TERMS = 12
_ROUGH_STEPS = 3
_LAST_STEP = 2e-6  # in w. Newton's method leaves an error of about its square.

_HEIGHT = 0.7  # in w, of the rectangle over the band that holds one root
_EXACT_HEIGHT = 0.45  # in w, of the ellipse over the band in which the series is exact to rounding
_FIRST_BAND_START = 0.7  # Stiff, massless devices leave no root far below the first bare one.
_LEAST_GAP = 1e-4  # stands in for the gap of a device on an anchorage
_NOISE = 1e-13  # the most that rounding may add to a sample
_LAST_TERMS = 3e-12  # the greatest size of the last two terms of a series that has converged
_FARTHEST = 0.6 * np.pi  # of the bare root times the dampers' reach. Tables end near 0.45π.
_LAST_TERMS_OF_CHANGE = 1e-10  # the same for its derivative, as a share of the greatest term
_MARGIN = 0.1  # by which a real part must be positive, as a share of the whole number

# A point is left to the other stages if Π(1 + |Z|·gap) is over a limit. A large Z magnifies the
# rounding in an f that is small, as within a boundary layer, so the limit is lower there.
_STIFFEST = 1e4
_SMALL_F = 0.01
_STIFFEST_WITH_SMALL_F = 100

_NODES = chebyshev.nodes(_TERMS)
_TO_SERIES = chebyshev.to_series(_TERMS)
_TO_POWERS = chebyshev.to_powers(_TERMS)
_SIDE = 1j * _HEIGHT * np.linspace(0, 1, 9)[:-1] ** 2
_BOUNDARY = np.concatenate([_SIDE - 1, _SIDE + 1, np.linspace(-1, 1, 13) + 1j * _HEIGHT])
_TO_BOUNDARY = chebvander(_BOUNDARY, _TERMS - 1).T


class Geometry(NamedTuple):
    """All that the functions f depend on."""

    cable: Cable
    positions: list[Number]
    band: Band


class SeriesTable(NamedTuple):
    """A geometry's series. They are a few arrays, since XLA would copy each scalar by itself."""

    frame: Number
    """The numbers of a `SeriesFrame`."""
    series: Number
    """By f, and then by power of w."""
    rough: Number
    """The same with fewer terms."""


class SeriesFrame(NamedTuple):
    middle: Number
    half: Number
    bare: Number
    """The w of the bare cable's root."""
    stiffest: Number
    gaps: list[Number]
    """From each device to its end. The f are for Z times the gap, which evens their sizes."""


def applies(system: System) -> bool:
    """Return whether a system has such series. A taut string is left to the quicker fast path."""
    if system.cable.taut or system.amplitude is not None:
        return False
    return len(system.dampers) in (1, 2) and not masses(*system.dampers)


def tabulate(geometry: Geometry) -> tuple[SeriesTable, np.ndarray]:
    """Return the tables of geometries along one axis, and which of them can be used. In NumPy."""
    cable, positions, band = geometry
    middle, half = _span(band)
    gaps = _gaps(positions)
    nodes, dashpots = probes(geometry)
    system = System(cable, tuple(map(plain_dashpot, positions, dashpots)))
    samples = _separated(characteristic(system, Complex(nodes)))
    samples = samples / np.abs(samples[0]).max(axis=0)
    terms = _chebyshev_terms(samples)

    valid = within_model(System(cable, tuple(plain_dashpot(x, 0) for x in positions)))
    quiet = np.abs(samples.imag).max(axis=(0, 1)) < _NOISE
    converged = np.abs(terms[..., -2:]).max(axis=(1, 2)) < _LAST_TERMS
    z = middle[:, None] + half[:, None] * _BOUNDARY
    one_root = _no_root_can_cross(z / np.abs(z), *(terms.swapaxes(0, 1) @ _TO_BOUNDARY))

    all_large = np.abs(terms).max(axis=2).min(axis=1) > _SMALL_F
    stiffest = np.where(all_large, _STIFFEST, _STIFFEST_WITH_SMALL_F)
    table = SeriesTable(
        frame=np.stack([middle, half, (band.bare - middle) / half, stiffest, *gaps], axis=1),
        series=terms @ _TO_POWERS,
        rough=terms[..., :_ROUGH_TERMS] @ _TO_POWERS[:_ROUGH_TERMS, :_ROUGH_TERMS],
    )
    return table, valid & quiet & converged & one_root


def is_promising(geometry: Geometry) -> np.ndarray:
    """Return where the dampers are near enough to the ends for a table to be worth making."""
    return geometry.band.bare * near.reach(geometry.positions) < _FARTHEST


def table_shapes(dampers: int) -> SeriesTable:
    """Return the shape of each array of one geometry's table."""
    functions = 2**dampers
    return SeriesTable((4 + dampers,), (functions, _TERMS), (functions, _ROUGH_TERMS))


def _span(band: Band) -> tuple[Number, Number]:
    """Return the middle and the half width of the part of a band that can hold its root."""
    low = np.where(band.low == 0, _FIRST_BAND_START * band.bare, band.low)
    return 0.5 * (band.high + low), 0.5 * (band.high - low)


def _gaps(positions: Sequence[Number]) -> list[Number]:
    return [np.minimum(x, 1 - x) + _LEAST_GAP for x in positions]


def probes(geometry: Geometry) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the z at which F is sampled, and the η of a dashpot at each position there.

    Each dashpot is either absent or has the stiffness i/gap. The arrays have the axes combination
    of these, node and geometry.
    """
    middle, half = _span(geometry.band)
    z = middle + half * _NODES[:, None]
    gaps = _gaps(geometry.positions)
    switches = np.array([*itertools.product((0.0, 1.0), repeat=len(gaps))]).T[..., None, None]
    return z, [switch / (gap * z) for gap, switch in zip(gaps, switches, strict=True)]


def _separated(sampled: Complex) -> np.ndarray:
    """Return each f, by node and geometry. They are the differences between F at the `probes`."""
    found = sampled.re + 1j * sampled.im
    combinations, *shape = found.shape
    devices = round(np.log2(combinations))
    found = found.reshape(*[2 for _ in range(devices)], *shape)
    for axis in range(devices):
        without, with_it = np.moveaxis(found, axis, 0)
        found = np.stack([without, (with_it - without) * -1j], axis)
    return found.reshape(-1, *shape)


def _chebyshev_terms(samples: np.ndarray) -> np.ndarray:
    """Return the terms by geometry, f and degree."""
    # Each geometry has a product of its own, so that its table does not depend on the others.
    return np.ascontiguousarray(samples.real.transpose(2, 0, 1)) @ _TO_SERIES


def tabulate_change(sampled: Complex, change: Complex) -> tuple[np.ndarray, np.ndarray]:
    """Return the derivative of `SeriesTable.series` by a parameter, and where it has converged.

    The arguments are F at the `probes`, and its derivative there with z and the probes held fixed.
    """
    scale = np.abs(_separated(sampled)[0]).max(axis=0)
    terms = _chebyshev_terms(_separated(change) / scale)
    size = np.abs(terms).max(axis=(1, 2))
    converged = np.abs(terms[..., -2:]).max(axis=(1, 2)) <= _LAST_TERMS_OF_CHANGE * size
    return terms @ _TO_POWERS, converged


def _no_root_can_cross(turn: np.ndarray, bare: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """Return whether Re(zG) is positive definite, with a margin, all round the rectangle.

    G is the bare cable's flexibility at the devices. Its diagonal is f₁/f₀ and f₂/f₀, and its
    determinant is f₁₂/f₀. A device on an anchorage, or two in one place, make it semidefinite.
    `turn` is z/|z|.
    """

    def positive(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return (part > _MARGIN * (np.abs(whole) - 1 / _STIFFEST)).all(axis=-1)

    scale = turn / bare
    diagonal = [scale * f for f in others[:2]]
    checks = [positive(entry.real, entry) for entry in diagonal]
    if len(others) > 1:
        determinant = scale * turn * others[2]
        square = diagonal[0] * diagonal[1] - determinant  # of the entry off the diagonal
        coupling = 0.5 * (np.abs(square) + square.real)
        checks.append(positive(diagonal[0].real * diagonal[1].real - coupling, determinant))
    return np.all(checks, axis=0)


def series_root(inputs: tuple[SeriesTable, tuple[Damper, ...]]) -> Roots:
    """Find one geometry's roots, by Newton steps in float32 and then in float64."""
    table, dampers = inputs
    table = table._replace(frame=computed_first(table.frame))
    shape = jnp.broadcast_shapes(*map(jnp.shape, jax.tree.leaves(dampers)))

    rough, rough_dampers = to_float32(inputs)
    start = Complex(jnp.broadcast_to(frame_of(rough).bare, shape), jnp.zeros(shape, jnp.float32))
    rough_equation = partial(equation, rough._replace(series=rough.rough), rough_dampers)
    close = to_float64(iterate(rough_equation, start, _ROUGH_STEPS))

    step = partial(newton_step, partial(equation, table, dampers))
    w, moving = refine(step, close, jnp.ones(shape, bool), _LAST_STEP)

    def finish() -> Roots:
        frame = frame_of(table)
        return accepted(~moving & is_mode(table, dampers, w), frame.middle + frame.half * w)

    return fused(finish)


def is_mode(table: SeriesTable, dampers: Sequence[Damper], w: Complex) -> Number:
    """Return whether a root of the series is accurate, and is the least damped of its band."""
    frame = frame_of(table)
    z = frame.middle + frame.half * w
    fractions = [fraction(damper, z) for damper in dampers]
    tops = prod(
        bottom.abs2() + top.abs2() * gap**2
        for (top, bottom), gap in zip(fractions, frame.gaps, strict=True)
    )
    bottoms = prod(bottom.abs2() for _, bottom in fractions)
    checks = [
        within_model(System(Cable(), tuple(dampers))),
        *(spring(damper) >= 0 for damper in dampers),
        tops < frame.stiffest**2 * bottoms,
        w.re**2 + (w.im / _EXACT_HEIGHT) ** 2 < 0.98,
        z.im < np.pi,  # Mode n is defined so.
        # Any root above the rectangle has more damping.
        z.im * (frame.middle + frame.half) < _HEIGHT * frame.half * z.re,
    ]
    return all_of(checks)


def equation(table: SeriesTable, dampers: Sequence[Damper], w: Complex, order: int = 1) -> Complex:
    """Return F from a geometry's series. Its derivatives by w are right up to this `order`."""
    frame = frame_of(table)
    values = [_sum_series(_entries(terms), w, order) for terms in _entries(table.series)]
    return _joined(frame, dampers, w, values)


def exact_equation(table: SeriesTable, dampers: Sequence[Damper], w: Complex) -> Complex:
    """Return F from a geometry's series, with a derivative by w that uses all their terms."""
    values = [_sum_series(_entries(terms), w, 1, _TERMS) for terms in _entries(table.series)]
    return _joined(frame_of(table), dampers, w, values)


def _joined(
    frame: SeriesFrame, dampers: Sequence[Damper], w: Complex, values: list[Complex]
) -> Complex:
    """Return F from the values of the f."""
    z = frame.middle + frame.half * w
    # Each device in turn joins the f without it to the f with it, which halves the list.
    for damper, gap in zip(dampers[::-1], frame.gaps[::-1], strict=True):
        top, bottom = fraction(damper, z)
        pairs = zip(values[::2], values[1::2], strict=True)
        values = [without * bottom + with_it * (top * gap) for without, with_it in pairs]
    return values[0]


def frame_of(table: SeriesTable) -> SeriesFrame:
    """Return the numbers of a table's frame, by name."""
    middle, half, bare, stiffest, *gaps = _entries(table.frame)
    return SeriesFrame(middle, half, bare, stiffest, gaps)


def _sum_series(
    terms: list[jax.Array], w: Complex, order: int, length: int = _DERIVATIVE_TERMS
) -> Complex:
    """Sum a power series. Its derivatives by w come from its first `length` terms."""
    at = jax.tree.map(jax.lax.stop_gradient, w)
    change = w - at  # This is zero, but has the derivative of w.
    taylor = Complex(0)
    for n in range(order, 0, -1):
        derivative = [comb(k, n) * term for k, term in enumerate(terms[:length])][n:]
        taylor = (taylor + polynomial(derivative, at)) * change
    return polynomial(terms, at) + taylor


def _entries(array: jax.Array) -> list[jax.Array]:
    return [jax.lax.index_in_dim(array, i, keepdims=False) for i in range(len(array))]
