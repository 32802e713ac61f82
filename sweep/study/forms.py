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
from sweep.inputs.units import Measured, number, unwrapped, written_unit
from sweep.physics.quantities import Quantity
from sweep.study.amounts import amount_data, read_amount

SPACED = ("linear", "log")
_BY_MOMENTS = ("normal", "lognormal")
DRAWN = (*_BY_MOMENTS, "uniform")
SEARCHED = ("optimize", "minimize")
FREE = (*SEARCHED, "choose")
_NAMED = (*SPACED, "same", *DRAWN, *FREE)
_NUMBER = Quantity()


@dataclass(frozen=True)
class Form:
    """A parameter as given: ``fixed``, ``list``, ``column`` or one of the named forms.

    A parameter that only its tolerance gives has the kind ``midpoint``.
    """

    kind: str
    numbers: tuple[Any, ...] = ()
    """The values, or the two numbers that define them, in the key's own unit.

    The bounds of ``optimize`` and ``minimize`` are each an `Amount`.
    """
    num: int = 0
    """The length of the parameter's own axis, or 0 if it has none."""
    source: str = ""
    """For ``same``, the parameter to which this one is tied."""
    step: float | None = None
    """For ``optimize`` and ``minimize``, the amount of which the printed value is a multiple."""

    def data(self) -> Any:
        """The form as a config would give it."""
        if self.kind == "fixed":
            return self.numbers[0]
        if self.kind == "list":
            return list(self.numbers)
        if self.kind == "same":
            return {"same": self.source}
        if self.num:
            return {self.kind: list(self.numbers), "num": self.num}
        data: dict[str, Any] = {self.kind: [amount_data(number) for number in self.numbers]}
        return data if self.step is None else data | {"step": self.step}


def sequence(value: Any) -> list[Any] | None:
    """The items of a list, tuple, range or array, or None for any other value."""
    inner, unit, scale = unwrapped(value)
    dimensions = 1 if isinstance(inner, list | tuple | range) else getattr(inner, "ndim", 0)
    if dimensions == 0:
        return None
    if dimensions > 1:
        raise InputError("must have one dimension. Flatten the array.")
    # The length of a huge range would overflow, so that of a slice is taken.
    if len(inner[: limits.AXIS_LENGTH + 1]) > limits.AXIS_LENGTH:
        raise InputError(f"has more than the limit of {limits.AXIS_LENGTH:,} values. Use fewer.")
    items = list(np.asarray(inner) if hasattr(inner, "ndim") else inner)
    return items if unit is None else [Measured(item, unit, scale) for item in items]


def whole(value: object, low: int, high: int) -> int:
    """The value as an integer, which must lie from `low` to `high`."""
    if getattr(value, "ndim", None) == 0 and not unwrapped(value).unit:
        value = np.asarray(unwrapped(value).value)[()]
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"must be a whole number from {low} to {high:,}, not {show(value)}.")
    return int(value)


def check_axis(values: np.ndarray, key: Quantity = _NUMBER) -> None:
    """Refuse an axis that is empty or has a value twice."""
    if not values.size:
        raise InputError("the list is empty. Give at least one value.")
    unique, counts = np.unique(values, return_counts=True)
    if unique.size < values.size:
        repeated = key.text(unique[counts > 1][0])
        raise InputError(f"the value {repeated} is repeated. Give each once.")


def read_form(value: Any, key: Quantity, plain_si: bool) -> Form:
    """Read a parameter's value in a config. With `plain_si`, a bare number is in SI units."""
    key = key.written_in(written_unit(value, key))
    if isinstance(value, Mapping):
        return _named_form(table(value, (*_NAMED, "num", "step")), key, plain_si)
    items = sequence(value)
    if items is None:
        return Form("fixed", _checked([value], key, plain_si))
    return _listed(_checked(items, key, plain_si), key)


def _checked(items: list[Any], key: Quantity, plain_si: bool) -> tuple[float, ...]:
    values = tuple(number(item, key, plain_si) for item in items)
    key.check(np.array(values))
    return values


def _listed(values: tuple[float, ...], key: Quantity = _NUMBER) -> Form:
    check_axis(np.array(values), key)
    return Form("list", values, len(values))


def _named_form(given: dict[str, Any], key: Quantity, plain_si: bool) -> Form:
    kind = _kind_of(given)
    value = given[kind]
    if kind == "same":
        if not isinstance(value, str):
            raise InputError('same must name a parameter, such as { same = "outer_eta" }.')
        return Form(kind, source=value)
    if kind in SEARCHED:
        return _searched(kind, given, key, plain_si)
    with at(kind):
        if kind == "choose":
            if sequence(value) is None:
                raise InputError(f"must be a list of values, not {show(value)}.")
            return Form(kind, read_form(value, key, plain_si).numbers)
        if kind in _BY_MOMENTS:
            return Form(kind, _moments(kind, value, key, plain_si))
        ends = _ends(kind, value, key, plain_si)
    return _spaced(kind, ends, given["num"]) if kind in SPACED else Form(kind, ends)


def _kind_of(given: dict[str, Any]) -> str:
    """The one form that a table names, which must have `num` if and only if it is spaced."""
    kinds = [kind for kind in given if kind not in ("num", "step")]
    if len(kinds) != 1:
        raise InputError(f"the table must have exactly one of: {listed(_NAMED)}.")
    kind = kinds[0]
    if kind in SPACED and "num" not in given:
        raise InputError(f"{kind} needs num, such as {{ {kind} = [a, b], num = 21 }}.")
    if kind not in SPACED and "num" in given:
        hint = " Set the number of samples with num in [sampling]." if kind in DRAWN else ""
        raise InputError(f"{kind} does not use num. Remove num.{hint}")
    if kind not in SEARCHED and "step" in given:
        raise InputError(
            f"{kind} does not use step, which is only for optimize and minimize. Remove step."
        )
    return kind


