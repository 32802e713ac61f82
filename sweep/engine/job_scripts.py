"""Job scripts for SLURM, from a study's [cluster] table."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sweep.engine import directives, resources
from sweep.engine.processors import THREADS_PER_GPU
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study

COORDINATOR_MEMORY = "2G"
SPARE_BYTES = 2**30
"""Added to the estimate of a job's memory, since SLURM kills a job that takes more."""
LONGEST_NAME = 64

# sbatch splits a header line at spaces. Each key has a pattern that it must match, and an example.
_WORD = r"[\w.,:@+/=-]+"
_FORMS = {
    "queue": (_WORD, "compute"),
    "account": (_WORD, "bridges"),
    "interface": (_WORD, "ib0"),
    "directives": (r"-[^\x00-\x1f]+", "--qos=long"),
}


@dataclass(frozen=True)
class JobRequest:
    """What each job asks of SLURM."""

    name: str
    kind: str = "array"
    jobs: int = 1
    cores: int = 1
    gpus: int = 0
    memory: str = ""
    walltime: str = "01:00:00"
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    setup: Sequence[str] = ()
    directives: Sequence[str] = ()


def request_of(study: Study, grid: Grid, kind: str | None = None) -> JobRequest:
    """Check the [cluster] table, and fill in its defaults. A `kind` overrides the table's."""
    table = {key: value for key, value in study.cluster.items() if value is not None}
    _check_forms(table)
    request = JobRequest(_job_name(study), **table)
    if kind is not None:
        request = replace(request, kind=kind)
    if request.kind == "dask" and not request.interface:
        raise InputError(
            "cluster.interface is needed for a Dask cluster. Name the network over which the nodes "
            "reach each other, such as 'ib0' or 'eth0'; `ip address` on a node lists them."
        )
    if request.gpus and "cores" not in table:
        request = replace(request, cores=THREADS_PER_GPU * request.gpus)
    return replace(
        request, jobs=min(request.jobs, grid.count), memory=_memory(request, study, grid)
    )


def _check_forms(table: Mapping[str, Any]) -> None:
    for key, (form, example) in _FORMS.items():
        value = table.get(key, [])
        texts = [value] if isinstance(value, str) else value
        for text in texts:
            if not re.fullmatch(form, text):
                raise InputError(f"cluster.{key} must look like {example!r}, not {text!r}.")


def _job_name(study: Study) -> str:
    name = re.sub(r"[^\w.-]", "_", study.name, flags=re.ASCII)
    return name[:LONGEST_NAME] if name else "sweep"


def _memory(request: JobRequest, study: Study, grid: Grid) -> str:
    """Return the memory for each job as SLURM writes it: the user's value, or else an estimate."""
    if not request.memory:
        needed = SPARE_BYTES + resources.memory_bytes(study, grid, request.cores)
        return f"{needed // 2**20}M"
    if directives.names(request.directives) & {"--mem-per-cpu", "--mem-per-gpu"}:
        raise InputError(
            "cluster.memory conflicts with --mem-per-cpu or --mem-per-gpu. Remove one."
        )
    # SLURM takes a whole number and one letter, and counts in powers of 1024.
    number, letter = re.findall(r"([\d.]+) ?([KMGT])", request.memory.upper())[0]
    amount = float(number)
    if amount.is_integer():
        return f"{amount:.0f}{letter}"
    return f"{amount * 1024 ** 'KMGT'.index(letter):.0f}K"


def script(request: JobRequest, command: str, *more_directives: str) -> str:
    """Return a job that runs a command in the current folder. The command must be quoted."""
    header = [*_standard_directives(request), *more_directives, *request.directives]
    lines = [
        "#!/usr/bin/env bash",
        *(f"#SBATCH {line}" for line in header),
        "",
        "set -e",
        f"cd {shlex.quote(str(Path.cwd()))}",
        *request.setup,
        # With exec, the signal that SLURM sends at the time limit reaches the run itself.
        f"exec {command}",
    ]
    return "\n".join(lines) + "\n"


def _standard_directives(request: JobRequest) -> list[str]:
    lines = [
        f"--job-name={request.name}",
        "--nodes=1",
        "--ntasks=1",
        f"--cpus-per-task={request.cores}",
    ]
    if not directives.names(request.directives) & directives.MEMORY:
        lines.append(f"--mem={request.memory}")
    lines.append(f"--time={request.walltime}")
    if request.queue:
        lines.append(f"--partition={request.queue}")
    if request.account:
        lines.append(f"--account={request.account}")
    if request.gpus:
        lines.append(f"--gres=gpu:{request.gpus}")
    return lines


def run_script(request: JobRequest, config: str, cube: str, overrides: Sequence[str]) -> str:
    """Return the script to submit: a job array, or the one job that directs a Dask cluster."""
    words = [sys.executable, "-m", "sweep", "run", str(Path(config).absolute()), "-o", cube]
    for override in overrides:
        words += ["--set", override]
    if request.gpus:
        words += ["--device", "gpu"]
    command = shlex.join(words)
    if request.kind == "dask":
        return script(_coordinator(request), f"{command} --scheduler slurm")
    part = f'--part "$SLURM_ARRAY_TASK_ID/{request.jobs}"'
    return script(request, f"{command} {part}", f"--array=0-{request.jobs - 1}")


def _coordinator(workers: JobRequest) -> JobRequest:
    """Return the request of the job that only hands out work, and so needs few resources."""
    return replace(
        workers,
        cores=1,
        gpus=0,
        memory=COORDINATOR_MEMORY,
        directives=directives.without_resources(workers.directives),
    )
