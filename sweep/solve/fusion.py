"""Tell XLA's CPU backend how to group an elementwise function into loops.

This is for speed only: every form that is used here is defined by JAX to give the same values.
Left alone, the backend has three faults:

- Each output gets its own loop, which repeats the work that the outputs share.
- A division or exponential whose result is used twice breaks a loop, with the same effect.
- In a loop of more than about 2000 operations, shared values are recomputed exponentially often.
  The Newton step of a clamped cable with sag ran 10,000 times slower for it.

`fused` traces a function, cuts its operations into runs of bounded length, and replays each run in
a form that XLA compiles to one loop.
"""

import math
import os
import warnings
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from sweep.runtime.process import MANY_OPERANDS

if TYPE_CHECKING:
    from jax.extend.core import ClosedJaxpr, Literal, Primitive

T = TypeVar("T")

_MOST_OPERATIONS = 1800
"""The length of a loop. It leaves room below 2000 for constants and for the caller's own work."""

_LATER_XLA = jax.__version_info__ >= (0, 11)
"""These versions limit a loop's operands, constants included, and copy what passes a barrier."""
_OPERANDS_ARE_LIMITED = _LATER_XLA and MANY_OPERANDS not in os.environ.get("XLA_FLAGS", "")
# Under that limit 85 operands still fit in a loop, but were measured to be up to a third slower.
_MOST_OPERANDS = 60 if _OPERANDS_ARE_LIMITED else _MOST_OPERATIONS

_COSTLY = {"div", "sqrt", "rsqrt", "exp", "tanh"}
"""XLA ends a loop at one of these operations if its result is used more than once."""


def default_device() -> Any:
    """Return the device that JAX computes on. Its setting is a device, a platform or None."""
    setting = jax.default_device.value
    if setting is None or isinstance(setting, str):
        return jax.local_devices(backend=setting)[0]
    return setting


def on_cpu() -> bool:
    return default_device().platform == "cpu"


def fused(function: Callable[[], T]) -> T:
    """Return the result of `function()`, computed by as few loops as will compile well."""
    if on_cpu():
        jaxpr, shapes = jax.make_jaxpr(function, return_shape=True)()
        try:
            return jax.tree.unflatten(jax.tree.structure(shapes), _in_loops(jaxpr))
        except (AttributeError, KeyError, TypeError) as error:  # JAX may change a jaxpr's form.
            warnings.warn(
                f"cable-sweep cannot optimise its solver for JAX {jax.__version__} ({error!r}), "
                "so it may be far slower. Install an earlier JAX, or a later cable-sweep.",
                stacklevel=1,
            )
    # Joined to a later reduction, a long function gives GPU code that never finishes compiling.
    return jax.lax.optimization_barrier(jax.tree.map(jnp.asarray, function()))


def _in_loops(jaxpr: "ClosedJaxpr") -> list[jax.Array]:
    graph = _Graph()
    results = graph.inline(jaxpr, [])
    values = graph.values
    for run in _cut_into_runs(graph.needed_for(results), results):
        for number, value in zip(run.outputs, _one_loop(run, values), strict=True):
            values[number] = value
    return [jnp.asarray(values[number]) for number in results]


def computed_first(array: jax.Array) -> jax.Array:
    """Return the same values, in a form that XLA computes before a loop that uses them.

    XLA moves a cheap operation, such as taking one row of a table, into the loop. LLVM then cannot
    vectorise the loop. A division by an array is costly enough to stay outside.
    """
    return array / jax.lax.optimization_barrier(jnp.ones_like(array))


class _Operation(NamedTuple):
    """One primitive operation. Its inputs and outputs are numbers of values in a `_Graph`."""

    primitive: "Primitive"
    params: dict[str, Any]
    inputs: tuple[int, ...]
    outputs: range


class _LoopBody(NamedTuple):
    """A run of operations that become one loop, and the values that are needed after it."""

    operations: list[_Operation]
    outputs: list[int]


class _Graph:
    """A function's operations on numbered values, with calls inlined and repeats merged."""

    def __init__(self) -> None:
        self.values: list[Any] = []  # A value is None until a loop has computed it.
        self.operations: list[_Operation] = []
        self._seen: dict[Hashable, range] = {}

    def inline(self, closed: "ClosedJaxpr", arguments: Sequence[int]) -> list[int]:
        """Add the operations of a traced function, and return the numbers of its results."""
        jaxpr = closed.jaxpr
        variables = [*jaxpr.constvars, *jaxpr.invars]
        numbers = dict(zip(variables, [*self._add_values(closed.consts), *arguments], strict=True))

        def number_of(atom: Any) -> int:
            return self._add_literal(atom) if hasattr(atom, "val") else numbers[atom]

        for equation in jaxpr.eqns:
            inputs = tuple(map(number_of, equation.invars))
            outputs: Sequence[int]
            if equation.primitive.name == "jit":
                outputs = self.inline(equation.params["jaxpr"], inputs)
            elif equation.primitive.name == "custom_jvp_call":
                outputs = self.inline(equation.params["call_jaxpr"], inputs)
            else:
                outputs = self._add_operation(equation, inputs)
            numbers.update(zip(equation.outvars, outputs, strict=True))
        return [number_of(atom) for atom in jaxpr.outvars]

    def needed_for(self, results: Sequence[int]) -> list[_Operation]:
        """Return the operations that the results depend on, in order."""
        wanted = set(results)
        needed = []
        for operation in reversed(self.operations):
            if wanted.intersection(operation.outputs):
                wanted.update(operation.inputs)
                needed.append(operation)
        return needed[::-1]

    def _add_values(self, values: Sequence[Any]) -> range:
        first = len(self.values)
        self.values.extend(values)
        return range(first, len(self.values))

    def _add_literal(self, literal: "Literal") -> int:
        key = np.asarray(literal.val).tobytes(), literal.aval
        if key not in self._seen:
            self._seen[key] = self._add_values([literal.val])
        return self._seen[key][0]

    def _add_operation(self, equation: Any, inputs: tuple[int, ...]) -> range:
        key = (equation.primitive, inputs, *equation.params.items())
        if key not in self._seen:
            outputs = self._add_values([None] * len(equation.outvars))
            self.operations.append(_Operation(equation.primitive, equation.params, inputs, outputs))
            self._seen[key] = outputs
        return self._seen[key]


