"""A CSV or xlsx file as rows of cells."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import decode
from sweep.inputs.messages import at, choice, listed

TITLE_ROWS = 100
_LAST_EXCEL_ROW = 2**20


@dataclass(frozen=True)
class Unusable:
    """A cell that holds neither text nor a number."""

    cause: str


class Percent(float):
    """A number that a spreadsheet shows as a percentage, as it is shown: 2 for 0.02."""


Cell = str | float | Unusable
Row = tuple[int, list[Cell]]
"""A row's number as an editor or a spreadsheet shows it, and its cells."""
Score = Callable[[list[Cell]], float]
"""How much a row looks like the header, and 0 if not at all."""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    """Those that are not empty."""
    delimiter: str | None = None
    assumed_encoding: bool = False
    others: tuple[str, ...] = ()
    """The sheets that may hold stays too."""
    si: bool = False
    """Whether a bare number under a parameter's own name is in SI units, as in a dict."""


def _tidy(text: str) -> str:
    return text.strip() if text.isascii() else re.sub("[\u200b\u2060\ufeff]", "", text).strip()


def is_filled(cells: list[Cell]) -> bool:
    return cells.count("") < len(cells)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) > limits.COLUMNS and is_filled(cells[limits.COLUMNS :]):
            raise InputError(f"row {number} has more than the limit of {limits.COLUMNS} columns.")
        if is_filled(cells):
            yield number, cells[: limits.COLUMNS]


def _best(rows: Iterable[Row], score: Score) -> float:
    return max((score(cells) for _, cells in itertools.islice(rows, TITLE_ROWS)), default=0)


def _kept(rows: Iterable[Row], score: Score) -> list[Row]:
    kept = list(itertools.islice(rows, limits.ROWS + TITLE_ROWS + 2))
    top = next((i for i, (_, cells) in enumerate(kept[:TITLE_ROWS]) if score(cells) >= 1), 0)
    if len(kept) - top > limits.ROWS + 1:
        raise InputError(f"has more than the limit of {limits.ROWS:,} rows. Split it.")
    return kept


def read_csv(data: bytes, score: Score, encoding: str | None, decimal: str | None) -> Sheet:
    """The delimiter is the one that gives the best header."""
    text, assumed = decode(data, encoding)
    lines = io.StringIO(text).readlines()

    def rows(delimiter: str) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number:
                    # A stray quote would swallow the rows below it, so be strict here.
                    record = lines[number - 1 : reader.line_num]
                    list(csv.reader(record, reader.dialect, strict=True))
                yield number, [_tidy(cell) for cell in cells]
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"row {number}: is not valid CSV ({error}). Check quotes.") from None

    headers, errors = {}, []
    for delimiter in ";\t|," if decimal == "," else ",;\t|":
        try:
            headers[delimiter] = _best(_filled(rows(delimiter)), score)
        except InputError as error:
            errors.append(error)
    if errors and not any(found >= 1 for found in headers.values()):
        raise errors[0]
    delimiter = max(headers, key=headers.__getitem__)
    return Sheet(_kept(_filled(rows(delimiter)), score), delimiter, assumed)


def read_xlsx(data: bytes, score: Score, firm: Score, sheet: str | None) -> Sheet:
    """The sheet is the one named, the only one with a `firm` header, or the only one with any."""
    try:
        # openpyxl warns of features that it would drop on saving, which never happens here.
        with warnings.catch_warnings(action="ignore"):
            return _read_workbook(data, score, firm, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in openpyxl.
        raise InputError(
            f"is not a readable xlsx workbook ({type(error).__name__}). Save it as xlsx or CSV."
        ) from None


def _read_workbook(data: bytes, score: Score, firm: Score, sheet: str | None) -> Sheet:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            limit = limits.WORKBOOK_BYTES // 2**20
            raise InputError(f"unpacks to more than the limit of {limit} MiB. Save it as CSV.")
    # One view has each formula's stored result, and the other shows which cells are formulas.
    books = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        for results in (True, False)
    ]

    def rows(name: str) -> Iterator[Row]:
        views = [book[name] for book in books]
        for view in views:
            view.reset_dimensions()  # Some programs store a wrong size.
        pairs = itertools.islice(zip(*views, strict=True), _LAST_EXCEL_ROW)
        return _filled((n, list(map(_cell, *pair))) for n, pair in enumerate(pairs, 1))

    names = [page.title for page in books[0].worksheets if page.sheet_state == "visible"]
    if sheet is not None:
        with at("cases.sheet"):
            names = [choice(sheet, [page.title for page in books[0].worksheets])]
    likely = [name for name in names if _best(rows(name), score) >= 1]
    found = [name for name in likely if _best(rows(name), firm) >= 1] or likely or names[:1]
    if len(found) > 1:
        raise InputError(
            f"several sheets hold parameters ({listed(map(repr, found))}). "
            f"Choose one with sheet = {found[0]!r} in [cases]."
        )
    return Sheet(_kept(rows(found[0]), score), others=tuple(n for n in likely if n != found[0]))


def _cell(result: Any, source: Any) -> Cell:
    value = result.value
    if value is None:
        if source.data_type == "f" and result.data_type not in ("s", "str"):
            return Unusable("the formula has no stored result. Open and save the workbook")
        return ""
    if isinstance(value, str):
        return _tidy(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Unusable(f"holds {value}, a date or a truth value. Retype it as a number or text")
    shape = re.sub(r'"[^"]*"|[\\_].', "", result.number_format or "")
    if "%" in shape:
        return Percent(value * 100)
    if re.fullmatch("00+", shape) and value == int(value):
        return f"{int(value):0{len(shape)}d}"
    return float(value)
