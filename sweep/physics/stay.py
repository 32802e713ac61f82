"""Formulas on a stay's named parameters: plain arithmetic on NumPy or JAX arrays."""

import math
from collections.abc import Mapping

import numpy as np

from sweep.physics.system import Number, namespace

GRAVITY = 9.81
AIR_DENSITY = 1.23
MOST_SAG = 1 / 8
"""The model of a shallow cable holds up to this sag at mid-span, over the length."""
STEEL_DENSITY = 7850.0
STEEL_MODULUS = 200e9
STRAND_MODULUS = 195e9
STEEL_SHARE = 0.9
"""Of a stay's mass. The rest is its sheaths, its wax and its pipe."""

Values = Mapping[str, Number]
"""Parameters by name, such as ``tension`` or ``outer_eta``: SI units, angles in degrees."""


def completed(values: Values) -> dict[str, Number]:
    """Return the values with the mass and the axial stiffness added, if other keys give them."""
    found = dict(values)
    if "weight" in values:
        found["mass"] = values["weight"] / GRAVITY
    if "modulus" in values and "area" in values:
        found["axial_stiffness"] = values["modulus"] * values["area"]
    return found


def with_value(values: Values, name: str, value: Number) -> dict[str, Number]:
    """Return the values with one changed, through the keys that make it if there are any."""
    if name == "mass" and "weight" in values:
        return {**values, "weight": value * GRAVITY}
    if name == "axial_stiffness" and "modulus" in values:
        return {**values, "modulus": value / values["area"]}
    return {**values, name: value}


def sag_load(values: Values) -> Number:
    """Return q = mgL cos θ / T. The sag at mid-span is qL/8."""
    angle = values["inclination"] * (math.pi / 180)
    weight = values["mass"] * GRAVITY * values["length"]
    return weight * namespace(angle).cos(angle) / values["tension"]


def axial_ratio(values: Values) -> Number:
    """Return EA/T, over the sagging cable's effective length. Irvine's λ² is q² times this."""
    return values["axial_stiffness"] / values["tension"] / (1 + sag_load(values) ** 2 / 8)


def solid_bar_bending(values: Values) -> Number:
    """Return EI/(TL²) for a round steel bar of this mass. A bundle of strands is less stiff."""
    area = values["mass"] / STEEL_DENSITY
    return STEEL_MODULUS * area**2 / (4 * math.pi) / (values["tension"] * values["length"] ** 2)


def strand_axial_stiffness(values: Values) -> Number:
    """Return the EA that is usual for a stay of strands with this mass."""
    return STRAND_MODULUS * STEEL_SHARE * values["mass"] / STEEL_DENSITY


def frequency_scale(values: Values) -> Number:
    """Return the hertz per unit of z, which is √(T/m) / (2πL)."""
    return (values["tension"] / values["mass"]) ** 0.5 / (2 * math.pi * values["length"])


def scruton_scale(values: Values) -> Number:
    """Return the Scruton number per unit of total damping ratio, which is m / (ρD²)."""
    density = values.get("wind_air_density", AIR_DENSITY)
    return values["mass"] / (density * values["diameter"] ** 2)


def decrement_of(zeta: Number) -> Number:
    """Return the logarithmic decrement δ = 2πζ/√(1 − ζ²). For ζ ≥ 1 it is huge, but finite."""
    return 2 * math.pi * zeta / np.sqrt(np.maximum(1 - zeta * zeta, 1e-30))


def ratio_of(decrement: Number) -> Number:
    """Return the damping ratio with this logarithmic decrement."""
    return decrement / (4 * math.pi**2 + decrement * decrement) ** 0.5
