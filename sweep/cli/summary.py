"""What `run`, `check` and `info` print."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sweep.cli.printing import row
from sweep.cube import prepare
from sweep.cube.cube import Cube
from sweep.cube.encoding import ROOT
from sweep.cube.revisions import REVISION, revision_of
from sweep.engine import resources
from sweep.engine.jobs import Outcome, Tally
from sweep.engine.runner import RunResult
from sweep.engine.threads import in_threads
from sweep.inputs.messages import listed, plural, runs_of
from sweep.runtime import progress
from sweep.runtime.displays import in_rate, in_time
from sweep.study.blocks import Grid
from sweep.study.model import Study
from sweep.study.variables import variables_of

MOST_LISTED = 12
READERS = 8
"""Threads that read marks and chunks, which mostly wait for the disk or the network."""


@dataclass(frozen=True)
class CubeState:
    """Which blocks of a cube are done, missing or damaged."""

    tally: Tally
    """The sum of the blocks that are done."""
    missing: list[int]
    damaged_blocks: list[int]
    damaged_files: list[str]
    """What is wrong with the coordinates and the metadata."""


def state_of(cube: Cube, verify: bool) -> CubeState:
    """Read a cube's marks, and see that its chunks exist. With `verify`, read those as well."""
    grid = cube.grid
    marked = cube.marked()
    files = set(cube.store.walk())
    tally = Tally()
    damaged = []
    marks = in_threads(lambda number: (number, cube.mark(number, verify)), sorted(marked), READERS)
    with progress.shown("Checking", sum(map(grid.points_in, marked)), at_once=verify) as meter:
        for number, mark in marks:
            points = grid.points_in(number)
            meter.advance(points)
            if mark is None or not files.issuperset(cube.chunk_keys(number).values()):
                damaged.append(number)
            else:
                tally.add(Outcome(points, mark.counts, mark.device))
    missing = [number for number in range(grid.count) if number not in marked]
    faults = [f"{name}/{ROOT}" for name in prepare.damaged_descriptions(cube)]
    faults += [cube.identity_key] if cube.identity_key not in files else []
    faults += filter(None, [cube.fault_in_coordinates()])
    return CubeState(tally, missing, sorted(damaged), faults)


def of_study(study: Study, grid: Grid) -> Iterator[str]:
    """Yield the lines of `sweep check`."""
    yield row("Study", study.name)
    for dim, labels in study.coords.items():
        yield row("Axis", f"{dim}: {plural(len(labels), 'value')}, {_span(study, dim)}")
    yield row("Variables", ", ".join(variables_of(study)))
    yield row("Points", f"{grid.points:,} in {plural(grid.count, 'block')}")
    yield row("Disk", resources.in_bytes(resources.disk_bytes(study, grid, grid.count)))
    cores = resources.core_count()
    memory = resources.in_bytes(resources.memory_bytes(study, grid, cores))
    yield row("Memory", f"about {memory} on {plural(cores, 'core')}")


def _span(study: Study, dim: str) -> str:
    """Return the first and last values of an axis with their unit, such as 1 to 20 m."""
    labels = study.coords[dim]
    first, last = (
        f"{label:.6g}" if isinstance(label, float) else str(label)
        for label in labels[[0, -1]].tolist()
    )
    span = first if len(labels) == 1 else f"{first} to {last}"
    units = study.parameters[dim].units if dim in study.parameters else "1"
    return span if units == "1" else f"{span} {units}"


def of_run(result: RunResult, seconds: float) -> Iterator[str]:
    """Yield the lines that `sweep run` prints before its answer."""
    tally = result.tally
    cube = result.cube
    if tally.computed_points:
        points = plural(tally.computed_points, "point")
        rate = in_rate(tally.computed_points / seconds)
        yield row("Computed", f"{points} in {in_time(seconds)}, {rate}")
    else:
        yield row("Computed", "nothing, because nothing was missing")
    already_done = tally.points - tally.computed_points
    if already_done:
        yield row("Kept", f"{plural(already_done, 'point')} already done")
    if result.repaired_blocks:
        yield row("Repaired", plural(result.repaired_blocks, "damaged block"))
    is_part = tally.blocks < cube.grid.count
    if is_part:
        blocks = plural(cube.grid.count, "block")
        yield row("Part", f"this part has {tally.blocks:,} of {blocks}")
    # For a whole cube, the answer that follows gives the verdicts.
    yield from _counts(tally, with_verdicts=is_part)
    yield row("Cube", str(cube.store))


def of_cube(cube: Cube, state: CubeState, verified: bool) -> Iterator[str]:
    """Yield the lines of `sweep info`."""
    grid = cube.grid
    tally = state.tally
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
    is_damaged = bool(state.damaged_blocks or state.damaged_files)
    is_current = revision_of(cube.attrs) == REVISION
    yield from _counts(tally, with_verdicts=is_current and not is_damaged)
    if "verdict" in cube.variables and not is_current:
        yield row("verdict", "from another version. `sweep report` judges the designs again")
    if state.missing:
        points = plural(sum(map(grid.points_in, state.missing)), "point")
        yield row("Missing", f"{points} not_computed, in {_blocks(state.missing)}")
    if state.damaged_blocks:
        yield row("Damaged", _blocks(state.damaged_blocks))
    if state.damaged_files:
        yield row("Damaged", listed(state.damaged_files, MOST_LISTED))
    if state.missing or is_damaged:
        yield "Run the study again to finish or repair the cube."
    elif verified:
        yield row("Verified", "every chunk matches its checksum")


def _counts(tally: Tally, with_verdicts: bool) -> Iterator[str]:
    """Yield the devices, and for each flag variable how many values have each meaning."""
    if tally.devices:
        yield row("Device", ", ".join(sorted(tally.devices)))
    # In a design study, a point is invalid only if no design was found for it.
    wording = {"invalid": "with no design"} if "design_status" in tally.counts else {}
    for name, counts in tally.counts.items():
        if name.startswith("verdict") and not with_verdicts:
            continue
        phrases = [
            f"{count:,} {wording.get(meaning, meaning)}"
            for meaning, count in counts.items()
            if count
        ]
        yield row(name, ", ".join(phrases))


def _blocks(numbers: Sequence[int]) -> str:
    """Return sorted block numbers with consecutive ones joined, such as "blocks 0-3, 7"."""
    runs = [str(first) if first == last else f"{first}-{last}" for first, last in runs_of(numbers)]
    noun = "block" if len(numbers) == 1 else "blocks"
    return f"{noun} {listed(runs, MOST_LISTED)}"
