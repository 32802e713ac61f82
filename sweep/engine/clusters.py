"""Starting or joining the Dask cluster that a run asks for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dask
from distributed import Client

from sweep.engine.local import local_cluster
from sweep.engine.options import Options
from sweep.engine.tasks import CONNECT_SECONDS, Dispatcher, shut_down
from sweep.errors import InputError
from sweep.runtime import process
from sweep.study.blocks import Grid
from sweep.study.model import Study

WORKER_TIMEOUT_SECONDS = 30.0

# These are Dask's settings for a cluster that we start ourselves.
OWN_CLUSTER = {
    # Dask's allocator setting would return each block's arrays to the system and fault them back.
    "distributed.nanny.pre-spawn-environ": {},
    "distributed.worker.multiprocessing-method": "spawn",
    "distributed.worker.profile.enabled": False,
    # No web pages are served.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # Compiling holds up a worker's event loop, which Dask would report as a fault.
    "distributed.admin.tick.limit": "1 hour",
    "distributed.admin.tick.interval": "500ms",
}


@contextmanager
def dask_engine(study: Study, grid: Grid, options: Options) -> Iterator[Dispatcher]:
    """Give a dispatcher for the cluster that the options ask for, and close both afterwards."""
    # Dask's logs are not needed, because any fault that matters ends the run with a message.
    process.silence("distributed", "asyncio", "tornado")
    if options.scheduler is None:
        connection = _on_local_workers(study, grid, options)
    elif options.scheduler == "slurm":
        connection = _on_slurm(study, grid)
    else:
        connection = _on_running_cluster(str(options.scheduler))
    with connection as dispatcher:
        if options.device == "gpu":
            dispatcher.check_device(options.device)
        yield dispatcher
    # This process now only reads the results. The workers must not inherit this setting.
    process.leave_gpus_alone()


@contextmanager
def _on_local_workers(study: Study, grid: Grid, options: Options) -> Iterator[Dispatcher]:
    timeout = _worker_timeout()
    with dask.config.set(OWN_CLUSTER), local_cluster(study, grid, options) as cluster:
        client = Client(cluster, set_as_default=False)
        with shut_down(client):
            yield Dispatcher(client, timeout)


@contextmanager
def _on_slurm(study: Study, grid: Grid) -> Iterator[Dispatcher]:
    from sweep.engine.adaptive import adaptive_cluster

    refusals: list[str] = []
    with (
        dask.config.set(OWN_CLUSTER),
        adaptive_cluster(study, grid, refusals) as (cluster, threads),
    ):
        client = Client(cluster, set_as_default=False)
        with shut_down(client):
            # Jobs may queue for hours, so the wait for a worker has no limit.
            yield Dispatcher(client, None, threads, refusals)


@contextmanager
def _on_running_cluster(address: str) -> Iterator[Dispatcher]:
    timeout = _worker_timeout()
    client = _join(address)
    with shut_down(client):
        yield Dispatcher(client, timeout)


def _worker_timeout() -> float:
    text = os.environ.get("SWEEP_WORKER_TIMEOUT")
    if not text:
        return WORKER_TIMEOUT_SECONDS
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
