"""A broadcast array's points, built on the device from its axis.

Flattened, such an array is a cycle of values, each of which is repeated. For example, the middle
axis of a 2×3×2 grid is a a b b c c a a b b c c. Only a, b and c are sent to the device.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np


class Recipe(NamedTuple):
    """Point i of a batch has the value row[(i + shift) // repeats % length]."""

    by_place: bool
    """Whether i is the point's place in the batch, even if the points are listed by index."""
    shift: int
    per_repeat: float
    """1/repeats."""
    length: int


@dataclass(frozen=True)
class Cycle:
    values: np.ndarray
    repeats: int

    @staticmethod
    def of(leaf: Any, shape: tuple[int, ...]) -> "Cycle":
        """Return the cycle of an array that is broadcast to this shape."""
        array = np.asarray(leaf, np.float64)
        array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        varying = [axis for axis, length in enumerate(array.shape) if length > 1]
        start = min(varying, default=0)
        stop = max(varying, default=0) + 1
        spread = array.shape[:start] + shape[start:stop] + array.shape[stop:]
        return Cycle(np.broadcast_to(array, spread).ravel(), math.prod(shape[stop:]))

    def write(self, row: np.ndarray, points: range | np.ndarray) -> Recipe:
        """Put the values that these points need into `row`, and return how to read them."""
        if len(self.values) <= len(row):
            return self._write_all(row, points.start if isinstance(points, range) else 0)
        if isinstance(points, range):
            return self._write_stretch(row, points)
        row[: len(points)] = self.values[points // self.repeats % len(self.values)]
        return Recipe(by_place=True, shift=0, per_repeat=1, length=len(points))

    def _write_all(self, row: np.ndarray, start: int) -> Recipe:
        length = len(self.values)
        row[:length] = self.values
        return Recipe(False, start % (self.repeats * length), 1 / self.repeats, length)

    def _write_stretch(self, row: np.ndarray, points: range) -> Recipe:
        """Write the part of the cycle that consecutive points cover, which may wrap round."""
        first = points.start // self.repeats % len(self.values)
        shift = points.start % self.repeats
        count = (shift + len(points) - 1) // self.repeats + 1
        before_wrap = min(count, len(self.values) - first)
        row[:before_wrap] = self.values[first : first + before_wrap]
        row[before_wrap:count] = self.values[: count - before_wrap]
        return Recipe(False, shift, 1 / self.repeats, count)


def values_at(row: jax.Array, recipe: jax.Array, place: jax.Array, index: jax.Array) -> jax.Array:
    """Follow a `Recipe` on the device, for points with these places and flat indices.

    The indices are floats, because the division of integers does not vectorise. Adding a half
    keeps rounding from taking a quotient below a whole number.
    """
    by_place, shift, per_repeat, length = recipe
    step = jnp.floor((jnp.where(by_place, place, index) + shift + 0.5) * per_repeat)
    step -= length * jnp.floor((step + 0.5) * (1 / length))
    return row.at[step.astype(jnp.int32)].get(mode="promise_in_bounds", wrap_negative_indices=False)
