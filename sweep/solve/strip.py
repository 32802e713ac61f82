"""Mode n of any system from F's series, vouched for by showing that no root has less damping.

F varies no faster than sin z, so a few samples along the real axis give its series p over the band,
with a known error. The roots of p nearest to the band are found and divided out. A rival to the
least damped of them would lie in the strip of the band below the ray through it. There is none if
the quotient has no zero there, and the error cannot move a known root in. All that is in float32,
and only the last steps, on F itself, are in float64.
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
from sweep.physics.system import Number
from sweep.solve.band_search import contour, single
from sweep.solve.fusion import fused
from sweep.solve.newton import refine
from sweep.solve.polynomial import (
    NOWHERE,
    ROUNDING,
    Series,
    error_at,
    horner,
    nearest_roots,
    series_of,
)
from sweep.solve.problem import Problem, Roots, accepted, screen
from sweep.solve.stability import NEARLY_STATIC
from sweep.status import Status


class Effort(NamedTuple):
    samples: int
    roots: int
    steps: int
    """For each root."""
    stations: int
    """On the strip's boundary. With none, the quotient's first terms must outweigh the rest."""
    spare: float
    """The share of points that may be left to the next stage, to save the others a step."""
    error: float
    """The bound on the root's error, which is usually a hundred times too large."""


LIGHT = Effort(samples=10, roots=3, steps=3, stations=0, spare=0.03, error=3e-10)
DEEP = Effort(samples=16, roots=4, steps=4, stations=16, spare=0, error=3e-12)

_MARGIN = 0.06  # between the strip and its boundary, in half widths like every length in w
_MOST_TURN, _MOST_GROWTH = math.radians(75), 4.0  # of the quotient, between two stations
_LAST_STEP = 1e-6
_EDGE = 1e-9  # roots this near the band's edge are left to the search


class _Frame(NamedTuple):
    """z = middle + half·w, and the edges between which Re z is wanted."""

    middle: Number
    half: Number
    low: Number
    high: Number


class _Strip(NamedTuple):
    """The least damped known root of the band, and what lies around it."""

    best: Complex
    slope: Complex
    """p' there."""
    corners: tuple[Number, ...]
    """In w, as `contour` takes them."""
    quotient: list[Complex]
    roots: list[Complex]
    """Those that were divided out."""
    dropped: Number
    """The error in p that stands for the remainders."""


def strip_root(problem: Problem, effort: Effort) -> Roots:
    frame, status = _frame(problem), screen(problem)

    def f(w: Complex) -> Complex:
        return characteristic(problem.system, frame.middle + frame.half * w)

    inertias = len(masses(*problem.system.dampers))
    if effort == LIGHT and problem.system.cable.bending is not None and not inertias:
        effort = effort._replace(roots=1)  # which is enough on most real stays
    series = series_of(f, effort.samples + 2 * inertias, problem.mode)
    bare = (problem.edges().bare - frame.middle) / frame.half
    roots = nearest_roots(series.terms, single(bare), effort.roots, effort.steps)

    def survey() -> tuple[_Strip, Number]:
        strip = _strip(series, roots, single(frame))
        return strip, None if effort.stations else _error_by_terms(series, strip)

    strip, error = fused(survey)
    if effort.stations:
        error = _error_by_stations(series, strip, effort.stations)
    best, height = strip.best, strip.corners[-1]
    radii, own = fused(lambda: _radii(strip.roots, best, error))

    # The series' slope is wrong by less than `own`, relatively, and so is each step.
    found, start = best.re < NOWHERE, jax.tree.map(jnp.float64, best)
    w, moving = refine(
        lambda w: f(w) * series.scale / strip.slope,
        start,
        found & (own < 1),
        jnp.minimum(_LAST_STEP, effort.error / own),
        spare=effort.spare,
    )

    def finish() -> Roots:
        z = frame.middle + frame.half * w
        ray = jnp.where(found, z.im / z.re, 1.0)
        right = [
            ~moving & ((w - start).abs2() < own * own),
            (z.re > jnp.maximum(frame.low, NEARLY_STATIC) + _EDGE) & (z.re < frame.high - _EDGE),
            (z.im > -1e-9 * z.re) & (z.im < jnp.minimum(math.pi, z.re) - _EDGE),
            jnp.minimum(math.pi, ray * frame.high) < (height - 0.5 * _MARGIN) * frame.half,
        ]
        # With no root known, p is the quotient, and must itself outweigh the error.
        known = reduce(jnp.logical_or, (root.re < NOWHERE for root in strip.roots))
        clear = [status == Status.FAILED, known | (error < 0.3)]
        for root, radius in zip(strip.roots, radii, strict=True):
            other = (root.re < NOWHERE) & ((root - best).abs2() > 0)
            clear.append(~(other & _may_count(root, radius, frame, ray)) & (radius < 1e9))
        alone = reduce(jnp.logical_and, clear)
        otherwise = jnp.where(alone & ~found, Status.ABSENT, status)
        return accepted(reduce(jnp.logical_and, right, alone & found), z, otherwise)

    return fused(finish)


