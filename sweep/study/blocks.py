"""How a cube is cut into blocks. A block is one task, and one chunk of every variable."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sweep.study.model import Block, Study
from sweep.study.variables import block_points, whole_dims

# The weights of a tiling's faults, against 1 for the logarithm of the padding at its edges.
UNEVEN = 0.01
OFF_TARGET = 0.3


@dataclass(frozen=True)
class Grid:
    """Equal boxes that tile the cube, numbered with the last dimension running fastest."""

    sizes: dict[str, int]
    edges: dict[str, int]

    @property
    def count(self) -> int:
        return math.prod(self._counts().values())

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    def position(self, number: int) -> dict[str, int]:
        """How many blocks come before this one along each dimension."""
        found = {}
        for dim, count in reversed(self._counts().items()):
            number, found[dim] = divmod(number, count)
        return found

    def number(self, position: Mapping[str, int]) -> int:
        """The inverse of `position`. A dimension that is left out counts as 0."""
        number = 0
        for dim, count in self._counts().items():
            number = number * count + position.get(dim, 0)
        return number

    def block(self, number: int) -> Block:
        at = self.position(number)
        return {
            dim: slice(at[dim] * self.edges[dim], min((at[dim] + 1) * self.edges[dim], size))
            for dim, size in self.sizes.items()
        }

    def points_in(self, number: int) -> int:
        return math.prod(span.stop - span.start for span in self.block(number).values())

    def _counts(self) -> dict[str, int]:
        return {dim: -(-size // self.edges[dim]) for dim, size in self.sizes.items()}


def grid_of(study: Study) -> Grid:
    return tile(study.sizes, whole_dims(study), block_points(study))


def tile(sizes: Mapping[str, int], whole: Collection[str], target: int) -> Grid:
    """Blocks of about `target` points that span the `whole` dimensions.

    A chart reads every block along one or two axes, so the cuts are shared evenly between the axes.
    Edge blocks are padded to full size, so the cuts should also divide the axes nearly exactly.
    Both costs add up over the axes: for each block size so far, only the best tiling is kept.
    """
    wanted = math.log(max(math.prod(sizes.values()) / target, 1))
    tilings: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, ())]
    for dim, size in sizes.items():
        best: dict[int, tuple[float, float, tuple[int, ...]]] = {}
        for edge in [size] if dim in whole else _edges(size, 2 * math.exp(wanted)):
            count = -(-size // edge)
            fault = math.log(count * edge / size) + UNEVEN * math.log(count) ** 2
            shrink = math.log(size / edge)
            for cost, shrunk, edges in tilings:
                bucket = round(8 * (shrunk + shrink))
                if bucket <= 8 * (wanted + 1) and cost + fault < best.get(bucket, (math.inf,))[0]:
                    best[bucket] = (cost + fault, shrunk + shrink, (*edges, edge))
        tilings = list(best.values())
    *_, edges = min(tilings, key=lambda t: t[0] + OFF_TARGET * (t[1] - wanted) ** 2)
    return Grid(dict(sizes), dict(zip(sizes, edges, strict=True)))


def _edges(size: int, most: float) -> Iterator[int]:
    """Edges that cut an axis into at most `most` pieces, at least 5% apart."""
    count, edge = 1, size + 1
    while count <= most and edge > 1:
        edge = -(-size // count)
        yield edge
        count = max(-(-size // max(edge - 1, 1)), int(count * 1.05))


def grouped(array: np.ndarray, shape: Sequence[int], groups: Sequence[Sequence[int]]) -> np.ndarray:
    """With one axis for each group of the shape's axes, of length 1 where it does not vary."""
    if array.ndim == 0:
        return array
    array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
    sides = [
        [shape[axis] if any(array.shape[a] > 1 for a in group) else 1 for axis in group]
        for group in groups
    ]
    ordered = array.transpose([axis for group in groups for axis in group])
    spread = np.broadcast_to(ordered, [size for side in sides for size in side])
    return spread.reshape([math.prod(side) for side in sides])
