"""Tell XLA's CPU backend how to group an elementwise function into loops. Values do not change.

Left alone, it has three faults:

- Each output gets its own loop, which repeats the work that the outputs share.
- A division or exponential whose result is used twice breaks a loop, with the same effect.
- In a loop of more than about 2000 operations, shared values are recomputed exponentially often.
  The Newton step of a clamped cable with sag ran 10,000 times slower for it.

`fused` replays a function's operations in runs of bounded length, each of which becomes one loop.
"""

import os
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Literal, Primitive

from sweep.runtime.process import MANY_OPERANDS

T = TypeVar("T")

_LONGEST = 1800  # operations in a loop, leaving room for constants and for the caller's own
# Later versions of XLA limit a loop's operands, constants included, and copy what passes a barrier.
_LATER_XLA = jax.__version_info__ >= (0, 11)
_LIMITED = _LATER_XLA and MANY_OPERANDS not in os.environ.get("XLA_FLAGS", "")
_MOST_OPERANDS = 60 if _LIMITED else _LONGEST  # measured: 85 fits, but can be a third slower
_COSTLY = {"div", "sqrt", "rsqrt", "exp", "tanh"}


class _Operation(NamedTuple):
    primitive: Primitive
    params: dict[str, Any]
    inputs: tuple[int, ...]
    outputs: range


class _Graph:
    """A function's operations on numbered values, with calls inlined and repeats merged."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self.operations: list[_Operation] = []
        self._seen: dict[Hashable, range] = {}

    def add(self, *values: Any) -> range:
        self.values += values
        return range(len(self.values) - len(values), len(self.values))

    def inline(self, closed: ClosedJaxpr, arguments: Sequence[int]) -> list[int]:
        jaxpr = closed.jaxpr
        names = [*jaxpr.constvars, *jaxpr.invars]
        numbers = dict(zip(names, [*self.add(*closed.consts), *arguments], strict=True))

        def number(atom: Any) -> int:
            if not isinstance(atom, Literal):
                return numbers[atom]
            key = np.asarray(atom.val).tobytes(), atom.aval
            return self._seen.setdefault(key, self.add(atom.val))[0]

        for equation in jaxpr.eqns:
            primitive, params = equation.primitive, equation.params
            inputs = tuple(map(number, equation.invars))
            outputs: Sequence[int]
            if primitive.name in ("jit", "custom_jvp_call"):
                outputs = self.inline(params.get("jaxpr") or params["call_jaxpr"], inputs)
            elif (key := (primitive, inputs, *params.items())) in self._seen:
                outputs = self._seen[key]
            else:
                outputs = self._seen[key] = self.add(*[None] * len(equation.outvars))
                self.operations.append(_Operation(primitive, params, inputs, outputs))
            numbers.update(zip(equation.outvars, outputs, strict=True))
        return [number(atom) for atom in jaxpr.outvars]

    def runs(self, results: Sequence[int]) -> list[tuple[list[_Operation], list[int]]]:
        """The needed operations in runs, each with the values that it must leave behind."""
        wanted, needed = set(results), []
        for operation in reversed(self.operations):
            if wanted.intersection(operation.outputs):
                wanted.update(operation.inputs)
                needed.append(operation)
        length = -(-len(needed) // max(-(-len(needed) // _LONGEST), 1))
        wanted, runs, start = set(results), [], 0
        while start < len(needed):
            run = _within_budget(needed[start : start + length], wanted)[::-1]
            runs.append((run, [i for operation in run for i in operation.outputs if i in wanted]))
            wanted.update(i for operation in run for i in operation.inputs)
            start += len(run)
        return runs[::-1]


def _within_budget(backwards: list[_Operation], wanted: set[int]) -> list[_Operation]:
    """As many operations as XLA can fuse, from the last on, without needing too many operands."""
    operands: set[int] = set()
    results = 0
    for count, operation in enumerate(backwards):
        operands.difference_update(operation.outputs)
        operands.update(operation.inputs)
        results += len(wanted.intersection(operation.outputs))
        if len(operands) + results > _MOST_OPERANDS and count:
            return backwards[:count]
    return backwards


def default_device() -> Any:
    """The device that JAX computes on now. JAX's setting is a device, a platform's name or None."""
    setting = jax.default_device.value
    if setting is None or isinstance(setting, str):
        return jax.local_devices(backend=setting)[0]
    return setting


def on_cpu() -> bool:
    return default_device().platform == "cpu"


def fused(function: Callable[[], T]) -> T:
    """The result of `function()`, computed by as few loops as will compile well."""
    if not on_cpu():
        # Joined to a later reduction, a long function gives GPU code that never finishes compiling.
        return jax.lax.optimization_barrier(jax.tree.map(jnp.asarray, function()))
    closed, shapes = jax.make_jaxpr(function, return_shape=True)()
    graph = _Graph()
    results, values = graph.inline(closed, []), graph.values
    for run, kept in graph.runs(results):
        for i, value in zip(kept, _one_loop(run, kept, values), strict=True):
            values[i] = value
    return jax.tree.unflatten(jax.tree.structure(shapes), [jnp.asarray(values[i]) for i in results])


def _one_loop(run: list[_Operation], kept: list[int], values: list[Any]) -> list[jax.Array]:
    needed = {i: values[i] for op in run for i in op.inputs if values[i] is not None}
    one = jax.lax.optimization_barrier(jnp.float64(1))  # the compiler cannot see its value

    def replay(arrays: dict[int, jax.Array]) -> list[jax.Array]:
        known = needed | arrays
        for primitive, params, inputs, outputs in run:
            result = primitive.bind(*(known[i] for i in inputs), **params)
            if primitive.name in _COSTLY:
                result = result * one.astype(result.dtype)  # now the costly value has one use
            known.update(
                zip(outputs, result if primitive.multiple_results else [result], strict=True)
            )
        return [known[i] for i in kept]

    if len(kept) == 1:
        return replay({})
    # A reduction is the only loop with several outputs. So compute two copies and reduce to the
    # second; LLVM then drops the first.
    arrays = {i: a for i, a in needed.items() if jnp.ndim(a)}
    results = jax.vmap(replay, axis_size=2)(_doubled(arrays))
    kinds = [(result.shape, result.dtype == np.float32) for result in results]
    for kind in dict.fromkeys(kinds):  # One loop cannot give floats of two widths.
        group = {k: result for k, result in enumerate(results) if kinds[k] == kind}
        zeros = {k: jnp.zeros((), result.dtype) for k, result in group.items()}
        for k, result in jax.lax.reduce(group, zeros, lambda _, b: b, [0]).items():
            results[k] = result
    return results


def _doubled(arrays: dict[int, jax.Array]) -> dict[int, jax.Array]:
    """Each with a new first axis of length 2, in a way that XLA cannot simplify or need copy."""
    twice = {i: jnp.broadcast_to(a, (2, *a.shape)) for i, a in arrays.items()}
    if not _LATER_XLA:
        return jax.lax.optimization_barrier(twice)
    return {
        i: jnp.where(jax.lax.broadcasted_iota(np.int32, a.shape, 0) == 1, a, np.zeros((), a.dtype))
        for i, a in twice.items()
    }
