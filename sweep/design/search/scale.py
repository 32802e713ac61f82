"""A free parameter's range as the searches see it."""

import math
from dataclasses import dataclass

import numpy as np

from sweep.study.model import Free

# The scale is linear below these shares of the largest value.
_LINEAR_FROM_ZERO = 1e-4
_LINEAR_ACROSS_ZERO = 0.03


@dataclass(frozen=True)
class Scale:
    """A map from places between 0 and 1 onto a free parameter's range.

    It is logarithmic, since optima span decades. A range that includes zero is linear near zero.
    Both cases are value = unit·sinh(a + b·place).
    """

    low: float
    high: float
    unit: float

    @staticmethod
    def of(free: Free) -> "Scale":
        if free.low > 0:
            return Scale(free.low, free.high, free.low)
        share = _LINEAR_FROM_ZERO if free.low == 0 else _LINEAR_ACROSS_ZERO
        return Scale(free.low, free.high, share * max(-free.low, free.high))

    @property
    def _start(self) -> float:
        return math.asinh(self.low / self.unit)

    @property
    def _width(self) -> float:
        return math.asinh(self.high / self.unit) - self._start

    def value(self, place: np.ndarray) -> np.ndarray:
        """Return the values at these places. Places 0 and 1 give the bounds exactly."""
        value = self.unit * np.sinh(self._start + self._width * place)
        value[place <= 0] = self.low
        value[place >= 1] = self.high
        return value

    def place(self, value: np.ndarray) -> np.ndarray:
        """Return the places of these values."""
        return ((np.arcsinh(value / self.unit) - self._start) / self._width).clip(0, 1)

    def slope(self, value: np.ndarray) -> np.ndarray:
        """Return the derivative of the value by the place."""
        return self._width * np.sqrt(value * value + self.unit**2)
