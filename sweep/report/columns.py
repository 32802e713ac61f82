"""Numbers as a calculation prints them. The page and the workbook hold the same digits."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from sweep.inputs.units import factor
from sweep.report.wording import PrintedColumn
from sweep.study.labels import NO_VALUE, TOTAL, Label, label_of
from sweep.study.measures import MEASURES
from sweep.study.model import Study

INPUT_DIGITS = 7
_RESULT_DIGITS = 4
_MOST_EXTRA_DECIMALS = 2
"""A column has at most so many more decimals than its largest number needs."""
_NOISE = 1e-4
"""This share of the last digit is rounding noise, and does not move a number to its safe side."""

_MEASURE_LABELS = {
    "zeta": TOTAL,
    "log_decrement": Label("Log. decrement", "δ", "%", 100),
    "scruton": Label("Scruton number", "Sc"),
}


def measure_label(key: str) -> Label:
    """The label of a measure of the total damping."""
    return _MEASURE_LABELS.get(key, Label(MEASURES[key].words.capitalize()))


def own_label(study: Study, name: str) -> Label:
    """A label in the unit that the schedule uses, or else in the usual one. It names no damper."""
    label = replace(label_of(study, name), owner="")
    unit = study.schedule_units.get(name)
    if unit is None and label.quantity.usual == "mm":
        unit = "mm"
    if unit is None:
        return label
    return replace(label, unit=_with_superscripts(unit), scale=1 / factor(unit, label.quantity))


def with_owner(study: Study, label: Label, damper: str) -> Label:
    """The label with its damper's name, if there are several dampers."""
    return replace(label, owner=damper) if len(study.layout.mounts) > 1 else label


def _with_superscripts(unit: str) -> str:
    unit = re.sub(r"(?<=[a-z])\^?([234])\b", lambda power: "²³⁴"[int(power[1]) - 2], unit)
    return unit.replace("*", "·").replace("degree", "°").replace("deg", "°")


def text_column(words: str, cells: Iterable[object]) -> PrintedColumn:
    return PrintedColumn(words, Label(words), [str(cell) for cell in cells], numeric=False)


def input_column(
    name: str, label: Label, values: np.ndarray, digits: int = INPUT_DIGITS
) -> PrintedColumn:
    """Values with all their digits, and with their decimal points in line if they are short."""
    cells = [plain(value * label.scale, digits) for value in values.tolist()]
    decimals = max((len(cell.partition(".")[2]) for cell in cells), default=0)
    if decimals <= _RESULT_DIGITS:
        cells = [cell if cell == NO_VALUE else f"{float(cell):.{decimals}f}" for cell in cells]
    return PrintedColumn(name, label, cells, numeric=True)


def result_column(
    name: str, label: Label, values: np.ndarray, safe: Literal["down", "up"] | None = None
) -> PrintedColumn:
    """Values with about four digits. Those that meet a requirement are rounded to the safe side."""
    shown = np.where(np.isfinite(values), values * label.scale, np.nan)
    decimals = _decimals(shown)
    if safe == "down":
        shown = np.floor(shown * 10**decimals + _NOISE) / 10**decimals
    elif safe == "up":
        shown = np.ceil(shown * 10**decimals - _NOISE) / 10**decimals
    cells = [NO_VALUE if math.isnan(v) else f"{v + 0.0:.{decimals}f}" for v in shown.tolist()]
    return PrintedColumn(name, label, cells, numeric=True)


def _decimals(values: np.ndarray) -> int:
    sizes = np.abs(values[np.abs(values) > 1e-12])
    if not sizes.size:
        return 0
    of_smallest, of_largest = (
        _RESULT_DIGITS - 1 - math.floor(math.log10(size)) for size in (sizes.min(), sizes.max())
    )
    return max(min(of_smallest, of_largest + _MOST_EXTRA_DECIMALS), 0)


def plain(value: float, digits: int = INPUT_DIGITS) -> str:
    """A number with no exponent and no needless zeros."""
    if not math.isfinite(value):
        return NO_VALUE
    return np.format_float_positional(value + 0.0, digits, unique=False, fractional=False, trim="-")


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
