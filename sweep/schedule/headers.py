"""The text of a column's header: its words, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from sweep.errors import InputError
from sweep.inputs.slots import column_name
from sweep.inputs.units import factor, is_unit
from sweep.physics.quantities import Quantity
from sweep.schedule.sheet import Cell

_LONGEST = 200
# The unit is in the last brackets, which may hold others, or else after the first slash.
_NAME_AND_UNIT = re.compile(
    r"(.*?)/?\s*(?:\[([^\[]*)\]|\(((?:[^()]|\([^()]*\))*)\))|([^/]*)/(.*)", re.DOTALL
)
_FOOTNOTE_AFTER_UNIT = re.compile(r"(?<=[)\]）])\s*(?:[*†‡]+|[⁽(]?[¹²³⁴-⁹][⁾)]?)$")
_DEGREES_AND_MINUTES = re.compile(r"""°[\s,]*['’′][\s,'’′"”]*|dms|度分秒?""", re.IGNORECASE)
_RAISED_POWER = re.compile(r"10(?=[⁻⁰¹²³⁴-⁹])")
_MULTIPLIER = r"10\s*(?:\^|\*\*)\s*(?P<power>[-+]?\d\d?)|1[eE](?P<e>[-+]?\d\d?)|1(?P<zeros>0{1,12})"
_MULTIPLIER_FIRST = re.compile(rf"[×xX*]?\s*(?:{_MULTIPLIER})(?![\d.])\s*[×*·]?\s*(?P<unit>.*)")
_MULTIPLIER_LAST = re.compile(rf"(?P<unit>.+?)\s*[×xX*·]\s*(?:{_MULTIPLIER})")
_STRAY_MULTIPLIER = re.compile(r"10_?(\^|\*\*)|[×*÷]_?\d|(?<!\d)10{3,}(?!\d)")
# Where a unit without brackets may start: after a separator, or after a Chinese word.
_BEFORE_SUFFIX = re.compile(r"[\s_,]+(?:in[\s_]+)?|(?<=[^\x00-\x7f])(?=[A-Za-z])|(?=°)")


class NameAndUnit(NamedTuple):
    name: str
    """In the form that `column_name` gives."""
    unit: str


@dataclass(frozen=True)
class Header:
    """What stands above one column of a table."""

    index: int
    lines: tuple[str, ...]
    """The texts in the rows of the header, from the top down. There are none if it is untitled."""
    unit_below: str = ""
    """From the row of units, if the table has one."""
    nearby: tuple[str, ...] = ()
    """Texts straight above or below it, in a row that is no part of the header."""
    farther: tuple[str, ...] = ()
    """Texts that are probably not meant for it: a title, or that of a group further left."""

    @property
    def title(self) -> str:
        return " ".join(self.lines)

    @property
    def last_line(self) -> str:
        return self.lines[-1] if self.lines else ""

    def split_lines(self) -> list[NameAndUnit]:
        """In a header of several lines, brackets that hold no unit are part of the words."""
        if len(self.lines) == 1:
            return [split(self.lines[0])]
        return [words_in(line) for line in self.lines]

    def units(self) -> list[str]:
        """Every unit that the header gives, from the top down."""
        units = [*(line.unit for line in self.split_lines()), self.unit_below]
        return [unit for unit in units if unit]


def plain_text(cell: Cell) -> str:
    """A header on one line, with plain characters in place of full-width and raised ones."""
    if not isinstance(cell, str):
        return ""
    text = _FOOTNOTE_AFTER_UNIT.sub("", " ".join(cell[:_LONGEST].split()))
    text = _RAISED_POWER.sub("10^", text).replace("º", "°")
    text = unicodedata.normalize("NFKC", text)
    return text.replace("【", "[").replace("】", "]").replace("−", "-")


def folded(cell: Cell) -> str:
    """The form in which a header is compared with one that the config names."""
    return plain_text(cell).casefold()


def split(cell: Cell) -> NameAndUnit:
    name, unit = plain_text(cell), ""
    if found := _NAME_AND_UNIT.fullmatch(name):
        name, unit = (part for part in found.groups() if part is not None)
    if _DEGREES_AND_MINUTES.fullmatch(unit.strip()):  # Each cell must then show its own signs.
        unit = ""
    return NameAndUnit(column_name(name.lstrip("#")).strip("_"), unit.strip())


def words_in(text: str) -> NameAndUnit:
    """As `split`, but brackets that hold no unit are part of the words."""
    found = split(text)
    return found if is_header_unit(found.unit) else NameAndUnit(column_name(plain_text(text)), "")


def suffix_splits(text: str) -> list[NameAndUnit]:
    """Each way to cut a header before what may be a unit without brackets, as in "Length mm"."""
    text = plain_text(text)
    if text.endswith((")", "]")):
        return []
    found = []
    for gap in _BEFORE_SUFFIX.finditer(text):
        name, unit = text[: gap.start()], text[gap.end() :]
        # N is also a symbol for the tension, and "in" is also a word.
        if name and unit.casefold() not in ("", "n", "in"):
            found.append(NameAndUnit(column_name(name).strip("_"), unit))
    return found


def unbracketed(cell: Cell) -> str:
    """The unit in a cell of a row of units, where a dash stands for none."""
    unit = plain_text(cell)
    if unit[:1] + unit[-1:] in ("[]", "()"):
        unit = unit[1:-1]
    return unit.strip("-–— ")


def has_stray_multiplier(name: str) -> bool:
    """Whether a power of ten stands outside the unit, where it may multiply or divide."""
    return _STRAY_MULTIPLIER.search(name) is not None


def header_factor(unit: str, key: Quantity) -> float:
    """Like `factor`, for a unit that may have a power of ten, such as ×10^6 kN."""
    power, unit = _without_multiplier(unit)
    if not power:
        return factor(unit, key)
    if not unit:
        raise InputError(
            "has a power of ten and no unit, so it is unclear whether to multiply or divide. Give "
            "the values without a power of ten."
        )
    return float(f"{10.0**power * factor(unit, key):.15g}")


def fits(unit: str, key: Quantity) -> bool:
    """Whether a header's unit has the dimension of a key."""
    try:
        header_factor(unit, key)
    except InputError:
        return False
    return True


def is_header_unit(text: str) -> bool:
    return is_unit(_without_multiplier(text)[1])


def _without_multiplier(unit: str) -> tuple[int, str]:
    """The power of ten in a unit, and the rest of the unit."""
    for pattern in (_MULTIPLIER_FIRST, _MULTIPLIER_LAST):
        if found := pattern.fullmatch(unit):
            if found["zeros"]:
                return len(found["zeros"]), found["unit"]
            return int(found["power"] if found["power"] else found["e"]), found["unit"]
    return 0, unit
