"""The forms that a numeric parameter can take, and the values that each stands for."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, listed, show, table
from sweep.inputs.units import Measured, number, unwrapped
from sweep.physics.quantities import Quantity

SPACED = ("linear", "log")
DRAWN = ("normal", "lognormal", "uniform")
FREE = ("optimize", "minimize", "choose")
_NAMED = (*SPACED, "same", *DRAWN, *FREE)


@dataclass(frozen=True)
class Form:
    """A parameter as given: ``fixed``, ``list``, ``column`` or one of the named forms."""

    kind: str
    numbers: tuple[float, ...] = ()
    """The values, or the two numbers that define them, in the key's own unit."""
    num: int = 0
    """The length of the parameter's own axis, or 0 if it has none."""
    source: str = ""

    def data(self) -> Any:
        """The form as a config would give it."""
        if self.kind == "fixed":
            return self.numbers[0]
        if self.kind == "list":
            return list(self.numbers)
        if self.kind == "same":
            return {"same": self.source}
        return {self.kind: list(self.numbers)} | ({"num": self.num} if self.num else {})


def sequence(value: Any) -> list[Any] | None:
    """The items of a list, tuple, range or array, or None for any other value."""
    inner, unit, scale = unwrapped(value)
    if not isinstance(inner, list | tuple | range) and not getattr(inner, "ndim", 0):
        return None
    if getattr(inner, "ndim", 1) > 1:
        raise InputError("must have one dimension. Flatten the array.")
    if len(inner[: limits.AXIS_LENGTH + 1]) > limits.AXIS_LENGTH:
        raise InputError(f"has more than the limit of {limits.AXIS_LENGTH:,} values. Use fewer.")
    items = list(np.asarray(inner) if hasattr(inner, "ndim") else inner)
    return items if unit is None else [Measured(item, unit, scale) for item in items]


def whole(value: object, low: int, high: int) -> int:
    if getattr(value, "ndim", None) == 0 and not unwrapped(value)[1]:
        value = np.asarray(unwrapped(value)[0])[()]
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"must be a whole number from {low} to {high:,}, not {show(value)}.")
    return int(value)


def check_axis(values: np.ndarray) -> None:
    if not values.size:
        raise InputError("the list is empty. Give at least one value.")
    unique, counts = np.unique(values, return_counts=True)
    if unique.size < values.size:
        raise InputError(f"the value {unique[counts > 1][0]:.15g} is repeated. Give each once.")


def read_form(value: Any, key: Quantity, plain_si: bool) -> Form:
    if isinstance(value, Mapping):
        return _named_form(table(value, (*_NAMED, "num")), key, plain_si)
    items = sequence(value)
    values = tuple(number(item, key, plain_si) for item in ([value] if items is None else items))
    key.check(np.array(values))
    return Form("fixed", values) if items is None else _listed(values)


def _listed(values: tuple[float, ...]) -> Form:
    check_axis(np.array(values))
    return Form("list", values, len(values))


def _named_form(given: dict[str, Any], key: Quantity, plain_si: bool) -> Form:
    kinds = [kind for kind in given if kind != "num"]
    if len(kinds) != 1:
        raise InputError(f"the table must have exactly one of: {listed(_NAMED)}.")
    kind = kinds[0]
    if kind in SPACED and "num" not in given:
        raise InputError(f"{kind} needs num, such as {{ {kind} = [a, b], num = 21 }}.")
    if kind not in SPACED and "num" in given:
        hint = " The number of draws is num in [sampling]." if kind in DRAWN else ""
        raise InputError(f"{kind} takes no num. Remove it.{hint}")
    if kind == "same":
        if not isinstance(given[kind], str):
            raise InputError('same must name a parameter, such as { same = "outer_eta" }.')
        return Form(kind, source=given[kind])
    with at(kind):
        if kind == "choose":
            if sequence(given[kind]) is None:
                raise InputError(f"must be a list of values, not {show(given[kind])}.")
            return Form(kind, read_form(given[kind], key, plain_si).numbers)
        pair = _pair(kind, given[kind], key, plain_si)
    if kind not in SPACED:
        return Form(kind, pair)
    with at("num"):
        num = whole(given["num"], 1, limits.AXIS_LENGTH)
    if num == 1 and pair[0] != pair[1]:
        raise InputError("num = 1 cannot include both ends. Raise num, or give a list of one.")
    if num > 1 and pair[0] == pair[1]:
        raise InputError("the ends are equal, so the value is repeated. Give different ends.")
    return Form(kind, pair, num) if num > 2 else _listed(pair[:num])


def _pair(kind: str, value: Any, key: Quantity, plain_si: bool) -> tuple[float, float]:
    moments = kind in ("normal", "lognormal")
    items = sequence(value)
    if items is None or len(items) != 2:
        shape = "[mean, sd]" if moments else "[first, last]" if kind in SPACED else "[low, high]"
        raise InputError(f"must be two values, {shape}, not {show(value)}.")
    a, b = (number(item, key, plain_si) for item in items)
    key.check(np.array([a] if moments else [a, b]))
    if moments and b < 0:
        raise InputError(f"the standard deviation must be 0 or more, not {key.text(b)}.")
    if kind == "lognormal" and a <= 0:
        raise InputError("the mean must be greater than 0. It is that of the value, not its log.")
    if kind == "log" and not (min(a, b) > 0 or max(a, b) < 0):
        raise InputError("the axis cannot reach or cross 0. Move that end, or use linear.")
    if kind in ("uniform", *FREE) and a >= b:
        raise InputError(f"{key.text(a)} is not below {key.text(b)}. Give [low, high].")
    return a, b


def axis(form: Form) -> np.ndarray:
    """A swept parameter's values.

    Generated values are worked out from the ends' decimal digits and rounded once, so a step that
    should be 0.3 is the float 0.3, on every machine.
    """
    if form.kind == "list":
        return np.array(form.numbers)
    steps = form.num - 1
    if form.kind == "linear":
        a, b = (Fraction(repr(end)) for end in form.numbers)
        first, last = a.numerator * b.denominator, b.numerator * a.denominator
        scale = a.denominator * b.denominator * steps
        values = [(first * (steps - i) + last * i) / scale for i in range(form.num)]
    else:
        exact = Context(prec=40)
        value, end = (Decimal(repr(end)) for end in form.numbers)
        ratio = exact.power(exact.divide(end, value), exact.divide(1, steps))
        values = []
        for _ in range(form.num):
            values.append(float(value))
            value = exact.multiply(value, ratio)
    result = np.array(values)
    check_axis(result)
    return result


def draws(form: Form, key: Quantity, name: str, seed: int, num: int) -> np.ndarray:
    """A drawn parameter's values, from a stream that depends on the seed and its name alone."""
    stream = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
    random = np.random.Generator(np.random.PCG64([seed, stream]))
    a, b = form.numbers
    if form.kind == "lognormal":
        variance = math.log1p((b / a) * (b / a))
        values = random.lognormal(math.log(a) - variance / 2, math.sqrt(variance), num)
    elif form.kind == "normal":
        values = random.normal(a, b, num)
    else:
        share = random.random(num)
        values = a * (1 - share) + b * share
    wrong = values[key.outside(values)]
    if wrong.size:
        raise InputError(
            f"must be {key.range}, and {wrong.size:,} of {num:,} draws are not, such as "
            f"{key.text(wrong[0])}. Lower the standard deviation, or use "
            f"{'lognormal or ' if form.kind == 'normal' else ''}uniform."
        )
    return values
