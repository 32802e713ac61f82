"""Values with units, as engineers type them or as Python objects carry them, converted to SI."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import show
from sweep.inputs.unit_names import (
    ACCELERATION,
    ANGLE,
    Powers,
    check_not_refused,
    dimension_of,
    parse,
    product,
    size_of,
)
from sweep.physics.quantities import Quantity, Unit

_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL
)
_NO_UNIT = ("", "-", "–", "—", "1", "dimensionless")
# Catalogues write kN/m/s for kN per m/s. For a dashpot, nothing else could be meant.
_FORCE_PER_SPEED = re.compile(
    r"^([^/]*[nfp]s?)\s*(?:/|per )\s*(\w+)\s*/\s*(s|sec)\s*$", re.IGNORECASE
)


@lru_cache(maxsize=256)
def factor(unit: str, key: Quantity) -> float:
    """What to multiply by, to go from a unit to the one in which the key is stored."""
    if unit.strip() in _NO_UNIT:
        if key.physical:
            raise InputError(f"needs a unit, such as {key.hint}.")
        return 1.0
    if key.refuses_percent and re.search("[%‰]|perc|perm|pct", unit):
        raise InputError(key.refuses_percent)
    if key.units == "N*s/m":
        unit = _FORCE_PER_SPEED.sub(r"\1/(\2/\3)", unit)
    remedy = f"Use a unit such as {key.hint}." if key.physical else "Give a plain number."
    try:
        ratio = product(parse(unit), parse(key.units) if key.physical else {}, -1)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None

    excess = dimension_of(ratio)
    if excess == ANGLE and key.units.endswith("/rad"):  # A bare moment is per radian.
        return factor(f"({unit})/rad", key)
    is_angular_frequency = excess == ANGLE and key.units == "Hz"
    if excess and not is_angular_frequency:
        what = f"convert to {key.units}" if key.physical else "suit a dimensionless key"
        raise InputError(f"the unit {show(unit)} does not {what}. {remedy}{_weight_hint(excess)}")
    try:
        scale = size_of(ratio)
    except ArithmeticError:
        raise InputError(f"{show(unit)} cannot be read as a unit. {remedy}") from None
    return scale / (2 * math.pi) if is_angular_frequency else _without_noise(scale)


def _weight_hint(excess: Powers) -> str:
    """Another sentence for an error, if a mass and a weight were mixed up."""
    if excess == ACCELERATION:
        return " This key is a mass, not a weight. For a cable's weight per length, use weight."
    if excess == product({}, ACCELERATION, -1):
        return " For the weight of a kg, t or lb, write kgf, tf or lbf."
    return ""


def _without_noise(scale: float) -> float:
    """A factor such as 999.9999999999999 as the round number that it is meant to be."""
    short = float(f"{scale:.12g}")
    return short if math.isclose(short, scale, rel_tol=1e-15) else float(scale)


def is_unit(text: str) -> bool:
    if text in _NO_UNIT:
        return True
    try:
        parse(text)
    except InputError:
        return False
    return True


def convert(value: float, scale: float) -> float:
    """The product without its rounding noise, so that 1.1 kN is 1100 N exactly."""
    result = value if scale == 1 else float(f"{value * scale:.15g}")
    return result + 0.0  # Adding zero turns -0.0 into 0.0.


def is_quantity(value: object) -> bool:
    """Whether this is a Pint quantity, from any registry."""
    return hasattr(value, "magnitude") and hasattr(value, "units")


@dataclass(frozen=True)
class Measured:
    """An item of an array that has a unit."""

    value: Any
    unit: str
    scale: float


class Unwrapped(NamedTuple):
    value: Any
    unit: str | None
    """None if the value carried no unit."""
    scale: float
    """The value is in this multiple of the unit."""


def unwrapped(value: Any) -> Unwrapped:
    """Separate a value from the unit that Pint, xarray, pandas or another library attached."""
    if isinstance(value, Measured):
        return Unwrapped(value.value, value.unit, value.scale)
    if hasattr(value, "dims") and is_quantity(getattr(value, "data", None)):  # pint-xarray
        value = value.data
    elif hasattr(getattr(value, "dtype", None), "units"):  # pint-pandas
        value = value.pint.quantity
    if is_quantity(value):
        return _in_root_units(value)
    if hasattr(value, "attrs"):  # xarray or pandas
        unit = value.attrs.get("units", value.attrs.get("unit"))
        return Unwrapped(np.asarray(value), None if unit is None else str(unit), 1.0)
    unit = getattr(value, "unit", getattr(value, "units", None))
    if unit is None:
        return Unwrapped(value, None, 1.0)
    return Unwrapped(np.asarray(value), str(unit), 1.0)


def _in_root_units(quantity: Any) -> Unwrapped:
    """A Pint quantity is reduced by its own registry, which may know other units than ours."""
    for name, _ in quantity.unit_items():
        check_not_refused(name)
    root = (1.0 * quantity.units).to_root_units()
    powers = [(name, round(power, 9)) for name, power in root.unit_items()]
    unit = " * ".join(f"{name} ** {power:g}" for name, power in powers if power)
    return Unwrapped(quantity.magnitude, unit, float(root.magnitude))


def dimensionless(value: Any) -> Any:
    """Plain numbers for the solver. A value with no unit, which may be traced, is left as it is."""
    if isinstance(value, list | tuple):
        return [dimensionless(item) for item in value]
    value, unit, scale = unwrapped(value)
    if unit is None:
        return value
    return np.asarray(value) * (scale * factor(unit, Quantity()))


def number(value: Any, key: Quantity, plain_si: bool) -> float:
    """One finite value in the key's own unit. With `plain_si`, a bare number is in that unit."""
    value, unit, scale = unwrapped(value)
    if getattr(value, "ndim", None) == 0:
        value = np.asarray(value)[()]
    if isinstance(value, str):
        value, unit = _split(value, key)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"must be {_example(key)}, not {show(value)}.")
    result = _as_float(value)
    if unit is None and key.physical and not plain_si and math.isfinite(result):
        raise InputError(f'needs a unit. Write it in quotes, such as "{value} {key.hint}".')
    result = convert(result, 1 if unit is None else _without_noise(scale * factor(unit, key)))
    if not math.isfinite(result):
        raise InputError(f"must be a finite number, not {show(value)}.")
    return result