def _searched(kind: str, given: dict[str, Any], key: Quantity, plain_si: bool) -> Form:
    with at(kind):
        items = sequence(given[kind])
        bounds: tuple[Any, ...]
        if items is not None and len(items) == 2 and any(isinstance(i, Mapping) for i in items):
            bounds = tuple(read_amount(item, key, plain_si) for item in items)
        else:
            bounds = _ends(kind, given[kind], key, plain_si)
    if "step" not in given:
        return Form(kind, bounds)
    with at("step"):
        step = number(given["step"], key, plain_si)
        if step <= 0:
            raise InputError(f"must be greater than 0, not {key.text(step)}.")
    return Form(kind, bounds, step=step)


def _spaced(kind: str, ends: tuple[float, float], given_num: Any) -> Form:
    with at("num"):
        num = whole(given_num, 1, limits.AXIS_LENGTH)
    if num == 1 and ends[0] != ends[1]:
        raise InputError("num = 1 cannot include both ends. Raise num, or give a list of one.")
    if num > 1 and ends[0] == ends[1]:
        raise InputError("the ends are equal, so the value is repeated. Give different ends.")
    # With no step between its ends, an axis is the same as a list.
    return Form(kind, ends, num) if num > 2 else _listed(ends[:num])


def _two_numbers(value: Any, shape: str, key: Quantity, plain_si: bool) -> tuple[float, float]:
    items = sequence(value)
    if items is None or len(items) != 2:
        raise InputError(f"must be two values, {shape}, not {show(value)}.")
    return number(items[0], key, plain_si), number(items[1], key, plain_si)


def _moments(kind: str, value: Any, key: Quantity, plain_si: bool) -> tuple[float, float]:
    mean, deviation = _two_numbers(value, "[mean, sd]", key, plain_si)
    key.check(mean)
    if deviation < 0:
        raise InputError(f"the standard deviation must be 0 or more, not {key.text(deviation)}.")
    if kind == "lognormal" and mean <= 0:
        raise InputError(
            "the mean must be greater than 0. Give the mean of the value, and not of its logarithm."
        )
    return mean, deviation


def _ends(kind: str, value: Any, key: Quantity, plain_si: bool) -> tuple[float, float]:
    shape = "[first, last]" if kind in SPACED else "[low, high]"
    first, last = _two_numbers(value, shape, key, plain_si)
    key.check(np.array([first, last]))
    if kind == "log" and min(first, last) <= 0 <= max(first, last):
        raise InputError("the axis cannot reach or cross 0. Move that end, or use linear.")
    if kind not in SPACED and first >= last:
        raise InputError(f"{key.text(first)} is not below {key.text(last)}. Give [low, high].")
    return first, last


def axis(form: Form) -> np.ndarray:
    """A swept parameter's values.

    Generated values are worked out from the ends' decimal digits and rounded once, so a step that
    should be 0.3 is the float 0.3, on every machine.
    """
    if form.kind == "list":
        return np.array(form.numbers)
    first, last = form.numbers
    spacing = _linear if form.kind == "linear" else _geometric
    values = np.array(spacing(first, last, form.num))
    check_axis(values)
    return values


def _linear(first: float, last: float, num: int) -> list[float]:
    # With a common denominator, all is done in integers but the one division.
    low, high = Fraction(repr(first)), Fraction(repr(last))
    start = low.numerator * high.denominator
    end = high.numerator * low.denominator
    steps = num - 1
    denominator = low.denominator * high.denominator * steps
    return [(start * (steps - i) + end * i) / denominator for i in range(num)]


def _geometric(first: float, last: float, num: int) -> list[float]:
    precise = Context(prec=40)
    value = Decimal(repr(first))
    ratio = precise.power(precise.divide(Decimal(repr(last)), value), precise.divide(1, num - 1))
    values = []
    for _ in range(num):
        values.append(float(value))
        value = precise.multiply(value, ratio)
    return values


def draws(form: Form, key: Quantity, name: str, seed: int, num: int) -> np.ndarray:
    """A drawn parameter's values, from a stream that depends on the seed and its name alone."""
    stream = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
    random = np.random.Generator(np.random.PCG64([seed, stream]))
    values = _drawn(form, random, num)
    wrong = values[key.outside(values)]
    if wrong.size:
        bounded = "lognormal or uniform" if form.kind == "normal" else "uniform"
        raise InputError(
            f"must be {key.range}, and {wrong.size:,} of {num:,} random values are outside that "
            f"range, such as {key.text(wrong[0])}. Lower the standard deviation, or use {bounded}."
        )
    return values


def _drawn(form: Form, random: np.random.Generator, num: int) -> np.ndarray:
    if form.kind == "uniform":
        low, high = form.numbers
        share = random.random(num)
        return low * (1 - share) + high * share
    mean, deviation = form.numbers
    if form.kind == "normal":
        return random.normal(mean, deviation, num)
    variation = deviation / mean
    log_variance = math.log1p(variation * variation)
    return random.lognormal(math.log(mean) - log_variance / 2, math.sqrt(log_variance), num)
