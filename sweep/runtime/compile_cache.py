"""Compiled kernels, kept between runs in such a way that they can only ever save time.

JAX's own cache is keyed by the traced program, and tracing takes as long as a small study. So the
modal kernels are kept under what decides them: their settings, and the versions of the code.
"""

import hashlib
import os
import pickle
import platform
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

MOST_ENTRIES = 2000
_COMPLAINT = re.compile(r"Error (reading|writing) persistent compilation cache entry for '(.*?)'")
_folder: Path | None = None


def turn_on(jax: ModuleType) -> None:
    global _folder
    if os.environ.get("SWEEP_NO_CACHE") or jax.config.jax_compilation_cache_dir:
        return
    with suppress(OSError, RuntimeError):
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(home, "cable-sweep", _processor())
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
            return  # Entries are machine code, so only the user's own are run.
        _folder = folder
        _prune(folder)
        _discard_bad_entries(folder)
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def kept(description: str, device: Any, compile_it: Callable[[str], Any]) -> Any:
    """The compiled program with this description, from an earlier run if there was one.

    `compile_it` takes the name to give the program.
    """
    if _folder is None:
        return compile_it("batch")
    import jax
    from jax.experimental import serialize_executable

    where = device.client.platform_version, device.device_kind, device.id
    key = repr((description, where, jax.__version__, os.environ.get("XLA_FLAGS"), _source()))
    path = _folder / f"kernel-{hashlib.sha256(key.encode()).hexdigest()}"
    with suppress(Exception):  # Whatever is wrong with an entry, it is replaced.
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            code, inputs, outputs = pickle.loads(stored[32:])
            load = serialize_executable.deserialize_and_load
            return load(code, inputs, outputs, device.client, [device])
    # A program that came from JAX's own cache would be stored without its code. This name is new.
    compiled = compile_it(name := f"batch_{os.urandom(8).hex()}")
    with suppress(Exception):
        for entry in _folder.glob(f"jit_{name}-*"):
            entry.unlink()
        data = pickle.dumps(serialize_executable.serialize(compiled))
        path.write_bytes(hashlib.sha256(data).digest() + data)
    return compiled


@cache
def _source() -> str:
    """A hash of the code that kernels are traced from, so that no edit meets a stale one."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for folder in ("physics", "solve", "kernels"):
        for path in sorted((package / folder).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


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
