"""A slider's force F·|v/v₀|^α under a harmonic stroke. NumPy or JAX."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from sweep.physics.devices import Part
from sweep.physics.system import Number

_ZOOMS = 6
_TRIALS_EACH_SIDE = 6
"""The search for the peak force narrows by this factor in each zoom."""


def _exact_share(exponent: float) -> float:
    return 2 / math.sqrt(math.pi) * math.gamma(1 + exponent / 2) / math.gamma(1.5 + exponent / 2)


_SHARE_SERIES = Chebyshev.interpolate(np.vectorize(lambda u: _exact_share(u + 1)), deg=17)
_SHARE_TERMS: list[Number] = _SHARE_SERIES.convert(kind=Polynomial).coef.tolist()
"""The exact share as a polynomial in α − 1, by power."""


def harmonic_share(exponent: Number) -> Number:
    """Return the force's first harmonic over its peak, which is 4/π for friction and 1 at α = 1.

    This is a polynomial, exact to rounding for α from 0 to 2, which XLA can vectorise.
    """
    total = 0.0
    for term in reversed(_SHARE_TERMS):
        total = term + total * (exponent - 1)
    return total


def peak_force(part: Part, wavenumber: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    """Return the greatest force in a cycle, of a slider beside a spring and a dashpot."""
    speed = wavenumber * stroke
    spring = part.k * stroke
    dashpot = part.c * speed
    sliding = part.slip * (speed / part.velocity) ** part.exponent
    if not np.any(spring):
        return dashpot + sliding
    # The spring's peak is a quarter of a cycle after the others', so search that quarter.
    phase = np.full(np.shape(spring + sliding), np.pi / 4)
    half_width = np.pi / 4
    for _ in range(_ZOOMS):
        offsets = np.linspace(-half_width, half_width, 2 * _TRIALS_EACH_SIDE + 1)
        trials = np.clip(np.add.outer(offsets, phase), 0, np.pi / 2)
        cos = np.cos(trials)
        forces = spring * np.sin(trials) + dashpot * cos + sliding * cos**part.exponent
        phase = np.take_along_axis(trials, forces.argmax(axis=0)[None], axis=0)[0]
        half_width /= _TRIALS_EACH_SIDE
    return forces.max(axis=0)
