"""Run an elementwise JAX function over NumPy arrays of any shape, in batches of a fixed size.

A batch's points are built on the device from the arrays' axes. On a CPU the function runs on tiles
that are small enough for the cache, and only on as many tiles as hold points.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.arrays import round_up, shape_of
from sweep.kernels.points import Cycle, values_at
from sweep.kernels.programs import Call, Keep, everything, run_calls, stacked
from sweep.solve import fusion
from sweep.solve.fusion import on_cpu

BATCH: ContextVar[int] = ContextVar("batch", default=2**16)
"""Points sent to the device at once. The engine raises it to suit a GPU's memory."""

_CPU_TILE = 2080  # If it were a power of two, a tile's arrays would compete for one cache set.
_LEAST_TILE = 8
_LEAST_GPU_BATCH = 2**12
_GPU_BATCH_STEP = 2**17  # A whole block's batch is a multiple of this.
_SHORT_AXIS = 2**10  # If no axis is longer, a GPU is sent rows of only this length.


@dataclass(frozen=True)
class Kernel:
    """`function(*settings, tree)` maps one-dimensional arrays and scalars to such arrays."""

    function: Callable[..., Any]
    settings: tuple[Hashable, ...] = ()
    weight: int = 1
    """Its memory for one point, relative to the lightest kernel. Tiles shrink by this factor."""

    def __call__(self, tree: Any, where: np.ndarray | None = None, keep: Keep = everything) -> Any:
        """Return the results in the arrays' broadcast shape, or only at the flat indices `where`.

        Only the results that `keep` picks are brought back.
        """
        shape = shape_of(tree)
        count = math.prod(shape) if where is None else len(where)
        size = max(batch_size(count * self.weight) // self.weight, _LEAST_TILE)
        tile = max(min(size, _CPU_TILE // self.weight), _LEAST_TILE) if on_cpu() else size
        size -= size % tile

        calls = _calls(tree, where, count, size, tile)
        results = run_calls(partial(_batch_program, self, size, tile), calls, (count,), keep)
        if where is None:
            return jax.tree.map(lambda array: array.reshape(shape), results)
        return results

    def traced(self, tree: Any) -> Any:
        """Apply the function to arrays that JAX is tracing."""
        return self.function(*self.settings, tree)


def batch_size(points: int) -> int:
    """Return how many points to send in each call, out of this many in all.

    A CPU skips a batch's empty tiles, so it needs only one size. A GPU computes them all, so it has
    a few sizes. A whole block goes in one call. Fewer points get the largest size they fill twice.
    """
    size = BATCH.get()
    if on_cpu():
        return size
    if 2 * _GPU_BATCH_STEP < points <= size:
        return min(round_up(points, _GPU_BATCH_STEP), size)
    while size > max(points // 2, _LEAST_GPU_BATCH):
        size = max(size // 8, _LEAST_GPU_BATCH)
    return size


class _Batch(NamedTuple):
    """What one call sends to the device."""

    tree: Any
    """The scalars, and for each array a row of its values."""
    recipes: np.ndarray
    """For each array, the `Recipe` that turns its row into the batch's points."""
    indices: np.ndarray
    listed: np.bool_
    """Whether the points are at these flat `indices`, and not one after another."""


def _calls(tree: Any, where: np.ndarray | None, count: int, size: int, tile: int) -> Iterator[Call]:
    """Cut the points into batches."""
    leaves, structure = jax.tree.flatten(tree)
    shape = shape_of(leaves)
    cycles = [Cycle.of(leaf, shape) for leaf in leaves if np.ndim(leaf)]
    row_length = size
    if not on_cpu() and all(len(cycle.values) <= _SHORT_AXIS for cycle in cycles):
        row_length = min(size, _SHORT_AXIS)
    # One set of rows is filled while the device reads the other.
    buffers = _aligned((2, len(cycles), row_length))

    for number, start in enumerate(range(0, count, size)):
        stop = min(start + size, count)
        tiles = math.ceil((stop - start) / tile)
        points: range | np.ndarray
        if where is None:
            points = range(start, stop)
            indices = _no_indices(size, fusion.default_device())
        else:
            points = np.resize(where[start:stop], tiles * tile)  # Repeats fill the last tile.
            indices = np.empty(size, np.int32)
            indices[: len(points)] = points

        rows = buffers[number % 2]
        recipes = [cycle.write(row, points) for cycle, row in zip(cycles, rows, strict=True)]
        filled = iter(rows)
        sent = [next(filled) if np.ndim(leaf) else np.float64(leaf) for leaf in leaves]
        batch = _Batch(
            tree=jax.tree.unflatten(structure, sent),
            recipes=np.array(recipes, float),
            indices=indices,
            listed=np.bool_(where is not None),
        )
        yield Call(slice(start, stop), batch, tiles)


def _batch_program(kernel: Kernel, size: int, tile: int) -> Callable[[Any, Any], Any]:
    """Return the function of a `_Batch`, and of the number of its tiles that hold points."""
    # JAX would reuse an earlier trace of the method itself, even if a device's record has changed.
    on_tile = jax.jit(lambda tree: kernel.traced(tree))

    def program(batch: _Batch, tiles: jax.Array) -> Any:
        leaves, structure = jax.tree.flatten(batch.tree)

        def step(i: Any) -> Any:
            place = i * tile + jnp.arange(tile, dtype=float)
            listed = jax.lax.dynamic_slice(batch.indices, [i * tile], [tile])
            index = jnp.where(batch.listed, listed, place)
            recipes = iter(batch.recipes)
            arrays = [
                values_at(leaf, next(recipes), place, index) if leaf.ndim else leaf
                for leaf in leaves
            ]
            return on_tile(jax.tree.unflatten(structure, arrays))

        return jax.tree.map(jnp.ravel, stacked(step, tiles, size // tile))

    return program


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Return an empty array on a 64-byte boundary, which XLA reads in place instead of copying."""
    size = math.prod(shape)
    raw = np.empty(size + 8)
    skipped = -raw.ctypes.data % 64 // raw.itemsize
    return raw[skipped : skipped + size].reshape(shape)


@cache
def _no_indices(size: int, device: Any) -> Any:
    """Return zeros that stay on the device, so that consecutive points send no indices."""
    return jax.device_put(np.zeros(size, np.int32), device)
