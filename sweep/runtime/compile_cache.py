"""JAX's cache of compiled kernels, set up so that it can only ever save time."""

import hashlib
import os
import platform
import re
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

MOST_ENTRIES = 2000
_COMPLAINT = re.compile(r"Error (reading|writing) persistent compilation cache entry for '(.*?)'")


def turn_on(jax: ModuleType) -> None:
    if os.environ.get("SWEEP_NO_CACHE") or jax.config.jax_compilation_cache_dir:
        return
    with suppress(OSError, RuntimeError):
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(home, "cable-sweep", _processor())
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
            return  # Entries are machine code, so only the user's own are run.
        _prune(folder)
        _discard_bad_entries(folder)
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _processor() -> str:
    """A name for this instruction set, since unlike nodes may share one home folder."""
    features = platform.machine()
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        features += next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(features.encode()).hexdigest()[:12]


def _prune(folder: Path) -> None:
    entries = list(folder.iterdir())
    if len(entries) > MOST_ENTRIES:
        for entry in sorted(entries, key=os.path.getmtime)[: -MOST_ENTRIES // 2]:
            entry.unlink(missing_ok=True)


def _discard_bad_entries(folder: Path) -> None:
    """JAX warns of an entry cut short by a kill or a full disk, but would never write it again."""
    show = warnings.showwarning

    def intercept(message: Warning | str, *args: Any, **kwargs: Any) -> None:
        if not (complaint := _COMPLAINT.match(str(message))):
            return show(message, *args, **kwargs)
        with suppress(OSError):
            for entry in folder.iterdir():
                if entry.name.startswith(f"{complaint[2]}-"):
                    entry.unlink()

    warnings.filterwarnings("always", _COMPLAINT.pattern)
    warnings.showwarning = intercept
