"""A sheet's rows sorted into tables, each with its own header and units. No stay is left out."""

from dataclasses import dataclass

from sweep.errors import InputError
from sweep.inputs.messages import listed, show
from sweep.inputs.units import is_unit
from sweep.schedule.cells import looks_numeric
from sweep.schedule.headers import Headers
from sweep.schedule.sheets import TITLE_ROWS, Cell, Row, is_filled
from sweep.schedule.words import NOTES


@dataclass(frozen=True)
class Listing:
    """One table of stays."""

    top: int
    header: list[Cell]
    units: list[str]
    """From the row below the header, if that holds them."""
    body: list[Row]


def listings_of(rows: list[Row], headers: Headers) -> tuple[list[Listing], list[Row]]:
    """The tables, and the headings and notes that were skipped among them."""
    if not rows:
        raise InputError("is empty. It needs a header of parameter names and a row for each case.")
    found, skipped, at = [], [], _first_header(rows, headers)
    while at < len(rows):
        (top, header), at = rows[at], at + 1
        read = [i for i, title in enumerate(header) if headers.may_be_parameter(title)]
        units: list[str] = []
        if at < len(rows) and _holds_units(rows[at][1], header, read, headers):
            units, at = [unbracketed(cell) for cell in rows[at][1]], at + 1
        body, first = [], read[0]
        while at < len(rows):
            cells = rows[at][1]
            lead = cells[first] if first < len(cells) else ""
            if isinstance(lead, float) or str(lead)[:1].isdigit():  # as nearly every row is
                body.append(rows[at])
            elif _is_header(cells, headers):
                break
            elif _is_heading(cells, rows[at + 1 : at + 2], headers):
                skipped.append(rows[at])
            elif _only_units(cells, read):
                raise InputError(
                    f"row {rows[at][0]}: gives units in the middle of a table. Repeat the header "
                    "above it, or remove it."
                )
            else:
                body.append(rows[at])
            at += 1
        found += [Listing(top, header, units, body)] * bool(body)
    if not found:
        raise InputError("has no rows below its header. Add a row for each case.")
    return found, skipped


def _first_header(rows: list[Row], headers: Headers) -> int:
    """Titles may come first, even ones with a parameter's name, but nothing that may be a stay."""
    scores = [int(headers.score(cells)) for _, cells in rows[:TITLE_ROWS]]
    if not (best := max(scores)):
        top, cells = max(rows[:TITLE_ROWS], key=lambda row: headers.score(row[1]))
        raise InputError(
            f"no header names a parameter (row {top} has {listed(map(show, cells), 8)}). Use "
            f"commas, semicolons or tabs between headers from: {listed(headers.slots, 60)}. Or "
            'name the columns in [cases], as in columns = { tension = "Force (kN)" }.'
        )
    first = next(i for i, score in enumerate(scores) if 2 * score > best)
    for number, cells in rows[:first]:
        if sum(map(looks_numeric, cells)) >= max(scores[first] - 1, 3):
            raise InputError(
                f"row {number}: looks like a stay, but stands above the first header that can be "
                f"read, in row {rows[first][0]}. Give it such a header, or remove it."
            )
    return first


def _is_header(cells: list[Cell], headers: Headers) -> bool:
    named = sum(map(headers.may_be_parameter, cells))
    return named > sum(map(looks_numeric, cells)) and not _all_units(cells)


def _all_units(cells: list[Cell]) -> bool:
    """Whether symbols such as m are units here."""
    filled = [unbracketed(cell) for cell in cells if cell != ""]
    return any(text in ("kN", "kg/m", "mm", "deg", "°") for text in filled)


def _is_heading(cells: list[Cell], after: list[Row], headers: Headers) -> bool:
    """A lone text, unless it may name a stay whose numbers are missing."""
    text, *others = (cell for cell in cells if cell != "")
    if others or not isinstance(text, str):
        return False
    return bool(NOTES.fullmatch(text)) or any(_is_header(row, headers) for _, row in after)


def _only_units(cells: list[Cell], read: list[int]) -> bool:
    own = [cells[i] for i in read if i < len(cells)]
    if any(not isinstance(cell, str) or looks_numeric(cell) for cell in own):
        return False
    units = [text for text in map(unbracketed, own) if text]
    return 2 * sum(map(is_unit, units)) > len(units) or (is_filled(own) and not units)


def _holds_units(cells: list[Cell], header: list[Cell], read: list[int], headers: Headers) -> bool:
    repeated = [str(cell).casefold() for cell in cells] == [str(t).casefold() for t in header]
    return not repeated and _only_units(cells, read)


def unbracketed(cell: Cell) -> str:
    """The unit in a cell, where a dash stands for none."""
    unit = str(cell).replace("（", "(").replace("）", ")")
    return (unit[1:-1] if unit[:1] + unit[-1:] in ("[]", "()") else unit).strip("-–— ")
