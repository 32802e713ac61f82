"""What the searches maximise."""

from functools import reduce

import numpy as np

from sweep.design.designs import Designs, Trial
from sweep.design.evidence import Evidence, evidence_of, least_along
from sweep.design.reliability import credited_index, simulate
from sweep.design.roots import NO_ROOT
from sweep.study.model import Study, amount_of
from sweep.study.requirements import on_roots
from sweep.study.requirements.reliability import LeastReliability

UNUSABLE = -np.inf
"""The objective or merit of a trial that cannot be chosen. Every other trial beats it."""

NOISE = 1e-11
"""The relative difference between two objectives that rounding can explain."""

COMPLEX_STEP = 1e-30
"""A step along the imaginary axis gives a derivative with no rounding error."""


def objective(designs: Designs, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """What `optimize` maximises, and the doubt that a failed solve leaves.

    The objective is the least ratio to a requirement or, with none, the least ζ. A trial with a
    failed solve is `UNUSABLE`. A hidden root can only lower its objective, so the roots that were
    found give the highest that it might have. That is the doubt, which is otherwise `UNUSABLE`.
    """
    evidence = evidence_of(designs.given(trial))
    least, failed = least_along(least_scores(evidence)), evidence.unsolved.any(axis=-1)
    return np.where(failed, UNUSABLE, usable(least)), np.where(failed, least, UNUSABLE)


def least_scores(evidence: Evidence) -> np.ndarray:
    """By design and variant, the least ratio to a requirement.

    For a design in which no requirement has a root to hold for, the least ζ stands in.
    """
    ratios = [evidence.least_ratio(requirement) for requirement in on_roots(evidence.study)]
    least = reduce(np.minimum, ratios) if ratios else np.full(1, NO_ROOT)
    has_no_root = (least == NO_ROOT).all(axis=-1, keepdims=True)
    if not has_no_root.any():
        return least
    return np.where(has_no_root, evidence.weakest().zeta[..., 0], least)


def merit(designs: Designs) -> tuple[np.ndarray, np.ndarray]:
    """Each design's margin, with the reliability included, and the doubt of its `objective`.

    Where nothing is required, the merit is the least ζ.
    """
    design = designs.study.design
    score, doubt = objective(designs, {})
    found = score - 1 if design.has_ratios else score.copy()
    rows = np.flatnonzero(found > UNUSABLE)
    if design.reliability is not None and rows.size:
        some = designs.take(rows)
        reliability, failed = simulate(some)
        required = amount_of(design.reliability, some.values)
        ratios = LeastReliability.ratio(credited_index(some, reliability), required)
        in_wind = usable(ratios.min(axis=(1, 2)) - 1)
        found[rows] = np.minimum(found[rows], in_wind) if design.has_ratios else in_wind
        doubt[rows[failed]] = score[rows[failed]]
    return found, doubt


def highest_merit(study: Study, highest_objective: np.ndarray) -> np.ndarray:
    """The highest merit of designs whose objective does not exceed this."""
    if study.design.has_ratios:
        return highest_objective - 1
    if study.design.reliability is not None:  # The damping says nothing of such a merit.
        return np.where(highest_objective > UNUSABLE, np.inf, UNUSABLE)
    return highest_objective


def usable(least: np.ndarray) -> np.ndarray:
    """The objective, from a least score that may be one of the states without a root."""
    return np.where(np.isfinite(least), least, UNUSABLE)
