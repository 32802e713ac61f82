"""A cube's results, block by block, with the judgement as it is stored or else made anew."""

import math
from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.judgement import exact_judgement, rounded_judgement, whole_judgement
from sweep.status import Status, Verdict
from sweep.study.blocks import tile
from sweep.study.model import Block, Study
from sweep.study.variables import ROUNDED, is_judgement, judged_names, variables_of, whole_dims

_BLOCK_POINTS = 2**19


def design_count(study: Study) -> int:
    return math.prod(study.sizes[dim] for dim in study.design_dims)


@dataclass(frozen=True)
class CubeResults:
    """A study's results, wherever they are kept."""

    study: Study
    names: Collection[str]
    """The variables that are stored."""
    read: Callable[[str, Block], np.ndarray]
    """Reads a variable's values in a box."""

    @property
    def judged(self) -> bool:
        """Whether the judgement of the designs, as they are printed, is stored."""
        suffix = ROUNDED if self.study.free else ""
        return all(name + suffix in self.names for name in judged_names(self.study))

    def blocks(self) -> Iterator["BlockResults"]:
        """The results in pieces that fit in memory. Each piece holds whole designs."""
        study = self.study
        whole = whole_dims(study) | set(study.coords).difference(study.design_dims)
        grid = tile(study.sizes, whole, _BLOCK_POINTS)
        for number in range(grid.count):
            yield BlockResults(self, grid.block(number))


class BlockResults(Mapping[str, np.ndarray]):
    """One block's variables, which are read when first used. Each has an axis per dimension."""

    def __init__(self, stored: CubeResults, block: Block) -> None:
        self.stored = stored
        self.study = stored.study
        self.block = block
        self.arranged = Arrangement(stored.study, block)
        self._variables = variables_of(self.study)
        self._read: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(name)
        if name not in self._read:
            dims = self._variables[name].dims
            shape = [size if dim in dims else 1 for dim, size in self.arranged.sizes.items()]
            self._read[name] = self.stored.read(name, self.block).reshape(shape)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self.stored.names and name in self._variables

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._variables if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def inputs(self, suffix: str = "") -> dict[str, np.ndarray]:
        """The known and the chosen parameters. With the suffix `ROUNDED`, the rounded ones."""
        chosen = {name: self[name + suffix] for name in self.study.free}
        return self.study.values(self.block) | chosen

    @property
    def has_rounded_values(self) -> bool:
        return bool(self.study.free) and all(name + ROUNDED in self for name in self.study.free)

    def by_design(self, array: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """Reduce an array that broadcasts to the block to one value for each design."""
        design_dims = self.study.design_dims
        if np.ndim(array):
            shared = tuple(axis for axis, dim in enumerate(self.block) if dim not in design_dims)
            array = combine.reduce(array, shared, keepdims=True)
        return np.broadcast_to(array, self.arranged.shape)

    def judge_exact(self, stroke_force: bool = True) -> dict[str, np.ndarray]:
        """Judge the exact designs anew."""
        found = exact_judgement(self.arranged, self.inputs(), self, stroke_force)
        return self._where_computed(found)

    @cached_property
    def printed(self) -> Mapping[str, np.ndarray]:
        """The results of the designs as they are printed, which is with any chosen values rounded.

        The rounded values and their judgement stand under their plain names.
        """
        own: Mapping[str, np.ndarray] = {}
        if self.study.free:
            source = self if self.stored.judged else self._judge_rounded()
            names = [*self.study.free, *judged_names(self.study)]
            own = {name: source[name + ROUNDED] for name in names}
        elif not self.stored.judged:
            own = self.judge_exact()
        return ChainMap(own, self)  # type: ignore[arg-type]

    def _judge_rounded(self) -> dict[str, np.ndarray]:
        if self.has_rounded_values:
            found = rounded_judgement(self.arranged, self.inputs(ROUNDED), self)
        else:
            found = whole_judgement(self.arranged, self.inputs(), self)
        return self._where_computed(found)

    def _where_computed(self, found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Blank the judgement of the designs that the run has not reached."""
        missing = self.by_design(self["status"] == Status.NOT_COMPUTED, np.logical_or)
        for name, values in found.items():
            plain_name = name.removesuffix(ROUNDED)
            if is_judgement(plain_name):
                values[missing] = Verdict.NOT_COMPUTED if plain_name == "verdict" else np.nan
        return found
