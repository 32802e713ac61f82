"""The cells of one worksheet, and what the worksheet says about how they are shown."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from sweep.inputs import limits
from sweep.inputs.messages import show
from sweep.schedule.sheet import (
    Cell,
    Formatted,
    Misleading,
    RichText,
    Row,
    Struck,
    Unusable,
    cell_name,
    is_filled,
    tidy,
)
from sweep.schedule.xlsx.book import (
    Book,
    CellStyle,
    Page,
    Run,
    Text,
    is_true,
    misleads,
    text_of,
    unescaped,
)
from sweep.schedule.xlsx.merges import Merge

_RANGE = re.compile(r"\$?([A-Z]+)\$?(\d+):\$?([A-Z]+)\$?(\d+)")
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_PLAIN_STYLE = CellStyle()
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it"


class PageReader:
    """Reads a worksheet once. The attributes are complete when `rows` has come to its end."""

    def __init__(self, book: Book, page: Page) -> None:
        self.book = book
        self.page = page
        self.merges: list[Merge] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.partly_struck: list[str] = []
        """The names of the cells in which some of the text is struck out."""
        self.conditional_ranges: list[str] = []
        """Where conditional formatting may strike a cell out or change what it shows."""
        self.too_wide: list[int] = []
        """The rows that are cut off at the limit of columns."""
        self.has_uncalculated_results = False
        self._shows_zeros = True

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, as they are before any cells are merged."""
        number = 0
        for tag, element in self.book.elements(self.page.path):
            if tag == "row":
                number = int(element.get("r", number + 1))
                if is_true(element.get("hidden")) or element.get("ht") == "0":
                    self.hidden_rows.add(number)
                cells = self._cells(element, number)
                element.clear()
                if is_filled(cells):
                    yield Row(number, cells)
            elif tag in ("mergeCell", "col", "sheetView", "conditionalFormatting"):
                self._note_layout(tag, element)

    def _note_layout(self, tag: str, element: Element) -> None:
        if tag == "mergeCell":
            if found := _RANGE.fullmatch(element.get("ref", "").upper()):
                left, top, right, bottom = found.groups()
                self.merges.append(Merge(int(top), int(bottom), _index(left), _index(right)))
        elif tag == "col":
            if is_true(element.get("hidden")) or element.get("width") == "0":
                last = min(int(element.attrib["max"]), limits.COLUMNS)
                self.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))
        elif tag == "sheetView":
            self._shows_zeros = is_true(element.get("showZeros", "1"))
        elif any(map(self._misleads, element)):
            self.conditional_ranges.append(element.get("sqref") or element.findtext("sqref", ""))

    def _misleads(self, rule: Element) -> bool:
        """A rule names a style of the workbook or, in the form of Excel 2010, holds its own."""
        own_styles = rule.iterfind("dxf")
        return rule.get("dxfId") in self.book.misleading_rules or any(map(misleads, own_styles))

    def _cells(self, row: Element, number: int) -> list[Cell]:
        cells: list[Cell] = []
        index = -1
        for element in row:
            name = element.get("r")
            index = _index(name.rstrip("0123456789")) if name else index + 1
            cell = self._cell(element, number, index)
            if cell == "":
                continue
            if index >= limits.COLUMNS:
                self.too_wide.append(number)
                break
            while len(cells) <= index:
                cells.append("")
            cells[index] = cell
        return cells

    def _cell(self, element: Element, number: int, index: int) -> Cell:
        kind = element.get("t", "n")
        style = self.book.styles.get(element.get("s", "0"), _PLAIN_STYLE)
        stored = element.findtext("v")
        is_formula = element.find("f") is not None

        if kind == "inlineStr" and (inline := element.find("is")) is not None:
            return self._text(text_of(inline), style, number, index)
        if not stored:
            # A formula whose result is the empty text has the kind "str", and stores nothing.
            if is_formula and kind != "str":
                return Unusable(f"the formula has no stored result. {_RECALCULATE}")
            return ""
        if is_formula and not self.book.calculated:
            if stored in ("0", "0.0"):
                return Misleading(
                    f"the formula {show('=' + element.findtext('f', ''))} was never calculated, "
                    f"and 0 is stored in place of its result. {_RECALCULATE}"
                )
            self.has_uncalculated_results = True
        if kind == "s":
            return self._text(self.book.texts[int(stored)], style, number, index)
        if kind in ("str", "e", "inlineStr"):
            return self._text(unescaped(stored), style, number, index)
        if style.struck:
            return _struck(stored)
        if kind == "b":
            return Unusable("holds TRUE or FALSE. Retype it as a number or as text")
        if kind == "d" or (style.format is not None and style.format.is_date):
            return Unusable("holds a date or a time. Retype it as a number or as text")
        return self._number(float(stored), style)

    def _number(self, value: float, style: CellStyle) -> Cell:
        if not math.isfinite(value):
            return str(value)
        if value == 0 and not self._shows_zeros:
            return Unusable("stores 0, and the sheet hides zeros. Give a value, or show the zeros")
        if style.format is None:
            return value
        number = Formatted(value)
        number.format = style.format
        return number

    def _text(self, text: Text, style: CellStyle, number: int, index: int) -> Cell:
        if isinstance(text, str):
            if not style.struck and style.format is None:
                return tidy(text)
            text = [Run(text)]
        visible = [run for run in text if not _is_struck(run, style)]
        struck = tidy("".join(run.text for run in text if _is_struck(run, style)))
        stored = tidy("".join(run.text for run in visible))
        if not stored:
            return _struck(struck) if struck else ""
        if struck:
            self.partly_struck.append(cell_name(number, index))
        shown = tidy(_with_raised_digits(visible))
        if shown != stored:
            rich = RichText(shown)
            rich.stored = stored
            return rich
        if style.format is None:
            return stored
        if shown := tidy(style.format.show_text(stored)):
            return shown
        return Misleading(f"stores {show(stored)}, and its format hides it. Use the format General")


@lru_cache(maxsize=4096)
def _index(letters: str) -> int:
    """A column's index from its letters: 0 for A, and 26 for AA."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not the letters of a column")
    place = 0
    for letter in letters.upper():
        place = 26 * place + ord(letter) - ord("A") + 1
    return place - 1


def _is_struck(run: Run, style: CellStyle) -> bool:
    return style.struck if run.struck is None else run.struck


def _struck(content: str) -> Struck:
    cause = f"stores {show(content)}, which is struck out. Give the valid value, or remove the row"
    return Struck(cause, content)


def _with_raised_digits(runs: list[Run]) -> str:
    """The runs' text, in which a raised or lowered digit cannot pass for part of a number."""
    text = ""
    for run in runs:
        if run.position == "superscript":
            text += run.text.translate(_RAISED)
        elif run.position == "subscript" and not text[-1:].isalpha():
            text += run.text.translate(_LOWERED)
        else:
            text += run.text
    return text
