"""A Dask cluster whose workers are SLURM jobs, which are started and ended as the work requires."""

import asyncio
import logging
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import Scheduler, Security, SpecCluster
from distributed.deploy import ProcessInterface

from sweep.engine import job_scripts, slurm
from sweep.engine.job_scripts import JobRequest
from sweep.engine.processors import THREADS_PER_GPU
from sweep.engine.tasks import WEB_PAGES, shut_down
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study

ORPHAN_SECONDS = 60
"""How long a worker waits for its scheduler before it ends."""


@contextmanager
def adaptive_cluster(
    study: Study, grid: Grid, refusals: list[str]
) -> Iterator[tuple[SpecCluster, int]]:
    """Give the cluster, and its number of threads at full size.

    Whenever sbatch refuses a worker's job, its reason is added to `refusals`.
    """
    request = job_scripts.request_of(study, grid, "dask")
    slurm.require_sbatch()
    threads = THREADS_PER_GPU * request.gpus if request.gpus else request.cores
    security = Security.temporary()

    # The keys must be on the shared file system. Only their owner can open this folder.
    with tempfile.TemporaryDirectory(prefix=".sweep-tls-", dir=Path.cwd()) as folder:
        arguments = _worker_arguments(request, threads) + _tls_arguments(security, Path(folder))
        queued: set[slurm.QueuedJob] = set()
        job = {"request": request, "arguments": arguments, "refusals": refusals, "queued": queued}
        private = {"interface": request.interface, "protocol": "tls", "security": security}
        try:
            cluster = SpecCluster(
                scheduler={"cls": Scheduler, "options": {**private, **WEB_PAGES, "port": 0}},
                worker={"cls": _WorkerJob, "options": job},
                security=security,
                silence_logs=logging.CRITICAL,
            )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"cluster.interface: {error.__cause__ or error}") from None
        try:
            with shut_down(cluster):
                cluster.adapt(minimum=1, maximum=request.jobs, target_duration="1s")
                yield cluster, request.jobs * threads
        finally:  # Dask cancels the jobs one by one, and may run out of time.
            slurm.cancel(list(queued))


def _worker_arguments(request: JobRequest, threads: int) -> list[str]:
    return [
        "--no-dashboard",
        "--no-nanny",
        f"--nthreads={threads}",
        "--memory-limit=0",
        f"--death-timeout={ORPHAN_SECONDS}",
        f"--interface={request.interface}",
        f"--dashboard-address={WEB_PAGES['dashboard_address']}",
    ]


def _tls_arguments(security: Any, folder: Path) -> list[str]:
    """Write the keys into a folder, and return the arguments that make a worker use them."""
    certificate = folder / "cert.pem"
    certificate.write_text(security.tls_ca_file)
    key = folder / "key.pem"
    key.write_text(security.tls_worker_key)
    return [
        "--protocol=tls",
        f"--tls-ca-file={certificate}",
        f"--tls-cert={certificate}",
        f"--tls-key={key}",
    ]


class _WorkerJob(ProcessInterface):
    """One worker's job, which Dask starts and closes."""

    def __init__(
        self,
        scheduler: str,
        name: int,
        request: JobRequest,
        arguments: list[str],
        refusals: list[str],
        queued: set[slurm.QueuedJob],
    ) -> None:
        super().__init__()
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, f"--name={name}"]
        self._script = job_scripts.script(request, shlex.join([*worker, *arguments]))
        self._refusals = refusals
        self._queued = queued
        self._job: slurm.QueuedJob | None = None

    async def start(self) -> None:
        try:
            self._job = slurm.job_in(await asyncio.to_thread(slurm.sbatch, self._script))
            if self._job is None:
                self._refusals.append("sbatch gave no job number")
            else:
                self._queued.add(self._job)
        except OSError as error:
            self._refusals.append(str(error))
        await super().start()

    async def close(self) -> None:
        if self._job is not None:
            await asyncio.to_thread(slurm.cancel, [self._job])
            self._queued.discard(self._job)
        await super().close()