def written_unit(value: Any, key: Quantity) -> Unit | None:
    """The first unit of this key's kind in a config's value, which may be a list or a table."""
    if isinstance(value, Mapping):
        value = [item for name, item in value.items() if name not in ("column", "same", "step")]
    if isinstance(value, list | tuple):
        return next(filter(None, (written_unit(item, key) for item in value[:2])), None)
    if not key.physical:
        return None
    try:
        if is_quantity(value):
            return Unit(f"{value.units:~C}", number(1.0 * value.units, key, False))
        unit = _split(value, key)[1] if isinstance(value, str) else unwrapped(value).unit
        return Unit(unit.strip(), factor(unit, key)) if unit else None
    except InputError:  # It is a percentage, or a mistake that `number` reports.
        return None


def _as_float(value: Any) -> float:
    if isinstance(value, np.floating):  # By way of its text, a float32 0.3 stays 0.3.
        return float(str(value))
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _split(text: str, key: Quantity) -> tuple[float, str]:
    """The number and the unit in a config's text."""
    found = _NUMBER_AND_UNIT.fullmatch(text.replace("−", "-"))
    if text.lstrip().startswith(("±", "+-", "+/-")):
        raise InputError(
            f"{show(text)} has a plus-minus sign. Write the value without the sign. A single "
            "value in [design.tolerance] already applies in both directions."
        )
    if not found:
        raise InputError(f"must be {_example(key)}, not {show(text)}.")
    digits, unit = found.groups()
    more_digits_follow = re.match(r"[,.'’]?\d", unit) and not re.match(r"1\s*/", unit)
    if more_digits_follow:
        raise InputError(
            f"{show(text)} is ambiguous. Write the number with a decimal point and no "
            "thousands separator, such as 1234.5."
        )
    if not unit and not key.physical:
        raise InputError(f"must be a number, not the text {show(text)}. Remove the quotes.")
    return float(digits), unit


def _example(key: Quantity) -> str:
    return f'a number and a unit, such as "12.5 {key.hint}"' if key.physical else "a number"
