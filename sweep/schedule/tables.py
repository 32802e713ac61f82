"""A sheet's rows sorted into tables, each with its own header and units. No stay is left out."""

import re
from dataclasses import dataclass
from functools import cached_property

from sweep.errors import InputError
from sweep.inputs.messages import listed, show
from sweep.schedule import words
from sweep.schedule.header_rows import (
    HeaderRows,
    counts_columns,
    header_rows,
    holds_units,
    is_header,
)
from sweep.schedule.headers import Header
from sweep.schedule.numbers import is_plain_number, looks_numeric
from sweep.schedule.recognise import Recogniser
from sweep.schedule.sheet import TITLE_ROWS, Cell, Covered, Row, Sheet, filled_indices

_NUMBERS_OF_A_STAY = 3
"""A row above the header with this many numbers may be a stay: length, tension and mass."""
_LONG_WORD = re.compile(r"[^\W\d_]{4}|[^\W\d_]{3} |[\u4e00-\u9fff]")


@dataclass(frozen=True)
class Table:
    header_row: int
    """The number of the header's main row."""
    headers: list[Header]
    body: list[Row]

    def cells(self, index: int) -> list[Cell]:
        """The cells of one column."""
        return [cells[index] if index < len(cells) else "" for _, cells in self.body]


def tables_of(sheet: Sheet, recogniser: Recogniser) -> tuple[list[Table], dict[int, str]]:
    """The tables, and the text of each heading or note among them, by the number of its row."""
    rows = sheet.rows
    if not rows:
        raise InputError("is empty. It needs a header of parameter names and a row for each case.")
    sorter = _RowSorter(rows, recogniser)
    headers = [header_rows(rows, _first_header(sheet, recogniser), 0, recogniser)]
    while (main := sorter.next_header(headers[-1])) is not None:
        headers.append(header_rows(rows, main, headers[-1].stop, recogniser))
    stops = [*(header.start for header in headers[1:]), len(rows)]
    tables = []
    for header, stop in zip(headers, stops, strict=True):
        if body := sorter.body(header, stop):
            tables.append(Table(header.main_row, header.headers, body))
    if not tables:
        raise InputError("has no rows below its header. Add a row for each case.")
    return tables, sorter.headings


def _first_header(sheet: Sheet, recogniser: Recogniser) -> int:
    """The position of the first header. Titles may come before it, but nothing like a stay."""
    rows = sheet.rows[:TITLE_ROWS]
    # The letters A and D of a row that counts the columns are no area and no diameter.
    scores = (recogniser.strict_score if counts_columns(row) else recogniser.score for row in rows)
    counts = [int(score(row.cells)) for score, row in zip(scores, rows, strict=True)]
    if max(counts) == 0:
        raise _no_header(sheet, recogniser)
    # A title may have a parameter's name in it, but has far fewer of them than the header.
    first = next(position for position, count in enumerate(counts) if 2 * count > max(counts))
    _check_not_transposed(rows, rows[first], recogniser)
    for row in rows[:first]:
        if sum(map(looks_numeric, row.cells)) >= max(counts[first] - 1, _NUMBERS_OF_A_STAY):
            raise InputError(
                f"row {row.number}: looks like a stay, but stands above the first header that can "
                f"be read, in row {rows[first].number}. Move the row below the header, or remove "
                "the row."
            )
    return first


def _no_header(sheet: Sheet, recogniser: Recogniser) -> InputError:
    row = max(sheet.rows[:TITLE_ROWS], key=lambda row: recogniser.score(row.cells))
    found = f"no header names a parameter (row {row.number} has {listed(map(show, row.cells), 8)})."
    if sheet.assumed_encoding:
        found += (
            " The file is not UTF-8, which may be the cause: save it as CSV UTF-8, or set "
            'encoding in [cases], such as "cp1251" or "big5".'
        )
    return InputError(
        f"{found} Use commas, semicolons or tabs between headers from: "
        f"{listed(recogniser.slots, 60)}. Or name the columns in [cases], as in "
        'columns = { tension = "Force (kN)" }.'
    )


