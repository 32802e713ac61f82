"""JAX's own cache of compiled code, for the programs that are not kernels, such as the wind's.

It is switched on through JAX's settings, so it is used only in processes that sweep owns.
"""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from sweep.runtime import cache_folder

# JAX reports a bad entry only by this warning.
_BAD_ENTRY = re.compile(
    r"Error (reading|writing) persistent compilation cache entry for '(?P<program>.*?)'"
)


def turn_on(jax: ModuleType) -> None:
    """Point JAX's cache at our folder, unless the user has given it a folder."""
    if jax.config.jax_compilation_cache_dir:
        return
    folder = cache_folder.find()
    if folder is None:
        return
    cache_folder.prune(folder)
    _discard_bad_entries(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def discard(folder: Path, program: str) -> None:
    """Delete JAX's entries for the program with this name."""
    with suppress(OSError):
        for entry in folder.iterdir():
            if entry.name.startswith(f"{program}-"):
                entry.unlink()


def _discard_bad_entries(folder: Path) -> None:
    """JAX warns of an entry cut short by a kill or a full disk, but would never write it again."""
    show_warning = warnings.showwarning

    def intercept(message: Warning | str, *args: Any, **kwargs: Any) -> None:
        bad_entry = _BAD_ENTRY.match(str(message))
        if bad_entry:
            discard(folder, bad_entry["program"])
        else:
            show_warning(message, *args, **kwargs)

    warnings.filterwarnings("always", _BAD_ENTRY.pattern)
    warnings.showwarning = intercept
