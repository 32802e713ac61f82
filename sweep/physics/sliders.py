"""A slider's force F·|v/v₀|^α under a harmonic stroke. NumPy or JAX."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from sweep.physics.devices import Part
from sweep.physics.system import Number


def _exact_share(exponent: float) -> float:
    return 2 / math.sqrt(math.pi) * math.gamma(1 + exponent / 2) / math.gamma(1.5 + exponent / 2)


_SHARE: list[Number] = (
    Chebyshev.interpolate(np.vectorize(lambda u: _exact_share(u + 1)), 17)
    .convert(kind=Polynomial)
    .coef.tolist()
)


def harmonic_share(exponent: Number) -> Number:
    """The amplitude of the force's first harmonic over its peak: 4/π for friction, and 1 at α = 1.

    This is a polynomial, exact to rounding for α from 0 to 2, which XLA can vectorise.
    """
    total = 0.0
    for term in _SHARE[::-1]:
        total = term + total * (exponent - 1)
    return total


def peak_force(part: Part, wavenumber: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    """The greatest force in a cycle, of a slider beside a spring and a dashpot."""
    speed = wavenumber * stroke
    spring, dashpot = part.k * stroke, part.c * speed
    sliding = part.slip * (speed / part.velocity) ** part.exponent
    if not np.any(spring):
        return dashpot + sliding
    # The spring's peak is a quarter of a cycle from the others'.
    phase, reach = np.full(np.shape(spring + sliding), np.pi / 4), np.pi / 4
    for _ in range(6):
        trials = np.clip(
            phase + np.linspace(-reach, reach, 13).reshape(-1, *[1] * phase.ndim), 0, np.pi / 2
        )
        cos = np.cos(trials)
        forces = spring * np.sin(trials) + dashpot * cos + sliding * cos**part.exponent
        phase, reach = np.take_along_axis(trials, forces.argmax(axis=0)[None], 0)[0], reach / 6
    return forces.max(axis=0)
