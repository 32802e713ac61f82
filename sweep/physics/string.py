"""The characteristic function of a cable without bending, by shooting from the lower end.

    v'' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j),    v(0) = v(1) = 0

With w = v'/z, a span of length l rotates (v, w) by the angle zl, and a device adds (Z/z)·v to w.
"""

from collections.abc import Callable
from itertools import pairwise

import jax.numpy as jnp

from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex, select
from sweep.physics.stiffness import impedance
from sweep.physics.system import Number, System

Station = tuple[Number, Complex]
"""A device's position and its Z/z."""
Turn = Callable[[Complex], tuple[Complex, Complex]]
"""The sine and cosine of an angle."""


def string_function(system: System, z: Complex, turn: Turn = sincos) -> Complex:
    """Zero where z is a root. For a taut string it is v(1), starting from (v, w) = (0, 1)."""
    per_z = 1 / z
    stations = _in_order([(d.x, impedance(d, z) * per_z) for d in system.dampers])
    ends = [0, *(x for x, _ in stations), 1]
    turns = [turn(z * (b - a)) for a, b in pairwise(ends)]

    def shoot(slope: int, offset: int) -> tuple[Complex, Complex]:
        """v(1) and ∫v dx, from w(0) = slope under the uniform load z²·offset."""
        u, w, kicks = Complex(-offset), Complex(slope), Complex(0)  # u = v − offset
        for (sin, cos), (_, ratio) in zip(turns, [*stations, (1, Complex(0))], strict=True):
            u, w = cos * u + sin * w, cos * w - sin * u
            kick = ratio * (u + offset)
            w, kicks = w + kick, kicks + kick
        return u + offset, offset + (slope + kicks - w) * per_z

    end, area = shoot(1, 0)
    sag = system.cable.sag
    if sag is None:
        return end
    # Sag adds the uniform load λ²∫v dx, so a mode mixes the free and the loaded solution.
    loaded_end, loaded_area = shoot(0, 1)
    return end - sag * per_z * per_z * (end * loaded_area - area * loaded_end)


def _in_order(stations: list[Station]) -> list[Station]:
    """Sort by position, separately at every point of the batch."""
    for last in range(1, len(stations)):
        for i in reversed(range(last)):
            (xa, a), (xb, b) = stations[i : i + 2]
            keep = xa <= xb
            stations[i] = jnp.where(keep, xa, xb), select(keep, a, b)
            stations[i + 1] = jnp.where(keep, xb, xa), select(keep, b, a)
    return stations
