"""The series' tables of geometries, each made once however many blocks and trials use it."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import jax
import numpy as np

from sweep.solve import series
from sweep.solve.problem import Problem
from sweep.solve.series import Geometry, SeriesTable

_MOST_RECORDS = 2**15  # of about a kilobyte each. When there are more, all are dropped.
_AT_ONCE = 2**9  # More geometries would not fit the processor's cache.

_records: dict[tuple[Hashable, bytes], np.ndarray] = {}
"""By the kind of geometry and its numbers: whether its table can be used, and then the table."""


class Distinct(NamedTuple):
    examples: np.ndarray
    """For each distinct combination of values, a point that has it."""
    group: np.ndarray
    """For each point, the number of its combination."""


def geometry_of(problem: Problem) -> Geometry:
    """Return the part of a problem on which its series depend."""
    system = problem.system
    return Geometry(system.cable, [damper.x for damper in system.dampers], problem.edges())


def distinct(columns: Sequence[np.ndarray], count: int) -> Distinct:
    """Group `count` points by their values in all of these columns, of which there may be none."""
    if not columns:
        return Distinct(np.zeros(1, int), np.zeros(count, int))
    order = np.lexsort(columns)
    is_first = np.zeros(count, bool)
    is_first[0] = True
    for column in columns:
        in_order = column[order]
        is_first[1:] |= in_order[1:] != in_order[:-1]
    group = np.empty(count, int)
    group[order] = np.cumsum(is_first) - 1
    return Distinct(order[is_first], group)


def tables_of(geometry: Geometry) -> tuple[SeriesTable, np.ndarray]:
    """Return the tables of geometries along one axis, and which of them can be used."""
    leaves, structure = jax.tree.flatten(geometry)
    numbers = np.stack(np.broadcast_arrays(*leaves), axis=1, dtype=float)
    as_bytes = numbers.view(f"V{numbers[0].nbytes}").ravel().tolist()
    kind = str(structure)
    known = {key: _records.get((kind, key)) for key in as_bytes}

    missing = [key for key, record in known.items() if record is None]
    for start in range(0, len(missing), _AT_ONCE):
        keys = missing[start : start + _AT_ONCE]
        columns = np.frombuffer(b"".join(keys)).reshape(len(keys), -1).T.copy()
        records = _tabulated(jax.tree.unflatten(structure, columns))
        if len(_records) > _MOST_RECORDS:
            _records.clear()
        for key, record in zip(keys, records, strict=True):
            known[key] = _records[kind, key] = record
    return _unpacked(np.array([known[key] for key in as_bytes]), len(geometry.positions))


def _tabulated(geometry: Geometry) -> np.ndarray:
    """Return a flat record for each geometry."""
    with np.errstate(all="ignore"):  # A geometry outside the model has a table that is not used.
        table, usable = series.tabulate(geometry)
    return np.concatenate([part.reshape(len(usable), -1) for part in (usable, *table)], axis=1)


def _unpacked(records: np.ndarray, dampers: int) -> tuple[SeriesTable, np.ndarray]:
    parts = []
    start = 1
    for shape in series.table_shapes(dampers):
        stop = start + math.prod(shape)
        parts.append(records[:, start:stop].reshape(-1, *shape))
        start = stop
    return SeriesTable(*parts), records[:, 0] == 1
