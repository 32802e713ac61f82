"""Units as engineers type them, converted to SI. Pint is imported when the first one appears.

Pint is given single unit names, never the user's expression, which it would evaluate.
"""

import math
import numbers
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.physics.quantities import Quantity
from sweep.study.messages import show

# These are read in any letter case. Other names go to Pint as they are.
_COMMON = {
    **{name.lower(): name for name in ("N", "daN", "kN", "MN", "GN", "Hz", "Pa", "MPa", "GPa")},
    **{name: name for name in ("m", "mm", "cm", "km", "ft", "feet", "inch", "s", "ms", "min")},
    **{name: name for name in ("kg", "g", "t", "tonne", "lb", "kgf", "tf", "lbf", "kip", "sec")},
    **dict.fromkeys(("°", "o", "deg", "degree", "degrees"), "degree"),
    **{"in": "inch", "h": "hour", "kips": "kip", "lbs": "lb", "lbm": "lb", "%": "percent"},
    **{"rad": "radian", "mph": "mph"},
}
_REFUSED = {
    "ton": "a ton may be 907, 1000 or 1016 kg. Write t for a tonne, or tf for its weight",
    "mN": "mN is a millinewton. Write MN for meganewtons",
}
_JOINED = re.compile(r"([kmg]?n|lbf|kgf|tf|kip)(s|sec|m|mm|cm|in|ft)", re.IGNORECASE)
_TOKEN = re.compile(
    r"\s*(?:(?P<name>[^\W\d]+|[°%])(?:\s*(?:\^|\*\*)\s*(?=[-\d])|)(?P<power>-?\d)?(?!\d)"
    r"|(?P<mark>[/()]|[*·⋅∙•×.-](?![*\d])|1(?=\s*/)))"
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_NO_UNIT = ("", "-", "–", "—", "1", "dimensionless")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named(name: str, power: int) -> Any:
    """One word of a unit, such as kN, or kNm in kNm2, where the power belongs to m alone."""
    import pint

    joined = None if name.lower() in _COMMON else _JOINED.fullmatch(name)
    if joined:
        return _named(joined[1], 1) * _named(joined[2], power)
    refusal = _REFUSED.get(name) or _REFUSED.get(name.lower().removesuffix("s"))
    if refusal:
        raise InputError(f"{refusal}.")
    try:
        return _registry().Unit(_registry().get_name(_COMMON.get(name.lower(), name))) ** power
    except pint.PintError:
        raise InputError(f"the unit {show(name)} is not known.") from None


def _parse(text: str) -> Any:
    """A product of named units with one-digit powers, with division and brackets."""
    plain = unicodedata.normalize("NFKC", text.replace("˚", "°")).replace("−", "-").strip()
    plain = re.sub(r"(?i)\b(k)\s+(?=n)", r"\1", plain)
    unreadable = InputError(f"{show(text)} cannot be read as a unit.")
    if len(plain) > 80:
        raise unreadable
    one = _registry().Unit("")
    outer: list[tuple[Any, int]] = []
    unit, sign, position = one, 1, 0
    while position < len(plain):
        token = _TOKEN.match(plain, position)
        if not token or (token["mark"] == ")" and not outer):
            raise unreadable
        position = token.end()
        if token["name"]:
            unit, sign = unit * _named(token["name"], int(token["power"] or 1)) ** sign, 1
        elif token["mark"] == "/":
            sign = -1
        elif token["mark"] == "(":
            outer.append((unit, sign))
            unit, sign = one, 1
        elif token["mark"] == ")":
            before, power = outer.pop()
            unit = before * unit**power
    if outer or sign < 0:
        raise unreadable
    return unit


@lru_cache(maxsize=256)
def factor(unit: str, key: Quantity) -> float:
    """What to multiply by, to go from a unit to the one in which the key is stored."""
    if unit.strip() in _NO_UNIT:
        if key.physical:
            raise InputError(f"needs a unit, such as {key.hint}.")
        return 1.0
    remedy = f"Use a unit such as {key.hint}." if key.physical else "Give a plain number."
    try:
        given = _parse(unit)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None
    # Root units keep the radian, which tells an angle from a ratio and rad/s from Hz.
    roots = _registry().get_root_units
    wanted = _registry().Unit(key.units if key.physical else "")
    try:
        scale, left = roots(given / wanted)
    except ArithmeticError:
        raise InputError(f"{show(unit)} cannot be read as a unit. {remedy}") from None
    if key.units == "Hz" and left == _registry().radian:
        return scale / (2 * math.pi)
    if key.units.endswith("/rad") and left == _registry().radian:  # A bare moment is per radian.
        return factor(f"({unit})/rad", key)
    if left != _registry().Unit(""):
        gravity = roots(_parse("m/s^2"))[1]
        if left == gravity:
            remedy += " This key is a mass, not a weight."
        elif left == gravity**-1:
            remedy += " For the weight of a kg, t or lb, write kgf, tf or lbf."
        what = f"convert to {key.units}" if key.physical else "suit a dimensionless key"
        raise InputError(f"the unit {show(unit)} does not {what}. {remedy}")
    short = float(f"{scale:.12g}")
    return short if math.isclose(short, scale, rel_tol=1e-15) else float(scale)


def convert(value: float, scale: float) -> float:
    """The product without its rounding noise, so that 1.1 kN is 1100 N exactly."""
    return (value if scale == 1 else float(f"{value * scale:.15g}")) + 0.0


def is_quantity(value: object) -> bool:
    """Whether this is a Pint quantity, from any registry."""
    return hasattr(value, "magnitude") and hasattr(value, "units")


def number(value: Any, key: Quantity, plain_si: bool) -> float:
    """One finite value in the key's own unit. With `plain_si`, a bare number is in that unit."""
    unit = None
    if is_quantity(value):
        value, unit = value.magnitude, format(value.units, "D")
    elif isinstance(value, str):
        value, unit = _split(value, key)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"must be {_example(key)}, not {show(value)}.")
    try:
        # By way of its text, a float32 0.3 stays 0.3.
        result = float(str(value) if isinstance(value, np.floating) else value)
    except OverflowError:
        result = math.inf
    if unit is None and key.physical and not plain_si and math.isfinite(result):
        raise InputError(f'needs a unit. Write it in quotes, such as "{value} {key.hint}".')
    result = convert(result, 1 if unit is None else factor(unit, key))
    if not math.isfinite(result):
        raise InputError(f"must be a finite number, not {show(value)}.")
    return result


def _split(text: str, key: Quantity) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not found:
        raise InputError(f"must be {_example(key)}, not {show(text)}.")
    if re.match(r"[,.'’]?\d", found[2]) and not re.match(r"1\s*/", found[2]):
        raise InputError(
            f"{show(text)} is ambiguous. Write the number with a decimal point and no "
            "thousands separator, such as 1234.5."
        )
    if not found[2] and not key.physical:
        raise InputError(f"must be a number, not the text {show(text)}. Remove the quotes.")
    return float(found[1]), found[2]


def _example(key: Quantity) -> str:
    return f'a number and a unit, such as "12.5 {key.hint}"' if key.physical else "a number"
