"""Merged cells. A spreadsheet shows the top left cell over the whole range, and hides the rest."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from sweep.errors import InputError
from sweep.schedule.sheet import Cell, Covered, Row, is_filled


class Merge(NamedTuple):
    """A range, by the numbers of its rows and the indices of its columns, ends included."""

    top: int
    bottom: int
    left: int
    right: int


def with_merges(rows: list[Row], merges: list[Merge]) -> list[Row]:
    """The rows as they are shown. A merged cell's value holds for each row that it spans.

    A row that shows nothing of its own is dropped, so a stay that is two rows high stays one stay.
    """
    if not merges or not rows:
        return rows
    width = max(len(row.cells) for row in rows)
    merges = [m._replace(right=min(m.right, width - 1)) for m in merges if m.left < width]
    by_number = {row.number: row for row in rows}
    values = {m: by_number[m.top].cell(m.left) if m.top in by_number else "" for m in merges}

    for merge, row in _spanned(rows, merges, width):
        _put(row, merge, values[merge] if row.number == merge.top else "")
    rows = [row for row in rows if is_filled(row.cells)]
    for merge, row in _spanned(rows, merges, width):
        _put(row, merge, values[merge])
    return rows


def _spanned(rows: list[Row], merges: list[Merge], width: int) -> Iterator[tuple[Merge, Row]]:
    """Each merge, with each of the rows that it spans."""
    numbers = [row.number for row in rows]
    cells_left = len(rows) * width
    for merge in merges:
        for row in rows[bisect_left(numbers, merge.top) : bisect_right(numbers, merge.bottom)]:
            cells_left -= max(merge.right - merge.left + 1, 1)
            if cells_left < 0:
                raise InputError("has merged cells that overlap. Unmerge them, or save it as CSV.")
            yield merge, row


def _put(row: Row, merge: Merge, value: Cell) -> None:
    covered = Covered()
    covered.origin = value
    covered.origin_index = merge.left
    while len(row.cells) <= merge.right:
        row.cells.append("")
    for index in range(merge.left, merge.right + 1):
        row.cells[index] = value if index == merge.left else covered
