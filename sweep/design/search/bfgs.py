"""Maximise from many starting points at once, by BFGS with a weak Wolfe line search.

That pairing also converges to a kink, where the worst mode changes, because it asks only that the
slope has fallen and never that it is near zero.
Each round evaluates one trial for every run that is still moving.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Objective = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""(runs, points by coordinate) → heights, which are −∞ where not allowed, and gradients."""

_TOLERANCE = 1e-8
NOISE = 1e-11  # relative differences in height that rounding can explain
_TRUSTED_STEP = 1e-5
_LONGEST_STEP = 0.15


class _Iterate(NamedTuple):
    """The last axis runs over the runs."""

    runs: np.ndarray
    point: np.ndarray
    height: np.ndarray
    gradient: np.ndarray
    inverse: np.ndarray  # of minus the Hessian
    direction: np.ndarray
    stride: np.ndarray  # the size of the step just accepted, or 0
    short: np.ndarray  # step lengths known to be too short, and too long
    long: np.ndarray


def maximize(
    objective: Objective, start: np.ndarray, inverse: np.ndarray, rounds: int, smooth: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The highest point that each run met, and its height.

    `inverse` guesses the inverse curvature, relative to the height. If the objective is `smooth`,
    the last, short step is taken on trust.
    """
    dims, count = start.shape
    height, gradient = objective(np.arange(count), start)
    best, top = start.copy(), height.copy()
    with np.errstate(all="ignore"):
        inverse = np.eye(dims)[..., None] * (inverse / np.abs(height))
        state = _start(np.arange(count), start, height, gradient, inverse, np.zeros(count))
        for _ in range(rounds):
            span = np.minimum(state.long - state.short, 1)
            size = np.abs(state.direction).max(axis=0)
            moving = (size * span > _TOLERANCE) & (state.short < 1e6)
            if smooth:
                last = np.flatnonzero((size < _TRUSTED_STEP) & (size < 0.03 * state.stride))
                best[:, state.runs[last]] = state.point[:, last] + state.direction[:, last]
                moving[last] = False
            if not moving.all():
                keep = np.flatnonzero(moving)
                state = _Iterate(*(array.take(keep, axis=-1) for array in state))
            if not state.runs.size:
                break
            length = np.where(
                state.long < np.inf,
                0.5 * (state.short + state.long),
                np.maximum(2 * state.short, 1),
            )
            trial = state.point + length * state.direction
            height, gradient = objective(state.runs, trial)
            higher = height * (1 + NOISE) >= top[state.runs]
            which = state.runs[higher]
            best[:, which], top[which] = trial.compress(higher, axis=1), height[higher]
            state = _advance(state, length, trial, height, gradient)
    return best, top


def _advance(
    s: _Iterate, length: np.ndarray, trial: np.ndarray, height: np.ndarray, gradient: np.ndarray
) -> _Iterate:
    slope, new_slope = (s.gradient * s.direction).sum(axis=0), (gradient * s.direction).sum(axis=0)
    rose = height >= s.height + 1e-4 * length * slope - NOISE * np.abs(s.height)
    rose &= np.isfinite(new_slope)
    accept = rose & (new_slope <= 0.9 * slope)

    step, fall = trial - s.point, s.gradient - gradient
    rho = 1 / (step * fall).sum(axis=0)
    bent = (s.inverse * fall).sum(axis=1)
    half = rho * (0.5 * (1 + rho * (bent * fall).sum(axis=0)) * step - bent)
    inverse = s.inverse + half[:, None] * step + step[:, None] * half
    moved = _start(s.runs, trial, height, gradient, inverse, np.abs(step).max(axis=0))

    # The others stay where they are, and narrow their line search.
    stay = np.flatnonzero(~accept)
    for new, old in zip(moved[1:], s[1:], strict=True):
        new[..., stay] = old[..., stay]
    moved.stride[stay] = 0
    moved.short[stay] = np.where(rose[stay], length[stay], s.short[stay])
    moved.long[stay] = np.where(rose[stay], s.long[stay], length[stay])
    return moved


def _start(
    runs: np.ndarray,
    point: np.ndarray,
    height: np.ndarray,
    gradient: np.ndarray,
    inverse: np.ndarray,
    stride: np.ndarray,
) -> _Iterate:
    """The state at the beginning of a line search."""
    direction = (inverse * gradient).sum(axis=1)
    direction /= np.maximum(np.abs(direction).max(axis=0) / _LONGEST_STEP, 1)
    short, long = np.zeros(len(runs)), np.full(len(runs), np.inf)
    return _Iterate(runs, point, height, gradient, inverse, direction, stride, short, long)
