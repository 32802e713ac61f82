"""Rows of cells: the form that a CSV file, a workbook and a DataFrame are all read into."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.schedule.number_formats import NumberFormat

TITLE_ROWS = 100
"""The header must be among this many filled rows at the top."""
NO_VALUE = ("", "-", "–", "—", "/", "n/a", "N/A")
"""What people put in a cell that has no value."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))


@dataclass(frozen=True)
class Unusable:
    """A cell that holds neither text nor a number."""

    cause: str


@dataclass(frozen=True)
class Misleading(Unusable):
    """A cell whose stored value is not what a person who reads the sheet would take from it."""


@dataclass(frozen=True)
class Struck(Misleading):
    """A cell whose whole content is struck out."""

    content: str


class MisleadingCellError(InputError):
    """What a cell stores and what it shows differ. This refuses the file, in any column."""


class Formatted(float):
    """A workbook's number, with the format that decides how it is shown."""

    __slots__ = ("format",)
    format: NumberFormat


class RichText(str):
    """Text with raised or lowered digits, such as 950². `stored` has them as plain digits."""

    stored: str


class Covered(str):
    """An empty cell that a merged cell covers from the left."""

    origin: "Cell"
    origin_index: int


Cell = str | float | Unusable
"""An empty cell is the empty text."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it, counted from 1."""
    cells: list[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


HeaderScore = Callable[[list[Cell]], float]
"""Says how much a row looks like the header. The score is 1 or more if it names a parameter."""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    """The rows that are not empty."""
    delimiter: str | None = None
    """What separates the cells, in a CSV file."""
    assumed_encoding: bool = False
    """Whether the text is not Unicode, and was read as Windows-1252 for want of evidence."""
    is_workbook: bool = False
    bare_numbers_are_si: bool = False
    """Whether a number with no unit, under a parameter's own name, is in SI units."""
    totals_rows: frozenset[int] = frozenset()
    """The numbers of the rows that the file itself declares to be totals."""
    hidden_rows: frozenset[int] = frozenset()
    """Their numbers."""
    hidden_columns: frozenset[int] = frozenset()
    """Their indices."""
    notices: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Reasons why the values may not be the ones that the file shows."""


def tidy(text: str) -> str:
    """The text without spaces around it, and without characters of zero width."""
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    return text.strip()


def is_filled(cells: list[Cell]) -> bool:
    return cells.count("") < len(cells)


def filled_indices(cells: list[Cell]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell != ""]


def cell_name(row_number: int, index: int) -> str:
    """A spreadsheet's name for a cell, such as C5 for row 5 and index 2."""
    letters = ""
    place = index + 1
    while place:
        place, letter = divmod(place - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row_number}"


def too_wide(row_number: int) -> InputError:
    return InputError(f"row {row_number} has more than the limit of {limits.COLUMNS} columns.")


def best_score(rows: Iterable[Row], score: HeaderScore) -> float:
    """The score of the row that looks most like the header."""
    return max((score(row.cells) for row in itertools.islice(rows, TITLE_ROWS)), default=0)


def within_limit(rows: Iterable[Row], score: HeaderScore) -> list[Row]:
    """All the rows. Reading stops, with an error, as soon as there are too many."""
    found = list(itertools.islice(rows, TITLE_ROWS + limits.ROWS + 2))
    header = next((i for i, row in enumerate(found[:TITLE_ROWS]) if score(row.cells) >= 1), 0)
    if len(found) - header - 1 > limits.ROWS:
        raise InputError(f"has more than the limit of {limits.ROWS:,} rows. Split it.")
    return found
