"""Roots of the cable with no dampers, in NumPy or JAX.

In terms of the spatial wavenumber δ, with z² = δ² + εδ⁴ and γ² = δ² + 1/ε, the j-th symmetric and
the j-th antisymmetric mode each solve δ/2 = jπ + angle(δ). Both lie between the j-th and the next
symmetric root of the cable without sag, so modes 2j − 1 and 2j are these two, in order of size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.physics.system import LEAST_BENDING, Cable, Number, is_literal, namespace

Angle = Callable[[Number], tuple[Number, Number]]
"""From δ to the sine and cosine of the angle, times any positive number."""

_GREATEST_GAMMA = 45.0
"""Beyond this, e^−γ is lost in rounding beside 1."""
_MIDDLE_ANGLE, _HALF_RANGE = math.pi / 8, 0.625 * math.pi
"""Every angle lies between −π/2 and 3π/4."""
_SECANT_STEPS = 6


class _EndLayers(NamedTuple):
    """The terms by which the boundary layers enter the condition at an end."""

    ratio: Number
    """δ/γ."""
    less: Number
    """1 − e^−γ."""
    more: Number
    """1 + e^−γ."""
    free: Number
    """The weight of the curvature in that condition, where the fixity is that of the slope."""


def bare_root(cable: Cable, mode: Number) -> Number:
    """Return the real root z of the given mode, counted from 1 in order of frequency."""
    if cable.taut:
        return mode * math.pi
    xp = namespace(cable.sag, cable.bending, cable.fixity, mode)
    lower, upper = bare_pair(cable, xp.ceil(mode / 2))
    return xp.where(mode % 2 == 1, lower, upper)


def bare_pair(cable: Cable, j: Number) -> tuple[Number, Number]:
    """Return the roots of modes 2j − 1 and 2j."""
    xp = namespace(cable.sag, cable.bending, cable.fixity, j)
    bending = 0.0 if cable.bending is None else cable.bending
    sag = 0.0 if cable.sag is None else cable.sag
    fixity = cable.held
    width = xp.sqrt(bending + LEAST_BENDING)
    per_width = 1 / width

    def end_layers(delta: Number) -> _EndLayers:
        stretch = xp.sqrt(1 + bending * delta * delta)  # γ√ε
        across = _decay(xp.minimum(stretch * per_width, _GREATEST_GAMMA))
        return _EndLayers(delta * width / stretch, 1 - across, 1 + across, (1 - fixity) * stretch)

    def antisymmetric_angle(delta: Number) -> tuple[Number, Number]:
        ratio, less, more, free = end_layers(delta)
        return fixity * ratio * less, fixity * more + free * less * (1 + ratio * ratio)

    def symmetric_angle(delta: Number) -> tuple[Number, Number]:
        excess = (sag - delta * delta * (1 + bending * delta * delta)) * delta / 2  # (λ² − z²)δ/2
        if cable.bending is None:
            return excess, sag  # This is Irvine's equation.
        ratio, less, more, free = end_layers(delta)
        square = ratio * ratio
        held = fixity * less
        sin = excess * (held + free * more * (1 + square)) - sag * less * free * square * ratio
        cos = sag * (held * (1 + square) + free * more) - excess * fixity * ratio * more
        return sin, cos

    if is_literal(fixity, 0):
        antisymmetric = 2 * math.pi * j
    else:
        antisymmetric = _solve(antisymmetric_angle, j, halvings=1)
    symmetric = _solve(symmetric_angle, j, halvings=5)
    a, b = (delta * xp.sqrt(1 + bending * delta**2) for delta in (symmetric, antisymmetric))
    return xp.minimum(a, b), xp.maximum(a, b)


def _decay(gamma: Number) -> Number:
    """Return e^−γ to 1e-15, for γ from 3 to 45, as the 64th power of a Taylor series.

    From JAX 0.12, a loop with many calls of `exp` is not vectorised.
    """
    small = gamma * (-1 / 64)
    value = 0.0
    for k in reversed(range(10)):
        value = 1 / math.factorial(k) + small * value
    for _ in range(6):
        value = value * value
    return value


def _solve(angle: Angle, j: Number, halvings: int) -> Number:
    """Return the δ that solves δ/2 = jπ + angle(δ).

    This takes a few steps of bisection, and then the secant method, which needs no derivative.
    """
    theta = _MIDDLE_ANGLE + 0 * j  # δ/2 = jπ + θ, as an array like j
    slope = step = previous_error = 0.0
    for count in range(1, halvings + _SECANT_STEPS + 1):
        angle_sin, angle_cos = angle(2 * (math.pi * j + theta))
        sin, cos = _sincos(theta)
        error = angle_cos * sin - angle_sin * cos  # sin(θ − angle), times a positive number
        if count <= halvings:
            step = namespace(error).sign(error) * (-_HALF_RANGE / 2**count)
        else:
            # This is the secant's slope. Once the steps are down to rounding, it stays as it was.
            slope = slope + step * (error - previous_error - slope * step) / (step * step + 1e-20)
            step = -error / slope
        theta = theta + step
        previous_error = error
    return 2 * (math.pi * j + theta)


def _sincos(theta: Number) -> tuple[Number, Number]:
    """Return the sine and cosine. A config is checked without JAX, so NumPy must not import it."""
    if namespace(theta) is np:
        return np.sin(theta), np.cos(theta)
    from sweep.physics.elementary import real_sincos

    return real_sincos(theta)
