"""Roots of the cable with no dampers. NumPy or JAX.

In terms of the spatial wavenumber δ, with z² = δ² + εδ⁴ and γ² = δ² + 1/ε, the j-th symmetric and
the j-th antisymmetric mode each solve δ/2 = jπ + angle(δ). Both lie between the j-th and the next
symmetric root of the cable without sag, so modes 2j − 1 and 2j are these two, in order of size.
"""

import math
from collections.abc import Callable

import numpy as np

from sweep.physics.system import Cable, Number, is_literal, namespace

Angle = Callable[[Number], tuple[Number, Number]]
"""From δ to the sine and cosine of the angle, times any positive number."""


def bare_root(cable: Cable, mode: Number) -> Number:
    """The real root z of the given mode, counted from 1 in order of frequency."""
    if cable.taut:
        return mode * math.pi
    xp = namespace(cable.sag, cable.bending, cable.fixity, mode)
    lower, upper = bare_pair(cable, xp.ceil(mode / 2))
    return xp.where(mode % 2 == 1, lower, upper)


def bare_pair(cable: Cable, j: Number) -> tuple[Number, Number]:
    """The roots of modes 2j − 1 and 2j."""
    xp = namespace(cable.sag, cable.bending, cable.fixity, j)
    eps = 0.0 if cable.bending is None else cable.bending
    sag = 0.0 if cable.sag is None else cable.sag
    fixity, width = cable.held, xp.sqrt(eps + 1e-40)
    per_width = 1 / width

    def layer(delta: Number) -> tuple[Number, ...]:
        """δ/γ, 1 ∓ e^−γ, and the weight of the curvature in the end's condition."""
        stretch = xp.sqrt(1 + eps * delta * delta)
        across = _decay(xp.minimum(stretch * per_width, 45.0))
        return delta * width / stretch, 1 - across, 1 + across, (1 - fixity) * stretch

    def antisymmetric(delta: Number) -> tuple[Number, Number]:
        ratio, less, more, free = layer(delta)
        return fixity * ratio * less, fixity * more + free * less * (1 + ratio * ratio)

    def symmetric(delta: Number) -> tuple[Number, Number]:
        excess = (sag - delta * delta * (1 + eps * delta * delta)) * delta / 2
        if cable.bending is None:
            return excess, sag
        ratio, less, more, free = layer(delta)
        square, held = ratio * ratio, fixity * less
        return (
            excess * (held + free * more * (1 + square)) - sag * less * free * square * ratio,
            sag * (held * (1 + square) + free * more) - excess * fixity * ratio * more,
        )

    even = 2 * math.pi * j if is_literal(fixity, 0) else _solve(antisymmetric, j, 1, 6)
    odd = _solve(symmetric, j, 5, 6)
    a, b = (delta * xp.sqrt(1 + eps * delta**2) for delta in (odd, even))
    return xp.minimum(a, b), xp.maximum(a, b)


def _decay(gamma: Number) -> Number:
    """e^−γ to 1e-15, for γ from 3 to 45. From JAX 0.12, a loop of many `exp` is not vectorised."""
    small, value = gamma * (-1 / 64), 0.0
    for k in reversed(range(10)):
        value = 1 / math.factorial(k) + small * value
    for _ in range(6):
        value = value * value
    return value


def _solve(angle: Angle, j: Number, halvings: int, steps: int) -> Number:
    """Bisection, then the secant method, which needs no autodiff."""

    theta, slope, step, before = math.pi / 8 + 0 * j, 0.0, 0.0, 0.0  # δ/2 = jπ + θ
    for count in range(1, halvings + steps + 1):
        (y, x), (sin, cos) = angle(2 * (math.pi * j + theta)), _sincos(theta)
        miss = x * sin - y * cos
        if count <= halvings:
            step = namespace(miss).sign(miss) * (-0.625 * math.pi / 2**count)
        else:  # Once the steps are down to rounding, the slope stays as it was.
            slope = slope + step * (miss - before - slope * step) / (step * step + 1e-20)
            step = -miss / slope
        theta, before = theta + step, miss
    return 2 * (math.pi * j + theta)


def _sincos(theta: Number) -> tuple[Number, Number]:
    if namespace(theta) is np:  # A config is checked without JAX.
        return np.sin(theta), np.cos(theta)
    from sweep.physics.elementary import real_sincos

    return real_sincos(theta)
