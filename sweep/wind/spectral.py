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

_ITERATIONS = 10
"""The iterations for the air's coupling of the modes. Each gains about a digit."""
_CONVERGED = 1e-5
_DOUBTFUL_SHARE = 1e-6
"""The share of the variance that may come from points that cannot be trusted."""

Spectrum = Callable[[jax.Array], tuple[jax.Array, jax.Array]]
"""From z to the amplitudes a (z, components, cells) and the coherence: S = Σ aaᵀ ∘ coherence."""


class Stationary(NamedTuple):
    """The mean displacement, and how the variance is spread over the frequencies z."""

    mean: jax.Array
    z: jax.Array
    power: jax.Array
    """The share of the variance that each z stands for."""
    resolved: jax.Array
    """False if a mode without damping reaches mid-span, so that there is no stationary response."""


class _Harmonic(NamedTuple):
    """The motion under a harmonic unit force at mid-span."""

    q: jax.Array
    """The modes' amplitudes."""
    forces: jax.Array
    """The dampers' forces."""
    previous_q: jax.Array
    """The amplitudes one iteration earlier."""


def stationary(
    model: Structure,
    dampers: tuple[Damper, ...],
    mean_load: jax.Array,
    spectrum: Spectrum,
    knee: Number,
    cut: Number,
) -> Stationary:
    """Return the response to a load whose spectrum is flat below z = `knee`.

    The integral is also cut at z = `cut`, so that the power on either side is accurate by itself.
    """
    z, weights, doubtful = poles.quadrature(model, dampers, knee, cut)
    h, error = jax.vmap(lambda z: _influence(model, dampers, z))(z)
    amplitudes, coherence = spectrum(z)
    # S is real, so hᴴSh is the sum of the same form for the real and the imaginary part of h.
    driven = jnp.concatenate([amplitudes * h.real[:, None], amplitudes * h.imag[:, None]], axis=1)
    power = weights * (driven * (driven @ coherence)).sum(axis=(1, 2))
    doubtful_power = jnp.where(doubtful | (error > _CONVERGED), power, 0).sum()
    resolved = doubtful_power <= _DOUBTFUL_SHARE * power.sum() + 1e-30
    mean = _static_influence(model, linkage_of(dampers)) @ mean_load
    return Stationary(mean, z, power, resolved)


def _influence(
    model: Structure, dampers: tuple[Damper, ...], z: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Return h, the displacement at mid-span for a unit harmonic load on each cell, and its error.

    Apart from the dampers, only the air couples the modes, and weakly, so that part is iterated.
    """
    dynamics = poles.dynamics(model, dampers, z)
    modal_flexibility = 1 / dynamics.modal
    force_per_motion = linalg.inverse(dynamics.matrix) * dynamics.numerators
    coupling = model.damping - jnp.diag(jnp.diag(model.damping))
    at_dampers, at_mid_span = model.port_shapes[:-1], model.port_shapes[-1]
    residual = model.port_residual[:-1, -1]

    def improve(_: int, last: _Harmonic) -> _Harmonic:
        # First find the motion without the dampers, and then the forces with which they resist it.
        free = modal_flexibility * (at_mid_span - 1j * z * _times(last.q, coupling))
        forces = (force_per_motion * (_times(free, at_dampers.T) + residual)).sum(axis=1)
        return _Harmonic(free - modal_flexibility * _times(forces, at_dampers), forces, last.q)

    at_rest = jnp.zeros_like(modal_flexibility)
    start = _Harmonic(at_rest, jnp.zeros_like(dynamics.numerators), at_rest)
    q, forces, previous_q = jax.lax.fori_loop(0, _ITERATIONS, improve, start)
    error = jnp.abs(q - previous_q).max() / (jnp.abs(q).max() + 1e-100)
    return _cell_deflection(model, q, forces), error


def _times(vector: jax.Array, matrix: jax.Array) -> jax.Array:
    """Multiply a complex vector by a real matrix, without making the matrix complex."""
    return jax.lax.complex(vector.real @ matrix, vector.imag @ matrix)


def _static_influence(model: Structure, parts: Linkage) -> jax.Array:
    """Return h for a steady load, which only the springs resist."""
    modal = model.port_shapes / model.z**2
    free = model.port_shapes[:-1] @ modal[-1] + model.port_residual[:-1, -1]
    matrix = junction(parts, parts.k, flexibility(model, parts, jnp.diag(model.z**-2)))
    of_dampers = slice(parts.k.size, None)  # The parts' strokes come first in the junction.
    forces = linalg.inverse(matrix)[of_dampers, of_dampers] @ free
    return _cell_deflection(model, modal[-1] - forces @ modal[:-1], forces)


def _cell_deflection(model: Structure, q: jax.Array, forces: jax.Array) -> jax.Array:
    """Return the deflection integrated over each cell, under a unit force at mid-span."""
    return model.cell_shapes @ q + model.cell_residual[-1] - forces @ model.cell_residual[:-1]
