"""Starting or joining the Dask cluster that a run asks for."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
from distributed import Client, SpecCluster

from sweep.engine.local import local_cluster
from sweep.engine.options import Options
from sweep.engine.tasks import CONNECT_SECONDS, Dispatcher, shut_down
from sweep.errors import InputError
from sweep.runtime import process
from sweep.study.blocks import Grid
from sweep.study.model import Study

PATIENCE_SECONDS = 30.0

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
                cluster = stack.enter_context(local_cluster(study, grid, options))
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
