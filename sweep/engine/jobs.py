"""The work on one block, which is the same in a thread and on a cluster."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sweep.cube.cube import Counts, Cube
from sweep.engine.processors import own_processor
from sweep.study.blocks import Grid
from sweep.study.model import Study
from sweep.study.variables import variables_of


@dataclass(frozen=True)
class Outcome:
    """What a job reports about one block. The results themselves are already stored."""

    points: int
    counts: Counts
    device: str
    computed: bool = False
    """False if the block was already in the cube."""


Job = Callable[[int], Outcome]
"""Finishes the block with this number."""


@dataclass
class Tally:
    """The sum of some outcomes."""

    blocks: int = 0
    points: int = 0
    computed_blocks: int = 0
    computed_points: int = 0
    counts: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    devices: set[str] = field(default_factory=set)

    def add(self, outcome: Outcome) -> None:
        self.blocks += 1
        self.points += outcome.points
        if outcome.computed:
            self.computed_blocks += 1
            self.computed_points += outcome.points
        for name, counts in outcome.counts.items():
            self.counts[name].update(counts)
        self.devices.add(outcome.device)

    @property
    def any_failed(self) -> bool:
        return any(counts["failed"] for counts in self.counts.values())


@dataclass(frozen=True)
class CubeJob:
    """Computes a block unless the cube holds it undamaged. It is safe to run twice."""

    study: Study
    cube: Cube
    device: str

    def __call__(self, number: int) -> Outcome:
        points = self.cube.grid.points_in(number)
        mark = self.cube.mark(number, verify=True)
        if mark is not None:
            return Outcome(points, mark.counts, mark.device)
        device = own_processor(self.device)
        results = device.compute(self.study, self.cube.grid.block(number))
        counts = count_flags(self.study, results)
        self.cube.write(number, results, counts, device.name)
        return Outcome(points, counts, device.name, computed=True)


class MemoryJob:
    """Computes a block into `results`, whose arrays hold the whole study."""

    def __init__(self, study: Study, grid: Grid, device: str) -> None:
        self.study = study
        self.grid = grid
        self.device = device
        self.results = {
            name: np.empty([grid.sizes[dim] for dim in variable.dims], variable.dtype)
            for name, variable in variables_of(study).items()
        }

    def __call__(self, number: int) -> Outcome:
        device = own_processor(self.device)
        block = self.grid.block(number)
        results = device.compute(self.study, block)
        for name, variable in variables_of(self.study).items():
            self.results[name][tuple(block[dim] for dim in variable.dims)] = results[name]
        counts = count_flags(self.study, results)
        return Outcome(self.grid.points_in(number), counts, device.name, computed=True)


def count_flags(study: Study, results: Mapping[str, np.ndarray]) -> Counts:
    """Count how many values of each flag variable, such as `status`, have each meaning."""
    counts = {}
    for name, variable in variables_of(study).items():
        if variable.flags:
            # A few vectorised comparisons are many times quicker than np.bincount.
            counts[name] = {
                flag.name.lower(): int(np.count_nonzero(results[name] == flag.value))
                for flag in variable.flags
            }
    return counts
