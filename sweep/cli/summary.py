"""What `run`, `check` and `info` print."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sweep.cli.printing import row
from sweep.cube import prepare
from sweep.cube.cube import Cube
from sweep.engine import resources
from sweep.engine.jobs import Outcome, Tally
from sweep.engine.progress import Progress, in_rate, in_time
from sweep.engine.runner import RunResult
from sweep.engine.threads import in_threads
from sweep.inputs.messages import listed, plural, runs_of
from sweep.study.blocks import Grid
from sweep.study.model import Study
from sweep.study.variables import variables_of

READERS = 8
"""Threads that read marks and chunks, which mostly wait for the disk or the network."""


@dataclass(frozen=True)
class CubeState:
    """The state of a cube."""

    tally: Tally
    missing: list[int]
    damaged_blocks: list[int]
    damaged_files: list[str]


def state_of(cube: Cube, verify: bool, progress: Progress) -> CubeState:
    grid, marked, tally, damaged = cube.grid, cube.marked(), Tally(), []
    marks = in_threads(lambda number: (number, cube.mark(number, verify)), sorted(marked), READERS)
    with progress("Checking", sum(map(grid.points_in, marked))) as advance:
        for number, mark in marks:
            advance(points := grid.points_in(number))
            if mark:
                tally.add(Outcome(points, mark.counts, mark.device))
            else:
                damaged.append(number)
    missing = [number for number in range(grid.count) if number not in marked]
    return CubeState(tally, missing, sorted(damaged), list(prepare.damaged_metadata(cube)))


def of_study(study: Study, grid: Grid) -> Iterator[str]:
    yield row("Study", study.name)
    for dim, labels in study.coords.items():
        units = study.parameters[dim].units if dim in study.parameters else "1"
        ends = [f"{v:.6g}" if isinstance(v, float) else str(v) for v in labels[[0, -1]].tolist()]
        span = " to ".join(ends[: len(labels)]) + ("" if units == "1" else f" {units}")
        yield row("Axis", f"{dim}: {plural(len(labels), 'value')}, {span}")
    yield row("Variables", ", ".join(variables_of(study)))
    yield row("Points", f"{grid.points:,} in {plural(grid.count, 'block')}")
    yield row("Disk", resources.in_bytes(resources.disk_bytes(study, grid, grid.count)))
    cores = resources.core_count()
    memory = resources.in_bytes(resources.memory_bytes(study, grid, cores))
    yield row("Memory", f"about {memory} on {plural(cores, 'core')}")


def of_run(report: RunResult, seconds: float) -> Iterator[str]:
    tally, cube = report.tally, report.cube
    if tally.computed_points:
        rate = in_rate(tally.computed_points / seconds)
        yield row(
            "Computed", f"{plural(tally.computed_points, 'point')} in {in_time(seconds)}, {rate}"
        )
    else:
        yield row("Computed", "nothing, as nothing was missing")
    if kept := tally.points - tally.computed_points:
        yield row("Kept", f"{plural(kept, 'point')} already done")
    if report.repaired_blocks:
        yield row("Repaired", plural(report.repaired_blocks, "damaged block"))
    if tally.blocks < cube.grid.count:
        yield row("Part", f"{tally.blocks:,} of {plural(cube.grid.count, 'block')}")
    yield from _results(tally, verdicts=tally.blocks < cube.grid.count)
    yield row("Cube", str(cube.store))


def of_cube(cube: Cube, state: CubeState, verified: bool) -> Iterator[str]:
    grid, tally = cube.grid, state.tally
    yield row("Cube", str(cube.store))
    yield row("Study", cube.attrs["title"])
    version = json.loads(cube.attrs["versions"])["cable-sweep"]
    yield row("Made by", f"cable-sweep {version}, format {cube.attrs['format_version']}")
    yield row("Axes", ", ".join(f"{dim} ({size:,})" for dim, size in grid.sizes.items()))
    yield row("Variables", ", ".join(cube.variables))
    percent = 100 * tally.points // grid.points
    yield row(
        "Progress",
        f"{tally.points:,} of {plural(grid.points, 'point')} ({percent}%), "
        f"{tally.blocks:,} of {plural(grid.count, 'block')}",
    )
    yield from _results(tally, verdicts=True)
    if state.missing:
        points = plural(sum(map(grid.points_in, state.missing)), "point")
        yield row("Missing", f"{points} not_computed, in {_blocks(state.missing)}")
    if state.damaged_blocks:
        yield row("Damaged", _blocks(state.damaged_blocks))
    if state.damaged_files:
        yield row("Damaged", listed(state.damaged_files, 12))
    if state.missing or state.damaged_blocks or state.damaged_files:
        yield "Run the study again to finish the cube."
    elif verified:
        yield row("Verified", "every chunk matches its checksum")


def _results(tally: Tally, verdicts: bool) -> Iterator[str]:
    if tally.devices:
        yield row("Device", ", ".join(sorted(tally.devices)))
    for name, counts in tally.counts.items():
        if verdicts or not name.startswith("verdict"):
            # In a design study, only an infeasible design leaves its points without inputs.
            words = {"invalid": "with no design"} if "design_status" in tally.counts else {}
            found = (f"{n:,} {words.get(meaning, meaning)}" for meaning, n in counts.items() if n)
            yield row(name, ", ".join(found))


def _blocks(numbers: Sequence[int]) -> str:
    """Sorted block numbers, with runs joined: blocks 0-3, 7."""
    runs = (str(a) if a == b else f"{a}-{b}" for a, b in runs_of(numbers))
    return f"block{'s' * (len(numbers) > 1)} {listed(runs, 12)}"