def _cut_into_runs(operations: list[_Operation], results: Sequence[int]) -> list[_LoopBody]:
    """Cut the operations into the fewest runs of about equal length that XLA can fuse.

    This works from the last operation to the first, since a run's outputs are those of its values
    that the results or the later runs use.
    """
    if not operations:
        return []
    length = math.ceil(len(operations) / math.ceil(len(operations) / _MOST_OPERATIONS))
    used_later = set(results)
    runs = []
    end = len(operations)
    while end > 0:
        run = _last_that_fit(operations[max(end - length, 0) : end], used_later)
        outputs = [i for operation in run for i in operation.outputs if i in used_later]
        runs.append(_LoopBody(run, outputs))
        used_later.update(i for operation in run for i in operation.inputs)
        end -= len(run)
    return runs[::-1]


def _last_that_fit(operations: list[_Operation], used_later: set[int]) -> list[_Operation]:
    """Return as many of the last operations as one loop has operands for, and at least one."""
    inputs: set[int] = set()
    outputs = 0
    for count, operation in enumerate(reversed(operations)):
        inputs.difference_update(operation.outputs)
        inputs.update(operation.inputs)
        outputs += len(used_later.intersection(operation.outputs))
        if count > 0 and len(inputs) + outputs > _MOST_OPERANDS:
            return operations[-count:]
    return operations


def _one_loop(run: _LoopBody, values: list[Any]) -> list[jax.Array]:
    """Replay the run's operations on the `values` known so far, and return its outputs."""
    used = (i for operation in run.operations for i in operation.inputs)
    inputs = {i: values[i] for i in used if values[i] is not None}
    one = jax.lax.optimization_barrier(jnp.float64(1))  # The compiler cannot see that this is 1.

    def replay(replaced: dict[int, jax.Array]) -> list[jax.Array]:
        known = inputs | replaced
        for operation in run.operations:
            primitive = operation.primitive
            result = primitive.bind(*(known[i] for i in operation.inputs), **operation.params)
            if primitive.name in _COSTLY:
                result = result * one.astype(result.dtype)  # Now the costly value has one use.
            results = result if primitive.multiple_results else [result]
            known.update(zip(operation.outputs, results, strict=True))
        return [known[i] for i in run.outputs]

    if len(run.outputs) == 1:
        return replay({})
    # A reduction is the only loop that can have several outputs. So ask for two equal copies of
    # each output, and reduce them to the last. LLVM then drops the work for the first.
    arrays = {i: value for i, value in inputs.items() if jnp.ndim(value) > 0}
    return _last_copies(jax.vmap(replay, axis_size=2)(_doubled(arrays, one)))


def _doubled(arrays: dict[int, jax.Array], one: jax.Array) -> dict[int, jax.Array]:
    """Repeat each array along a new first axis, in a way that XLA neither undoes nor copies."""
    twice = {i: jnp.broadcast_to(a, (2, *a.shape)) for i, a in arrays.items()}
    if not _LATER_XLA:
        return jax.lax.optimization_barrier(twice)

    def disguised(array: jax.Array) -> jax.Array:
        # This condition always holds. XLA cannot see that, and LLVM sees it for the last copy.
        is_last = jax.lax.broadcasted_iota(np.int32, array.shape, 0) == 1
        return jnp.where(is_last | (one > 0), array, np.zeros((), array.dtype))

    return {i: disguised(array) for i, array in twice.items()}


_Copy = tuple[jax.Array, list[jax.Array]]
"""Whether a copy is present, and its value of each output. A missing copy has zeros."""


@jax.custom_jvp
def _last_copies(doubled: list[jax.Array]) -> list[jax.Array]:
    """Return `[array[-1] for array in doubled]`, by as few reductions as possible."""
    groups: dict[Hashable, list[int]] = {}
    for place, array in enumerate(doubled):
        # The outputs of one loop need one shape, and cannot be floats of two widths.
        groups.setdefault((array.shape, array.dtype == np.float32), []).append(place)
    results = list(doubled)
    for places in groups.values():
        arrays = [doubled[place] for place in places]
        present = jnp.ones(arrays[0].shape, bool)
        missing = np.False_, [jnp.zeros((), array.dtype) for array in arrays]
        _, lasts = jax.lax.reduce((present, arrays), missing, _last_present, [0])
        for place, last in zip(places, lasts, strict=True):
            results[place] = last
    return results


@_last_copies.defjvp
def _last_copies_jvp(inputs: Any, changes: Any) -> tuple[list[jax.Array], list[jax.Array]]:
    """JAX's own rule for a reduction fails if an operand, such as `present`, is constant."""
    return _last_copies(*inputs), [change[-1] for change in changes[0]]


def _last_present(first: _Copy, second: _Copy) -> _Copy:
    """Return the second copy if it is present, and otherwise the first.

    JAX defines a reduction only if its operation is associative and starts from the identity. This
    one is associative, and a missing copy is its identity. The copies are equal, so even their
    order does not matter. The choice costs nothing, since `present` is a constant in the loop.
    """
    second_is_present, _ = second
    return jax.tree.map(partial(jax.lax.select, second_is_present), second, first)
