"""Linear algebra that is safe under `jax.vmap` on a CPU.

jaxlib 0.10 hands a batch of LAPACK problems to XLA's thread pool and waits, on one of that pool's
own threads. When every thread waits like this, as two do on two cores, the process hangs for good.
So nothing in the wind solvers gives LAPACK more than one matrix at a time.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax.custom_batching import sequential_vmap


def singly(function: Callable[[jax.Array], jax.Array], matrix: jax.Array) -> jax.Array:
    """Return `function(matrix)`. On a CPU, `jax.vmap` makes this a loop. It has no derivative."""
    return jax.lax.platform_dependent(matrix, cpu=sequential_vmap(function), default=function)


def inverse(matrix: jax.Array) -> jax.Array:
    """Return the inverse of a small matrix, by Gauss–Jordan elimination with partial pivoting."""
    size = len(matrix)
    if size <= 1:
        return 1 / matrix
    rows = jnp.arange(size)

    def eliminate(column: jax.Array, table: jax.Array) -> jax.Array:
        best = jnp.argmax(jnp.where(rows >= column, jnp.abs(table[:, column]), -1))
        pivot_row = table[best] / table[best, column]
        # Swap that row into place, and clear the column in all the others.
        table = jnp.where((rows == best)[:, None], table[column], table)
        cleared = table - table[:, column, None] * pivot_row
        return jnp.where((rows == column)[:, None], pivot_row, cleared)

    return jax.lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, jnp.eye(size)]))[:, size:]
