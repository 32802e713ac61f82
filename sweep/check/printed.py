"""From the printed inputs to a model in which the length, the tension and the mass are 1."""

import math
from collections.abc import Mapping
from typing import NamedTuple

_GRAVITY = 9.81


class PrintedDamper(NamedTuple):
    name: str
    kind: str
    end: str
    """The end from which the position is measured: "lower" or "upper"."""


class PrintedStay(NamedTuple):
    values: Mapping[str, float]
    """The parameters by name, in SI units and degrees."""
    dampers: tuple[PrintedDamper, ...]
    ends: str | None
    sideways: bool


class PlainCable(NamedTuple):
    """The dimensionless cable, and its scales, which are NaN if they are not given."""

    length: float
    tension: float
    mass: float
    sag: float
    bending: float
    fixity: float
    own_damping: float
    amplitude: float
    """As a share of the length, or 0 if there is none."""

    @property
    def wave_speed(self) -> float:
        return math.sqrt(self.tension / self.mass)

    @property
    def hertz(self) -> float:
        """The frequency for z = 1."""
        return self.wave_speed / (2 * math.pi * self.length)


def plain_cable(stay: PrintedStay) -> PlainCable:
    values = stay.values
    length, tension, mass = (values.get(key, math.nan) for key in ("length", "tension", "mass"))
    if "weight" in values:
        mass = values["weight"] / _GRAVITY

    sag, axial = values.get("sag", 0.0), values.get("axial_stiffness")
    if "modulus" in values and "area" in values:
        axial = values["modulus"] * values["area"]
    if axial is not None:
        load = mass * _GRAVITY * length * math.cos(math.radians(values["inclination"])) / tension
        sag = load**2 * axial / tension / (1 + load**2 / 8)
    if stay.sideways:
        sag = 0.0

    bending = values.get("bending", 0.0)
    if "bending_stiffness" in values:
        bending = values["bending_stiffness"] / (tension * length**2)
    fixity = 1.0 if stay.ends == "clamped" else values.get("fixity", 0.0)
    if spring := values.get("end_stiffness"):
        fixity = spring / (spring + tension * length * math.sqrt(bending))

    damping = values.get("damping", 0.0)
    if decrement := values.get("own_log_decrement"):
        damping = decrement / math.hypot(2 * math.pi, decrement)
    amplitude = values["amplitude"] / length if "amplitude" in values else 0.0
    return PlainCable(length, tension, mass, sag, bending, fixity, damping, amplitude)


def plain_damper(stay: PrintedStay, damper: PrintedDamper, cable: PlainCable) -> dict[str, float]:
    """Return a damper's dimensionless values, with `x` measured from the lower end."""
    prefix = f"{damper.name}_"
    given = {k.removeprefix(prefix): v for k, v in stay.values.items() if k.startswith(prefix)}
    length, tension, mass = cable.length, cable.tension, cable.mass
    units = {
        "distance": ("x", length),
        "c": ("eta", math.sqrt(tension * mass)),
        "k": ("k_bar", tension / length),
        "mass": ("mu", mass * length),
        "inertance": ("mu", mass * length),
        "force": ("force", tension),
        "amplitude": ("amplitude", length),
    }
    plain = {key: given.get(key, 0.0) for key in ("x", "eta", "k_bar", "phi", "mu", "exponent")}
    plain |= {name: given[key] / unit for key, (name, unit) in units.items() if key in given}
    plain["velocity"] = given.get("velocity", 1.0) / cable.wave_speed
    if given.get("height"):
        plain["x"] = given["height"] / (length * math.sin(math.radians(stay.values["inclination"])))
    if damper.end == "upper":
        plain["x"] = 1 - plain["x"]
    if "frequency" in given:
        plain["k_bar"] = plain["mu"] * (given["frequency"] / cable.hertz) ** 2
    if "damping" in given:
        plain["eta"] = 2 * given["damping"] * math.sqrt(plain["k_bar"] * plain["mu"])
    if "support_stiffness" in given:
        plain["support"] = given["support_stiffness"] * length / tension
    elif given.get("ks_bar"):
        plain["support"] = 1 / given["ks_bar"]
    return plain
