"""A cube's designs, block by block: their judgement as it is stored, or else made anew."""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.judgement import exact_judgement, rounded_judgement, whole_judgement
from sweep.status import Status, Verdict
from sweep.study.model import Block, Study
from sweep.study.variables import ROUNDED, is_judgement, judged_names, variables_of


@dataclass(frozen=True)
class CubeResults:
    """A study's results, wherever they are kept."""

    study: Study
    names: Collection[str]
    read: Callable[[str, Block], np.ndarray]
    """A variable's values in a box."""

    @property
    def judged(self) -> bool:
        """Whether the judgement of the designs as they are printed is stored."""
        suffix = ROUNDED * bool(self.study.free)
        return all(name + suffix in self.names for name in judged_names(self.study))


class BlockResults(Mapping[str, np.ndarray]):
    """One block's variables, read when first used, with an axis for every dimension."""

    def __init__(self, stored: CubeResults, block: Block) -> None:
        self.stored, self.study, self.block = stored, stored.study, block
        self.arranged = Arrangement(stored.study, block)
        self._dims = {name: variable.dims for name, variable in variables_of(self.study).items()}
        self._read: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(name)
        if name not in self._read:
            dims = self._dims[name]
            shape = [s.stop - s.start if dim in dims else 1 for dim, s in self.block.items()]
            self._read[name] = self.stored.read(name, self.block).reshape(shape)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self.stored.names and name in self._dims

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._dims if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def by_design(self, array: np.ndarray, reduce: np.ufunc) -> np.ndarray:
        """An array that broadcasts to the block, reduced to one value for each design."""
        dims, shape = self.study.design_dims, self.arranged.shape
        shared = tuple(axis for axis, dim in enumerate(self.block) if dim not in dims)
        whole = reduce.reduce(array, shared, keepdims=True) if np.ndim(array) else array
        return np.broadcast_to(whole, shape)

    def exact(self, stroke_force: bool = True) -> dict[str, np.ndarray]:
        """The judgement of the exact designs, made anew."""
        found = exact_judgement(self.arranged, self.inputs(), self, stroke_force)
        return self._where_computed(found)

    def inputs(self, suffix: str = "") -> dict[str, np.ndarray]:
        """The known and the chosen parameters. With the suffix `ROUNDED`, the rounded ones."""
        chosen = {name: self[name + suffix] for name in self.study.free}
        return self.study.values(self.block) | chosen

    @cached_property
    def printed(self) -> Mapping[str, np.ndarray]:
        """The chosen values as they are printed, and their judgement, by their plain names."""
        if not self.study.free:
            return self if self.stored.judged else ChainMap(self.exact(), self)  # type: ignore[arg-type]
        names = [*self.study.free, *judged_names(self.study)]
        if self.stored.judged:
            found = {name + ROUNDED: self[name + ROUNDED] for name in names}
        elif all(name + ROUNDED in self for name in self.study.free):
            found = self._where_computed(
                rounded_judgement(self.arranged, self.inputs(ROUNDED), self)
            )
        else:
            found = self._where_computed(whole_judgement(self.arranged, self.inputs(), self))
        return ChainMap({name: found[name + ROUNDED] for name in names}, self)  # type: ignore[arg-type]

    def _where_computed(self, found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        missing = self.by_design(self["status"] == Status.NOT_COMPUTED, np.logical_or)
        for name, values in found.items():
            if is_judgement(name.removesuffix(ROUNDED)):
                values[missing] = Verdict.NOT_COMPUTED if values.dtype == np.uint8 else np.nan
        return found
