"""Run an elementwise JAX function over NumPy arrays of any shape, compiling it only once.

The points go in batches of a fixed size, and are built on the device from the arrays' axes. On a
CPU the function runs on tiles small enough for the cache, and only on as many as hold points.
"""

import itertools
import math
import re
import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.points import Cycle, built
from sweep.runtime import compile_cache
from sweep.solve import fusion
from sweep.solve.fusion import on_cpu

BATCH: ContextVar[int] = ContextVar("batch", default=2**16)
"""Points sent to the device at once. The engine raises it to suit a GPU's memory."""

_CPU_TILE = 2048
_LONGEST_ROW = 4096
_ROW_COST = 64
_LEAST_BATCH = 2**12
_SHORT_AXIS = 2**10
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,  # XLA stops at 256 bits even with AVX-512
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # each core has its own block
}

_compiled: dict[Hashable, Any] = {}
_row_lengths: dict[Hashable, list[int]] = {}
_compiling = threading.Lock()


Keep = Callable[[Any], Any]


def _all(results: Any) -> Any:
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

            def step(i: jax.Array, results: Any) -> Any:
                return jax.tree.map(
                    lambda whole, part: jax.lax.dynamic_update_slice(whole, part, [i * tile]),
                    results,
                    on_tile(tile_of(i)),
                )

            shapes = jax.eval_shape(lambda: on_tile(tile_of(0)))
            empty = jax.tree.map(lambda shape: jnp.empty(size, shape.dtype), shapes)
            return jax.lax.fori_loop(0, tiles, step, empty)

        return batch

    def __call__(self, tree: Any, where: np.ndarray | None = None, keep: Keep = _all) -> Any:
        """The results in the arrays' broadcast shape, or only at the flat indices `where`.

        Only the results that `keep` picks are brought back.
        """
        leaves, structure = jax.tree.flatten(tree)
        shape = np.broadcast_shapes(*map(np.shape, leaves))
        cycles = [Cycle.of(leaf, shape) for leaf in leaves if np.ndim(leaf)]
        count = math.prod(shape) if where is None else len(where)
        size = max(_batch_for(count * self.weight) // self.weight, 8)
        tile = max(min(size, _CPU_TILE // self.weight), 8) if on_cpu() else size
        size -= size % tile
        short = not on_cpu() and all(len(cycle.values) <= _SHORT_AXIS for cycle in cycles)
        # One set of rows is filled while the other is read.
        buffers = _aligned((2, len(cycles), min(size, _SHORT_AXIS) if short else size))

        def launch(start: int) -> Any:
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
            arguments = _Batch(*sent, indices, np.bool_(where is not None)), tiles
            return keep(self._compile(partial(self.program, size, tile), arguments)(*arguments))

        with jax.enable_x64(True):
            running = launch(0)
            results = jax.tree.map(lambda part: np.empty(count, part.dtype), running)
            for start in range(0, count, size):
                # The next batch is sent before this one is fetched, so that the two overlap.
                done, running = running, launch(start + size) if start + size < count else None
                for whole, part in zip(*map(jax.tree.leaves, (results, done)), strict=True):
                    whole[start : start + size] = _fetched(part)[: count - start]
        return jax.tree.map(lambda a: a.reshape(shape), results) if where is None else results

    def row_program(self, roles: tuple[bool, ...]) -> Callable[[Any, Any], Any]:
        """For `by_rows`: the function of some rows, and of the number of them that hold points."""

        def batch(tree: Any, count: jax.Array) -> Any:
            leaves, structure = jax.tree.flatten(tree)
            own = [leaf for leaf, role in zip(leaves, roles, strict=True) if role]

            @jax.jit
            def on_row(*row: jax.Array) -> Any:
                entries = iter(row)
                mixed = (next(entries) if r else a for a, r in zip(leaves, roles, strict=True))
                return self.function(*self.settings, jax.tree.unflatten(structure, mixed))

            if not on_cpu():
                return jax.vmap(on_row)(*own)

            def step(i: jax.Array, results: Any) -> Any:
                put = partial(jax.lax.dynamic_update_index_in_dim, index=i, axis=0)
                return jax.tree.map(put, results, on_row(*(leaf[i] for leaf in own)))

            shapes = jax.eval_shape(on_row, *(leaf[0] for leaf in own))
            empty = jax.tree.map(lambda s: jnp.empty((len(own[0]), *s.shape), s.dtype), shapes)
            return jax.lax.fori_loop(0, count, step, empty)

        return batch

    def by_rows(self, rows: Any, table: Any, keep: Keep = _all) -> Any:
        """The results over a table, with `function((row, entries))` applied to each of its rows.

        The arrays of `rows` have a row along their first axis. Those of `table` are scalars or
        broadcast to (rows, columns), and what does not vary is sent only once.
        """
        height = len(jax.tree.leaves(rows)[0])
        width = max(leaf.shape[1] for leaf in jax.tree.leaves(table) if leaf.ndim)
        tile = self._row_length(width)
        most = max(BATCH.get() // tile, 1)
        if not on_cpu():  # All the rows at once, in one of a few sizes, with under a quarter spare.
            step = 2 ** max(height.bit_length() - 3, 0)
            most = min(most, -(-height // step) * step)
        roles = [True] * len(jax.tree.leaves(rows))
        roles += [leaf.ndim > 0 and len(leaf) > 1 for leaf in jax.tree.leaves(table)]
        program = partial(self.row_program, tuple(roles))

        def launch(top: int, left: int) -> Any:
            down = np.arange(top, top + most).clip(None, height - 1)
            across = np.arange(left, left + tile).clip(None, width - 1)

            def part(leaf: np.ndarray) -> np.ndarray:
                if leaf.ndim:
                    leaf = leaf[down] if len(leaf) > 1 else leaf[0]
                    leaf = leaf[..., across] if leaf.shape[-1] > 1 else leaf[..., 0]
                return leaf

            tree = jax.tree.map(lambda leaf: leaf[down], rows), jax.tree.map(part, table)
            arguments = tree, min(most, height - top)
            return keep(self._compile(program, arguments)(*arguments))

        results = None
        with jax.enable_x64(True):
            for top, left in itertools.product(range(0, height, most), range(0, width, tile)):
                done = launch(top, left)
                if results is None:
                    results = jax.tree.map(lambda a: np.empty((height, width), a.dtype), done)
                for whole, found in zip(*map(jax.tree.leaves, (results, done)), strict=True):
                    there = whole[top : top + most, left : left + tile]
                    there[:] = _fetched(found)[: there.shape[0], : there.shape[1]]
        return results

    def _row_length(self, width: int) -> int:
        """Rows are cut evenly, unless a length that is compiled already wastes less than half."""
        with _compiling:
            known = _row_lengths.setdefault(self, [])
            fits = [tile for tile in known if -(-width // tile) * (tile + _ROW_COST) < 2 * width]
            if not fits:
                fits = [-(-width // -(-width // _LONGEST_ROW) // 128) * 128]
                known += fits
        return max(fits)

    def _compile(self, program: partial[Any], arguments: tuple[Any, int]) -> Any:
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


def _batch_for(points: int) -> int:
    """A CPU skips a batch's empty tiles. A GPU does not, so it has a few sizes, each compiled once.

    The largest that the points fill twice is taken, so that little of what is sent is padding.
    """
    size = BATCH.get()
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
