"""A Dask cluster whose workers are SLURM jobs, asked for and let go as the work requires."""

import logging
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Security, Status

from sweep.engine import slurm
from sweep.engine.processors import THREADS_PER_GPU
from sweep.engine.tasks import WEB_PAGES, shut_down
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study


@contextmanager
def adaptive_cluster(
    study: Study, grid: Grid, refusals: list[str]
) -> Iterator[tuple[SLURMCluster, int]]:
    """The cluster, and its threads at full size. What sbatch refuses is added to `refusals`."""
    request = slurm.request_of(study, grid, "dask")
    slurm.require_sbatch()
    threads = THREADS_PER_GPU * request.gpus or request.cores

    # The keys must be on the shared file system. Only their owner can open this folder.
    with tempfile.TemporaryDirectory(prefix=".sweep-tls-", dir=Path.cwd()) as folder:
        security = Security.temporary()
        cert, key = Path(folder, "cert.pem"), Path(folder, "key.pem")
        cert.write_text(security.tls_ca_file)
        key.write_text(security.tls_worker_key)
        options = {
            "--nthreads": threads,
            "--memory-limit": 0,
            "--death-timeout": 60,
            "--interface": request.interface,
            "--protocol": "tls",
            "--tls-ca-file": cert,
            "--tls-cert": cert,
            "--tls-key": key,
            "--dashboard-address": WEB_PAGES["dashboard_address"],
        }

        class WorkerJob(SLURMJob):
            def job_script(self) -> str:
                """Ours, because dask-jobqueue's own script quotes nothing."""
                words = [sys.executable, "-m", "distributed.cli.dask_worker", self.scheduler]
                words += ["--name", self.name, "--no-dashboard", "--no-nanny"]
                words += [str(word) for option in options.items() for word in option]
                return slurm.script(request, shlex.join(words))

            async def start(self) -> None:
                try:
                    await super().start()
                except RuntimeError as error:
                    self.status = Status.failed
                    refusals.append(str(error).rpartition("stderr:")[2].strip())

        class Cluster(SLURMCluster):
            job_cls = WorkerJob

            def _get_worker_security(self, security: Security) -> None:
                """`options` holds it."""

        try:
            cluster = Cluster(
                cores=threads,
                processes=1,
                memory="1 GiB",  # Required, but the script has the real request.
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
