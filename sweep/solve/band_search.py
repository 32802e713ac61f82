"""The band search, which is the last stage: find roots until none is left.

F is sampled once on a contour around the band. The search then repeats three steps:

1. Count the roots that are left inside, by the argument principle. The same sums give a seed.
2. Follow Newton's method from that seed to a root, inside the contour or just outside it.
3. Divide that root out of the samples.

A root close to the contour makes the samples rough, and the count unsure. The seed is then the
roughest place. The search ends when the samples turn smoothly and have winding number zero.
"""

import math
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.characteristic import characteristic
from sweep.physics.elementary import exp
from sweep.physics.pairs import Complex, J, select
from sweep.physics.system import Number
from sweep.solve.contour import Quadrilateral
from sweep.solve.fusion import fused
from sweep.solve.newton import Function, newton_step
from sweep.solve.precision import to_float32
from sweep.solve.problem import (
    BELOW_AXIS,
    LIST_DEPTH,
    Band,
    Problem,
    Roots,
    accepted,
    in_band,
    screen,
    zeta_of,
)
from sweep.status import Status

T = TypeVar("T")

_SAMPLES = 128
_MOST_TRIES = 24
_MARGIN = 0.25
"""The distance between a band and its contour, in units of the band's scale."""
_NO_ROOT = 1e100
"""An empty slot in the list of roots. It is so far away that dividing it out has no effect."""
_TIE = 1e-12
"""Damping ratios that are closer than this are equal."""

# Roots can hide a whole turn between two samples only by changing |F| about sixfold next to them.
# So the samples are smooth if neighbours differ by less than this angle and this logarithm of size.
_MOST_TURN = 1.8
_MOST_GROWTH = math.log(4)
_TOO_ROUGH = 9.0
"""The roughness of a step that turns too far, where 1 is the limit of a smooth step."""
_GOLDEN_ANGLE = 2.4

# The sizes of Newton's steps are in units of `_step_scale`.
_MOST_STEPS = 60
_LAST_STEP = 1e-12
"""A step below this ends the iteration."""
_ACCEPTED_STEP = 1e-10
"""When the steps run out, the point is still a root if the last one was below this."""
_DOUBLE_ROOT = 1e-6
"""Where two roots meet, Newton's method only halves its error, and rounding stops it near 1e-8.
So as the steps run out, ever larger ones end the iteration, up to this size."""


class _RootSearch(NamedTuple):
    tries: Number
    ratios: Complex
    """Each sample of F over the one before, with all the roots but the latest divided out."""
    roots: Complex
    """A slot for each try, along the first axis."""
    latest: Complex
    found: jax.Array
    """Whether `latest` is a root."""
    complete: jax.Array


class _Newton(NamedTuple):
    steps: Number
    z: Complex
    size: jax.Array
    """That of the last step. It is 0 once z has converged, and NaN if there is no z to follow."""


def search_root(problem: Problem) -> Roots:
    """Return the least damped root of the band. A tie goes to the one nearest the bare root."""
    band = problem.edges()
    status = screen(problem)
    roots, complete = band_roots(problem, status == Status.FAILED)
    zeta = jnp.where(jnp.isnan(roots.re), jnp.inf, jnp.maximum(zeta_of(roots), 0))
    least_damped = (zeta <= zeta.min(axis=0) + _TIE) & (zeta < 1)
    slot = jnp.where(least_damped, (roots - band.bare).abs2(), jnp.inf).argmin(axis=0)
    best = jax.tree.map(lambda a: jnp.take_along_axis(a, slot[None], axis=0)[0], roots)
    otherwise = jnp.where(complete, Status.ABSENT, status)
    return accepted(complete & ~jnp.isnan(best.re), best, otherwise)


