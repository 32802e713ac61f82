"""From named parameters, dimensionless or in SI units, to a dimensionless `System`.

These are plain arithmetic on NumPy or JAX arrays, so derivatives with respect to any parameter
follow from the chain rule, and a config can be checked without JAX.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sweep.physics.bare import bare_root
from sweep.physics.system import Cable, Damper, Number, System, namespace

GRAVITY = 9.81
AIR_DENSITY = 1.23
STEEL_DENSITY, STEEL_MODULUS = 7850.0, 200e9

Values = Mapping[str, Number]
"""Parameters by name, such as ``tension`` or ``outer_eta``: SI units, angles in degrees."""


@dataclass(frozen=True)
class Mount:
    """A named damper, and the end from which its position is measured."""

    name: str
    kind: str
    end: Literal["lower", "upper"] = "lower"


@dataclass(frozen=True)
class Layout:
    """What is the same at every point of a study. Hashable, so that JAX can compile for it."""

    mounts: tuple[Mount, ...]
    ends: Literal["pinned", "clamped"] | None = None
    ties: tuple[tuple[str, str], ...] = ()
    """Pairs of a tied parameter and its source, which is never itself tied."""

    def tie(self, values: Values) -> dict[str, Number]:
        """The values with the parameters that are tied to them added."""
        return {**values, **{name: values[src] for name, src in self.ties if src in values}}


# A damper's physical key: its dimensionless key, and that value from (value, L, T, m).
PHYSICAL: dict[str, tuple[str, Callable[..., Number]]] = {
    "distance": ("x", lambda d, length, tension, mass: d / length),
    "c": ("eta", lambda c, length, tension, mass: c / (mass * tension) ** 0.5),
    "k": ("k_bar", lambda k, length, tension, mass: k * length / tension),
    "support_stiffness": ("ks_bar", lambda k, length, tension, mass: tension / (k * length)),
    "inertance": ("mu", lambda b, length, tension, mass: b / (mass * length)),
    "mass": ("mu", lambda b, length, tension, mass: b / (mass * length)),
    "force": ("force_bar", lambda f, length, tension, mass: f / tension),
    "amplitude": ("amplitude_bar", lambda a, length, tension, mass: a / length),
}
DIMENSIONLESS = ("x", "eta", "k_bar", "phi", "ks_bar", "mu")


def sag_load(values: Values) -> Number:
    """q = mgL cos θ / T. The sag at mid-span is qL/8."""
    angle = values["inclination"] * (math.pi / 180)
    weight = values["mass"] * GRAVITY * values["length"]
    return weight * namespace(angle).cos(angle) / values["tension"]


def axial_ratio(values: Values) -> Number:
    """EA/T, over the sagging cable's effective length. Irvine's λ² is q² times this."""
    return values["axial_stiffness"] / values["tension"] / (1 + sag_load(values) ** 2 / 8)


def solid_bar_bending(values: Values) -> Number:
    """EI/(TL²) if the mass were one round steel bar, which is stiffer than a bundle of strands."""
    area = values["mass"] / STEEL_DENSITY
    return STEEL_MODULUS * area**2 / (4 * math.pi) / (values["tension"] * values["length"] ** 2)


def frequency_scale(values: Values) -> Number:
    """Hertz per unit of z: √(T/m) / (2πL)."""
    return (values["tension"] / values["mass"]) ** 0.5 / (2 * math.pi * values["length"])


def scruton_scale(values: Values) -> Number:
    """The Scruton number per unit of total damping ratio: m / (ρD²)."""
    density = values.get("wind_air_density", AIR_DENSITY)
    return values["mass"] / (density * values["diameter"] ** 2)


def decrement_of(zeta: Number) -> Number:
    """The logarithmic decrement δ = 2πζ/√(1 − ζ²). Motion that does not swing has a huge one."""
    return 2 * math.pi * zeta / np.sqrt(np.maximum(1 - zeta * zeta, 1e-30))


def ratio_of(decrement: Number) -> Number:
    """The damping ratio with this logarithmic decrement."""
    return decrement / (4 * math.pi**2 + decrement * decrement) ** 0.5


def total_damping(values: Values, zeta: Number, efficiency: float) -> Number:
    """The cable's own damping ratio, and the credited share of the dampers'."""
    if "own_log_decrement" in values:
        return ratio_of(values["own_log_decrement"]) + efficiency * zeta
    return values.get("damping", 0.0) + efficiency * zeta


def bare_frequency(layout: Layout, values: Values, mode: Number) -> Number:
    """A mode's frequency in Hz with no dampers."""
    return bare_root(cable_of(layout, values), mode) * frequency_scale(values)


def cable_of(layout: Layout, values: Values) -> Cable:
    """The bare cable. `values` must already hold any tied parameters of the cable."""
    sag, bending = values.get("sag"), values.get("bending")
    if "axial_stiffness" in values:
        sag = sag_load(values) ** 2 * axial_ratio(values)
    if "bending_stiffness" in values:
        bending = values["bending_stiffness"] / (values["tension"] * values["length"] ** 2)
    return Cable(sag, bending, None if bending is None else layout.ends)


def system_of(layout: Layout, values: Values) -> System:
    """The cable and its dampers, with every position measured from the lower end."""
    values = layout.tie(values)
    return System(cable_of(layout, values), tuple(_damper(m, values) for m in layout.mounts))


def _damper(mount: Mount, values: Values) -> Damper:
    prefix = f"{mount.name}_"
    own = {key: values[prefix + key] for key in DIMENSIONLESS if prefix + key in values}
    for key, (target, scale) in PHYSICAL.items():
        if prefix + key in values:
            cable = values["length"], values["tension"], values["mass"]
            own[target] = scale(values[prefix + key], *cable)
    x = own.pop("x")
    return Damper(mount.kind, 1 - x if mount.end == "upper" else x, own)
