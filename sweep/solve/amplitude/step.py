"""One step of Newton's method for the root z and the sliders' dashpots t = log η.

A slider's *mismatch* is the t that its stroke calls for, less the t that it has. The step is found
by elimination:

1. Correct z alone, towards F = 0.
2. Find how z and the strokes move with each t while F stays 0.
3. Solve the small real system that brings every mismatch to 0.
4. Limit the step in each t, and move z and the strokes with it.

A change of one t by much more than 1 takes a damper from weak to locked, so the limits matter.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.beam import beam_function
from sweep.physics.devices import following
from sweep.physics.elementary import log
from sweep.physics.pairs import Complex
from sweep.physics.shape import shape_and_motions
from sweep.physics.stiffness import stroke_share
from sweep.physics.system import Number, System
from sweep.solve.amplitude.antinode import snapped
from sweep.solve.amplitude.unknowns import (
    LOOSE,
    STUCK,
    ModeEstimate,
    equivalent_log_dashpot,
    sliders_of,
    with_dashpots,
)

LAST_STEP = 1e-6
"""A step below this ends the iteration. Newton's method leaves an error near its square."""

_DOUBTFUL_STROKE = 0.04
"""If correcting z changes a stroke by a fifth, whose square this is, the dashpots wait."""
_NO_MISMATCH = 1e-10
_LEAST_SLOPE = 1e-9
_NODE = 1e-9
"""A damper whose stroke and force are both below this is at a node, and makes no difference."""
_TINY_SQUARE = 1e-60
"""This is added to |q|², so that a stroke of 0 has a logarithm."""


class StepLimits(NamedTuple):
    """Limits on a step of the dashpots. They are inputs, so all share one compiled kernel."""

    move: Number
    """How far the change of one dashpot may move z, judged by the tangent."""
    log_dashpot: Number
    """How much one t may change."""
    off_root: Number
    """The dashpots wait while z is farther than this from its root."""


QUICK = StepLimits(move=0.4, log_dashpot=math.inf, off_root=math.inf)
"""These need about four steps. But where two roots come close, z can jump between them for ever."""
CAREFUL = StepLimits(move=0.15, log_dashpot=1.0, off_root=0.05)
"""These keep z on the path of one root, at the price of many steps."""


class Equations(NamedTuple):
    """The quantities that are analytic in z and η, or their derivatives by one unknown."""

    f: Complex
    strokes: list[Complex]
    """Each damper's complex stroke q, over the displacement at the antinode."""


class NewtonStep(NamedTuple):
    """Where a step ends, and how long it was."""

    estimate: ModeEstimate
    strokes: list[Number]
    """|q| for each damper after the step."""
    size: Number
    """The step's length in units of `LAST_STEP`."""


class _Correction(NamedTuple):
    """A change of z, and the strokes that go with it."""

    z: Complex
    strokes: list[Complex]


class _SliderRow(NamedTuple):
    """One slider's linear equation: Σ slopes·Δt = mismatch."""

    slopes: list[Number]
    mismatch: Number
    doubtful: Number
    """Whether z is so far from its root that the stroke says little about the dashpot."""


def equations(
    system: System, z: Complex, log_dashpots: Sequence[Number], antinode: Number
) -> Equations:
    """Return F and the strokes, for these values of the unknowns."""
    linear = with_dashpots(system, log_dashpots)
    shape, motions = shape_and_motions(linear, z)
    per_peak = 1 / shape.at(snapped(antinode, [damper.x for damper in system.dampers])).value
    f = beam_function(linear, z)
    strokes = [
        stroke_share(damper, z) * motion * per_peak
        for damper, motion in zip(linear.dampers, motions, strict=True)
    ]
    return Equations(f, strokes)