def _check_not_transposed(rows: list[Row], header: Row, recogniser: Recogniser) -> None:
    """Refuse a table whose parameters run down a column, each with its numbers beside it."""
    if not any(map(is_plain_number, header.cells)):
        return
    index = next(i for i, cell in enumerate(header.cells) if recogniser.may_be_parameter(cell))
    titles = [
        row.cell(index)
        for row in rows
        if recogniser.may_be_parameter(row.cell(index))
        and any(map(is_plain_number, row.cells[index:]))
    ]
    if len(set(titles)) > 1:
        raise InputError(
            f"is transposed: the parameters are in rows ({listed(map(show, titles), 4)}), and the "
            "stays in columns. Give a row for each stay. In a spreadsheet, copy the table and use "
            "Paste Special with Transpose."
        )


class _RowSorter:
    """Tells the stays below a header from headings, notes and the next header."""

    def __init__(self, rows: list[Row], recogniser: Recogniser) -> None:
        self.rows = rows
        self.recogniser = recogniser
        self.headings: dict[int, str] = {}

    def next_header(self, header: HeaderRows) -> int | None:
        """The position of the next header's main row."""
        index = header.parameter_indices[0]
        for position in range(header.stop, len(self.rows)):
            row = self.rows[position]
            if _starts_with_digit(row.cell(index)) or not is_header(row.cells, self.recogniser):
                continue
            if not self._is_stay_in_words(row, header.parameter_indices):
                return position
        return None

    def _is_stay_in_words(self, row: Row, indices: list[int]) -> bool:
        """Whether a row has words such as "tbc" for its values, under a name like a header's."""
        if any(row.cell(index) == "" for index in indices):
            return False
        return 2 * sum(map(self.recogniser.may_be_parameter, row.cells)) < len(indices)

    def body(self, header: HeaderRows, stop: int) -> list[Row]:
        """The stays between a header and the position `stop`."""
        indices = header.parameter_indices
        stays = []
        for position in range(header.stop, stop):
            row = self.rows[position]
            precedes_header = position + 1 == stop < len(self.rows)
            if position == header.stop and counts_columns(row):
                self.headings[row.number] = "the numbers of the columns"
            elif _starts_with_digit(row.cell(indices[0])):  # as it does in nearly every row
                stays.append(row)
            elif heading := self._heading(row, indices, precedes_header):
                self.headings[row.number] = heading
            elif holds_units([row.cell(index) for index in indices]) and _has_unit(row, indices):
                raise InputError(
                    f"row {row.number}: gives units in the middle of a table. Repeat the header "
                    "above this row, or remove the row."
                )
            else:
                stays.append(row)
        return stays

    def _heading(self, row: Row, indices: list[int], precedes_header: bool) -> str | None:
        """The text of a row with no values, unless it may be a stay whose numbers are missing."""
        index, *remarks = filled_indices(row.cells)
        text = row.cells[index]
        if not isinstance(text, str):
            return None
        if any(other in indices or looks_numeric(row.cells[other]) for other in remarks):
            return None
        if not remarks and (precedes_header or words.NOTE.fullmatch(text)):
            return text
        if indices == [index] or words.shape_of(text) in self._name_shapes:
            return None
        if isinstance(row.cell(index + 1), Covered):
            return text
        # "Pylon 1" is a heading, but "B1" is not. Nor is "East" among stays called "West".
        stays_are_words = self._name_shapes and all(map(str.isalpha, self._name_shapes))
        if _LONG_WORD.search(text) and not (stays_are_words and text.isalpha()):
            return text
        return None

    @cached_property
    def _name_shapes(self) -> set[str]:
        """The shapes of the texts in rows with numbers, which include the names of the stays."""
        texts: set[Cell] = set()
        for _, cells in self.rows:
            if any(map(_starts_with_digit, cells)) and len(filled_indices(cells)) > 1:
                texts.update(cell for cell in cells if not _starts_with_digit(cell))
        return {words.shape_of(text) for text in texts if isinstance(text, str) and text}


def _starts_with_digit(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and cell[:1].isdigit())


def _has_unit(row: Row, indices: list[int]) -> bool:
    return any(str(row.cell(index)).strip("-–— ") for index in indices)
