"""The band search: find roots until the argument principle says that none is left.

F is sampled once on a contour around the band. Each root found, inside the contour or just
outside, is divided out of the samples. The search ends when what remains turns smoothly and has
winding number zero. Until then the samples' moments, or their roughest place, give the next seed.
"""

import math
from functools import partial
from operator import itemgetter
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.characteristic import characteristic
from sweep.physics.elementary import exp
from sweep.physics.pairs import Complex, J, select
from sweep.physics.system import Number
from sweep.solve.fusion import fused
from sweep.solve.newton import Function, newton_step
from sweep.solve.problem import EDGE_TOLERANCE, Band, Problem, Roots, accepted, screen, zeta_of
from sweep.solve.stability import NEARLY_STATIC
from sweep.status import Status

T = TypeVar("T")


_SAMPLES, _ROOTS, _STEPS = 128, 24, 60
_MARGIN = 0.25  # between a band and its contour, in units of the band's scale
_NOWHERE = 1e100  # an empty slot for a root, too far away to have any effect
_SETTLED, _CONVERGED = 1e-12, 1e-10  # Newton steps that end the iteration, and that are accepted
# Where two roots meet, Newton's method only halves its error, and rounding stops it near 1e-8. So
# in its last steps the search accepts ever larger changes, up to this.
_DOUBLE_ROOT = 1e-6
_TIE = 1e-12  # damping ratios closer than this are equal
# Roots can hide a whole turn between two samples only by changing |F| about sixfold next to them.
_MOST_TURN, _MOST_GROWTH = 1.8, math.log(4)
_BROKEN = 9.0  # the roughness of a step that turns too far, which spoils the moments


class _Search(NamedTuple):
    tries: Number
    ratios: Complex  # of each sample of F to the one before, with the earlier roots divided out
    roots: Complex
    latest: Complex
    found: jax.Array  # whether `latest` is a root
    complete: jax.Array


def search_root(problem: Problem) -> Roots:
    """The least damped root of the band, with ties going to the one nearest the bare root."""
    band, status = problem.edges(), screen(problem)
    roots, complete = band_roots(problem, status == Status.FAILED)
    zeta = jnp.where(jnp.isnan(roots.re), jnp.inf, jnp.maximum(zeta_of(roots), 0))
    tied = (zeta <= zeta.min(axis=0) + _TIE) & (zeta < 1)
    place = jnp.where(tied, (roots - band.bare).abs2(), jnp.inf).argmin(axis=0)
    best = jax.tree.map(lambda a: jnp.take_along_axis(a, place[None], axis=0)[0], roots)
    otherwise = jnp.where(complete, Status.ABSENT, status)
    return accepted(complete & ~jnp.isnan(best.re), best, otherwise)


def band_roots(problem: Problem, wanted: Number) -> tuple[Complex, jax.Array]:
    """The band's roots along a new first axis, padded with NaN, and whether they are all there."""
    band = problem.edges()
    f = partial(characteristic, problem.system)
    corners, t = fused(lambda: _corners(band)), np.linspace(0, 1, _SAMPLES + 1)[:, None]
    samples = fused(lambda: f(contour(corners, t) + band.bare))
    after, before = (jax.tree.map(itemgetter(s), samples) for s in (slice(1, None), slice(-1)))

    def one_more(state: _Search) -> _Search:
        ratios, seed, complete = _count_left(state, band, corners)
        active = wanted & ~complete & (state.tries < _ROOTS)
        root, found = _next_root(f, band, seed, state.roots, active)
        roots = fused(lambda: select(found & (slots == state.tries), root, state.roots))
        return _Search(state.tries + 1, ratios, roots, root, found, complete)

    slots = np.arange(_ROOTS)[:, None]
    empty = jnp.full((_ROOTS, *problem.mode.shape), _NOWHERE, jnp.float64)
    nowhere, no = Complex(empty[0], empty[0]), jnp.zeros(problem.mode.shape, bool)
    end = jax.lax.while_loop(
        lambda state: (state.tries <= _ROOTS) & (wanted & ~state.complete).any(),
        one_more,
        _Search(0, fused(lambda: single(after / before)), Complex(empty, empty), nowhere, no, no),
    )
    re, im, nudge = end.roots.re, end.roots.im, 1 + EDGE_TOLERANCE
    within = (re > jnp.maximum(band.low * nudge, NEARLY_STATIC)) & (re <= band.high * nudge)
    within &= im < jnp.minimum(math.pi, re)
    growing = (within & (im < -1e-9 * re)).any(axis=0)  # impossible for a stable, passive system
    return select(within, end.roots, jnp.nan), wanted & end.complete & ~growing


def _scale(band: Band) -> Number:
    """The length over which F varies. Bending stretches it."""
    return jnp.maximum(1.0, (band.high - band.low) / math.pi)


def _corners(band: Band) -> tuple[Number, ...]:
    """A quadrilateral around the band, measured from the bare root.

    In band 1 its left side follows Im z = Re z + ½. That keeps it clear of the overdamped roots
    and of bending's branch points, which lie on the imaginary axis.
    """
    margin, first = _MARGIN * _scale(band), band.low == 0
    bottom, top = -margin, math.pi + margin
    foot, head = (jnp.where(first, y - 0.5, band.low - margin) - band.bare for y in (bottom, top))
    return foot, band.high + margin - band.bare, head, bottom, top


