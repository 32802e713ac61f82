"""Reading a schedule, step by step: its sheet, its tables, their columns, and their values."""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import OLD_WORKBOOK_START, WORKBOOK_START, Source, read_bytes
from sweep.inputs.messages import at, listed, plural, show
from sweep.inputs.slots import Slot
from sweep.schedule.columns import Assignment, Unread, assign_columns, check_widths
from sweep.schedule.csv_file import read_csv
from sweep.schedule.frames import read_frame
from sweep.schedule.headers import Header
from sweep.schedule.model import Cases, Schedule
from sweep.schedule.names import names_in
from sweep.schedule.recognise import LABEL, Column, Recogniser
from sweep.schedule.sheet import MisleadingCellError, Sheet
from sweep.schedule.summaries import summaries_of
from sweep.schedule.tables import Table, tables_of
from sweep.schedule.values import ValueReader


def read_schedule(
    cases: Cases,
    folder: Path,
    slots: Mapping[str, Slot],
    configured: Mapping[str, str],
    result_headers: Collection[str],
) -> Schedule:
    """Read the schedule, or the DataFrame.

    Args:
        cases: The config's [cases] table.
        folder: Where a relative path starts.
        slots: The parameters that the study may have.
        configured: For each parameter that the config itself sets, the key that sets it.
        result_headers: The columns of results in an exported design table.
    """
    recogniser = Recogniser(slots, cases.columns, cases.ignore)
    is_file = isinstance(cases.file, str)
    path = folder / (os.path.expanduser(cases.file.replace("\\", "/")) if is_file else "DataFrame")
    with at(f"schedule {cases.file}" if is_file else "cases"):
        data = read_bytes(path, limits.SCHEDULE_BYTES) if is_file else b""
        sheet = _sheet_in(data, cases, recogniser) if is_file else read_frame(cases.file)
        recogniser.learn_titles_of_places(sheet.rows)
        tables, headings = tables_of(sheet, recogniser)
        _check_places(tables, cases)
        assignments = [
            assign_columns(table, recogniser, configured, sheet.hidden_columns) for table in tables
        ]
        tables, summaries = _without_summaries(sheet, tables, assignments)
        sources, unread = _common_columns(tables, assignments)
        unknown = [header for assignment in assignments for header in assignment.unknown]
        exported = {"least_zeta", "governing_mode"} <= {header.title for header in unknown}
        reader = ValueReader(sheet, tables, sources, cases.decimal)
        values, unreadable = _read_values(reader, slots)
        names, about_names = _names(reader, unread.pop(LABEL, None), exported)

    unread |= unreadable
    sources = {name: columns for name, columns in sources.items() if name not in unreadable}
    if exported:
        unknown = [header for header in unknown if not _is_result(header, result_headers)]

    remarks = [
        *(notice for assignment in assignments for notice in assignment.needless),
        *_skipped(unknown, headings | summaries),
        *sheet.notices,
        *_hidden_rows(sheet, tables),
        *_about_encoding(sheet, names, unknown),
        *about_names,
    ]
    remarks = [f"{path.name}: {remark}" for remark in dict.fromkeys(remarks)]
    doubts = dict.fromkeys([*sheet.doubts, *_hidden_columns(sheet, sources)])
    in_file = tuple(f"{path.name}: {doubt}" for doubt in doubts)
    if is_file:
        source = Source.of_file("schedule", path, data)
    else:
        source = Source.of_values("schedule", [v.tolist() for v in (names, *values.values())])
    units = {name: unit for name in values if (unit := reader.unit(name, slots[name].quantity))}
    return Schedule(
        path.name, source, names, values, units, sources, unread, tuple(remarks), in_file
    )


