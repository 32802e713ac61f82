"""Settings for processes that are ours alone: the command and its workers, never a caller's."""

import gc
import os
import sys
from types import ModuleType

MANY_OPERANDS = "--xla_backend_extra_options=xla_cpu_max_fusion_operands=2000"
"""Lifts a limit that would split our loops. XLA takes it only from the environment."""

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


def silence(*loggers: str) -> None:
    import logging

    for name in loggers if _ours else ():
        logging.getLogger(name).setLevel(logging.CRITICAL)
        for child in logging.root.manager.loggerDict:
            if child.startswith(f"{name}."):
                logging.getLogger(child).setLevel(logging.CRITICAL)


def import_jax() -> ModuleType:
    if not _ours or "jax" in sys.modules:
        import jax

        return jax
    # On some processors XLA logs a false alarm for each cached kernel. Real faults raise.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    flags = os.environ.get("XLA_FLAGS", "").strip()  # It may also name a file.
    if flags[:1] in "-" and "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {MANY_OPERANDS}".strip()
    gc.disable()  # Importing makes a great many objects and no garbage.
    try:
        import jax
    finally:
        gc.freeze()
        gc.enable()
    from sweep.runtime import jax_cache

    jax_cache.turn_on(jax)
    # A thread of ours may run its own kernels, rather than hand them to JAX's threads and wait.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    _keep_freed_memory()
    return jax


def _keep_freed_memory() -> None:
    """glibc would give each block's arrays back to the system, and fault them in for the next."""
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        mallopt(trim_threshold, 2**28)
        mallopt(top_pad, 2**26)
        mallopt(mmap_threshold, 2**25)
