"""Random stays. A regime says how long and how slack the stays of one study are."""

import math
from collections.abc import Callable
from typing import NamedTuple

_DENSITY = 8500
"""The mass of a stay, per volume of its steel."""
_MODULUS = 195e9


def between(rng, low, high):
    """A random number that is uniform on a logarithmic scale."""
    return low * (high / low) ** rng.random()


def rounded(value, digits=5):
    return float(f"{value:.{digits}g}")


def _taut(rng, fall):
    return rng.uniform(210, 290)


def _near_crossover(rng, fall):
    sag = 4 * math.pi**2 * between(rng, 0.75, 1.3)
    return (fall**2 * _MODULUS / _DENSITY / sag) ** (1 / 6)


def _deep_sag(rng, fall):
    return math.sqrt(fall / rng.uniform(0.75, 1.3))


class Regime(NamedTuple):
    share: float
    lengths: tuple
    highest_modes: tuple
    wave_speed: Callable = _taut
    """From gL·cos θ, which sets the sag."""


REGIMES = {
    "ordinary stays": Regime(0.62, (60, 350), (3, 12)),
    "long stays": Regime(0.22, (300, 550), (14, 32)),
    "sag near the crossover": Regime(0.10, (300, 550), (2, 8), _near_crossover),
    "sag near L/8": Regime(0.06, (80, 250), (2, 6), _deep_sag),
}


def draw_stay(rng, regime, length, keys, tension=None):
    """A stay of about this length, with the optional parameters that are in `keys`."""
    length *= rng.uniform(0.8, 1.15)
    inclination = rng.uniform(18, 40 if length > 280 else 65)
    speed = regime.wave_speed(rng, 9.81 * length * math.cos(math.radians(inclination)))
    mass = tension / speed**2 if tension else rng.uniform(35, 120)
    tension, area = mass * speed**2, mass / _DENSITY
    bending = _MODULUS * area**2 / (4 * math.pi) * between(rng, 0.08, 1)
    optional = {
        "axial_stiffness": min(_MODULUS * area, 2500 * tension),
        "bending_stiffness": bending,
        "fixity": rng.uniform(0.2, 0.95),
        "end_stiffness": math.sqrt(tension * bending) * between(rng, 0.3, 20),
        "damping": between(rng, 3e-4, 2e-3),
        "amplitude": length * between(rng, 2e-4, 2e-3),
    }
    stay = {"length": length, "tension": tension, "mass": mass, "inclination": inclination}
    stay["diameter"] = 0.021 * math.sqrt(mass) * rng.uniform(0.9, 1.2)
    return stay | {key: value for key, value in optional.items() if key in keys}
