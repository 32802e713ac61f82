"""Files for people. Each is replaced only when complete, and its text never becomes a formula."""

import csv
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.files import atomic
from sweep.runtime import progress

Rows = Iterable[Sequence[Any]]

MOST_ROWS = {".csv": 10_000_000, ".xlsx": 2**20 - 1}
_NOT_ALLOWED_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ROWS_PER_REPORT = 1000
_FORMULA_STARTS = ("=", "+", "-", "@")

# Widths are in characters.
_NARROWEST_COLUMN = 11
_COLUMN_MARGIN = 3
_LABEL_COLUMN = 36


def path_of(given: object) -> Path:
    """Return the path that a caller gave for an output file."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"path: must be the name of a file, not a {type(given).__name__}.")
    return Path(os.path.expanduser(given))


def format_of(path: Path, suffixes: Collection[str]) -> str:
    """Return the path's suffix in lower case. Refuse a folder, or a suffix that is not listed."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the file's name must end in one of {', '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    return path.suffix.lower()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a file to write to, which takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))  # If `path` is a link, the link is kept.
    with atomic.partial_file(target) as partial:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Choose another place."
            ) from None
        yield partial
        try:
            atomic.replace(partial, target)
        except PermissionError:
            raise InputError(
                f"{path} is open in another program, such as Excel, or is read-only. Close it and "
                "try again, or choose another name."
            ) from None


def cells_of(values: np.ndarray) -> list[Any]:
    """Return values for a table's cells. NaN becomes an empty cell, and infinity becomes text."""
    if values.dtype.kind not in "fiu":
        return [str(value) for value in values]
    plain = values.astype(object)
    plain[np.isinf(values)] = values[np.isinf(values)].astype(str).tolist()
    plain[np.isnan(values)] = None
    return plain.tolist()


def write_rows(path: Path, header: Sequence[str], rows: Rows, beside: Mapping[str, Rows]) -> None:
    """Write a table as CSV or xlsx, as the path says. Only xlsx holds the extra sheets `beside`."""
    with replacing(path) as partial, progress.shown("Writing", unit="rows") as meter:
        rows = _counted(rows, meter)
        if path.suffix.lower() == ".csv":
            _write_csv(partial, chain([header], rows))
        else:
            _write_xlsx(partial, header, rows, beside)


def _counted(rows: Rows, meter: progress.Meter) -> Rows:
    for number, row in enumerate(rows, 1):
        yield row
        if number % _ROWS_PER_REPORT == 0:
            meter.advance(_ROWS_PER_REPORT)


def _write_csv(path: Path, rows: Rows) -> None:
    # Without the byte-order mark, Excel reads the names in a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: Any) -> Any:
    """Put an apostrophe before any text that a spreadsheet would run as a formula."""
    if type(value) is str and value != "-inf" and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def _write_xlsx(path: Path, header: Sequence[str], rows: Rows, beside: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    results = book.create_sheet("results")
    results.freeze_panes = "A2"
    for column, title in enumerate(header, 1):
        width = max(len(title), _NARROWEST_COLUMN) + _COLUMN_MARGIN
        results.column_dimensions[get_column_letter(column)].width = width
    _append_rows(results, chain([header], rows))
    for name, lines in beside.items():
        sheet = book.create_sheet(name)
        sheet.column_dimensions["A"].width = _LABEL_COLUMN
        _append_rows(sheet, lines)
    book.save(path)


def _append_rows(sheet: Any, rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell_of(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet)
        set_text(cell, value)
        return cell

    for row in rows:
        sheet.append([cell_of(value) for value in row])


def set_text(cell: Any, text: str) -> None:
    """Put a text into a workbook's cell, where it cannot become a formula even if it is edited."""
    cell.value = _NOT_ALLOWED_IN_XML.sub("\ufffd", text)
    cell.data_type = "s"
    cell.quotePrefix = True
