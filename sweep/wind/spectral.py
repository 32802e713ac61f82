"""The stationary response at mid-span, for linear dampers.

    σ² = ∫ h(z)ᴴ S(z) h(z) dz

S is the cross-spectrum of the cell loads. By reciprocity, h is the cable's deflection under a
harmonic unit force at mid-span.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.system import Damper, Number
from sweep.wind import linalg, poles
from sweep.wind.structure import Linkage, Structure, flexibility, junction, linkage_of

_ITERATIONS = 10  # Each gains about a digit.

Spectrum = Callable[[jax.Array], tuple[jax.Array, jax.Array]]
"""From z to the amplitudes a (z, components, cells) and the coherence: S = Σ aaᵀ ∘ coherence."""


class Stationary(NamedTuple):
    mean: jax.Array
    z: jax.Array
    power: jax.Array
    """The share of the variance that each z stands for."""
    resolved: jax.Array
    """False if a mode without damping reaches mid-span, so that there is no stationary response."""


def stationary(
    model: Structure,
    dampers: tuple[Damper, ...],
    mean_load: jax.Array,
    spectrum: Spectrum,
    knee: Number,
    cut: Number,
) -> Stationary:
    """The response to a load whose spectrum is flat below z = `knee`.

    The integral is also cut at z = `cut`, so that the power on either side is accurate by itself.
    """
    z, weights, doubtful = poles.nodes(model, dampers, knee, cut)
    h, error = jax.vmap(lambda z: _influence(model, dampers, z))(z)
    amplitudes, coherence = spectrum(z)
    driven = jnp.concatenate([amplitudes * h.real[:, None], amplitudes * h.imag[:, None]], axis=1)
    power = weights * (driven * (driven @ coherence)).sum(axis=(1, 2))
    resolved = power @ (doubtful | (error > 1e-5)) <= 1e-6 * power.sum() + 1e-30
    return Stationary(_static_influence(model, linkage_of(dampers)) @ mean_load, z, power, resolved)


def _influence(
    model: Structure, dampers: tuple[Damper, ...], z: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """h, the displacement at mid-span for a unit harmonic load on each cell, and its error.

    Apart from the dampers, only the air couples the modes, and weakly, so that part is iterated.
    """
    stiffness, matrix, pull = poles.dynamics(model, dampers, z)
    modal, resisting = 1 / stiffness, linalg.inverse(matrix) * pull
    coupling = model.damping - jnp.diag(jnp.diag(model.damping))
    shapes, residual = model.port_shapes[:-1], model.port_residual[:-1]

    def improve(_: int, last: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        free = modal * (model.port_shapes[-1] - 1j * z * _times(last[0], coupling))
        forces = (resisting * (_times(free, shapes.T) + residual[:, -1])).sum(axis=1)
        return free - modal * _times(forces, shapes), forces, last[0]

    start = jnp.zeros_like(modal), jnp.zeros_like(pull), jnp.zeros_like(modal)
    q, forces, before = jax.lax.fori_loop(0, _ITERATIONS, improve, start)
    error = jnp.abs(q - before).max() / (jnp.abs(q).max() + 1e-100)
    return _cell_deflection(model, q, forces), error


def _times(vector: jax.Array, matrix: jax.Array) -> jax.Array:
    """A complex vector times a real matrix, without making the matrix complex."""
    return jax.lax.complex(vector.real @ matrix, vector.imag @ matrix)


def _static_influence(model: Structure, parts: Linkage) -> jax.Array:
    modal = model.port_shapes / model.z**2
    free = model.port_shapes[:-1] @ modal[-1] + model.port_residual[:-1, -1]
    matrix = junction(parts, parts.k, flexibility(model, parts, jnp.diag(model.z**-2)))
    forces = linalg.inverse(matrix)[parts.k.size :, parts.k.size :] @ free
    return _cell_deflection(model, modal[-1] - forces @ modal[:-1], forces)


def _cell_deflection(model: Structure, q: jax.Array, forces: jax.Array) -> jax.Array:
    return model.cell_shapes @ q + model.cell_residual[-1] - forces @ model.cell_residual[:-1]