def _sheet_in(data: bytes, cases: Cases, recogniser: Recogniser) -> Sheet:
    if data.startswith(OLD_WORKBOOK_START):
        raise InputError("is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    if data.startswith(WORKBOOK_START):
        from sweep.schedule.xlsx.read import read_xlsx

        return read_xlsx(data, recogniser.score, recogniser.strict_score, cases.sheet)
    if cases.sheet is not None:
        raise InputError("is not a workbook. Remove sheet from [cases].")
    return read_csv(data, recogniser.score, cases.encoding, cases.decimal)


def _check_places(tables: list[Table], cases: Cases) -> None:
    """A column that is named by its place must have the same header in every table."""
    for name, place in cases.columns.items():
        if isinstance(place, str):
            continue
        headers = [table.headers[place - 1] for table in tables if place <= len(table.headers)]
        if len({header.last_line for header in headers}) > 1:
            titles = listed(dict.fromkeys(show(header.title) for header in headers))
            raise InputError(
                f"cases.columns.{name}: column {place} has other headers in other tables "
                f"({titles}). Give the tables the same order, or split the file."
            )


def _without_summaries(
    sheet: Sheet, tables: list[Table], assignments: list[Assignment]
) -> tuple[list[Table], dict[int, str]]:
    """The tables with only their stays, and the label of each summary by the number of its row."""
    trimmed = []
    summaries: dict[int, str] = {}
    for table, assignment in zip(tables, assignments, strict=True):
        summaries |= summaries_of(table.body, assignment.columns, sheet.totals_rows)
        table = replace(table, body=[row for row in table.body if row.number not in summaries])
        if sheet.delimiter:
            check_widths(table, assignment.columns, sheet.delimiter)
        trimmed.append(table)
    if not any(table.body for table in trimmed):
        raise InputError("has only a summary below its header. Add a row for each case.")
    return trimmed, summaries


def _common_columns(
    tables: list[Table], assignments: list[Assignment]
) -> tuple[dict[str, list[Column]], dict[str, Unread]]:
    """The columns of the parameters that every table gives, and why the others are not read."""
    sources = {}
    unread = {name: why for found in assignments for name, why in found.undecided.items()}
    for name in dict.fromkeys(name for found in assignments for name in found.columns):
        columns = [found.columns[name] for found in assignments if name in found.columns]
        if len(columns) == len(tables):
            sources[name] = columns
            continue
        given = [name in found.columns for found in assignments]
        differing = tables[given.index(not given[0])]
        reason = (
            f"row {differing.header_row}: starts another table, and only one of the two tables "
            f"gives {name}. Give both tables the same columns, or split the file."
        )
        if any(column.required for column in columns):
            raise InputError(reason)
        unread.setdefault(name, Unread(tuple(column.header for column in columns), reason))
    return sources, unread


def _read_values(
    reader: ValueReader, slots: Mapping[str, Slot]
) -> tuple[dict[str, np.ndarray], dict[str, Unread]]:
    """The values of each column that can be read, and why the other optional ones cannot."""
    values = {}
    unread = {}
    for name, columns in reader.sources.items():
        try:
            if name != LABEL:
                values[name] = reader.numbers(name, slots[name].quantity)
        except MisleadingCellError:
            raise
        except InputError as error:
            if any(column.required for column in columns):
                raise
            unread[name] = Unread(tuple(column.header for column in columns), str(error))
    return values, unread


def _names(
    reader: ValueReader, unread: Unread | None, exported: bool
) -> tuple[np.ndarray, list[str]]:
    """The stays' names, and any notice about them.

    The stays are numbered only if they have no names, since a number could be another stay's name.
    """
    rows = [row.number for table in reader.tables for row in table.body]
    if unread:
        notice = f"{unread.reason} For now, each stay is named after its row."
        return np.array([f"row {number}" for number in rows]), [notice]
    if LABEL in reader.sources:
        return names_in(reader, exported)
    return np.arange(1, len(rows) + 1).astype(str), []


def _is_result(header: Header, result_headers: Collection[str]) -> bool:
    title = header.title
    is_worst_case = title.partition(" [")[0].endswith("_worst")
    is_stroke_or_force = title.endswith(("_stroke [m]", "_peak_force [N]"))
    return title in result_headers or is_worst_case or is_stroke_or_force


def _skipped(unknown: list[Header], rows: dict[int, str]) -> Iterator[str]:
    """Notices of the columns that are not known, and of the rows that are not stays."""
    titles = dict.fromkeys(
        show(header.title) if header.lines else f"number {header.index + 1}, untitled"
        for header in unknown
    )
    if titles:
        yield (
            f"ignored {plural(len(titles), 'column')} ({listed(titles)}). To read such a column, "
            "name it under columns in [cases]."
        )
    if rows:
        labels = listed((f"row {number}, {show(text)}" for number, text in sorted(rows.items())), 8)
        yield f"skipped these rows as totals, headings or notes: {labels}."


def _hidden_rows(sheet: Sheet, tables: list[Table]) -> Iterator[str]:
    """A notice of the stays that were read although the workbook does not show them."""
    rows = [row.number for table in tables for row in table.body if row.number in sheet.hidden_rows]
    if rows:
        yield (
            f"read {plural(len(rows), 'hidden row')} too ({listed(map(str, rows), 8)}). If a "
            "hidden row is not a stay, delete it or strike it out."
        )


def _hidden_columns(sheet: Sheet, sources: dict[str, list[Column]]) -> Iterator[str]:
    for columns in sources.values():
        for column in columns:
            if column.header.index in sheet.hidden_columns:
                yield (
                    f"read the hidden column {show(column.header.title)}. If the column is out of "
                    "date, list it under ignore in [cases]."
                )


def _about_encoding(sheet: Sheet, names: np.ndarray, unknown: list[Header]) -> Iterator[str]:
    if not sheet.assumed_encoding:
        return
    texts = [*names.tolist(), *(header.title for header in unknown)]
    if accented := [text for text in texts if not text.isascii()]:
        yield (
            "is not UTF-8, and was read as Windows-1252. If texts such as "
            f"{show(accented[0])} look wrong, set encoding in [cases]."
        )
