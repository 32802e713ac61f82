"""Job scripts for SLURM, from a study's [cluster] table."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sweep.engine import resources
from sweep.engine.processors import THREADS_PER_GPU
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study

COORDINATOR_MEMORY = "2G"
_WORD = r"[\w.,:@+/=-]+"
# sbatch splits a header line at spaces. What these keys must match, and an example of each.
_FORMS = {
    "queue": (_WORD, "compute"),
    "account": (_WORD, "bridges"),
    "interface": (_WORD, "ib0"),
    "directives": (r"-[^\x00-\x1f]+", "--qos=long"),
}


@dataclass(frozen=True)
class Request:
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


def request_of(study: Study, grid: Grid, kind: str | None = None) -> Request:
    table = {key: value for key, value in study.cluster.items() if value is not None}
    for key, (form, example) in _FORMS.items():
        texts = table.get(key, [])
        for text in [texts] if isinstance(texts, str) else texts:
            if not re.fullmatch(form, text):
                raise InputError(f"cluster.{key} must look like {example!r}, not {text!r}.")
    request = Request(re.sub(r"[^\w.-]", "_", study.name, flags=re.ASCII)[:64] or "sweep", **table)
    if (kind or request.kind) == "dask" and not request.interface:
        raise InputError(
            "cluster.interface is needed for a Dask cluster. Name the network over which the nodes "
            "reach each other, such as 'ib0' or 'eth0'; `ip address` on a node lists them."
        )
    if request.gpus and "cores" not in table:
        request = replace(request, cores=THREADS_PER_GPU * request.gpus)
    if request.memory and any(re.search(r"--mem-per-", line) for line in request.directives):
        raise InputError(
            "cluster.memory conflicts with --mem-per-cpu or --mem-per-gpu. Remove one."
        )
    needed = 2**30 + resources.memory_bytes(study, grid, request.cores)
    memory = _slurm_memory(request.memory or f"{needed // 2**20}M")
    return replace(request, jobs=min(request.jobs, grid.count), memory=memory)


def _slurm_memory(text: str) -> str:
    """SLURM takes a whole number and one letter, and counts in powers of 1024."""
    amount = float(re.split(r"[^\d.]", text)[0])
    letter = text.lstrip("0123456789. ")[0].upper()
    if amount.is_integer():
        return f"{amount:.0f}{letter}"
    return f"{amount * 1024 ** 'KMGT'.index(letter):.0f}K"


def script(request: Request, command: str, *directives: str) -> str:
    """A job that runs a command, which must already be quoted, in the current folder."""
    own_memory = re.search(r"--mem(-per-\w+)?[= ]", " ".join(request.directives))
    options = {
        "job-name": request.name,
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": request.cores,
        "mem": "" if own_memory else request.memory,
        "time": request.walltime,
        "partition": request.queue,
        "account": request.account,
        "gres": request.gpus and f"gpu:{request.gpus}",
    }
    header = [f"--{key}={value}" for key, value in options.items() if value]
    lines = [
        "#!/usr/bin/env bash",
        *(f"#SBATCH {line}" for line in (*header, *directives, *request.directives)),
        "",
        "set -e",
        f"cd {shlex.quote(str(Path.cwd()))}",
        *request.setup,
        # With exec, the signal that SLURM sends at the time limit reaches the run itself.
        f"exec {command}",
    ]
    return "\n".join(lines) + "\n"


def run_script(request: Request, config: str, cube: str, overrides: Sequence[str]) -> str:
    """The script to submit: a job array, or the one job that directs a Dask cluster."""
    words = [sys.executable, "-m", "sweep", "run", str(Path(config).absolute()), "-o", cube]
    words += [word for override in overrides for word in ("--set", override)]
    command = shlex.join(words + ["--device", "gpu"] * (request.gpus > 0))
    if request.kind == "dask":
        coordinator = replace(request, cores=1, gpus=0, memory=COORDINATOR_MEMORY)
        return script(coordinator, f"{command} --scheduler slurm")
    part = f'--part "$SLURM_ARRAY_TASK_ID/{request.jobs}"'
    return script(request, f"{command} {part}", f"--array=0-{request.jobs - 1}")


def require_sbatch() -> None:
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the PATH. Run this on a SLURM login node, or see the job script "
            "with `sweep submit --dry-run`."
        )


def largest_array() -> int:
    """The cluster's MaxArraySize or, where it cannot be asked, SLURM's default."""
    with suppress(OSError, subprocess.SubprocessError):
        config = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=20)
        if found := re.search(r"MaxArraySize\s*=\s*([1-9]\d*)", config):
            return int(found[1])
    return 1001


def release(answer: str) -> None:
    """Let a held job start."""
    job = re.findall(r"\d+", answer)[0]
    if subprocess.run(["scontrol", "release", job], check=False).returncode:
        raise OSError(f"job {job} is queued but held. Start it with: scontrol release {job}")


def sbatch(text: str, hold: bool = False) -> str:
    """Submit a script, and return SLURM's answer."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.sh")
        path.write_bytes(os.fsencode(text))
        answer = subprocess.run(
            ["sbatch", *["--hold"] * hold, path], capture_output=True, text=True, check=False
        )
    if answer.returncode:
        raise OSError(f"SLURM refused the job: {answer.stderr.strip()}")
    return answer.stdout.strip()
