"""Each damper as elements between nodes.

The node "cable" moves with the cable, and "ground" is still. A device stands on the node "base".
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sweep.check.sliders import SliderLaw

_SIDE_BY_SIDE = ("viscous", "rubber", "inertial", "friction", "power_law")
_TUNED = ("tuned_mass", "tuned_inerter")


class NodeLink(NamedTuple):
    """Elements side by side between two nodes. A mass is an inerter to the ground."""

    first: str
    second: str
    spring: float = 0.0
    loss: float = 0.0
    dashpot: float = 0.0
    mass: float = 0.0

    @property
    def size(self) -> float:
        return abs(self.spring) + self.loss + self.dashpot + self.mass

    def stiffness(self, z: complex) -> complex:
        return self.spring + 1j * (self.loss + self.dashpot * z) - self.mass * z**2


class DamperNetwork(NamedTuple):
    position: float
    links: tuple[NodeLink, ...]
    far_node: str
    """The stroke is the motion between the cable and this node."""
    slider: SliderLaw | None = None
    """It lies beside the first link."""
    follows: bool = False
    """Whether the slider's dashpot depends on the stroke in the mode."""

    def with_dashpot(self, dashpot: float) -> "DamperNetwork":
        """Return the network with this dashpot in the slider's place."""
        first, *others = self.links
        return self._replace(links=(first._replace(dashpot=first.dashpot + dashpot), *others))

    def force_per_stroke(self, z: complex) -> float:
        """Return the force that moves the cable's node by 1, with the far node held still.

        That is for a steady vibration. With a joint in between, it is for a decaying one if more.
        """
        has_joint = self.far_node != "joint" and any(link.first == "joint" for link in self.links)
        return max(self._holding_force(z.real), self._holding_force(z) if has_joint else 0)

    def _holding_force(self, z: complex) -> float:
        nodes = {node for link in self.links for node in (link.first, link.second)}
        moving = ["cable", *sorted(nodes - {"cable", "ground", self.far_node})]
        rows = np.array([[(n == e.first) - (n == e.second) for n in moving] for e in self.links])
        matrix = (rows.T * [link.stiffness(z) for link in self.links]) @ rows
        force = matrix[0, 0]
        if len(moving) > 1:
            force -= matrix[0, 1:] @ np.linalg.lstsq(matrix[1:, 1:], matrix[1:, 0])[0]
        return float(abs(force))


def knows(kind: str) -> bool:
    """Return whether this model can build a damper of this type."""
    return kind in _SIDE_BY_SIDE + _TUNED


def network_of(kind: str, plain: Mapping[str, float]) -> DamperNetwork:
    """Build a damper from its dimensionless values."""
    if not knows(kind):
        raise ValueError(f"The second model has no damper of the type {kind!r}.")
    x, spring, dashpot, mass = (plain[key] for key in ("x", "k_bar", "eta", "mu"))
    base = "base" if "support" in plain else "ground"
    support = [NodeLink("base", "ground", plain["support"])] if "support" in plain else []
    if kind in _TUNED:
        link = NodeLink("cable", "joint", spring, dashpot=dashpot)
        links = (link, NodeLink("joint", base, mass=mass), *support)
        return DamperNetwork(x, links, "joint" if kind == "tuned_mass" else base)

    loss, slider = spring * plain["phi"], None
    if "force" in plain:
        slider = SliderLaw(plain["force"], plain["exponent"], plain["velocity"])
    if "amplitude" in plain:
        loss = 4 * plain["force"] / (math.pi * plain["amplitude"])
    links = (NodeLink("cable", base, spring, loss, dashpot, mass), *support)
    return DamperNetwork(x, links, base, slider, slider is not None and "amplitude" not in plain)
