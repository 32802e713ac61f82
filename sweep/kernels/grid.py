"""A grid as a table, with a row for each geometry and a column for each set of device values."""

import math
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.tables import geometry_of
from sweep.solve.problem import Problem
from sweep.study.axes import grouped

_LEAST_COLUMNS = 128  # to pay for a geometry's series
LEAST_POINTS = 2**14  # to pay for compiling


@dataclass(frozen=True)
class GridTable:
    """Moves arrays between a grid's own axes and a table's rows and columns."""

    shape: tuple[int, ...]
    geometry_shape: tuple[int, ...]
    """The grid's shape, with 1 for each axis along which the geometry does not vary."""

    @staticmethod
    def of(problem: Problem) -> "GridTable":
        shape = shape_of(problem)
        geometry_shape = shape_of((geometry_of(problem), problem.mode))
        return GridTable(shape, (1,) * (len(shape) - len(geometry_shape)) + geometry_shape)

    @property
    def is_large(self) -> bool:
        """Whether there are enough points, and enough for each geometry, to solve it by rows."""
        points = math.prod(self.shape)
        return points >= max(LEAST_POINTS, _LEAST_COLUMNS * math.prod(self.geometry_shape))

    @property
    def _axes(self) -> tuple[list[int], list[int]]:
        """The grid's axes that make the rows, and those that make the columns."""
        down = [axis for axis, length in enumerate(self.geometry_shape) if length > 1]
        across = [axis for axis, length in enumerate(self.geometry_shape) if length == 1]
        return down, across

    def by_row(self, geometry: Any) -> Any:
        """Return arrays that depend only on the geometry, with one value for each row."""
        return jax.tree.map(lambda a: np.broadcast_to(a, self.geometry_shape).ravel(), geometry)

    def by_cell(self, tree: Any) -> Any:
        """Return any of the grid's arrays as scalars, or as arrays that broadcast to the table."""
        return jax.tree.map(lambda a: grouped(np.asarray(a, float), self.shape, self._axes), tree)

    def at(self, tree: Any, indices: np.ndarray) -> Any:
        """Return any of the grid's arrays at these flat indices. Scalars stay scalars."""

        def take(array: np.ndarray) -> np.ndarray:
            return np.broadcast_to(array, self.shape).ravel().take(indices) if array.ndim else array

        return jax.tree.map(lambda a: take(np.asarray(a, float)), tree)

    def row_at(self, indices: np.ndarray) -> np.ndarray:
        """Return the row of the point at each of these flat indices of the grid."""
        rows = np.arange(math.prod(self.geometry_shape)).reshape(self.geometry_shape)
        return np.broadcast_to(rows, self.shape).ravel().take(indices)

    def as_grid(self, tables: Any) -> Any:
        """Return whole tables in the grid's shape."""
        down, across = self._axes
        lengths = [self.shape[axis] for axis in down + across]
        order = np.argsort(down + across)
        return jax.tree.map(lambda table: table.reshape(lengths).transpose(order), tables)
