"""The digits of a printed number. They are true, and they agree with the verdict."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from sweep.design.verdict import ROUNDING
from sweep.study.labels import NO_VALUE, Label
from sweep.study.model import Study, amount_of
from sweep.study.requirements import requirements_of

INPUT_DIGITS = 7
RESULT_DIGITS = 4
BOUND_DIGITS = 10
"""A requirement has so many, since the verdict tells values apart to about a part in 10⁹."""

Side = Literal["down", "up"]


def plain(value: float, digits: int = INPUT_DIGITS) -> str:
    """A number with no exponent and no needless zeros.

    It keeps every digit before the point. One that is exact in `INPUT_DIGITS` is not rounded.
    """
    if not math.isfinite(value):
        return NO_VALUE
    if math.isclose(float(f"{value:.{INPUT_DIGITS}g}"), value, rel_tol=1e-12):
        digits = max(digits, INPUT_DIGITS)
    digits = max(digits, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value + 0.0, digits, unique=False, fractional=False, trim="-")


def bounds_on(study: Study, key: str) -> list[float]:
    """The values that a study's requirements with this key have, for any of its stays."""
    columns = {name: parameter.values for name, parameter in study.parameters.items()}
    amounts = (amount_of(r.value, columns) for r in requirements_of(study) if r.key == key)
    return [bound for amount in amounts for bound in np.unique(amount).tolist()]


def decimals_of(label: Label, bounds: Iterable[float]) -> int:
    """With fewer decimals, a value that meets one of these bounds could seem to miss it."""
    texts = (plain(bound * label.scale, BOUND_DIGITS) for bound in bounds)
    return max((len(text.partition(".")[2]) for text in texts), default=0)


def to_side(values: Any, decimals: int, side: Side) -> Any:
    """Round down or up. What the verdict takes for a rounding error does not move a number."""
    units = values * 10.0**decimals
    noise = np.minimum(ROUNDING * np.abs(units), 0.1)
    return (np.floor(units + noise) if side == "down" else np.ceil(units - noise)) / 10.0**decimals
