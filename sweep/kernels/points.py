"""A broadcast array's points, built on the device from its axis.

Flattened, such an array is some `values`, each repeated, in a cycle. Only those values are sent.
"""

import math
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


@dataclass(frozen=True)
class Cycle:
    values: np.ndarray
    repeats: int

    @staticmethod
    def of(leaf: Any, shape: tuple[int, ...]) -> "Cycle":
        array = np.asarray(leaf, np.float64)
        array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        varying = [axis for axis, length in enumerate(array.shape) if length > 1] or [0]
        first, last = varying[0], varying[-1] + 1
        spread = array.shape[:first] + shape[first:last] + array.shape[last:]
        return Cycle(np.broadcast_to(array, spread).ravel(), math.prod(shape[last:]))

    def write(self, row: np.ndarray, points: range | np.ndarray) -> tuple[float, ...]:
        """Put what these points need into `row`, and return the recipe for `built`.

        That is whether the row has a value for each point, a shift, 1/repeats and its length.
        """
        values, repeats, length = self.values, self.repeats, len(self.values)
        start = points.start if isinstance(points, range) else 0
        if length <= len(row):
            row[:length] = values
            return 0, start % (repeats * length), 1 / repeats, length
        if not isinstance(points, range):
            row[: len(points)] = values[points // repeats % length]
            return 1, 0, 1, len(points)
        first, count = start // repeats % length, (start % repeats + len(points) - 1) // repeats + 1
        before = min(count, length - first)
        row[:before], row[before:count] = values[first : first + before], values[: count - before]
        return 0, start % repeats, 1 / repeats, count


def built(row: jax.Array, recipe: jax.Array, place: jax.Array, index: jax.Array) -> jax.Array:
    """The values at these places of a batch. Indices are floats, whose division vectorises."""
    direct, shift, per_repeat, length = recipe
    step = jnp.floor((jnp.where(direct, place, index) + shift + 0.5) * per_repeat)
    step -= length * jnp.floor((step + 0.5) * (1 / length))
    return row.at[step.astype(jnp.int32)].get(mode="promise_in_bounds", wrap_negative_indices=False)
