"""A free parameter's range as the searches see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.design.designs import Designs
from sweep.physics.system import Number

# The scale is linear below these shares of the largest value.
_LINEAR_FROM_ZERO = 1e-4
_LINEAR_ACROSS_ZERO = 0.03


@dataclass(frozen=True)
class Scale:
    """A map from places between 0 and 1 onto a free parameter's range.

    It is logarithmic, since optima span decades. A range that includes zero is linear near zero.
    Both cases are value = unit·sinh(a + b·place).
    """

    low: Number
    high: Number
    """The bounds are two numbers, or two arrays with a value for each design."""

    @staticmethod
    def of(designs: Designs, name: str) -> "Scale":
        return Scale(*designs.bounds(name))

    def take(self, rows: np.ndarray) -> "Scale":
        """Return the scale of the designs with these numbers."""
        return self if np.ndim(self.low) == 0 else Scale(self.low[rows], self.high[rows])

    @cached_property
    def _unit(self) -> Number:
        share = np.where(self.low == 0, _LINEAR_FROM_ZERO, _LINEAR_ACROSS_ZERO)
        return np.where(self.low > 0, self.low, share * np.maximum(-self.low, self.high))

    @cached_property
    def _start(self) -> Number:
        return np.arcsinh(self.low / self._unit)

    @cached_property
    def _width(self) -> Number:
        return np.arcsinh(self.high / self._unit) - self._start

    def value(self, place: np.ndarray) -> np.ndarray:
        """Return the values at these places. Places 0 and 1 give the bounds exactly."""
        value = self._unit * np.sinh(self._start + self._width * place)
        return np.where(place <= 0, self.low, np.where(place >= 1, self.high, value))

    def place(self, value: np.ndarray) -> np.ndarray:
        """Return the places of these values."""
        return ((np.arcsinh(value / self._unit) - self._start) / self._width).clip(0, 1)

    def slope(self, value: np.ndarray) -> np.ndarray:
        """Return the derivative of the value by the place."""
        return self._width * np.sqrt(value * value + self._unit**2)
