"""A table's header, which may take several rows: groups above it, and subheaders or units below."""

import string
from dataclasses import dataclass, replace

from sweep.schedule import words
from sweep.schedule.headers import Header, folded, is_header_unit, plain_text, split, unbracketed
from sweep.schedule.numbers import is_plain_number, looks_numeric
from sweep.schedule.recognise import Recogniser
from sweep.schedule.sheet import Cell, Covered, Row, Struck, Unusable, filled_indices

_MOST_ROWS = 4
"""The most rows above a table's main header, or below it, that can belong to it."""
# A row with one of these is a row of units, in which m and t are not symbols of parameters.
_SURE_UNITS = ("kN", "kg/m", "mm", "deg", "°")


@dataclass(frozen=True)
class HeaderRows:
    start: int
    """The position of the first row in the list of rows."""
    stop: int
    """The position after the last."""
    main_row: int
    """The number of the row that was found by the parameters that it names."""
    headers: list[Header]
    parameter_indices: list[int]
    """The columns that may hold parameters."""


def is_header(cells: list[Cell], recogniser: Recogniser) -> bool:
    """Whether a row names more parameters than it has numbers."""
    if any(unbracketed(cell) in _SURE_UNITS for cell in cells):
        return False
    return sum(map(recogniser.may_be_parameter, cells)) > sum(map(looks_numeric, cells))


def holds_units(cells: list[Cell]) -> bool:
    """Whether the cells of a row that lie in the parameters' columns are mostly units or dashes."""
    if any(not isinstance(cell, str) or _is_value(cell) for cell in cells):
        return False
    texts = [text for text in map(unbracketed, cells) if text]
    if not texts:
        return any(cell != "" for cell in cells)
    return 2 * sum(map(_is_unit, texts)) > len(texts)


def header_rows(rows: list[Row], main: int, floor: int, recogniser: Recogniser) -> HeaderRows:
    """The header around the row at position `main`. Rows before `floor` are in another table."""
    indices = [i for i, cell in enumerate(rows[main].cells) if recogniser.may_be_parameter(cell)]
    start = main
    while start > max(floor, main - _MOST_ROWS) and _is_group_row(rows[start - 1], rows[start]):
        start -= 1

    text_rows = rows[start : main + 1]
    unit_row = Row(0, [])
    stop = main + 1
    while stop < min(len(rows), main + 1 + _MOST_ROWS):
        row = _without_repeats(rows[stop], text_rows)
        if not unit_row.cells and _is_unit_row(row, rows[main], indices):
            subheaders, unit_row = _subheaders_and_units(row)
            text_rows.append(subheaders)
        elif _is_subheader_row(rows[stop], rows[stop - 1], rows[main], recogniser):
            text_rows.append(rows[stop])
        else:
            break
        stop += 1

    above = rows[start - 1] if start > floor and _adjacent(rows[start - 1], rows[start]) else None
    below = [row for row in rows[stop : stop + 1] if not any(map(_is_value, row.cells))]
    headers = _headers(text_rows, unit_row, below)
    if above and not counts_columns(above):
        headers = [_under_title(header, above) for header in headers]
    return HeaderRows(start, stop, rows[main].number, headers, indices)


def _adjacent(upper: Row, lower: Row) -> bool:
    return lower.number == upper.number + 1


def _is_value(cell: Cell) -> bool:
    """Whether a cell starts with a number, and is not a unit such as 10^6 kN."""
    return looks_numeric(cell) and not (isinstance(cell, str) and plain_text(cell)[:3] == "10^")


def _is_unit(text: str) -> bool:
    """A subheader such as "Min" is no unit, although minutes are."""
    return text.casefold() not in words.STATES and is_header_unit(text)


def _is_group_row(row: Row, below: Row) -> bool:
    """Whether a row above a header belongs to it, and is not a title or a stay."""
    if not _adjacent(row, below) or counts_columns(row):
        return False
    cells = [cell for cell in row.cells if cell != "" and not isinstance(cell, Struck)]
    if not cells or any(isinstance(cell, Unusable) or is_plain_number(cell) for cell in cells):
        return False
    first = str(cells[0])
    if words.is_title(first) or words.SHORT_NAME.fullmatch(first):
        return False
    starts_the_table = filled_indices(row.cells)[0] <= filled_indices(below.cells)[0]
    return len(cells) > 1 or not starts_the_table


def counts_columns(row: Row) -> bool:
    """Whether a row only numbers or letters the columns: 1, 2, 3, 4 or A, B, C, D."""
    texts = [unbracketed(_shown(cell)) for cell in row.cells if cell != ""]
    numbers = [str(number) for number in range(1, len(texts) + 1)]
    return len(texts) > 3 and texts in (numbers, list(string.ascii_uppercase[: len(texts)]))


def _without_repeats(row: Row, above: list[Row]) -> Row:
    """The row without the texts that stand above it already, as those of merged cells do."""
    cells = [
        "" if any(_same_text(cell, upper.cell(index)) for upper in above) else cell
        for index, cell in enumerate(row.cells)
    ]
    return Row(row.number, cells)


