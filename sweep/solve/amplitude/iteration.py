"""A mode at a given amplitude, solved together with the dashpots that stand for its sliders.

The unknowns are z and, for each such damper, t = log η. With q its stroke over the mode's greatest
displacement, and so u = Re z·|q|·amplitude its speed, they solve

    F(z, η) = 0,        η = share(α)·force·(u/v₀)^α / u.

A slider that no η can satisfy is stuck, and keeps the greatest. Newton's method here follows one
root and knows nothing of bands, so the caller has to say which mode it found.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.beam import beam_function
from sweep.physics.devices import Part, following, linearised, slider, support_of
from sweep.physics.elementary import log, real_sincos
from sweep.physics.pairs import Complex
from sweep.physics.profile import Profile, profile_of
from sweep.physics.sliders import harmonic_share
from sweep.physics.stiffness import fraction, stroke_share
from sweep.physics.system import Number, System
from sweep.solve.amplitude.antinode import highest, snapped
from sweep.solve.band_search import single
from sweep.solve.fusion import fused
from sweep.solve.problem import zeta_of

P = TypeVar("P")

STUCK = math.log(1e11)
"""The greatest t. Such a dashpot adds less than 1e-11 of damping."""
_LOOSE = math.log(1e-12)
_LAST_STEP = 1e-6
_LEAST_SLOPE = _NODE = 1e-9


class ModeEstimate(NamedTuple):
    z: Complex
    log_dashpots: list[Number]
    """t for each damper that follows the amplitude."""
    antinode: Number
    """Where the mode moves most."""


class AmplitudeSolution(NamedTuple):
    estimate: ModeEstimate
    strokes: list[Number]
    """Each damper's, over the greatest displacement."""
    forces: list[Number]
    """The amplitude of each damper's force at the frequency Re z, likewise."""
    converged: Number


class _Ratios(NamedTuple):
    """What is analytic in z and η."""

    f: Complex
    strokes: list[Complex]


def guess(inputs: tuple[System, Number]) -> ModeEstimate:
    """From the bare root, for dampers that are each alone near an end of a string."""
    system, bare = inputs

    def begin() -> ModeEstimate:
        logs = []
        for i, part in zip(following(system), _sliders(system), strict=True):
            damper = system.dampers[i]
            gap = jnp.minimum(damper.x, 1 - damper.x) + 1e-9
            yielding, reach = gap + support_of(damper), jnp.abs(real_sincos(bare * gap)[0])
            spring = 1 + part.k * yielding
            best = log(spring / (bare * yielding))  # t, where the stroke begins to fall
            speed = bare * system.amplitude * reach / spring + 1e-30
            weak = _demand(part, speed) - best
            power = 2 * weak / (part.exponent + 0.02)
            locking = jnp.maximum(power, 0) + log(1 + jnp.exp(-jnp.abs(power).clip(0, 40)))
            logs.append((best + weak + 0.5 * (1 - part.exponent) * locking).clip(_LOOSE, STUCK))
        z = asymptotic_root(_linear(system, logs), bare)
        return ModeEstimate(z, logs, _first_antinode(system, bare))

    return fused(begin)


def _first_antinode(system: System, wavenumber: Number) -> Number:
    """That beside the first damper, which is the highest if that damper draws the most energy."""
    place = system.dampers[0].x
    return place + jnp.where(place < 0.5, 0.5, -0.5) * math.pi / jnp.maximum(wavenumber, math.pi)


def settle(inputs: tuple[System, ModeEstimate, Number]) -> AmplitudeSolution:
    """From a start, in at most so many steps.

    The start's antinode may be NaN. Without sliders, its z must be a root already.
    """
    system, start, most = inputs
    shape, count = start.z.re.shape, len(system.dampers)

    def advance(
        state: tuple[Number, AmplitudeSolution, Number],
    ) -> tuple[Number, AmplitudeSolution, Number]:
        steps, (estimate, *_), _ = state

        def move() -> tuple[ModeEstimate, list[Number], Number, Profile]:
            profile = profile_of(_linear(system, estimate.log_dashpots), estimate.z)[0]
            return *_step(system, estimate, *_with_slopes(system, estimate)), profile

        moved, strokes, size, profile = fused(move)
        profile, near = fused(lambda: single((profile.scaled(), estimate.antinode)))
        # The search for the highest antinode waits until it is all that is left to do.
        thorough = ~(size > 1).any() | (steps >= most - 1)
        antinode = highest(profile, near, thorough).astype(jnp.float64)
        size = jnp.maximum(size, jnp.abs(antinode - estimate.antinode) / _LAST_STEP)
        found = AmplitudeSolution(
            moved._replace(antinode=antinode), strokes, [], thorough & (size <= 1)
        )
        return steps + 1, found, ~thorough | (size > 1).any()

    antinode = jnp.where(
        jnp.isnan(start.antinode), _first_antinode(system, start.z.re), start.antinode
    )
    estimate = jax.tree.map(lambda a: jnp.broadcast_to(a, shape), start._replace(antinode=antinode))
    first = AmplitudeSolution(estimate, [jnp.zeros(shape)] * count, [], jnp.zeros(shape, bool))
    _, found, _ = jax.lax.while_loop(
        lambda state: state[2] & (state[0] < most), advance, (0, first, True)
    )
    return found._replace(forces=fused(lambda: _forces(system, found)))


