"""A CSV file as a sheet, with its delimiter and its encoding found from the header."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import decode
from sweep.schedule.sheet import (
    Cell,
    HeaderScore,
    Row,
    Sheet,
    best_score,
    is_filled,
    tidy,
    too_wide,
    within_limit,
)

# This code page includes GBK and GB2312, in which Chinese versions of Excel save CSV files.
_CHINESE = "gb18030"
# Text in a code page has some valid UTF-8 by chance, but not this much for each bad byte.
_GOOD_PER_BAD = 2


def read_csv(data: bytes, score: HeaderScore, encoding: str | None, decimal: str | None) -> Sheet:
    text, assumed = decode(data, encoding)
    if assumed:
        _check_not_damaged(data)
    sheet = replace(_sheet_of(text, score, decimal), assumed_encoding=assumed)
    if not assumed:
        return sheet
    # A header that names more parameters in Chinese is evidence of the code page.
    with suppress(InputError):
        chinese = _sheet_of(decode(data, _CHINESE)[0], score, decimal)
        if int(best_score(chinese.rows, score)) > int(best_score(sheet.rows, score)):
            notice = (
                "is not UTF-8, and was read as GBK, because its headers are Chinese words in that "
                "encoding."
            )
            return replace(chinese, notices=(notice,))
    return sheet


def _check_not_damaged(data: bytes) -> None:
    """Refuse UTF-8 text with a few bad bytes. In a code page, its other symbols would be wrong."""
    text = data.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    if good > _GOOD_PER_BAD * bad:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"is UTF-8, but line {line} has a damaged character. Retype that line, or set "
            "encoding in [cases]."
        )


def _sheet_of(text: str, score: HeaderScore, decimal: str | None) -> Sheet:
    lines = io.StringIO(text).readlines()
    delimiter = _best_delimiter(lines, score, decimal)
    return Sheet(within_limit(_rows(lines, delimiter), score), delimiter)


def _best_delimiter(lines: list[str], score: HeaderScore, decimal: str | None) -> str:
    """The delimiter that gives the best header. Of several that are as good, it is the first."""
    delimiters = ";\t|," if decimal == "," else ",;\t|"
    scores = {}
    errors = []
    for delimiter in delimiters:
        try:
            scores[delimiter] = best_score(_rows(lines, delimiter), score)
        except InputError as error:
            errors.append(error)
    if errors and max(scores.values(), default=0) < 1:
        raise errors[0]
    return max(scores, key=lambda delimiter: scores[delimiter])


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    lines_read = 0
    try:
        for texts in reader:
            if reader.line_num > lines_read + 1:
                # A stray quote would swallow the rows below it, so a row that spans several lines
                # is parsed again, strictly.
                list(csv.reader(lines[lines_read : reader.line_num], reader.dialect, strict=True))
            cells: list[Cell] = [tidy(text) for text in texts]
            if len(cells) > limits.COLUMNS:
                if is_filled(cells[limits.COLUMNS :]):
                    raise too_wide(number)
                del cells[limits.COLUMNS :]
            if is_filled(cells):
                yield Row(number, cells)
            number += 1
            lines_read = reader.line_num
    except csv.Error as error:
        raise InputError(f"row {number}: is not valid CSV ({error}). Check quotes.") from None
