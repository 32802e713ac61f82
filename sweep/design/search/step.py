"""The step that most raises the least of several scores, by a quadratic model of them.

    maximise over d:    min(scoreᵢ + gradientᵢ·d) − ½ d·H·d

At the answer some of the scores are equal, and H·d is a weighted mean of their gradients. There are
only a few scores, so every set of them is tried. With one score, this is Newton's step.

The last axis of each array runs over separate problems.
"""

import itertools
from typing import NamedTuple

import numpy as np


class Step(NamedTuple):
    change: np.ndarray
    """By parameter."""
    weights: np.ndarray
    """By score. They add up to 1, and are 0 for a score that does not limit the step."""


def best_step(scores: np.ndarray, gradients: np.ndarray, inverse: np.ndarray) -> Step:
    """Return the step. `gradients` are by parameter and score, and `inverse` is that of H.

    A score or a gradient that is not finite is left out.
    """
    parameters, count, problems = gradients.shape
    scores = scores - np.fmin.reduce(scores)
    steps = np.einsum("pqn,qsn->psn", inverse, gradients)  # for each score alone

    best = Step(np.full((parameters, problems), np.nan), np.zeros(scores.shape))
    least_bound = np.full(problems, np.inf)
    for size in range(1, min(parameters + 1, count) + 1):
        sets = np.array([*itertools.combinations(range(count), size)]).T
        weights = _equalising_weights(scores[sets], gradients[:, sets], steps[:, sets])
        change = (weights * steps[:, sets]).sum(axis=1)
        slope = (weights * gradients[:, sets]).sum(axis=1)
        # Any weights of 0 or more give an upper bound on the gain. The answer has the least.
        bound = (weights * scores[sets]).sum(axis=0) + 0.5 * (slope * change).sum(axis=0)
        bound = np.where((weights >= 0).all(axis=0) & np.isfinite(bound), bound, np.inf)

        better = np.flatnonzero(bound.min(axis=0) < least_bound)
        winner = bound.argmin(axis=0)[better]
        least_bound[better] = bound[winner, better]
        best.change[:, better] = change[:, winner, better]
        best.weights[:, better] = 0
        best.weights[sets[:, winner], better] = weights[:, winner, better]
    return best


def _equalising_weights(scores: np.ndarray, gradients: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return the weights of the scores' own steps that leave all the scores equal."""
    gradient_gaps = gradients[:, 1:] - gradients[:, :1]
    step_gaps = steps[:, 1:] - steps[:, :1]
    matrix = np.einsum("pi...,pj...->ij...", gradient_gaps, step_gaps)
    score_gaps = scores[1:] - scores[0] + (gradient_gaps * steps[:, :1]).sum(axis=0)
    later = _solved(matrix, -score_gaps)
    return np.concatenate([1 - later.sum(axis=0, keepdims=True), later])


def _solved(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve small positive definite systems along the first axes, in place.

    NumPy's own solver raises an error if any one system is singular. Here that one gives NaN.
    """
    for row in range(len(right)):
        for other in range(len(right)):
            if other != row:
                factor = matrix[other, row] / matrix[row, row]
                matrix[other] -= factor * matrix[row]
                right[other] -= factor * right[row]
    return right / np.einsum("ii...->i...", matrix)
