"""Running a job on a Dask cluster. Tasks carry block numbers out, and counts back."""

import math
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError

from sweep.engine import processors
from sweep.engine.jobs import Outcome
from sweep.runtime import process

TASK_SECONDS = 1.0
"""Quick blocks are grouped into tasks of about this length, to spare the scheduler."""
MOST_BLOCKS = 64
WINDOW = 4
"""Tasks in hand for each thread of the cluster. The scheduler never sees the whole cube."""
POLL_SECONDS = 0.5
GATHER_SECONDS = 3
REPLY_SECONDS = 60
CONNECT_SECONDS = 10
LOOPBACK = "127.0.0.1"
WEB_PAGES = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
"""Even with no dashboard Dask serves some pages, by default on every interface."""

Job = Callable[[int], Outcome]


@contextmanager
def shut_down(closable: Any) -> Iterator[None]:
    """Close a client or a cluster afterwards, without waiting long for parts that are dead."""
    try:
        yield
    finally:
        with suppress(OSError, RuntimeError, AssertionError):
            closable.close(timeout=CONNECT_SECONDS)


class Dispatcher:
    """An engine that gives up after `patience` seconds with no worker.

    An adaptive cluster grows with its backlog, so it is given work for `capacity` threads.
    It need not be waited for once the queue has answered its requests with `refusals`.
    """

    def __init__(self, client: Client, patience: float, capacity: int, refusals: list[str]) -> None:
        self.client, self.patience, self.capacity = client, patience, capacity
        self.refusals = refusals
        self.threads = capacity
        self._done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._polled = -math.inf
        self._last_worker = time.monotonic()

    def __call__(self, job: Job, numbers: Sequence[int]) -> Generator[Outcome, None, None]:
        # Unlike scattered data, a task's result is made again if the workers that held it die.
        shared = self._submit(_receive, job)
        running: dict[str, Future] = {}
        sent, block_seconds = 0, TASK_SECONDS
        try:
            while running or sent < len(numbers):
                self._poll()
                while sent < len(numbers) and len(running) < WINDOW * self.threads:
                    # Tasks shrink towards the end, so that all workers finish together.
                    fair = (len(numbers) - sent) / (2 * WINDOW * self.threads)
                    size = max(int(min(TASK_SECONDS / block_seconds, fair, MOST_BLOCKS)), 1)
                    future = self._submit(_finish, shared, list(numbers[sent : sent + size]))
                    future.add_done_callback(self._done.put)
                    running[str(future.key)] = future
                    sent += size
                outcomes, seconds = self._next_result(running)
                block_seconds = max(seconds / len(outcomes), 1e-6)
                yield from outcomes
        finally:
            for future in (shared, *running.values()):
                future.release()

    def check_device(self, choice: str) -> None:
        """Raise InputError if a worker lacks the device."""
        future = self._submit(_check_device, choice)
        future.add_done_callback(self._done.put)
        self._next_result({str(future.key): future})

    def _submit(self, function: Callable[..., Any], *args: Any) -> Future:
        if self.client.status != "running":
            raise OSError("the connection to the scheduler was lost")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *args, key=f"sweep-{uuid.uuid4().hex}")

    def _next_result(self, running: dict[str, Future]) -> Any:
        while True:
            self._poll()
            with suppress(queue.Empty):
                future = self._done.get(timeout=POLL_SECONDS)
                if not future.done():  # Its worker died just after finishing, so it runs again.
                    future.add_done_callback(self._done.put)
                    continue
                try:
                    result = future.result(timeout=GATHER_SECONDS)
                except TimeoutError:
                    if future.status == "error":
                        raise
                    future.add_done_callback(self._done.put)
                    continue
                except KilledWorker:
                    raise OSError("workers keep dying, perhaps for lack of memory") from None
                except (CancelledError, CommClosedError):
                    raise OSError("the scheduler was lost, or cancelled the run") from None
                except ImportError as error:
                    raise OSError(f"a worker's installation is incomplete: {error}") from None
                del running[str(future.key)]
                return result

    def _poll(self) -> None:
        now = time.monotonic()
        if now - self._polled < POLL_SECONDS:
            return
        self._polled = now
        try:
            assert self.client.scheduler is not None
            workers = self.client.sync(self.client.scheduler.ncores, callback_timeout=REPLY_SECONDS)
        except (OSError, AssertionError, RuntimeError):
            raise OSError("the connection to the scheduler was lost") from None
        self.threads = max(sum(workers.values()), self.capacity)
        if workers:
            self._last_worker = now
        elif self.refusals:
            raise OSError(f"SLURM refused the workers' jobs: {self.refusals[0]}")
        elif now - self._last_worker > self.patience:
            raise OSError(f"the cluster has had no worker for {self.patience:g} s")


def _receive(job: Job) -> Job:
    return job


def _finish(job: Job, numbers: list[int]) -> tuple[list[Outcome], float]:
    process.adopt()
    start = time.perf_counter()
    return [job(number) for number in numbers], time.perf_counter() - start


def _check_device(choice: str) -> None:
    process.adopt()
    processors.available(choice)
