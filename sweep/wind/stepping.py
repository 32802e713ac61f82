"""One step in time, by the implicit midpoint rule (Newmark's average acceleration).

Over a step h, with σ = 2/h, anything that obeys k d + c ḋ + μ d̈ = F moves by 2Δ, where

    (k + σc + σ²μ) Δ = F − k d + σμ ḋ            and then ḋ ← 2σΔ − ḋ

That holds for the modes and for each part of a damper. A slider's force is f·sign Δ, or whatever in
[−f, f] keeps Δ = 0, so it truly sticks. A power law's is that at the velocity σΔ.
The rule keeps the energy balance and is stable for any h.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import Part, parts_of
from sweep.physics.elementary import log
from sweep.physics.system import Damper, Number, is_literal
from sweep.wind import linalg
from sweep.wind.structure import Linkage, Structure, flexibility, junction, linkage_of

_MOST_SWEEPS = 200
"""The limit on the iteration that balances several sliders against each other."""
_SWEEP_TOLERANCE = 1e-9
_POWER_LAW_STEPS = 5
_STATIC_STEPS = 60
"""The iterations for the static equilibrium with stretching."""
_STATIC_TOLERANCE = 1e-6


class State(NamedTuple):
    """The modes' amplitudes and each part's stroke, with their rates."""

    q: jax.Array
    velocity: jax.Array
    stroke: jax.Array
    stroke_rate: jax.Array


class Midpoint(NamedTuple):
    """What holds at the middle of a step."""

    ports: jax.Array
    """The displacement at each damper, and then at mid-span."""
    forces: jax.Array
    """The force of each damper."""
    slips: jax.Array
    """Δ of each slider."""


class Stretching(NamedTuple):
    """The tension grows by ΔT/T = stiffness·(½∫v'² − weight·∫v), with v upwards."""

    stiffness: Number
    weight: Number


class Rule(NamedTuple):
    """One design's equations for a step. With σ = 0 they are those of static equilibrium."""

    model: Structure
    parts: Linkage
    sigma: Number
    modal: jax.Array
    """The inverse of z² + σC + σ²."""
    inverse: jax.Array
    """The inverse of the `junction`."""
    sliders: np.ndarray
    """Which parts have a slider."""
    laws: list[Part]
    """Those parts."""


class _Sweep(NamedTuple):
    forces: jax.Array
    changing: Number
    count: Number


def rule_of(
    model: Structure, dampers: tuple[Damper, ...], sigma: Number, bracing: Number = 0.0
) -> Rule:
    """Return the equations for steps of 2/σ. `bracing` is an added stiffness among the modes."""
    parts = linkage_of(dampers)
    all_parts = [part for damper in dampers for part in parts_of(damper)]
    sliders = np.flatnonzero([part.slides for part in all_parts])
    modal = linalg.inverse(jnp.diag(model.z**2 + sigma**2) + sigma * model.damping + bracing)
    stiffness = parts.k + sigma * parts.c + sigma**2 * parts.mu
    inverse = linalg.inverse(junction(parts, stiffness, flexibility(model, parts, modal)))
    return Rule(model, parts, sigma, modal, inverse, sliders, [all_parts[i] for i in sliders])


def rest(rule: Rule) -> State:
    """Return the state with no displacement and no motion."""
    q = jnp.zeros_like(rule.model.z)
    stroke = jnp.zeros_like(rule.parts.k)
    return State(q, q, stroke, stroke)


def advance(
    rule: Rule,
    state: State,
    load: jax.Array,
    extra: Number = 0.0,
    slider_forces: jax.Array | None = None,
) -> tuple[State, Midpoint]:
    """Take one step under the cells' `load` and an `extra` modal force.

    The sliders' forces are the only part of the step that is not linear. They are solved for,
    unless the caller gives them as `slider_forces`.
    """
    model, parts, sigma = rule.model, rule.parts, rule.sigma
    at_dampers = model.port_shapes[:-1]

    # Find the modes' Δ if the dampers had no force, and the gap that this would open at each.
    residual = model.cell_residual @ load
    modal_force = load @ model.cell_shapes + extra
    free_move = (modal_force - model.z**2 * state.q + sigma * state.velocity) @ rule.modal
    gap = at_dampers @ (state.q + free_move) + residual[:-1] - parts.owner @ state.stroke

    # Solve the junction for the parts' Δ and the dampers' forces, and then add the sliders.
    part_forces = sigma * parts.mu * state.stroke_rate - parts.k * state.stroke
    solution = rule.inverse @ jnp.concatenate([part_forces, gap])
    if rule.sliders.size:
        if slider_forces is None:
            slider_forces = slide(rule, solution[rule.sliders])
        solution -= rule.inverse[:, rule.sliders] @ slider_forces
    part_moves, forces = jnp.split(solution, [parts.k.size])

    move = free_move - forces @ (at_dampers @ rule.modal)
    ports = model.port_shapes @ (state.q + move) + residual - model.port_residual[:, :-1] @ forces
    new = State(
        q=state.q + 2 * move,
        velocity=2 * sigma * move - state.velocity,
        stroke=state.stroke + 2 * part_moves,
        stroke_rate=2 * sigma * part_moves - state.stroke_rate,
    )
    return new, Midpoint(ports, forces, part_moves[rule.sliders])


def slide(rule: Rule, free_slips: jax.Array) -> jax.Array:
    """Return the sliders' forces, given how far they would slip with no force.

    Several sliders are solved in turn, again and again, which is the projected Gauss–Seidel method.
    """
    slip_per_force = rule.inverse[np.ix_(rule.sliders, rule.sliders)]
    own = jnp.maximum(jnp.diag(slip_per_force), 1e-100)
    if len(rule.laws) == 1:
        return _resistance(rule.laws[0], free_slips / own, rule.sigma * own)

    def sweep(state: _Sweep) -> _Sweep:
        forces = state.forces
        for j, law in enumerate(rule.laws):
            to_stick = forces[j] + (free_slips[j] - slip_per_force[j] @ forces) / own[j]
            forces = forces.at[j].set(_resistance(law, to_stick, rule.sigma * own[j]))
        change = jnp.abs(own * (forces - state.forces)).max()
        changing = change > _SWEEP_TOLERANCE * jnp.abs(free_slips).max()
        return _Sweep(forces, changing, state.count + 1)

    start = _Sweep(jnp.zeros_like(free_slips), True, 0)
    return jax.lax.while_loop(lambda s: s.changing & (s.count < _MOST_SWEEPS), sweep, start).forces


def _resistance(law: Part, to_stick: jax.Array, mobility: jax.Array) -> jax.Array:
    """Return the force f of a slider that moves at the speed mobility·(to_stick − f).

    With a = f/to_stick and b = 1 − a, a power law is a = K·b^α. Newton's method on log(a + b),
    which is convex and nearly straight in log b, closes in from above. The tiny terms allow a force
    or an exponent of 0.
    """
    if is_literal(law.exponent, 0):
        return jnp.clip(to_stick, -law.slip, law.slip)
    size = jnp.abs(to_stick) + 1e-100
    exponent = jnp.maximum(law.exponent, 1e-9)
    log_free_speed = log(mobility * size / law.velocity + 1e-300)
    log_k = log(law.slip / size + 1e-300) + law.exponent * log_free_speed

    def improve(_: int, log_b: jax.Array) -> jax.Array:
        a = jnp.exp(log_k + exponent * log_b)
        b = jnp.exp(log_b)
        return log_b - log(a + b) * (a + b) / (exponent * a + b)

    start = jnp.minimum(0, -log_k / exponent)  # Neither a nor b can be above 1.
    log_b = jax.lax.fori_loop(0, _POWER_LAW_STEPS, improve, start)
    return to_stick * jnp.exp(log_k + exponent * log_b)


def stretch(model: Structure, stretching: Stretching, q: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the modal force that the linear model leaves out, and ΔT/T."""
    sagging = stretching.weight * model.areas
    bowing = q @ model.slopes
    second_order = stretching.stiffness * (q @ bowing) / 2
    tension = second_order - stretching.stiffness * (sagging @ q)
    return second_order * sagging - tension * bowing, tension


def equilibrium(
    model: Structure,
    dampers: tuple[Damper, ...],
    load: jax.Array,
    stretching: Stretching | None = None,
) -> State:
    """Return the state at rest under a load that rose slowly from nothing.

    It is NaN if the iteration for stretching finds no such state.
    """

    def linear_equilibrium(extra: Number, bracing: Number) -> State:
        rule = rule_of(model, dampers, 0.0, bracing)
        # With σ = 0, the middle of a step from rest is the equilibrium.
        end, _ = advance(rule, rest(rule), load, extra)
        return jax.tree.map(lambda twice: twice / 2, end)

    state = linear_equilibrium(0.0, 0.0)
    if stretching is None:
        return state

    def relax(old: State, _: None) -> tuple[State, jax.Array]:
        """Solve again, with springs about as stiff as the stretching to damp the iteration."""
        force, tension = stretch(model, stretching, old.q)
        bowing = stretching.stiffness * (old.q @ model.slopes @ old.q)
        bracing = (bowing + jnp.abs(tension)) * model.slopes
        new = linear_equilibrium(force + bracing @ old.q, bracing)
        return new, jnp.abs(new.q - old.q).max() <= _STATIC_TOLERANCE * jnp.abs(new.q).max()

    state, converged = jax.lax.scan(relax, state, length=_STATIC_STEPS)
    return state._replace(q=jnp.where(converged[-1], state.q, jnp.nan))
