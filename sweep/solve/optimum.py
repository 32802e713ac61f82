"""The best size of one dashpot, found directly. docs/solver.md has the method.

A design has one or more *curves*. Each is the damping ratio of one mode against the dashpot's size,
scaled to a *score* by what is required of that mode. The best size gives the highest least score.
Each step fits every curve's `Arc`, finds the best size on those, and moves the roots there.

Arrays have the axes curve and design. Like a stage of the solver, this checks its answer.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.elementary import scaled_sincos
from sweep.physics.pairs import Complex
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve import near, series
from sweep.solve.arc import Arc, Equation, arc_at
from sweep.solve.fusion import fused
from sweep.solve.newton import newton_step
from sweep.solve.problem import Problem, zeta_of
from sweep.solve.series import SeriesTable

_ROUGH_STEPS = 1  # The first step starts far from the root's path.
_MOST_STEPS = 10
_LAST_STEP = 1e-4  # in radii of the arc. It leaves an error of about its cube.
_LARGEST_RADIUS = 0.3  # A larger arc counts as this large, for the last step.
_ROUNDING = 1e-13  # in z

_ROUGH_HALVINGS = 10
_HALVINGS = 48  # These narrow any range of sizes to 1 part in 10¹³.
_LEAST_SHARE = 1e-12  # of the upper bound, from which to halve if the lower bound is 0

_MOST_MISS = 0.25  # of the arc at a bound, as a share of the distance to that bound's root
_LEVEL = 1e-6  # a curve is level where the sine of its root's heading is below this
_LEAST_ZETA = 1e-6  # Below this, rounding hides which of two sizes is the better.
_LEAST_SERIES_CROSSING = 2e-4  # Below this ζ, the series' error would misplace a crossing.
_TIE = 1e-11  # scores that differ by less, relatively, are equal


class Curves(NamedTuple):
    """Designs with one dashpot to choose. A curve's score is offset + weight·ζ."""

    dampers: tuple[Damper, ...]
    """The dashpot's η is that for a size of 1."""
    mode: Number
    offset: Number
    """It is infinite for a curve that does not count."""
    weight: Number
    low: Number
    high: Number


class Optimum(NamedTuple):
    """Arrays with a value for each design."""

    size: Number
    """NaN where the answer is not sure."""
    score: Number
    """No size within the bounds gives a higher least score."""
    all_solved: Number
    """Whether every curve's root is sure at this size. If not, the true score may be lower."""


class _ModeFunctions(NamedTuple):
    """What the method needs to know of each curve's mode. The functions take the dampers and z."""

    bare: Number
    equation: Callable[[tuple[Damper, ...], Complex], Complex]
    is_mode: Callable[[tuple[Damper, ...], Complex], Number]
    least_crossing: float = _LEAST_ZETA
    """The least ζ at which the equation is accurate enough to tell where two curves cross."""


class _Progress(NamedTuple):
    steps: Number
    arc: Arc
    size: Number
    moving: Number


def optimum_on_series(dashpot: int, inputs: tuple[SeriesTable, Curves]) -> Optimum:
    """Choose the size of damper number `dashpot`, for designs that share each curve's geometry."""
    table, curves = inputs
    frame = series.frame_of(table)

    def w_of(z: Complex) -> Complex:
        return (z - frame.middle) / frame.half

    modes = _ModeFunctions(
        bare=frame.middle + frame.half * frame.bare,
        equation=lambda dampers, z: series.equation(table, dampers, w_of(z), order=2),
        is_mode=lambda dampers, z: series.is_mode(table, dampers, w_of(z)),
        least_crossing=_LEAST_SERIES_CROSSING,
    )
    return _optimum(modes, curves, dashpot)


def optimum_on_string(dashpot: int, inputs: tuple[Number, Curves]) -> Optimum:
    """Choose the size of damper number `dashpot` on taut strings, which need nothing shared."""
    _, curves = inputs
    turn = partial(scaled_sincos, order=11)

    def is_mode(dampers: tuple[Damper, ...], z: Complex) -> Number:
        return near.is_mode(Problem(System(Cable(), dampers), curves.mode), z)

    modes = _ModeFunctions(
        bare=curves.mode * math.pi,
        equation=lambda dampers, z: characteristic(System(Cable(), dampers), z, turn),
        is_mode=is_mode,
    )
    return _optimum(modes, curves, dashpot)


