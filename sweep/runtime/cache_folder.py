"""The folder of compiled code: where it is, whether it can be trusted, and how big it may grow."""

import hashlib
import os
import platform
import stat
import subprocess
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 2**29
_CPU_INFO = Path("/proc/cpuinfo")


def find() -> Path | None:
    """Return the folder for this processor, or None if the cache is turned off or is unsafe."""
    if os.environ.get("SWEEP_NO_CACHE"):
        return None
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(home, "cable-sweep", _processor_name())
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if is_private(folder.stat()) else None
    except (OSError, RuntimeError, subprocess.SubprocessError):  # RuntimeError: no home folder.
        return None


def is_private(state: os.stat_result) -> bool:
    """Return whether only this user can write to a file or folder.

    Entries hold machine code, so whoever can write one can run code as this user.
    """
    if not hasattr(os, "getuid"):  # On Windows, the permissions of the user's profile apply.
        return True
    others_can_write = state.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return state.st_uid == os.getuid() and not others_can_write


def prune(folder: Path) -> None:
    """Delete the least recently used files, at any depth, until the rest fit in `MOST_BYTES`."""
    states = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # Another process may be pruning too.
                path = os.path.join(parent, name)
                states[path] = os.lstat(path)

    def last_use(path: str) -> float:
        # JAX does not renew its own entries, but most file systems record that they were read.
        return max(states[path].st_mtime, states[path].st_atime)

    total_bytes = 0
    for path in sorted(states, key=last_use, reverse=True):
        total_bytes += states[path].st_size
        if total_bytes > MOST_BYTES:
            with suppress(OSError):
                os.unlink(path)


def _processor_name() -> str:
    """Return a name for this instruction set, since unlike machines may share one home folder."""
    features = _features_on_linux() or _features_elsewhere()
    return hashlib.sha256((platform.machine() + features).encode()).hexdigest()[:12]


def _features_on_linux() -> str | None:
    with suppress(OSError), _CPU_INFO.open() as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return None


def _features_elsewhere() -> str:
    """NumPy detects only the features that it uses itself, so the machine is named as well."""
    import numpy as np

    detected = np.show_config(mode="dicts").get("SIMD Extensions")
    return repr((detected, platform.processor(), _machine_name()))


def _machine_name() -> str:
    """A Mac is known by its chip, such as Apple M2, because its host name follows the network."""
    if platform.system() != "Darwin":
        return platform.node()
    command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
    return subprocess.check_output(command, text=True)
