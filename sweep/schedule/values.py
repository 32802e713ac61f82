"""The numbers in a schedule's columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import at, show
from sweep.inputs.slots import column_name
from sweep.inputs.units import convert, factor
from sweep.physics.quantities import Quantity, Unit
from sweep.schedule.headers import fits, header_factor, split
from sweep.schedule.numbers import (
    Notation,
    doubtful_thousands,
    looks_numeric,
    marks_shown,
    plain_numbers,
    read_cell,
    unit_in,
)
from sweep.schedule.recognise import LABEL, Column
from sweep.schedule.sheet import (
    Cell,
    Covered,
    Formatted,
    MisleadingCellError,
    Row,
    Sheet,
    Unusable,
    cell_name,
)
from sweep.schedule.shown import amount_of
from sweep.schedule.tables import Table

# What Western European names look like in Windows-1252. Other code pages, read as that one, give
# symbols, or words with no plain letter.
WESTERN = re.compile(
    r"(?:[ -~\xa0°ºª²³·×µ–—‘’“”]|(?<=[A-Za-z])[À-ÖØ-öø-ÿŒœ]{1,2}|[À-ÖØ-öø-ÿŒœ](?=[a-z]|[A-Z]{2}))*+"
)
UNKNOWN_CODE_PAGE = (
    "the file is not UTF-8, and its encoding is ambiguous. Save it as CSV UTF-8, or set encoding "
    'in [cases], such as "cp1251" or "gbk".'
)
_DIAMETER_SIGN = re.compile(r"^([φϕΦФøØ⌀∅]|[Dd]ia\.?)\s*")


class ValueReader:
    """Reads a parameter's column in every table, with the decimal mark that the file shows."""

    def __init__(
        self,
        sheet: Sheet,
        tables: list[Table],
        sources: Mapping[str, list[Column]],
        decimal: str | None,
    ) -> None:
        """`sources` has each parameter's column in each table. `decimal` is the config's mark."""
        self.sheet = sheet
        self.tables = tables
        self.sources = sources
        self.cells = {name: self._cells_of(name) for name in sources}
        self.notations = self._notations(decimal)

    def _cells_of(self, name: str) -> list[list[Cell]]:
        """The cells of a parameter's column, in each table."""
        found = []
        for position, table in enumerate(self.tables):
            cells = table.cells(self.sources[name][position].header.index)
            if self.sheet.is_workbook:
                read = {columns[position].header.index for columns in self.sources.values()}
                cells = [_uncovered(cell, read, name) for cell in cells]
            if name == "diameter":
                cells = [_without_diameter_sign(cell) for cell in cells]
            found.append(cells)
        return found

    def _notations(self, decimal: str | None) -> dict[str, Notation]:
        shown = {
            name: marks_shown(cell for cells in parts for cell in cells)
            for name, parts in self.cells.items()
            if name != LABEL
        }
        required = [name for name in shown if self.sources[name][0].required]
        in_all = {mark for column in shown.values() for mark in column.marks}
        in_required = {mark for name in required for mark in shown[name].marks}
        has_commas = self.sheet.delimiter == ","

        # An optional column has no say in how the required ones are read.
        if in_required:
            in_use = in_required
        elif required and has_commas:
            in_use = {"."}
        elif in_all:
            in_use = in_all
        else:
            in_use = {"."} if has_commas or self.sheet.bare_numbers_are_si else set()
        usual = next(iter(in_use)) if len(in_use) == 1 else None

        notations = {}
        for name, column in shown.items():
            allowed = "".join(column.marks) if column.grouped else ".,"
            if decimal:
                allowed = decimal
            notations[name] = Notation(allowed, usual, proven=in_all == {usual})
        return notations

    def numbers(self, name: str, key: Quantity) -> np.ndarray:
        """A parameter's value for every stay, in the unit in which the key is stored."""
        parts = zip(self.tables, self.sources[name], self.cells[name], strict=True)
        return np.concatenate([self._numbers(*part, key) for part in parts])

    def unit(self, name: str, key: Quantity) -> Unit | None:
        """A physical parameter's unit: that of its header, or else of its first cell."""
        column, cell = self.sources[name][0], self.cells[name][0][0]
        if not key.physical:
            return None
        shown = cell.format.show(cell) if isinstance(cell, Formatted) else cell
        text = column.unit or unit_in(shown)
        return Unit(text, header_factor(text, key)) if fits(text, key) else None

    def _numbers(
        self, table: Table, column: Column, cells: list[Cell], key: Quantity
    ) -> np.ndarray:
        with at(f"column {show(column.header.title)}"):
            scale = self._scale(column, key)
        notation = self.notations[column.name]
        if scale is not None and (numbers := plain_numbers(cells, notation)) is not None:
            values = np.array([convert(number, scale) for number in numbers])
        else:
            values = self._cell_by_cell(table, column, cells, key, scale)
        for position in doubtful_thousands(cells, values, notation):
            with at(self._place(table.body[position], column)):
                read_cell(cells[position], replace(notation, proven=False))
        if (outside := key.outside(values)).any():
            position = int(outside.argmax())
            with at(self._place(table.body[position], column)):
                key.written_in(self.unit(column.name, key)).check(values[position])
        return values

    def _cell_by_cell(
        self, table: Table, column: Column, cells: list[Cell], key: Quantity, scale: float | None
    ) -> np.ndarray:
        notation = self.notations[column.name]
        values = np.empty(len(cells))
        first_fault = None
        for position, cell in enumerate(cells):
            try:
                values[position] = _value(cell, column, key, scale, notation)
            except MisleadingCellError as error:
                raise self.placed(error, table.body[position], column) from None
            except InputError as error:
                if first_fault is None:
                    first_fault = self.placed(error, table.body[position], column)
                # Only a workbook is read on, since one of its later cells may be misleading.
                if not self.sheet.is_workbook:
                    break
        if first_fault is not None:
            raise first_fault
        return values

    def _scale(self, column: Column, key: Quantity) -> float | None:
        """The factor for a number with no unit of its own, or None if each needs a unit."""
        if self.sheet.assumed_encoding and not WESTERN.fullmatch(column.header.title):
            raise InputError(UNKNOWN_CODE_PAGE)
        if column.fault:
            raise InputError(column.fault)
        if column.unit or not key.physical:
            try:
                return header_factor(column.unit, key)
            except InputError as error:
                remedy = "If the column holds something else, list it under ignore in [cases]."
                raise InputError(f"{error} {remedy}") from None
        if self.sheet.bare_numbers_are_si and _has_own_name(column):
            return 1.0
        return None

    def _place(self, row: Row, column: Column) -> str:
        place = f"row {row.number}, column {show(column.header.title)}"
        if self.sheet.is_workbook:
            return f"cell {cell_name(row.number, column.header.index)} in {place}"
        return place

    def placed(self, error: InputError, row: Row, column: Column) -> InputError:
        """The same kind of error, with the cell's place in front."""
        return type(error)(f"{self._place(row, column)}: {error}")


