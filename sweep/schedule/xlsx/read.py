"""Choosing a workbook's sheet, and saying what in it a reader of the results should know."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import ParseError

from sweep.errors import InputError
from sweep.inputs.messages import at, choice, listed, show
from sweep.schedule.numbers import is_plain_number
from sweep.schedule.sheet import HeaderScore, Row, Sheet, Struck, best_score, too_wide, within_limit
from sweep.schedule.xlsx.book import Book, Page
from sweep.schedule.xlsx.merges import with_merges
from sweep.schedule.xlsx.page import PageReader

# What a damaged or encrypted archive, or XML that is not a workbook's, can raise.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ParseError, LookupError, ValueError),
)


def read_xlsx(
    data: bytes, score: HeaderScore, strict_score: HeaderScore, name: str | None
) -> Sheet:
    """Read the sheet with this name, or else the only one that has a header.

    A sheet that has a header by the `strict_score` is preferred to the others.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = Book(archive)
            page, passed_over = _chosen_page(book, score, strict_score, name)
            return _sheet_of(PageReader(book, page), score, passed_over)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"is not a readable xlsx workbook ({type(error).__name__}). Save it as xlsx or CSV."
        ) from None


def _chosen_page(
    book: Book, score: HeaderScore, strict_score: HeaderScore, name: str | None
) -> tuple[Page, list[Page]]:
    """The page to read, and the others that may hold stays too."""
    if name is not None:
        pages = {page.name: page for page in book.pages}
        with at("cases.sheet"):
            return pages[choice(name, pages)], []

    def has_header(page: Page, by: HeaderScore) -> bool:
        return best_score(PageReader(book, page).rows(), by) >= 1

    visible = [page for page in book.pages if page.visible]
    likely = [page for page in visible if has_header(page, score)]
    if not likely:
        return visible[0], []
    certain = [page for page in likely if has_header(page, strict_score)]
    best = certain if certain else likely
    if len(best) > 1:
        raise InputError(
            f"several sheets hold parameters ({listed(repr(page.name) for page in best)}). "
            f"Choose one with sheet = {best[0].name!r} in [cases]."
        )
    return best[0], [page for page in likely if page != best[0]]


def _sheet_of(reader: PageReader, score: HeaderScore, passed_over: list[Page]) -> Sheet:
    rows = sorted(within_limit(reader.rows(), score), key=lambda row: row.number)
    if reader.too_wide:
        raise too_wide(reader.too_wide[0])
    rows = with_merges(rows, reader.merges)
    struck = {row.number: label for row in rows if (label := _struck_label(row))}
    return Sheet(
        [row for row in rows if row.number not in struck],
        is_workbook=True,
        totals_rows=frozenset(reader.book.totals_rows(reader.page)),
        hidden_rows=frozenset(reader.hidden_rows),
        hidden_columns=frozenset(reader.hidden_columns),
        notices=tuple(_notices(reader, struck, passed_over)),
        doubts=tuple(_doubts(reader)),
    )


def _struck_label(row: Row) -> str | None:
    """The first text of a row that is struck out, or None for any other row.

    A remark beside the row, which may say why it was deleted, need not be struck out.
    """
    first = next(cell for cell in row.cells if cell != "")
    if not isinstance(first, Struck):
        return None
    others = [cell for cell in row.cells if cell != "" and not isinstance(cell, Struck)]
    has_struck_number = any(is_plain_number(c.content) for c in row.cells if isinstance(c, Struck))
    if not others or (has_struck_number and not any(map(is_plain_number, others))):
        return first.content
    return None


def _notices(reader: PageReader, struck: dict[int, str], passed_over: list[Page]) -> Iterator[str]:
    if passed_over:
        yield f"did not read the sheets {listed(show(page.name) for page in passed_over)}."
    if struck:
        rows = listed((f"row {number}, {show(label)}" for number, label in struck.items()), 8)
        yield f"skipped as struck out: {rows}."
    if reader.partly_struck:
        yield f"left out the struck-out text in the cells {listed(reader.partly_struck, 8)}."


def _doubts(reader: PageReader) -> Iterator[str]:
    if reader.conditional_ranges:
        yield (
            "conditional formatting may strike out the cells "
            f"{listed(map(show, reader.conditional_ranges), 8)}, or change what they show. sweep "
            "does not apply conditional formatting, so check that the stored values are the right "
            "ones."
        )
    if reader.has_uncalculated_results:
        yield (
            "the workbook was saved without calculating it, so the results of its formulas may be "
            "out of date. Recalculate it and save it."
        )
