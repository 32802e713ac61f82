"""The design table and its verdict in words, for the page and for the terminal."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sweep.results.answer import Answer
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.labels import Label, label_of
from sweep.study.model import Study
from sweep.study.variables import GREATEST

_INPUT_DIGITS = 7
_LEAST = ("least_zeta", "least_scruton", "reliability_index", "reliability_bound")


class PrintedColumn(NamedTuple):
    name: str
    label: Label
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        """In characters. Longer text wraps."""
        return min(max(map(len, self.cells)), 24)


def columns_of(study: Study, table: Table) -> Iterator[PrintedColumn]:
    """Columns that say nothing are left out."""
    for name, values in table.items():
        of, numeric = label_of(study, name), values.dtype.kind == "f"
        if not numeric:
            cells = [*map(str, values)]
        elif name == "margin":  # rounded down, so that a narrow failure never reads as zero
            tenths = np.floor(values * 1000 + 1e-9) / 10 + 0.0
            cells = ["–" if math.isnan(value) else f"{value:+.1f}" for value in tenths]
        elif name in _LEAST:
            cells = [of.number(_rounded_down(value), 4) for value in values]
        elif name.endswith(GREATEST):  # rounded up, since a supplier sizes for it
            cells = [of.number(-_rounded_down(-value), 4) for value in values]
        else:
            digits = _INPUT_DIGITS if name in study.slots else 4
            cells = [of.number(value, digits) for value in values]
        if name != "row" and any(cells):
            yield PrintedColumn(name, of, cells, numeric)


def _rounded_down(value: float) -> float:
    """To four digits, so that a value just short of a requirement never reads as meeting it."""
    if not value or not math.isfinite(value):
        return value
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 3)
    return math.floor(value / step + 1e-6) * step


def verdict_of(answer: Answer) -> tuple[Verdict, str]:
    """The verdict on all the designs, and the same in a sentence."""
    found, count = answer.verdicts, answer.count
    noun = "stays" if answer.study.design_dims == ["case"] else "designs"
    if found[Verdict.PASS] == count > 0:
        return Verdict.PASS, "The design passes." if count == 1 else f"All {count:,} {noun} pass."
    tone = Verdict.FAIL if found[Verdict.FAIL] else Verdict.UNKNOWN
    if count == 1:
        return tone, f"The design {'fails' if found[Verdict.FAIL] else 'could not be checked'}."
    passed, failed = found[Verdict.PASS], found[Verdict.FAIL]
    sentence = f"Of {count:,} {noun}, {passed:,} pass and {failed:,} fail."
    if rest := count - passed - failed:
        sentence += f" {rest:,} could not be checked."
    return tone, sentence
