"""The cases file: a row for each cable or design, and a column for each parameter."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sweep.errors import InputError
from sweep.physics.quantities import Quantity
from sweep.study import limits
from sweep.study.files import read_bytes
from sweep.study.messages import at, listed, show
from sweep.study.schedule.cells import marks_shown, read_cell
from sweep.study.schedule.columns import Column, sort_columns
from sweep.study.schedule.headers import Headers
from sweep.study.schedule.sheets import Cell, Sheet, Unusable, read_csv, read_xlsx
from sweep.study.slots import Slot
from sweep.study.units import convert, factor
from sweep.study.variables import RESULT_HEADERS

# What Western European names look like in Windows-1252. Other code pages, read as that one, give
# symbols, or words with no plain letter.
_WESTERN = re.compile(
    r"(?:[ -~\xa0°ºª²³·×µ–—‘’“”]|(?<=[A-Za-z])[À-ÖØ-öø-ÿŒœ]{1,2}|[À-ÖØ-öø-ÿŒœ](?=[a-z]|[A-Z]{2}))*+"
)
_CODE_PAGE = (
    "the file is not UTF-8, and its code page is ambiguous. "
    'Save it as CSV UTF-8, or set encoding in [cases], such as "cp1251" or "gbk".'
)
_SUMMARIES = ("total", "totals", "subtotal", "grand total", "sum", "summe", "合计", "合計")


@dataclass(frozen=True)
class Cases:
    """The [cases] table."""

    file: str
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Schedule:
    file: str
    names: np.ndarray
    columns: dict[str, np.ndarray]
    notices: tuple[str, ...]


def read_schedule(
    cases: Cases, folder: Path, slots: dict[str, Slot], configured: Collection[str]
) -> Schedule:
    """`configured` names the parameters that the config itself gives."""
    path = folder / cases.file.replace("\\", "/")
    headers = Headers(slots)
    with at(f"cases file {cases.file}"):
        sheet = _read_sheet(read_bytes(path, limits.SCHEDULE_BYTES), cases, headers)
        columns, ignored = sort_columns(sheet, headers)
        labels = columns.pop("name", None)
        if {"'least_zeta'", "'governing_mode'"} <= set(ignored):  # a design table
            ignored = [header for header in ignored if not _is_result(header.strip("'"))]
            if labels:
                labels = replace(labels, cells=list(map(_unguarded, labels.cells)))
        shown = {name: marks_shown(column.cells) for name, column in columns.items()}
        in_use = set().union(*(marks for marks, _ in shown.values()))
        if not in_use and sheet.delimiter == ",":
            in_use = {"."}
        usual = next(iter(in_use)) if len(in_use) == 1 else None
        values, notices = {}, []
        for name, column in columns.items():
            if sheet.assumed_encoding and not _WESTERN.fullmatch(str(column.header)):
                raise InputError(f"column {show(column.header)}: {_CODE_PAGE}")
            own, grouped = shown[name]
            marks = cases.decimal or ("".join(own) if grouped else ".,")
            slot = slots[name]
            try:
                rivals = [n for n in (*configured, *columns) if slot.rivals(slots[n])]
                if slot.quantity.gives_way and (rivals or name in configured):
                    raise InputError(f"{(rivals or [name])[0]} is given as well. Remove one.")
                values[name] = _numbers(column, slot.quantity, marks, usual)
            except InputError as error:
                if not slot.quantity.gives_way or len(columns) == 1:
                    raise
                notices.append(f"{path.name}: ignored the column {show(column.header)}: {error}")
        count = len(next(iter(values.values())))
        names = _names(labels, sheet) if labels else [str(n + 1) for n in range(count)]
    if ignored:
        notices.append(
            f"{path.name}: ignored {len(ignored)} column{'s' * (len(ignored) > 1)} "
            f"({listed(ignored)}). A column is read if its header is a parameter's name."
        )
    if sheet.assumed_encoding and (accented := [name for name in names if not name.isascii()]):
        notices.append(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If names such as "
            f"{show(accented[0])} look wrong, set encoding in [cases]."
        )
    return Schedule(path.name, np.array(names), values, tuple(notices))


def _is_result(header: str) -> bool:
    return header in RESULT_HEADERS or header.endswith(("_stroke [m]", "_peak_force [N]"))


def _unguarded(cell: Cell) -> Cell:
    """A name without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[-+=@])", "", cell) if isinstance(cell, str) else cell


def _read_sheet(data: bytes, cases: Cases, headers: Headers) -> Sheet:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(data, headers.score, cases.sheet)
    if cases.sheet is not None:
        raise InputError("is not a workbook. Remove sheet from [cases].")
    return read_csv(data, headers.score, cases.encoding, cases.decimal)


def _numbers(column: Column, key: Quantity, marks: str, usual: str | None) -> np.ndarray:
    unit = Headers.split(column.header)[1]
    with at(f"column {show(column.header)}"):
        scale = factor(unit, key) if unit or not key.physical else None
    values = np.empty(len(column.cells))
    index = 0
    try:
        for index, cell in enumerate(column.cells):
            value, own = read_cell(cell, marks, usual)
            if not own and not unit and key.physical:
                example = f"{column.header} [{key.hint}]"
                raise InputError(f"needs a unit. Put it in the header, such as {show(example)}.")
            cell_scale = scale if scale and not own else factor(own, key)
            if cell_scale != scale and unit not in ("", "-"):
                raise InputError(f"{show(cell)} has another unit than its header. Use one unit.")
            values[index] = convert(value, cell_scale)
        index = int(key.outside(values).argmax())
        key.check(values[index])
    except InputError as error:
        raise InputError(f"{column.place(index)}: {error}") from None
    return values


def _names(column: Column, sheet: Sheet) -> list[str]:
    seen: dict[str, int] = {}
    for index, cell in enumerate(column.cells):
        text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        name = unicodedata.normalize("NFC", " ".join(text.split()))
        if isinstance(cell, Unusable):
            problem = f"{cell.cause}."
        elif not name:
            problem = "is empty. Give every case a name."
        elif name.casefold().rstrip(":") in _SUMMARIES:
            problem = (
                f"{show(name)} looks like a summary, not a case. Remove the row, or rename it."
            )
        elif sheet.assumed_encoding and not _WESTERN.fullmatch(name):
            problem = f"{show(name)}: {_CODE_PAGE}"
        elif len(name) > limits.CASE_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            problem = f"{show(name)} must be up to {limits.CASE_NAME} printable characters."
        elif name in seen:
            problem = (
                f"{show(name)} is repeated from row {seen[name]}. Give each case its own name."
            )
        else:
            seen[name] = column.rows[index]
            continue
        raise InputError(f"{column.place(index)}: {problem}")
    return list(seen)
