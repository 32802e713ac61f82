"""Newton's method from a start to a solution, and the forces and derivatives at that solution."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from sweep.physics.devices import DEVICES
from sweep.physics.pairs import Complex
from sweep.physics.shape import Shape, shape_and_motions
from sweep.physics.stiffness import fraction, stroke_share
from sweep.physics.system import Damper, Number, System
from sweep.solve.amplitude.antinode import next_antinode
from sweep.solve.amplitude.guess import first_antinode
from sweep.solve.amplitude.step import (
    LAST_STEP,
    NewtonStep,
    StepLimits,
    equations,
    equations_and_slopes,
    newton_step,
)
from sweep.solve.amplitude.unknowns import ModeEstimate, with_dashpots
from sweep.solve.fusion import fused
from sweep.solve.precision import to_float32
from sweep.solve.problem import zeta_of

P = TypeVar("P")


class AmplitudeSolution(NamedTuple):
    """Where the iteration ended."""

    estimate: ModeEstimate
    strokes: list[Number]
    """Each damper's stroke, over the mode's greatest displacement."""
    forces: list[Number]
    """The amplitude of each damper's force, over that displacement too."""
    converged: Number


class _Iteration(NamedTuple):
    steps: Number
    solution: AmplitudeSolution
    go_on: Number
    """Whether any point of the batch needs another step."""


def converge(inputs: tuple[System, ModeEstimate, Number, StepLimits]) -> AmplitudeSolution:
    """Iterate from a start, for at most the given number of steps.

    If the start's antinode is not known, it may be NaN. For a system without sliders, the start's
    z must be a root already, and only the antinode is sought.
    """
    system, start, most_steps, limits = inputs
    batch = start.z.re.shape

    def advance(state: _Iteration) -> _Iteration:
        estimate = state.solution.estimate

        def step_and_shape() -> tuple[NewtonStep, Shape]:
            linear = with_dashpots(system, estimate.log_dashpots)
            shape, _ = shape_and_motions(linear, estimate.z)
            values, slopes = equations_and_slopes(system, estimate)
            return newton_step(system, estimate, values, slopes, limits), shape

        step, shape = fused(step_and_shape)
        shape, previous = fused(lambda: to_float32((shape.normalised(), estimate.antinode)))
        # The search of the whole cable is costly, so it waits until nothing else is left to do.
        whole_cable = ~(step.size > 1).any() | (state.steps >= most_steps - 1)
        antinode = next_antinode(shape, previous, whole_cable).astype(jnp.float64)
        size = jnp.maximum(step.size, jnp.abs(antinode - estimate.antinode) / LAST_STEP)
        moved = step.estimate._replace(antinode=antinode)
        solution = AmplitudeSolution(moved, step.strokes, [], whole_cable & (size <= 1))
        return _Iteration(state.steps + 1, solution, ~whole_cable | (size > 1).any())

    unknown = jnp.isnan(start.antinode)
    antinode = jnp.where(unknown, first_antinode(system, start.z.re), start.antinode)
    start = jax.tree.map(lambda a: jnp.broadcast_to(a, batch), start._replace(antinode=antinode))
    no_strokes = [jnp.zeros(batch)] * len(system.dampers)
    first = _Iteration(0, AmplitudeSolution(start, no_strokes, [], jnp.zeros(batch, bool)), True)
    last = jax.lax.while_loop(
        lambda state: state.go_on & (state.steps < most_steps), advance, first
    )
    return last.solution._replace(forces=fused(lambda: _forces(system, last.solution)))


def _forces(system: System, solution: AmplitudeSolution) -> list[Number]:
    """Return each damper's force, as its stroke times its own stiffness at the frequency Re z.

    Where the stroke is across parts in series, they can resonate. The decay then changes their
    stiffness greatly, so the force is at least that of the free vibration.
    """
    z = solution.estimate.z
    dampers = with_dashpots(system, solution.estimate.log_dashpots).dampers
    forces = []
    for damper, stroke in zip(dampers, solution.strokes, strict=True):
        stiffness = _force_per_stroke(damper, Complex(z.re))
        if DEVICES[damper.kind].has_inner_joint:
            stiffness = jnp.maximum(stiffness, _force_per_stroke(damper, z))
        forces.append(stroke * stiffness)
    return forces


def _force_per_stroke(damper: Damper, z: Complex) -> Number:
    numerator, _ = fraction(damper, z)
    return jnp.sqrt(numerator.abs2() / (stroke_share(damper, z).abs2() + 1e-300))


def amplitude_gradient(build: Callable[[P], System], parameters: P, solved: ModeEstimate) -> P:
    """Return the derivative of ζ by every parameter, at a solution.

    There, the derivative of one Newton step with fixed slopes is the implicit derivative.
    """
    _, slopes = equations_and_slopes(build(parameters), solved)

    def zeta(parameters: P) -> Number:
        system = build(parameters)
        step = newton_step(system, solved, equations(system, *solved), slopes)
        return zeta_of(step.estimate.z)

    total, pull_back = jax.vjp(zeta, parameters)
    return pull_back(jnp.ones_like(total))[0]
