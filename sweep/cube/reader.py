"""The one way to read a cube's values. A file is used only if it is the one that the run wrote.

A block that was not finished when the reader was made has no values, whatever files it has.
"""

import itertools
import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from sweep.cube import encoding
from sweep.cube.cube import Cube
from sweep.errors import InputError
from sweep.study.model import Block


class Reader:
    """Checks each chunk of the results when it is read."""

    def __init__(self, cube: Cube) -> None:
        self.cube = cube
        self.finished = cube.marked()

    @staticmethod
    def with_coordinates(cube: Cube) -> "Reader":
        """A reader for a caller that also takes the study's inputs from the cube."""
        reader = Reader(cube)
        if not cube.store.has(cube.identity_key):
            raise reader._refusal(f"the file {cube.identity_key} is missing")
        if fault := cube.fault_in_coordinates():
            raise reader._refusal(fault)
        return reader

    def is_chunk(self, key: str) -> bool:
        """Whether a file holds results, and not coordinates, metadata or a caller's own values."""
        name, _, file = key.partition("/")
        return name in self.cube.variables and file != encoding.ROOT

    def chunk(self, key: str) -> bytes | None:
        """The file of a chunk of results, or None if its block is not finished."""
        name, number = self.cube.place_of(key)
        if number not in self.finished:
            return None
        stored, mark = self.cube.store.get(key), self.cube.mark(number)
        if mark is not None and mark.lists(name, stored):
            return stored
        self.check_identity()
        if mark is None:
            raise self._refusal(f"the mark of block {number} is lost, damaged or another study's")
        if stored is None:
            raise self._refusal(f"the chunk {key} is missing")
        raise self._refusal(f"it has a damaged chunk, or one of another study ({key})")

    def read(self, name: str, box: Block) -> np.ndarray:
        """A variable's values in a box, without the cost of importing xarray and Zarr."""
        array = self.cube.variables[name]
        spans = [box[dim] for dim in encoding.dims_of(array)]
        edges, dtype = encoding.chunk_shape(array), np.dtype(array["data_type"])
        values = np.full([s.stop - s.start for s in spans], encoding.FILL[dtype.name], dtype)
        pieces = [_pieces(span, edge) for span, edge in zip(spans, edges, strict=True)]
        for piece in itertools.product(*pieces):
            stored = self.chunk(encoding.chunk_key(name, [part.chunk for part in piece]))
            if stored is not None:
                chunk = np.frombuffer(stored, dtype, math.prod(edges)).reshape(edges)
                in_box = tuple(part.in_box for part in piece)
                values[in_box] = chunk[tuple(part.in_chunk for part in piece)]
        return values

    def check(self, names: Collection[str], labels: Mapping[str, np.ndarray]) -> None:
        """Read the chunks of these variables that hold the steps with these labels."""
        grid, places = self.cube.grid, {}
        for dim, size in grid.sizes.items():
            stored, steps = self.cube.coordinate(dim), np.arange(size)
            if stored is not None and dim in labels:
                wanted = set(np.ravel(labels[dim]).tolist())
                steps = steps[[label in wanted for label in stored.values.tolist()]]
            places[dim] = np.unique(steps // grid.edges[dim]).tolist()
        for name in self.cube.variables.keys() & names:
            dims = encoding.dims_of(self.cube.variables[name])
            for position in itertools.product(*(places[dim] for dim in dims)):
                self.chunk(encoding.chunk_key(name, position))

    def check_identity(self) -> None:
        """Overwriting a cube deletes its identity first. If that exists, what was read is ours."""
        if not self.cube.store.has(self.cube.identity_key):
            raise replaced(self.cube.store)

    def _refusal(self, fault: str) -> InputError:
        return InputError(
            f"The cube at {self.cube.store} cannot be used: {fault}. To repair it, run its study "
            "again with the same output. Only the damaged parts are calculated."
        )


def replaced(where: object) -> InputError:
    return InputError(
        f"The cube at {where} has been removed or overwritten since this dataset was opened. Open "
        "the cube again. To keep a dataset's values, call .load() before you overwrite its cube."
    )


class _Overlap(NamedTuple):
    """The part of a span that lies in one chunk, along one dimension."""

    chunk: int
    in_chunk: slice
    in_box: slice


def _pieces(span: slice, edge: int) -> list[_Overlap]:
    """Cut a span at the borders between chunks of the length `edge`."""
    pieces = []
    for chunk in range(span.start // edge, math.ceil(span.stop / edge)):
        origin = chunk * edge
        start, stop = max(span.start, origin), min(span.stop, origin + edge)
        in_box = slice(start - span.start, stop - span.start)
        pieces.append(_Overlap(chunk, slice(start - origin, stop - origin), in_box))
    return pieces