def _frame(problem: Problem) -> _Frame:
    (low, bare, high), dampers = problem.edges(), problem.system.dampers
    if not masses(*dampers):
        # Stiff, massless devices leave no root with |z| below the first bare one.
        stiff = reduce(jnp.logical_and, (spring(d) >= 0 for d in dampers), low == 0)
        low = jnp.where(stiff, 0.7 * jnp.minimum(bare, high), low)
    half = jnp.maximum(0.5 * (high - low), 1.0)  # A part of a band may be very narrow.
    return _Frame(jnp.maximum(0.5 * (high + low), half), half, low, high)


def _strip(series: Series, roots: Sequence[Complex], frame: _Frame) -> _Strip:
    ray: Number
    dropped: Number
    factors: Number
    best, ray = Complex(NOWHERE), 1.0
    quotient, divided, dropped, factors = series.terms, [], 0.0, 1.0
    for root in roots:
        left, terms = horner(quotient, root)
        error = abs(left) * factors
        found = (root.re < NOWHERE) & (error < 1e-4)
        quotient = [select(found, *pair) for pair in zip([*terms, 0], quotient, strict=True)]
        divided.append(select(found, root, NOWHERE))
        dropped += jnp.where(found, error, 0)
        factors *= jnp.where(found, 2.5 + abs(root), 1)
        z, better = frame.middle + frame.half * root, found & _may_count(root, 0, frame, ray)
        best, ray = select(better, root, best), jnp.where(better, z.im / z.re, ray)

    low, high = ((edge - frame.middle) / frame.half for edge in (frame.low, frame.high))
    top = jnp.clip(ray * frame.high, 0, math.pi) / frame.half
    slanted = frame.low == 0  # Then the left side follows Im z = Re z.
    foot, head = low - slanted * 2 * _MARGIN, low + slanted * top
    corners = foot - _MARGIN, high + _MARGIN, head - _MARGIN, -_MARGIN, top + _MARGIN
    slope = horner(horner(series.terms, best)[1], best)[0]
    return _Strip(best, slope, single(corners), quotient, divided, dropped)


def _may_count(root: Complex, radius: Number, frame: _Frame, ray: Number) -> Number:
    """Whether a root this close to `root` could be in the band, and on or below the ray."""
    z, reach = frame.middle + frame.half * root, frame.half * radius
    between = (z.re + reach > frame.low) & (z.re - reach < frame.high)
    return between & (z.im - reach < jnp.minimum(math.pi, ray * (z.re + reach)))


def _error_by_terms(series: Series, strip: _Strip) -> Number:
    """The most that |p − F| over the quotient can be in the strip; or ∞ if that may have a zero."""
    left, right, _, bottom, top = strip.corners
    corner = Complex(jnp.maximum(-left, right), top)
    # |q₀ + q₁w| is least at the point of the strip nearest to its zero.
    constant, linear, *others = strip.quotient
    zero = -constant * linear.conj() / (linear.abs2() + 1e-20)
    nearest = Complex(jnp.clip(zero.re, left, right), jnp.clip(zero.im, bottom, top))
    rest = reduce(lambda total, term: total * abs(corner) + abs(term), others[::-1], 0.0)
    least = abs(constant + linear * nearest) - rest * corner.abs2()
    return jnp.where(least > 0, (error_at(series, corner) + strip.dropped) / least, jnp.inf)


def _error_by_stations(series: Series, strip: _Strip, stations: int) -> Number:
    """The same from the boundary alone, by the maximum principle and the argument principle."""

    def station(i: Number, state: tuple[Complex, Number, Number]) -> tuple[Complex, Number, Number]:
        before, turns, worst = state

        def move() -> tuple[Complex, Number, Number]:
            w = contour(strip.corners, jnp.float32(i) / stations)
            value = horner(strip.quotient, w)[0]
            size, earlier, along = value.abs2(), before.abs2(), (value * before.conj()).re
            smooth = along * jnp.abs(along) > math.cos(_MOST_TURN) ** 2 * size * earlier
            smooth &= jnp.maximum(size, earlier) < _MOST_GROWTH**2 * jnp.minimum(size, earlier)
            crossing = jnp.float32(value.im < 0) - jnp.float32(before.im < 0)
            error = jnp.maximum(worst, (error_at(series, w) + strip.dropped) / jnp.sqrt(size))
            return (
                value,
                turns + jnp.where((i > 0) & (value.re < 0), crossing, 0),
                jnp.where(smooth | (i == 0), error, jnp.inf),
            )

        return fused(move)

    zero = jnp.zeros_like(strip.dropped)
    _, turns, worst = jax.lax.fori_loop(0, stations + 1, station, (Complex(zero, zero), zero, zero))
    return jnp.where(turns == 0, worst, jnp.inf)


def _radii(roots: Sequence[Complex], best: Complex, error: Number) -> tuple[list[Number], Number]:
    """How far each root of F can be from that of p, and the best's; or ∞ where that is too far.

    A root of F in the strip has Π|w − root| ≤ `error`, which leaves a small disc round each.
    """
    radii: list[Number] = []
    own: Number = jnp.inf
    for root in roots:
        gaps = [
            jnp.where(other.re < NOWHERE, abs(root - other), 1)
            for other in roots
            if other is not root
        ]
        radius = 2 * error / math.prod(gaps) + ROUNDING
        small = radius < 0.15 * reduce(jnp.minimum, [*gaps, jnp.float32(3 * _MARGIN)])
        radii.append(jnp.where(root.re < NOWHERE, jnp.where(small, radius, jnp.inf), 0))
        own = jnp.where((root - best).abs2() == 0, radii[-1], own)
    return radii, own
