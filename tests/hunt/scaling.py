"""From a stay's physical values to dimensionless ones, by the definitions in the manual."""

import math

from tests.hunt.roots import Device


def hertz(stay):
    """The frequency of the root z = 1."""
    return math.sqrt(stay["tension"] / stay["mass"]) / (2 * math.pi * stay["length"])


def sag_ratio(stay):
    """The sag at mid-span, divided by the length."""
    weight = 9.81 * stay["mass"] * stay["length"] * math.cos(math.radians(stay["inclination"]))
    return weight / (8 * stay["tension"])


def sag(stay):
    q = 8 * sag_ratio(stay)
    return q * q * stay.get("axial_stiffness", 0) / stay["tension"] / (1 + q * q / 8)


def bending(stay):
    return stay.get("bending_stiffness", 0) / (stay["tension"] * stay["length"] ** 2)


def fixity(stay, ends):
    if "end_stiffness" in stay:
        spring = stay["end_stiffness"]
        return spring / (spring + math.sqrt(stay["tension"] * stay["bending_stiffness"]))
    return stay.get("fixity", float(ends == "clamped"))


def device(damper, stay):
    length, tension, mass = stay["length"], stay["tension"], stay["mass"]
    own = {key[2:]: value for key, value in stay.items() if key.startswith(damper.name + "_")}
    distance = own.get("distance") or own["height"] / math.sin(math.radians(stay["inclination"]))
    inertia = own.get("mass", own.get("inertance", 0))
    k = own.get("k", inertia * (2 * math.pi * own.get("frequency", 0)) ** 2)
    c = own.get("c", 2 * own.get("damping", 0) * math.sqrt(abs(k) * inertia))
    exponent = own.get("exponent", 0)
    speed = math.sqrt(tension / mass) / own.get("velocity", 1)
    force, stroke = own.get("force", 0), own.get("amplitude", 0)
    if stroke:
        k, force = k + 4j * force / (math.pi * stroke), 0
    return Device(
        damper.type,
        x=1 - distance / length if damper.end == "upper" else distance / length,
        k=k * length / tension * (1 + 1j * own["phi"] if "phi" in own else 1),
        eta=c / math.sqrt(mass * tension),
        mu=inertia / (mass * length),
        flexibility=tension / (own.get("support_stiffness", math.inf) * length),
        slip=force / tension * speed**exponent,
        exponent=exponent,
        given_stroke=stroke / length,
    )
