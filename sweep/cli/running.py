"""The commands that compute a cube, or show the state of one."""

import os
import re
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sweep.cli.printing import BROKEN, FAILED_POINTS, command_line, fail, notify, reason, row, say
from sweep.errors import InputError
from sweep.runtime import process, progress

if TYPE_CHECKING:
    from sweep.cube.cube import Cube
    from sweep.engine.job_scripts import JobRequest
    from sweep.study.model import Study

RESUME = "The finished blocks are saved. Run the same command again to resume."


def _parse_part(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int]:
    if text is None:
        return 0, 1
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not found or int(found[1]) >= int(found[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 0 to N - 1, such as 0/4.")
    return int(found[1]), int(found[2])


_config = click.argument("config")
_output = click.option(
    "-o",
    "--output",
    metavar="CUBE",
    help="The folder or URL for the results.  [default: outputs/<config name>.zarr]",
)
_set = click.option(
    "--set",
    "overrides",
    metavar="NAME=VALUE",
    multiple=True,
    help="Change one value of the config for this command. For example, --set d_x=0.03 sets x of "
    "the damper named d. May be repeated.",
)
_overwrite = click.option(
    "--overwrite", is_flag=True, help="Replace an existing cube, instead of resuming it."
)


@click.command()
@_config
@_output
@_set
@_overwrite
@click.option(
    "--device",
    type=click.Choice(["auto", "cpu", "gpu"]),
    default="auto",
    help="Where to compute. The default, auto, uses a GPU if there is one.",
)
@click.option("--workers", type=int, metavar="N", help="Start N local Dask workers.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Use the Dask cluster whose scheduler has this address."
)
@click.option(
    "--part",
    metavar="I/N",
    callback=_parse_part,
    help="Split the work into N parts, and compute only part I. The first part is 0.",
)
def run(
    config: str,
    output: str | None,
    overrides: tuple[str, ...],
    part: tuple[int, int],
    **chosen: Any,
) -> None:
    """Calculate a study, and print the results.

    CONFIG is the study's TOML file. The results are saved in a folder, which is called a cube. If
    the cube exists already, only its missing parts are calculated.
    """
    start = time.perf_counter()
    from sweep.cli import summary
    from sweep.cube.store import open_store
    from sweep.engine import runner
    from sweep.engine.options import Options, RunPart

    options = Options(part=RunPart(*part), **chosen)
    if options.device == "cpu":
        process.leave_gpus_alone()
    study = _load(config, overrides)
    store = open_store(_cube_path(config, output))
    with _resumable():
        result = runner.run_to_cube(study, store, options, show_at_once=True)
    say(*summary.of_run(result, time.perf_counter() - start))
    if result.tally.blocks == result.cube.grid.count:
        _print_answer(study, result.cube)
    if result.tally.any_failed:
        sys.exit(FAILED_POINTS)


@contextmanager
def _resumable() -> Iterator[None]:
    """If the run is interrupted or breaks, exit with a message that says how to resume it."""
    from sweep.cube.cube import ReplacedCubeError

    # A batch system sends SIGTERM at its time limit. That is treated like Ctrl-C.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        with progress.paused():
            click.echo(f"Interrupted. {RESUME}", err=True)
        # A thread cannot be stopped inside a kernel, and the cube needs no closing.
        os._exit(BROKEN)
    except ReplacedCubeError as error:
        fail(BROKEN, f"The run stopped: {reason(error)}")
    except (OSError, MemoryError) as error:
        fail(BROKEN, f"The run stopped with an error: {reason(error)}\n{RESUME}")
    finally:
        signal.signal(signal.SIGTERM, previous)


def _print_answer(study: "Study", cube: "Cube") -> None:
    from sweep.cli.conclusion import lines_of
    from sweep.cube.reader import Reader
    from sweep.results.blocks import CubeResults

    lines = list(lines_of(CubeResults(study, cube.variables, Reader(cube).read)))
    if lines:
        say(*lines)


@click.command()
@_config
@_set
def check(config: str, overrides: tuple[str, ...]) -> None:
    """Check a config, without calculating.

    Print how the schedule is read, and how much memory and disk space the study needs.
    """
    from sweep.cli import summary
    from sweep.cube.store import open_store
    from sweep.engine import resources
    from sweep.study.blocks import grid_of

    study = _load(config, overrides)
    grid = grid_of(study)
    say(*summary.of_study(study, grid))
    try:
        resources.threads_that_fit(study, grid, 1)
        resources.check_disk(study, grid, grid.count, open_store(_cube_path(config, None)))
    except InputError as error:  # The study may be meant for another machine.
        notify([error])


@click.command()
@click.argument("cube")
@click.option(
    "--verify", is_flag=True, help="Read all the files, and exit with 1 if any is damaged."
)
def info(cube: str, verify: bool) -> None:
    """Show what a cube holds, and whether it is complete.

    CUBE is the folder of results that `sweep run` wrote.
    """
    from sweep.cli import summary
    from sweep.cube.cube import Cube
    from sweep.cube.store import open_store

    opened = Cube(open_store(cube))
    state = summary.state_of(opened, verify)
    say(*summary.of_cube(opened, state, verify))
    if verify and (state.damaged_blocks or state.damaged_files):
        sys.exit(BROKEN)


@click.command()
@_config
@_output
@_set
@_overwrite
@click.option("--dry-run", is_flag=True, help="Print the job script, and do nothing else.")
def submit(
    config: str, output: str | None, overrides: tuple[str, ...], overwrite: bool, dry_run: bool
) -> None:
    """Run a study on a SLURM cluster.

    The [cluster] table of the config sets the number of jobs and their resources.
    """
    from sweep.cube.store import open_store
    from sweep.engine import job_scripts, runner, slurm
    from sweep.engine import submit as submitting
    from sweep.engine.options import Options
    from sweep.study.blocks import grid_of

    study = _load(config, overrides, quiet=dry_run)
    store = open_store(_cube_path(config, output))
    request = _within_array_limit(job_scripts.request_of(study, grid_of(study)))
    script = job_scripts.run_script(request, config, store.address, overrides)
    if dry_run:
        with progress.paused():
            click.echo(script, nl=False)
        return
    slurm.require_sbatch()
    answer = submitting.submit(runner.plan_run(study, store, Options(overwrite)), script)
    say(answer, f"Follow it with: {command_line('sweep', 'info', store)}")


def _within_array_limit(request: "JobRequest") -> "JobRequest":
    """Return the request with fewer jobs, and give a notice, if its array is too large."""
    from sweep.engine import directives, slurm

    if request.kind != "array":
        return request
    most = slurm.largest_array(directives.clusters(request.directives))
    if request.jobs <= most:
        return request
    notify([f"SLURM allows at most {most:,} jobs in an array, so the study uses that many."])
    return replace(request, jobs=most)


def _load(config: str, overrides: tuple[str, ...], quiet: bool = False) -> "Study":
    """Load a study and print its notices. Unless `quiet`, also say how its schedule was read."""
    from sweep.study.load import load_study

    study = load_study(config, overrides)
    if study.reading and not quiet:
        cases, *columns = study.reading
        say(row("Cases", cases), *(row("Column", line) for line in columns))
    notify(study.notices)
    return study


def _cube_path(config: str, output: str | None) -> str:
    return str(Path("outputs", f"{Path(config).stem}.zarr")) if output is None else output
