"""A unit's text as a product of named units, with its dimension and its size.

Pint takes half a second to load, so the metric units come from a table here and Pint is imported
only for another name. It is given single names, never the user's text, which it would evaluate.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from sweep.errors import InputError
from sweep.inputs.messages import show

Powers = dict[str, float]
"""A product of units: the power of each, by Pint's name for it. No power is zero."""


class _Metric(NamedTuple):
    name: str
    """Pint's name for the unit."""
    exponent: int
    """The power of ten that gives its size in SI units."""
    dimension: Powers


_LENGTH: Powers = {"meter": 1}
_MASS: Powers = {"gram": 1}
_TIME: Powers = {"second": 1}
_FORCE: Powers = {"gram": 1, "meter": 1, "second": -2}
_PRESSURE: Powers = {"gram": 1, "meter": -1, "second": -2}
ANGLE: Powers = {"radian": 1}
"""An angle counts as a dimension, which tells it from a ratio, and rad/s from Hz."""
ACCELERATION: Powers = {"meter": 1, "second": -2}

_METRIC = {
    "m": _Metric("meter", 0, _LENGTH),
    "mm": _Metric("millimeter", -3, _LENGTH),
    "cm": _Metric("centimeter", -2, _LENGTH),
    "kg": _Metric("kilogram", 0, _MASS),
    "t": _Metric("metric_ton", 3, _MASS),
    "s": _Metric("second", 0, _TIME),
    "ms": _Metric("millisecond", -3, _TIME),
    "Hz": _Metric("hertz", 0, {"second": -1}),
    "N": _Metric("newton", 0, _FORCE),
    "kN": _Metric("kilonewton", 3, _FORCE),
    "MN": _Metric("meganewton", 6, _FORCE),
    "Pa": _Metric("pascal", 0, _PRESSURE),
    "MPa": _Metric("megapascal", 6, _PRESSURE),
    "GPa": _Metric("gigapascal", 9, _PRESSURE),
    "radian": _Metric("radian", 0, ANGLE),
    "percent": _Metric("percent", -2, {}),
}
_KNOWN_NAMES = {spelling: unit.name for spelling, unit in _METRIC.items()} | {"degree": "degree"}
_EXPONENTS = {unit.name: unit.exponent for unit in _METRIC.values()}
_DIMENSIONS = {unit.name: unit.dimension for unit in _METRIC.values()} | {"degree": ANGLE}

# These spellings are read in any letter case. Other names go to Pint as they are.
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
# Each of these phrases is replaced before a unit is parsed.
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
    **dict.fromkeys(
        ("mt", "Mt", "mtf", "Mtf"), "the units library reads its m as milli. Write t or tf"
    ),
    **dict.fromkeys(("cwt", "hundredweight", "quarter"), "it differs by country. Write kg or lb"),
    **dict.fromkeys(("grad", "grade"), "the units library reads it as 0.9°. Write deg, or gon"),
    **dict.fromkeys(
        ("zeta", "ζ", "alpha", "α", "db", "decibel", "decade", "octave", "oct", "np", "neper"),
        "the units library reads it as a constant or a logarithm",
    ),
    "mN": "mN is a millinewton. Write MN for meganewtons",
    "mg": "mg is a milligram. Write t for tonnes",
    "gr": "the units library reads gr as a grain. Write g",
    "mil": "the units library reads mil as an angle. Write mm, in or deg",
}
_LONGEST = 80
_LONGEST_SYMBOL = 4
"""A longer name is a word, such as Metres, whose letter case means nothing."""
_FORCE_AND_OTHER = re.compile(r"([kmg]?n|lbf|kgf|tf|kip)(s|sec|m|mm|cm|in|ft)", re.IGNORECASE)
# A token is a name with any power (m, m2, m^-1), or else a mark: a sign of multiplication, a slash,
# a bracket, or the 1 in 1/s.
_TOKEN = re.compile(
    r"\s*(?:(?P<name>[^\W\d]+|[°%‰])(?:\s*(?:\^|\*\*)\s*(?=[-\d])|)(?P<power>-?\d)?(?!\d)"
    r"|(?P<mark>[/()]|[*·⋅∙•×.-](?![*\d])|1(?=\s*/)))"
)


