"""Chosen values as they are printed: to four digits or to a step, and on the passing side."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.search.best import choice_of
from sweep.design.search.choose import choose
from sweep.design.search.exchange import Searched, for_worst_case, worst_merit
from sweep.physics.system import Number
from sweep.study.model import Free

DIGITS = 4
_RAISES = (0, 1, 2, 4, 8, 16, 32, 64)  # of a minimised value's last digit
_RAISES_WITH_STEPS = (*range(12), 16, 24, 32, 48, 64, 128, 256, 512, 1024, 2048, 4096)
"""A coarse step of another parameter can cost a great deal, so these reach much further."""
_ALREADY_ROUND = 1e-9  # of the last digit. A value this close to a rounded one is that one.


def rounded(designs: Designs, exact: Trial, passes: np.ndarray) -> dict[str, np.ndarray]:
    """Return the rounded design with the greatest margin. A catalogue's values stay as they are.

    An optimum is often where two modes cross, so rounding it either way loses damping. Where a
    design that `passes` would then fail, its minimised value is raised until it passes again.
    """
    designs = designs.for_aim().for_search()
    values, margin = _best_neighbour(designs, exact, passes)
    minimised = designs.study.chosen_by("minimize")
    if not minimised:
        return values
    first = minimised[0]
    has_steps = any(free.step is not None for free in designs.study.free.values())
    rows = np.flatnonzero(passes & (margin < 0))
    for steps in _RAISES_WITH_STEPS if has_steps else _RAISES:
        if not rows.size:
            break
        some = designs.take(rows)
        trial = {name: exact[name][rows] for name in minimised}
        trial[first] = _Ruler.of(some, first).raised(trial[first], steps)
        trial |= for_worst_case(some.given(trial), _choose_the_rest).choice.values
        found, margin = _best_neighbour(some, trial, passes[rows])
        restored = margin >= 0
        for name, value in found.items():
            values[name][rows[restored]] = value[restored]
        at_bound = trial[first] == _Ruler.of(some, first).raised(trial[first], 1)
        rows = rows[~restored & ~at_bound]
    return values


def _choose_the_rest(designs: Designs) -> Searched:
    best = choose(designs)
    choice = choice_of(designs, best.values, best.score >= 0, best.in_doubt)
    return Searched(choice, np.zeros(designs.count))


def _best_neighbour(
    designs: Designs, exact: Trial, passes: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Of every way to round each value down or up, return the best and its merit."""
    study = designs.study
    options = {name: _Ruler.of(designs, name).neighbours(exact[name]) for name in study.free}
    minimised = study.chosen_by("minimize")
    if minimised:  # If the exact design passes, no lower value does.
        down, up = options[minimised[0]]
        options[minimised[0]] = (up,) if passes.all() else (np.where(passes, up, down), up)

    corners = list(itertools.product(*options.values()))
    trial = {
        name: np.concatenate([corner[i] for corner in corners]) for i, name in enumerate(options)
    }
    rows = np.arange(designs.count)
    found = worst_merit(designs.take(np.tile(rows, len(corners))).given(trial))
    best = found.reshape(len(corners), -1).argmax(axis=0) * rows.size + rows
    return {name: value[best] for name, value in trial.items()}, found[best]


@dataclass(frozen=True)
class _Ruler:
    """The values that a free parameter may be printed with, for a batch of designs."""

    free: Free
    low: Number
    high: Number

    @staticmethod
    def of(designs: Designs, name: str) -> "_Ruler":
        return _Ruler(designs.study.free[name], *designs.bounds(name))

    def neighbours(self, value: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the nearest rounded values below and above, or only the value from a catalogue.

        If one of the two is outside the bounds, the other takes its place. If both are, the bounds
        hold no rounded value, and the value stays as it is.
        """
        if self.free.catalogue:
            return (value,)
        factor, divisor = self._spacing(value)
        marks = value / factor * divisor
        # Adding zero turns −0 into 0.
        down = np.floor(marks + _ALREADY_ROUND) * factor / divisor + 0.0
        up = np.ceil(marks - _ALREADY_ROUND) * factor / divisor + 0.0
        slack = _ALREADY_ROUND * factor / divisor
        too_low = down < self.low - slack
        too_high = up > self.high + slack
        return (
            np.where(too_low, np.where(too_high, value, up), down),
            np.where(too_high, np.where(too_low, value, down), up),
        )

    def raised(self, value: np.ndarray, steps: int) -> np.ndarray:
        """Round up, and add so many steps or units of the last digit, within the upper bound."""
        _, up = self.neighbours(value)
        factor, divisor = self._spacing(up)
        return self.neighbours(np.minimum(up + steps * factor / divisor, self.high))[1]

    def _spacing(self, value: np.ndarray) -> tuple[Number, Number]:
        """Return the distance between rounded values, as an exact ratio of whole numbers."""
        if self.free.step is not None:
            step = Fraction(repr(self.free.step))
            return float(step.numerator), float(step.denominator)
        size = np.where(value == 0, 1, np.abs(value))
        last_digit = np.floor(np.log10(size)) - (DIGITS - 1)
        return 10.0 ** np.maximum(last_digit, 0), 10.0 ** np.maximum(-last_digit, 0)
