"""The best size of one dashpot for many designs, in groups that share their geometry."""

from typing import TypeVar

import jax
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.bands import bands_of_few_cables
from sweep.kernels.batch import Kernel
from sweep.kernels.groups import LONG_ROW, by_groups, row_length
from sweep.kernels.tables import distinct, tables_of
from sweep.physics.system import Cable, System
from sweep.solve import near, series
from sweep.solve.optimum import Curves, Optimum, optimum_on_series, optimum_on_string
from sweep.solve.series import Geometry
from sweep.study.axes import grouped

T = TypeVar("T")

_MOST_TABLES = 2**13  # held at once


def applies(system: System) -> bool:
    """Return whether the direct method knows this kind of system."""
    return near.applies(system) or series.applies(system)


def best_dashpots(cable: Cable, curves: Curves, dashpot: int) -> Optimum:
    """Return the best size of damper number `dashpot` for each design.

    The arrays are scalars, or have the axes design, member and mode. Each mode of each member is a
    curve. A curve whose band may hold several roots is left out, and then not all are solved.
    """
    shape = shape_of((cable, curves))
    curves = curves._replace(offset=np.broadcast_to(curves.offset, shape))
    if cable.taut:
        usable = near.one_root(System(cable, curves.dampers), curves.mode)
        kernel = Kernel(optimum_on_string, (dashpot,), weight=shape[1] * shape[2])
        return _solve(kernel, np.zeros(1), np.zeros(shape[0], int), curves, usable, LONG_ROW)

    geometry = cable, [damper.x for damper in curves.dampers], curves.mode
    varying = [leaf for leaf in jax.tree.leaves(geometry) if np.ndim(leaf) and len(leaf) > 1]
    columns = [column for leaf in varying for column in leaf.reshape(len(leaf), -1).T]
    examples, group = distinct(columns, shape[0])
    kernel = Kernel(optimum_on_series, (dashpot,), weight=shape[1] * shape[2])
    length = row_length(shape[0], len(examples))

    found = Optimum(np.empty(shape[0]), np.empty(shape[0]), np.empty(shape[0], bool))
    at_once = max(_MOST_TABLES // kernel.weight, 1)
    for start in range(0, len(examples), at_once):
        some = examples[start : start + at_once]
        tables, usable = _tables(*_take(geometry, some), (len(some), *shape[1:]))
        designs = np.flatnonzero((group >= start) & (group < start + at_once))
        own = group[designs] - start
        part = _solve(kernel, tables, own, _take(curves, designs), usable[own], length)
        for whole, values in zip(found, part, strict=True):
            whole[designs] = values
    return found


def _take(tree: T, designs: np.ndarray) -> T:
    return jax.tree.map(lambda a: a[designs] if np.ndim(a) and len(a) > 1 else a, tree)


def _tables(
    cable: Cable, positions: list[np.ndarray], mode: np.ndarray, shape: tuple[int, ...]
) -> tuple[series.SeriesTable, np.ndarray]:
    """Return the tables of each group's curves, and which of them can be used.

    A table's last two axes are the curves, and one of length 1 for the designs in a row.
    """
    geometry = Geometry(cable, positions, bands_of_few_cables(cable, mode))
    tables, usable = tables_of(jax.tree.map(lambda a: np.broadcast_to(a, shape).ravel(), geometry))

    def by_group(array: np.ndarray) -> np.ndarray:
        return np.moveaxis(array.reshape(shape[0], -1, *array.shape[1:]), 1, -1)[..., None]

    return jax.tree.map(by_group, tables._replace(rough=None)), usable.reshape(shape)


def _solve(
    kernel: Kernel,
    shared: object,
    group: np.ndarray,
    curves: Curves,
    usable: np.ndarray,
    length: int,
) -> Optimum:
    """Run the kernel on the curves that are `usable`."""
    left_out = (np.isfinite(curves.offset) & ~usable).any(axis=(1, 2))
    curves = curves._replace(offset=np.where(usable, curves.offset, np.inf))
    shape = curves.offset.shape
    flat = jax.tree.map(lambda a: grouped(np.asarray(a, float), shape, ([0], [1, 2])), curves)
    found = by_groups(kernel, shared, group, flat, length)
    return found._replace(all_solved=found.all_solved & ~left_out)
