"""The strip stages: mode n of any system from F's series, and a check that no root is less damped.

1. F varies no faster than sin z, so a few samples along the real axis give its series p over the
   band, with an estimate of the error.
2. The roots of p nearest to the band are found and divided out. The least damped of those in the
   band is the candidate.
3. A root with less damping would lie in the *strip*: the part of the band below the ray from 0
   through the candidate. With no candidate, the strip is the whole band. There is no such root if
   the quotient has no zero in the strip, and the error cannot move another known root into it.
4. The candidate is refined on F itself, and must stay within the error of where it was.

Only the last step is in float64. The series is in w, where z = middle + half·w.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.devices import masses, spring
from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number, System, all_of, any_of
from sweep.solve.contour import Quadrilateral
from sweep.solve.fusion import fused
from sweep.solve.newton import refine
from sweep.solve.polynomial import (
    NO_ROOT,
    ROUNDING,
    Series,
    divide,
    error_at,
    is_root,
    nearest_roots,
    series_of,
    value_at,
)
from sweep.solve.precision import to_float32, to_float64
from sweep.solve.problem import BELOW_AXIS, Problem, Roots, accepted, screen
from sweep.solve.stability import NEARLY_STATIC
from sweep.status import Status


class Effort(NamedTuple):
    """How much work a strip stage does. More work solves more of the points."""

    samples: int
    roots: int
    steps: int
    """The steps towards each root of p."""
    stations: int
    """The points at which the quotient is checked on the strip's boundary.

    With none, the quotient's constant and linear terms must outweigh the rest.
    """
    spare: float
    """The share of points that may be left to the next stage, to save the others a step."""
    error: float
    """The bound on the root's error, which is usually a hundred times too large."""


LIGHT = Effort(samples=10, roots=3, steps=3, stations=0, spare=0.03, error=3e-10)
DEEP = Effort(samples=16, roots=4, steps=4, stations=16, spare=0, error=3e-12)

_MARGIN = 0.06
"""The distance in w between the strip and the boundary on which it is checked."""
# The quotient is smooth if it changes by less than this angle and factor between two stations.
_MOST_TURN = math.radians(75)
_MOST_GROWTH = 4.0
_MOST_REMAINDER = 1e-4
"""A root of p is divided out only if that changes p by less than this."""
_MOST_RELATIVE_ERROR = 0.3
_LAST_STEP = 1e-6
_EDGE = 1e-9
"""A root this near to the band's edge is left to the full search."""
_BELOW_FIRST_ROOT = 0.7
"""Where band 1 may start, as a share of the bare root, if no device can lower a root."""


class _Frame(NamedTuple):
    """The map z = middle + half·w, and the edges between which Re z is wanted."""

    middle: Number
    half: Number
    low: Number
    high: Number

    def z_of(self, w: Complex) -> Complex:
        return self.middle + self.half * w

    def w_of(self, z: Number) -> Number:
        return (z - self.middle) / self.half


class _Strip(NamedTuple):
    """The candidate, and what lies around it. All is in w."""

    candidate: Complex
    """An empty slot if the band has no known root."""
    slope: Complex
    """p' at the candidate."""
    boundary: Quadrilateral
    quotient: list[Complex]
    """The terms of p with the `roots` divided out."""
    roots: list[Complex]
    remainders: Number
    """The error in p from dropping the remainders of those divisions."""


def strip_root(problem: Problem, effort: Effort) -> Roots:
    """Return mode n, or `ABSENT`, wherever this much effort is enough to be sure."""
    frame = _frame(problem)
    status = screen(problem)
    effort = _effort_for(problem.system, effort)

    def f(w: Complex) -> Complex:
        return characteristic(problem.system, frame.z_of(w))

    series = series_of(f, effort.samples, problem.mode)
    bare = to_float32(frame.w_of(problem.edges().bare))
    roots = nearest_roots(series.terms, bare, effort.roots, effort.steps)
    strip, error = _strip_and_error(series, roots, frame, effort.stations)
    radii, own_radius = fused(lambda: _radii(strip.roots, strip.candidate, error))

    # These steps use the series' slope. Its relative error is below the candidate's radius, so each
    # step leaves an error of at most its own length times that radius.
    has_candidate = is_root(strip.candidate)
    start = to_float64(strip.candidate)
    w, moving = refine(
        lambda w: f(w) * series.scale / strip.slope,
        start,
        has_candidate & (own_radius < 1),
        jnp.minimum(_LAST_STEP, effort.error / own_radius),
        spare=effort.spare,
    )

    def decide() -> Roots:
        z = frame.z_of(w)
        ray = jnp.where(has_candidate, z.im / z.re, 1.0)
        no_rival = (status == Status.FAILED) & _no_rival(strip, radii, error, frame, ray)
        strip_height = (strip.boundary.top - 0.5 * _MARGIN) * frame.half
        checks = [
            no_rival & has_candidate,
            ~moving & ((w - start).abs2() < own_radius * own_radius),
            _well_inside(z, frame),
            jnp.minimum(math.pi, ray * frame.high) < strip_height,  # The new ray was checked too.
        ]
        otherwise = jnp.where(no_rival & ~has_candidate, Status.ABSENT, status)
        return accepted(all_of(checks), z, otherwise)

    return fused(decide)


