"""The characteristic function of a cable without bending, by shooting from the lower end.

    v'' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j),    v(0) = v(1) = 0

With w = v'/z, a span of length l rotates (v, w) by the angle zl, and a device adds (Z/z)·v to w.
"""

from collections.abc import Callable
from itertools import pairwise

from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex, select
from sweep.physics.stiffness import impedance
from sweep.physics.system import Number, System, where

Station = tuple[Number, Complex]
"""A device's position and its Z/z."""
Turn = Callable[[Complex], tuple[Complex, Complex]]
"""The sine and cosine of an angle."""


def string_function(system: System, z: Complex, turn: Turn = sincos) -> Complex:
    """Zero where z is a root. For a taut string it is v(1), starting from (v, w) = (0, 1)."""
    per_z = 1 / z
    stations = _in_order([(d.x, impedance(d, z) * per_z) for d in system.dampers])
    ends = [0, *(x for x, _ in stations), 1]
    angles = [z * (b - a) for a, b in pairwise(ends)]
    # The free solution starts from (v, w) = (0, 1), and `area` is its z∫v dx. Sag adds the uniform
    # load λ²∫v dx, so a mode mixes it with a loaded solution, in which u = v − 1 turns as v does.
    # Only the cross products of the two matter, named here by their pairs. Carrying those, and not
    # the loaded solution, avoids a cancellation behind a very stiff device.
    v, w, area, sag = Complex(0), Complex(1), Complex(0), system.cable.sag
    u_w, u_area, w_area = Complex(1), Complex(0), Complex(0)
    for angle, (_, ratio) in zip(angles, [*stations, (1, Complex(0))], strict=True):
        sin, cos = turn(angle if sag is None else 0.5 * angle)
        if sag is not None:
            versine = 2 * sin * sin  # 1 − cos, which keeps its digits as z → 0
            sin, cos = 2 * sin * cos, 1 - versine
            area = area + versine * w + sin * v
            u_area, w_area = (
                cos * u_area + sin * w_area - versine * u_w,
                cos * w_area - sin * (u_area + u_w),
            )
            w_area = w_area + ratio * (u_area - area)
        v, w = cos * v + sin * w, cos * w - sin * v
        kick = ratio * v
        w, u_w = w + kick, u_w + kick
    return v if sag is None else v - sag * per_z * per_z * (v + (u_area - area) * per_z)


def _in_order(stations: list[Station]) -> list[Station]:
    """Sort by position, separately at every point of the batch."""
    for last in range(1, len(stations)):
        for i in reversed(range(last)):
            (xa, a), (xb, b) = stations[i : i + 2]
            keep = xa <= xb
            stations[i] = where(keep, xa, xb), select(keep, a, b)
            stations[i + 1] = where(keep, xb, xa), select(keep, b, a)
    return stations
