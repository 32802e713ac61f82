"""The limits that Linux control groups put on this process, as in a container or a batch job.

A group's limit also binds every group below it, so all the groups above this process are read.
Version 2 has one tree of groups. Version 1 has a tree for each controller, and other file names.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


class _MemoryFiles(NamedTuple):
    limit: str
    usage: str
    cached: tuple[str, ...]
    """The lines of memory.stat that count cached files, which the system frees when it must."""


_MEMORY_FILES = (
    _MemoryFiles("memory.max", "memory.current", ("active_file", "inactive_file")),
    _MemoryFiles(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def free_memory() -> int | None:
    """Return the bytes that are left under the tightest limit, or None if there is no limit."""
    free = []
    for group in _groups("memory"):
        for files in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # With no limit, the file is absent or says "max".
                limit = int((group / files.limit).read_text())
                free.append(max(limit - _memory_in_use(group, files), 0))
    return min(free, default=None)


def core_quota() -> int | None:
    """Return how many cores the tightest quota can keep busy, or None if there is no quota."""
    quotas = []
    for group in _groups("cpu"):
        with suppress(OSError, ValueError):  # With no quota, the files are absent or say "max".
            allowed, period = _time_quota(group)
            if allowed > 0:  # Version 1 writes -1 for no quota.
                quotas.append(math.ceil(allowed / period))
    return min(quotas, default=None)


def _memory_in_use(group: Path, files: _MemoryFiles) -> int:
    try:
        usage = int((group / files.usage).read_text())
        statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    except OSError:  # Some sandboxes show only the limit.
        return 0
    cached = sum(int(statistics.get(name, 0)) for name in files.cached)
    return max(usage - cached, 0)


def _time_quota(group: Path) -> tuple[int, int]:
    """Return the processor time that is allowed in each period, and the length of that period."""
    if (group / "cpu.max").exists():
        allowed, period = (group / "cpu.max").read_text().split()[:2]
    else:
        allowed = (group / "cpu.cfs_quota_us").read_text()
        period = (group / "cpu.cfs_period_us").read_text()
    return int(allowed), int(period)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's group for a controller, and those of the groups above."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers:  # This is the line of version 2.
            tree = _MOUNT
        elif controller in controllers.split(","):
            tree = _MOUNT / controller
        else:
            continue
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            yield tree / folder
