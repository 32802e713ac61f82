"""A cable with its dampers, in dimensionless form.

Every number may be a NumPy or JAX array, and all of them broadcast together. A term that is left
out is absent from the compiled equation too, so a taut study pays nothing for sag or bending.
"""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import jax

Number = Any
"""A float, a NumPy or JAX array, or a `sweep.physics.pairs.Complex` of them."""

Real: TypeAlias = "float | np.ndarray | jax.Array"

LEAST_BENDING = 1e-40
"""This stands in for ε = 0 in formulas that divide by it. Its effect is far below rounding."""


@dataclass(frozen=True)
class Cable:
    """A uniform cable, for the solver. By default it is a taut string.

    Args:
        sag: Irvine's λ², from 0 to 10⁴.
        bending: EI/(TL²), from 0 to 0.1.
        ends: "pinned" or "clamped". Bending needs this or `fixity`, or the solver raises
            `InputError`.
        fixity: An alternative to `ends`, from 0 (pinned) to 1 (clamped) at both anchorages.

    Example:
        >>> sweep.Cable(sag=1.5, bending=1e-5, ends="clamped").taut
        False
    """

    sag: "Real | None" = None
    bending: "Real | None" = None
    ends: Literal["pinned", "clamped"] | None = field(default=None, metadata={"static": True})
    fixity: "Real | None" = None

    @property
    def held(self) -> Number:
        """The fixity, however it was given. Without bending, the ends turn freely."""
        if self.bending is None:
            return 0
        if self.fixity is not None:
            return self.fixity
        return 1 if self.ends == "clamped" else 0

    @property
    def taut(self) -> bool:
        """Whether this is a plain string, with neither sag nor bending."""
        return self.sag is None and self.bending is None


@dataclass(frozen=True)
class Damper:
    """A device of some `kind` at `x` from the lower end, with its dimensionless `values`."""

    kind: str = field(metadata={"static": True})
    x: Number
    values: Mapping[str, Number]


@dataclass(frozen=True)
class System:
    """A cable and the dampers on it."""

    cable: Cable
    dampers: tuple[Damper, ...]
    amplitude: Number = None
    """The greatest displacement along the span, over the length, if the modes depend on it."""


def is_literal(a: Number, value: int) -> bool:
    """Return whether `a` is this plain Python number, so that its term can be left out."""
    return isinstance(a, int | float) and a == value


def namespace(*numbers: Number) -> ModuleType:
    """Return `jax.numpy` if any of the numbers is a JAX array, and otherwise NumPy."""
    for number in numbers:
        if hasattr(number, "__array_namespace__") and number.__array_namespace__() is not np:
            return number.__array_namespace__()
    return np


def where(condition: Number, a: Number, b: Number) -> Number:
    """Return `a` where the condition holds and `b` elsewhere, in NumPy or JAX."""
    return namespace(condition, a, b).where(condition, a, b)


def all_of(conditions: Iterable[Number]) -> Number:
    """Return whether all the conditions hold, at each point of a batch."""
    listed = list(conditions)
    return reduce(operator.and_, listed) if listed else True


def any_of(conditions: Iterable[Number]) -> Number:
    """Return whether any of the conditions holds, at each point of a batch."""
    listed = list(conditions)
    return reduce(operator.or_, listed) if listed else False
