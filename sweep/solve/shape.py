"""Complex mode shapes, from the forces that the devices and the ends exert at a root."""

import jax
import jax.numpy as jnp

from sweep.physics.beam import attached
from sweep.physics.pairs import lift, unpack
from sweep.physics.system import System


@jax.jit
def shape_of(system: System, root: jax.Array, x: jax.Array) -> jax.Array:
    """v(x), scaled so that its largest value is 1. It is NaN if `root` is not a root."""
    bare, laws = attached(system, unpack(root), x)

    def entry(i: int, j: int) -> jax.Array:
        return lift(bare.matrix[max(i, j)][min(i, j)]).pack()

    # Each force f obeys bottom·f + top·v = 0, where Z = top/bottom.
    laws += bare.laws
    others = range(1, len(bare.matrix))
    tops = jnp.array([top.pack() for top, _ in laws])
    bottoms = jnp.array([bottom.pack() for _, bottom in laws])
    matrix = tops[:, None] * jnp.array([[entry(i, j) for j in others] for i in others])
    sizes = jnp.abs(bottoms) + jnp.abs(tops)
    _, singular, vectors = jnp.linalg.svd((matrix + jnp.diag(bottoms)) / sizes[:, None])
    shape = sum(entry(0, j) * f for j, f in zip(others, vectors[-1].conj(), strict=True))
    shape = shape / jnp.ravel(shape)[jnp.argmax(jnp.abs(shape))]
    return jnp.where((singular[-1] < 1e-6 * singular[0]) & (x >= 0) & (x <= 1), shape, jnp.nan)
