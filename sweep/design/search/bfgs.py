"""Maximise from many starting places at once, by BFGS with a weak Wolfe line search.

That pairing also converges to a kink, where the worst mode changes, because it asks only that the
slope has fallen and never that it is near zero. Each round evaluates one trial for every run that
is still moving.
"""

from typing import NamedTuple

import numpy as np

from sweep.design.search.objective import NOISE, WithGradient

_ROUNDS = 100  # for each parameter
_TOLERANCE = 1e-8  # of the last step
_LONGEST_STEP = 0.15  # that a line search starts with
_LONGEST_LINE = 1e6  # A line search gives up at this multiple of its first step.
_ENOUGH_RISE = 1e-4  # Wolfe's first condition, as a share of the rise that the slope promises
_ENOUGH_FLATTENING = 0.9  # Wolfe's second condition, as a share of the first slope


class _Lines(NamedTuple):
    """The line search of each run that is still moving. The last axis runs over those."""

    runs: np.ndarray
    point: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    inverse: np.ndarray
    """The estimate of the inverse of minus the Hessian."""
    direction: np.ndarray
    too_short: np.ndarray
    """The longest step that is known to be too short, as a multiple of `direction`."""
    too_long: np.ndarray

    def take(self, chosen: np.ndarray) -> "_Lines":
        return _Lines(*(array[..., chosen] for array in self))


def maximize(
    function: WithGradient, start: np.ndarray, spacing: np.ndarray, rivals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest place that each run met, and the function's value there.

    A maximum is expected within about `spacing` of its start.
    """

    def unbounded(runs: np.ndarray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place, stretch = _folded(point)
        value, gradient = function(runs, place)
        return value, stretch * gradient

    point = _unfolded(start.clip(0.1 * spacing, 1 - 0.1 * spacing))
    stretch = _folded(point)[1]
    with np.errstate(all="ignore"):
        point, value = _climb(unbounded, point, spacing**2 / (stretch**2).mean(axis=0), rivals)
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
    function: WithGradient, start: np.ndarray, inverse: np.ndarray, rivals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run BFGS. `inverse` is a first guess of the inverse curvature, relative to the value."""
    parameters, count = start.shape
    runs = np.arange(count)
    value, gradient = function(runs, start)
    best_point = start.copy()
    best_value = value.copy()
    inverse = np.eye(parameters)[..., None] * (inverse / np.abs(value))
    lines = _new_lines(runs, start, value, gradient, inverse)
    for _ in range(_ROUNDS * parameters):
        unsearched = np.minimum(lines.too_long - lines.too_short, 1)
        next_step = unsearched * np.abs(lines.direction).max(axis=0)
        lines = lines.take((next_step > _TOLERANCE) & (lines.too_short < _LONGEST_LINE))
        if not lines.runs.size:
            break
        halfway = 0.5 * (lines.too_short + lines.too_long)
        length = np.where(np.isfinite(halfway), halfway, np.maximum(2 * lines.too_short, 1))
        trial = lines.point + length * lines.direction
        value, gradient = function(lines.runs, trial)
        higher = value * (1 + NOISE) >= best_value[lines.runs]
        best_point[:, lines.runs[higher]] = trial[:, higher]
        best_value[lines.runs[higher]] = value[higher]
        lines = _advance(lines, length, value, gradient)
    return best_point, best_value


def _advance(lines: _Lines, length: np.ndarray, value: np.ndarray, gradient: np.ndarray) -> _Lines:
    """Start a new line where the trial meets Wolfe's conditions, and narrow the other lines."""
    slope = _dot(lines.gradient, lines.direction)
    new_slope = _dot(gradient, lines.direction)
    least_value = lines.value + _ENOUGH_RISE * length * slope - NOISE * np.abs(lines.value)
    rose = (value >= least_value) & np.isfinite(new_slope)
    accepted = rose & (new_slope <= _ENOUGH_FLATTENING * slope)

    step = length * lines.direction
    inverse = _updated(lines.inverse, step, lines.gradient - gradient)
    moved = _new_lines(lines.runs, lines.point + step, value, gradient, inverse)
    narrowed = lines._replace(
        too_short=np.where(rose, length, lines.too_short),
        too_long=np.where(rose, lines.too_long, length),
    )
    return _Lines(*(np.where(accepted, a, b) for a, b in zip(moved, narrowed, strict=True)))


def _updated(inverse: np.ndarray, step: np.ndarray, fall: np.ndarray) -> np.ndarray:
    """Return BFGS's next estimate, given a step and the fall in the gradient along it."""
    rho = 1 / _dot(step, fall)
    bent = (inverse * fall).sum(axis=1)
    half = rho * (0.5 * (1 + rho * _dot(bent, fall)) * step - bent)
    return inverse + half[:, None] * step + step[:, None] * half


def _new_lines(
    runs: np.ndarray,
    point: np.ndarray,
    value: np.ndarray,
    gradient: np.ndarray,
    inverse: np.ndarray,
) -> _Lines:
    direction = (inverse * gradient).sum(axis=1)
    direction /= np.maximum(np.abs(direction).max(axis=0) / _LONGEST_STEP, 1)
    too_short = np.zeros(len(runs))
    too_long = np.full(len(runs), np.inf)
    return _Lines(runs, point, value, gradient, inverse, direction, too_short, too_long)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=0)