def has_no_other_root(inputs: tuple[Problem, Roots]) -> jax.Array:
    """Return where the band surely has no root up to `LIST_DEPTH`, apart from any that is given.

    This is the search's last step alone, with fewer samples. It takes a fraction of the time.
    """
    problem, known = inputs
    band = problem.edges()
    contour = fused(lambda: _contour_around(band, LIST_DEPTH, sides=0))
    ratios = _sampled_ratios(partial(characteristic, problem.system), band, contour, _SAMPLES // 2)
    found = known.status == Status.OK
    root = fused(lambda: select(found, known.z(), _NO_ROOT))
    *_, complete = _count_and_seed(_RootSearch(0, ratios, root, root, found, found), band, contour)
    return complete & (found | (known.status == Status.ABSENT))


def listed_roots(problem: Problem) -> tuple[list[Complex], jax.Array]:
    """Return every root of the band up to `LIST_DEPTH`, padded with NaN, and the band's status."""
    status = screen(problem)
    roots, complete = band_roots(problem, status == Status.FAILED, LIST_DEPTH)
    slots = [Complex(re, im) for re, im in zip(roots.re, roots.im, strict=True)]
    return slots, jnp.where(complete, Status.OK, status).astype(jnp.uint8)


def band_roots(
    problem: Problem, wanted: Number, depth: float = math.pi
) -> tuple[Complex, jax.Array]:
    """Return the band's roots along a new first axis, padded with NaN, and whether that is all."""
    band = problem.edges()
    f = partial(characteristic, problem.system)
    contour = fused(lambda: _contour_around(band, depth))
    slots = np.arange(_MOST_TRIES)[:, None]

    def try_once(state: _RootSearch) -> _RootSearch:
        ratios, seed, complete = _count_and_seed(state, band, contour)
        active = wanted & ~complete & (state.tries < _MOST_TRIES)
        root, found = _next_root(f, band, depth, seed, state.roots, active)
        roots = fused(lambda: select(found & (slots == state.tries), root, state.roots))
        return _RootSearch(state.tries + 1, ratios, roots, root, found, complete)

    def unfinished(state: _RootSearch) -> jax.Array:
        # The last round seeks no root. It only counts what is left.
        return (state.tries <= _MOST_TRIES) & (wanted & ~state.complete).any()

    empty = jnp.full((_MOST_TRIES, *problem.mode.shape), _NO_ROOT, jnp.float64)
    no = jnp.zeros(problem.mode.shape, bool)
    start = _RootSearch(
        tries=0,
        ratios=_sampled_ratios(f, band, contour, _SAMPLES),
        roots=Complex(empty, empty),
        latest=Complex(empty[0], empty[0]),
        found=no,
        complete=no,
    )
    end = jax.lax.while_loop(unfinished, try_once, start)
    inside = in_band(end.roots, band, depth)
    # A stable, passive system has no growing motion, so such a root shows that something is wrong.
    growing = (inside & (end.roots.im < -BELOW_AXIS * end.roots.re)).any(axis=0)
    return select(inside, end.roots, jnp.nan), wanted & end.complete & ~growing


def _scale(band: Band) -> Number:
    """Return the length in z over which F varies. Bending stretches it."""
    return jnp.maximum(1.0, (band.high - band.low) / math.pi)


def _contour_around(band: Band, depth: float, sides: float = 1) -> Quadrilateral:
    """Return a contour around the band, measured from the bare root.

    Its sides keep this share of the margin from the band's edges.

    In band 1 its left side follows Im z = Re z + ½. That keeps it clear of the overdamped roots
    and of bending's branch points, which lie on the imaginary axis.
    """
    margin = _MARGIN * _scale(band)
    bottom = -margin
    top = jnp.minimum(depth, band.high) + margin

    right = band.high + jnp.where(band.low == 0, 1, sides) * margin

    def left_at(height: Number) -> Number:
        return jnp.where(band.low == 0, height - 0.5, band.low - sides * margin) - band.bare

    return Quadrilateral(left_at(bottom), right - band.bare, left_at(top), bottom, top)


def _sampled_ratios(f: Function, band: Band, contour: Quadrilateral, count: int) -> Complex:
    """Return each sample of F on the contour over the one before, along a new first axis."""
    t = np.linspace(0, 1, count + 1)[:, None]
    samples = fused(lambda: f(contour.at(t) + band.bare))
    after = jax.tree.map(lambda a: a[1:], samples)
    before = jax.tree.map(lambda a: a[:-1], samples)
    return fused(lambda: to_float32(after / before))


def _count_and_seed(
    state: _RootSearch, band: Band, contour: Quadrilateral
) -> tuple[Complex, Complex, jax.Array]:
    """Return the ratios without the latest root, a seed for the next, and whether none is left.

    Counting and seeding need few digits, so this works in float32.
    """
    t = np.linspace(0, 1, len(state.ratios.re) + 1, dtype=np.float32)[:, None]
    contour, latest = fused(lambda: to_float32((contour, state.latest - band.bare)))

    def each_step() -> tuple[Complex, Number, jax.Array]:
        start = contour.at(t[:-1])
        end = contour.at(t[1:])
        ratios = state.ratios * select(state.found, (start - latest) / (end - latest), 1.0)
        log_ratio = _log(ratios)
        z = 0.5 * (start + end)
        # Σ z^p over the roots inside is ∮ z^p d log F / 2πi. These are its terms for p = 0, 1, 2.
        share = Complex(log_ratio.im, -log_ratio.re) * (1 / (2 * math.pi))
        return ratios, (share.re, share * z, share * z * z), _roughness(ratios, log_ratio)

    ratios, terms, roughness = fused(each_step)
    winding, sum_of_roots, sum_of_squares = _total(terms)
    worst = roughness.max(axis=0)
    roughest_t = jnp.where(roughness == worst, 0.5 * (t[1:] + t[:-1]), 0).max(axis=0)

    def choose_seed() -> tuple[Complex, jax.Array]:
        count = jnp.rint(winding)
        # The mean and the spread of the roots inside give a root exactly, if there are one or two.
        mean = sum_of_roots / jnp.maximum(count, 1)
        variance = sum_of_squares / jnp.maximum(count, 1) - mean * mean
        spread = select(count > 1, _sqrt(variance), 0.0)
        seed = select((count > 0) & (worst < _TOO_ROUGH), mean + spread, contour.at(roughest_t))
        # After a try that found nothing, the seed would repeat. So it is moved, each time in a new
        # direction.
        shift = exp(J * _GOLDEN_ANGLE * state.tries) * 0.3 * _scale(band)
        shift = select(state.found | (state.tries == 0), 0.0, shift)
        return seed + shift + band.bare, (worst < 1) & (count == 0)

    seed, complete = fused(choose_seed)
    return ratios, seed, complete


def _roughness(ratio: Complex, log_ratio: Complex) -> jax.Array:
    """Return how much F changes between two samples. Below 1, the step is smooth."""
    # This compares the cosine of the turn with that of the limit, with signed squares for both.
    small_turn = ratio.re * jnp.abs(ratio.re) > -(math.cos(_MOST_TURN) ** 2) * ratio.abs2()
    log_is_usable = log_ratio.abs2() < 99  # It is not near a pole of `_log`, and is not NaN.
    return jnp.where(small_turn & log_is_usable, jnp.abs(log_ratio.re) / _MOST_GROWTH, _TOO_ROUGH)


def _sqrt(z: Complex) -> Complex:
    """Return the principal square root in the whole plane, to about half the digits."""
    size = jnp.sqrt(z.abs2())
    re, im = (jnp.sqrt(0.5 * jnp.abs(size + part)) for part in (z.re, -z.re))
    return Complex(re, jnp.where(z.im < 0, -im, im))


def _log(ratio: Complex) -> Complex:
    """Return a Padé form of log, good to 0.001 for usual ratios and to 0.15 for any smooth step."""
    square = ratio * ratio
    top = (ratio - 1) * (11 * square + 38 * ratio + 11)
    return top / (3 * (ratio + 1) * (square + 8 * ratio + 1))


def _next_root(
    f: Function, band: Band, depth: float, seed: Complex, known: Complex, active: Number
) -> tuple[Complex, jax.Array]:
    """Follow Newton's method on F with the `known` roots divided out.

    Returns where it ended, and whether that is a root. Only the `active` points move.
    """

    def step(state: _Newton) -> _Newton:
        deflation = _total(fused(lambda: 1 / (state.z - known)))
        small_enough = _DOUBLE_ROOT * 0.6 ** (_MOST_STEPS - 1.0 - state.steps)
        z, size = fused(lambda: _deflated_step(f, band, depth, state, deflation, small_enough))
        return _Newton(state.steps + 1, z, size)

    def unfinished(state: _Newton) -> jax.Array:
        return (state.steps < _MOST_STEPS) & (state.size > _LAST_STEP).any()

    first_size = jnp.where(active, 1e-6, jnp.nan).astype(jnp.float64)  # any size that is not last
    end = jax.lax.while_loop(unfinished, step, _Newton(0, seed, first_size))
    return end.z, end.size <= _ACCEPTED_STEP


def _deflated_step(
    f: Function, band: Band, depth: float, state: _Newton, deflation: Complex, small_enough: Number
) -> tuple[Complex, jax.Array]:
    """Return z after one step, and the step's size. `deflation` is Σ 1/(z − root)."""
    z = state.z
    scale = _scale(band)
    plain = newton_step(f, z)
    step = plain / (1 - plain * deflation)
    length = jnp.sqrt(step.abs2())
    new = z - step * jnp.minimum(1, scale / length)

    # A point that goes far from the band, or meets a singularity, is given up.
    near_band = (new.re > band.low - 2 * scale) & (new.re < band.high + 2 * scale)
    near_band &= jnp.abs(new.im) < depth + 2 * scale
    size = jnp.where(near_band, length / _step_scale(z, band), jnp.nan)
    # After a small step that is far below the one before, the next would be about its square.
    size = jnp.where(size < jnp.minimum(1e-7, 1e-3 * state.size), 0, size)
    size = jnp.where(size < small_enough, 0, size)
    moving = state.size > _LAST_STEP
    return select(moving, new, z), jnp.where(moving, size, state.size)


def _step_scale(z: Complex, band: Band) -> Number:
    """Return the unit of a step's size. It grows with rounding, in high modes and near z = 0."""
    return _scale(band) + 1e-3 * band.high + 1e-2 / (z.abs2() + 1e-8)


def _total(tree: T) -> T:
    """Sum over the first axis. XLA does that faster as a product with a row of ones."""
    return jax.tree.map(
        lambda a: jnp.matmul(np.ones(len(a), a.dtype), a, precision="highest"), tree
    )
