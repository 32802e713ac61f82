"""Maximise the least of many scores, from many starting places at once.

Each step comes from the gradients of the lowest few scores and from BFGS's estimate of their
curvature, so it goes straight to where those scores cross. A weak Wolfe line search checks the
step. That also converges at a kink within one score, where a band's least damped root changes,
because it asks only that the slope has fallen and never that it is near zero.

Each round evaluates one trial for every run that is still moving. The last axis of each array runs
over those runs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.design.search.objective import NOISE, usable
from sweep.design.search.step import best_step

_ROUNDS = 100  # for each parameter
_SPARE_SCORES = 3  # A step looks at this many more scores than there are parameters.
_TOLERANCE = 1e-8  # of the last step
_LONGEST_STEP = 0.15  # that a line search starts with
_LONGEST_LINE = 1e6  # A line search gives up at this multiple of its first step.
_ENOUGH_RISE = 1e-4  # Wolfe's first condition, as a share of the rise that the model promises
_ENOUGH_FLATTENING = 0.9  # Wolfe's second condition, as a share of the first slope


class Evaluation(NamedTuple):
    """The scores at one trial of each run."""

    scores: np.ndarray
    """By their number, which means the same in every trial."""
    gradients: Callable[[np.ndarray], np.ndarray]
    """From the numbers of some scores to their gradients, with the parameters first."""


Function = Callable[[np.ndarray, np.ndarray], Evaluation]
"""It takes the numbers of some runs, and their places by parameter."""


class _Lowest(NamedTuple):
    """The lowest few scores at a point, starting with the least."""

    numbers: np.ndarray
    scores: np.ndarray
    gradients: np.ndarray


class _Lines(NamedTuple):
    """Each run's line search. Its trials are at point + t·direction + t²·bend."""

    runs: np.ndarray
    point: np.ndarray
    numbers: np.ndarray
    scores: np.ndarray
    gradients: np.ndarray
    """These three are the `_Lowest` at the point."""
    inverse: np.ndarray
    """The estimate of the inverse of minus the Hessian."""
    weights: np.ndarray
    """Of the scores that limit the step."""
    direction: np.ndarray
    bend: np.ndarray
    too_short: np.ndarray
    """The greatest t that is known to be too short."""
    too_long: np.ndarray

    def take(self, chosen: np.ndarray) -> "_Lines":
        return _Lines(*(array[..., chosen] for array in self))

    def where(self, condition: np.ndarray, other: "_Lines") -> "_Lines":
        """Return these lines where the condition holds, and the other ones elsewhere."""
        return _Lines(*(np.where(condition, a, b) for a, b in zip(self, other, strict=True)))

    def weighted(self, gradients: np.ndarray) -> np.ndarray:
        """Return the weighted mean of gradients of the scores that limit the step."""
        return np.where(self.weights > 0, self.weights * gradients, 0).sum(axis=1)

    @property
    def is_ridge(self) -> np.ndarray:
        """Whether several scores limit the step."""
        return (self.weights > 0).sum(axis=0) > 1


