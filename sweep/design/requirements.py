"""What a study requires of the modes, and how a total damping ratio measures up to it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from sweep.physics.stay import Values, decrement_of, ratio_of, scruton_scale
from sweep.physics.system import Number
from sweep.study.model import Modes, Study
from sweep.study.modes import in_words


class _Measure(NamedTuple):
    words: str
    percent: bool
    achieved: Callable[[Number, Values], Number]
    """From the total damping ratio. It must rise with it, and accept complex numbers."""
    damping: Callable[[Number, Values], Number]
    """The inverse of `achieved`."""


_MEASURES = {
    "zeta": _Measure("total damping ratio", True, lambda z, _: z, lambda z, _: z),
    "log_decrement": _Measure(
        "logarithmic decrement", True, lambda z, _: decrement_of(z), lambda d, _: ratio_of(d)
    ),
    "scruton": _Measure(
        "Scruton number",
        False,
        lambda z, values: z * scruton_scale(values),
        lambda number, values: number / scruton_scale(values),
    ),
}


@dataclass(frozen=True)
class Requirement:
    place: str
    key: str
    value: float
    modes: Modes | None
    """None for all the modes."""

    def ratio(self, total: Number, values: Values) -> Number:
        """Achieved over required, for a total damping ratio."""
        return _MEASURES[self.key].achieved(total, values) / self.value

    def damping(self, values: Values, ratio: Number = 1.0) -> Number:
        """The total damping ratio that gives this ratio."""
        return _MEASURES[self.key].damping(ratio * self.value, values)


def requirements_of(study: Study) -> list[Requirement]:
    """The requirements on the modes, numbered from 1. One on reliability comes after them."""
    return [
        Requirement(place, key, value, group.modes)
        for place, group in study.design.groups.items()
        for key in _MEASURES
        if (value := getattr(group, key))
    ]


def keys_of(study: Study) -> list[str]:
    """Each requirement's key in the config, in the order of their numbers."""
    keys = [f"{requirement.place}.{requirement.key}" for requirement in requirements_of(study)]
    return keys + ["design.reliability"] * (study.design.reliability is not None)


def all_modes(study: Study) -> Modes:
    """The study's own modes, and those of its groups."""
    return reduce(or_, (group.modes for group in study.design.require if group.modes), study.modes)


def statements(study: Study) -> list[str]:
    """What a verdict checks, in sentences."""
    design, found = study.design, []
    for requirement in requirements_of(study):
        measure, value = _MEASURES[requirement.key], requirement.value
        amount = f"{100 * value:.10g} %" if measure.percent else f"{value:.10g}"
        modes = in_words(requirement.modes or all_modes(study))
        each = "each of " * study.per_mode
        found.append(f"A {measure.words} of at least {amount} in {each}{modes}.")
    if design.reliability is not None:
        ideal = ", with the dampers fully efficient" * (design.efficiency < 1)
        found.append(
            f"A reliability index of at least {design.reliability:.10g} against the displacement "
            f"limit{ideal}."
        )
    if study.per_mode:
        found.append("Each mode has a design of its own, which is judged in that mode alone.")
    if design.efficiency < 1:
        found.append(f"Only {100 * design.efficiency:.10g} % of the dampers' damping is credited.")
    if members := study.member_dims:
        counts = {d: "both" if study.sizes[d] == 2 else f"all {study.sizes[d]:,}" for d in members}
        steps = [f"{count} {_STEPS.get(d, f'values of {d}')}" for d, count in counts.items()]
        found.append(f"One design serves {' and '.join(steps)}.")
    return found


_STEPS = {"sample": "samples", "case": "cases"}
