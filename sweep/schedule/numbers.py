"""Numbers in a schedule's cells, with a decimal point or comma and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import show
from sweep.schedule.sheet import Cell, Misleading, MisleadingCellError, RichText, Unusable

# These spaces and apostrophes may group thousands. A line break or a tab never does.
_GROUPING = " \xa0\u2007\u2009\u200a\u202f\u3000'’"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,]|[{_GROUPING}](?=\d))*)"
    r"(?:[eE](?P<exponent>[-+]?\d+)|\s*[×x*·]\s*10(?P<power>\^[-+]?\d+|⁻?[⁰¹²³⁴-⁹]+))?"
    r"\s*(?P<unit>.*)",
    re.DOTALL,
)
_SIMPLE = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")
_DIGITS_WITH = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other}{_GROUPING}])(\d{{3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d*))?"
    )
    for mark, other in (".,", ",.")
}
"""For each decimal mark, the shape of a number that is written with it."""
_MINUTES_OF_ARC = re.compile(
    r"(?P<degrees>\d{1,3})\s*[°º˚度]\s*(?P<minutes>[0-5]?\d(?:[.,]\d+)?)\s*['’′分]"
    r"""(?:\s*(?P<seconds>[0-5]?\d(?:[.,]\d+)?)\s*(?:["”″秒]|''|′′))?"""
)
_FOOTNOTE = re.compile(r"[\d.,]\s*⁽?[⁰¹²³⁴-⁹₀-₉]|^[⁰¹²³⁴-⁹₀-₉]")
# The full-width forms of East Asian keyboards, and the typographic minus.
_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {ord("−"): ord("-")}


class Amount(NamedTuple):
    value: float
    unit: str = ""


@dataclass(frozen=True)
class Notation:
    """How to read a number such as 1,234, whose separator may be a decimal mark or not."""

    allowed: str = ".,"
    """The decimal marks that may be in use."""
    usual: str | None = None
    """The decimal mark that the file is taken to use."""
    proven: bool = False
    """Whether the file's other numbers all show that mark, so that the other groups thousands."""

    @property
    def uses_point(self) -> bool:
        return self.usual == "." and "." in self.allowed


class MarksShown(NamedTuple):
    marks: set[str]
    """The decimal marks that some cells prove to be in use."""
    grouped: bool
    """Whether one of those cells groups its thousands with the other mark."""


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number, or starts with one."""
    return isinstance(cell, float) or (isinstance(cell, str) and _match(cell) is not None)


def is_plain_number(cell: Cell) -> bool:
    """Whether a cell is a number with nothing after it."""
    return looks_numeric(cell) and not unit_in(cell)


def unit_in(cell: Cell) -> str:
    """What follows the number in a cell."""
    if not isinstance(cell, str):
        return ""
    if _MINUTES_OF_ARC.fullmatch(cell):
        return "°"
    found = _match(cell)
    return found["unit"] if found else ""


def marks_shown(cells: Iterable[Cell]) -> MarksShown:
    marks: set[str] = set()
    grouped = False
    for cell in set(cells):
        if not isinstance(cell, str) or cell.isdigit():
            continue
        if "." in marks and _SIMPLE.fullmatch(cell):  # This cell can prove nothing new.
            continue
        if found := _match(cell):
            readings = _readings(found["digits"])
            if len(readings) == 1:
                marks.update(readings)
                other_mark = "," if "." in readings else "."
                grouped |= other_mark in found["digits"]
    return MarksShown(marks, grouped)


def plain_numbers(cells: list[Cell], notation: Notation) -> list[float] | None:
    """A whole column at once, if each cell is a text such as 12.5. Most CSV files are so."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if notation.uses_point and len(texts) == len(cells) and all(map(_SIMPLE.fullmatch, texts)):
        return [*map(float, texts)]
    return None


def read_cell(cell: Cell, notation: Notation) -> Amount:
    """A cell's number, and any unit after it."""
    if isinstance(cell, float):
        return Amount(cell)
    if isinstance(cell, Unusable):
        raise error_of(cell)
    if notation.uses_point and _SIMPLE.fullmatch(cell):
        return Amount(float(cell))
    if not cell:
        raise InputError("is empty. Fill in the cell.")
    if angle := _MINUTES_OF_ARC.fullmatch(_ascii(cell)):
        degrees, minutes, seconds = (float(part.replace(",", ".")) for part in angle.groups("0"))
        return Amount(degrees + minutes / 60 + seconds / 3600, "°")
    found = _match(cell)
    if found is None or not _readings(found["digits"]) or _goes_on(found):
        raise _not_a_number(cell)
    digits = _chosen_reading(cell, found["digits"], notation)
    return Amount(float(f"{found['sign']}{digits}e{_exponent(found)}"), found["unit"])


def doubtful_thousands(cells: list[Cell], values: np.ndarray, notation: Notation) -> list[int]:
    """The positions of cells such as 48,400 that were read as thousands and may not be.

    These are the ones that would be closer to the column's other values as decimals.
    """
    if not notation.proven or len(notation.allowed) == 1:
        return []
    separator = "," if notation.usual == "." else "."
    grouped = [i for i, cell in enumerate(cells) if isinstance(cell, str) and separator in cell]
    others = np.delete(values, grouped)
    if not grouped or not others.size:
        return []
    halfway = np.median(np.abs(others)) * math.sqrt(1000)
    return [position for position in grouped if abs(values[position]) > halfway]


def error_of(cell: Unusable) -> InputError:
    kind = MisleadingCellError if isinstance(cell, Misleading) else InputError
    return kind(f"{cell.cause}.")


def _ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_TO_ASCII)


def _match(text: str) -> re.Match[str] | None:
    # A leading apostrophe is how a spreadsheet is told to keep a number as text.
    return _NUMBER.fullmatch(_ascii(text).removeprefix("'"))


def _goes_on(number: re.Match[str]) -> bool:
    """Whether another number, or a footnote's mark, follows in place of a unit."""
    rest = number["unit"]
    return rest[:1].isdigit() and not re.match(r"1\s*/", rest)


def _not_a_number(text: str) -> InputError:
    if not _FOOTNOTE.search(text):
        return InputError(f"{show(text)} is not a number. Write one number, like 1234.5.")
    remedy = "The small digits may be a footnote's mark or a power. Write the number alone."
    if isinstance(text, RichText):
        return MisleadingCellError(f"shows {show(text)} and stores {show(text.stored)}. {remedy}")
    return InputError(f"{show(text)} is not a number. {remedy}")


def _exponent(number: re.Match[str]) -> str:
    if power := number["power"]:
        return _ascii(unicodedata.normalize("NFKC", power)).removeprefix("^")
    return number["exponent"] if number["exponent"] else "0"


def _readings(digits: str) -> dict[str, str]:
    """The digits as Python writes them, for each decimal mark with which they make sense."""
    readings = {}
    for mark, shape in _DIGITS_WITH.items():
        if found := shape.fullmatch(digits):
            whole = re.sub(r"\D", "", found["whole"])
            readings[mark] = f"{whole}.{found.groupdict('')['fraction']}"
    return readings


def _chosen_reading(text: str, digits: str, notation: Notation) -> str:
    readings = _readings(digits)
    possible = {readings[mark] for mark in notation.allowed if mark in readings}
    if not possible:
        raise InputError(
            f"{show(text)} does not use the decimal mark {notation.allowed!r}. Retype it."
        )
    if len(possible) == 1:
        return possible.pop()
    if notation.usual and (notation.proven or notation.usual in digits):
        return readings[notation.usual]
    low, high = sorted(map(float, possible))
    raise InputError(
        f"{show(text)} is ambiguous: it may be {low:g} or {high:g}. Remove any thousands "
        'separator, or set decimal = "." or decimal = "," in [cases].'
    )
