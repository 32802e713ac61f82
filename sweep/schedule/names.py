"""The names of a schedule's stays. Each stay keeps its own, and no two stays share one."""

import re
import unicodedata
from collections import Counter

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import show
from sweep.schedule.numbers import error_of
from sweep.schedule.recognise import LABEL
from sweep.schedule.sheet import Cell, Formatted, MisleadingCellError, Unusable
from sweep.schedule.values import UNKNOWN_CODE_PAGE, WESTERN, ValueReader

_SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!|CALC!|##+)")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def names_in(reader: ValueReader, exported: bool) -> tuple[np.ndarray, list[str]]:
    """The names, and a notice if some cannot stand alone. Those get the number of their row."""
    names: dict[int, str] = {}
    first_rows: dict[str, int] = {}
    faults: dict[int, InputError] = {}
    columns = reader.sources[LABEL]
    for table, column, cells in zip(reader.tables, columns, reader.cells[LABEL], strict=True):
        for row, cell in zip(table.body, cells, strict=True):
            name = names[row.number] = _shown(cell, exported)
            first_row = first_rows.setdefault(name, row.number)
            try:
                _check(cell, name, reader.sheet.assumed_encoding)
                if first_row != row.number:
                    raise InputError(
                        f"{show(name)} is repeated from row {first_row}. Give each case its own "
                        "name."
                    )
            except InputError as error:
                faults[row.number] = reader.placed(error, row, column)
                if column.required or isinstance(error, MisleadingCellError):
                    raise faults[row.number] from None
    if not faults:
        return np.array([*names.values()]), []

    first_fault = next(iter(faults.values()))
    faulty = {names[number] for number in faults}
    labels = [_with_row(name, row) if name in faulty else name for row, name in names.items()]
    if max(Counter(labels).values()) > 1:
        raise first_fault
    notice = f"{first_fault} For now, each such stay has the number of its row in its name."
    return np.array(labels), [notice]


def _shown(cell: Cell, exported: bool) -> str:
    """A name on one line. In an `exported` table, an apostrophe guards one like a formula."""
    if isinstance(cell, Unusable):
        return ""
    if isinstance(cell, Formatted):
        text = cell.format.show(cell)
    elif isinstance(cell, float):
        text = f"{cell:.15g}"
    else:
        text = re.sub(r"^'(?=[-+=@])", "", cell) if exported else cell
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _check(cell: Cell, name: str, assumed_encoding: bool) -> None:
    if isinstance(cell, Unusable):
        raise error_of(cell)
    if not name:
        raise InputError("is empty. Give every case a name.")
    if name.startswith("#") and _SPREADSHEET_ERROR.fullmatch(name):
        raise MisleadingCellError(f"{show(name)} is a spreadsheet's error. Type the name.")
    if assumed_encoding and not WESTERN.fullmatch(name):
        raise InputError(f"{show(name)}: {UNKNOWN_CODE_PAGE}")
    if len(name) > limits.CASE_NAME or _CONTROL_CHARACTER.search(name):
        raise InputError(f"{show(name)} must be up to {limits.CASE_NAME} printable characters.")


def _with_row(name: str, row: int) -> str:
    if not name:
        return f"row {row}"
    ending = f" (row {row})"
    return _CONTROL_CHARACTER.sub("\ufffd", name)[: limits.CASE_NAME - len(ending)] + ending
