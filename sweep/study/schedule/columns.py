"""A schedule's rows sorted into the columns to read and those to ignore."""

from dataclasses import dataclass

from sweep.errors import InputError
from sweep.study.messages import at, listed, show
from sweep.study.schedule.cells import looks_numeric
from sweep.study.schedule.headers import Headers
from sweep.study.schedule.sheets import Cell, Row, Sheet, is_filled
from sweep.study.units import factor


@dataclass(frozen=True)
class Column:
    header: Cell
    rows: list[int]
    cells: list[Cell]

    def place(self, index: int) -> str:
        return f"row {self.rows[index]}, column {show(self.header)}"


def sort_columns(sheet: Sheet, headers: Headers) -> tuple[dict[str, Column], list[str]]:
    """The columns to read, by parameter, and the headers of those to ignore."""
    if not sheet.rows:
        raise InputError("is empty. It needs a header of parameter names and a row for each case.")
    (top, header), *body = sheet.rows
    if body and _holds_units(header, body[0][1], headers):
        header = _with_units(header, body.pop(0)[1], headers)
    numbers = [number for number, _ in body]
    columns: dict[str, Column] = {}
    ignored = []
    for index, title in enumerate(header):
        cells = [row[index] if index < len(row) else "" for _, row in body]
        with at(f"row {top}, column {show(title)}"):
            if name := headers.parameter(title):
                if name in columns:
                    raise InputError(f"{name} has two columns. Remove one.")
                columns[name] = Column(title, numbers, cells)
            elif is_filled([title, *cells]):
                _check_ignorable(title, cells, headers)
                ignored.append(show(title) if title != "" else f"number {index + 1}, untitled")
    if not set(columns) - {"name"}:
        raise InputError(
            f"no header names a parameter (row {top} has {listed(map(show, header), 8)}). Use "
            f"commas, semicolons or tabs between headers from: {listed(headers.slots, 60)}."
        )
    if not body:
        raise InputError("has no rows below its header. Add a row for each case.")
    if sheet.delimiter:
        _check_widths(header, body, sheet.delimiter, headers)
    return columns, ignored


def _holds_units(header: list[Cell], row: list[Cell], headers: Headers) -> bool:
    """Whether a row gives the units for the header above it, and is not a case."""
    pairs = [(headers.parameter(title), cell) for title, cell in zip(header, row, strict=False)]
    units = [(headers.slots[name], cell) for name, cell in pairs if name in headers.slots]
    try:
        for slot, cell in units:
            if not isinstance(cell, str) or looks_numeric(cell):
                return False
            if _unbracketed(cell):
                factor(_unbracketed(cell), slot.quantity)
    except InputError:
        return False
    labels = [cell for name, cell in pairs if name == "name"]
    plain = all(str(cell).casefold().strip("[]()-:") in ("", "unit", "units") for cell in labels)
    return plain and is_filled([cell for _, cell in units])


def _unbracketed(unit: str) -> str:
    """The unit in a cell, where a dash stands for none."""
    return (unit[1:-1] if unit[:1] + unit[-1:] in ("[]", "()") else unit).strip("-–— ")


def _with_units(header: list[Cell], units: list[Cell], headers: Headers) -> list[Cell]:
    joined = list(header)
    for index, (title, unit) in enumerate(zip(header, units, strict=False)):
        if _unbracketed(str(unit)) and (name := headers.parameter(title)) in headers.slots:
            key, own, below = (
                headers.slots[name].quantity,
                headers.split(title)[1],
                _unbracketed(str(unit)),
            )
            with at(f"column {show(title)}"):
                if own and factor(own, key) != factor(below, key):
                    raise InputError(f"the row below gives another unit, {show(unit)}. Use one.")
            joined[index] = title if own else f"{title} [{below}]"
    return joined


def _check_widths(header: list[Cell], body: list[Row], delimiter: str, headers: Headers) -> None:
    """An unquoted 1,5 in a comma-separated row moves the cells after it one column to the right."""
    last = max(index for index, title in enumerate(header) if headers.parameter(title))
    named = max(index for index, title in enumerate(header) if title != "") + 1
    for number, row in body:
        # The number pushed out of the parameters' columns may land in a column of notes.
        spilt = delimiter == "," and len(row) > len(header) and looks_numeric(row[last + 1])
        if spilt or is_filled(row[named if delimiter == "," else len(header) :]):
            raise InputError(
                f"row {number}: has more cells than there are headers. Give each column a header, "
                "and check the row for an unquoted decimal comma or thousands separator."
            )


def _check_ignorable(title: Cell, cells: list[Cell], headers: Headers) -> None:
    if headers.is_setting(title):
        raise InputError("cannot vary by row. Set it in the config, and remove the column.")
    if not headers.split(title)[1] and not any(map(looks_numeric, cells)):
        return
    if meant := headers.meant(title):
        spec = headers.slots[meant].quantity
        example = f"{meant} [{spec.hint}]" if spec.physical else meant
        raise InputError(
            f"is not a parameter. Did you mean {example!r}? Correct the header or, to have the "
            "column ignored, give it a clearly different one."
        )
    if headers.foreign_key(title):
        raise InputError("this type of damper has no such key. Remove the column.")
