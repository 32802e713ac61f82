"""A workbook's number, checked against what its format makes a person see."""

import math
import re

from sweep.errors import InputError
from sweep.inputs.messages import show
from sweep.inputs.units import factor, is_unit
from sweep.physics.quantities import Quantity
from sweep.schedule.numbers import Amount, Notation, read_cell
from sweep.schedule.sheet import Formatted, MisleadingCellError

_POINT = Notation(".", ".")
_FEET_AND_INCHES = {"'": "ft", "′": "ft", '"': "in", "″": "in"}
_BEFORE_NUMBER = re.compile(r"^[^\d]*?(?=\.?\d)")


def amount_of(cell: Formatted, key: Quantity, header_scale: float | None) -> Amount:
    """The stored number, with the unit that its format shows if the header has none.

    `header_scale` is the factor of the header's unit. The cell is refused unless what it shows
    is the stored number, apart from rounding.
    """
    stored = float(cell)
    if cell.format.only_rounds and stored > 0:
        return Amount(stored)
    text = cell.format.show(stored)
    if stored == 0 and not any(map(str.isdigit, text)):
        if re.search("[-–—]", text):  # Accountants' formats show zero as a dash.
            return Amount(stored)
        raise InputError(f"stores 0, and shows {show(text)}. Give a value, or show the zero.")

    section = cell.format.section_for(stored)
    try:
        shown = _read_shown(text)
        shown_scale = factor(shown.unit, key) if shown.unit else None
    except InputError:
        raise _misleading(cell, text) from None
    if section.percent_signs:
        amount = Amount(stored * 100, "%")
    elif header_scale is None:
        amount = Amount(stored, shown.unit)
    else:
        amount = Amount(stored)

    # Both numbers are compared in the unit that is shown.
    expected = amount.value
    if shown_scale is not None and header_scale is not None and not amount.unit:
        expected *= header_scale / shown_scale
    half_a_digit = 0 if section.in_full else 0.5000001 * 10.0**-section.decimals
    if not math.isclose(shown.value, expected, rel_tol=1e-12, abs_tol=half_a_digit):
        raise _misleading(cell, text)
    return amount


def _read_shown(text: str) -> Amount:
    """The number in a text such as "φ160 mm" or "(5.0)", with what follows it if that is a unit."""
    found = _BEFORE_NUMBER.match(text)
    prefix = found[0] if found else ""
    in_brackets = prefix.endswith("(") and text.endswith(")")
    rest = text[len(prefix) : -1] if in_brackets else text[len(prefix) :]
    value, suffix = read_cell(rest, _POINT)
    if in_brackets or re.search("[-−]", prefix):
        value = -value
    suffix = _FEET_AND_INCHES.get(suffix, suffix)
    if is_unit(suffix):
        return Amount(value, suffix)
    if re.search(r"^\w|[\d万亿千百]", suffix):  # It may be a unit that we do not know, or a factor.
        raise InputError(f"{show(suffix)} is not a unit.")
    return Amount(value)


def _misleading(cell: Formatted, text: str) -> MisleadingCellError:
    return MisleadingCellError(
        f"shows {show(text)} and stores {float(cell):.15g}, because of its format "
        f"{show(cell.format.code)}. Type the value that is meant, in the header's unit, and use "
        "the format General."
    )
