"""Timing on a noisy machine: rivals take turns, and each keeps its best time."""

import os
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_POOL = ThreadPoolExecutor(_CORES)


def best_times(runs: Mapping[str, Callable[[], Any]], repeats: int = 7) -> dict[str, float]:
    """Seconds for each run. The first round, which compiles, does not count."""
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(repeats + 1):
        for name, run in runs.items():
            time.sleep(0.05)  # lets the last rival's threads stop spinning
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: min(seconds[1:]) for name, seconds in times.items()}


def in_turns(
    run: Callable[[], float], yardstick: Callable[[], float], repeats: int = 3
) -> tuple[float, float]:
    """A long run's median seconds, and median ratio to the yardstick timed on either side of it."""
    seconds, ratios, before = [], [], yardstick()
    for _ in range(repeats):
        seconds.append(run())
        after = yardstick()
        ratios.append(2 * seconds[-1] / (before + after))
        before = after
    return statistics.median(seconds), statistics.median(ratios)


def on_every_core(work: Callable[..., Any], arrays: Sequence[np.ndarray]) -> list[Any]:
    """Split the arrays into blocks along their first axis, and share the blocks among threads."""
    length = max(len(array) for array in arrays)
    edges = np.linspace(0, length, min(2 * _CORES, length) + 1).astype(int)

    def block(start: int, stop: int) -> Any:
        return work(*(a[start:stop] if len(a) == length else a for a in arrays))

    return list(_POOL.map(block, edges[:-1], edges[1:]))
