"""Running a job in this process, with one thread for each core."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from sweep.runtime import progress

T = TypeVar("T")

BLOCKS_PER_THREAD = 3
"""How many blocks are queued for each thread. A cube can have too many to queue them all."""
WAKE_SECONDS = 0.2
"""The longest wait. On Windows, Python notices Ctrl-C only when a wait has ended."""


def in_threads(
    job: Callable[[int], T], numbers: Sequence[int], threads: int
) -> Generator[T, None, None]:
    """Run a job on each block, and yield the results in the order in which they finish."""
    job = progress.carried(job)
    pool = ThreadPoolExecutor(threads, thread_name_prefix="sweep")
    waiting = iter(numbers)
    running: set[Future[T]] = set()
    try:
        first = islice(waiting, BLOCKS_PER_THREAD * threads)
        running = {pool.submit(job, number) for number in first}
        while running:
            done, running = wait(running, WAKE_SECONDS, FIRST_COMPLETED)
            for future in done:
                yield future.result()
            running |= {pool.submit(job, number) for number in islice(waiting, len(done))}
    except Exception:
        # After an error, the blocks that have started may finish. An interrupt does not wait.
        pool.shutdown(wait=False, cancel_futures=True)
        while started := [future for future in running if not future.done()]:
            wait(started, WAKE_SECONDS)
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
