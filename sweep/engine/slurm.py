"""Calling SLURM's commands, and reading their answers and what SLURM has granted to this job."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sweep.errors import InputError

DEFAULT_ARRAY_SIZE = 1001
_SCONTROL_SECONDS = 20

# The second is the answer that sbatch gives with --parsable.
_ANSWERS = (
    re.compile(r"Submitted batch job (?P<number>\d+)( on cluster (?P<cluster>\S+))?"),
    re.compile(r"^(?P<number>\d+)(;(?P<cluster>\S+))?$", re.MULTILINE),
)


class QueuedJob(NamedTuple):
    """Each cluster numbers its own jobs, so a number alone can mean another job elsewhere."""

    number: str
    cluster: str | None


def job_in(answer: str) -> QueuedJob | None:
    """Return the job that an answer of sbatch names, or None if it names no job."""
    for pattern in _ANSWERS:
        found = pattern.search(answer)
        if found:
            return QueuedJob(found["number"], found["cluster"])
    return None


def command_on(cluster: str | None, program: str) -> list[str]:
    """Return the start of a command to a cluster. None stands for the local cluster."""
    return [program] if cluster is None else [program, f"--clusters={cluster}"]


def granted_cores() -> int | None:
    """Return the cores that SLURM has granted to this process, or None outside a job."""
    # The first is set only if the job asked for it.
    return _setting("SLURM_CPUS_PER_TASK") or _setting("SLURM_CPUS_ON_NODE") or None


def granted_memory() -> int | None:
    """Return the bytes that SLURM has granted to this job, or None if it sets no limit."""
    by_core = _setting("SLURM_MEM_PER_CPU") * (granted_cores() or 0)
    # A job sets only one of the two, but can inherit the other from the job that submitted it.
    return 2**20 * max(_setting("SLURM_MEM_PER_NODE"), by_core) or None


def _setting(name: str) -> int:
    """Return a number from the job's environment, or 0 if it is not there."""
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def require_sbatch() -> None:
    """Raise InputError if this machine cannot submit jobs."""
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the PATH. Run this on a SLURM login node, or see the job script "
            "with `sweep submit --dry-run`."
        )


def largest_array(clusters: Sequence[str]) -> int:
    """Return the most jobs that an array may have on all these clusters, or on the local one."""
    if not clusters:
        return _max_array_size(None)
    return min(map(_max_array_size, clusters))


def _max_array_size(cluster: str | None) -> int:
    """Return the lower of a cluster's two limits, or SLURM's default if it cannot be asked."""
    command = [*command_on(cluster, "scontrol"), "show", "config"]
    with suppress(OSError, subprocess.SubprocessError):
        config = subprocess.check_output(command, text=True, timeout=_SCONTROL_SECONDS)
        limits = re.findall(r"(?i)(?:MaxArraySize|max_array_tasks)\s*=\s*([1-9]\d*)", config)
        return min(map(int, limits), default=DEFAULT_ARRAY_SIZE)
    return DEFAULT_ARRAY_SIZE


def sbatch(script: str, hold: bool = False) -> str:
    """Submit a script, and return SLURM's answer. With `hold`, the job waits to be released."""
    command = ["sbatch", "--hold"] if hold else ["sbatch"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.sh")
        path.write_bytes(os.fsencode(script))
        answer = subprocess.run([*command, path], capture_output=True, text=True, check=False)
    if answer.returncode:
        raise OSError(f"SLURM refused the job: {answer.stderr.strip()}")
    return answer.stdout.strip()


def release(job: QueuedJob) -> None:
    """Let a held job start."""
    command = [*command_on(job.cluster, "scontrol"), "release", job.number]
    if subprocess.run(command, check=False).returncode:
        raise OSError(f"job {job.number} is queued but held. Start it with: {shlex.join(command)}")


def cancel(jobs: Sequence[QueuedJob]) -> None:
    """End these jobs, unless they have ended already."""
    for cluster in {job.cluster for job in jobs}:
        numbers = [job.number for job in jobs if job.cluster == cluster]
        subprocess.run(
            [*command_on(cluster, "scancel"), *numbers], capture_output=True, check=False
        )
