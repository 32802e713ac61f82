"""One run from start to end: check everything, make the cube ready, and finish its blocks."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from sweep.cube import prepare
from sweep.cube.cube import Cube
from sweep.cube.store import Folder, Store
from sweep.engine import processors, resources
from sweep.engine.jobs import CubeJob, MemoryJob, Outcome, Tally
from sweep.engine.options import Options
from sweep.engine.progress import Progress, silent
from sweep.engine.threads import in_threads
from sweep.errors import InputError
from sweep.study.blocks import Grid, grid_of
from sweep.study.model import Study

Engine = Callable[[Callable[[int], Outcome], Sequence[int]], Generator[Outcome, None, None]]
"""Runs a job on some blocks, and yields their outcomes in any order."""


@dataclass(frozen=True)
class RunPlan:
    """What a run will do to a store. Making a plan writes nothing."""

    study: Study
    store: Store
    grid: Grid
    existing: Cube | None
    overwrite: bool
    blocks: range
    marked: set[int]

    def cube(self) -> Cube:
        if self.existing and self.overwrite:
            prepare.remove(self.existing)
        resumed = None if self.overwrite else self.existing
        cube = resumed or prepare.create(self.study, self.grid, self.store)
        prepare.complete_metadata(self.study, cube)
        return cube


@dataclass(frozen=True)
class RunResult:
    cube: Cube
    tally: Tally
    repaired_blocks: int


def plan_run(study: Study, store: Store, options: Options) -> RunPlan:
    existing = prepare.find_cube(store)
    freed, marked = 0, set()
    if existing and not options.overwrite:
        prepare.check_same(study, existing)
        grid, marked = existing.grid, existing.marked()
    else:
        grid = grid_of(study)
        keys = prepare.own_files(existing) if existing else []
        if isinstance(store, Folder):
            freed = sum(os.path.getsize(store.path / key) for key in keys)
    blocks = _share(grid, options)
    marked = {number for number in marked if number in blocks}
    resources.check_disk(study, grid, len(blocks) - len(marked), store, freed)
    return RunPlan(study, store, grid, existing, options.overwrite, blocks, marked)


def run_to_cube(
    study: Study, store: Store, options: Options, progress: Progress = silent
) -> RunResult:
    plan = plan_run(study, store, options)
    with _engine(study, plan.grid, options) as engine:
        cube = plan.cube()
        grid, job, tally = cube.grid, CubeJob(study, cube, options.device), Tally()

        def finish(label: str, numbers: Sequence[int]) -> None:
            if not numbers:
                return
            total = grid.points if len(numbers) == grid.count else sum(map(grid.points_in, numbers))
            with progress(label, total) as advance, closing(engine(job, numbers)) as outcomes:
                for outcome in outcomes:
                    tally.add(outcome)
                    cube.record_device(outcome.device)
                    advance(outcome.points)

        # What is missing comes first, so that a run cut short has always added something.
        blocks = _share(grid, options)
        finish("Computing", [n for n in blocks if n not in plan.marked] if plan.marked else blocks)
        added = tally.computed_blocks
        finish("Checking", sorted(plan.marked))
    if options.part[1] == 1:
        prepare.tidy(cube)
    return RunResult(cube, tally, tally.computed_blocks - added)


def run_in_memory(study: Study, options: Options) -> tuple[dict[str, np.ndarray], Tally]:
    if options.uses_dask:
        raise InputError("Workers write their results to a cube. Give an output path as well.")
    grid, tally = grid_of(study), Tally()
    threads = _threads(study, grid, options.device, resources.result_bytes(study, grid.sizes))
    job = MemoryJob(study, grid, options.device)
    with closing(in_threads(job, range(grid.count), threads)) as outcomes:
        for outcome in outcomes:
            tally.add(outcome)
    return job.results, tally


def _share(grid: Grid, options: Options) -> range:
    """Parts take blocks in turn, since neighbouring blocks cost about the same."""
    index, parts = options.part
    return range(index, grid.count, parts)


def _threads(study: Study, grid: Grid, device: str, kept: int = 0) -> int:
    wanted = resources.core_count()
    if processors.may_have_gpu(device) and (found := processors.available(device))[0].is_gpu:
        wanted = processors.THREADS_PER_GPU * len(found)
    return resources.threads_that_fit(study, grid, wanted, kept)


@contextmanager
def _engine(study: Study, grid: Grid, options: Options) -> Iterator[Engine]:
    if not options.uses_dask:
        yield partial(in_threads, threads=_threads(study, grid, options.device))
        return
    try:
        from sweep.engine.clusters import dask_engine
    except ImportError as error:
        raise InputError(
            f"--workers and --scheduler need {error.name}. "
            "Install cable-sweep with its cluster extra."
        ) from None
    with dask_engine(study, grid, options) as engine:
        yield engine
