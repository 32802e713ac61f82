"""Rows that sum up the stays above them, and are not stays."""

import math
import statistics
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from sweep.errors import InputError
from sweep.schedule.numbers import Notation, looks_numeric, read_cell
from sweep.schedule.recognise import LABEL, Column
from sweep.schedule.sheet import NO_VALUE, Row
from sweep.schedule.words import SHORT_NAME, STATISTICS, TOTAL, TOTAL_WITHIN, shape_of

_MEASURES: dict[str, Callable[[list[float]], float]] = {
    "mean": statistics.fmean,
    "min": min,
    "max": max,
}
# How far, relatively, a rounded summary may lie from its exact value.
_ROUNDING = {"mean": 0.02, "min": 1e-9, "max": 1e-9, "sum": 1e-3}
_LAST_ROWS = 6
"""Means and extremes are looked for in this many rows at the end of a table."""
_NOTATIONS = (Notation(".", "."), Notation(",", ","))


def summaries_of(
    body: list[Row], columns: Mapping[str, Column], declared: Collection[int]
) -> dict[int, str]:
    """The label of each row that is a total, a mean or an extreme, by the number of the row.

    The file itself says that the `declared` rows are such rows.
    """
    indices = {name: column.header.index for name, column in columns.items() if name != LABEL}
    label_index = columns[LABEL].header.index if LABEL in columns else None
    labels = {row.number: _label(row, label_index) for row in body}
    statistics = _labelled_as_statistics(body, labels)

    found = {}
    stays: list[Row] = []
    for row in body:
        label = labels[row.number]
        if row.number in declared:
            is_total = True
        elif TOTAL_WITHIN.search(label):
            is_total = TOTAL.fullmatch(label) is not None or _is_partial_total(row, stays, indices)
        elif label or label_index is not None or row is body[-1]:
            before = labels[stays[-1].number] if stays else ""
            is_total = _is_other_total(row, label, before, stays, indices)
        else:
            is_total = False
        if is_total:
            found[row.number] = label if label and not looks_numeric(label) else "a total"
        elif row.number not in statistics:
            stays.append(row)

    if len(stays) > 3 and labels[stays[0].number]:  # A total may also stand above its stays.
        first, second, *_ = stays
        label = labels[first.number]
        if _is_other_total(first, label, labels[second.number], stays[1:], indices):
            found[first.number] = label

    for row in body[-_LAST_ROWS:]:
        kind = statistics.get(row.number)
        if kind and _holds_statistic(kind, row, stays, list(indices.values())):
            found[row.number] = labels[row.number]
    return found


def _label(row: Row, index: int | None) -> str:
    """The row's name or, without one, any text before its first number."""
    if index is not None and row.cell(index) != "":
        return str(row.cell(index))
    first = next(cell for cell in row.cells if cell != "")
    return first if isinstance(first, str) and not looks_numeric(first) else ""


def _labelled_as_statistics(body: list[Row], labels: dict[int, str]) -> dict[int, str]:
    """The last rows with a label such as "Max". They may yet be load cases."""
    return {
        row.number: kind
        for row in body[-_LAST_ROWS:]
        for kind, pattern in STATISTICS.items()
        if pattern.fullmatch(labels[row.number])
    }


def _is_partial_total(row: Row, stays: list[Row], indices: dict[str, int]) -> bool:
    """Whether a row such as "Total north" is a total, and not a load case such as "S1 total"."""
    filled = {name: index for name, index in indices.items() if looks_numeric(row.cell(index))}
    if not filled:  # It may sum a column that is not read.
        return all(row.cell(index) in NO_VALUE for index in indices.values())
    summed = [index for name, index in filled.items() if name in ("length", "tension")]
    if len(filled) < len(indices):
        return _holds_sums(row, stays, summed if summed else list(filled.values()), fewest=1)
    # A load case may be the sum of the forces above it, but its length is never such a sum.
    return "length" in filled and _holds_sums(row, stays, summed, fewest=2)


def _is_other_total(
    row: Row, label: str, before: str, stays: list[Row], indices: dict[str, int]
) -> bool:
    """Whether a row that is not called a total has the sums of the lengths and the tensions.

    `before` is the name of the stay before it. A row that is named in the same way is a stay.
    """
    if "length" not in indices or "tension" not in indices:
        return False
    summed = [indices[name] for name in ("length", "tension") if row.cell(indices[name]) != ""]
    if not summed:
        return False
    if label in (f"{len(stays)}", f"{len(stays)}.0"):  # It may be the count of the stays.
        return _holds_sums(row, stays, summed, fewest=max(len(stays), 3))
    if label:
        is_name = len(label) == 1 or SHORT_NAME.fullmatch(label) or looks_numeric(label)
        is_like_others = is_name or shape_of(label) == shape_of(before)
        return not is_like_others and len(stays) > 2 and _holds_sums(row, stays, summed, fewest=2)
    # In a table without names, the last stay may by chance be the sum of the two before it.
    has_blanks = any(row.cell(index) == "" for index in indices.values())
    fewest = 2 if has_blanks or row.cells[0] == "" else max(len(stays), 2)
    return _holds_sums(row, stays, summed, fewest)


def _holds_sums(row: Row, stays: list[Row], indices: list[int], fewest: int) -> bool:
    """Whether a row holds the sums of the last `fewest` or more stays, in all of these columns."""
    for notation in _NOTATIONS:
        with suppress(InputError):
            totals = [read_cell(row.cell(index), notation).value for index in indices]
            sums = [0.0 for _ in indices]
            for count, stay in enumerate(reversed(stays), 1):
                for position, index in enumerate(indices):
                    sums[position] += read_cell(stay.cell(index), notation).value
                pairs = zip(sums, totals, strict=True)
                if count >= fewest and all(_agree("sum", *pair) for pair in pairs):
                    return True
                if sums[0] >= totals[0] * (1 + _ROUNDING["sum"]):
                    break
    return False


def _holds_statistic(kind: str, row: Row, stays: list[Row], indices: list[int]) -> bool:
    filled = [index for index in indices if row.cell(index) != ""]
    if len(stays) < 2 or not filled:
        return False
    return all(_is_statistic(kind, row, stays, index) for index in filled)


def _is_statistic(kind: str, row: Row, stays: list[Row], index: int) -> bool:
    for notation in _NOTATIONS:
        with suppress(InputError):
            values = [read_cell(stay.cell(index), notation).value for stay in stays]
            return _agree(kind, _MEASURES[kind](values), read_cell(row.cell(index), notation).value)
    return False


def _agree(kind: str, exact: float, given: float) -> bool:
    return math.isclose(exact, given, rel_tol=_ROUNDING[kind])
