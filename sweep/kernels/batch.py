"""Run an elementwise JAX function over NumPy arrays of any shape, compiling it only once.

The arrays are flattened into batches of one fixed size. Inside a batch the function runs on tiles
small enough for a CPU's cache, and only on as many tiles as hold points.
"""

import math
import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from sweep.solve import fusion

BATCH: ContextVar[int] = ContextVar("batch", default=2**16)
"""Points sent to the device at once. The engine raises it to suit a GPU's memory."""

_CPU_TILE = 2048
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,  # XLA stops at 256 bits even with AVX-512
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # each core has its own block
}

_compiled: dict[Hashable, Any] = {}
_compiling = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    """`function(*settings, tree)` maps one-dimensional arrays and scalars to such arrays."""

    function: Callable[..., Any]
    settings: tuple[Hashable, ...] = ()
    weight: int = 1
    """Its memory for one point, relative to the lightest kernel. Tiles shrink by this factor."""

    def program(self, tile: int) -> Callable[[Any, Any], Any]:
        """The function of a batch and of the number of its tiles that hold points."""
        on_tile = jax.jit(lambda tree: self.function(*self.settings, tree))

        def batch(tree: Any, tiles: jax.Array) -> Any:
            size = max(leaf.size for leaf in jax.tree.leaves(tree))

            def tile_of(i: Any) -> Any:
                return jax.tree.map(
                    lambda a: jax.lax.dynamic_slice(a, [i * tile], [tile]) if a.ndim else a, tree
                )

            def step(i: jax.Array, results: Any) -> Any:
                return jax.tree.map(
                    lambda whole, part: jax.lax.dynamic_update_slice(whole, part, [i * tile]),
                    results,
                    on_tile(tile_of(i)),
                )

            shapes = jax.eval_shape(on_tile, tile_of(0))
            empty = jax.tree.map(lambda shape: jax.numpy.empty(size, shape.dtype), shapes)
            return jax.lax.fori_loop(0, tiles, step, empty)

        return batch

    def __call__(self, tree: Any, where: np.ndarray | None = None) -> Any:
        """The results in the arrays' broadcast shape, or only at the flat indices `where`."""
        leaves, structure = jax.tree.flatten(tree)
        shape = np.broadcast_shapes(*map(np.shape, leaves))
        columns = [_Broadcast.of(leaf, shape) for leaf in leaves]
        count = math.prod(shape) if where is None else len(where)
        size = max(BATCH.get() // self.weight, 8)
        tile = max(min(size, _CPU_TILE // self.weight), 8) if fusion.on_cpu() else size
        size -= size % tile
        buffers = _aligned((2, len(columns), size))  # one set is filled while the other is read

        def launch(start: int) -> Any:
            tiles = -(-min(size, count - start) // tile)
            rows = buffers[start // size % 2]
            chosen = None if where is None else np.resize(where[start : start + size], tiles * tile)
            for column, row in zip(columns, rows[:, : tiles * tile], strict=True):
                if column.repeats and chosen is not None:
                    column.take(row, chosen)
                elif column.repeats:
                    column.fill(row, start)
            arrays = [row if c.repeats else c.values for c, row in zip(columns, rows, strict=True)]
            arguments = jax.tree.unflatten(structure, arrays), tiles
            return self._compile(tile, arguments)(*arguments)

        with jax.enable_x64(True):
            running = launch(0)
            results = jax.tree.map(lambda part: np.empty(count, part.dtype), running)
            for start in range(0, count, size):
                # The next batch is sent before this one is fetched, so that the two overlap.
                done, running = running, launch(start + size) if start + size < count else None
                for whole, part in zip(*map(jax.tree.leaves, (results, done)), strict=True):
                    whole[start : start + size] = np.asarray(part)[: count - start]
        return jax.tree.map(lambda a: a.reshape(shape), results) if where is None else results

    def _compile(self, tile: int, arguments: tuple[Any, int]) -> Any:
        leaves, structure = jax.tree.flatten(arguments[0])
        key = self, structure, tuple(leaf.shape for leaf in leaves), fusion.default_device()
        if key not in _compiled:
            with _compiling:
                if key not in _compiled:
                    # glibc returns freed memory at once, and each batch pays to fault it in again,
                    # until it has seen one larger block freed.
                    np.empty(30 * 2**20, np.uint8)
                    lowered = jax.jit(self.program(tile)).lower(*arguments)
                    _compiled[key] = lowered.compile(_CPU_OPTIONS if fusion.on_cpu() else None)
        return _compiled[key]


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array on a 64-byte boundary, which XLA reads in place instead of copying."""
    raw = np.empty(math.prod(shape) + 8)
    return raw[-raw.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


@dataclass
class _Broadcast:
    """A broadcast array, flattened without building it: `values`, each repeated, in a cycle."""

    values: np.ndarray
    repeats: int  # 0 for a scalar, which stays one

    @staticmethod
    def of(leaf: Any, shape: tuple[int, ...]) -> "_Broadcast":
        array = np.asarray(leaf, np.float64)
        if array.ndim == 0:
            return _Broadcast(array, 0)
        array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        varying = [axis for axis, length in enumerate(array.shape) if length > 1] or [0]
        first, last = varying[0], varying[-1] + 1
        spread = array.shape[:first] + shape[first:last] + array.shape[last:]
        return _Broadcast(np.broadcast_to(array, spread).ravel(), math.prod(shape[last:]))

    def take(self, row: np.ndarray, indices: np.ndarray) -> None:
        row[:] = self.values[indices // self.repeats % len(self.values)]

    def fill(self, row: np.ndarray, start: int) -> None:
        """Write the flattened array's entries from `start` on into `row`."""
        period = self.repeats * len(self.values)
        start, done = start % period, min(period, len(row))
        self._write(row[: period - start], start)
        self._write(row[period - start : done], 0)
        while done < len(row):
            row[done : 2 * done] = row[: min(done, len(row) - done)]
            done *= 2

    def _write(self, row: np.ndarray, start: int) -> None:
        first, skipped = divmod(start, self.repeats)
        values = self.values[first : first + (skipped + len(row) - 1) // self.repeats + 1]
        if self.repeats == 1:
            row[:] = values
        elif self.repeats <= len(row):
            row[:] = values.repeat(self.repeats)[skipped : skipped + len(row)]
        elif len(row):
            row[: self.repeats - skipped], row[self.repeats - skipped :] = values[0], values[-1]
