"""What each parameter and result is called, and the unit in which engineers read it."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sweep.physics.quantities import CABLE, Quantity, Unit
from sweep.study.model import Study
from sweep.study.variables import (
    GREATEST,
    ROUNDED,
    SENSITIVITY,
    WORST,
    result_quantity,
    stroke_force_names,
)

LEAST = "least_zeta"

NO_VALUE = "–"

# The factor from the stored unit to a usual one, by the first symbol of the usual unit.
_SCALES = {"%": 100.0, "kN": 1e-3, "MN": 1e-6, "GPa": 1e-9, "mm^2": 1e6}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DIMENSIONS = {"front": "Step", "case": "Stay"}
_NUMBER = Quantity()


@dataclass(frozen=True)
class Label:
    words: str
    symbol: str = ""
    unit: str = ""
    scale: float = 1.0
    """The factor from the stored value to the one that is shown."""
    owner: str = ""
    """The name of the damper that it belongs to."""
    quantity: Quantity = _NUMBER

    @property
    def short(self) -> str:
        """Such as "c (outer)"."""
        name = self.symbol or self.words
        return f"{name} ({self.owner})" if self.owner else name

    @property
    def title(self) -> str:
        """Such as "Dashpot c (outer) [kN·s/m]"."""
        parts = [self.words, self.symbol]
        if self.owner:
            parts.append(f"({self.owner})")
        if self.unit:
            parts.append(f"[{self.unit}]")
        return " ".join(part for part in parts if part)

    def number(self, value: Any, digits: int = 5) -> str:
        """A stored value as it is shown, without its unit."""
        if isinstance(value, str | int | np.integer):
            return str(value)
        shown = float(value) * self.scale
        if math.isnan(shown):
            return NO_VALUE
        reads_better_without_exponent = 10**digits <= abs(shown) < 1e9
        return f"{shown:.0f}" if reads_better_without_exponent else f"{shown:.{digits}g}"

    def text(self, value: Any, digits: int = 5) -> str:
        """A stored value as it is shown, with its unit."""
        number = self.number(value, digits)
        if not isinstance(value, str):
            number = with_power_of_ten(number)
        if number == NO_VALUE:
            return number
        return number + self.unit if self.unit in ("", "°") else f"{number} {self.unit}"

    def equals(self, value: Any) -> str:
        """Such as "L = 230 m" or "Mode 2". A stay's name stands by itself."""
        if isinstance(value, str):
            return value
        return f"{self.short} = {self.text(value)}" if self.symbol else f"{self.words} {value}"


TOTAL = Label("Total damping ratio", "ζₜₒₜ", "%", 100)


def label_of(study: Study, name: str) -> Label:
    """The label of any dimension, parameter or variable."""
    if name.endswith(ROUNDED):
        exact = label_of(study, name.removesuffix(ROUNDED))
        return replace(exact, words=f"Rounded {exact.words.lower()}")
    if name.endswith(WORST) and name.removesuffix(WORST) in study.design.tolerances:
        nominal = label_of(study, name.removesuffix(WORST))
        return replace(nominal, words=f"Worst-case {nominal.words.lower()}")
    if name in study.parameters and name not in study.slots:  # a requirement's column, or the like
        quantity = Quantity(name, units=study.parameters[name].units)
        return _label(quantity.written_in(study.written_units.get(name)))
    if name in study.slots:
        slot = study.slots[name]
        damper = slot.table[-1] if slot.table[0] == "dampers" else ""
        return _label(_in_like_unit(study, study.quantity(name)), _owner(study, damper))
    if name.startswith(SENSITIVITY):
        return _sensitivity_label(label_of(study, name.removeprefix(SENSITIVITY)))
    result = result_quantity(name)
    if result is None:
        return Label(_DIMENSIONS.get(name, name.replace("_", " ").capitalize()))
    damper = stroke_force_names(study).get(name.removesuffix(GREATEST), "")
    of_limit = study.written_units.get(name.removesuffix(GREATEST))
    result = _in_like_unit(study, result.written_in(of_limit), ("amplitude", "tension", "length"))
    if damper and result.units == "m" and not result.written:
        result = result.written_in(Unit("mm", 1e-3))
    return _label(result, _owner(study, damper))


def in_unit_of(study: Study, label: Label, key: str) -> Label:
    """The label for a parameter's tolerance or step, which may be written in another unit."""
    unit = study.written_units.get(key)
    return _label(label.quantity.written_in(unit), label.owner) if unit else label


def _in_like_unit(
    study: Study, quantity: Quantity, like: tuple[str, ...] = ("length", "tension")
) -> Quantity:
    """A length or a force that nobody wrote takes the cable's unit, if that is not metric."""
    for name in () if quantity.written else like:
        unit = study.written_units.get(name)
        if unit and CABLE[name].units == quantity.units:
            is_metric = math.isclose(unit.size, 10 ** round(math.log10(unit.size)))
            return quantity if is_metric else quantity.written_in(unit)
    return quantity


def _owner(study: Study, damper: str) -> str:
    """A label names its damper only where there are several."""
    return damper if len(study.layout.mounts) > 1 else ""


def _sensitivity_label(parameter: Label) -> Label:
    symbol = f"({parameter.symbol})" if "/" in parameter.symbol else parameter.symbol
    unit = f"per {parameter.unit}" if parameter.unit else ""
    return Label("Sensitivity", f"∂ζ/∂{symbol}", unit, 1 / parameter.scale, parameter.owner)


def _label(quantity: Quantity, owner: str = "") -> Label:
    if quantity.written:
        unit, scale = quantity.written.text, 1 / quantity.written.size
    else:
        unit = "m" if quantity.units == "m" else quantity.hint
        scale = _SCALES.get(re.split("[*/]", unit)[0], 1.0)
    unit = re.sub(r"(?<=[a-z])(?:\^|\*\*)?([234])\b", lambda m: m[1].translate(_SUPERSCRIPTS), unit)
    unit = re.sub(r"\bdeg(rees?)?\b", "°", unit).replace("*", "·")
    return Label(
        quantity.words, quantity.symbol, "" if unit == "1" else unit, scale, owner, quantity
    )


def with_power_of_ten(number: str) -> str:
    """A number such as "4e-05" as engineers write it: "4×10⁻⁵"."""
    digits, has_exponent, exponent = number.partition("e")
    if not has_exponent:
        return number
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if digits == "1" else f"{digits}×{power}"


def form_of(study: Study, name: str) -> Any:
    """A parameter as the config gives it, or None if the config does not."""
    slot = study.slots.get(name)
    return None if slot is None else slot.table_in(study.config).get(slot.key)


def is_logarithmic(study: Study, name: str, values: np.ndarray) -> bool:
    """Whether the config spaces an axis logarithmically, or else its values span decades."""
    form = form_of(study, name)
    if isinstance(form, dict) and form.keys() & {"log", "linear"}:
        return "log" in form
    values = values[np.isfinite(values)]
    return values.size > 2 and values.min() > 0 and values.max() >= 50 * values.min()
