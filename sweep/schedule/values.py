"""The numbers and names in a schedule's columns."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, show
from sweep.inputs.slots import Slot
from sweep.inputs.units import convert, factor
from sweep.schedule.cells import marks_shown, read_cell
from sweep.schedule.columns import Column
from sweep.schedule.sheets import Cell, Sheet, Unusable
from sweep.schedule.tables import Listing

# What Western European names look like in Windows-1252. Other code pages, read as that one, give
# symbols, or words with no plain letter.
_WESTERN = re.compile(
    r"(?:[ -~\xa0°ºª²³·×µ–—‘’“”]|(?<=[A-Za-z])[À-ÖØ-öø-ÿŒœ]{1,2}|[À-ÖØ-öø-ÿŒœ](?=[a-z]|[A-Z]{2}))*+"
)
_CODE_PAGE = (
    "the file is not UTF-8, and its code page is ambiguous. "
    'Save it as CSV UTF-8, or set encoding in [cases], such as "cp1251" or "gbk".'
)


class Reader:
    """Reads a parameter's column in every table, with the decimal mark that the file shows."""

    def __init__(
        self,
        sheet: Sheet,
        tables: list[Listing],
        sources: dict[str, list[Column]],
        decimal: str | None,
    ) -> None:
        self.sheet, self.tables, self.sources, self.decimal = sheet, tables, sources, decimal
        self.cells = {
            name: [
                [row[c.index] if c.index < len(row) else "" for _, row in table.body]
                for table, c in zip(tables, columns, strict=True)
            ]
            for name, columns in sources.items()
        }
        numeric = [name for name in sources if name != "name"]
        self.shown = {n: marks_shown(c for part in self.cells[n] for c in part) for n in numeric}
        # A column that may give way has no say in how the firm ones are read.
        firm = [name for name in numeric if sources[name][0].firm]
        in_use = set().union(*(self.shown[name][0] for name in firm))
        in_use = in_use or {"."} if firm and sheet.delimiter == "," else in_use
        in_use = in_use or set().union(*(marks for marks, _ in self.shown.values()))
        in_use = in_use or {"."} if sheet.delimiter == "," or sheet.si else in_use
        self.usual = next(iter(in_use)) if len(in_use) == 1 else None

    def _parts(self, name: str) -> Iterator[tuple[Listing, Column, list[Cell]]]:
        return zip(self.tables, self.sources[name], self.cells[name], strict=True)

    def numbers(self, name: str, slot: Slot) -> np.ndarray:
        own, grouped = self.shown[name]
        marks = self.decimal or ("".join(own) if grouped else ".,")
        return np.concatenate([self._numbers(*part, slot, marks) for part in self._parts(name)])

    def _numbers(
        self, table: Listing, column: Column, cells: list[Cell], slot: Slot, marks: str
    ) -> np.ndarray:
        key, unit, usual = slot.quantity, column.unit, self.usual
        with at(f"column {show(column.header)}"):
            if self.sheet.assumed_encoding and not _WESTERN.fullmatch(str(column.header)):
                raise InputError(_CODE_PAGE)
            scale = factor(unit, key) if unit or not key.physical else None
        if self.sheet.si and column.exact and scale is None:
            scale = 1.0
        values, index = np.empty(len(cells)), 0
        try:
            for index, cell in enumerate(cells):
                value, own = read_cell(cell, marks, usual)
                if not own and scale is None:
                    example = f"{column.header} [{key.hint}]"
                    raise InputError(
                        f"needs a unit. Put it in the header, such as {show(example)}."
                    )
                cell_scale = scale if scale and not own else factor(own, key)
                if cell_scale != scale and unit not in ("", "-"):
                    raise InputError(
                        f"{show(cell)} has another unit than its header. Use one unit."
                    )
                values[index] = convert(value, cell_scale)
            if cells:
                index = int(key.outside(values).argmax())
                key.check(values[index])
        except InputError as error:
            place = f"row {table.body[index][0]}, column {show(column.header)}"
            raise InputError(f"{place}: {error}") from None
        return values

    def names(self, exported: bool) -> np.ndarray:
        """An `exported` name may start with an apostrophe, lest it be taken for a formula."""
        seen: dict[str, int] = {}
        for table, column, cells in self._parts("name"):
            for (number, _), cell in zip(table.body, cells, strict=True):
                text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
                text = re.sub(r"^'(?=[-+=@])", "", text) if exported else text
                name = unicodedata.normalize("NFC", " ".join(text.split()))
                if problem := self._problem(name, cell, seen):
                    raise InputError(f"row {number}, column {show(column.header)}: {problem}")
                seen[name] = number
        return np.array(list(seen))

    def _problem(self, name: str, cell: Cell, seen: dict[str, int]) -> str:
        if isinstance(cell, Unusable):
            return f"{cell.cause}."
        if not name:
            return "is empty. Give every case a name."
        if self.sheet.assumed_encoding and not _WESTERN.fullmatch(name):
            return f"{show(name)}: {_CODE_PAGE}"
        if len(name) > limits.CASE_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            return f"{show(name)} must be up to {limits.CASE_NAME} printable characters."
        if name in seen:
            return f"{show(name)} is repeated from row {seen[name]}. Give each case its own name."
        return ""
