"""Running a job on a Dask cluster. A task takes block numbers, and returns only their counts."""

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
from sweep.engine.jobs import Job, Outcome
from sweep.runtime import process

TASK_SECONDS = 1.0
"""Quick blocks are grouped into tasks of about this length, so that there are fewer to schedule."""
MOST_BLOCKS_IN_TASK = 64
TASKS_PER_THREAD = 4
"""How many tasks are queued for each thread. The scheduler never sees the whole cube."""
POLL_SECONDS = 0.5
GATHER_SECONDS = 3
REPLY_SECONDS = 60
CONNECT_SECONDS = 10
LOOPBACK = "127.0.0.1"
WEB_PAGES = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
"""Even with no dashboard Dask serves some pages, by default on every interface."""

_CONNECTION_LOST = "the connection to the scheduler was lost"


@contextmanager
def shut_down(closable: Any) -> Iterator[None]:
    """Close a client or a cluster afterwards, without waiting long for parts that are dead."""
    try:
        yield
    finally:
        with suppress(OSError, RuntimeError, AssertionError):
            closable.close(timeout=CONNECT_SECONDS)


class Dispatcher:
    """Sends a job's blocks to a cluster, and yields their outcomes.

    Args:
        client: The connection to the cluster.
        worker_timeout: The seconds to wait while there is no worker, or None for no limit.
        planned_threads: Work is queued for at least so many threads, because an adaptive cluster
            grows only when work is waiting.
        refusals: The reasons why SLURM refused workers' jobs. The cluster adds to this list. If it
            is not empty and there is no worker, the run ends.
    """

    def __init__(
        self,
        client: Client,
        worker_timeout: float | None,
        planned_threads: int = 1,
        refusals: Sequence[str] = (),
    ) -> None:
        self._client = client
        self._worker_timeout = worker_timeout
        self._planned_threads = planned_threads
        self._refusals = refusals
        self._threads = planned_threads
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._last_poll = -math.inf
        self._last_seen_worker = time.monotonic()

    def __call__(self, job: Job, numbers: Sequence[int]) -> Generator[Outcome, None, None]:
        # The job is sent as a task's result. Unlike scattered data, that is made again if the
        # workers that held it die.
        shared_job = self._submit(_receive, job)
        running: dict[str, Future] = {}
        sent = 0
        block_seconds = TASK_SECONDS
        try:
            while running or sent < len(numbers):
                self._check_workers()
                while sent < len(numbers) and len(running) < TASKS_PER_THREAD * self._threads:
                    size = self._task_size(len(numbers) - sent, block_seconds)
                    self._start(running, _run_blocks, shared_job, list(numbers[sent : sent + size]))
                    sent += size
                outcomes, seconds = self._next_result(running)
                block_seconds = max(seconds / len(outcomes), 1e-6)
                yield from outcomes
        finally:
            for future in (shared_job, *running.values()):
                future.release()

    def check_device(self, choice: str) -> None:
        """Raise InputError if a worker lacks the device."""
        running: dict[str, Future] = {}
        self._start(running, _check_device, choice)
        self._next_result(running)

    def _task_size(self, blocks_left: int, block_seconds: float) -> int:
        """Return how many blocks to put in the next task."""
        by_time = TASK_SECONDS / block_seconds
        # Tasks shrink towards the end, so that all workers finish together.
        by_share = blocks_left / (2 * TASKS_PER_THREAD * self._threads)
        return max(int(min(by_time, by_share, MOST_BLOCKS_IN_TASK)), 1)

    def _start(self, running: dict[str, Future], function: Callable[..., Any], *args: Any) -> None:
        future = self._submit(function, *args)
        self._watch(future)
        running[str(future.key)] = future

    def _watch(self, future: Future) -> None:
        future.add_done_callback(self._finished.put)

    def _submit(self, function: Callable[..., Any], *args: Any) -> Future:
        if self._client.status != "running":
            raise OSError(_CONNECTION_LOST)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *args, key=f"sweep-{uuid.uuid4().hex}")

    def _next_result(self, running: dict[str, Future]) -> Any:
        """Wait for any task to finish, take it out of `running`, and return its result."""
        while True:
            self._check_workers()
            try:
                future = self._finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if not future.done():  # Its worker died just after finishing, so it runs again.
                self._watch(future)
                continue
            try:
                result = _result_of(future)
            except TimeoutError:
                if future.status == "error":  # The task itself raised this error.
                    raise
                self._watch(future)
                continue
            del running[str(future.key)]
            return result

    def _check_workers(self) -> None:
        """Count the cluster's threads from time to time. Raise OSError if no worker will come."""
        now = time.monotonic()
        if now - self._last_poll < POLL_SECONDS:
            return
        self._last_poll = now
        threads_by_worker = self._threads_by_worker()
        self._threads = max(sum(threads_by_worker.values()), self._planned_threads)
        timeout = self._worker_timeout
        if threads_by_worker:
            self._last_seen_worker = now
        elif self._refusals:
            raise OSError(f"no worker could be started. {self._refusals[0]}")
        elif timeout is not None and now - self._last_seen_worker > timeout:
            raise OSError(f"the cluster has had no worker for {timeout:g} s")

    def _threads_by_worker(self) -> dict[str, int]:
        scheduler = self._client.scheduler
        if scheduler is None:
            raise OSError(_CONNECTION_LOST)
        try:
            return self._client.sync(scheduler.ncores, callback_timeout=REPLY_SECONDS)
        except (OSError, AssertionError, RuntimeError):
            raise OSError(_CONNECTION_LOST) from None


def _result_of(future: Future) -> Any:
    """Fetch a finished task's result, and turn the cluster's own failures into OSError."""
    try:
        return future.result(timeout=GATHER_SECONDS)
    except KilledWorker:
        raise OSError("workers keep crashing, perhaps for lack of memory") from None
    except (CancelledError, CommClosedError):
        raise OSError("the scheduler was lost, or cancelled the run") from None
    except ImportError as error:
        raise OSError(f"a worker's installation is incomplete: {error}") from None


# The functions below run on the workers.


def _receive(job: Job) -> Job:
    return job


def _run_blocks(job: Job, numbers: list[int]) -> tuple[list[Outcome], float]:
    """Return the blocks' outcomes, and the seconds that they took together."""
    process.adopt()
    start = time.perf_counter()
    outcomes = [job(number) for number in numbers]
    return outcomes, time.perf_counter() - start


def _check_device(choice: str) -> None:
    process.adopt()
    processors.available(choice)