def _same_text(cell: Cell, other: Cell) -> bool:
    # The letter case counts, since the unit m may stand below the symbol M.
    return isinstance(cell, str) and cell == other


def _is_unit_row(row: Row, main: Row, indices: list[int]) -> bool:
    # L, T and m could be litres, tonnes and metres. As symbols, they repeat their headers.
    usual = [i for i in indices if row.cell(i) != "" and words.meanings(split(main.cell(i)).name)]
    if 2 * sum(_repeats_meaning(row.cell(i), main.cell(i)) for i in usual) > len(usual):
        return False
    return holds_units([row.cell(index) for index in indices])


def _repeats_meaning(cell: Cell, above: Cell) -> bool:
    """Whether a cell is the symbol of the parameter above it, as T below "Tension" is."""
    if folded(cell) == folded(above):
        return True
    is_symbol = set(words.meanings(folded(cell))) & set(words.meanings(split(above).name))
    return bool(is_symbol) and folded(cell) != "n"  # N below "Tension" is the newton.


def _subheaders_and_units(row: Row) -> tuple[Row, Row]:
    """A row of units may have subheaders among them, such as "Dead load"."""
    subheaders: list[Cell] = []
    units: list[Cell] = []
    for cell in row.cells:
        text = _shown(cell)
        is_subheader = not _is_unit(unbracketed(text)) and _has_only_known_words(text)
        subheaders.append(text if is_subheader else "")
        units.append("" if is_subheader else text)
    return Row(row.number, subheaders), Row(row.number, units)


def _has_only_known_words(text: str) -> bool:
    return all(word.isdigit() for word in words.words_of(split(text).name) - words.known_words())


def _is_subheader_row(row: Row, above: Row, main: Row, recogniser: Recogniser) -> bool:
    """Whether a row below a header belongs to it, and is not a heading or a stay."""
    if not _adjacent(above, row):
        return False
    if any(_is_value(cell) or isinstance(cell, Unusable) for cell in row.cells):
        return False
    first_column = filled_indices(main.cells)[0]
    filled = filled_indices(row.cells)
    if filled[0] > first_column or is_header(row.cells, recogniser):
        return True
    first = row.cell(first_column)
    continues_first = first == above.cell(first_column) or words.label_rank(plain_text(first)) > 0
    return continues_first and len(filled) > 1


def _shown(cell: Cell) -> str:
    """The text that a person sees at a cell of a header."""
    if isinstance(cell, Covered):
        cell = cell.origin
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, str) else ""


def _headers(text_rows: list[Row], unit_row: Row, below: list[Row]) -> list[Header]:
    """`below` has the next row, if that is no stay."""
    headers: list[Header] = []
    for index in range(max(len(row.cells) for row in text_rows)):
        texts = [_shown(row.cell(index)) for row in text_rows]
        group = _group_at_left(text_rows, index)
        if group and _is_bare_subheader(texts):
            texts = [group, *texts]
            group = ""
        around = (row.cell(index) for row in below)
        nearby = tuple(text for text in around if isinstance(text, str) and text)
        lines = tuple(dict.fromkeys(text for text in texts if text))
        farther = (group,) if group and not words.names_the_cable(" ".join(lines)) else ()
        headers.append(Header(index, lines, unbracketed(unit_row.cell(index)), nearby, farther))
    return headers


def _under_title(header: Header, row: Row) -> Header:
    """The header with the text above it in the row of a title, or of a title block."""
    text = row.cell(header.index)
    if not isinstance(text, str) or (header.index == 0 and len(text.split()) > 2):
        return header
    before = _shown(row.cell(header.index - 1)) if header.index else ""
    if words.is_title(text) or words.is_field(before):
        return replace(header, farther=(*header.farther, text))
    return replace(header, nearby=(*header.nearby, text))


def _group_at_left(text_rows: list[Row], index: int) -> str:
    """The title of a group of columns that may reach over this one.

    A CSV file keeps a merged title in its first column only, so the group's end is not known.
    """
    own = [position for position, row in enumerate(text_rows) if _shown(row.cell(index))]
    if not own or own[0] == 0:
        return ""
    upper, lower = text_rows[own[0] - 1], text_rows[own[0]]
    if any(isinstance(cell, Covered) for cell in upper.cells):  # The merges show where groups end.
        return ""
    for left in reversed(range(index)):
        if lower.cell(left) == "":
            break
        if upper.cell(left) != "":
            return _shown(upper.cell(left))
    return ""


def _is_bare_subheader(texts: list[str]) -> bool:
    """Whether a header such as "Max" needs the title of its group to mean anything."""
    name = "_".join(split(text).name for text in texts if text)
    names_a_quantity = any(words.words_of(name) & row.names for row in words.VOCABULARIES.values())
    is_complete = names_a_quantity or words.label_rank(name) > 0 or words.is_title(name)
    return _has_only_known_words(name) and not is_complete
