"""Friction and power laws under a harmonic stroke."""

import math
from typing import NamedTuple

import numpy as np

STUCK = 1e11
"""The dashpot that stands for a slider that does not move."""
_PHASES = np.linspace(0, np.pi / 2, 500)


class SliderLaw(NamedTuple):
    """The force is force·|v/velocity|^exponent."""

    force: float
    exponent: float
    velocity: float

    def force_at(self, speed: float) -> float:
        return self.force * (speed / self.velocity) ** self.exponent

    def harmonic(self, speed: float) -> float:
        """Return the first harmonic of the force, at this amplitude of the speed."""
        half = self.exponent / 2
        share = 2 / math.sqrt(math.pi) * math.gamma(1 + half) / math.gamma(1.5 + half)
        return share * self.force_at(speed)

    def dashpot(self, speed: float) -> float:
        """Return the dashpot that dissipates the same energy."""
        speed = max(speed, 1e-100)
        return min(self.harmonic(speed) / speed, STUCK)

    def peak(self, speed: float, spring_force: float, dashpot_force: float) -> float:
        """Return the greatest force in a cycle, beside a spring and a dashpot."""
        sin, cos = np.sin(_PHASES), np.cos(_PHASES)
        sliding = self.force_at(speed) * cos**self.exponent
        return float(np.max(spring_force * sin + dashpot_force * cos + sliding))
