"""What each parameter and result is called, and the unit in which engineers read it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sweep.physics.quantities import Quantity
from sweep.study.model import Study
from sweep.study.variables import (
    GREATEST,
    ROUNDED,
    SENSITIVITY,
    result_quantity,
    stroke_force_names,
)

LEAST = "least_zeta"

_SCALES = {"%": 100.0, "kN": 1e-3, "MN": 1e-6, "GP": 1e-9, "mm": 1e6}
_PRETTY = {"*": "·", "^2": "²", "^3": "³", "deg": "°"}
_NUMBER = Quantity()


@dataclass(frozen=True)
class Label:
    words: str
    symbol: str = ""
    unit: str = ""
    scale: float = 1.0
    """From the stored value to the one shown."""
    owner: str = ""
    """The damper's name."""
    quantity: Quantity = _NUMBER

    @property
    def short(self) -> str:
        return (self.symbol or self.words) + (f" ({self.owner})" if self.owner else "")

    @property
    def title(self) -> str:
        parts = self.words, self.symbol, self.owner and f"({self.owner})"
        return " ".join(filter(None, (*parts, self.unit and f"[{self.unit}]")))

    def number(self, value: Any, digits: int = 5) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, int | np.integer):
            return str(value)
        shown = float(value) * self.scale
        if math.isnan(shown):
            return "–"
        return f"{shown:.0f}" if 10**digits <= abs(shown) < 1e9 else f"{shown:.{digits}g}"

    def text(self, value: Any, digits: int = 5) -> str:
        number = self.number(value, digits)
        gap = "" if self.unit in ("", "°") else " "
        return number if number == "–" else number + gap + self.unit

    def equals(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{self.short} = {self.text(value)}" if self.symbol else f"{self.words} {value}"


TOTAL = Label("Total damping ratio", "ζ + ζ₀", "%", 100)


def label_of(study: Study, name: str) -> Label:
    """The label of any dimension, parameter or variable."""
    if name.endswith(ROUNDED):
        exact = label_of(study, name.removesuffix(ROUNDED))
        return replace(exact, words=f"Rounded {exact.words.lower()}")
    if name in study.slots:
        slot = study.slots[name]
        damper = slot.table[-1] if slot.table[0] == "dampers" else ""
        return _label(slot.quantity, _owner(study, damper))
    if name.startswith(SENSITIVITY):
        return _sensitivity_label(label_of(study, name.removeprefix(SENSITIVITY)))
    quantity = result_quantity(name)
    if quantity is None:
        return Label("Step" if name == "front" else name.replace("_", " ").capitalize())
    damper = stroke_force_names(study).get(name.removesuffix(GREATEST), "")
    label = _label(quantity, _owner(study, damper))
    is_stroke = damper and label.unit == "m"
    return replace(label, unit="mm", scale=1e3) if is_stroke else label


def _owner(study: Study, damper: str) -> str:
    """A label names its damper only where there are several."""
    return damper if len(study.layout.mounts) > 1 else ""


def _sensitivity_label(parameter: Label) -> Label:
    symbol = f"({parameter.symbol})" if "/" in parameter.symbol else parameter.symbol
    unit = f"per {parameter.unit}" if parameter.unit else ""
    return Label("Sensitivity", f"∂ζ/∂{symbol}", unit, 1 / parameter.scale, parameter.owner)


def _label(row: Quantity, owner: str = "") -> Label:
    unit = "m" if row.units == "m" else row.hint  # so that all lengths on a chart compare
    scale = _SCALES.get(unit[:2], 1.0)
    for typed, pretty in _PRETTY.items():
        unit = unit.replace(typed, pretty)
    return Label(row.words, row.symbol, unit.removeprefix("1"), scale, owner, row)


def form_of(study: Study, name: str) -> Any:
    """A parameter as the config gives it, or None."""
    if not (slot := study.slots.get(name)):
        return None
    return slot.table_in(study.config).get(slot.key)


def is_logarithmic(study: Study, name: str, values: np.ndarray) -> bool:
    """As the config spaces the axis. Other values are logarithmic if they span decades."""
    form = form_of(study, name)
    if isinstance(form, dict) and form.keys() & {"log", "linear"}:
        return "log" in form
    values = values[np.isfinite(values)]
    return values.size > 2 and values.min() > 0 and values.max() >= 50 * values.min()


def clipped(text: str, most: int) -> str:
    """On one line, and shortened in the middle, since names often differ only at their ends."""
    text = "".join(c if c >= " " else " " for c in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