def _optimum(modes: _ModeFunctions, curves: Curves, dashpot: int) -> Optimum:
    def sized(size: Number) -> tuple[Damper, ...]:
        dampers = list(curves.dampers)
        values = dampers[dashpot].values
        dampers[dashpot] = replace(dampers[dashpot], values={**values, "eta": values["eta"] * size})
        return tuple(dampers)

    def f(z: Complex, size: Number) -> Complex:
        return modes.equation(sized(size), z)

    _, arc, size, moving = _iterate(f, curves, modes.bare)

    def at_answer() -> tuple[Number, ...]:
        z = arc.root(size)
        solved = ~moving & modes.is_mode(sized(size), z)
        heading = arc.heading(size)
        rise = heading.im / abs(heading)
        is_crossing = (jnp.abs(rise) > _LEVEL) & (size > curves.low) & (size < curves.high)
        is_damped = zeta_of(z) > jnp.where(is_crossing, modes.least_crossing, _LEAST_ZETA)
        return solved, is_damped, _score(curves, z), rise

    solved, is_damped, scores, rise = fused(at_answer)
    scores = jnp.where(solved, scores, jnp.inf)
    score = scores.min(axis=0)

    # A curve on a circle has one peak and one dip. If it falls from the answer towards a bound, and
    # is no higher at that bound, then it is no higher in between. If such a curve governs at the
    # answer, no size on that side can be better.
    bounds = jnp.stack([curves.low, curves.high])[:, None, None]
    is_circle, at_bounds = fused(lambda: _far_check(f, curves, arc, bounds))
    falls_towards = jnp.stack([rise > -_LEVEL, rise < _LEVEL])
    tie = score * (1 + _TIE)
    governs = is_damped & (scores <= tie)
    limits_side = governs & is_circle & falls_towards & (at_bounds <= tie)
    nothing_better = limits_side.any(axis=1) | (size == bounds[:, 0])
    sure = nothing_better.all(axis=0) & jnp.isfinite(score)
    all_solved = (solved | jnp.isinf(curves.offset)).all(axis=0)
    return Optimum(jnp.where(sure, size, jnp.nan), score, all_solved)


def _iterate(f: Equation, curves: Curves, bare: Number) -> _Progress:
    """Step from the bare cable's roots until no root moves."""

    def step(before: tuple[Complex, _Progress]) -> tuple[Complex, _Progress]:
        z, steps = before[0], before[1].steps
        is_close = steps >= _ROUGH_STEPS
        arc = fused(lambda: arc_at(f, z, is_close))
        size = _best_size(arc, curves, jnp.where(is_close, _HALVINGS, _ROUGH_HALVINGS))

        def move() -> tuple[Complex, Number]:
            change = arc.step(size)
            last = _LAST_STEP * jnp.minimum(arc.radius(), _LARGEST_RADIUS) + _ROUNDING
            return z + change, ~(change.abs2() < last * last)

        z, moving = fused(move)
        return z, _Progress(steps + 1, arc, size, moving)

    def going(state: tuple[Complex, _Progress]) -> Number:
        z, progress = state
        worth_a_step = progress.moving & jnp.isfinite(z.re + curves.offset)
        unfinished = (progress.steps <= _ROUGH_STEPS) | worth_a_step.any()
        return unfinished & (progress.steps < _MOST_STEPS)

    shape = jnp.broadcast_shapes(*map(jnp.shape, jax.tree.leaves((curves, bare))))
    start = Complex(jnp.broadcast_to(bare, shape), jnp.zeros(shape))
    no_arc = Arc(start, start, start, start, start)
    nothing_yet = _Progress(0, no_arc, jnp.zeros(shape[1:]), jnp.ones(shape, bool))
    return jax.lax.while_loop(going, step, (start, nothing_yet))[1]


def _best_size(arc: Arc, curves: Curves, halvings: Number) -> Number:
    """Return the size with the highest least score, if every root followed its arc."""
    if len(arc.z.re) == 1:
        inner = fused(lambda: jnp.clip(arc.peak(), curves.low, curves.high))[0]
    else:
        inner = _bisect(arc, curves, halvings)
    sizes = curves.low, curves.high, inner
    scores = fused(lambda: [_score(curves, arc.root(size)) for size in sizes])
    at_low, at_high, inside = (score.min(axis=0) for score in scores)
    bound = jnp.where(at_low >= at_high, curves.low, curves.high)
    return jnp.where(inside > jnp.maximum(at_low, at_high), inner, bound)


def _bisect(arc: Arc, curves: Curves, halvings: Number) -> Number:
    """Find where the lowest curve stops rising: at its own peak, or where another crosses it."""

    def halve(_: Number, ends: tuple[Number, Number]) -> tuple[Number, Number]:
        left, right = ends
        middle = jnp.sqrt(left * right)

        def by_direction() -> tuple[Number, Number]:
            score = _score(curves, arc.root(middle))
            rises = arc.heading(middle).im > 0
            return jnp.where(rises, score, jnp.inf), jnp.where(rises, jnp.inf, score)

        rising, falling = fused(by_direction)
        go_right = rising.min(axis=0) < falling.min(axis=0)
        return jnp.where(go_right, middle, left), jnp.where(go_right, right, middle)

    low = jnp.maximum(curves.low, _LEAST_SHARE * curves.high)
    ends = tuple(jnp.broadcast_to(end, arc.z.re.shape[1:]) for end in (low, curves.high))
    left, right = jax.lax.fori_loop(0, halvings, halve, ends)
    return jnp.sqrt(left * right)


def _far_check(f: Equation, curves: Curves, arc: Arc, size: Number) -> tuple[Number, Number]:
    """Compare each arc with F at a size that is far from the arc's own point.

    Returns whether the arc predicts that root well, which shows that the path is nearly a circle,
    and a score that the root does not exceed.
    """
    predicted = arc.root(size)
    miss = newton_step(lambda z: f(z, size), predicted)
    is_circle = abs(miss) < _MOST_MISS * abs(arc.step(size)) + _ROUNDING
    highest = predicted - miss + Complex(0, abs(miss))
    return is_circle, _score(curves, highest)


def _score(curves: Curves, z: Complex) -> Number:
    """Return each curve's score at these roots. A curve whose root is lost does not count."""
    score = curves.offset + curves.weight * zeta_of(z)
    return jnp.where(jnp.isnan(score), jnp.inf, score)
