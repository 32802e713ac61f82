"""One step in time, by the implicit midpoint rule (Newmark's average acceleration).

Over a step h, with σ = 2/h, anything that obeys k d + c ḋ + μ d̈ = F moves by 2Δ, where

    (k + σc + σ²μ) Δ = F − k d + σμ ḋ            and then ḋ ← 2σΔ − ḋ

That holds for the modes and for each part of a damper. A slider's force is f·sign Δ, or whatever in
[−f, f] keeps Δ = 0, so it truly sticks. A power law's is that at the velocity σΔ.
The rule keeps the energy balance and is stable for any h.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import Part, parts_of
from sweep.physics.elementary import log
from sweep.physics.system import Damper, Number, is_literal
from sweep.wind import linalg
from sweep.wind.structure import Linkage, Structure, flexibility, junction, linkage_of

_SWEEPS = 200
_LAW_STEPS = 5
_STATIC_STEPS = 60


class State(NamedTuple):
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


def rule_of(
    model: Structure, dampers: tuple[Damper, ...], sigma: Number, bracing: Number = 0.0
) -> Rule:
    parts = linkage_of(dampers)
    every = [part for damper in dampers for part in parts_of(damper)]
    sliders = np.flatnonzero([not is_literal(part.slip, 0) for part in every])
    modal = linalg.inverse(jnp.diag(model.z**2 + sigma**2) + sigma * model.damping + bracing)
    stiffness = parts.k + sigma * parts.c + sigma**2 * parts.mu
    inverse = linalg.inverse(junction(parts, stiffness, flexibility(model, parts, modal)))
    return Rule(model, parts, sigma, modal, inverse, sliders, [every[i] for i in sliders])


def rest(rule: Rule) -> State:
    q, stroke = jnp.zeros_like(rule.model.z), jnp.zeros_like(rule.parts.k)
    return State(q, q, stroke, stroke)


def advance(
    rule: Rule,
    state: State,
    load: jax.Array,
    extra: Number = 0.0,
    resist: Callable[[jax.Array], jax.Array] | None = None,
) -> tuple[State, Midpoint]:
    """One step under the cells' `load` and an `extra` modal force.

    `resist` gives the sliders' forces from how far they would slip without any. It is `slide`
    unless the caller has its own, and nothing else in the step is nonlinear.
    """
    model, parts, sigma = rule.model, rule.parts, rule.sigma
    shapes, offset = model.port_shapes[:-1], model.cell_residual @ load
    force = load @ model.cell_shapes + extra
    free = (force - model.z**2 * state.q + sigma * state.velocity) @ rule.modal
    gap = shapes @ (state.q + free) + offset[:-1] - parts.owner @ state.stroke
    held = sigma * parts.mu * state.stroke_rate - parts.k * state.stroke
    solution = rule.inverse @ jnp.concatenate([held, gap])
    if rule.sliders.size:
        slips = solution[rule.sliders]
        solution -= rule.inverse[:, rule.sliders] @ (
            resist(slips) if resist else slide(rule, slips)
        )
    moves, forces = jnp.split(solution, [parts.k.size])
    move = free - forces @ (shapes @ rule.modal)
    ports = model.port_shapes @ (state.q + move) + offset - model.port_residual[:, :-1] @ forces
    new = State(
        state.q + 2 * move,
        2 * sigma * move - state.velocity,
        state.stroke + 2 * moves,
        2 * sigma * moves - state.stroke_rate,
    )
    return new, Midpoint(ports, forces, moves[rule.sliders])


def slide(rule: Rule, free: jax.Array) -> jax.Array:
    """The sliders' forces, if they would slip by `free` without any. Projected Gauss–Seidel."""
    yielding, laws = rule.inverse[np.ix_(rule.sliders, rule.sliders)], rule.laws
    own = jnp.maximum(jnp.diag(yielding), 1e-100)
    if len(laws) == 1:
        return _resistance(laws[0], free / own, rule.sigma * own)

    def sweep(carry: tuple) -> tuple:
        old, _, count = carry
        new = old
        for j, law in enumerate(laws):
            stuck = new[j] + (free[j] - yielding[j] @ new) / own[j]
            new = new.at[j].set(_resistance(law, stuck, rule.sigma * own[j]))
        return new, jnp.abs(own * (new - old)).max() > 1e-9 * jnp.abs(free).max(), count + 1

    start = jnp.zeros_like(free), True, 0
    return jax.lax.while_loop(lambda carry: carry[1] & (carry[2] < _SWEEPS), sweep, start)[0]


def _resistance(law: Part, stuck: jax.Array, mobility: jax.Array) -> jax.Array:
    """The force f of a slider that moves at the speed mobility·(stuck − f).

    With a = f/stuck and b = 1 − a, a power law is a = K·b^α. Newton's method on log(a + b), which
    is convex and nearly straight in log b, closes in from above.
    """
    if is_literal(law.exponent, 0):
        return jnp.clip(stuck, -law.slip, law.slip)
    size, exponent = jnp.abs(stuck) + 1e-100, jnp.maximum(law.exponent, 1e-9)
    rate = log(mobility * size / law.velocity + 1e-300)
    strength = log(law.slip / size + 1e-300) + law.exponent * rate  # log K

    def improve(_: int, u: jax.Array) -> jax.Array:
        a, b = jnp.exp(strength + exponent * u), jnp.exp(u)
        return u - log(a + b) * (a + b) / (exponent * a + b)

    u = jax.lax.fori_loop(0, _LAW_STEPS, improve, jnp.minimum(0, -strength / exponent))
    return stuck * jnp.exp(strength + exponent * u)


def stretch(model: Structure, stretching: Stretching, q: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The modal force that the linear model leaves out, and ΔT/T."""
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
    """At rest under a load that rose slowly from nothing. NaN if stretching finds no such state."""

    def settle(extra: Number, bracing: Number) -> State:
        rule = rule_of(model, dampers, 0.0, bracing)
        return jax.tree.map(lambda far: far / 2, advance(rule, rest(rule), load, extra)[0])

    state = settle(0.0, 0.0)
    if stretching is None:
        return state

    def relax(old: State, _: None) -> tuple[State, jax.Array]:
        """Springs about as stiff as the stretching hold the modes near their last place."""
        force, tension = stretch(model, stretching, old.q)
        bowing = stretching.stiffness * (old.q @ model.slopes @ old.q)
        bracing = (bowing + jnp.abs(tension)) * model.slopes
        new = settle(force + bracing @ old.q, bracing)
        return new, jnp.abs(new.q - old.q).max() <= 1e-6 * jnp.abs(new.q).max()

    state, settled = jax.lax.scan(relax, state, length=_STATIC_STEPS)
    return state._replace(q=jnp.where(settled[-1], state.q, jnp.nan))
