"""Settings for the processes that exist only to run sweep: the command and its workers.

A caller's process, such as a notebook, is never changed.
"""

import gc
import os
import sys
from contextlib import suppress
from types import ModuleType

MANY_OPERANDS = "--xla_backend_extra_options=xla_cpu_max_fusion_operands=2000"
"""Lifts a limit that would split our loops. XLA takes it only from the environment."""

PLUGIN_LOG = "jax._src.xla_bridge"
"""The logger to which JAX reports a plugin that fails, such as CUDA's on a machine with no GPU."""

# These are the numbers of mallopt's parameters in glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_TOP_PAD = -2
_M_MMAP_THRESHOLD = -3

_ours = False


def adopt() -> None:
    """Declare that this process exists to run sweep."""
    global _ours
    _ours = True
    # Every core already has a thread of ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def leave_gpus_alone() -> None:
    """Keep JAX from starting CUDA, here and in the workers that this process starts."""
    if _ours:
        os.environ["JAX_PLATFORMS"] = "cpu"
        silence(PLUGIN_LOG)  # JAX loads its plugins even so.


def silence(*loggers: str) -> None:
    """Turn off these loggers and their children, if this process is ours."""
    if not _ours:
        return
    import logging

    for name in loggers:
        logging.getLogger(name).setLevel(logging.CRITICAL)
        for child in logging.root.manager.loggerDict:
            if child.startswith(f"{name}."):
                logging.getLogger(child).setLevel(logging.CRITICAL)


def import_jax() -> ModuleType:
    """Import JAX. If this process is ours, the first import also applies our settings."""
    if not _ours or "jax" in sys.modules:
        import jax

        return jax
    _set_xla_environment()
    # Importing JAX makes a great many objects and no garbage. Pausing the collector, and hiding
    # those objects from later collections, saves about 15% of the time to design one stay.
    gc.disable()
    try:
        import jax
    finally:
        gc.freeze()
        gc.enable()
    from sweep.runtime import jax_cache

    # These settings only save time, so a JAX that lacks one can do without it.
    with suppress(AttributeError):
        jax_cache.turn_on(jax)
    with suppress(AttributeError):
        # Each of our threads then runs its own kernels, and does not wait for JAX's threads.
        jax.config.update("jax_cpu_enable_async_dispatch", False)
    _keep_freed_memory()
    return jax


def _set_xla_environment() -> None:
    # On some processors XLA logs a false alarm for each cached kernel. Real faults raise errors.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    flags = os.environ.get("XLA_FLAGS", "").strip()
    names_a_file = flags != "" and not flags.startswith("-")
    if not names_a_file and "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {MANY_OPERANDS}".strip()


def _keep_freed_memory() -> None:
    """Make glibc reuse freed memory, which saves about 8% of a large grid's processor time.

    It would otherwise return each block's arrays to the system, and fault them in for the next.
    """
    import ctypes

    if sys.platform != "linux":
        return
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt is not None:
        mallopt(_M_TRIM_THRESHOLD, 2**28)
        mallopt(_M_TOP_PAD, 2**26)
        mallopt(_M_MMAP_THRESHOLD, 2**25)
