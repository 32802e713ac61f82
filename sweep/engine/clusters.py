"""Starting or joining the Dask cluster that a run asks for."""

import logging
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Nanny, Scheduler, Security, SpecCluster, Worker, WorkerPlugin

from sweep.engine import devices, resources
from sweep.engine.options import Options
from sweep.engine.tasks import Dispatcher
from sweep.errors import InputError
from sweep.runtime import process
from sweep.study.blocks import Grid
from sweep.study.model import Study

LOOPBACK = "127.0.0.1"
WEB_PAGES = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
"""Even with no dashboard Dask serves some pages, by default on every interface."""
PATIENCE_SECONDS = 30.0
CONNECT_SECONDS = 10

OWN_CLUSTER = {
    # Dask's allocator setting would return each block's arrays to the system and fault them back.
    "distributed.nanny.pre-spawn-environ": {},
    "distributed.worker.multiprocessing-method": "spawn",
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.admin.tick.limit": "1 hour",
    "distributed.admin.tick.interval": "500ms",
}


@contextmanager
def dask_engine(study: Study, grid: Grid, options: Options) -> Iterator[Dispatcher]:
    patience, capacity = _patience(), 1
    refusals: list[str] = []
    cluster: SpecCluster
    # What matters ends the run with a message.
    process.silence("distributed", "asyncio", "tornado")
    with ExitStack() as stack:
        if options.scheduler not in (None, "slurm"):
            client = _join(str(options.scheduler))
        else:
            stack.enter_context(dask.config.set(OWN_CLUSTER))
            if options.scheduler == "slurm":
                from sweep.engine.adaptive import adaptive_cluster

                cluster, capacity = stack.enter_context(adaptive_cluster(study, grid, refusals))
                patience = math.inf  # Jobs may queue for hours.
            else:
                cluster = stack.enter_context(_local_cluster(study, grid, options))
            client = Client(cluster, set_as_default=False)
        stack.enter_context(shut_down(client))
        dispatcher = Dispatcher(client, patience, capacity, refusals)
        if options.device == "gpu":
            dispatcher.check_device(options.device)
        yield dispatcher


def _patience() -> float:
    text = os.environ.get("SWEEP_WORKER_TIMEOUT") or PATIENCE_SECONDS
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"SWEEP_WORKER_TIMEOUT must be a positive number of seconds, not {text!r}.")


def _join(address: str) -> Client:
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"Cannot join a Dask scheduler at {address!r}: {error}\n"
            "Give an address such as tcp://host:8786. For tls://, name the certificates in Dask's "
            "settings under distributed.comm.tls."
        ) from None


@contextmanager
def shut_down(closable: Any) -> Iterator[None]:
    """Close a client or a cluster afterwards, without waiting long for parts that are dead."""
    try:
        yield
    finally:
        with suppress(OSError, RuntimeError, AssertionError):
            closable.close(timeout=CONNECT_SECONDS)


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
    threads = [devices.THREADS_PER_GPU if gpus else len(share) for share in shares]
    others = (len(shares) - 1) * resources.PROCESS_BYTES
    if others + resources.memory_bytes(study, grid, sum(threads)) > resources.free_memory():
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
def _local_cluster(study: Study, grid: Grid, options: Options) -> Iterator[SpecCluster]:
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
    if not devices.may_have_gpu(choice):
        return []
    probe = [sys.executable, "-c", "import jax; print(len(jax.local_devices(backend='gpu')))"]
    answer = subprocess.run(probe, capture_output=True, text=True, check=False)
    count = 0 if answer.returncode else int(answer.stdout.split()[-1])
    if choice == "gpu" and not count:
        raise InputError(devices.NO_GPU)
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    return listed.split(",")[:count] if listed else [str(i) for i in range(count)]
