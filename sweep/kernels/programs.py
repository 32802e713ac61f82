"""Compile a program once, call it several times, and join its results in NumPy arrays.

A program has fixed shapes, so that it compiles only once. It takes a tree of arrays and a number of
steps. Each step computes one tile of points or one row of a table, and a CPU skips the steps that
hold no points. `batch.py` and `rows.py` build such programs and their calls.
"""

import itertools
import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import DEVICES
from sweep.runtime import compile_cache, progress
from sweep.solve import fusion

Program = partial[Callable[[Any, Any], Any]]
"""Builds the function to compile. Its own function and arguments identify the compiled code."""

Keep = Callable[[Any], Any]
"""Picks the results to bring back from the device."""

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,  # XLA stops at 256 bits even with AVX-512.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # Each core has its own block.
}

_executables: dict[Hashable, Any] = {}
_compiling: dict[Hashable, threading.Lock] = {}
"""Each program has a lock of its own, so that threads can compile different ones at once."""


class Call(NamedTuple):
    """The arguments of one call of a program, and the `place` of its results among all of them."""

    place: slice | tuple[slice, ...]
    arrays: Any
    steps: int


def everything(results: Any) -> Any:
    """Keep all the results."""
    return results


def stacked(step: Callable[[Any], Any], count: jax.Array, room: int) -> Any:
    """Run `count` steps on the device, and stack the results along a new axis of length `room`."""

    def store(i: jax.Array, results: Any) -> Any:
        update = partial(jax.lax.dynamic_update_index_in_dim, index=i, axis=0)
        return jax.tree.map(update, results, step(i))

    shapes = jax.eval_shape(step, count)
    empty = jax.tree.map(lambda s: jnp.empty((room, *s.shape), s.dtype), shapes)
    return jax.lax.fori_loop(0, count, store, empty)


def run_calls(program: Program, calls: Iterable[Call], shape: tuple[int, ...], keep: Keep) -> Any:
    """Make each call, and return the results as arrays of this shape, without their padding.

    If there is only one call, its results are not copied, and are read-only.
    """
    progress.report_trials(math.prod(shape))

    def start(call: Call) -> tuple[Any, Any]:
        arguments = call.arrays, call.steps
        with jax.enable_x64(True):
            return call.place, keep(compiled(program, arguments)(*arguments))

    started = map(start, calls)
    first = next(started)
    second = next(started, None)
    if second is None:
        return jax.tree.map(lambda part: _trimmed(part, shape), first[1])

    results = jax.tree.map(lambda part: np.empty(shape, part.dtype), first[1])
    for place, found in _one_behind(itertools.chain([first, second], started)):
        for whole, part in zip(jax.tree.leaves(results), jax.tree.leaves(found), strict=True):
            whole[place] = _trimmed(part, whole[place].shape)
    return results


def compiled(program: Program, arguments: tuple[Any, int]) -> Any:
    """Return the program's code for arguments of these shapes. It is compiled at the first use."""
    leaves, structure = jax.tree.flatten(arguments[0])
    shapes = tuple(leaf.shape for leaf in leaves)
    # The arguments only name their dampers' types. The records say what those names mean.
    identity = program.func, program.args, structure, shapes, tuple(DEVICES.items())
    device = fusion.default_device()

    def compile_it(name: str) -> Any:
        function = program()
        function.__name__ = name
        lowered = jax.jit(function).lower(*arguments)
        return lowered.compile(_CPU_OPTIONS if fusion.on_cpu() else None)

    key = identity, device
    if key not in _executables:
        with _compiling.setdefault(key, threading.Lock()):
            if key not in _executables:
                _executables[key] = compile_cache.load_or_compile(identity, device, compile_it)
    return _executables[key]


def fetched(array: jax.Array) -> np.ndarray:
    """Wait for a result, and bring it to the host."""
    return np.asarray(array)


def _trimmed(array: jax.Array, shape: tuple[int, ...]) -> np.ndarray:
    return fetched(array)[tuple(slice(length) for length in shape)]


def _one_behind(started: Iterator[Any]) -> Iterator[Any]:
    """Yield each call only once the next has started, so that the device works during a fetch."""
    previous = next(started)
    for current in started:
        yield previous
        previous = current
    yield previous
