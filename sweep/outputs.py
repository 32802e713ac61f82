"""Files for people. Each is replaced only when complete, and its text never becomes a formula."""

import csv
import gc
import io
import os
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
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
_INSIDE_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")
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
        try:
            yield partial
            atomic.flush(partial)
        except OSError as error:
            kept = "The old file is unchanged" if target.exists() else "Nothing was written"
            cause = str(error.strerror or error).rstrip(".")
            raise OSError(error.errno, f"{cause}. {kept}", str(path)) from None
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
            save_workbook(lambda: _workbook(header, rows, beside), partial)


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


def _workbook(header: Sequence[str], rows: Rows, beside: Mapping[str, Rows]) -> Any:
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
    return book


def save_workbook(make: Callable[[], Any], path: Path) -> None:
    """Make a workbook and save it. A full disk raises one `OSError`, and prints nothing.

    openpyxl writes each sheet to a temporary file, through lxml if that is installed. After a
    failure, its writers fail again when they are collected.
    """
    content, usual_hook = io.BytesIO(), sys.unraisablehook
    try:
        make().save(content)
    except Exception as error:
        if not (isinstance(error, OSError) or type(error).__name__ == "SerialisationError"):
            raise
        number, cause = getattr(error, "errno", None), getattr(error, "strerror", str(error))
        sys.unraisablehook = lambda _: None
    else:
        path.write_bytes(content.getbuffer())
        return
    gc.collect()
    sys.unraisablehook = usual_hook
    raise OSError(number, f"{cause}, in the temporary folder {tempfile.gettempdir()}")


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
    from openpyxl.cell.rich_text import CellRichText

    # Excel reads _x0041_ as the letter A. Programs differ on how to escape that, but all join runs.
    runs = _INSIDE_ESCAPE.split(_NOT_ALLOWED_IN_XML.sub("\ufffd", text))
    cell.value = runs[0] if len(runs) == 1 else CellRichText(runs)
    cell.data_type = "s"
    cell.quotePrefix = True
