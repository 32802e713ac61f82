"""A free parameter's range as the searches see it."""

import math
from dataclasses import dataclass

import numpy as np

from sweep.study.model import Free


@dataclass(frozen=True)
class Scale:
    """A map from [0, 1] onto a free parameter's range, logarithmic since optima span decades.

    A range that includes zero is linear near zero. Both cases are value = unit·sinh(a + bt).
    """

    low: float
    high: float
    unit: float

    @staticmethod
    def of(free: Free) -> "Scale":
        size = max(-free.low, free.high)
        unit = free.low if free.low > 0 else size * (1e-4 if free.low == 0 else 0.03)
        return Scale(free.low, free.high, unit)

    @property
    def width(self) -> float:
        return math.asinh(self.high / self.unit) - math.asinh(self.low / self.unit)

    def value(self, t: np.ndarray) -> np.ndarray:
        grown = np.exp(math.asinh(self.low / self.unit) + self.width * t)
        value = 0.5 * self.unit * (grown - 1 / grown)
        value[t <= 0], value[t >= 1] = self.low, self.high
        return value

    def slope(self, value: np.ndarray) -> np.ndarray:
        """d value / dt."""
        return self.width * np.sqrt(value * value + self.unit**2)
