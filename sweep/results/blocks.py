"""A cube's results, block by block, with the judgement as it is stored or else made anew.

A stored judgement is used only if the cube is just as this version made it. Any other design is
judged again from its inputs. Cubes can differ in what no coordinate shows, such as the cable's
ends, and xarray keeps only the first cube's attributes. So where the results that a dataset holds
do not fit its inputs, those inputs are in doubt, and the design cannot pass.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.block_verdicts import (
    Arrays,
    exact_judgement,
    known_roots,
    rounded_judgement,
    whole_judgement,
)
from sweep.design.cautions.from_results import CONTRADICTED, UNROUNDED_VERDICT
from sweep.design.roots import Solved
from sweep.errors import InputError
from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.status import Status, Verdict
from sweep.study.blocks import tile
from sweep.study.model import Block, Study
from sweep.study.variables import ROUNDED, is_judgement, printed_names, variables_of, whole_dims

_TOLERANCE = 1e-6
_WIND_TOLERANCE = 1e-3
"""A record in time gathers rounding errors, which differ from one machine to another."""
_NEGLIGIBLE = 1e-9
_NOT_COMPARED = ("residual", "failure_probability")
"""Rounding errors alone can change these a great deal."""
_WIND = RESPONSE | RELIABILITY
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
    trusted: bool = True
    """Whether the results are known to be those of the study's inputs."""

    @property
    def judged(self) -> bool:
        """Whether the judgement of the designs, as they are printed, is stored."""
        suffix = ROUNDED if self.study.free else ""
        return self.trusted and all(n + suffix in self.names for n in printed_names(self.study))

    def blocks(self) -> Iterator["BlockResults"]:
        """The results in pieces that fit in memory. Each piece holds whole designs."""
        study = self.study
        whole = whole_dims(study) | set(study.coords).difference(study.design_dims)
        grid = tile(study.sizes, whole, _BLOCK_POINTS)
        for number in range(grid.count):
            yield BlockResults(self, grid.block(number))

    def roots_of(self, rows: np.ndarray) -> Solved | None:
        """The stored roots of a few designs, given by their numbers, if they can be used."""
        study, parts = self.study, []
        if study.free or not self.trusted or not rows.size:
            return None
        dims = study.design_dims
        for steps in zip(*np.unravel_index(rows, [study.sizes[dim] for dim in dims]), strict=True):
            box = {dim: slice(0, size) for dim, size in study.sizes.items()}
            box |= {dim: slice(step, step + 1) for dim, step in zip(dims, steps, strict=True)}
            block = BlockResults(self, box)
            part = known_roots(block.arranged, block.inputs(), block)
            if part is None:
                return None
            parts.append(part)
        modes, *arrays = zip(*parts, strict=True)
        return Solved(modes[0], *map(np.concatenate, arrays))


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

    @cached_property
    def solved(self) -> Arrays:
        """The results, in which those of the modes and the wind are surely those of the inputs."""
        return self if self.stored.trusted else ChainMap(self._solved_again, self)  # type: ignore[arg-type]

    @cached_property
    def _solved_again(self) -> dict[str, np.ndarray]:
        from sweep.kernels.block import solve_block

        return solve_block(replace(self.study, sensitivities=()), self.block, self.inputs())

    @cached_property
    def contradicted(self) -> np.ndarray:
        """For each design, whether a stored result of the modes or the wind is not its own."""
        return self._differs_from({} if self.stored.trusted else self._solved_again)

    def _differs_from(self, results: Arrays) -> np.ndarray:
        differs = np.zeros(self.arranged.shape, bool)
        for name, fresh in results.items():
            plain_name = name.removesuffix(ROUNDED)
            if name not in self or plain_name in _NOT_COMPARED:
                continue
            stored = self[name]
            if self._variables[name].flags:
                wrong = np.isin(stored, (Status.OK, Status.ABSENT, Status.UNSTABLE)) & (
                    stored != fresh
                )
            else:
                tolerance = _WIND_TOLERANCE if plain_name in _WIND else _TOLERANCE
                wrong = np.isfinite(stored) & ~np.isclose(stored, fresh, tolerance, _NEGLIGIBLE)
            differs |= self.by_design(wrong, np.logical_or)
        return differs

    def judged_again(self, demands: bool = True, rounded: bool = True) -> dict[str, np.ndarray]:
        """A new judgement of the exact designs and of any rounded ones.

        It is refused if the other results do not fit the inputs, since they are shown beside it.
        """
        found = self.judge_exact(demands)
        if rounded and self.has_rounded_values:
            found |= self.judge_rounded()
        wind = {name: found[name] for name in found if name.removesuffix(ROUNDED) in _WIND}
        if self.contradicted.any() or self._differs_from(wind).any():
            raise InputError(
                "This dataset's results differ from the result of solving its designs again. "
                "Either the dataset was edited, or it joins studies that differ in more than "
                "their parameters. Use each cube by itself, or run one study that covers them all."
            )
        return {name: found[name] for name in found if is_judgement(name.removesuffix(ROUNDED))}

    def judge_exact(self, demands: bool = True) -> dict[str, np.ndarray]:
        """Judge the exact designs anew."""
        return self._withheld(exact_judgement(self.arranged, self.inputs(), self.solved, demands))

    def judge_rounded(self) -> dict[str, np.ndarray]:
        """Judge the rounded designs anew. If the cube lacks them, they are rounded first."""
        if self.has_rounded_values:
            return self._withheld(
                rounded_judgement(self.arranged, self.inputs(ROUNDED), self), ROUNDED
            )
        return self._withheld(whole_judgement(self.arranged, self.inputs(), self.solved), ROUNDED)

    @cached_property
    def printed(self) -> Arrays:
        """The results of the designs as they are printed, which is with any chosen values rounded.

        The rounded values and their results stand under their plain names.
        """
        own: dict[str, np.ndarray] = {}
        if self.study.free:
            source = self if self.stored.judged else self.judge_rounded()
            own = {name: source[name + ROUNDED] for name in printed_names(self.study)}
            if "verdict" in self:
                own[UNROUNDED_VERDICT] = self["verdict"]
            if CONTRADICTED in source:
                own[CONTRADICTED] = source[CONTRADICTED]
        elif not self.stored.judged:
            own = self.judge_exact()
        return ChainMap(own, self.solved)  # type: ignore[arg-type]

    def _withheld(self, found: dict[str, np.ndarray], suffix: str = "") -> dict[str, np.ndarray]:
        """A new judgement, without the passes that the dataset contradicts or has not reached."""
        if not self.stored.trusted:
            doubted = self.contradicted
            verdict, margin = "verdict" + suffix, "margin" + suffix
            if verdict in found and verdict in self:
                stored = self[verdict]
                differs = (stored != found[verdict]) & (stored != Verdict.NOT_COMPUTED)
                doubted = doubted | (differs & (np.abs(found[margin]) > _TOLERANCE))
            if verdict in found:
                withheld = doubted & (found[verdict] == Verdict.PASS)
                found[verdict][withheld], found[margin][withheld] = Verdict.UNKNOWN, np.nan
            found[CONTRADICTED] = doubted

        missing = self.by_design(self["status"] == Status.NOT_COMPUTED, np.logical_or)
        for name, values in found.items():
            plain_name = name.removesuffix(ROUNDED)
            if is_judgement(plain_name):
                values[missing] = Verdict.NOT_COMPUTED if plain_name == "verdict" else np.nan
        return found