def contour(corners: tuple[Number, ...], t: Number) -> Complex:
    """Anticlockwise from the lower left corner, as t goes from 0 to 1."""
    foot, right, head, bottom, top = corners
    a, b, c, d = ((4 * t - side).clip(0, 1) for side in range(4))
    re = (1 - a + d) * foot + (a - c) * right + (c - d) * head
    return Complex(re, bottom + (b - d) * (top - bottom))


def _count_left(
    state: _Search, band: Band, corners: tuple[Number, ...]
) -> tuple[Complex, Complex, jax.Array]:
    """The ratios without the latest root, a seed for the next, and whether none is left.

    Counting and seeding need few digits, so this works in float32.
    """
    t = np.linspace(0, 1, len(state.ratios.re) + 1, dtype=np.float32)[:, None]
    middle = 0.5 * (t[1:] + t[:-1])
    corners, latest = fused(lambda: single((corners, state.latest - band.bare)))

    def along() -> tuple[Complex, Number, jax.Array]:
        start, end = contour(corners, t[:-1]), contour(corners, t[1:])
        ratios = state.ratios * select(state.found, (start - latest) / (end - latest), 1.0)
        log, z = _log(ratios), 0.5 * (start + end)
        gentle = ratios.re * jnp.abs(ratios.re) > -(math.cos(_MOST_TURN) ** 2) * ratios.abs2()
        rough = jnp.where(gentle & (log.abs2() < 99), jnp.abs(log.re) / _MOST_GROWTH, _BROKEN)
        # Σ z^p over the roots inside is ∮ z^p d log F / 2πi.
        share = Complex(log.im, -log.re) * (1 / (2 * math.pi))
        return ratios, (share.re, share * z, share * z * z), rough

    ratios, shares, roughness = fused(along)
    winding, first, second = _total(shares)
    worst = roughness.max(axis=0)
    roughest = jnp.where(roughness == worst, middle, 0).max(axis=0)

    def choose() -> tuple[Complex, jax.Array]:
        inside = jnp.rint(winding)
        mean = first / jnp.maximum(inside, 1)
        spread = select(inside > 1, _sqrt(second / jnp.maximum(inside, 1) - mean * mean), 0.0)
        seed = select((inside > 0) & (worst < _BROKEN), mean + spread, contour(corners, roughest))
        # After a miss the survey repeats itself, so its seed is moved a little.
        shift = exp(J * 2.4 * state.tries) * 0.3 * _scale(band)
        shift = select(state.found | (state.tries == 0), 0.0, shift)
        return seed + shift + band.bare, (worst < 1) & (inside == 0)

    return ratios, *fused(choose)


def single(tree: T) -> T:
    return jax.tree.map(lambda a: jnp.asarray(a, jnp.float32), tree)


def _sqrt(z: Complex) -> Complex:
    """The principal root, to about half the digits, in the whole plane."""
    size = jnp.sqrt(z.abs2())
    re, im = (jnp.sqrt(0.5 * jnp.abs(size + part)) for part in (z.re, -z.re))
    return Complex(re, jnp.where(z.im < 0, -im, im))


def _log(ratio: Complex) -> Complex:
    """A Padé form of log, good to 0.001 for ordinary ratios and to 0.15 wherever F is smooth."""
    square = ratio * ratio
    top = (ratio - 1) * (11 * square + 38 * ratio + 11)
    return top / (3 * (ratio + 1) * (square + 8 * ratio + 1))


def _next_root(
    f: Function, band: Band, seed: Complex, known: Complex, active: Number
) -> tuple[Complex, jax.Array]:
    """Newton's method on F with the known roots divided out, kept near the band."""

    def advance(
        z: Complex, change: jax.Array, pull: Complex, stalled: Number
    ) -> tuple[Complex, jax.Array]:
        scale, plain = _scale(band), newton_step(f, z)
        step = plain / (1 - plain * pull)
        size = jnp.sqrt(step.abs2())
        new = z - step * jnp.minimum(1, scale / size)
        held = (new.re > band.low - 2 * scale) & (new.re < band.high + 2 * scale)
        held &= jnp.abs(new.im) < math.pi + 2 * scale
        rounding = scale + 1e-3 * band.high + 1e-2 / (z.abs2() + 1e-8)  # grows at both extremes
        # A point that leaves the box, or meets a singularity, is lost. NaN marks it.
        moving, size = change > _SETTLED, jnp.where(held, size / rounding, jnp.nan)
        size = jnp.where(size < jnp.minimum(1e-7, 1e-3 * change), 0, size)  # the next is its square
        size = jnp.where(size < stalled, 0, size)
        return select(moving, new, z), jnp.where(moving, size, change)

    def body(state: tuple[Number, Complex, jax.Array]) -> tuple[Number, Complex, jax.Array]:
        count, z, change = state
        pull = _total(fused(lambda: 1 / (z - known)))
        stalled = _DOUBLE_ROOT * 0.6 ** (_STEPS - 1.0 - count)
        return count + 1, *fused(lambda: advance(z, change, pull, stalled))

    _, root, change = jax.lax.while_loop(
        lambda state: (state[0] < _STEPS) & (state[2] > _SETTLED).any(),
        body,
        (0, seed, jnp.where(active, 1e-6, jnp.nan).astype(jnp.float64)),
    )
    return root, change <= _CONVERGED


def _total(tree: T) -> T:
    """Sums over the first axis. XLA does them faster as products with a row of ones."""
    return jax.tree.map(
        lambda a: jnp.matmul(np.ones(len(a), a.dtype), a, precision="highest"), tree
    )