def _effort_for(system: System, effort: Effort) -> Effort:
    """Adapt the effort to the kind of system. Each mass multiplies F by a quadratic."""
    mass_count = len(masses(*system.dampers))
    if effort == LIGHT and system.cable.bending is not None and mass_count == 0:
        return effort._replace(roots=1)  # That is enough on most real stays.
    return effort._replace(samples=effort.samples + 2 * mass_count)


def _frame(problem: Problem) -> _Frame:
    low, bare, high = problem.edges()
    dampers = problem.system.dampers
    if not masses(*dampers):
        # Massless devices with no negative spring leave no root with |z| below the first bare one.
        nothing_below = all_of([low == 0, *(spring(damper) >= 0 for damper in dampers)])
        low = jnp.where(nothing_below, _BELOW_FIRST_ROOT * jnp.minimum(bare, high), low)
    half = jnp.maximum(0.5 * (high - low), 1.0)  # A part of a band may be very narrow.
    return _Frame(jnp.maximum(0.5 * (high + low), half), half, low, high)


def _strip_and_error(
    series: Series, roots: Sequence[Complex], frame: _Frame, stations: int
) -> tuple[_Strip, Number]:
    """Return the strip, and a bound in it on |p − F| over the size of the quotient.

    The bound is infinite if the quotient may have a zero in the strip.
    """
    if stations > 0:
        strip = fused(lambda: _strip(series, roots, to_float32(frame)))
        return strip, _error_by_stations(series, strip, stations)

    def in_one_loop() -> tuple[_Strip, Number]:
        strip = _strip(series, roots, to_float32(frame))
        return strip, _error_by_terms(series, strip)

    return fused(in_one_loop)


def _strip(series: Series, roots: Sequence[Complex], frame: _Frame) -> _Strip:
    """Divide the roots out of p, and pick the least damped of those in the band."""
    candidate = Complex(NO_ROOT)
    ray: Number = 1.0  # This is Im z / Re z, which is below 1 for any mode.
    quotient = series.terms
    divided = []
    remainders: Number = 0.0
    factors: Number = 1.0  # This bounds the product of the factors w − root so far.
    for root in roots:
        remainder, terms = divide(quotient, root)
        error = abs(remainder) * factors
        exact = is_root(root) & (error < _MOST_REMAINDER)
        quotient = [select(exact, new, old) for new, old in zip([*terms, 0], quotient, strict=True)]
        divided.append(select(exact, root, NO_ROOT))
        remainders += jnp.where(exact, error, 0)
        factors *= jnp.where(exact, 2.5 + abs(root), 1)  # In the strip, |w| is about 2.5 at most.
        z = frame.z_of(root)
        better = exact & _may_be_under_ray(root, 0, frame, ray)
        candidate = select(better, root, candidate)
        ray = jnp.where(better, z.im / z.re, ray)

    boundary = _boundary(frame, ray)
    _, without_candidate = divide(series.terms, candidate)
    slope = value_at(without_candidate, candidate)
    return _Strip(candidate, slope, to_float32(boundary), quotient, divided, remainders)


def _boundary(frame: _Frame, ray: Number) -> Quadrilateral:
    """Return a boundary in w around the part of the band that is under the ray."""
    low = frame.w_of(frame.low)
    high = frame.w_of(frame.high)
    top = jnp.clip(ray * frame.high, 0, math.pi) / frame.half
    # If the band starts at 0, the left side follows Im z = Re z, clear of the overdamped roots.
    slanted = frame.low == 0
    lower_left = jnp.where(slanted, low - 2 * _MARGIN, low)
    upper_left = jnp.where(slanted, low + top, low)
    return Quadrilateral(
        lower_left - _MARGIN, high + _MARGIN, upper_left - _MARGIN, -_MARGIN, top + _MARGIN
    )


def _may_be_under_ray(root: Complex, radius: Number, frame: _Frame, ray: Number) -> Number:
    """Return whether a point within `radius` of the root can be in the band, and under the ray."""
    z = frame.z_of(root)
    reach = frame.half * radius
    between_edges = (z.re + reach > frame.low) & (z.re - reach < frame.high)
    return between_edges & (z.im - reach < jnp.minimum(math.pi, ray * (z.re + reach)))


