"""Where the model resonates, and Gauss points that resolve a resonance however narrow it is.

The variance is an integral over z with a sharp peak at each pole of the model. The poles are found
first, the range is split at them, and the points crowd towards each split.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import masses, parts_of
from sweep.physics.pairs import unpack
from sweep.physics.stiffness import fraction
from sweep.physics.system import Damper, Number
from sweep.wind import linalg
from sweep.wind.structure import Structure

_POINTS = 12
"""The Gauss points on each side of a pole."""
_NARROWEST = 1e-9
"""The least damping ratio that can be told from none."""
_MOST_STEPS = 100
_GOLDEN_ANGLE = 2.4


class Dynamics(NamedTuple):
    """The model's equations at one z, without the air's coupling of the modes.

    The dampers' forces F obey A·F = b·u, where u would be their displacements with no force.
    """

    modal: jax.Array
    """Each mode's dynamic stiffness."""
    matrix: jax.Array
    """A."""
    numerators: jax.Array
    """b, which is the numerator of each damper's stiffness."""


class Quadrature(NamedTuple):
    """The points z of an integral, and their weights."""

    z: jax.Array
    weights: jax.Array
    doubtful: jax.Array
    """Which points are beside a pole with no damping. All are, if the poles were not found."""


class _Aberth(NamedTuple):
    z: jax.Array
    converged: jax.Array
    steps: Number


def dynamics(model: Structure, dampers: tuple[Damper, ...], z: jax.Array) -> Dynamics:
    # The tiny loss keeps a mode with no damping from being divided by 0 at its own root.
    modal = model.z**2 - z**2 + 1j * (z * jnp.diag(model.damping) + 1e-14)
    shapes = model.port_shapes[:-1]
    flexibility = (shapes[:, None] * shapes / modal).sum(axis=-1) + model.port_residual[:-1, :-1]
    fractions = [[part.pack() for part in fraction(damper, unpack(z))] for damper in dampers]
    numerators, denominators = jnp.array(fractions, complex).reshape(-1, 2).T
    return Dynamics(modal, jnp.diag(denominators) + numerators[:, None] * flexibility, numerators)


def quadrature(
    model: Structure, dampers: tuple[Damper, ...], knee: Number, cut: Number
) -> Quadrature:
    """Return points and weights for an integral from z = 0 to past the last mode.

    The range is split at `cut` and at each pole, and the points crowd towards each split by the map
    z = centre ± width·sinh t. The load has its own singularity, at z = i·`knee`.
    """
    model, dampers, knee = jax.lax.stop_gradient((model, dampers, knee))
    least = 1e-6 * knee  # A pole below this is as good as static.
    end = 1.5 * model.z.max()
    poles, found = _poles(model, dampers, least, end)

    # A pole that does not oscillate needs no split. It is put at the end, where it sorts last.
    oscillates = poles.real > 1e-6 * jnp.abs(poles) + least
    resonances = jnp.sort(jnp.where(oscillates, jnp.minimum(poles.real, end), end))
    most_resonances = model.z.size + len(dampers) + len(masses(*dampers))
    other_splits = jnp.array([0, jnp.minimum(cut, end)])
    centres = jnp.sort(jnp.append(resonances[:most_resonances], other_splits))

    # The width of each map is the distance from its centre to the nearest singularity.
    fixed = jax.lax.stop_gradient(centres)
    nearest = jnp.abs(fixed[:, None] - jnp.append(poles, 1j * knee)).min(axis=1)
    least_width = jnp.where(fixed == 0, least, _NARROWEST * fixed)
    width = jnp.maximum(nearest, least_width)[:, None, None]

    # Each centre covers the range halfway to its neighbours. The axes are centre, side and point.
    edges = jnp.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, end[None]])
    to_edges = jnp.stack([edges[:-1] - centres, edges[1:] - centres], axis=1)[..., None]
    last_t = jnp.arcsinh(to_edges / width)
    points, shares = np.polynomial.legendre.leggauss(_POINTS)
    t = last_t * (points + 1) / 2
    z = centres[:, None, None] + width * jnp.sinh(t)
    weights = jnp.abs(last_t) * shares / 2 * width * jnp.cosh(t)
    undamped = (nearest < _NARROWEST * fixed)[:, None, None] & (jnp.abs(t) < 3)  # ten widths
    z = jnp.where(weights > 0, z, 2 * end)  # A point with no weight is moved off its pole.
    return Quadrature(z.ravel(), weights.ravel(), undamped.ravel() | ~found)


def _poles(
    model: Structure, dampers: tuple[Damper, ...], least: Number, end: Number
) -> tuple[jax.Array, jax.Array]:
    """Find the roots of the polynomial Π(modal)·det A, all at once, by Aberth's method.

    Also returns whether each root between `least` and `end` is known to well within its width.
    """

    def logarithmic_slope(z: jax.Array) -> jax.Array:
        value, slope = jax.jvp(lambda z: dynamics(model, dampers, z), (z,), (jnp.ones_like(z),))
        of_determinant = (linalg.inverse(value.matrix) * slope.matrix.T).sum()
        return (slope.modal / value.modal).sum() + of_determinant

    def step(state: _Aberth) -> _Aberth:
        z = state.z
        # Each guess is repelled by the others. Its own term is set to 1, and then taken off again.
        apart = jnp.where(np.eye(z.size, dtype=bool), 1.0, z[:, None] - z)
        change = 1 / (jax.vmap(logarithmic_slope)(z) - (1 / apart).sum(axis=1) + 1)
        # A guess that sits on its root, or has left for infinity, stays there.
        change = jnp.where(jnp.isfinite(change) & (jnp.abs(z) < 1e6 * end), change, 0)
        width = jnp.maximum(jnp.abs(z.imag), _NARROWEST * jnp.abs(z))
        converged = (jnp.abs(change) < 1e-3 * width) | (jnp.abs(z) < least / 2)
        beyond_end = jnp.minimum(jnp.abs(z), jnp.abs(z - change)) > 2 * end
        return _Aberth(z - change, (converged | beyond_end).all(), state.steps + 1)

    start = _Aberth(_first_guesses(model, dampers), jnp.array(False), 0)
    last = jax.lax.while_loop(lambda s: ~s.converged & (s.steps < _MOST_STEPS), step, start)
    return last.z, last.converged


def _first_guesses(model: Structure, dampers: tuple[Damper, ...]) -> jax.Array:
    """Return two guesses for each mode, near ±z, and a spiral of guesses for what the dampers add.

    The polynomial's degree depends on the values. So there may be spare guesses, which the
    iteration sends to infinity.
    """
    added_degree = 0
    for damper in dampers:
        mass_count = len(masses(damper))
        added_degree += max(len(parts_of(damper)) + mass_count, 1 + 2 * mass_count)
    of_modes = jnp.concatenate([model.z * (1.01 + 0.02j), model.z * (-0.99 + 0.01j)])
    numbers = np.arange(1, added_degree + 1)
    return jnp.append(of_modes, 2 * numbers * np.exp(1j * (_GOLDEN_ANGLE * numbers - 2)))