def equations_and_slopes(
    system: System, estimate: ModeEstimate
) -> tuple[Equations, list[Equations]]:
    """Return the equations, and their derivatives by z and then by each t.

    A system with no sliders has nothing to iterate on, and gets no derivatives.
    """
    z, log_dashpots, antinode = estimate
    if not log_dashpots:
        return equations(system, z, [], antinode), []
    # The equations are analytic in z, so the derivative by Re z is the complex one.
    unknowns = [z.re, *log_dashpots]

    def with_unknown(number: int, value: Number) -> Equations:
        changed = list(unknowns)
        changed[number] = value
        re, *logs = changed
        return equations(system, Complex(re, z.im), logs, antinode)

    slopes = []
    for number, unknown in enumerate(unknowns):
        values, slope = jax.jvp(
            partial(with_unknown, number), (unknown,), (jnp.ones_like(unknown),)
        )
        slopes.append(slope)
    return values, slopes


def newton_step(
    system: System,
    estimate: ModeEstimate,
    values: Equations,
    slopes: list[Equations],
    limits: StepLimits = QUICK,
) -> NewtonStep:
    """Take one step from the estimate, given the result of `equations_and_slopes` there."""
    if not slopes:
        return NewtonStep(estimate, [abs(q) for q in values.strokes], 0 * estimate.z.re)
    by_z, *by_dashpots = slopes
    to_root = _onto_root(values, by_z)
    rates = [_onto_root(by_dashpot, by_z) for by_dashpot in by_dashpots]  # d/dt along F = 0
    rows = [
        _slider_row(number, system, estimate, values, to_root, rates)
        for number in range(len(rates))
    ]
    wait = abs(to_root.z) > limits.off_root
    for row in rows:
        wait |= row.doubtful
    linear_steps = _solve_linear([row.slopes for row in rows], [row.mismatch for row in rows])

    change, strokes = to_root
    size = abs(change)
    log_dashpots = []
    for number, part in enumerate(sliders_of(system)):
        row, rate, old = rows[number], rates[number], estimate.log_dashpots[number]
        step = _allow_for_locking(linear_steps[number], row.slopes[number], part.exponent)
        longest = jnp.minimum(limits.move / jnp.sqrt(rate.z.abs2() + 1e-20), limits.log_dashpot)
        new = (old + jnp.where(wait, 0, step.clip(-longest, longest))).clip(LOOSE, STUCK)
        step = new - old
        log_dashpots.append(new)

        # The root moves along an arc as t grows, so a long step must not follow the tangent far.
        along = step / (1 + 0.25 * step * step)
        # The tangent is of no use if it is short beside the distance from z to the root.
        along = jnp.where(rate.z.abs2() > 4 * to_root.z.abs2(), along, 0)
        change = change + rate.z * along
        strokes = [q + slope * along for q, slope in zip(strokes, rate.strokes, strict=True)]

        # Just short of sticking, t is all but free and rounding moves it, so its step is ignored.
        # A step that had to wait counts as 1, which is far from the last.
        matched = jnp.abs(row.mismatch) < _NO_MISMATCH
        size = jnp.maximum(size, jnp.where(matched, 0, jnp.abs(step) + wait))

    z = estimate.z + change / jnp.maximum(1, change.abs2())  # This never moves by more than 1.
    moved = ModeEstimate(z, log_dashpots, estimate.antinode)
    return NewtonStep(moved, [abs(q) for q in strokes], size / LAST_STEP)


def _onto_root(values: Equations, by_z: Equations) -> _Correction:
    """Return the change of z that cancels `values.f`, and the strokes after that change."""
    change = -(values.f / by_z.f)
    strokes = [q + slope * change for q, slope in zip(values.strokes, by_z.strokes, strict=True)]
    return _Correction(change, strokes)


