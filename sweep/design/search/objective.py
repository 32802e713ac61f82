"""What the searches maximise."""

from dataclasses import replace
from functools import reduce

import numpy as np

from sweep.design.designs import Appraisal, Designs, Trial, least_of
from sweep.design.reliability import reliability_margins, simulate
from sweep.design.stroke_force import limit_ratios
from sweep.design.weakest import NO_MODE, has_no_mode, is_root, solve_failed
from sweep.study.model import Study

UNUSABLE = -np.inf
"""The objective or merit of a trial that cannot be chosen. Every other trial beats it."""

NOISE = 1e-11
"""The relative difference between two objectives that rounding can explain."""

COMPLEX_STEP = 1e-30
"""A step along the imaginary axis gives a derivative with no rounding error."""


def objective(designs: Designs, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """What `optimize` maximises, and whether any solve failed.

    It is the least of achieved over required. Where nothing is required of the modes, it is the
    least ζ.
    """
    designs = designs.given(trial)
    least = least_of(_candidates(designs, designs.appraise()))
    return usable(least), solve_failed(least)


def least_scores(designs: Designs) -> np.ndarray:
    """Each member's least ratio to a requirement or a limit or, with neither, its least ζ."""
    appraisal = designs.appraise()
    ratios = appraisal.ratios + limit_ratios(designs, appraisal)
    return reduce(np.minimum, ratios) if ratios else appraisal.overall.zeta


def merit(designs: Designs) -> tuple[np.ndarray, np.ndarray]:
    """Each design's margin, with the reliability included, and whether any solve failed.

    Where nothing is required, the merit is the least ζ.
    """
    design = designs.study.design
    found, failed = objective(designs, {})
    if design.has_ratios:
        found = found - 1
    if design.reliability is None:
        return found, failed
    rows = np.flatnonzero(found > UNUSABLE)
    if rows.size:
        reliability, wind_failed = simulate(designs.take(rows))
        in_wind = reliability_margins(designs.take(rows), reliability).min(axis=1)
        in_wind = np.where(np.isnan(in_wind), UNUSABLE, in_wind)
        found[rows] = np.minimum(found[rows], in_wind) if design.has_ratios else in_wind
        failed[rows] |= wind_failed
    return found, failed


def ceiling(designs: Designs) -> np.ndarray:
    """The highest objective that designs can have, whatever roots their failed solves hide.

    A hidden root can only lower the objective, so the roots that were found set this limit.
    """
    if designs.study.design.limits and not designs.study.design.groups:
        return np.full(designs.count, np.inf)  # The damping says nothing of such an objective.
    appraisal = replace(designs, skips_failures=True).appraise()
    least = least_of(appraisal.ratios or [appraisal.overall.zeta])
    return np.where(solve_failed(least), np.inf, least)


def highest_merit(study: Study, highest_objective: np.ndarray) -> np.ndarray:
    """The highest merit of designs whose objective does not exceed this."""
    if study.design.has_ratios:
        return highest_objective - 1
    if study.design.reliability is not None:  # The damping says nothing of such a merit.
        return np.where(highest_objective > UNUSABLE, np.inf, UNUSABLE)
    return highest_objective


def _candidates(designs: Designs, appraisal: Appraisal) -> list[np.ndarray]:
    """The arrays of which the objective is the least.

    They are the ratios to the requirements and to the limits. For a design in which none of those
    has a mode to hold in, the least ζ stands in for them.
    """
    ratios = appraisal.ratios + limit_ratios(designs, appraisal)
    if not ratios:
        return [appraisal.overall.zeta]
    no_mode = has_no_mode(least_of(ratios))
    if not no_mode.any():
        return ratios
    return [*ratios, np.where(no_mode[..., None], appraisal.overall.zeta, NO_MODE)]


def usable(least: np.ndarray) -> np.ndarray:
    """The objective, from a least score that may be one of the states without a root."""
    return np.where(is_root(least), least, UNUSABLE)
