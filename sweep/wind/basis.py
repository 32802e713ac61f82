"""The bare cable's exact modes and static deflections, with sag and bending.

    −v'' + ε v'''' + λ² ∫v dx = z² v + load

With ξ = x − ½, z² = δ² + εδ⁴ and γ² = δ² + 1/ε, a mode is made of cos δξ or sin δξ, a boundary
layer cosh γξ or sinh γξ, and a constant. A string is the case of a layer too thin to see.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.bare import bare_pair
from sweep.physics.system import LEAST_BENDING, Cable, Number, is_literal

_GAUSS_POINTS = 4


def roots(cable: Cable, count: int) -> jax.Array:
    """Return the roots z of count/2 symmetric modes, and then of as many antisymmetric ones."""
    # Solve the cable with its sag in the first row, and without sag in the second.
    sag = None if cable.sag is None else cable.sag * jnp.array([[1.0], [0.0]])
    bending = None if cable.bending is None else _bending(cable)
    pairs = bare_pair(replace(cable, sag=sag, bending=bending), jnp.arange(1.0, count // 2 + 1))
    lower, upper = (jnp.broadcast_to(z, (2, count // 2)) for z in pairs)
    # Without sag, the antisymmetric mode is the upper one of each pair. Sag does not move it, so
    # the symmetric mode is the other one of the pair with sag.
    antisymmetric = upper[1]
    symmetric = lower[0] + upper[0] - antisymmetric
    return jnp.concatenate([symmetric, antisymmetric])


def shapes(cable: Cable, z: jax.Array, x: jax.Array) -> jax.Array:
    """Return the modes of `roots` at x, not normalised, by point and mode."""
    deltas = z * jnp.sqrt(2 / (1 + jnp.sqrt(1 + 4 * _bending(cable) * z**2)))
    half = z.size // 2
    symmetric = _symmetric_shapes(cable, deltas[:half], x[:, None])
    antisymmetric = _antisymmetric_shapes(cable, deltas[half:], x[:, None])
    return jnp.concatenate([symmetric, antisymmetric], axis=1)


def _symmetric_shapes(cable: Cable, delta: jax.Array, x: jax.Array) -> jax.Array:
    """Return a wave and a layer that are each 0 at the ends, mixed to suit the ends' fixity."""
    bending = _bending(cable)
    gamma = jnp.sqrt(delta**2 + 1 / bending)
    ratio = delta / gamma
    fixity = cable.held
    free = (1 - fixity) * jnp.sqrt(bending) * gamma  # This weighs the curvature at an end.
    layer = ratio * (fixity * jnp.sin(delta / 2) + free * ratio * jnp.cos(delta / 2))
    layer /= fixity * jnp.tanh(gamma / 2) + free
    return jnp.cos(delta * (x - 0.5)) - jnp.cos(delta / 2) + layer * (_cosh(gamma, x) - 1)


def _antisymmetric_shapes(cable: Cable, delta: jax.Array, x: jax.Array) -> jax.Array:
    """Return a wave, with as much of the layer as makes it 0 at the ends."""
    gamma = jnp.sqrt(delta**2 + 1 / _bending(cable))
    return jnp.sin(delta * (x - 0.5)) - jnp.sin(delta / 2) * _sinh(gamma, x)


def green(cable: Cable, x: jax.Array, y: jax.Array) -> jax.Array:
    """Return the static deflection at x under a unit force at y."""
    gamma = _bending(cable) ** -0.5
    tanh = jnp.tanh(gamma / 2)
    fixity = cable.held
    deflection = _pinned_green(gamma, x, y)

    # A symmetric and an antisymmetric pair of end moments resist the slopes at the ends.
    def even(place: jax.Array) -> jax.Array:
        return 1 - _cosh(gamma, place)

    def odd(place: jax.Array) -> jax.Array:
        return _sinh(gamma, place) + 1 - 2 * place

    even_x, even_y = even(x), even(y)
    even_moment = fixity / (gamma * (fixity * tanh + 1 - fixity))
    if not is_literal(fixity, 0):
        odd_moment = fixity / (fixity * (gamma / tanh - 2) + gamma * (1 - fixity))
        deflection -= (even_moment * even_x * even_y + odd_moment * odd(x) * odd(y)) / 2
    if cable.sag is None:
        return deflection

    # With sag, the added tension acts as a uniform load. These are the deflections under a unit
    # uniform load, and their integral.
    layer = gamma**-2 + even_moment * (0.5 - tanh / gamma)
    uniform_x = x * (1 - x) / 2 - layer * even_x
    uniform_y = y * (1 - y) / 2 - layer * even_y
    area = 1 / 12 - layer * (1 - 2 * tanh / gamma)
    return deflection - cable.sag * uniform_x * uniform_y / (1 + cable.sag * area)


def _pinned_green(gamma: jax.Array, x: jax.Array, y: jax.Array) -> jax.Array:
    """Return the deflection with pinned ends and no sag: a string's, with its kink rounded off."""
    to_lower = jnp.where(x < y, x, y)
    to_upper = 1 - jnp.where(x < y, y, x)
    apart = jnp.where(x < y, y - x, x - y)
    by_ends = jnp.expm1(-2 * gamma * to_lower) * jnp.expm1(-2 * gamma * to_upper)
    by_ends /= -jnp.expm1(-2 * gamma)
    return to_lower * to_upper - jnp.exp(-gamma * apart) * by_ends / (2 * gamma)


def quadrature(cells: int) -> tuple[jax.Array, jax.Array]:
    """Return Gauss points along the cable and their weights, cell after cell."""
    x, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    points = (np.arange(cells)[:, None] + (x + 1) / 2) / cells
    return jnp.asarray(points.ravel()), jnp.asarray(np.tile(weights / (2 * cells), cells))


def _bending(cable: Cable) -> jax.Array:
    return jnp.maximum(0.0 if cable.bending is None else cable.bending, LEAST_BENDING)


def _cosh(gamma: Number, x: jax.Array) -> jax.Array:
    """Return cosh γξ / cosh(γ/2), in a form that cannot overflow."""
    return (jnp.exp(-gamma * (1 - x)) + jnp.exp(-gamma * x)) / (1 + jnp.exp(-gamma))


def _sinh(gamma: Number, x: jax.Array) -> jax.Array:
    """Return sinh γξ / sinh(γ/2), in a form that cannot overflow."""
    return (jnp.exp(-gamma * (1 - x)) - jnp.exp(-gamma * x)) / -jnp.expm1(-gamma)