def _sliders(system: System) -> list[Part]:
    return [part for i in following(system) if (part := slider(system.dampers[i]))]


def _linear(system: System, logs: Sequence[Number]) -> System:
    return linearised(system, [*map(jnp.exp, logs)])


def _demand(part: Part, speed: Number) -> Number:
    """t for a slider that moves at this speed."""
    rated = harmonic_share(part.exponent) * (part.slip + 1e-100)
    return log(rated / speed) + part.exponent * log(speed / part.velocity)


def _ratios(system: System, z: Complex, logs: Sequence[Number], antinode: Number) -> _Ratios:
    linear = _linear(system, logs)
    profile, motions = profile_of(linear, z)
    per_peak = 1 / profile.at(snapped(antinode, [d.x for d in system.dampers]))[0]
    pairs = zip(linear.dampers, motions, strict=True)
    return _Ratios(beam_function(linear, z), [stroke_share(d, z) * v * per_peak for d, v in pairs])


def _with_slopes(system: System, estimate: ModeEstimate) -> tuple[_Ratios, list[_Ratios]]:
    """With the derivatives by z and then by each t, if there are any sliders."""
    z, logs, antinode = estimate
    unknowns = [z.re, *logs]

    def along(i: int, value: Number) -> _Ratios:
        moved = [*unknowns[:i], value, *unknowns[i + 1 :]]
        return _ratios(system, Complex(moved[0], z.im), moved[1:], antinode)

    if not logs:
        return along(0, z.re), []
    pairs = [jax.jvp(partial(along, i), (u,), (jnp.ones_like(u),)) for i, u in enumerate(unknowns)]
    return pairs[0][0], [slopes for _, slopes in pairs]


def _at_root(values: _Ratios, slopes: list[_Ratios]) -> tuple[Complex, list[Complex]]:
    """Newton's change in z alone, and the strokes after it."""
    if not slopes:
        return Complex(0), values.strokes
    change = -(values.f / slopes[0].f)
    return change, [
        q + by_z * change for q, by_z in zip(values.strokes, slopes[0].strokes, strict=True)
    ]


