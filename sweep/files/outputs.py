"""Files for people: replaced only when whole, and with text that stays text in a spreadsheet."""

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

Rows = Iterable[Sequence[Any]]

MOST_ROWS = {".csv": 10_000_000, ".xlsx": 2**20 - 1}
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def format_of(path: Path, suffixes: Collection[str]) -> str:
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
    """Text, or numbers with None for NaN."""
    if values.dtype.kind not in "fiu":
        return [str(value) for value in values]
    plain = values.astype(object)
    plain[np.isinf(values)] = values[np.isinf(values)].astype(str).tolist()
    plain[np.isnan(values)] = None
    return plain.tolist()


def write_rows(path: Path, header: Sequence[str], rows: Rows, beside: Mapping[str, Rows]) -> None:
    """CSV or xlsx, as the path says. Only a workbook has room for the sheets `beside`."""
    with replacing(path) as partial:
        if path.suffix.lower() == ".csv":
            _csv(partial, chain([header], rows))
        else:
            _xlsx(partial, header, rows, beside)


def _csv(path: Path, rows: Rows) -> None:
    def guarded(cell: Any) -> Any:
        risky = type(cell) is str and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky and cell != "-inf" else cell

    # Without the byte-order mark, Excel reads the names in a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(guarded, row) for row in rows)


def _xlsx(path: Path, header: Sequence[str], rows: Rows, beside: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    results = book.create_sheet("results")

    def guarded(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(results, _CONTROL.sub("\ufffd", value))
        cell.data_type, cell.quotePrefix = "s", True  # not a formula, even after an edit
        return cell

    results.freeze_panes = "A2"
    for place, title in enumerate(header, 1):
        results.column_dimensions[get_column_letter(place)].width = max(len(title), 11) + 3
    for row in chain([header], rows):
        results.append([*map(guarded, row)])
    for name, lines in beside.items():
        sheet = book.create_sheet(name)
        sheet.column_dimensions["A"].width = 36
        for line in lines:
            sheet.append([*map(guarded, line)])
    book.save(path)
