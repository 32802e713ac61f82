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

_GPU_PROBE = """
from sweep.engine.processors import find_gpus
gpus, reason = find_gpus()
if not gpus:
    raise SystemExit(reason)
print(len(gpus))
"""


class Pin(WorkerPlugin):
    """Confines a worker to its cores before JAX sizes its thread pools."""

    def __init__(self, cores: list[int]) -> None:
        self.cores = cores

    def setup(self, worker: Worker) -> None:
        with suppress(AttributeError, OSError):  # Only Linux offers this.
            for thread in os.listdir("/proc/self/task"):
                os.sched_setaffinity(int(thread), self.cores)


def share_cores(cores: list[int], workers: int) -> list[list[int]]:
    """Return each worker's cores. Workers share a core only if there are too few cores."""
    shares = []
    for worker in range(workers):
        start = worker * len(cores) // workers
        stop = (worker + 1) * len(cores) // workers
        shares.append(cores[start : max(stop, start + 1)])
    return shares


def local_workers(study: Study, grid: Grid, count: int, gpus: list[str]) -> list[dict[str, Any]]:
    """Return each local worker's own settings: its threads, its cores and its GPU."""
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
    other_processes = (len(shares) - 1) * resources.PROCESS_BYTES
    needed = other_processes + resources.memory_bytes(study, grid, sum(threads))
    if needed > resources.memory_for_run():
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
    """Start the workers that the options ask for, and end them afterwards."""
    assert options.workers is not None
    workers = local_workers(study, grid, options.workers, visible_gpus(options.device))
    # Whoever reaches a scheduler can run code, and other users of this machine can reach loopback.
    security = Security.temporary()
    private = {"host": LOOPBACK, "protocol": "tls", "security": security, **WEB_PAGES}
    every_worker = private | {"memory_limit": 0, "silence_logs": logging.CRITICAL}
    cluster = SpecCluster(
        workers={i: {"cls": Nanny, "options": every_worker | own} for i, own in enumerate(workers)},
        scheduler={"cls": Scheduler, "options": private | {"port": 0}},
        security=security,
        silence_logs=logging.CRITICAL,
    )
    with shut_down(cluster):
        yield cluster


def visible_gpus(choice: str) -> list[str]:
    """Return the GPUs' names, as CUDA_VISIBLE_DEVICES takes them.

    Another process counts the GPUs, because JAX takes the memory of each GPU that it starts.
    """
    if not processors.may_have_gpu(choice):
        return []
    probe = [sys.executable, "-c", _GPU_PROBE]
    answer = subprocess.run(probe, capture_output=True, text=True, check=False)
    if answer.returncode:
        processors.report_no_gpu(choice, answer.stderr.strip().rpartition("\n")[2])
        return []
    count = int(answer.stdout.split()[-1])
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    return listed.split(",")[:count] if listed else [str(i) for i in range(count)]