def parse(text: str) -> Powers:
    """Read a product of named units with one-digit powers, with division and brackets."""
    unreadable = InputError(f"{show(text)} cannot be read as a unit.")
    plain = _plain(text)
    if len(plain) > _LONGEST:
        raise unreadable
    unit: Powers = {}
    sign = 1  # It is -1 after a slash, for the next name or bracket.
    open_brackets: list[tuple[Powers, int]] = []  # The unit and the sign before each.
    position = 0
    while position < len(plain):
        token = _TOKEN.match(plain, position)
        if not token or (token["mark"] == ")" and not open_brackets):
            raise unreadable
        position = token.end()
        if token["name"]:
            power = int(token["power"]) if token["power"] else 1
            unit = product(unit, _word(token["name"], power), sign)
            sign = 1
        elif token["mark"] == "/":
            sign = -1
        elif token["mark"] == "(":
            open_brackets.append((unit, sign))
            unit = {}
            sign = 1
        elif token["mark"] == ")":
            before, sign_before = open_brackets.pop()
            unit = product(before, unit, sign_before)
    if open_brackets or sign < 0:
        raise unreadable
    return unit


def product(unit: Powers, other: Powers, power: float) -> Powers:
    """One unit times a power of another."""
    result = dict(unit)
    for name, own_power in other.items():
        result[name] = result.get(name, 0) + own_power * power
    return {name: total for name, total in result.items() if total != 0}


def dimension_of(unit: Powers) -> Powers:
    """The powers of the gram, the metre, the second, the radian and any other root unit."""
    dimension: Powers = {}
    for name, power in unit.items():
        own = _DIMENSIONS[name] if name in _DIMENSIONS else dict(_root_units(name))
        dimension = product(dimension, own, power)
    return dimension


def size_of(ratio: Powers) -> float:
    """The value of a ratio of units in which the masses cancel."""
    if ratio.keys() <= _EXPONENTS.keys():
        return 10.0 ** sum(_EXPONENTS[name] * power for name, power in ratio.items())
    unit = _registry().Unit("")
    for name, power in ratio.items():
        unit *= _registry().Unit(name) ** power
    return float(_registry().get_root_units(unit)[0])


def check_not_refused(name: str) -> None:
    # Mg is a tonne, and only mg is refused.
    singular = name if name == "Mg" else name.lower().removesuffix("s")
    for spelling in (name, singular):
        if spelling in _REFUSED:
            raise InputError(f"{show(name)} is refused: {_REFUSED[spelling]}.")


def _plain(text: str) -> str:
    """The text with plain characters, and with symbols in place of phrases."""
    plain = unicodedata.normalize("NFKC", text.replace("˚", "°")).replace("−", "-").strip()
    if len(plain) <= _LONGEST:
        for phrase, symbol in _PHRASES.items():
            plain = re.sub(phrase, symbol, plain, flags=re.IGNORECASE)
    return plain


def _word(word: str, power: int) -> Powers:
    """One word of a unit, such as kN, or kNm in kNm2, where the power belongs to m alone."""
    joined = _FORCE_AND_OTHER.fullmatch(word)
    if joined and word.lower() not in _COMMON:
        return product(_word(joined[1], 1), _word(joined[2], power), 1)
    check_not_refused(word)
    spelling = _COMMON.get(word.lower(), word)
    name = _KNOWN_NAMES[spelling] if spelling in _KNOWN_NAMES else _pint_name(word, spelling)
    return {name: power} if name else {}


def _pint_name(word: str, spelling: str) -> str:
    """Pint's name for a unit. That for "dimensionless" is empty."""
    import pint

    spellings = [spelling, word.lower()] if len(word) > _LONGEST_SYMBOL else [spelling, word]
    for candidate in spellings:
        with suppress(pint.PintError):
            return _registry().get_name(candidate)
    raise InputError(f"the unit {show(word)} is not known.")


def _root_units(name: str) -> Iterable[tuple[str, float]]:
    root = _registry().get_root_units(_registry().Unit(name))[1]
    return _registry().Quantity(1, root).unit_items()


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
