"""One record for each type of damper.

A device is `Part`s in series. Its stiffness in frequency, its form in time, whether it has mass
and which wind solver can take it all follow from those, so nothing else needs to know its name.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

from sweep.physics.quantities import DAMPER, Quantity, spellings
from sweep.physics.system import Damper, Number, System, any_of, is_literal


class Part(NamedTuple):
    """Dimensionless elements side by side. Those left at 0 are absent from the equations."""

    k: Number = 0
    c: Number = 0
    mass: Number = 0
    loss: Number = 0
    """An imaginary stiffness, which only the solvers in frequency know."""
    slip: Number = 0
    """A slider's force is slip·|v/velocity|^exponent. In a mode it is an equivalent dashpot."""
    exponent: Number = 0
    velocity: Number = 1

    @property
    def slides(self) -> bool:
        """Whether this part has a slider."""
        return not is_literal(self.slip, 0)


@dataclass(frozen=True)
class Device:
    """A type of damper."""

    parts: Callable[[Mapping[str, Number]], tuple[Part, ...]]
    """Builds the parts in series, from the values of the plain keys that were given."""
    needs: tuple[tuple[str, ...], ...]
    """For each quantity but the position, the keys by which it may be given."""
    optional: tuple[tuple[str, ...], ...] = ()
    """The same for the quantities that may be left out. The first key of each has a default."""
    negative_spring: bool = False
    """Whether `k_bar` may be below 0. This is only for a device of one part."""
    closed_form: bool = True
    """Whether the asymptotic formula applies."""
    hangs: bool = False
    """Whether the last part is a free mass, whose own motion is no part of the stroke."""
    assumption: str = ""
    """A sentence on how the device is modelled, for the report."""

    @property
    def required(self) -> tuple[tuple[str, ...], ...]:
        """The groups of keys from which one must be given, with the position first."""
        return (spellings(DAMPER, "x"), *self.needs)

    @property
    def keys(self) -> dict[str, Quantity]:
        """Every key that this device accepts, with its range and default for this device."""
        keys = {key: DAMPER[key] for group in self.required + self.optional for key in group}
        for first, *_ in self.optional:
            if not keys[first].positive:
                keys[first] = replace(keys[first], default=0.0)
        if self.negative_spring:
            keys |= {key: replace(keys[key], low=-math.inf) for key in _SPRING}
        return keys

    @property
    def has_inner_joint(self) -> bool:
        """Whether the stroke is across several parts in series."""
        return len(self._least_parts()) > 1 and not self.hangs

    def has(self, element: str) -> bool:
        """Return whether any part has this element, even with no optional key."""
        return any(getattr(part, element) != 0 for part in self._least_parts())

    def _least_parts(self) -> tuple[Part, ...]:
        ones = {}
        for key, *_ in self.needs:
            plain_key = DAMPER[key].plain
            ones[plain_key if plain_key else key] = 1.0
        return self.parts(ones)


def _tuned(p: Mapping[str, Number]) -> tuple[Part, ...]:
    return Part(k=p["k_bar"], c=p["eta"]), Part(mass=p["mu"])


def _friction(p: Mapping[str, Number]) -> tuple[Part, ...]:
    """With its own amplitude A, friction is the dashpot c = 4f/(πωA), and so a constant loss."""
    loss = 4 / math.pi * p["force_bar"] / p["amplitude_bar"] if "amplitude_bar" in p else 0
    return (Part(k=p.get("k_bar", 0), c=p.get("eta", 0), loss=loss, slip=p["force_bar"]),)


def _power_law(p: Mapping[str, Number]) -> tuple[Part, ...]:
    part = Part(
        k=p.get("k_bar", 0),
        slip=p["force_bar"],
        exponent=p["exponent"],
        velocity=p.get("velocity_bar", 1),
    )
    return (part,)


_DASHPOT = ("eta", "c")
_SPRING = ("k_bar", "k")
_SUPPORT = spellings(DAMPER, "ks_bar")
_TUNING = (*_SPRING, "frequency"), (*_DASHPOT, "damping")
_INERTER = ("mu", "inertance")