def _uncovered(cell: Cell, read_indices: set[int], name: str) -> Cell:
    """What a merged cell shows in a column that it covers from the left."""
    if not isinstance(cell, Covered):
        return cell
    if cell.origin_index in read_indices:
        return Unusable("is merged with the cell of another parameter. Give it its own value")
    return cell.origin if name == LABEL or looks_numeric(cell.origin) else cell


def _without_diameter_sign(cell: Cell) -> Cell:
    if isinstance(cell, str) and _DIAMETER_SIGN.match(cell):
        return _DIAMETER_SIGN.sub("", cell)
    return cell


def _has_own_name(column: Column) -> bool:
    return split(column.header.last_line).name == column_name(column.name)


def _value(
    cell: Cell, column: Column, key: Quantity, scale: float | None, notation: Notation
) -> float:
    has_header_unit = column.unit not in ("", "-")
    if isinstance(cell, Formatted):
        value, unit = amount_of(cell, key, scale if has_header_unit else None)
    else:
        value, unit = read_cell(cell, notation)
    if unit:
        own_scale = factor(unit, key)
        if has_header_unit and own_scale != scale:
            raise InputError(f"{show(cell)} has another unit than its header. Use one unit.")
        return convert(value, own_scale)
    if scale is None:
        example = f"{column.header.title} [{key.hint}]"
        raise InputError(f"needs a unit. Put it in the header, such as {show(example)}.")
    return convert(value, scale)
