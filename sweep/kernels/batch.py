"""Run an elementwise JAX function over NumPy arrays of any shape, compiling it only once.

The points go in batches of a fixed size, and are built on the device from the arrays' axes. On a
CPU the function runs on tiles small enough for the cache, and only on as many as hold points.
"""

import itertools
import math
import re
import threading
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.points import Cycle, built
from sweep.runtime import compile_cache
from sweep.solve import fusion
from sweep.solve.fusion import on_cpu

BATCH: ContextVar[int] = ContextVar("batch", default=2**16)
"""Points sent to the device at once. The engine raises it to suit a GPU's memory."""

_CPU_TILE = 2080  # not a power of two, or every array of a tile would compete for one cache set
_LEAST_BATCH, _BLOCK_STEP = 2**12, 2**17
_SHORT_AXIS = 2**10
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,  # XLA stops at 256 bits even with AVX-512
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # each core has its own block
}

_compiled: dict[Hashable, Any] = {}
_compiling = threading.Lock()


Keep = Callable[[Any], Any]


def everything(results: Any) -> Any:
    return results


class _Batch(NamedTuple):
    tree: Any
    """Scalars, and for each array a row of its values."""
    recipes: np.ndarray
    indices: np.ndarray
    listed: np.bool_
    """Whether the points are at these flat `indices`, and not one after another."""


