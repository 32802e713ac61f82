"""Numbers as a calculation prints them. The page and the workbook hold the same digits."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sweep.report.digits import INPUT_DIGITS, RESULT_DIGITS, Side, decimals_of, plain, to_side
from sweep.report.wording import PrintedColumn
from sweep.study.labels import NO_VALUE, TOTAL, Label, label_of
from sweep.study.measures import MEASURES
from sweep.study.model import Study

_MOST_EXTRA_DECIMALS = 2
"""A column has at most so many more decimals than its largest number needs."""

_MEASURE_LABELS = {
    "zeta": TOTAL,
    "log_decrement": Label("Log. decrement", "δ", "%", 100),
    "scruton": Label("Scruton number", "Sc"),
}


def measure_label(key: str) -> Label:
    """The label of a measure of the total damping."""
    return _MEASURE_LABELS.get(key, Label(MEASURES[key].words.capitalize()))


def own_label(study: Study, name: str) -> Label:
    """A label that names no damper. A diameter is in mm, unless the user wrote another unit."""
    label = replace(label_of(study, name), owner="")
    if label.quantity.usual == "mm" and not label.quantity.written:
        return replace(label, unit="mm", scale=1e3)
    return label


def with_owner(study: Study, label: Label, damper: str) -> Label:
    """The label with its damper's name, if there are several dampers."""
    return replace(label, owner=damper) if len(study.layout.mounts) > 1 else label


def text_column(words: str, cells: Iterable[object]) -> PrintedColumn:
    return PrintedColumn(words, Label(words), [str(cell) for cell in cells], numeric=False)


def input_column(
    name: str, label: Label, values: np.ndarray, digits: int = INPUT_DIGITS
) -> PrintedColumn:
    """Values with all their digits, and with their decimal points in line if they are short."""
    shown = (values * label.scale + 0.0).tolist()
    cells = [plain(value, digits) for value in shown]
    decimals = max((len(cell.partition(".")[2]) for cell in cells), default=0)
    if decimals <= RESULT_DIGITS:
        cells = [f"{value:.{decimals}f}" if math.isfinite(value) else NO_VALUE for value in shown]
    return PrintedColumn(name, label, cells, numeric=True)


def result_column(
    name: str,
    label: Label,
    values: np.ndarray,
    safe: Side | None = None,
    bounds: Iterable[float] = (),
) -> PrintedColumn:
    """Values with about four digits. Those that meet a requirement are rounded to the safe side.

    They have at least the decimals of the `bounds` that they are compared with.
    """
    shown = np.where(np.isfinite(values), values * label.scale, np.nan)
    decimals = max(_decimals(shown), decimals_of(label, bounds))
    if safe:
        shown = to_side(shown, decimals, safe)
    cells = [NO_VALUE if math.isnan(v) else f"{v + 0.0:.{decimals}f}" for v in shown.tolist()]
    return PrintedColumn(name, label, cells, numeric=True)


def _decimals(values: np.ndarray) -> int:
    sizes = np.abs(values[np.abs(values) > 1e-12])
    if not sizes.size:
        return 0
    of_smallest, of_largest = (
        RESULT_DIGITS - 1 - math.floor(math.log10(size)) for size in (sizes.min(), sizes.max())
    )
    return max(min(of_smallest, of_largest + _MOST_EXTRA_DECIMALS), 0)


def amount(label: Label, value: float, digits: int = INPUT_DIGITS) -> str:
    """A stored value as it is shown, with its unit."""
    return with_unit(label, plain(float(value) * label.scale, digits))


def with_unit(label: Label, number: str) -> str:
    if number == NO_VALUE or not label.unit:
        return number
    return number + label.unit if label.unit == "°" else f"{number} {label.unit}"


def of_rows(columns: list[PrintedColumn], rows: Iterable[int]) -> list[PrintedColumn]:
    """Some of a table's rows. A column that then has nothing to say is left out."""
    chosen = list(rows)
    taken = [column._replace(cells=[column.cells[row] for row in chosen]) for column in columns]
    return [column for column in taken if set(column.cells) - {"", NO_VALUE}]
