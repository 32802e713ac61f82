"""One record for each type of damper.

A device is `Part`s in series. Its stiffness in frequency, its form in time, whether it has mass
and which wind solver can take it all follow from those, so nothing else needs to know its name.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from sweep.physics.quantities import DAMPER, Quantity, spellings
from sweep.physics.system import Damper, Number, System, is_literal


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


@dataclass(frozen=True)
class Device:
    parts: Callable[[Mapping[str, Number]], tuple[Part, ...]]
    """From the values of the plain keys that were given."""
    needs: tuple[tuple[str, ...], ...]
    """For each quantity but the position, the keys by which it may be given."""
    optional: tuple[tuple[str, ...], ...] = ()
    negative_spring: bool = False
    """Whether `k_bar` may be below 0. This is only for a device of one part."""
    closed_form: bool = True
    hangs: bool = False
    """Whether the last part is a free mass, whose own motion is no part of the stroke."""
    assumption: str = ""
    """For the report."""

    @property
    def required(self) -> tuple[tuple[str, ...], ...]:
        return (spellings(DAMPER, "x"), *self.needs)

    @property
    def keys(self) -> dict[str, Quantity]:
        keys = {key: DAMPER[key] for group in self.required + self.optional for key in group}
        for first, *_ in self.optional:
            if not keys[first].positive:
                keys[first] = replace(keys[first], default=0.0)
        if self.negative_spring:
            keys |= {key: replace(keys[key], low=-math.inf) for key in _SPRING}
        return keys

    def has(self, element: str) -> bool:
        """Whether any part has this element, even with only the keys that are needed."""
        parts = self.parts({DAMPER[key].plain or key: 1.0 for key, *_ in self.needs})
        return any(getattr(part, element) for part in parts)


def _tuned(p: Mapping[str, Number]) -> tuple[Part, ...]:
    return Part(p["k_bar"], p["eta"]), Part(mass=p["mu"])


def _friction(p: Mapping[str, Number]) -> tuple[Part, ...]:
    """The equivalent c = 4f/(πωA) gives a force iωc that does not depend on the frequency."""
    loss = 4 / math.pi * p["force_bar"] / p["amplitude_bar"] if "amplitude_bar" in p else 0
    return (Part(p.get("k_bar", 0), p.get("eta", 0), loss=loss, slip=p["force_bar"]),)


def _power_law(p: Mapping[str, Number]) -> tuple[Part, ...]:
    spring, force = p.get("k_bar", 0), p["force_bar"]
    return (Part(spring, slip=force, exponent=p["exponent"], velocity=p.get("velocity_bar", 1)),)


_DASHPOT, _SPRING, _SUPPORT = ("eta", "c"), ("k_bar", "k"), spellings(DAMPER, "ks_bar")
_TUNING = (*_SPRING, "frequency"), (*_DASHPOT, "damping")
_INERTER = ("mu", "inertance")

DEVICES = {
    "viscous": Device(
        lambda p: (Part(p.get("k_bar", 0), p["eta"]),),
        needs=(_DASHPOT,),
        optional=(_SPRING, _SUPPORT),
        negative_spring=True,
    ),
    "rubber": Device(
        lambda p: (Part(p["k_bar"], loss=p["k_bar"] * p["phi"]),),
        needs=(_SPRING, ("phi",)),
        optional=(_SUPPORT,),
    ),
    "inertial": Device(
        lambda p: (Part(p.get("k_bar", 0), p["eta"], p["mu"]),),
        needs=(_DASHPOT, _INERTER),
        optional=(_SPRING, _SUPPORT),
        negative_spring=True,
    ),
    "tuned_mass": Device(_tuned, (("mu", "mass"), *_TUNING), closed_form=False, hangs=True),
    "tuned_inerter": Device(_tuned, (_INERTER, *_TUNING), (_SUPPORT,), closed_form=False),
    "friction": Device(
        _friction,
        needs=(("force",),),
        optional=(("c",), ("k",), ("amplitude",), _SUPPORT),
        assumption="In the modes, friction is the dashpot that takes out as much energy at the "
        "stated amplitude, and sticks if there is none. With no amplitude it adds no damping.",
    ),
    "power_law": Device(
        _power_law,
        needs=(("force",), ("exponent",)),
        optional=(("velocity",), _SPRING, _SUPPORT),
        assumption="In the modes, a power-law damper is the dashpot that takes out as much energy "
        "at the cable's amplitude. With no amplitude it adds no damping.",
    ),
}


def parts_of(damper: Damper) -> tuple[Part, ...]:
    parts = DEVICES[damper.kind].parts(damper.values)
    if (dashpot := damper.values.get("equivalent")) is None:
        return parts
    return tuple(p if is_literal(p.slip, 0) else p._replace(c=p.c + dashpot) for p in parts)


def slider(damper: Damper) -> Part | None:
    """The part that has one. A device has at most one."""
    return next((part for part in parts_of(damper) if not is_literal(part.slip, 0)), None)


def follows_amplitude(damper: Damper) -> bool:
    """Whether it has a slider, and no amplitude of its own at which that is linearised."""
    return slider(damper) is not None and "amplitude_bar" not in damper.values


def linearised(system: System, dashpots: Sequence[Number]) -> System:
    """With these equivalent dashpots, in turn, for the dampers that follow the amplitude."""
    dampers = list(system.dampers)
    for i, dashpot in zip(following(system), dashpots, strict=True):
        dampers[i] = replace(dampers[i], values={**dampers[i].values, "equivalent": dashpot})
    return System(system.cable, tuple(dampers))


def following(system: System) -> list[int]:
    """The dampers whose equivalent dashpots have to be found with the mode."""
    moving = system.amplitude is not None
    return [i for i, damper in enumerate(system.dampers) if moving and follows_amplitude(damper)]


def support_of(damper: Damper) -> Number:
    """The flexibility of the support, which is in series with the parts."""
    return damper.values.get("ks_bar", 0)


def plain_spring(x: Number, k: Number) -> Damper:
    return Damper("viscous", x, {"k_bar": k, "eta": 0})


def plain_dashpot(x: Number, c: Number) -> Damper:
    return Damper("viscous", x, {"eta": c})


def spring(damper: Damper) -> Number:
    """The static stiffness, without the support."""
    springs = [part.k for part in parts_of(damper)]
    if any(is_literal(k, 0) for k in springs):
        return 0.0
    return reduce(lambda a, b: a * b / (a + b + 1e-30), springs)


def may_be_negative(damper: Damper) -> bool:
    return DEVICES[damper.kind].negative_spring and not is_literal(spring(damper), 0)


def masses(*dampers: Damper) -> list[Number]:
    return [p.mass for damper in dampers for p in parts_of(damper) if not is_literal(p.mass, 0)]


def lowers_roots(system: System) -> Number:
    """Whether mass or a negative spring can pull a root below the bare cable's."""
    pulls = [mass > 0 for mass in masses(*system.dampers)]
    return reduce(or_, pulls + [spring(damper) < 0 for damper in system.dampers], False)
