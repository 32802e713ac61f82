"""Reading [design.tolerance]: how far each parameter may lie from its nominal value."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, show, suggest, table
from sweep.inputs.slots import Slot
from sweep.inputs.units import unwrapped
from sweep.physics.quantities import Quantity
from sweep.study.amounts import StayColumns, read_amount
from sweep.study.forms import sequence
from sweep.study.model import Tolerance, ToleranceEnd

_PERCENT = re.compile(r"[%％‰]|per ?cent|pct|permille", re.IGNORECASE)

_FORMS = '"10 %", an amount such as "40 mm", ["-10 %", "+20 %"] or { from = a, to = b }'


def read_tolerances(
    given: Mapping[str, Any], slots: Mapping[str, Slot], columns: StayColumns, plain_si: bool
) -> dict[str, Tolerance]:
    """The tolerances in the order of the parameters, however they were listed."""
    names = [name for name, slot in slots.items() if slot.table != ("wind",)]
    for name in given:
        if name not in names:
            raise InputError(
                f"design.tolerance: {show(name)} is not a parameter of the cable or of a damper. "
                "A damper's parameters start with its name, so c in [dampers.d] is d_c. "
                f"{suggest(name, names)}"
            )
    if len(given) > limits.TOLERANCES:
        raise InputError(
            f"design.tolerance: {len(given)} tolerances are more than the limit of "
            f"{limits.TOLERANCES}. Leave out those that matter least."
        )
    tolerances = {}
    for name in names:
        if name in given:
            reader = _ToleranceReader(f"design.tolerance.{name}", slots[name], columns, plain_si)
            with at(reader.key):
                tolerances[name] = reader.read(given[name])
    return tolerances


class _ToleranceReader:
    def __init__(self, key: str, slot: Slot, columns: StayColumns, plain_si: bool) -> None:
        self.key = key
        self.quantity = slot.quantity
        self.columns = columns
        self.plain_si = plain_si

    def read(self, value: Any) -> Tolerance:
        if isinstance(value, Mapping) and "column" not in value:
            low, high = self._range(table(value, ("from", "to", "column")))
        elif (pair := sequence(value)) is not None:
            low, high = self._pair(pair)
        else:
            high = self._deviation(value, self.key)
            if isinstance(high.amount, float) and high.amount < 0:
                raise InputError('is negative. For one side only, write a pair: ["-10 %", "0 %"].')
            low = replace(high, negated=True)
        quantity = self.quantity
        floor = quantity.low if math.isfinite(quantity.low) else None
        ceiling = quantity.high if math.isfinite(quantity.high) else None
        return Tolerance(low, high, floor, ceiling)

    def _range(self, given: dict[str, Any]) -> tuple[ToleranceEnd, ToleranceEnd]:
        if set(given) != {"from", "to"}:
            raise InputError(f"needs both from and to. Write {_FORMS}.")
        ends = []
        for side in ("from", "to"):
            with at(side):
                value = read_amount(given[side], self.quantity, self.plain_si)
            ends.append(ToleranceEnd("value", self.columns.amount(value, f"{self.key}.{side}")))
        return ends[0], ends[1]

    def _pair(self, pair: list[Any]) -> tuple[ToleranceEnd, ToleranceEnd]:
        if len(pair) != 2:
            raise InputError(f"must be {_FORMS}, not {show(pair)}.")
        low = self._deviation(pair[0], f"{self.key}.below")
        high = self._deviation(pair[1], f"{self.key}.above")
        is_above = isinstance(low.amount, float) and low.amount > 0
        is_below = isinstance(high.amount, float) and high.amount < 0
        if is_above or is_below:
            raise InputError(
                "a pair gives the amounts below and above the nominal value, with their signs, "
                'such as ["-10 %", "+20 %"]. For a range of values, write { from = a, to = b }.'
            )
        return low, high

    def _deviation(self, value: Any, key: str) -> ToleranceEnd:
        """A share of the nominal value if it is a percentage, and otherwise an amount."""
        text = value.get("column") if isinstance(value, Mapping) else value
        unit = text if isinstance(text, str) else unwrapped(text).unit
        is_share = bool(unit and _PERCENT.search(unit))
        if is_share:
            quantity = Quantity(usual="%", low=-math.inf)
        else:
            quantity = replace(self.quantity, low=-math.inf, high=math.inf, positive=False)
            # Otherwise cells such as 10% would be taken for an amount of 0.1.
            remedy = (
                "holds percentages. Add % to its header, both in the schedule and in the config."
            )
            quantity = replace(quantity, refuses_percent=remedy)
        amount = self.columns.amount(read_amount(value, quantity, self.plain_si), key)
        return ToleranceEnd("share" if is_share else "offset", amount)
