"""Keeping a cube that is being written out of the page cache.

A run never reads what it wrote. Left alone, every chunk would take fresh pages, which in a virtual
machine cost several times as much as the write itself, and would push other files out of memory.
Avoiding this saves about 12% of the processor time of a large grid on a taut string.
"""

import os
import queue
import threading
from collections import deque
from contextlib import suppress
from functools import cache
from pathlib import Path

LEAST_BYTES = 2**20
"""A smaller file is not worth the extra system calls."""
LAG = 8
"""How many files later a file is expected to have reached the disk."""


def release(path: Path, size: int) -> None:
    """Have a file written out soon, and its pages reused. This never waits for the disk."""
    if size >= LEAST_BYTES and hasattr(os, "posix_fadvise"):
        _written().put(path)


@cache
def _written() -> queue.SimpleQueue[Path]:
    """Return the queue of newly written files. The first call starts the thread that reads it."""
    paths: queue.SimpleQueue[Path] = queue.SimpleQueue()
    threading.Thread(target=_advise, args=[paths], name="sweep-writeback", daemon=True).start()
    return paths


def _advise(paths: queue.SimpleQueue[Path]) -> None:
    """The same advice starts the writing of a new file, and frees the pages of an older one."""
    recent: deque[Path] = deque(maxlen=LAG)
    while True:
        recent.append(paths.get())
        oldest, newest = recent[0], recent[-1]
        for path in {oldest, newest}:
            with suppress(OSError), path.open("rb", buffering=0) as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
