"""The characteristic function of a cable without bending, by shooting from the lower end.

    v'' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j),    v(0) = v(1) = 0

With w = v'/z, a span of length l rotates (v, w) by the angle zl, and a device adds (Z/z)·v to w.
The *free* solution starts from (v, w) = (0, 1). For a taut string, z is a root if it ends at v = 0.

Sag adds the uniform load λ²∫v dx, so a mode mixes the free solution with a *loaded* one, in which
u = v − 1 rotates as v does. Only the cross products of the two solutions enter F. Carrying those,
and not the loaded solution itself, avoids a cancellation behind a very stiff device.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex, select
from sweep.physics.stiffness import impedance
from sweep.physics.system import Number, System, where

Turn = Callable[[Complex], tuple[Complex, Complex]]
"""A function that gives the sine and cosine of an angle."""


class _Station(NamedTuple):
    x: Number
    ratio: Complex
    """The device's Z/z."""


class _Span(NamedTuple):
    """A stretch of free cable, and the device at its upper end."""

    angle: Complex
    """z times its length."""
    ratio: Complex
    """That device's Z/z, or 0 for the last span."""


def string_function(system: System, z: Complex, turn: Turn = sincos) -> Complex:
    """Return a function that is zero where z is a root. For a taut string it is v(1)."""
    per_z = 1 / z
    stations = _in_order([_Station(d.x, impedance(d, z) * per_z) for d in system.dampers])
    stations = [_Station(0, Complex(0)), *stations, _Station(1, Complex(0))]
    spans = [_Span(z * (end.x - start.x), end.ratio) for start, end in pairwise(stations)]
    if system.cable.sag is None:
        return _shoot_taut(spans, turn)
    return _shoot_sagging(spans, turn, system.cable.sag, per_z)


def _shoot_taut(spans: list[_Span], turn: Turn) -> Complex:
    v, w = Complex(0), Complex(1)
    for angle, ratio in spans:
        sin, cos = turn(angle)
        v, w = cos * v + sin * w, cos * w - sin * v
        w = w + ratio * v
    return v


def _shoot_sagging(spans: list[_Span], turn: Turn, sag: Number, per_z: Complex) -> Complex:
    # The free solution, whose `area` is z∫v dx.
    v, w, area = Complex(0), Complex(1), Complex(0)
    # The cross products of the free and the loaded solution, each named by its pair of parts.
    u_w, u_area, w_area = Complex(1), Complex(0), Complex(0)
    for angle, ratio in spans:
        half_sin, half_cos = turn(0.5 * angle)
        versine = 2 * half_sin * half_sin  # This is 1 − cos, but keeps its digits as z → 0.
        sin = 2 * half_sin * half_cos
        cos = 1 - versine

        # Along the span.
        area = area + versine * w + sin * v
        u_area, w_area = (
            cos * u_area + sin * w_area - versine * u_w,
            cos * w_area - sin * (u_area + u_w),
        )
        v, w = cos * v + sin * w, cos * w - sin * v

        # Across the device.
        w_area = w_area + ratio * (u_area - area)
        kick = ratio * v
        w = w + kick
        u_w = u_w + kick
    return v - sag * per_z * per_z * (v + (u_area - area) * per_z)


def _in_order(stations: list[_Station]) -> list[_Station]:
    """Sort by position, separately at every point of the batch. This is an insertion sort."""
    for last in range(1, len(stations)):
        for i in reversed(range(last)):
            a, b = stations[i : i + 2]
            ordered = a.x <= b.x
            stations[i] = _Station(where(ordered, a.x, b.x), select(ordered, a.ratio, b.ratio))
            stations[i + 1] = _Station(where(ordered, b.x, a.x), select(ordered, b.ratio, a.ratio))
    return stations
