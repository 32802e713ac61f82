"""Run a kernel over a table, row by row, so that what a row shares stays a scalar."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from sweep.kernels import batch
from sweep.kernels.arrays import round_up
from sweep.kernels.batch import BATCH, Kernel
from sweep.kernels.programs import Call, Keep, everything, run_calls, stacked

_LONGEST_CPU_ROW = 4096  # A longer one would not stay in the cache.
_ROW_STEP = 128  # A row's length is a multiple of this.
_ROW_COST = 64  # Starting a row takes as long as this many points.

_lengths: dict[Kernel, list[int]] = {}
"""The lengths of row for which each kernel is compiled."""
_choosing = threading.Lock()


def by_rows(kernel: Kernel, shared: Any, table: Any, keep: Keep = everything) -> Any:
    """Apply `function((shared, entries))` to each row of a table, and return tables of results.

    The arrays of `shared` have the rows along their first axis. Those of `table` are scalars, or
    broadcast to (rows, columns). What does not vary is sent only once.
    """
    height = len(jax.tree.leaves(shared)[0])
    width = max(leaf.shape[1] for leaf in jax.tree.leaves(table) if leaf.ndim)
    length = _row_length(kernel, width)
    at_once = _rows_in_a_call(height, length)

    def calls() -> Iterator[Call]:
        for top in range(0, height, at_once):
            for left in range(0, width, length):
                # The last row and the last column are repeated as padding.
                down = np.arange(top, top + at_once).clip(None, height - 1)
                across = np.arange(left, left + length).clip(None, width - 1)
                arrays = (
                    jax.tree.map(partial(np.take, indices=down, axis=0), shared),
                    jax.tree.map(partial(_part_of, down=down, across=across), table),
                )
                place = np.s_[top : top + at_once, left : left + length]
                yield Call(place, arrays, min(at_once, height - top))

    has_rows = [True for _ in jax.tree.leaves(shared)]
    has_rows += [leaf.ndim > 0 and len(leaf) > 1 for leaf in jax.tree.leaves(table)]
    program = partial(rows_program, kernel, tuple(has_rows))
    return run_calls(program, calls(), (height, width), keep)


def _part_of(leaf: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Return these rows and columns of a table, without an axis along which it does not vary."""
    if leaf.ndim == 0:
        return leaf
    leaf = leaf[down] if len(leaf) > 1 else leaf[0]
    return leaf[..., across] if leaf.shape[-1] > 1 else leaf[..., 0]


def rows_program(kernel: Kernel, has_rows: tuple[bool, ...]) -> Callable[[Any, Any], Any]:
    """Return the function of some rows, and of the number of them that hold points.

    `has_rows` says for each array whether its first axis runs over the rows.
    """

    def program(tree: Any, count: jax.Array) -> Any:
        leaves, structure = jax.tree.flatten(tree)
        varying = {i: leaf for i, leaf in enumerate(leaves) if has_rows[i]}

        @jax.jit
        def on_row(row: dict[int, jax.Array]) -> Any:
            arrays = [row.get(i, leaf) for i, leaf in enumerate(leaves)]
            return kernel.traced(jax.tree.unflatten(structure, arrays))

        def step(number: jax.Array) -> Any:
            return on_row({i: leaf[number] for i, leaf in varying.items()})

        if batch.on_cpu():
            return stacked(step, count, room=len(varying[0]))
        return jax.vmap(on_row)(varying)

    return program


def _rows_in_a_call(height: int, length: int) -> int:
    """A GPU takes all the rows at once, in one of a few sizes that leave under a quarter spare."""
    most = max(BATCH.get() // length, 1)
    if batch.on_cpu():
        return most
    step = 2 ** max(height.bit_length() - 3, 0)
    return min(most, round_up(height, step))


def _row_length(kernel: Kernel, width: int) -> int:
    """Cut the rows evenly, unless a length that is compiled already wastes less than half."""

    def cost(length: int) -> int:
        return math.ceil(width / length) * (length + _ROW_COST)

    with _choosing:
        known = _lengths.setdefault(kernel, [])
        suitable = [length for length in known if cost(length) < 2 * width]
        if suitable:
            return max(suitable)
        cuts = math.ceil(width / (_LONGEST_CPU_ROW if batch.on_cpu() else BATCH.get()))
        known.append(round_up(math.ceil(width / cuts), _ROW_STEP))
        return known[-1]
