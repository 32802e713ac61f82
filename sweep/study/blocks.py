"""How a cube is cut into blocks. A block is one task, and one chunk of every variable."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sweep.study.model import Block, Study
from sweep.study.variables import block_points, whole_dims

# A tiling's cost is the logarithm of the padding at its edges, plus two terms with these weights:
# one for cutting some axes much more than others, and one for missing the size that was asked for.
_UNEVEN_WEIGHT = 0.01
_OFF_TARGET_WEIGHT = 0.3
_SIZE_CLASSES = 8
"""Tilings are compared within this many classes for each factor of e in the size of a block."""
_COUNT_RATIO = 1.05
"""Each number of pieces that is tried for an axis is about this much greater than the last."""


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
        return {dim: _divided_up(size, self.edges[dim]) for dim, size in self.sizes.items()}


class _Tiling(NamedTuple):
    """A choice of edges for the first few dimensions."""

    cost: float
    log_pieces: float
    """The logarithm of the number of blocks, without the padding."""
    edges: tuple[int, ...]

    def extended(self, size: int, edge: int) -> "_Tiling":
        """The tiling with this edge for one more dimension."""
        count = _divided_up(size, edge)
        cost = math.log(count * edge / size) + _UNEVEN_WEIGHT * math.log(count) ** 2
        log_pieces = math.log(size / edge)
        return _Tiling(self.cost + cost, self.log_pieces + log_pieces, (*self.edges, edge))


def grid_of(study: Study) -> Grid:
    return tile(study.sizes, whole_dims(study), block_points(study))


def tile(sizes: Mapping[str, int], whole: Collection[str], target: int) -> Grid:
    """Blocks of about `target` points that span the `whole` dimensions.

    A chart reads every block along one or two axes, so the cuts are shared evenly between the axes.
    Edge blocks are padded to full size, so the cuts should also divide the axes nearly exactly.
    Both costs add up over the axes: for each block size so far, only the best tiling is kept.
    """
    log_wanted = math.log(max(math.prod(sizes.values()) / target, 1))
    tilings = [_Tiling(0.0, 0.0, ())]
    for dim, size in sizes.items():
        edges = [size] if dim in whole else _edges(size, 2 * math.exp(log_wanted))
        longer = (tiling.extended(size, edge) for edge in edges for tiling in tilings)
        tilings = _best_of_each_size(longer, log_wanted + 1)

    def total_cost(tiling: _Tiling) -> float:
        return tiling.cost + _OFF_TARGET_WEIGHT * (tiling.log_pieces - log_wanted) ** 2

    best = min(tilings, key=total_cost)
    return Grid(dict(sizes), dict(zip(sizes, best.edges, strict=True)))


def _best_of_each_size(tilings: Iterable[_Tiling], most_log_pieces: float) -> list[_Tiling]:
    best: dict[int, _Tiling] = {}
    for tiling in tilings:
        size_class = round(_SIZE_CLASSES * tiling.log_pieces)
        if size_class > _SIZE_CLASSES * most_log_pieces:
            continue
        if size_class not in best or tiling.cost < best[size_class].cost:
            best[size_class] = tiling
    return list(best.values())


def _edges(size: int, most_pieces: float) -> Iterator[int]:
    """The edges to try for an axis, from the longest down."""
    count = 1
    while count <= most_pieces:
        edge = _divided_up(size, count)
        yield edge
        if edge <= 1:
            return
        count_for_shorter_edge = _divided_up(size, edge - 1)
        count = max(count_for_shorter_edge, int(count * _COUNT_RATIO))


def _divided_up(size: int, divisor: int) -> int:
    """The quotient, rounded up."""
    return (size + divisor - 1) // divisor
