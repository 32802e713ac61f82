"""The design table and its verdict in words, for the page and for the terminal."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sweep.results.answer import Answer
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.labels import NO_VALUE, Label, label_of
from sweep.study.model import Study
from sweep.study.variables import GREATEST

_DIGITS = 4
_INPUT_DIGITS = 7
_LEAST = ("least_zeta", "least_scruton", "reliability_index", "reliability_bound")


class PrintedColumn(NamedTuple):
    name: str
    label: Label
    cells: list[str]
    numeric: bool


def columns_of(study: Study, table: Table) -> Iterator[PrintedColumn]:
    """The table's columns as text. A column with nothing in it is left out."""
    for name, values in table.items():
        if name == "row":
            continue
        label, numeric = label_of(study, name), values.dtype.kind == "f"
        cells = [_number(study, name, label, v) if numeric else str(v) for v in values]
        if any(cells):
            yield PrintedColumn(name, label, cells, numeric)


def _number(study: Study, name: str, label: Label, value: float) -> str:
    """A result is rounded to its safe side, so that a narrow failure never reads as a pass."""
    if math.isnan(value):
        return NO_VALUE
    if name == "margin":
        return margin_text(value)
    if name in _LEAST:
        return label.number(_rounded_down(value), _DIGITS)
    if name.endswith(GREATEST):
        return label.number(-_rounded_down(-value), _DIGITS)
    return label.number(value, _INPUT_DIGITS if name in study.slots else _DIGITS)


def margin_text(margin: float) -> str:
    """A margin in percent, rounded down, so that a narrow failure never reads as a pass."""
    if math.isnan(margin):
        return NO_VALUE
    tenths_of_percent = math.floor(margin * 1000 + 1e-9)
    return f"{tenths_of_percent / 10:+.1f}"


def _rounded_down(value: float) -> float:
    if value == 0 or math.isinf(value):
        return value
    last_digit = 10.0 ** (math.floor(math.log10(abs(value))) - _DIGITS + 1)
    return math.floor(value / last_digit + 1e-6) * last_digit


def verdict_of(answer: Answer) -> tuple[Verdict, str]:
    """The verdict on all the designs together, and the same in words."""
    verdict, words = _counted(answer)
    if answer.study.per_mode and answer.study.sizes["mode"] > 1:
        words += " Each design is for one mode. No single design was checked in all the modes."
    return verdict, words


def _counted(answer: Answer) -> tuple[Verdict, str]:
    count = answer.count
    passed, failed = answer.verdicts[Verdict.PASS], answer.verdicts[Verdict.FAIL]
    noun = "stays" if answer.study.design_dims == ["case"] else "designs"
    if count > 0 and passed == count:
        return Verdict.PASS, "The design passes." if count == 1 else f"All {count:,} {noun} pass."
    verdict = Verdict.FAIL if failed else Verdict.UNKNOWN
    if count == 1:
        return verdict, "The design fails." if failed else "The design could not be checked."
    passes = "passes" if passed == 1 else "pass"
    fails = "fails" if failed == 1 else "fail"
    sentence = f"Of {count:,} {noun}, {passed:,} {passes} and {failed:,} {fails}."
    unknown = count - passed - failed
    if unknown:
        sentence += f" {unknown:,} could not be checked."
    return verdict, sentence
