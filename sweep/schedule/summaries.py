"""Rows that sum up the stays above them, and are not stays."""

import math
import statistics
from contextlib import suppress

from sweep.errors import InputError
from sweep.schedule.cells import looks_numeric, read_cell
from sweep.schedule.columns import Column
from sweep.schedule.sheets import Cell, Row
from sweep.schedule.words import STATISTICS, TOTALS

_MEASURES = {"mean": statistics.fmean, "min": min, "max": max, "sum": math.fsum}
_LAST_ROWS = 6


def summaries_of(body: list[Row], columns: dict[str, Column]) -> dict[int, str]:
    """Their numbers and labels.

    A total is known by its label. A row called "max" may be a load case, and a last row with
    another label a stay, so their numbers must show what they are.
    """
    label = columns["name"].index if "name" in columns else None
    found = {n: text for n, row in body if (text := _label(row, label)) and TOTALS.fullmatch(text)}
    suspects, sums = {}, {"length", "tension"} <= columns.keys()
    for number, row in body[-_LAST_ROWS:]:
        text = _label(row, label)
        if kind := next((k for k, words in STATISTICS.items() if words.fullmatch(text)), None):
            suspects[number] = kind, text, row
        elif number == body[-1][0] and number not in found and sums and _unlike_a_stay(text, body):
            suspects[number] = "sum", text or "a total", row
    stays = [row for number, row in body if number not in found and number not in suspects]
    places = [column.index for name, column in columns.items() if name != "name"]
    for number, (kind, text, row) in suspects.items() if len(stays) > 1 else ():
        checked = [columns[n].index for n in ("length", "tension")] if kind == "sum" else places
        filled = [i for i in checked if i < len(row) and row[i] != ""]
        if filled and all(_is_measure(kind, row[i], stays, i) for i in filled):
            found[number] = text
    return found


def _label(row: list[Cell], index: int | None) -> str:
    """The row's name or, without one, any text before its first number."""
    if index is not None and index < len(row) and row[index] != "":
        return str(row[index])
    first = next(cell for cell in row if cell != "")
    return first if isinstance(first, str) and not looks_numeric(first) else ""


def _unlike_a_stay(label: str, body: list[Row]) -> bool:
    """No label, or a word such as another language's total below several stays."""
    return not label or (len(body) > 3 and len(label) > 1 and not any(map(str.isdigit, label)))


def _is_measure(kind: str, cell: Cell, stays: list[list[Cell]], index: int) -> bool:
    for mark in ".,":
        with suppress(InputError, IndexError):
            value, *others = (
                read_cell(c, mark, mark)[0] for c in (cell, *(r[index] for r in stays))
            )
            slack = {"mean": 0.02, "sum": 1e-3}.get(kind, 1e-9)  # for rounding
            return math.isclose(value, _MEASURES[kind](others), rel_tol=slack)  # type: ignore[operator]
    return False
