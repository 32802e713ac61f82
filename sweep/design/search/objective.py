"""What the searches maximise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sweep.design.bands import solver_of
from sweep.design.designs import Appraisal, Designs, Trial, governing, least_of
from sweep.design.reliability import reliability_margin, simulate
from sweep.design.requirements import requirements_of
from sweep.design.weakest import NO_MODE, has_no_mode, is_root, solve_failed
from sweep.physics.scaling import total_damping
from sweep.study.model import Study

UNUSABLE = -np.inf
"""The objective or merit of a trial that cannot be chosen. Every other trial beats it."""

NOISE = 1e-11
"""The relative difference between two objectives that rounding can explain."""

COMPLEX_STEP = 1e-30
"""A step along the imaginary axis gives a derivative with no rounding error."""

WithGradient = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From the numbers of some runs, and their places by parameter, to the objective and gradient."""


def objective(designs: Designs, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """What `optimize` maximises, and whether any solve failed.

    It is the least of achieved over required. Where nothing is required of the modes, it is the
    least ζ.
    """
    least = least_of(_candidates(designs.given(trial).appraise()))
    return _usable(least), solve_failed(least)


def objective_and_gradient(
    designs: Designs, trial: Trial
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The objective, and its gradient for the root and the requirement that set it."""
    from sweep.solve.problem import Roots

    study, rows = designs.study, np.arange(designs.count)
    appraisal = designs.given(trial).appraise()
    candidates = _candidates(appraisal)
    which, member = governing(candidates)

    def of_member(array: np.ndarray) -> np.ndarray:
        """Each design's value in its governing member."""
        if array.ndim == 0 or array.shape[1] == 1:
            return array.reshape(array.shape[:1])
        return np.broadcast_to(array, (designs.count, designs.members))[rows, member]

    def of_candidate(arrays: list[np.ndarray]) -> np.ndarray:
        """Each design's value in its governing candidate and member."""
        if len(arrays) == 1:
            return of_member(arrays[0])
        return np.stack([of_member(array) for array in arrays])[which, rows]

    sources = [*appraisal.weakest, appraisal.overall][: len(candidates)]
    zeta = of_candidate([source.zeta for source in sources])
    mode = of_candidate([source.mode for source in sources])
    wavenumber = of_candidate([source.wavenumber for source in sources])
    values = {name: of_member(appraisal.values[name]) for name in (*designs.values, *trial)}
    roots = Roots(wavenumber, np.where(is_root(zeta), zeta, np.nan), None)
    slopes = solver_of(study).gradient(values, mode, roots, list(trial))
    if appraisal.ratios:
        for name, slope in slopes.items():
            ratio_slopes = _ratio_slopes(designs, values, roots.zeta, name, slope)
            slopes[name] = np.stack([*ratio_slopes, slope])[which, rows]
    return _usable(of_candidate(candidates)), slopes


def merit(designs: Designs) -> tuple[np.ndarray, np.ndarray]:
    """Each design's margin, with the reliability included, and whether any solve failed.

    Where nothing is required, the merit is the least ζ.
    """
    design = designs.study.design
    found, failed = objective(designs, {})
    if design.groups:
        found = found - 1
    if design.reliability is None:
        return found, failed
    rows = np.flatnonzero(found > UNUSABLE)
    if rows.size:
        reliability, wind_failed = simulate(designs.take(rows))
        in_wind = reliability_margin(designs.study, reliability)
        in_wind = np.where(np.isnan(in_wind), UNUSABLE, in_wind)
        found[rows] = np.minimum(found[rows], in_wind) if design.groups else in_wind
        failed[rows] |= wind_failed
    return found, failed


def ceiling(designs: Designs) -> np.ndarray:
    """The highest objective that designs can have, whatever roots their failed solves hide.

    A hidden root can only lower the objective, so the roots that were found set this limit.
    """
    appraisal = replace(designs, skips_failures=True).appraise()
    least = least_of(appraisal.ratios or [appraisal.overall.zeta])
    return np.where(solve_failed(least), np.inf, least)


def highest_merit(study: Study, highest_objective: np.ndarray) -> np.ndarray:
    """The highest merit of designs whose objective does not exceed this."""
    if study.design.groups:
        return highest_objective - 1
    if study.design.reliability is not None:  # The damping says nothing of such a merit.
        return np.where(highest_objective > UNUSABLE, np.inf, UNUSABLE)
    return highest_objective


def _ratio_slopes(
    designs: Designs, values: Trial, zeta: np.ndarray, name: str, zeta_slope: np.ndarray
) -> list[np.ndarray]:
    """The derivative of each requirement's ratio by a parameter, given that of ζ."""
    study = designs.study
    moved = study.layout.tie({**values, name: values[name] + 1j * COMPLEX_STEP})
    with np.errstate(invalid="ignore"):
        moved_zeta = zeta + 1j * COMPLEX_STEP * zeta_slope
        total = total_damping(moved, moved_zeta, study.design.efficiency)
        return [r.ratio(total, moved).imag / COMPLEX_STEP for r in requirements_of(study)]


def _candidates(appraisal: Appraisal) -> list[np.ndarray]:
    """The arrays of which the objective is the least.

    They are the requirements' ratios. For a design in which no requirement has a mode to hold in,
    the least ζ stands in for them.
    """
    if not appraisal.ratios:
        return [appraisal.overall.zeta]
    no_mode = has_no_mode(least_of(appraisal.ratios))
    if not no_mode.any():
        return appraisal.ratios
    return [*appraisal.ratios, np.where(no_mode[..., None], appraisal.overall.zeta, NO_MODE)]


def _usable(least: np.ndarray) -> np.ndarray:
    return np.where(is_root(least), least, UNUSABLE)
