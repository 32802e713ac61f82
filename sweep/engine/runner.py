"""One run from start to end: check everything, make the cube ready, and finish its blocks."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from sweep.cube import prepare
from sweep.cube.cube import Cube
from sweep.cube.revisions import REVISION, outdated
from sweep.cube.store import Folder, Store
from sweep.engine import processors, resources
from sweep.engine.confirming import verdicts_stand
from sweep.engine.jobs import CubeJob, Job, MemoryJob, Outcome, Tally
from sweep.engine.options import WHOLE, Options
from sweep.engine.threads import in_threads
from sweep.errors import InputError
from sweep.runtime import progress
from sweep.study.blocks import Grid, grid_of
from sweep.study.model import Study

Engine = Callable[[Job, Sequence[int]], Generator[Outcome, None, None]]
"""Runs a job on some blocks, and yields their outcomes in any order."""


@dataclass(frozen=True)
class RunPlan:
    """What a run will do to a store. Making a plan writes nothing."""

    study: Study
    store: Store
    grid: Grid
    existing: Cube | None
    """The cube that is in the store now."""
    overwrite: bool
    marked: set[int]
    """The blocks of this run's part that are marked as done. They need only be checked."""

    def cube(self) -> Cube:
        """Create, replace or resume the cube, and return it ready for its blocks."""
        if self.existing is None:
            cube = prepare.create(self.study, self.grid, self.store)
        elif self.overwrite:
            prepare.remove(self.existing)
            cube = prepare.create(self.study, self.grid, self.store)
        else:
            cube = self.existing
            if outdated(cube.attrs, self.study):  # `plan_run` has found that its verdicts stand.
                cube.record_revision(REVISION)
        prepare.complete_metadata(self.study, cube)
        return cube


@dataclass(frozen=True)
class RunResult:
    cube: Cube
    tally: Tally
    repaired_blocks: int


def plan_run(study: Study, store: Store, options: Options) -> RunPlan:
    """Check that the study can be written to the store, and return the plan for doing so."""
    existing = prepare.find_cube(store)
    if existing is not None and not options.overwrite:
        prepare.check_same(study, existing)
        if outdated(existing.attrs, study) and not verdicts_stand(study, existing):
            reason = "an earlier version judged it, and some of its verdicts or margins were wrong"
            raise prepare.cannot_resume(existing, reason)
        grid = existing.grid
        marked = existing.marked()
        freed_bytes = 0
    else:
        grid = grid_of(study)
        marked = set()
        freed_bytes = 0 if existing is None else _bytes_freed_by_removing(existing)
    blocks = options.part.blocks(grid.count)
    marked = {number for number in marked if number in blocks}
    resources.check_disk(study, grid, len(blocks) - len(marked), store, freed_bytes)
    return RunPlan(study, store, grid, existing, options.overwrite, marked)


def _bytes_freed_by_removing(cube: Cube) -> int:
    keys = prepare.own_files(cube)  # This refuses a cube that holds anyone else's files.
    if not isinstance(cube.store, Folder):
        return 0
    return sum(os.path.getsize(cube.store.path / key) for key in keys)


def run_to_cube(
    study: Study, store: Store, options: Options, show_at_once: bool = False
) -> RunResult:
    """Compute the blocks that are missing from a cube, and repair those that are damaged.

    With `show_at_once`, progress is shown even if the run is quick.
    """
    plan = plan_run(study, store, options)
    tally = Tally()
    with _engine(study, plan.grid, options) as engine:
        cube = plan.cube()
        job = CubeJob(study, cube, options.device)

        def finish(label: str, numbers: Sequence[int]) -> None:
            if not numbers:
                return
            total = _points_in(cube.grid, numbers)
            shown = progress.shown(label, total, at_once=show_at_once, searches=bool(study.free))
            with shown as meter, closing(engine(job, numbers)) as outcomes:
                for outcome in outcomes:
                    tally.add(outcome)
                    cube.record_device(outcome.device)
                    meter.advance(outcome.points)

        # Missing blocks come first, so that a run that is cut short has still added something.
        blocks = options.part.blocks(cube.grid.count)
        finish("Computing", [number for number in blocks if number not in plan.marked])
        added_blocks = tally.computed_blocks
        finish("Checking", sorted(plan.marked))
    cube.record_if_complete()
    if options.part == WHOLE:  # Otherwise the other parts may still be writing.
        prepare.tidy(cube)
    return RunResult(cube, tally, repaired_blocks=tally.computed_blocks - added_blocks)


def run_in_memory(study: Study, options: Options) -> tuple[dict[str, np.ndarray], Tally]:
    """Compute a whole study, and return its variables and their counts."""
    if options.uses_dask:
        raise InputError("Workers write their results to a cube. Give an output path as well.")
    grid = grid_of(study)
    threads = _threads(study, grid, options.device, resources.result_bytes(study, grid.sizes))
    job = MemoryJob(study, grid, options.device)
    tally = Tally()
    shown = progress.shown("Computing", grid.points, searches=bool(study.free))
    with shown as meter, closing(in_threads(job, range(grid.count), threads)) as outcomes:
        for outcome in outcomes:
            tally.add(outcome)
            meter.advance(outcome.points)
    return job.results, tally


def _points_in(grid: Grid, numbers: Sequence[int]) -> int:
    if len(numbers) == grid.count:
        return grid.points
    return sum(map(grid.points_in, numbers))


def _threads(study: Study, grid: Grid, device: str, held_bytes: int = 0) -> int:
    """Return enough threads for the cores or the GPUs, or fewer if memory is short."""
    wanted = resources.core_count()
    if processors.may_have_gpu(device):
        found = processors.available(device)
        if found[0].is_gpu:
            wanted = processors.THREADS_PER_GPU * len(found)
    return resources.threads_that_fit(study, grid, wanted, held_bytes)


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
