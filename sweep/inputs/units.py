"""Units as engineers type them, converted to SI. Pint is imported when the first one appears.

Pint is given single unit names, never the user's expression, which it would evaluate.
"""

import math
import numbers
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import show
from sweep.physics.quantities import CABLE, Quantity

# These are read in any letter case. Other names go to Pint as they are.
_COMMON = {
    **{name.lower(): name for name in ("N", "daN", "kN", "MN", "GN", "Hz", "Pa", "MPa", "GPa")},
    **{name: name for name in ("m", "mm", "cm", "km", "ft", "feet", "inch", "s", "ms", "min")},
    **{name: name for name in ("kg", "g", "t", "tonne", "lb", "kgf", "tf", "lbf", "kip", "sec")},
    **dict.fromkeys(("°", "o", "deg", "degree", "degrees"), "degree"),
    **{"in": "inch", "h": "hour", "kips": "kip", "lbs": "lb", "lbm": "lb", "%": "percent"},
    **{"rad": "radian", "mph": "mph", "cps": "Hz", "kpa": "kPa", "ksi": "ksi", "psi": "psi"},
    **dict.fromkeys(("tonf", "tonnef", "tonne_force"), "tf"),
    **dict.fromkeys(("kmh", "kmph", "kph"), "kph"),
    **{"‰": "permille", "hr": "hour", "kgs": "kg", "secs": "s", "degs": "degree", "pct": "percent"},
    **{
        "米": "m",
        "毫米": "mm",
        "厘米": "cm",
        "秒": "s",
        "度": "degree",
        "千克": "kg",
        "公斤": "kg",
    },
    **{"吨": "t", "牛": "N", "千牛": "kN", "兆牛": "MN", "兆帕": "MPa", "吉帕": "GPa"},
}
_PHRASES = {
    r"\s+per\s+": "/",
    r"\b(k)\s+(?=n)": r"\1",
    r"\bsq\.?\s*(mm|cm|m|in|ft)\b": r"\1^2",
    r"平方(毫米|厘米|米)": r"\1^2",
    r"\b(tonne|kg|kilogram|lb|pound)s?[- ]force\b": r"\1f",
    r"\bkilogramf\b": "kgf",
    r"\bpoundf\b": "lbf",
    r"\bplf\b": "lbf/ft",
    r"\bklf\b": "kip/ft",
}
_TON = "a ton may be 907, 1000 or 1016 kg. Write t for a tonne, or tf for its weight"
# Names that Pint knows, and by which an engineer may well mean something else.
_REFUSED = {
    **dict.fromkeys(("ton", "ton_force", "force_ton", "kton", "kiloton"), _TON),
    **dict.fromkeys(("mt", "Mt", "mtf", "Mtf"), "Pint reads its m as a prefix. Write t or tf"),
    **dict.fromkeys(("cwt", "hundredweight", "quarter"), "it differs by country. Write kg or lb"),
    **dict.fromkeys(("grad", "grade"), "Pint reads it as 0.9°. Write deg, or gon"),
    **dict.fromkeys(
        ("zeta", "ζ", "alpha", "α", "db", "decibel", "decade", "octave", "oct", "np", "neper"),
        "Pint reads it as a constant or a logarithm",
    ),
    "mN": "mN is a millinewton. Write MN for meganewtons",
    "mg": "mg is a milligram. Write t for tonnes",
    "gr": "Pint reads gr as a grain. Write g",
    "mil": "Pint reads mil as an angle. Write mm, in or deg",
}
_JOINED = re.compile(r"([kmg]?n|lbf|kgf|tf|kip)(s|sec|m|mm|cm|in|ft)", re.IGNORECASE)
_TOKEN = re.compile(
    r"\s*(?:(?P<name>[^\W\d]+|[°%‰])(?:\s*(?:\^|\*\*)\s*(?=[-\d])|)(?P<power>-?\d)?(?!\d)"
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
    _refuse(name)
    for spelling in (_COMMON.get(name.lower(), name), name.lower() if len(name) > 4 else name):
        with suppress(pint.PintError):
            return _registry().Unit(_registry().get_name(spelling)) ** power
    raise InputError(f"the unit {show(name)} is not known.")


def _refuse(name: str) -> None:
    folded = name if name == "Mg" else name.lower().removesuffix("s")
    if refusal := _REFUSED.get(name) or _REFUSED.get(folded):
        raise InputError(f"{show(name)} is refused: {refusal}.")


def _parse(text: str) -> Any:
    """A product of named units with one-digit powers, with division and brackets."""
    plain = unicodedata.normalize("NFKC", text.replace("˚", "°")).replace("−", "-").strip()
    for phrase, short in _PHRASES.items() if len(plain) <= 80 else ():
        plain = re.sub(phrase, short, plain, flags=re.IGNORECASE)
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
    if key == CABLE["sag"] and re.search("[%‰]|perc|perm|pct", unit):
        raise InputError(
            "may be a sag in percent of the span, or Irvine's λ², which is what sag means here. "
            "Give λ² as a plain number, or give axial_stiffness. A column can be left out with "
            "ignore in [cases], and another named in [cases] columns."
        )
    if key.units == "N*s/m":  # Catalogues write kN/m/s for kN per m/s, which nothing else fits.
        unit = re.sub(
            r"(?i)^([^/]*[nfp]s?)\s*(?:/|per )\s*(\w+)\s*/\s*(s|sec)\s*$", r"\1/(\2/\3)", unit
        )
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
    return _tidy(scale)


def _tidy(scale: float) -> float:
    short = float(f"{scale:.12g}")
    return short if math.isclose(short, scale, rel_tol=1e-15) else float(scale)


def is_unit(text: str) -> bool:
    try:
        return text in _NO_UNIT or _parse(text) is not None
    except InputError:
        return False


def convert(value: float, scale: float) -> float:
    """The product without its rounding noise, so that 1.1 kN is 1100 N exactly."""
    return (value if scale == 1 else float(f"{value * scale:.15g}")) + 0.0


def is_quantity(value: object) -> bool:
    """Whether this is a Pint quantity, from any registry."""
    return hasattr(value, "magnitude") and hasattr(value, "units")


@dataclass(frozen=True)
class Measured:
    """An item of an array that has a unit."""

    value: Any
    unit: str
    scale: float


def unwrapped(value: Any) -> tuple[Any, str | None, float]:
    """A value without its wrapping, the unit that it carried, and a factor to put on that unit.

    A Pint quantity is reduced by its own registry, which may know other units than ours.
    """
    if isinstance(value, Measured):
        return value.value, value.unit, value.scale
    if is_quantity(getattr(value, "data", None) if hasattr(value, "dims") else None):
        value = value.data
    elif hasattr(getattr(value, "dtype", None), "units"):  # a column of pint-pandas
        value = value.pint.quantity
    if is_quantity(value):
        for name, _ in value.unit_items():
            _refuse(name)
        root = (1.0 * value.units).to_root_units()
        powers = [(name, round(power, 9)) for name, power in root.unit_items()]
        roots = " * ".join(f"{name} ** {power:g}" for name, power in powers if power)
        return value.magnitude, roots, float(root.magnitude)
    if hasattr(value, "attrs"):  # xarray or pandas
        unit = value.attrs.get("units", value.attrs.get("unit"))
    else:  # other libraries' quantities
        unit = getattr(value, "unit", getattr(value, "units", None))
    plain = np.asarray(value) if hasattr(value, "attrs") or unit is not None else value
    return plain, None if unit is None else str(unit), 1.0


def dimensionless(value: Any) -> Any:
    """For the solver: numbers, arrays or lists of them without units, or as they are if traced."""
    if isinstance(value, list | tuple):
        return [*map(dimensionless, value)]
    value, unit, scale = unwrapped(value)
    return value if unit is None else np.asarray(value) * (scale * factor(unit, Quantity()))


def number(value: Any, key: Quantity, plain_si: bool) -> float:
    """One finite value in the key's own unit. With `plain_si`, a bare number is in that unit."""
    value, unit, scale = unwrapped(value)
    if getattr(value, "ndim", None) == 0:
        value = np.asarray(value)[()]
    if isinstance(value, str):
        value, unit = _split(value, key)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"must be {_example(key)}, not {show(value)}.")
    try:
        # By way of its text, a float32 0.3 stays 0.3.
        result = float(str(value) if isinstance(value, np.floating) else value)
    except OverflowError:
        result = math.inf
    if unit is None and key.physical and not plain_si and math.isfinite(result):
        raise InputError(f'needs a unit. Write it in quotes, such as "{value} {key.hint}".')
    result = convert(result, 1 if unit is None else _tidy(scale * factor(unit, key)))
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
