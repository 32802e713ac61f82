"""Run a kernel over a table, row by row, so that what a row shares stays a scalar."""

import itertools
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from sweep.kernels import batch
from sweep.kernels.batch import BATCH, Keep, Kernel

_LONGEST_ROW = 4096  # that stays in a CPU's cache
_ROW_COST = 64

_lengths: dict[Kernel, list[int]] = {}
_choosing = threading.Lock()


def by_rows(kernel: Kernel, rows: Any, table: Any, keep: Keep = batch.everything) -> Any:
    """The results over a table, with `function((row, entries))` applied to each of its rows.

    The arrays of `rows` have a row along their first axis. Those of `table` are scalars or
    broadcast to (rows, columns), and what does not vary is sent only once.
    """
    height = len(jax.tree.leaves(rows)[0])
    width = max(leaf.shape[1] for leaf in jax.tree.leaves(table) if leaf.ndim)
    tile = _row_length(kernel, width)
    most = max(BATCH.get() // tile, 1)
    if not batch.on_cpu():  # All the rows at once, in one of a few sizes, under a quarter spare.
        step = 2 ** max(height.bit_length() - 3, 0)
        most = min(most, -(-height // step) * step)
    roles = [True] * len(jax.tree.leaves(rows))
    roles += [leaf.ndim > 0 and len(leaf) > 1 for leaf in jax.tree.leaves(table)]
    program = partial(_program, kernel, tuple(roles))

    def launch(top: int, left: int) -> tuple[Any, Any]:
        down = np.arange(top, top + most).clip(None, height - 1)
        across = np.arange(left, left + tile).clip(None, width - 1)

        def part(leaf: np.ndarray) -> np.ndarray:
            if leaf.ndim:
                leaf = leaf[down] if len(leaf) > 1 else leaf[0]
                leaf = leaf[..., across] if leaf.shape[-1] > 1 else leaf[..., 0]
            return leaf

        tree = jax.tree.map(lambda leaf: leaf[down], rows), jax.tree.map(part, table)
        found = kernel.run(program, tree, min(most, height - top))
        return np.s_[top : top + most, left : left + tile], keep(found)

    corners = itertools.product(range(0, height, most), range(0, width, tile))
    return batch.assembled((height, width), itertools.starmap(launch, corners))


def _program(kernel: Kernel, roles: tuple[bool, ...]) -> Callable[[Any, Any], Any]:
    """The function of some rows, and of the number of them that hold points."""

    def some_rows(tree: Any, count: jax.Array) -> Any:
        leaves, structure = jax.tree.flatten(tree)
        own = [leaf for leaf, role in zip(leaves, roles, strict=True) if role]

        @jax.jit
        def on_row(*row: jax.Array) -> Any:
            entries = iter(row)
            mixed = (next(entries) if r else a for a, r in zip(leaves, roles, strict=True))
            return kernel.function(*kernel.settings, jax.tree.unflatten(structure, mixed))

        if not batch.on_cpu():
            return jax.vmap(on_row)(*own)
        return batch.stacked(lambda i: on_row(*(leaf[i] for leaf in own)), count, len(own[0]))

    return some_rows


def _row_length(kernel: Kernel, width: int) -> int:
    """Rows are cut evenly, unless a length that is compiled already wastes less than half."""
    with _choosing:
        known = _lengths.setdefault(kernel, [])
        fits = [tile for tile in known if -(-width // tile) * (tile + _ROW_COST) < 2 * width]
        if not fits:
            cuts = -(-width // (_LONGEST_ROW if batch.on_cpu() else BATCH.get()))
            fits = [-(-width // cuts // 128) * 128]
            known += fits
    return max(fits)