def _slider_row(
    number: int,
    system: System,
    estimate: ModeEstimate,
    values: Equations,
    to_root: _Correction,
    rates: list[_Correction],
) -> _SliderRow:
    """Return the equation of one slider. Its mismatch is (α − 1)·log u − t, plus a constant."""
    damper = following(system)[number]
    part = sliders_of(system)[number]
    t = estimate.log_dashpots[number]
    stroke = to_root.strokes[damper]
    stroke_squared = stroke.abs2() + _TINY_SQUARE
    speed = jnp.abs(estimate.z.re + to_root.z.re) * system.amplitude * jnp.sqrt(stroke_squared)
    mismatch = equivalent_log_dashpot(part, speed) - t

    at_node = abs(stroke) * (1 + jnp.exp(t)) < _NODE
    stays = ((t >= STUCK) & (mismatch > 0)) | ((t <= LOOSE) & (mismatch < 0)) | at_node
    weight = jnp.where(stays, 0, 1 - part.exponent)
    per_stroke = stroke.conj() / stroke_squared
    slopes = []
    for other, rate in enumerate(rates):
        log_speed_rate = (rate.strokes[damper] * per_stroke).re + rate.z.re / estimate.z.re
        slopes.append((1 if other == number else 0) + weight * log_speed_rate)

    # The slopes were taken off the root, so they are no surer than the stroke was. The slider's
    # own slope is therefore kept above the stroke's relative error, whose square is `doubt`.
    doubt = jnp.where(at_node, 0, ((stroke - values.strokes[damper]) * per_stroke).abs2())
    slopes[number] = jnp.maximum(slopes[number], jnp.sqrt(doubt + _LEAST_SLOPE**2))
    return _SliderRow(slopes, jnp.where(stays, 0, mismatch), doubt > _DOUBTFUL_STROKE)


def _allow_for_locking(step: Number, slope: Number, exponent: Number) -> Number:
    """Correct Newton's step in t for the change of the slope along that step.

    Near an end, the slope is 1 − (1 − α)σ, where the share σ by which the damper is locked rises
    from 0 to 1 as dσ/dt = 2σ(1 − σ). This gives the share of the slope that the step would lose.
    If the slope falls exponentially, the step must be longer by −log(1 − lost)/lost.
    """
    # This is σ = (1 − slope)/(1 − α), in a form that is 0 at α = 1.
    locked = ((1 - slope) * (1 - exponent) / ((1 - exponent) ** 2 + 1e-6)).clip(0, 1)
    lost = 2 * step * locked * (1 - exponent / slope)
    factor = -log(jnp.maximum(1 - lost, 1e-300)) / jnp.where(lost == 0, 1, lost)
    factor = jnp.where(jnp.abs(lost) < 1e-4, 1 + 0.5 * lost, factor)
    # The mean slope over the step lies between 1 and α.
    least = slope / jnp.maximum(1, exponent)
    most = slope / jnp.clip(exponent, 1e-9, 1)
    corrected = step * factor.clip(jnp.minimum(least, 1), jnp.maximum(most, 1))
    # For friction that is no limit, so t may not rise by much more than ten times its mismatch.
    return jnp.minimum(corrected, jnp.abs(step) * slope / jnp.clip(exponent, 0.1, 1) + 2)


def _solve_linear(matrix: list[list[Number]], right_sides: list[Number]) -> list[Number]:
    """Solve by Gauss's elimination, with every pivot kept positive.

    A pivot below zero belongs to a slider on its way to sticking, whose t must go on rising.
    """
    if not right_sides:
        return []
    (pivot, *first_row), *other_rows = matrix
    first_side, *other_sides = right_sides
    per_pivot = 1 / jnp.maximum(pivot, _LEAST_SLOPE)
    reduced_rows, reduced_sides = [], []
    for (leading, *row), side in zip(other_rows, other_sides, strict=True):
        multiple = leading * per_pivot
        reduced_rows.append([a - multiple * b for a, b in zip(row, first_row, strict=True)])
        reduced_sides.append(side - multiple * first_side)
    others = _solve_linear(reduced_rows, reduced_sides)
    known = sum(a * x for a, x in zip(first_row, others, strict=True))
    return [(first_side - known) * per_pivot, *others]
