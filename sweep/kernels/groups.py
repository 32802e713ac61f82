"""Run a kernel over points in groups of any size, where each group shares some arrays.

The points are packed into rows of one length, so that a kernel compiles once however a search
picks its points. A group fills as many rows as it needs, and pads the last by repeating a point.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from sweep.kernels import batch
from sweep.kernels.batch import Kernel
from sweep.kernels.programs import Call, Keep, everything, run_calls
from sweep.kernels.rows import rows_program

LONG_ROW = 256
_MIDDLE_ROW = 64
_SHORT_ROW = 16
_LEAST_GPU_ROW = 8  # A shorter row counts as this long, since what it shares is sent with it.
_CPU_ROWS = 64  # in a call, unless the kernel is heavy
_CPU_WEIGHT = 1024  # of all the rows in a call


def row_length(points: int, groups: int, compile_once: bool = False) -> int:
    """Return the length of row that suits groups of this mean size. Each length compiles anew."""
    mean = points / groups
    if batch.on_cpu() and compile_once:
        return _MIDDLE_ROW
    if batch.on_cpu():  # A CPU takes no longer for a short row than for one point.
        return LONG_ROW if mean >= LONG_ROW / 4 else _SHORT_ROW
    # On a GPU, a group that fills four rows has little padding.
    return next((length for length in (LONG_ROW, _SHORT_ROW) if mean >= 4 * length), 1)


def by_groups(
    kernel: Kernel,
    shared: Any,
    group: np.ndarray,
    points: Any,
    length: int,
    keep: Keep = everything,
) -> Any:
    """Apply `function((shared, points))` to each row of points, and return each point's results.

    The arrays of `shared` have the groups along their first axis, and `group` is each point's.
    Those of `points` are scalars, or have the points along their first axis, which may have length
    1. In the kernel, that axis comes last.
    """
    cells, place = _packed(group, length)
    at_once = _rows_in_a_call(len(cells), length, kernel.weight)

    def in_rows(rows: np.ndarray, leaf: np.ndarray) -> np.ndarray:
        if leaf.ndim == 0:
            return leaf
        return np.moveaxis(leaf.take(rows, axis=0, mode="clip"), 1, -1)

    def calls() -> Iterator[Call]:
        for top in range(0, len(cells), at_once):
            rows = cells.take(np.arange(top, top + at_once), axis=0, mode="clip")
            arrays = (
                jax.tree.map(partial(np.take, indices=group[rows[:, 0]], axis=0), shared),
                jax.tree.map(partial(in_rows, rows), points),
            )
            yield Call(np.s_[top : top + at_once], arrays, min(at_once, len(cells) - top))

    has_rows = tuple(leaf.ndim > 0 for leaf in jax.tree.leaves((shared, points)))
    results = run_calls(partial(rows_program, kernel, has_rows), calls(), cells.shape, keep)
    return jax.tree.map(lambda table: table.take(place), results)


def _packed(group: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the point in each cell of a table, and the flat index of each point's cell."""
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group)
    rooms = np.ceil(sizes / length).astype(int) * length
    padding_before = np.cumsum(rooms - sizes) - (rooms - sizes)
    place = np.empty(len(group), int)
    place[order] = np.arange(len(group)) + padding_before[group[order]]

    repeats = np.ones(len(group), int)
    last_points = np.cumsum(sizes)[sizes > 0] - 1
    repeats[last_points] += (rooms - sizes)[sizes > 0]
    return order.repeat(repeats).reshape(-1, length), place


def _rows_in_a_call(rows: int, length: int, weight: int) -> int:
    if batch.on_cpu():
        return max(min(_CPU_ROWS, _CPU_WEIGHT // weight), 1)
    row = max(length, _LEAST_GPU_ROW) * weight
    return max(batch.batch_size(rows * row) // row, 1)
