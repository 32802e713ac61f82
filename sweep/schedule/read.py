"""The cases file: a row for each cable or design, and a column for each parameter."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import read_bytes
from sweep.inputs.messages import at, listed, plural, show
from sweep.inputs.slots import Slot
from sweep.schedule.columns import Column, Sorting, check_widths, sort_columns
from sweep.schedule.frames import read_frame
from sweep.schedule.headers import Headers
from sweep.schedule.sheets import Sheet, read_csv, read_xlsx
from sweep.schedule.summaries import summaries_of
from sweep.schedule.tables import Listing, listings_of
from sweep.schedule.values import Reader
from sweep.study.variables import RESULT_HEADERS

BY_MEANING = "by its meaning"


@dataclass(frozen=True)
class Cases:
    """The [cases] table."""

    file: Any
    """A path, or a DataFrame."""
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()


@dataclass(frozen=True)
class Schedule:
    file: str
    names: np.ndarray
    columns: dict[str, np.ndarray]
    sources: dict[str, list[Column]]
    """For each parameter and for `name`, its column in each table."""
    notices: tuple[str, ...]
    unusable: dict[str, str]
    """Why each parameter whose column gave way was not read."""
    doubts: tuple[str, ...]

    @property
    def yielding(self) -> list[str]:
        """The parameters whose columns give way if the study cannot use them."""
        return [name for name in self.columns if not any(c.firm for c in self.sources[name])]

    @property
    def read_by_meaning(self) -> bool:
        used = (columns for name, columns in self.sources.items() if name not in self.unusable)
        return any(not c.firm and not c.exact for columns in used for c in columns)

    def without(self, reasons: Mapping[str, str]) -> "Schedule":
        columns = {name: values for name, values in self.columns.items() if name not in reasons}
        return replace(self, columns=columns, unusable=self.unusable | dict(reasons))

    def remarks(self) -> list[str]:
        """All that was not read, and why."""
        return [
            *self.notices,
            *(
                f"{self.file}: ignored the column {show(self.sources[name][0].header)}: {reason}"
                for name, reason in self.unusable.items()
            ),
            *(f"{self.file}: none was read where {doubt}" for doubt in self.doubts),
        ]

    def reading(self) -> list[str]:
        """The number of stays, and how each column was read."""
        lines = [f"{plural(len(self.names), 'stay')} read from {self.file}"]
        for name, columns in self.sources.items():
            for column in columns if name not in self.unusable else ():
                unit = f" in {column.unit}" * (bool(column.unit) and name != "name")
                how = f", {BY_MEANING}" * (not column.firm and not column.exact)
                lines.append(f"{show(column.header)} as {name}{unit}{how}")
        return list(dict.fromkeys(lines))


def read_schedule(
    cases: Cases, folder: Path, slots: dict[str, Slot], configured: list[str]
) -> Schedule:
    """`configured` names the parameters that the config itself gives."""
    headers, on_disk = Headers(slots, cases.columns, cases.ignore), isinstance(cases.file, str)
    path = folder / os.path.expanduser(cases.file.replace("\\", "/") if on_disk else "DataFrame")
    with at(f"cases file {cases.file}" if on_disk else "cases"):
        sheet = _read_sheet(path, cases, headers) if on_disk else read_frame(cases.file)
        headers.check_named([cell for _, row in sheet.rows[:1000] for cell in row])
        tables, headings = listings_of(sheet.rows, headers)
        sortings = [sort_columns(table, headers, configured) for table in tables]
        skipped = {number: str(next(filter(None, row))) for number, row in headings}
        for i, (table, sorting) in enumerate(zip(tables, sortings, strict=True)):
            _check_alike(table, sorting, sortings[0])
            totals = summaries_of(table.body, sorting.columns)
            tables[i] = replace(table, body=[row for row in table.body if row[0] not in totals])
            skipped |= totals
            if sheet.delimiter:
                check_widths(tables[i], sorting.columns, sheet.delimiter)
        if not any(table.body for table in tables):
            raise InputError("has only a summary below its header. Add a row for each case.")
        sources = {name: [s.columns[name] for s in sortings] for name in sortings[0].columns}
        ignored = list(dict.fromkeys(header for s in sortings for header in s.ignored))
        exported = {"'least_zeta'", "'governing_mode'"} <= set(ignored)  # a design table
        reader, values, unusable = Reader(sheet, tables, sources, cases.decimal), {}, {}
        for name, columns in sources.items():
            try:
                values[name] = (
                    reader.names(exported) if name == "name" else reader.numbers(name, slots[name])
                )
            except InputError as error:
                if any(column.firm for column in columns):
                    raise
                unusable[name] = str(error)
    count = sum(len(table.body) for table in tables)
    names = values.pop("name") if "name" in values else np.arange(1, count + 1).astype(str)
    ignored = [header for header in ignored if not (exported and _is_result(header.strip("'")))]
    notices = [f"{path.name}{text}" for text in _notices(sheet, sortings, ignored, skipped, names)]
    doubts = tuple(dict.fromkeys(doubt for sorting in sortings for doubt in sorting.doubts))
    return Schedule(path.name, names, values, sources, tuple(notices), unusable, doubts)


def _check_alike(table: Listing, own: Sorting, first: Sorting) -> None:
    if differing := sorted(own.columns.keys() ^ first.columns.keys()):
        raise InputError(
            f"row {table.top}: starts another table, and only one of the two gives "
            f"{listed(differing)}. Give both the same columns, or split the file."
        )


def _notices(
    sheet: Sheet,
    sortings: list[Sorting],
    ignored: list[str],
    skipped: dict[int, str],
    names: np.ndarray,
) -> list[str]:
    found = [f": ignored the column {text}" for sorting in sortings for text in sorting.outranked]
    if ignored:
        found.append(
            f": ignored {plural(len(ignored), 'column')} ({listed(ignored)}). "
            "To read one, name it in [cases] columns."
        )
    if skipped:
        rows = listed((f"row {n}, {show(text)}" for n, text in sorted(skipped.items())), 8)
        found.append(f": skipped as a summary or a heading, and not a stay: {rows}.")
    if sheet.others:
        found.append(f": did not read the sheets {listed(map(show, sheet.others))}.")
    if sheet.assumed_encoding and (accented := [n for n in names.tolist() if not n.isascii()]):
        found.append(
            f" is not UTF-8, and was read as Windows-1252. If names such as {show(accented[0])} "
            "look wrong, set encoding in [cases]."
        )
    return list(dict.fromkeys(found))


def _is_result(header: str) -> bool:
    return header in RESULT_HEADERS or header.endswith(("_stroke [m]", "_peak_force [N]"))


def _read_sheet(path: Path, cases: Cases, headers: Headers) -> Sheet:
    data = read_bytes(path, limits.SCHEDULE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(data, headers.score, headers.firm_score, cases.sheet)
    if cases.sheet is not None:
        raise InputError("is not a workbook. Remove sheet from [cases].")
    return read_csv(data, headers.score, cases.encoding, cases.decimal)
