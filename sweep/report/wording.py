"""The design table and its verdict in words, for the page and for the terminal."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sweep.report.digits import INPUT_DIGITS, RESULT_DIGITS, Side, bounds_on, decimals_of, to_side
from sweep.results.answer import Answer
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.labels import NO_VALUE, Label, label_of
from sweep.study.model import Study
from sweep.study.variables import GREATEST

_LEAST = {
    "least_zeta": "zeta",
    "least_scruton": "scruton",
    "reliability_index": "reliability",
    "reliability_bound": "reliability",
}
"""The results that must not be too low, each with the key that requires it."""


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
        return _to_safe_side(label, value, "down", bounds_on(study, _LEAST[name]))
    if name.endswith(GREATEST):
        return _to_safe_side(label, value, "up", bounds_on(study, name.removesuffix(GREATEST)))
    return label.number(value, INPUT_DIGITS if name in study.slots else RESULT_DIGITS)


def margin_text(margin: float) -> str:
    """A margin in percent, rounded down, so that a narrow failure never reads as a pass."""
    if math.isnan(margin):
        return NO_VALUE
    tenths_of_percent = math.floor(margin * 1000 + 1e-9)
    return f"{tenths_of_percent / 10:+.1f}"


def _to_safe_side(label: Label, value: float, side: Side, bounds: list[float]) -> str:
    shown = value * label.scale
    if shown == 0 or math.isinf(shown):
        return label.number(value)
    whole_digits = math.floor(math.log10(abs(shown))) + 1
    decimals = max(RESULT_DIGITS - whole_digits, decimals_of(label, bounds))
    return f"{to_side(shown, decimals, side):.15g}"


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
