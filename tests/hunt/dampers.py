"""Random dampers, with sizes around those that suit the stay."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tests.hunt.stays import between


class Site(NamedTuple):
    """The scales of a damper at one place on a stay, for the mode that it is aimed at."""

    spring: float
    """T/x, the stiffness of the cable there."""
    omega: float
    stroke: float
    cable_mass: float

    def dashpot(self, rng):
        return self.spring / self.omega * between(rng, 0.5, 12 if rng.random() < 0.25 else 2.5)


def _viscous(rng, site):
    return {"c": site.dashpot(rng), "k": site.spring * between(rng, 0.03, 0.8)}


def _negative_spring(rng, site):
    share = rng.uniform(0.1, 0.75)
    return {"c": site.dashpot(rng) * (1 - share), "k": -share * site.spring}


def _rubber(rng, site):
    return {"k": site.spring * between(rng, 0.4, 5), "phi": rng.uniform(0.15, 0.8)}


def _inertial(rng, site):
    inertance = site.spring / site.omega**2 * between(rng, 0.05, 1.2)
    return {"c": site.dashpot(rng) * 0.6, "inertance": inertance, "k": site.spring * 0.1}


def _tuning(rng, site):
    frequency = site.omega / (2 * math.pi) * between(rng, 0.8, 1.25)
    return {"frequency": frequency, "damping": between(rng, 0.05, 0.45)}


def _tuned_mass(rng, site):
    return {"mass": site.cable_mass * between(rng, 0.002, 0.03)} | _tuning(rng, site)


def _tuned_inerter(rng, site):
    return {"inertance": site.spring / site.omega**2 * between(rng, 0.05, 0.8)} | _tuning(rng, site)


def _friction(rng, site):
    force = site.spring * site.stroke * between(rng, 0.08, 0.7)
    return {"force": force, "c": site.dashpot(rng) * 0.1, "k": site.spring * rng.uniform(0.02, 0.3)}


def _friction_at_stroke(rng, site):
    return _friction(rng, site) | {"amplitude": site.stroke * between(rng, 0.2, 2)}


def _power_law(rng, site):
    exponent, velocity = between(rng, 0.2, 1.8), between(rng, 0.05, 1)
    speed = 0.7 * site.omega * site.stroke
    force = site.dashpot(rng) * speed * (velocity / speed) ** exponent
    return {"force": force, "exponent": exponent, "velocity": velocity, "k": site.spring * 0.1}


class Kind(NamedTuple):
    type: str
    draw: Callable
    size: str
    """The key that a search chooses."""
    optional: tuple = ("support_stiffness",)
    slider: bool = False


DAMPERS = {
    "viscous": Kind("viscous", _viscous, "c", ("k", "support_stiffness")),
    "tuned_mass": Kind("tuned_mass", _tuned_mass, "frequency", ()),
    "rubber": Kind("rubber", _rubber, "k"),
    "friction": Kind("friction", _friction, "force", ("c", "k", "support_stiffness"), True),
    "inertial": Kind("inertial", _inertial, "c", ("k", "support_stiffness")),
    "tuned_inerter": Kind("tuned_inerter", _tuned_inerter, "inertance"),
    "negative spring": Kind("viscous", _negative_spring, "c"),
    "friction at a given stroke": Kind(
        "friction", _friction_at_stroke, "force", ("c", "k", "support_stiffness")
    ),
    "power_law": Kind("power_law", _power_law, "force", ("k", "support_stiffness"), True),
}


def draw_damper(rng, kind, left_out, stay, x, mode):
    """The values of a damper at the fraction x of the length, aimed at this mode."""
    length, tension, mass = stay["length"], stay["tension"], stay["mass"]
    site = Site(
        spring=tension / (x * length),
        omega=mode * math.pi / length * math.sqrt(tension / mass),
        stroke=stay.get("amplitude", 0) * min(1, math.pi * x * math.sqrt(mode)),
        cable_mass=mass * length,
    )
    values = {"distance": x * length} | kind.draw(rng, site)
    if "support_stiffness" in kind.optional:
        values["support_stiffness"] = site.spring * between(rng, 3, 60)
    return {key: value for key, value in values.items() if key not in left_out}
