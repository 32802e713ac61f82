"""What a study needs, and what this machine has."""

import math
import os
import shutil

from sweep.cube.store import Folder, Store
from sweep.engine import cgroups, slurm
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study
from sweep.study.variables import variables_of

FILE_BYTES = 4096
"""The least that a file takes on disk."""
PROCESS_BYTES = 2**29
"""An allowance for Python, JAX and the compiled kernels."""
BLOCK_COPIES = 4
"""An allowance for a thread's working arrays, in multiples of its block's results."""
VALUE_BYTES = 8
FLAG_BYTES = 1
WIND_PROCESS_BYTES = {"spectral": 2**29, "time": 2**30}
"""Allowances, by the wind's method, for compiling its solver and holding its records."""
WIND_THREAD_BYTES = {"spectral": 2**28, "time": 2**29}
"""Allowances, by the wind's method, for each thread's batch."""


def cores() -> list[int]:
    """Return the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def core_count() -> int:
    """Return how many cores this process can keep busy, within its container's or job's limit."""
    return _least(len(cores()), cgroups.core_quota(), slurm.granted_cores())


def _least(*limits: int | None) -> int:
    """Return the tightest limit that is set. SLURM, by default, does not enforce its own."""
    return min(limit for limit in limits if limit is not None)


def result_bytes(study: Study, sizes: dict[str, int]) -> int:
    """Return the size of the study's variables over a box of these sizes."""
    total = 0
    for variable in variables_of(study).values():
        values = math.prod(sizes[dim] for dim in variable.dims)
        total += values * (FLAG_BYTES if variable.flags else VALUE_BYTES)
    return total


def files_per_block(study: Study) -> int:
    """A block has a chunk for each variable, and a mark."""
    return len(variables_of(study)) + 1


def disk_bytes(study: Study, grid: Grid, blocks: int) -> int:
    """Return an upper estimate of the space that so many blocks take on disk."""
    return blocks * (result_bytes(study, grid.edges) + files_per_block(study) * FILE_BYTES)


def memory_bytes(study: Study, grid: Grid, threads: int) -> int:
    """Return an estimate of the memory that a process with so many threads needs."""
    process = PROCESS_BYTES
    each_thread = BLOCK_COPIES * result_bytes(study, grid.edges)
    if study.wind:
        process += WIND_PROCESS_BYTES[study.wind.method]
        each_thread += WIND_THREAD_BYTES[study.wind.method]
    return process + min(threads, grid.count) * each_thread


def free_memory() -> int:
    """Return the bytes that this process can still take, within its container's or job's limit."""
    import psutil

    granted = slurm.granted_memory()
    in_job = None if granted is None else max(granted - psutil.Process().memory_info().rss, 0)
    return _least(psutil.virtual_memory().available, cgroups.free_memory(), in_job)


def memory_for_run() -> int:
    """Return the bytes that a run can count on, to compare with `memory_bytes`.

    That estimate includes Python and JAX, which this process may have loaded already.
    """
    import psutil

    return free_memory() + min(psutil.Process().memory_info().rss, PROCESS_BYTES)


def threads_that_fit(study: Study, grid: Grid, wanted: int, held_bytes: int = 0) -> int:
    """Return how many blocks can be computed at once, while `held_bytes` of results stay in memory.

    Raise InputError if not even one can.
    """
    free = memory_for_run()
    for threads in range(wanted, 0, -1):
        if held_bytes + memory_bytes(study, grid, threads) <= free:
            return threads
    least = memory_bytes(study, grid, 1)
    if least <= free:
        remedy = "Give an output path, so that the results go to disk block by block."
    elif slurm.granted_memory():
        remedy = "Ask SLURM for more, with memory in [cluster] or with --mem."
    else:
        remedy = "Use fewer samples or modes, or a machine with more memory."
    raise InputError(
        f"{study.name} needs {in_bytes(held_bytes + least)} of memory, and {in_bytes(free)} is "
        f"free. {remedy}"
    )


def check_disk(study: Study, grid: Grid, blocks: int, store: Store, freed: int = 0) -> None:
    """Refuse to write `blocks` blocks if they cannot fit, even once `freed` bytes are deleted."""
    if not isinstance(store, Folder):
        return
    # The cube's folder may not exist yet, so the nearest one that does is asked.
    folder = next(path for path in (store.path, *store.path.parents) if os.path.exists(path))
    needed = disk_bytes(study, grid, blocks)
    free = shutil.disk_usage(folder).free + freed
    remedy = "Free some space, choose another output, or use fewer points or variables."
    if needed > free:
        raise InputError(
            f"{store} needs {in_bytes(needed)} of disk, and {in_bytes(free)} is free. {remedy}"
        )
    if hasattr(os, "statvfs") and not freed:
        files = blocks * files_per_block(study)
        disk = os.statvfs(folder)
        limits_files = disk.f_files > 0
        if limits_files and files > disk.f_favail:
            raise InputError(
                f"{store} needs {files:,} files, and the disk has room for {disk.f_favail:,}. "
                f"{remedy}"
            )


def in_bytes(size: float) -> str:
    """Return a size with three digits and a unit, such as 1.5 GiB."""
    for unit in ("B", "KiB", "MiB", "GiB", "TiB", "PiB"):
        if size < 999.5:  # Anything more would round to four digits.
            return f"{size:.3g} {unit}"
        size /= 1024
    return f"{size:.3g} EiB"
