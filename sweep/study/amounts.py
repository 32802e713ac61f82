"""Numbers in a config that may differ by stay, written as `{ column = "header" }`.

Such a column becomes a parameter along `case`. It is named after the key that uses it, such as
`design.zeta`, so it can never take the name of a cable's or a damper's parameter.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sweep.errors import InputError
from sweep.inputs.messages import show, table
from sweep.inputs.units import number, written_unit
from sweep.physics.quantities import Quantity
from sweep.schedule.headers import folded
from sweep.study.model import Amount


@dataclass(frozen=True)
class ColumnOf:
    """A number that the config leaves to a column of the schedule."""

    header: str
    quantity: Quantity


def read_amount(value: Any, quantity: Quantity, plain_si: bool) -> float | ColumnOf:
    """Read one number in the quantity's range, or a reference to a column."""
    if isinstance(value, Mapping):
        header = table(value, ("column",)).get("column")
        if not isinstance(header, str) or not header.strip():
            raise InputError(f'must be a number, or {{ column = "header" }}, not {show(value)}.')
        return ColumnOf(header, quantity)
    converted = number(value, quantity, plain_si)
    quantity.written_in(written_unit(value, quantity)).check(converted)
    return converted


@dataclass(frozen=True)
class ColumnUse:
    key: str
    """The key of the config that uses the column."""
    name: str
    """The parameter that holds the column's values."""
    column: ColumnOf


@dataclass
class StayColumns:
    """Collects the columns that a config's keys use. A column that is used twice is read once."""

    named: Mapping[str, str | int]
    """The config's own [cases] columns."""
    uses: list[ColumnUse] = field(default_factory=list)

    def amount(self, value: float | ColumnOf, key: str) -> Amount:
        """A number as it is, or the name of the parameter that will hold a column's values."""
        if not isinstance(value, ColumnOf):
            return value
        taken = {folded(h): name for name, h in self.named.items() if isinstance(h, str)}
        taken |= {folded(use.column.header): use.name for use in self.uses}
        name = taken.get(folded(value.header), key)
        self.uses.append(ColumnUse(key, name, value))
        return name

    @property
    def to_read(self) -> dict[str, ColumnOf]:
        """The columns that give no parameter of the model. Each use checks its own range later."""
        return {
            use.name: replace(use.column, quantity=_unbounded(use.column.quantity))
            for use in self.uses
            if use.name == use.key
        }


def _unbounded(quantity: Quantity) -> Quantity:
    return replace(quantity, low=-math.inf, high=math.inf, positive=False)


def amount_data(amount: Amount) -> Any:
    """An amount as a cube's config holds it. A column stands under its coordinate's name."""
    return {"column": amount} if isinstance(amount, str) else amount