def _error_by_terms(series: Series, strip: _Strip) -> Number:
    """Bound the error from the quotient's terms: |q| ≥ |q₀ + q₁w| − Σ |q_k||w|^k, for k from 2."""
    left, right, _, bottom, top = strip.boundary
    farthest = Complex(jnp.maximum(-left, right), top)
    constant, linear, *higher = strip.quotient
    # |q₀ + q₁w| is least at the point of the strip that is nearest to its zero.
    zero = -constant * linear.conj() / (linear.abs2() + 1e-20)
    nearest = Complex(jnp.clip(zero.re, left, right), jnp.clip(zero.im, bottom, top))
    rest: Number = 0.0
    for term in reversed(higher):
        rest = rest * abs(farthest) + abs(term)
    least = abs(constant + linear * nearest) - rest * farthest.abs2()
    return jnp.where(least > 0, (error_at(series, farthest) + strip.remainders) / least, jnp.inf)


class _Walk(NamedTuple):
    """The state of a walk round the strip's boundary."""

    value: Complex
    """The quotient at the last station."""
    turns: Number
    """How often it has crossed the negative real axis anticlockwise, less clockwise."""
    error: Number
    """The greatest error so far, which is infinite after a step that was not smooth."""


def _error_by_stations(series: Series, strip: _Strip, stations: int) -> Number:
    """Bound the error from the boundary alone.

    By the argument principle, the quotient has no zero inside if it makes no turn round 0. By the
    maximum principle, the error is then greatest on the boundary.
    """

    def visit(number: Number, walk: _Walk) -> _Walk:
        w = strip.boundary.at(jnp.float32(number) / stations)
        value = value_at(strip.quotient, w)
        smooth = _is_smooth(walk.value, value) | (number == 0)
        crossing = jnp.float32(value.im < 0) - jnp.float32(walk.value.im < 0)
        turns = walk.turns + jnp.where((number > 0) & (value.re < 0), crossing, 0)
        error = (error_at(series, w) + strip.remainders) / abs(value)
        return _Walk(value, turns, jnp.where(smooth, jnp.maximum(walk.error, error), jnp.inf))

    zero = jnp.zeros_like(strip.remainders)
    start = _Walk(Complex(zero, zero), zero, zero)
    end = jax.lax.fori_loop(0, stations + 1, lambda i, walk: fused(lambda: visit(i, walk)), start)
    return jnp.where(end.turns == 0, end.error, jnp.inf)


def _is_smooth(before: Complex, after: Complex) -> Number:
    """Return whether two values differ little in angle and in size. This compares squares."""
    size, size_before = after.abs2(), before.abs2()
    along = (after * before.conj()).re
    small_turn = along * jnp.abs(along) > math.cos(_MOST_TURN) ** 2 * size * size_before
    small_growth = jnp.maximum(size, size_before) < _MOST_GROWTH**2 * jnp.minimum(size, size_before)
    return small_turn & small_growth


def _radii(
    roots: Sequence[Complex], candidate: Complex, error: Number
) -> tuple[list[Number], Number]:
    """Return how far a root of F can be from each root of p, and from the candidate.

    A root of F in the strip has Π|w − root| ≤ `error`, which leaves a small disc round each known
    root. A radius is infinite if its disc is not small beside the margin and the other roots.
    """
    radii: list[Number] = []
    own_radius: Number = jnp.inf
    for root in roots:
        others = (other for other in roots if other is not root)
        gaps = [jnp.where(is_root(other), abs(root - other), 1) for other in others]
        radius = 2 * error / math.prod(gaps) + ROUNDING
        small = radius < 0.15 * reduce(jnp.minimum, [*gaps, jnp.float32(3 * _MARGIN)])
        radius = jnp.where(is_root(root), jnp.where(small, radius, jnp.inf), 0)
        radii.append(radius)
        own_radius = jnp.where((root - candidate).abs2() == 0, radius, own_radius)
    return radii, own_radius


def _no_rival(
    strip: _Strip, radii: Sequence[Number], error: Number, frame: _Frame, ray: Number
) -> Number:
    """Return whether F has no root under the ray, apart from the candidate."""
    # With no root known, p is the quotient, and must itself outweigh the error.
    checks = [any_of(map(is_root, strip.roots)) | (error < _MOST_RELATIVE_ERROR)]
    for root, radius in zip(strip.roots, radii, strict=True):
        is_other = is_root(root) & ((root - strip.candidate).abs2() > 0)
        is_rival = is_other & _may_be_under_ray(root, radius, frame, ray)
        checks.append(~is_rival & (radius < jnp.inf))
    return all_of(checks)


def _well_inside(z: Complex, frame: _Frame) -> Number:
    """Return whether z is in the band, and clear of the edges where rounding could decide."""
    low = jnp.maximum(frame.low, NEARLY_STATIC)
    between_edges = (z.re > low + _EDGE) & (z.re < frame.high - _EDGE)
    oscillates = z.im < jnp.minimum(math.pi, z.re) - _EDGE
    return between_edges & oscillates & (z.im > -BELOW_AXIS * z.re)
