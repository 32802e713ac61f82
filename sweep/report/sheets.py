"""Worksheets that are easy to read, and that print one page wide."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from sweep.outputs import set_text
from sweep.report.calculation import RESULT_WORDS
from sweep.report.wording import PrintedColumn
from sweep.study.labels import NO_VALUE
from sweep.study.names import clipped, width_of

_BOLD = Font("Calibri", 11, bold=True)
_HEADER_FILL = PatternFill("solid", fgColor="DDE8F0")
_FAILURE_FILL = PatternFill("solid", fgColor="FBD9C0")
_RULE = Border(bottom=Side("thin", color="BBBBBB"))
_TEXT = Alignment(vertical="top", horizontal="left", wrap_text=True, indent=1)
_NUMBER = Alignment(vertical="top", horizontal="right")

_LINE_POINTS = 15
# Widths are in characters.
_NARROWEST = 6
_WIDEST = 16
_PADDING = 3
_WIDEST_UPRIGHT_PAGE = 100
_LABEL_WIDTH = 30
_TEXT_WIDTH = 80
_LONGEST_HEADING = 100


def add_table(
    book: Workbook, name: str, heading: str, columns: list[PrintedColumn], notes: Sequence[str]
) -> None:
    """Add a sheet with a frozen header, which every printed page repeats, and notes below it."""
    sheet = book.create_sheet(name)
    widths = [_width(column) for column in columns]
    for place, (column, width) in enumerate(zip(columns, widths, strict=True), 1):
        sheet.column_dimensions[get_column_letter(place)].width = width
        header = sheet.cell(1, place)
        set_text(header, column.label.title)
        header.font, header.fill = _BOLD, _HEADER_FILL
        side = "right" if column.numeric else "left"
        indent = 0 if column.numeric else 1
        header.alignment = Alignment(side, "bottom", wrap_text=True, indent=indent)
        for row, text in enumerate(column.cells, 2):
            _fill(sheet.cell(row, place), column, text)
    # Not every program fits a row to its wrapped text, so each row is given its height.
    titles = [column.label.title for column in columns]
    lines = [titles, *zip(*(column.cells for column in columns), strict=True)]
    for row, texts in enumerate(lines, 1):
        sheet.row_dimensions[row].height = max(map(_height, texts, widths))

    first_note = len(columns[0].cells) + 3
    for row, note in enumerate(notes, first_note):
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(columns))
        _write(sheet.cell(row, 1), note)
        sheet.row_dimensions[row].height = _height(note, sum(widths))
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    _set_page(sheet, heading, is_wide=sum(widths) > _WIDEST_UPRIGHT_PAGE)


def add_text(
    book: Workbook, name: str, heading: str, sections: Mapping[str, list[tuple[str, str]]]
) -> None:
    """Add a sheet of labelled lines under headings. A section with no line is left out."""
    sheet = book.create_sheet(name)
    sheet.column_dimensions["A"].width = _LABEL_WIDTH
    sheet.column_dimensions["B"].width = _TEXT_WIDTH
    row = 1
    for title, lines in sections.items():
        if not lines:
            continue
        _write(sheet.cell(row, 1), title)
        for cell in (sheet.cell(row, 1), sheet.cell(row, 2)):
            cell.font, cell.fill = _BOLD, _HEADER_FILL
        for label, text in lines:
            row += 1
            _write(sheet.cell(row, 1), label)
            _write(sheet.cell(row, 2), text)
            height = max(_height(label, _LABEL_WIDTH), _height(text, _TEXT_WIDTH))
            sheet.row_dimensions[row].height = height
        row += 2
    sheet.freeze_panes = "A2"
    sheet.sheet_view.showGridLines = False
    _set_page(sheet, heading, is_wide=False)


def _fill(cell: Any, column: PrintedColumn, text: str) -> None:
    """Put in a number, with the format that shows it as the page prints it, or else a text."""
    cell.border = _RULE
    if text in ("", NO_VALUE) and column.numeric:
        return
    if not column.numeric:
        _write(cell, text)
        if column.name == "Result" and text != RESULT_WORDS["pass"]:
            cell.font, cell.fill = _BOLD, _FAILURE_FILL
        return
    decimals = len(text.partition(".")[2])
    cell.value = float(text) if decimals else int(text)
    cell.number_format = f"0.{'0' * decimals}" if decimals else "0"
    cell.alignment = _NUMBER


def _write(cell: Any, text: str) -> None:
    set_text(cell, text)
    cell.alignment = _TEXT


def _width(column: PrintedColumn) -> int:
    longest = max(map(width_of, [*column.cells, *column.label.title.split()]))
    return max(min(longest, _WIDEST), _NARROWEST) + _PADDING


def _height(text: str, width: int) -> int:
    """The height in points of a text that wraps in a cell."""
    text = "".join(c if c.isascii() else "x" * width_of(c) for c in text)
    if len(text) <= width - 2 and "\n" not in text:
        return _LINE_POINTS
    lines = sum(max(len(textwrap.wrap(line, width - 2)), 1) for line in text.split("\n"))
    return _LINE_POINTS * lines


def _set_page(sheet: Any, heading: str, is_wide: bool) -> None:
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if is_wide else "portrait"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    # In a page header, a single & would start a command.
    printable = "".join(c for c in clipped(heading, _LONGEST_HEADING) if c.isprintable())
    sheet.oddHeader.left.text = printable.replace("&", "&&")
    sheet.oddHeader.right.text = "&A"
    sheet.oddFooter.right.text = "Page &P of &N"