DEVICES = {
    "viscous": Device(
        lambda p: (Part(k=p.get("k_bar", 0), c=p["eta"]),),
        needs=(_DASHPOT,),
        optional=(_SPRING, _SUPPORT),
        negative_spring=True,
    ),
    "rubber": Device(
        lambda p: (Part(k=p["k_bar"], loss=p["k_bar"] * p["phi"]),),
        needs=(_SPRING, ("phi",)),
        optional=(_SUPPORT,),
    ),
    "inertial": Device(
        lambda p: (Part(k=p.get("k_bar", 0), c=p["eta"], mass=p["mu"]),),
        needs=(_DASHPOT, _INERTER),
        optional=(_SPRING, _SUPPORT),
        negative_spring=True,
    ),
    "tuned_mass": Device(_tuned, needs=(("mu", "mass"), *_TUNING), closed_form=False, hangs=True),
    "tuned_inerter": Device(
        _tuned, needs=(_INERTER, *_TUNING), optional=(_SUPPORT,), closed_form=False
    ),
    "friction": Device(
        _friction,
        needs=(("force",),),
        optional=(("c",), ("k",), ("amplitude",), _SUPPORT),
        assumption="For the modes, friction is replaced by the dashpot that dissipates the same "
        "energy at the stated amplitude. If no such dashpot exists, the damper sticks. Without an "
        "amplitude, friction adds no damping.",
    ),
    "power_law": Device(
        _power_law,
        needs=(("force",), ("exponent",)),
        optional=(("velocity",), _SPRING, _SUPPORT),
        assumption="For the modes, a power-law damper is replaced by the dashpot that dissipates "
        "the same energy at the cable's amplitude. Without an amplitude, the damper adds no "
        "damping.",
    ),
}


def parts_of(damper: Damper) -> tuple[Part, ...]:
    """Return the damper's parts. After `linearised`, a slider's dashpot is added beside it."""
    parts = DEVICES[damper.kind].parts(damper.values)
    dashpot = damper.values.get("equivalent")
    if dashpot is None:
        return parts
    return tuple(part._replace(c=part.c + dashpot) if part.slides else part for part in parts)


def slider(damper: Damper) -> Part | None:
    """Return the part that has a slider, or None. A device has at most one."""
    return next((part for part in parts_of(damper) if part.slides), None)


def follows_amplitude(damper: Damper) -> bool:
    """Return whether the damper has a slider whose dashpot depends on the cable's amplitude."""
    return slider(damper) is not None and "amplitude_bar" not in damper.values


def linearised(system: System, dashpots: Sequence[Number]) -> System:
    """Return the linear system with these dashpots, one for each damper in `following`."""
    dampers = list(system.dampers)
    for i, dashpot in zip(following(system), dashpots, strict=True):
        dampers[i] = replace(dampers[i], values={**dampers[i].values, "equivalent": dashpot})
    return System(system.cable, tuple(dampers))


def following(system: System) -> list[int]:
    """Return the indices of the dampers whose equivalent dashpots are found with the mode."""
    if system.amplitude is None:
        return []
    return [i for i, damper in enumerate(system.dampers) if follows_amplitude(damper)]


def support_of(damper: Damper) -> Number:
    """Return the flexibility of the support, which is in series with the parts."""
    return damper.values.get("ks_bar", 0)


def plain_spring(x: Number, k: Number) -> Damper:
    return Damper("viscous", x, {"k_bar": k, "eta": 0})


def plain_dashpot(x: Number, c: Number) -> Damper:
    return Damper("viscous", x, {"eta": c})


def spring(damper: Damper) -> Number:
    """Return the static stiffness of the parts in series, without the support."""
    springs = [part.k for part in parts_of(damper)]
    if any(is_literal(k, 0) for k in springs):
        return 0.0
    return reduce(lambda a, b: a * b / (a + b + 1e-30), springs)  # Two springs of 0 give 0.


def may_be_negative(damper: Damper) -> bool:
    """Return whether the damper has a spring that is allowed to be negative."""
    return DEVICES[damper.kind].negative_spring and not is_literal(spring(damper), 0)


def masses(*dampers: Damper) -> list[Number]:
    """Return every mass and inertance in these dampers."""
    parts = (part for damper in dampers for part in parts_of(damper))
    return [part.mass for part in parts if not is_literal(part.mass, 0)]


def lowers_roots(system: System) -> Number:
    """Return whether mass or a negative spring can pull a root below the bare cable's."""
    has_mass = [mass > 0 for mass in masses(*system.dampers)]
    has_negative_spring = [spring(damper) < 0 for damper in system.dampers]
    return any_of(has_mass + has_negative_spring)
