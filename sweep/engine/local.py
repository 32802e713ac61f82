"""A Dask cluster of workers on this machine."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Nanny, Scheduler, Security, SpecCluster, Worker, WorkerPlugin

from sweep.engine import processors, resources
from sweep.engine.options import Options
from sweep.engine.tasks import LOOPBACK, WEB_PAGES, shut_down
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study


class Pin(WorkerPlugin):
    """Confines a worker to its cores before JAX sizes its thread pools."""

    def __init__(self, cores: list[int]) -> None:
        self.cores = cores

    def setup(self, worker: Worker) -> None:
        with suppress(AttributeError, OSError):  # Only Linux can.
            for thread in os.listdir("/proc/self/task"):
                os.sched_setaffinity(int(thread), self.cores)


def share_cores(cores: list[int], workers: int) -> list[list[int]]:
    """Each worker's own cores. They share only if there are more workers than cores."""
    starts = [i * len(cores) // workers for i in range(workers + 1)]
    return [cores[starts[i] : max(starts[i + 1], starts[i] + 1)] for i in range(workers)]


def local_workers(study: Study, grid: Grid, count: int, gpus: list[str]) -> list[dict[str, Any]]:
    """The settings in which local workers differ."""
    if gpus and count > len(gpus):
        raise InputError(
            f"--workers {count}: each worker takes a GPU, and there are {len(gpus)}. "
            "Use fewer workers, or --device cpu."
        )
    shares = share_cores(resources.cores(), min(count, grid.count))
    if gpus:
        threads = [processors.THREADS_PER_GPU] * len(shares)
    else:  # A quota on processor time can allow fewer threads than there are cores.
        busy_cores = list(range(resources.core_count()))
        threads = [len(share) for share in share_cores(busy_cores, len(shares))]
    others = (len(shares) - 1) * resources.PROCESS_BYTES
    if others + resources.memory_bytes(study, grid, sum(threads)) > resources.memory_for_run():
        raise InputError(f"--workers {count} needs more memory than is free. Use fewer workers.")
    return [
        {
            "nthreads": threads[i],
            "plugins": (Pin(share),),
            "env": {"CUDA_VISIBLE_DEVICES": gpus[i] if gpus else ""},
        }
        for i, share in enumerate(shares)
    ]


@contextmanager
def local_cluster(study: Study, grid: Grid, options: Options) -> Iterator[SpecCluster]:
    workers = local_workers(study, grid, options.workers or 1, visible_gpus(options.device))
    # Whoever reaches a scheduler can run code, and other users of this machine can reach loopback.
    security = Security.temporary()
    shared = {"host": LOOPBACK, "protocol": "tls", "security": security, **WEB_PAGES}
    quiet = {"memory_limit": 0, "silence_logs": logging.CRITICAL}
    cluster = SpecCluster(
        {i: {"cls": Nanny, "options": shared | quiet | own} for i, own in enumerate(workers)},
        {"cls": Scheduler, "options": shared | {"port": 0}},
        security=security,
        silence_logs=logging.CRITICAL,
    )
    with shut_down(cluster):
        yield cluster


def visible_gpus(choice: str) -> list[str]:
    """The GPUs' names for CUDA_VISIBLE_DEVICES. Counting them here would take their memory."""
    if not processors.may_have_gpu(choice):
        return []
    probe = [sys.executable, "-c", "import jax; print(len(jax.local_devices(backend='gpu')))"]
    answer = subprocess.run(probe, capture_output=True, text=True, check=False)
    count = 0 if answer.returncode else int(answer.stdout.split()[-1])
    if choice == "gpu" and not count:
        raise InputError(processors.NO_GPU)
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    return listed.split(",")[:count] if listed else [str(i) for i in range(count)]
