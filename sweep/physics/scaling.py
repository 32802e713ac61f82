"""From named parameters, dimensionless or in SI units, to a dimensionless `System`.

These are plain arithmetic on NumPy or JAX arrays, so derivatives with respect to any parameter
follow from the chain rule, and a config can be checked without JAX.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from sweep.physics.bare import bare_root
from sweep.physics.devices import DEVICES, Device, follows_amplitude
from sweep.physics.quantities import CABLE, DAMPER, Quantity, spellings
from sweep.physics.stay import Values, completed, frequency_scale
from sweep.physics.system import Cable, Damper, Number, System

SIDEWAYS = ".sideways"
"""A value that is 1 for a mode across the plane of the sag, which does not stretch the cable."""


@dataclass(frozen=True)
class Mount:
    """A named damper, and the end from which its position is measured."""

    name: str
    kind: str
    end: Literal["lower", "upper"] = "lower"

    @property
    def device(self) -> Device:
        return DEVICES[self.kind]


@dataclass(frozen=True)
class Layout:
    """What is the same at every point of a study. Hashable, so that JAX can compile for it."""

    mounts: tuple[Mount, ...]
    ends: Literal["pinned", "clamped"] | None = None
    ties: tuple[tuple[str, str], ...] = ()
    """Pairs of a tied parameter and its source, which is never itself tied."""

    def tie(self, values: Values) -> dict[str, Number]:
        """Return the values, with every parameter that is tied to them or follows from them."""
        tied = {name: values[source] for name, source in self.ties if source in values}
        return completed({**values, **tied})


def plain_values(table: Mapping[str, Quantity], values: Values, prefix: str = "") -> Values:
    """Return the table's parameters among the values, each converted to its plain key.

    For example, a damper's `c` in N·s/m becomes its dimensionless `eta`. A conversion can read the
    values, and also this table's earlier results, under their keys with a dot in front.
    """
    found: dict[str, Number] = {}
    for key, row in table.items():
        if prefix + key in values:
            earlier = {f".{name}": value for name, value in found.items()}
            known = ChainMap(earlier, values)  # type: ignore[arg-type]
            plain_key = row.plain if row.plain else key
            found[plain_key] = row.to_plain(values[prefix + key], known)
    return found


def total_damping(values: Values, zeta: Number, efficiency: Number) -> Number:
    """Return the cable's own damping ratio, plus the share `efficiency` of the dampers'."""
    own = plain_values({key: CABLE[key] for key in spellings(CABLE, "damping")}, values)
    return own.get("damping", 0.0) + efficiency * zeta


def bare_frequency(layout: Layout, values: Values, mode: Number) -> Number:
    """Return a mode's frequency in Hz with no dampers."""
    return bare_root(cable_of(layout, values), mode) * frequency_scale(values)


def cable_of(layout: Layout, values: Values) -> Cable:
    """Return the bare cable. `values` must already hold any tied parameters of the cable."""
    own = plain_values(CABLE, values)
    ends = layout.ends if "bending" in own else None
    sag = own.get("sag")
    if sag is not None and SIDEWAYS in values:
        sag = sag * (1 - values[SIDEWAYS])
    return Cable(sag, own.get("bending"), ends, own.get("fixity"))


def system_of(layout: Layout, values: Values) -> System:
    """Return the cable and its dampers, with every position measured from the lower end."""
    values = layout.tie(values)
    dampers = []
    for mount in layout.mounts:
        own = dict(plain_values(DAMPER, values, f"{mount.name}_"))
        x = own.pop("x")
        dampers.append(Damper(mount.kind, 1 - x if mount.end == "upper" else x, own))
    system = System(cable_of(layout, values), tuple(dampers))
    if "amplitude" in values and any(map(follows_amplitude, dampers)):
        return replace(system, amplitude=values["amplitude"] / values["length"])
    return system
