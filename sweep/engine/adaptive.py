"""A Dask cluster whose workers are SLURM jobs, which are started and ended as the work requires."""

import logging
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Security, Status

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
) -> Iterator[tuple[SLURMCluster, int]]:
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

        class Cluster(SLURMCluster):
            job_cls = _job_class(request, arguments, refusals)

            def _get_worker_security(self, security: Security) -> None:
                """Do nothing, since the workers' arguments already name the keys."""

        try:
            cluster = Cluster(
                cores=threads,
                processes=1,
                memory="1 GiB",  # dask-jobqueue requires a value, but our script does not use it.
                interface=request.interface,
                security=security,
                scheduler_options=dict(WEB_PAGES),
                silence_logs=logging.CRITICAL,
            )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"cluster.interface: {error.__cause__ or error}") from None
        with shut_down(cluster):
            cluster.adapt(minimum_jobs=1, maximum_jobs=request.jobs, target_duration="1s")
            yield cluster, request.jobs * threads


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


def _job_class(request: JobRequest, arguments: list[str], refusals: list[str]) -> type[SLURMJob]:
    """Return the class from which dask-jobqueue makes each worker's job."""

    class WorkerJob(SLURMJob):
        def job_script(self) -> str:
            """Return our own script, because that of dask-jobqueue quotes nothing."""
            worker = [sys.executable, "-m", "distributed.cli.dask_worker", self.scheduler]
            command = shlex.join([*worker, "--name", self.name, *arguments])
            return job_scripts.script(request, command)

        async def start(self) -> None:
            try:
                await super().start()
            except RuntimeError as error:
                self.status = Status.failed
                refusals.append(str(error).rpartition("stderr:")[2].strip())

        def _job_id_from_submit_output(self, out: str) -> str:
            """Also note the job's cluster, so that the job is later cancelled on that cluster."""
            job = slurm.job_in(out)
            if job is None:
                raise RuntimeError("sbatch gave no job number")
            self.cancel_command = shlex.join(slurm.command_on(job.cluster, "scancel"))
            return job.number

    return WorkerJob