@dataclass(frozen=True)
class Kernel:
    """`function(*settings, tree)` maps one-dimensional arrays and scalars to such arrays."""

    function: Callable[..., Any]
    settings: tuple[Hashable, ...] = ()
    weight: int = 1
    """Its memory for one point, relative to the lightest kernel. Tiles shrink by this factor."""

    def program(self, size: int, tile: int) -> Callable[[Any, Any], Any]:
        """The function of a `_Batch`, and of the number of its tiles that hold points."""
        on_tile = jax.jit(lambda tree: self.function(*self.settings, tree))

        def batch(sent: _Batch, tiles: jax.Array) -> Any:
            leaves, structure = jax.tree.flatten(sent.tree)

            def tile_of(i: Any) -> Any:
                place = i * tile + jnp.arange(tile, dtype=float)
                listed = jax.lax.dynamic_slice(sent.indices, [i * tile], [tile])
                index, recipes = jnp.where(sent.listed, listed, place), iter(sent.recipes)
                arrays = (built(a, next(recipes), place, index) if a.ndim else a for a in leaves)
                return jax.tree.unflatten(structure, arrays)

            found = stacked(lambda i: on_tile(tile_of(i)), tiles, size // tile)
            return jax.tree.map(jnp.ravel, found)

        return batch

    def __call__(self, tree: Any, where: np.ndarray | None = None, keep: Keep = everything) -> Any:
        """The results in the arrays' broadcast shape, or only at the flat indices `where`.

        Only the results that `keep` picks are brought back.
        """
        leaves, structure = jax.tree.flatten(tree)
        shape = shape_of(leaves)
        cycles = [Cycle.of(leaf, shape) for leaf in leaves if np.ndim(leaf)]
        count = math.prod(shape) if where is None else len(where)
        size = max(_batch_for(count * self.weight) // self.weight, 8)
        tile = max(min(size, _CPU_TILE // self.weight), 8) if on_cpu() else size
        size -= size % tile
        short = not on_cpu() and all(len(cycle.values) <= _SHORT_AXIS for cycle in cycles)
        # One set of rows is filled while the other is read.
        buffers = _aligned((2, len(cycles), min(size, _SHORT_AXIS) if short else size))

        program = partial(self.program, size, tile)

        def launch(start: int) -> tuple[slice, Any]:
            points: Any = range(start, min(start + size, count))
            tiles, indices = -(-len(points) // tile), _no_indices(size, fusion.default_device())
            if where is not None:
                points = np.resize(where[start : start + size], tiles * tile)
                indices = np.empty(size, np.int32)
                indices[: len(points)] = points
            rows = buffers[start // size % 2]
            recipes = [cycle.write(row, points) for cycle, row in zip(cycles, rows, strict=True)]
            filled = iter(rows)
            arrays = (next(filled) if np.ndim(leaf) else np.float64(leaf) for leaf in leaves)
            sent = jax.tree.unflatten(structure, arrays), np.array(recipes, float)
            whole = _Batch(*sent, indices, np.bool_(where is not None))
            return np.s_[start : start + size], keep(self.run(program, whole, tiles))

        results = assembled((count,), map(launch, range(0, count, size)))
        return jax.tree.map(lambda a: a.reshape(shape), results) if where is None else results

    def run(self, program: partial[Any], *arguments: Any) -> Any:
        """Start the function that `program` makes, compiling it if need be."""
        with jax.enable_x64(True):
            return self._compile(program, arguments)(*arguments)

    def _compile(self, program: partial[Any], arguments: tuple[Any, ...]) -> Any:
        leaves, structure = jax.tree.flatten(arguments[0])
        key = (
            self,
            structure,
            program.args,
            tuple(leaf.shape for leaf in leaves),
            fusion.default_device(),
        )

        def compile_it(name: str) -> Any:
            function = program()
            function.__name__ = name
            lowered = jax.jit(function).lower(*arguments)
            return lowered.compile(_CPU_OPTIONS if fusion.on_cpu() else None)

        if key not in _compiled:
            with _compiling:
                if key not in _compiled:
                    # glibc returns freed memory at once, and each batch pays to fault it in again,
                    # until it has seen one larger block freed.
                    np.empty(30 * 2**20, np.uint8)
                    description = re.sub(r" at 0x\w+", "", repr(key[:-1]))
                    _compiled[key] = compile_cache.kept(description, key[-1], compile_it)
        return _compiled[key]


def stacked(step: Callable[[Any], Any], count: jax.Array, room: int) -> Any:
    """The first `count` steps' results, along a new axis of length `room`."""

    def put(i: jax.Array, results: Any) -> Any:
        into = partial(jax.lax.dynamic_update_index_in_dim, index=i, axis=0)
        return jax.tree.map(into, results, step(i))

    shapes = jax.eval_shape(step, count)
    empty = jax.tree.map(lambda s: jnp.empty((room, *s.shape), s.dtype), shapes)
    return jax.lax.fori_loop(0, count, put, empty)


def assembled(shape: tuple[int, ...], calls: Iterator[tuple[Any, Any]]) -> Any:
    """From each call's place and padded results. Those of a lone call are read-only, not copied."""

    def fitted(part: jax.Array, room: tuple[int, ...]) -> np.ndarray:
        return _fetched(part)[tuple(map(slice, room))]

    # The next call is started before this one is fetched, so that the two overlap.
    first, second = next(calls), next(calls, None)
    if second is None:
        return jax.tree.map(partial(fitted, room=shape), first[1])
    results = jax.tree.map(lambda part: np.empty(shape, part.dtype), first[1])
    for (place, done), _ in itertools.pairwise(itertools.chain([first, second], calls, [first])):
        for whole, part in zip(*map(jax.tree.leaves, (results, done)), strict=True):
            whole[place] = fitted(part, whole[place].shape)
    return results


def _batch_for(points: int) -> int:
    """A CPU skips a batch's empty tiles. A GPU does not, so it has a few sizes, each compiled once.

    A whole block goes in one call. For less, the size is the largest that the points fill twice.
    """
    size = BATCH.get()
    if not on_cpu() and 2 * _BLOCK_STEP < points <= size:
        return min(-(-points // _BLOCK_STEP) * _BLOCK_STEP, size)
    while not on_cpu() and size > max(points // 2, _LEAST_BATCH):
        size = max(size // 8, _LEAST_BATCH)
    return size


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array on a 64-byte boundary, which XLA reads in place instead of copying."""
    raw = np.empty(math.prod(shape) + 8)
    return raw[-raw.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


def _fetched(array: jax.Array) -> np.ndarray:
    return np.asarray(array)


@cache
def _no_indices(size: int, device: Any) -> Any:
    """Kept on the device, so that a batch of consecutive points sends none."""
    return jax.device_put(np.zeros(size, np.int32), device)
