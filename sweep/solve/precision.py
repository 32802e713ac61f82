"""Changes of precision. A vector unit handles twice as many float32 as float64 at once."""

from typing import TypeVar

import jax
import jax.numpy as jnp

T = TypeVar("T")


def to_float32(tree: T) -> T:
    return jax.tree.map(lambda a: jnp.asarray(a, jnp.float32), tree)


def to_float64(tree: T) -> T:
    return jax.tree.map(lambda a: jnp.asarray(a, jnp.float64), tree)
