"""Compiled kernels, stored between runs in such a way that they can only ever save time.

JAX's own cache is keyed by the traced program, and tracing takes as long as a small study. A kernel
is therefore stored under a key that lists everything that decides its code. No setting of JAX is
changed here, so this cache also works in a caller's process.

An entry is a checksum followed by the pickled program. The parts of JAX that are not stable are
imported where they are used, so that a JAX without them only turns the cache off.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from sweep.files import atomic
from sweep.runtime import cache_folder, jax_cache, source
from sweep.runtime.describe import NotDescribable, describe

_CHECKSUM_BYTES = 32
_DEVICE_SETTINGS = ("jax_default_device", "jax_platforms")
"""These only choose the device, which the key describes directly."""


def load_or_compile(identity: object, device: Any, compile_it: Callable[[str], Any]) -> Any:
    """Return the compiled program with this identity, from an earlier run if possible.

    `identity` must tell this program from every other that the package's source can make.
    `compile_it` takes the name to give the program.
    """
    folder = _usable_folder()
    source_digest = source.digest()
    if folder is None or source_digest is None:
        return compile_it("batch")
    try:
        key = _key(describe(identity), device, source_digest)
    except (NotDescribable, ImportError, AttributeError, TypeError):
        return compile_it("batch")
    path = folder / f"kernel-{key}"
    with suppress(Exception):  # Whatever is wrong with an entry, it is replaced.
        return _load(path, device)

    # A program that came from JAX's own cache would be stored without its machine code. A name
    # that has never been used cannot be in that cache.
    name = f"batch_{os.urandom(8).hex()}"
    compiled = compile_it(name)
    jax_cache.discard(folder, f"jit_{name}")
    # Tracing may have imported more modules, so the source is checked again.
    if source.digest() == source_digest:
        with suppress(Exception):  # A full disk, for example, must not break the run.
            _store(path, compiled)
        cache_folder.prune(folder)
    return compiled


def _usable_folder() -> Path | None:
    """Return our folder, or None if the user has chosen JAX's own cache in its place."""
    folder = cache_folder.find()
    jax_folder = getattr(jax.config, "jax_compilation_cache_dir", None)
    if jax_folder and jax_folder != str(folder):
        return None
    return folder


def _key(description: str, device: Any, source_digest: str) -> str:
    """Return a hash of everything that decides a program's code. The folder names the processor."""
    from jax.extend.backend import get_compile_options

    # Every setting counts, so that one which a later JAX adds cannot be missed.
    settings = {
        name: value
        for name, value in sorted(jax.config.values.items())
        if name not in _DEVICE_SETTINGS
    }
    facts = {
        "program": description,
        "source": source_digest,
        "versions": (sys.version, np.__version__, jax.__version__, jaxlib.__version__),
        "device": (device.client.platform_version, device.device_kind, device.id),
        "settings": settings,
        # XLA reads its flags only once, so those in force may differ from the environment's.
        "flags in force": get_compile_options(num_replicas=1, num_partitions=1).SerializeAsString(),
        "flags": os.environ.get("XLA_FLAGS"),
    }
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _load(path: Path, device: Any) -> Any:
    """Return the program in an entry. Raise an error if it is missing, damaged or not private."""
    from jax.experimental import serialize_executable

    with path.open("rb") as file:
        if not cache_folder.is_private(os.fstat(file.fileno())):
            raise PermissionError(f"others can write to {path}")
        checksum = file.read(_CHECKSUM_BYTES)
        data = file.read()
    if checksum != _checksum(path, data):
        raise ValueError(f"{path} is damaged")
    code, inputs, outputs = pickle.loads(data)
    program = serialize_executable.deserialize_and_load(
        code, inputs, outputs, device.client, [device]
    )
    with suppress(OSError):
        os.utime(path)  # Pruning spares the entries that were used most recently.
    return program


def _store(path: Path, compiled: Any) -> None:
    from jax.experimental import serialize_executable

    data = pickle.dumps(serialize_executable.serialize(compiled))
    atomic.write(path, [_checksum(path, data), data], private=True)


def _checksum(path: Path, data: bytes) -> bytes:
    """The checksum covers the entry's name, so that one entry cannot pass for another."""
    return hashlib.sha256(path.name.encode() + data).digest()
