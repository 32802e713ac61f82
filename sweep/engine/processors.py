"""Computing a block on this process's CPU or GPUs."""

import itertools
import logging
import os
import threading
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.runtime import process, progress
from sweep.study.model import Block, Study
from sweep.study.variables import variables_of

CHOICES = ("auto", "cpu", "gpu")
THREADS_PER_GPU = 2
"""One thread transfers and writes its block while the other's is computed."""
POINT_BYTES = 4096
"""An allowance for a point's working arrays on a GPU. If it is too low, the batch is halved."""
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
        if self.is_gpu:
            memory = handle.memory_stats()
            if memory and memory.get("bytes_limit"):
                self.batch = _batch_that_fits(memory["bytes_limit"])

    def compute(self, study: Study, block: Block) -> dict[str, np.ndarray]:
        """Return a block's results. If memory runs out, try again with half the batch."""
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


def _batch_that_fits(gpu_bytes: int) -> int:
    """Return the largest power of two of points that each of a GPU's threads can hold."""
    points = max(gpu_bytes // (THREADS_PER_GPU * POINT_BYTES), LEAST_BATCH)
    return 2 ** (points.bit_length() - 1)


def _is_out_of_memory(error: Exception) -> bool:
    # JAX has one error type for all of XLA's failures, and gives the status code only as text.
    text = str(error).lower()
    return isinstance(error, MemoryError) or "resource_exhausted" in text or "out of memory" in text


def _checked(study: Study, block: Block, results: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the results as NumPy arrays, after checking their types and shapes.

    Chunks are raw bytes, so an array of another type or shape would be stored as nonsense.
    """
    for name, variable in variables_of(study).items():
        results[name] = np.asarray(results[name])
        found = results[name]
        shape = tuple(block[dim].stop - block[dim].start for dim in variable.dims)
        if found.dtype != variable.dtype or found.shape != shape:
            raise TypeError(f"{name} is {found.dtype}{found.shape}, not {variable.dtype}{shape}")
    return results


def may_have_gpu(choice: str) -> bool:
    """Return False if the CPU will certainly compute. This does not import JAX."""
    if choice != "auto":
        return choice == "gpu"
    return find_spec("jax_plugins") is not None and os.environ.get("CUDA_VISIBLE_DEVICES") != ""


def available(choice: str) -> list[Processor]:
    """Return the GPUs if the choice allows them and there are any, or else the CPU."""
    with _starting:
        return _available(choice)


@cache
def _available(choice: str) -> list[Processor]:
    # JAX starts all its backends together, so a GPU can fail even if the CPU was chosen.
    gpus, reason = find_gpus()
    if gpus and choice != "cpu":
        return [Processor(handle) for handle in gpus]
    if may_have_gpu(choice):
        report_no_gpu(choice, reason)
    return [Processor(process.import_jax().local_devices(backend="cpu")[0])]


@cache
def find_gpus() -> tuple[list[Any], str]:
    """Start JAX. Return its GPUs, and if there are none, its reasons in one line."""
    jax = process.import_jax()
    reasons = []

    def note_failure(record: logging.LogRecord) -> bool:
        """JAX only logs why a plugin failed, once and with a traceback."""
        if "plugin configuration error" not in record.getMessage():
            return True
        reasons.append(str(record.exc_info[1]) if record.exc_info else record.getMessage())
        return False

    log = logging.getLogger(process.PLUGIN_LOG)
    log.addFilter(note_failure)
    try:
        return jax.local_devices(backend="gpu"), ""
    except RuntimeError as error:
        return [], " ".join("; ".join([*reasons, str(error)]).split())
    finally:
        log.removeFilter(note_failure)


def report_no_gpu(choice: str, reason: str) -> None:
    """Raise InputError if a GPU was demanded. Otherwise say why the CPU computes."""
    if choice == "gpu":
        raise InputError(
            "--device gpu: JAX finds no GPU that it can use. Check the NVIDIA driver and install "
            f"cable-sweep with its cuda extra, or use --device cpu.\nJAX says: {reason}"
        )
    with progress.paused():
        logging.getLogger(__name__).warning("No GPU can be used, so the CPU computes: %s", reason)


def own_processor(choice: str) -> Processor:
    """Return the calling thread's device. Threads are given the GPUs in turn."""
    if not hasattr(_thread, "turn"):
        _thread.turn = next(_turns)
    found = available(choice)
    return found[_thread.turn % len(found)]
