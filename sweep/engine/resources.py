"""What a study needs, and what this machine has."""

import math
import os
import shutil

from sweep.cube.store import Folder, Store
from sweep.engine import cgroups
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
WIND_BYTES = {"spectral": (2**29, 2**28), "time": (2**30, 2**29)}
"""Allowances for compiling the wind and keeping its records, and for each thread's batch."""


def cores() -> list[int]:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def core_count() -> int:
    """Return how many cores this process can keep busy, within any quota of its container."""
    quota = cgroups.core_quota()
    return len(cores()) if quota is None else min(len(cores()), quota)


def result_bytes(study: Study, sizes: dict[str, int]) -> int:
    return sum(
        math.prod(sizes[dim] for dim in variable.dims) * (1 if variable.flags else 8)
        for variable in variables_of(study).values()
    )


def files_per_block(study: Study) -> int:
    return len(variables_of(study)) + 1


def disk_bytes(study: Study, grid: Grid, blocks: int) -> int:
    return blocks * (result_bytes(study, grid.edges) + files_per_block(study) * FILE_BYTES)


def memory_bytes(study: Study, grid: Grid, threads: int) -> int:
    shared, each = WIND_BYTES[study.wind.method] if study.wind else (0, 0)
    each += BLOCK_COPIES * result_bytes(study, grid.edges)
    return PROCESS_BYTES + shared + min(threads, grid.count) * each


def free_memory() -> int:
    """Bytes that this process can still take, within any limit of its container or batch job."""
    import psutil

    on_machine = psutil.virtual_memory().available
    in_group = cgroups.free_memory()
    return on_machine if in_group is None else min(on_machine, in_group)


def memory_for_run() -> int:
    """Return the bytes that a run can count on, to compare with `memory_bytes`.

    That estimate includes Python and JAX, which this process may have loaded already.
    """
    import psutil

    return free_memory() + min(psutil.Process().memory_info().rss, PROCESS_BYTES)


def threads_that_fit(study: Study, grid: Grid, wanted: int, kept: int = 0) -> int:
    """How many blocks can be computed at once, beside `kept` bytes of results."""
    free = memory_for_run()
    for threads in range(wanted, 0, -1):
        if kept + memory_bytes(study, grid, threads) <= free:
            return threads
    least = memory_bytes(study, grid, 1)
    remedy = (
        "Give an output path, so that it is written block by block."
        if least <= free
        else "Use fewer samples or modes, or a machine with more memory."
    )
    raise InputError(
        f"{study.name} needs {in_bytes(kept + least)} of memory, and {in_bytes(free)} is free. "
        + remedy
    )


def check_disk(study: Study, grid: Grid, blocks: int, store: Store, freed: int = 0) -> None:
    """Refuse to write `blocks` blocks if they cannot fit, even once `freed` bytes are deleted."""
    if not isinstance(store, Folder):
        return
    folder = next(path for path in (store.path, *store.path.parents) if os.path.exists(path))
    needed, free = disk_bytes(study, grid, blocks), shutil.disk_usage(folder).free + freed
    remedy = "Free some space, choose another output, or use fewer points or variables."
    if needed > free:
        raise InputError(
            f"{store} needs {in_bytes(needed)} of disk, and {in_bytes(free)} is free. {remedy}"
        )
    if hasattr(os, "statvfs") and not freed:
        files, disk = blocks * files_per_block(study), os.statvfs(folder)
        if disk.f_files and files > disk.f_favail:
            raise InputError(
                f"{store} needs {files:,} files, and the disk can take {disk.f_favail:,}. {remedy}"
            )


def in_bytes(size: float) -> str:
    units = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
    power = next((i for i in range(len(units)) if size < 999.5 * 1024**i), len(units) - 1)
    return f"{size / 1024**power:.3g} {units[power]}"
