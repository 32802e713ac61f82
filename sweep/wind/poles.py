"""Where the model resonates, and Gauss points that resolve a resonance however narrow it is."""

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import masses, parts_of
from sweep.physics.pairs import unpack
from sweep.physics.stiffness import fraction
from sweep.physics.system import Damper, Number
from sweep.wind import linalg
from sweep.wind.structure import Structure

_POINTS = 12  # On each side of a pole.
_NARROWEST = 1e-9  # The least damping ratio that can be told from none.
_MOST_STEPS = 100


def dynamics(
    model: Structure, dampers: tuple[Damper, ...], z: jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Each mode's dynamic stiffness, and A and b in A·F = b·u, leaving out the air's coupling.

    F are the dampers' forces, and u would be their displacements without any.
    """
    modal = model.z**2 - z**2 + 1j * (z * jnp.diag(model.damping) + 1e-14)
    shapes = model.port_shapes[:-1]
    yielding = (shapes[:, None] * shapes / modal).sum(axis=-1) + model.port_residual[:-1, :-1]
    fractions = [[part.pack() for part in fraction(damper, unpack(z))] for damper in dampers]
    top, bottom = jnp.array(fractions, complex).reshape(-1, 2).T
    return modal, jnp.diag(bottom) + top[:, None] * yielding, top


def poles_of(
    model: Structure, dampers: tuple[Damper, ...], least: Number, end: Number
) -> tuple[jax.Array, jax.Array]:
    """The roots of the polynomial Π(modal)·det A, all at once by Aberth's method.

    Its degree depends on the values, so there may be spare guesses, which leave for infinity. Also
    returns whether each root between `least` and `end` is known to well within its width.
    """
    added = sum(max(len(parts_of(d)) + len(masses(d)), 1 + 2 * len(masses(d))) for d in dampers)
    turns = np.arange(1, added + 1)
    guess = jnp.concatenate([model.z * (1.01 + 0.02j), model.z * (-0.99 + 0.01j)])
    guess = jnp.append(guess, 2 * turns * np.exp(2.4j * turns - 2j))

    def logarithmic_slope(z: jax.Array) -> jax.Array:
        value, slope = jax.jvp(lambda z: dynamics(model, dampers, z)[:2], (z,), (jnp.ones_like(z),))
        return (slope[0] / value[0]).sum() + (linalg.inverse(value[1]) * slope[1].T).sum()

    def step(carry: tuple) -> tuple:
        z, _, count = carry
        apart = jnp.where(np.eye(z.size, dtype=bool), 1.0, z[:, None] - z)
        change = 1 / (jax.vmap(logarithmic_slope)(z) - (1 / apart).sum(axis=1) + 1)
        # A guess that sits on its root, or has left, stays there.
        change = jnp.where(jnp.isfinite(change) & (jnp.abs(z) < 1e6 * end), change, 0)
        width = jnp.maximum(jnp.abs(z.imag), _NARROWEST * jnp.abs(z))
        settled = (jnp.abs(change) < 1e-3 * width) | (jnp.abs(z) < least / 2)
        far = jnp.minimum(jnp.abs(z), jnp.abs(z - change)) > 2 * end
        return z - change, (settled | far).all(), count + 1

    start = guess, jnp.array(False), 0
    return jax.lax.while_loop(lambda c: ~c[1] & (c[2] < _MOST_STEPS), step, start)[:2]


def nodes(
    model: Structure, dampers: tuple[Damper, ...], knee: Number, cut: Number
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Points z and weights from 0 to past the last mode, and which points cannot be trusted.

    The range is split at `cut` and at each pole, and the points crowd towards each split by the map
    z = centre ± width·sinh t. The load has its own singularity, at z = i·`knee`.
    """
    model, dampers, knee = jax.lax.stop_gradient((model, dampers, knee))
    least, end = 1e-6 * knee, 1.5 * model.z.max()
    poles, found = poles_of(model, dampers, least, end)
    ringing = jnp.where(
        poles.real > 1e-6 * jnp.abs(poles) + least, jnp.minimum(poles.real, end), end
    )
    most = model.z.size + len(dampers) + len(masses(*dampers))
    centres = jnp.sort(jnp.append(jnp.sort(ringing)[:most], jnp.array([0, jnp.minimum(cut, end)])))

    fixed = jax.lax.stop_gradient(centres)
    nearest = jnp.abs(fixed[:, None] - jnp.append(poles, 1j * knee)).min(axis=1)
    floor = jnp.maximum(_NARROWEST * fixed, least * (fixed == 0))
    width = jnp.maximum(nearest, floor)[:, None, None]
    edges = jnp.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, end[None]])
    reach = jnp.stack([edges[:-1] - centres, edges[1:] - centres], axis=1)[..., None]
    span = jnp.arcsinh(reach / width)
    points, shares = np.polynomial.legendre.leggauss(_POINTS)
    t = span * (points + 1) / 2
    z = centres[:, None, None] + width * jnp.sinh(t)
    weights = jnp.abs(span) * shares / 2 * width * jnp.cosh(t)
    undamped = (nearest < _NARROWEST * fixed)[:, None, None] & (jnp.abs(t) < 3)
    # A point with no weight is moved off its pole.
    return jnp.where(weights > 0, z, 2 * end).ravel(), weights.ravel(), undamped.ravel() | ~found
