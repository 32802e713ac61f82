"""The motion over a whole record, as a scan that keeps only running sums and peaks.

Each value of the load is held for several steps. Without stretching, those steps are linear in the
state, the load and the sliders' forces, so they are taken in one leap: a product with the Jacobian
of `stepping.advance`. Only the sliders' forces are still found step by step. The results are those
of single steps, to rounding, for a fraction of the operations.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree

from sweep.physics.system import Damper, Number
from sweep.wind import stepping
from sweep.wind.stepping import Midpoint, Rule, State, Stretching
from sweep.wind.structure import Structure

_LONGEST_LEAP = 16
"""The most steps in one leap."""

Observe = Callable[[Midpoint], jax.Array]
"""Picks what to record of a step. The last entry is the displacement at mid-span."""
Leap = Callable[[Any, jax.Array], tuple[Any, jax.Array]]
"""From a state and a load to the state after one leap, and what was recorded of each step."""


class Motion(NamedTuple):
    """The displacement at mid-span over a record."""

    mean: jax.Array
    rms: jax.Array
    peak: jax.Array
    tension: jax.Array
    """The least and the greatest ΔT/T under stretching."""
    history: jax.Array | None
    """For each step's middle: the dampers' forces, their displacements, and that of mid-span."""


class _RunningSums(NamedTuple):
    """The state, and running figures of the displacement for each step of a leap."""

    state: Any
    total: jax.Array
    squares: jax.Array
    peak: jax.Array


class _StretchedState(NamedTuple):
    state: State
    force: jax.Array
    """The modal force of the stretching in that state."""
    least_tension: jax.Array
    most_tension: jax.Array


def whole_leaps(steps: int) -> int:
    """Return the least number of steps, from this one up, that divides into equal leaps."""
    leaps = math.ceil(steps / _LONGEST_LEAP)
    return leaps * math.ceil(steps / leaps)


def simulate(
    model: Structure,
    dampers: tuple[Damper, ...],
    loads: jax.Array,
    interval: Number,
    steps: int,
    stretching: Stretching | None = None,
    start: State | None = None,
    with_history: bool = False,
) -> Motion:
    """Apply each row of `loads` for an `interval` of time, in so many `steps`.

    The steps must be a number that `whole_leaps` gives. By default, the cable starts at rest under
    the first load.
    """
    rule = stepping.rule_of(model, dampers, 2 * steps / interval)
    if start is None:
        start = stepping.equilibrium(model, dampers, loads[0], stretching)
    leaps = math.ceil(steps / _LONGEST_LEAP)
    assert steps % leaps == 0
    leap_steps = steps // leaps

    def observe(middle: Midpoint) -> jax.Array:
        return jnp.concatenate([middle.forces, middle.ports]) if with_history else middle.ports[-1:]

    first: Any
    if stretching is None:
        first, leap = _linear_leap(rule, start, leap_steps, observe)
    else:
        first, leap = _stretched_leap(rule, start, leap_steps, observe, stretching)

    def apply_load(sums: _RunningSums, load: jax.Array) -> tuple[_RunningSums, jax.Array | None]:
        def one_leap(old: _RunningSums, _: None) -> tuple[_RunningSums, jax.Array | None]:
            state, observed = leap(old.state, load)
            v = observed[:, -1]
            peak = jnp.maximum(old.peak, jnp.abs(v))
            new = _RunningSums(state, old.total + v, old.squares + v * v, peak)
            return new, observed if with_history else None

        if leaps == 1:
            return one_leap(sums, None)
        return jax.lax.scan(one_leap, sums, length=leaps)

    end, history = jax.lax.scan(apply_load, _RunningSums(first, *jnp.zeros((3, leap_steps))), loads)
    count = len(loads) * steps
    mean = end.total.sum() / count
    tension = jnp.zeros(2)
    if stretching is not None:
        tension = jnp.stack([end.state.least_tension, end.state.most_tension])
    return Motion(
        mean=mean,
        rms=jnp.sqrt(jnp.maximum(end.squares.sum() / count - mean**2, 0)),
        peak=end.peak.max(),
        tension=tension,
        history=None if history is None else history.reshape(count, -1),
    )


def _linear_leap(rule: Rule, start: State, steps: int, observe: Observe) -> tuple[jax.Array, Leap]:
    """Return the first state as a flat array, and a leap by products with matrices.

    The leap's inputs are the state, the load, and the sliders' forces in each step. Its outputs are
    the new state, what is observed in each step, and the sliders' slips in each step.
    """
    flat_start, unflatten = ravel_pytree(start)
    state_size = flat_start.size
    sliders = rule.sliders.size
    input_splits = [state_size, state_size + len(rule.model.cell_shapes)]

    def step_by_step(inputs: jax.Array) -> jax.Array:
        state, load, slider_forces = jnp.split(inputs, input_splits)

        def step(state: State, forces: jax.Array) -> tuple[State, Any]:
            state, middle = stepping.advance(rule, state, load, slider_forces=forces)
            return state, (observe(middle), middle.slips)

        by_step = slider_forces.reshape(steps, sliders)
        end, (observed, slips) = jax.lax.scan(step, unflatten(state), by_step)
        return ravel_pytree((end, observed, slips))[0]

    # The map is linear, so its values for unit inputs are the rows of its matrix.
    matrix = jax.vmap(step_by_step)(jnp.eye(input_splits[-1] + steps * sliders))
    by_state, by_load, by_forces = jnp.split(matrix, input_splits)
    first_slip = matrix.shape[1] - steps * sliders
    slips_after_push = by_forces[:sliders, first_slip:].reshape(sliders, steps, sliders)

    def leap(state: jax.Array, load: jax.Array) -> tuple[jax.Array, jax.Array]:
        outputs = state @ by_state + load @ by_load
        if sliders > 0:
            free_slips = outputs[first_slip:].reshape(steps, sliders)
            outputs += _slider_forces(rule, free_slips, slips_after_push).ravel() @ by_forces
        return outputs[:state_size], outputs[state_size:first_slip].reshape(steps, -1)

    return flat_start, leap


def _slider_forces(rule: Rule, free_slips: jax.Array, slips_after_push: jax.Array) -> jax.Array:
    """Return the sliders' forces in each step of a leap, given their slips with no force.

    `slips_after_push[i, n, j]` is the slip of slider j, n steps after a unit force in slider i.
    """
    forces: list[jax.Array] = []
    for step, slips in enumerate(free_slips):
        for earlier, force in enumerate(forces):
            slips += (force[:, None] * slips_after_push[:, step - earlier]).sum(axis=0)
        forces.append(stepping.slide(rule, slips))
    return jnp.stack(forces)


def _stretched_leap(
    rule: Rule, start: State, steps: int, observe: Observe, stretching: Stretching
) -> tuple[_StretchedState, Leap]:
    """Return the first state, and a leap that takes its steps singly, as stretching is not linear.

    The stretching acts as half an impulse on each side of a step, which keeps the rule symplectic.
    """

    def leap(first: _StretchedState, load: jax.Array) -> tuple[_StretchedState, jax.Array]:
        def step(old: _StretchedState, _: None) -> tuple[_StretchedState, jax.Array]:
            state, middle = stepping.advance(rule, old.state, load, old.force)
            force, tension = stepping.stretch(rule.model, stretching, state.q)
            state = state._replace(velocity=state.velocity + (force - old.force) / rule.sigma)
            least = jnp.minimum(old.least_tension, tension)
            most = jnp.maximum(old.most_tension, tension)
            return _StretchedState(state, force, least, most), observe(middle)

        return jax.lax.scan(step, first, length=steps)

    force, tension = stepping.stretch(rule.model, stretching, start.q)
    return _StretchedState(start, force, tension, tension), leap