def _step(
    system: System, estimate: ModeEstimate, values: _Ratios, slopes: list[_Ratios]
) -> tuple[ModeEstimate, list[Number], Number]:
    """The next estimate, the strokes there, and the step's size against that of a last one."""
    change, strokes = _at_root(values, slopes)
    if not slopes:
        return estimate, [*map(abs, strokes)], 0 * estimate.z.re
    # How z and the strokes follow each t along F = 0.
    follows = [_at_root(by_t, slopes) for by_t in slopes[1:]]
    matrix, misses, parts = [], [], _sliders(system)
    far: Number = False
    rows = zip(following(system), parts, estimate.log_dashpots, strict=True)
    for row, (i, part, t) in enumerate(rows):
        pace = jnp.abs(estimate.z.re + change.re) * system.amplitude
        miss = _demand(part, pace * jnp.sqrt(strokes[i].abs2() + 1e-60)) - t
        at_node = abs(strokes[i]) * (1 + jnp.exp(t)) < _NODE  # where the damper makes no difference
        held = ((t >= STUCK) & (miss > 0)) | ((t <= _LOOSE) & (miss < 0)) | at_node
        per_stroke = strokes[i].conj() / (strokes[i].abs2() + 1e-60)
        entries = [(q[i] * per_stroke).re + dz.re / estimate.z.re for dz, q in follows]
        weight = jnp.where(held, 0, 1 - part.exponent)
        matrix.append([int(row == k) + weight * entry for k, entry in enumerate(entries)])
        # The slopes were taken off the root, and are no surer than the stroke was.
        doubt = jnp.where(at_node, 0, ((strokes[i] - values.strokes[i]) * per_stroke).abs2())
        matrix[row][row] = jnp.maximum(matrix[row][row], jnp.sqrt(doubt + _LEAST_SLOPE**2))
        misses.append(jnp.where(held, 0, miss))
        far |= doubt > 0.04

    logs, size, steps = [], abs(change), _solved(matrix, misses)
    off_root = change.abs2()
    for row, (t, part, (dz, dq)) in enumerate(
        zip(estimate.log_dashpots, parts, follows, strict=True)
    ):
        step, miss = _bent(steps[row], matrix[row][row], part.exponent), misses[row]
        reach = 0.4 / jnp.sqrt(dz.abs2() + 1e-20)  # Beyond this, z could land by another root.
        step = step.clip(-reach, reach)
        # Where z is still far from its root, the strokes say little about t.
        new = (t + jnp.where(far, 0, step)).clip(_LOOSE, STUCK)
        step = new - t
        bounded = step / (1 + 0.25 * step * step)  # z moves along an arc
        bounded = jnp.where(dz.abs2() > 4 * off_root, bounded, 0)
        change = change + dz * bounded
        strokes = [q + slope * bounded for q, slope in zip(strokes, dq, strict=True)]
        # Just short of sticking, t is all but free, and rounding moves it.
        size = jnp.maximum(size, jnp.where(jnp.abs(miss) < 1e-10, 0, jnp.abs(step) + far))
        logs.append(new)
    z = estimate.z + change / jnp.maximum(1, change.abs2())
    return ModeEstimate(z, logs, estimate.antinode), [*map(abs, strokes)], size / _LAST_STEP


def _bent(step: Number, slope: Number, exponent: Number) -> Number:
    """Newton's step, allowing that the slope runs from 1 when weak to α when locked."""
    locked = ((1 - slope) * (1 - exponent) / ((1 - exponent) ** 2 + 1e-6)).clip(0, 1)
    fading = 2 * step * locked * (1 - exponent / slope)  # the share of the slope that is lost
    stretch = -log(jnp.maximum(1 - fading, 1e-300)) / jnp.where(fading == 0, 1, fading)
    stretch = jnp.where(jnp.abs(fading) < 1e-4, 1 + 0.5 * fading, stretch)
    least, most = slope / jnp.maximum(1, exponent), slope / jnp.clip(exponent, 1e-9, 1)
    bent = step * stretch.clip(jnp.minimum(least, 1), jnp.maximum(most, 1))
    return jnp.minimum(bent, jnp.abs(step) * slope / jnp.clip(exponent, 0.1, 1) + 2)


def _solved(matrix: list[list[Number]], sums: list[Number]) -> list[Number]:
    """Gauss's elimination. A pivot below zero means a slider that is on its way to sticking."""
    if not sums:
        return []
    (pivot, *first), *rows = matrix
    per_pivot = 1 / jnp.maximum(pivot, _LEAST_SLOPE)
    rest = _solved(
        [[a - row[0] * per_pivot * b for a, b in zip(row[1:], first, strict=True)] for row in rows],
        [total - row[0] * per_pivot * sums[0] for row, total in zip(rows, sums[1:], strict=True)],
    )
    return [(sums[0] - sum(a * x for a, x in zip(first, rest, strict=True))) * per_pivot, *rest]


def _forces(system: System, found: AmplitudeSolution) -> list[Number]:
    z, forces = Complex(found.estimate.z.re), []
    for damper, stroke in zip(
        _linear(system, found.estimate.log_dashpots).dampers, found.strokes, strict=True
    ):
        share = stroke_share(damper, z).abs2() + 1e-300
        forces.append(stroke * jnp.sqrt(fraction(damper, z)[0].abs2() / share))
    return forces


def amplitude_gradient(build: Callable[[P], System], parameters: P, estimate: ModeEstimate) -> P:
    """dζ by every parameter. At a solution, that of Newton's step is the implicit derivative."""
    _, slopes = _with_slopes(build(parameters), estimate)

    def zeta(parameters: P) -> Number:
        system = build(parameters)
        return zeta_of(_step(system, estimate, _ratios(system, *estimate), slopes)[0].z)

    total, pull_back = jax.vjp(zeta, parameters)
    return pull_back(jnp.ones_like(total))[0]
