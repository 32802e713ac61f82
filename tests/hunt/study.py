"""The records that describe a study. Values are in SI units, and angles are in degrees."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np


class Modes(NamedTuple):
    numbers: tuple = ()
    ranges: tuple = ()
    """Pairs of frequencies. A range from 0 is written as `below`."""
    only: int = 0
    """The mode of a design for one mode. No other mode's roots count then."""

    @property
    def always(self):
        return self.numbers + tuple(1 for low, _ in self.ranges if low == 0)

    def covers(self, frequencies):
        inside = np.zeros(len(frequencies), bool)
        for low, high in self.ranges:
            inside |= (low <= frequencies) & (frequencies <= high)
        return inside

    def joined(self, other):
        numbers, ranges = {*self.numbers, *other.numbers}, {*self.ranges, *other.ranges}
        return Modes(tuple(sorted(numbers)), tuple(sorted(ranges)))


class Damper(NamedTuple):
    name: str
    """One letter."""
    type: str
    end: str = "lower"


class Requirement(NamedTuple):
    measure: str
    column: str
    modes: Modes | None = None
    """The modes of a group, or None directly under [design]."""


class Tolerance(NamedTuple):
    form: str
    """`relative`, `absolute`, or `columns` for the stay's own "<name> from" and "<name> to"."""
    down: float = 0.0
    up: float = 0.0

    def bounds(self, name, stay):
        if self.form == "columns":
            return stay[f"{name} from"], stay[f"{name} to"]
        if self.form == "relative" and stay[name] < 0:  # The manual takes each both ways.
            widest = max(self.down, self.up)
            return stay[name] * (1 + widest), stay[name] * (1 - widest)
        scale = stay[name] if self.form == "relative" else 1
        return stay[name] - self.down * scale, stay[name] + self.up * scale


class Search(NamedTuple):
    form: str
    """`choose`, or `optimize` or `minimize` between the stay's "<name> least" and "<name> most"."""
    step: float | None = None
    choices: tuple = ()


@dataclass(frozen=True)
class Study:
    dampers: tuple
    modes: Modes
    stays: tuple
    """Dicts of the name, the parameters, and other columns, whose keys have a space."""
    requirements: tuple = ()
    limits: tuple = ()
    """Results such as `a_stroke`. Each stay has its own "a_stroke limit"."""
    tolerances: dict = field(default_factory=dict)
    searches: dict = field(default_factory=dict)
    each: bool = False
    ends: str | None = None
    both_planes: bool = False
    efficiency: float = 1.0
    tensions: tuple = ()
    """The steps of `over = ["tension"]`, which replace the stays' own tensions."""
    over_cases: bool = False

    @property
    def all_modes(self):
        modes = self.modes
        for requirement in () if modes.only else self.requirements:
            modes = modes.joined(requirement.modes or Modes())
        return modes

    @property
    def has_slider(self):
        keys = self.stays[0]
        return any(
            f"{d.name}_force" in keys and f"{d.name}_amplitude" not in keys for d in self.dampers
        )

    def steps(self):
        """Every stay at every step of `over`."""
        tensions = [{"tension": tension} for tension in self.tensions] or [{}]
        return [stay | tension for stay in self.stays for tension in tensions]

    def for_mode(self, number):
        """What a design for this one mode must meet."""
        narrowed = tuple(
            r._replace(modes=r.modes and r.modes._replace(only=number)) for r in self.requirements
        )
        return replace(self, modes=Modes((number,), only=number), requirements=narrowed)
