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
from sweep.physics.system import Cable, Number, is_literal


def roots(cable: Cable, count: int) -> jax.Array:
    """The roots z of count/2 symmetric modes, and then of as many antisymmetric ones."""
    sag = None if cable.sag is None else cable.sag * jnp.array([[1.0], [0.0]])
    bending = None if cable.bending is None else _bending(cable)
    pairs = bare_pair(replace(cable, sag=sag, bending=bending), jnp.arange(1.0, count // 2 + 1))
    lower, upper = (jnp.broadcast_to(z, (2, count // 2)) for z in pairs)
    # Without sag, the antisymmetric mode is the upper one of each pair. Sag does not move it.
    return jnp.concatenate([lower[0] + upper[0] - upper[1], upper[1]])


def shapes(cable: Cable, z: jax.Array, x: jax.Array) -> jax.Array:
    """The modes of `roots` at x, not normalised: shape (points, modes)."""
    eps = _bending(cable)
    deltas = z * jnp.sqrt(2 / (1 + jnp.sqrt(1 + 4 * eps * z**2)))
    x = x[:, None]

    delta = deltas[: z.size // 2]
    gamma = jnp.sqrt(delta**2 + 1 / eps)
    ratio, fixity = delta / gamma, cable.held
    free = (1 - fixity) * jnp.sqrt(eps) * gamma
    layer = ratio * (fixity * jnp.sin(delta / 2) + free * ratio * jnp.cos(delta / 2))
    layer /= fixity * jnp.tanh(gamma / 2) + free
    symmetric = jnp.cos(delta * (x - 0.5)) - jnp.cos(delta / 2) + layer * (_cosh(gamma, x) - 1)

    delta = deltas[z.size // 2 :]
    gamma = jnp.sqrt(delta**2 + 1 / eps)
    antisymmetric = jnp.sin(delta * (x - 0.5)) - jnp.sin(delta / 2) * _sinh(gamma, x)
    return jnp.concatenate([symmetric, antisymmetric], axis=1)


def green(cable: Cable, x: jax.Array, y: jax.Array) -> jax.Array:
    """The static deflection at x under a unit force at y."""
    gamma = _bending(cable) ** -0.5
    tanh = jnp.tanh(gamma / 2)
    near, far = jnp.where(x < y, x, y), 1 - jnp.where(x < y, y, x)
    images = jnp.expm1(-2 * gamma * near) * jnp.expm1(-2 * gamma * far) / -jnp.expm1(-2 * gamma)
    apart = jnp.where(x < y, y - x, x - y)
    deflection = near * far - jnp.exp(-gamma * apart) * images / (2 * gamma)

    # Symmetric and antisymmetric pairs of end moments resist the slopes at the ends.
    fixity, even_x, even_y = cable.held, 1 - _cosh(gamma, x), 1 - _cosh(gamma, y)
    moment = fixity / (gamma * (fixity * tanh + 1 - fixity))
    if not is_literal(fixity, 0):
        odd_x, odd_y = _sinh(gamma, x) + 1 - 2 * x, _sinh(gamma, y) + 1 - 2 * y
        odd = fixity / (fixity * (gamma / tanh - 2) + gamma * (1 - fixity))
        deflection -= (moment * even_x * even_y + odd * odd_x * odd_y) / 2
    if cable.sag is None:
        return deflection

    # The added tension acts as a uniform load.
    layer = gamma**-2 + moment * (0.5 - tanh / gamma)
    uniform_x, uniform_y = x * (1 - x) / 2 - layer * even_x, y * (1 - y) / 2 - layer * even_y
    area = 1 / 12 - layer * (1 - 2 * tanh / gamma)
    return deflection - cable.sag * uniform_x * uniform_y / (1 + cable.sag * area)


def quadrature(cells: int) -> tuple[jax.Array, jax.Array]:
    """Gauss points along the cable and their weights, cell after cell."""
    x, weights = np.polynomial.legendre.leggauss(4)
    points = (np.arange(cells)[:, None] + (x + 1) / 2) / cells
    return jnp.asarray(points.ravel()), jnp.asarray(np.tile(weights / (2 * cells), cells))


def _bending(cable: Cable) -> jax.Array:
    return jnp.maximum(0.0 if cable.bending is None else cable.bending, 1e-40)


def _cosh(gamma: Number, x: jax.Array) -> jax.Array:
    """cosh γξ / cosh(γ/2), which cannot overflow."""
    return (jnp.exp(-gamma * (1 - x)) + jnp.exp(-gamma * x)) / (1 + jnp.exp(-gamma))


def _sinh(gamma: Number, x: jax.Array) -> jax.Array:
    """sinh γξ / sinh(γ/2), which cannot overflow."""
    return (jnp.exp(-gamma * (1 - x)) - jnp.exp(-gamma * x)) / -jnp.expm1(-gamma)