def maximize(
    function: Function, start: np.ndarray, spacing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the best place that each run met, and the least score there.

    A maximum is expected within about `spacing` of its start.
    """

    def unbounded(runs: np.ndarray, point: np.ndarray) -> Evaluation:
        place, stretch = _folded(point)
        scores, gradients = function(runs, place)
        return Evaluation(scores, lambda numbers: stretch[:, None] * gradients(numbers))

    point = _unfolded(start.clip(0.1 * spacing, 1 - 0.1 * spacing))
    stretch = _folded(point)[1]
    with np.errstate(all="ignore"):
        point, value = _climb(unbounded, point, spacing**2 / (stretch**2).mean(axis=0))
    return _folded(point)[0], value


def _folded(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Map any number to a place from 0 to 1, and return that with its derivative.

    A maximum on a bound thus becomes an ordinary peak.
    """
    total = point**2 + (1 - point) ** 2
    return point**2 / total, 2 * point * (1 - point) / total**2


def _unfolded(place: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.sqrt(1 / place - 1))


def _climb(
    function: Function, start: np.ndarray, inverse: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run the rounds. `inverse` guesses the inverse curvature, times the least score."""
    parameters, count = start.shape
    runs = np.arange(count)
    found = function(runs, start)
    best_point = start.copy()
    best_value = usable(found.scores.min(axis=0))
    numbers = _lowest_numbers(found.scores, parameters)
    lowest = _Lowest(numbers, _picked(found.scores, numbers), found.gradients(numbers))
    inverse = np.eye(parameters)[..., None] * (inverse / np.abs(best_value))
    lines = _new_lines(runs, start, lowest, inverse)

    for _ in range(_ROUNDS * parameters):
        lines = lines.take(_is_moving(lines))
        if not lines.runs.size:
            break
        halfway = 0.5 * (lines.too_short + lines.too_long)
        length = np.where(np.isfinite(halfway), halfway, np.maximum(2 * lines.too_short, 1))
        trial = lines.point + length * lines.direction + length**2 * lines.bend
        found = function(lines.runs, trial)

        value = usable(found.scores.min(axis=0))
        higher = value * (1 + NOISE) >= best_value[lines.runs]
        best_point[:, lines.runs[higher]] = trial[:, higher]
        best_value[lines.runs[higher]] = value[higher]
        lines = _advance(lines, length, trial, found)
    return best_point, best_value


def _is_moving(lines: _Lines) -> np.ndarray:
    """A short step is still taken if it promises a real gain, as the last one onto a kink does."""
    unsearched = np.minimum(lines.too_long - lines.too_short, 1)
    is_long = unsearched * np.abs(lines.direction).max(axis=0) > _TOLERANCE
    is_new = (lines.too_short == 0) & np.isinf(lines.too_long)
    gains = is_new & lines.is_ridge & (_promise(lines) > NOISE * lines.scores[0])
    return (is_long | gains) & (lines.too_short < _LONGEST_LINE)


def _promise(lines: _Lines) -> np.ndarray:
    """Return the rise in the least score after a whole step, if every score were linear."""
    after = lines.scores + _dot(lines.gradients, lines.direction[:, None])
    return np.fmin.reduce(after) - lines.scores[0]


def _advance(lines: _Lines, length: np.ndarray, trial: np.ndarray, found: Evaluation) -> _Lines:
    """Start a new line where the trial meets Wolfe's conditions, and narrow the other lines."""
    numbers = _lowest_numbers(found.scores, len(trial))
    both = found.gradients(np.concatenate([numbers, lines.numbers]))
    gradients, followed = np.split(both, 2, axis=1)
    lowest = _Lowest(numbers, _picked(found.scores, numbers), gradients)

    before = lines.weighted(lines.gradients)
    new_slope = _dot(gradients[:, 0], lines.direction)
    enough = lines.scores[0] * (1 - NOISE) + _ENOUGH_RISE * length * _promise(lines)
    rose = (usable(found.scores.min(axis=0)) >= enough) & np.isfinite(new_slope)
    flattened = new_slope <= _ENOUGH_FLATTENING * _dot(before, lines.direction)
    accepted = rose & (flattened | lines.is_ridge)

    after = lines.weighted(followed)
    after = np.where(np.isfinite(after).all(axis=0), after, gradients[:, 0])
    inverse = _updated(lines.inverse, trial - lines.point, before, after)
    moved = _new_lines(lines.runs, trial, lowest, inverse)
    return moved.where(accepted, _narrowed(lines, length, rose, found))


def _narrowed(lines: _Lines, length: np.ndarray, rose: np.ndarray, found: Evaluation) -> _Lines:
    """Return the lines after a trial that was too short, if it `rose`, or else too long.

    A straight step along a curved ridge falls off it. So after the first such trial the line is
    bent instead, by the step that the scores at the trial call for.
    """
    narrowed = lines._replace(
        too_short=np.where(rose, length, lines.too_short),
        too_long=np.where(rose, lines.too_long, length),
    )
    linear_part = _dot(lines.gradients, lines.direction[:, None])
    shifted = _picked(found.scores, lines.numbers) - linear_part
    bend = best_step(shifted, lines.gradients, lines.inverse).change - lines.direction
    is_first = np.isinf(lines.too_long) & ~lines.bend.any(axis=0)
    size = _dot(bend, bend)
    bends = is_first & lines.is_ridge & (size > 0) & (size < _dot(lines.direction, lines.direction))
    return lines._replace(bend=bend).where(bends, narrowed)


def _updated(
    inverse: np.ndarray, step: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Return BFGS's next estimate, given a step and the gradients at its two ends.

    Where the slope has not fallen enough, it is taken to have, so that the estimate stays positive.
    """
    slope = _dot(before, step)
    excess = np.maximum(_dot(after, step) / slope - _ENOUGH_FLATTENING, 0)
    fall = before - after + excess * before
    rho = 1 / _dot(step, fall)
    turned = (inverse * fall).sum(axis=1)
    half = rho * (0.5 * (1 + rho * _dot(turned, fall)) * step - turned)
    return np.where(slope > 0, inverse + half[:, None] * step + step[:, None] * half, inverse)


def _new_lines(runs: np.ndarray, point: np.ndarray, lowest: _Lowest, inverse: np.ndarray) -> _Lines:
    step = best_step(lowest.scores, lowest.gradients, inverse)
    excess = np.maximum(np.abs(step.change).max(axis=0) / _LONGEST_STEP, 1)
    return _Lines(
        runs,
        point,
        *lowest,
        inverse,
        step.weights,
        direction=step.change / excess,
        bend=np.zeros(point.shape),
        too_short=np.zeros(len(runs)),
        too_long=np.full(len(runs), np.inf),
    )


def _lowest_numbers(scores: np.ndarray, parameters: int) -> np.ndarray:
    return np.argsort(scores, axis=0, kind="stable")[: parameters + _SPARE_SCORES]


def _picked(scores: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    return np.take_along_axis(scores, numbers, axis=0)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=0)
