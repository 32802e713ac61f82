"""Computing a block on this process's CPU or GPUs."""

import itertools
import logging
import threading
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.runtime import process
from sweep.study.model import Block, Study
from sweep.study.variables import variables_of

CHOICES = ("auto", "cpu", "gpu")
NO_GPU = (
    "--device gpu: JAX finds no GPU on this machine. Check the NVIDIA driver and install "
    "cable-sweep with its cuda extra, or use --device cpu."
)
THREADS_PER_GPU = 2
"""One thread transfers and writes its block while the other's is computed."""
POINT_BYTES = 4096
"""An allowance for a point's working arrays on a GPU. Running out of memory corrects it."""
LEAST_BATCH = 256

_turns = itertools.count()
_thread = threading.local()
_starting = threading.Lock()


class Processor:
    """A JAX device, and how many points to send to it at once."""

    def __init__(self, handle: Any) -> None:
        from sweep.kernels.batch import BATCH

        self.handle = handle
        self.is_gpu = handle.platform != "cpu"
        self.name = f"gpu ({handle.device_kind})" if self.is_gpu else "cpu"
        self.batch: int = BATCH.get()
        if self.is_gpu and (limit := (handle.memory_stats() or {}).get("bytes_limit")):
            points = max(limit // (THREADS_PER_GPU * POINT_BYTES), LEAST_BATCH)
            self.batch = 2 ** (points.bit_length() - 1)

    def compute(self, study: Study, block: Block) -> dict[str, np.ndarray]:
        import jax

        from sweep.engine.compute import compute
        from sweep.kernels.batch import BATCH

        while True:
            batch = self.batch
            token = BATCH.set(batch)
            try:
                with jax.default_device(self.handle):
                    return _checked(study, block, compute(study, block))
            except (MemoryError, RuntimeError, ValueError) as error:
                if not _is_out_of_memory(error):
                    raise
                if batch <= LEAST_BATCH:
                    raise MemoryError(f"the {self.name} ran out of memory") from error
                self.batch = min(self.batch, batch // 2)
            finally:
                BATCH.reset(token)


def _is_out_of_memory(error: Exception) -> bool:
    text = str(error).lower()
    return isinstance(error, MemoryError) or "resource_exhausted" in text or "out of memory" in text


def _checked(study: Study, block: Block, results: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Chunks are raw bytes, so an array of another type or shape would be stored as nonsense."""
    for name, variable in variables_of(study).items():
        found = results[name] = np.asarray(results[name])
        shape = tuple(block[dim].stop - block[dim].start for dim in variable.dims)
        if found.dtype != variable.dtype or found.shape != shape:
            raise TypeError(f"{name} is {found.dtype}{found.shape}, not {variable.dtype}{shape}")
    return results


def may_have_gpu(choice: str) -> bool:
    """False if JAX need not be imported to know that the CPU will compute."""
    return choice == "gpu" or (choice == "auto" and find_spec("jax_plugins") is not None)


def available(choice: str) -> list[Processor]:
    with _starting:
        return _available(choice)


def _not_about_cuda(record: logging.LogRecord) -> bool:
    return "plugin configuration error" not in record.getMessage()


@cache
def _available(choice: str) -> list[Processor]:
    jax = process.import_jax()
    # With the cuda extra and no GPU, JAX logs a traceback as it gives up on CUDA.
    logging.getLogger("jax._src.xla_bridge").addFilter(_not_about_cuda)
    if choice != "cpu":
        try:
            return [Processor(handle) for handle in jax.local_devices(backend="gpu")]
        except RuntimeError:
            if choice == "gpu":
                raise InputError(NO_GPU) from None
    return [Processor(jax.local_devices(backend="cpu")[0])]


def own_processor(choice: str) -> Processor:
    """The calling thread's device. Threads are dealt out to the GPUs in turn."""
    if not hasattr(_thread, "turn"):
        _thread.turn = next(_turns)
    found = available(choice)
    return found[_thread.turn % len(found)]
