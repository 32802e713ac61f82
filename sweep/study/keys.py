"""Every numeric key, with its unit and range, and the keys that each device takes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sweep.errors import InputError
from sweep.physics.scaling import AIR_DENSITY, PHYSICAL
from sweep.physics.system import MAX_BENDING, MAX_SAG


@dataclass(frozen=True)
class Key:
    units: str = "1"
    """The unit in which values are stored: SI, with angles in degrees."""
    usual: str = ""
    """The unit that messages suggest."""
    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    default: float | None = None
    """What leaving the key out means, where that is allowed and is a number."""
    gives_way: bool = False
    """Whether cases files may have had such a column, ignored, before the key existed."""

    @property
    def physical(self) -> bool:
        return self.units != "1"

    @property
    def range(self) -> str:
        if self.high < math.inf and self.positive:
            return f"greater than 0 and at most {self.text(self.high)}"
        if self.high < math.inf:
            return f"from {self.low:g} to {self.text(self.high)}"
        if self.low == -math.inf:
            return "a finite number"
        return "greater than 0" if self.positive else "0 or more"

    def text(self, value: float) -> str:
        return f"{value:.10g} {self.units}" if self.physical else f"{value:.10g}"

    def outside(self, values: np.ndarray) -> np.ndarray:
        above = values > 0 if self.positive else values >= self.low
        return ~(np.isfinite(values) & above & (values <= self.high))

    def check(self, values: np.ndarray | float) -> None:
        values = np.atleast_1d(values)
        wrong = values[self.outside(values)]
        if wrong.size:
            raise InputError(f"must be {self.range}, not {self.text(wrong[0])}.")


CABLE = {
    "length": Key("m", "m", positive=True),
    "tension": Key("N", "kN", positive=True),
    "mass": Key("kg/m", "kg/m", positive=True),
    "diameter": Key("m", "mm", positive=True),
    "inclination": Key("degree", "deg", high=90),
    "sag": Key(high=MAX_SAG),
    "axial_stiffness": Key("N", "MN", positive=True),
    "bending": Key(high=MAX_BENDING),
    "bending_stiffness": Key("N*m^2", "kN*m^2"),
    "damping": Key(high=1, default=0),
    "own_log_decrement": Key(gives_way=True),
}
SCALES = ("length", "tension", "mass")
"""What every other physical key needs."""

DAMPER = {
    "x": Key(high=1),
    "distance": Key("m", "m"),
    "eta": Key(),
    "c": Key("N*s/m", "kN*s/m"),
    "k_bar": Key(),
    "k": Key("N/m", "kN/m"),
    "phi": Key(),
    "mu": Key(),
    "inertance": Key("kg", "kg"),
    "mass": Key("kg", "kg"),
    "ks_bar": Key(),
    "support_stiffness": Key("N/m", "kN/m", positive=True),
    "force": Key("N", "kN"),
    "amplitude": Key("m", "mm", positive=True),
}

WIND = {
    "basic_speed": Key("m/s", "m/s", positive=True),
    "base_height": Key("m", "m"),
    "limit": Key(positive=True, default=1.0),
    "drag": Key(default=1.2),
    "lift": Key(low=-math.inf, default=0.3),
    "air_density": Key("kg/m^3", "kg/m^3", positive=True, default=AIR_DENSITY),
    "coherence_decay": Key(default=10.0),
    "vertical_intensity": Key(default=0.5),
    "vertical_scale": Key(positive=True, default=0.1),
}

TWINS = {"axial_stiffness": "sag", "bending_stiffness": "bending", "own_log_decrement": "damping"}
"""The plain, dimensionless key for the same quantity as another."""
TWINS |= {key: target for key, (target, _) in PHYSICAL.items() if target in DAMPER}

Spellings = tuple[str, ...]
"""The keys for one quantity, of which at most one may be given."""

_POSITION = ("x", "distance")
_DASHPOT = ("eta", "c")
_SPRING = ("k_bar", "k")
_INERTER = ("mu", "inertance")
_SUPPORT = ("ks_bar", "support_stiffness")


@dataclass(frozen=True)
class Device:
    needs: tuple[Spellings, ...]
    optional: tuple[Spellings, ...] = (_SUPPORT,)
    negative_spring: bool = False
    closed_form: bool = True
    time_domain: bool = True

    @property
    def required(self) -> tuple[Spellings, ...]:
        return (_POSITION, *self.needs)

    @property
    def keys(self) -> dict[str, Key]:
        keys = {key: DAMPER[key] for group in self.required + self.optional for key in group}
        for first, *_ in self.optional:
            if not keys[first].positive:
                keys[first] = replace(keys[first], default=0.0)
        if self.negative_spring:
            keys |= {key: replace(keys[key], low=-math.inf) for key in _SPRING}
        return keys


DEVICES = {
    "viscous": Device((_DASHPOT,), (_SPRING, _SUPPORT), negative_spring=True),
    "rubber": Device((_SPRING, ("phi",)), time_domain=False),
    "inertial": Device((_DASHPOT, _INERTER), (_SPRING, _SUPPORT), negative_spring=True),
    "tuned_mass": Device((("mu", "mass"), _SPRING, _DASHPOT), (), closed_form=False),
    "tuned_inerter": Device((_INERTER, _SPRING, _DASHPOT), closed_form=False),
    "friction": Device((("force",),), (("c",), ("k",), ("amplitude",), _SUPPORT)),
}


@dataclass(frozen=True)
class Slot:
    """A parameter that a study may have: where the config gives it, and what it holds."""

    table: tuple[str, ...]
    key: str
    spec: Key

    @property
    def path(self) -> str:
        return ".".join((*self.table, self.key))

    @property
    def quantity(self) -> str:
        """What two parameters must share to be tied."""
        return self.spec.units if self.spec.physical else self.key

    def rivals(self, other: "Slot") -> bool:
        """Whether the two are the dimensionless and the physical key of one quantity."""
        twins = TWINS.get(self.key) == other.key or TWINS.get(other.key) == self.key
        return twins and self.table == other.table


def slots_of(kinds: dict[str, str], wind: bool) -> dict[str, Slot]:
    """Every parameter that is possible with these dampers, by name."""
    slots = {key: Slot(("cable",), key, spec) for key, spec in CABLE.items()}
    for name, kind in kinds.items():
        for key, spec in DEVICES[kind].keys.items():
            slots[f"{name}_{key}"] = Slot(("dampers", name), key, spec)
    if wind:
        slots |= {f"wind_{key}": Slot(("wind",), key, spec) for key, spec in WIND.items()}
    return slots
