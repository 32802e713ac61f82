"""The one judgement of a design, which the cube, the charts, the report and the table all use.

`judge` checks the modes, checks the reliability, and derives the verdict from the two findings.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from sweep.design.allowance import credited_share
from sweep.design.checked_modes import Solved
from sweep.design.designs import Appraisal, Designs, governing, least_of
from sweep.design.reliability import Reliability, reliability_margin, simulate
from sweep.design.stroke_force import greatest_stroke_and_force
from sweep.design.weakest import has_no_mode, is_root, is_unstable, solve_failed
from sweep.physics.scaling import total_damping
from sweep.physics.stay import scruton_scale
from sweep.status import Verdict
from sweep.study.model import Study
from sweep.study.variables import has_stroke_and_force, judged_names

TOLERANCE = 1e-9
"""A minimised design sits on its requirement, so rounding must not decide whether it passes."""


class Finding(IntEnum):
    """What one check finds for one design."""

    MET = auto()
    """Every requirement of the check holds."""
    NOT_MET = auto()
    """At least one requirement does not hold."""
    UNSTABLE = auto()
    """The cable is unstable, or its inputs are outside the model."""
    NO_MODE = auto()
    """No requirement has a mode of this cable to hold in."""
    SOLVE_FAILED = auto()
    """A solve that the answer depends on gave no result."""
    TOO_FEW_SAMPLES = auto()
    """The samples are too few to prove the reliability, or to disprove it."""
    INPUT_LEFT_OUT = auto()
    """The model leaves out a property that the cases file gives, so it is not this stay's."""


class Check(NamedTuple):
    """The outcome of one check. Each array has a value for each design."""

    finding: np.ndarray
    margin: np.ndarray
    """Achieved over required, less 1. It means something only where the check is `measured`."""
    requirement: np.ndarray
    """The number, from 1, of the requirement that sets the margin."""
    mode: np.ndarray
    """The mode that sets the margin."""

    @property
    def measured(self) -> np.ndarray:
        return (self.finding == Finding.MET) | (self.finding == Finding.NOT_MET)


def judge(
    designs: Designs,
    known: Solved | None = None,
    reliability: Reliability | None = None,
    stroke_force: bool = True,
) -> dict[str, np.ndarray]:
    """Judge each design, and return the variables in `judged_names`.

    Roots that are `known`, and a `reliability` that is given, are not computed again. The dampers'
    stroke and force always need the solver, and `stroke_force=False` leaves them out.
    """
    study = designs.study
    appraisal = designs.appraise(known)
    results = _least_damping(study, appraisal)
    if study.design.required:
        checks = _checks(designs, appraisal, reliability)
        results["verdict"] = _verdict(checks)
        results |= _governing_check(checks)
    if stroke_force and has_stroke_and_force(study):
        results |= greatest_stroke_and_force(designs, appraisal.overall.mode)
    return {name: results[name] for name in judged_names(study) if name in results}


def _checks(designs: Designs, appraisal: Appraisal, reliability: Reliability | None) -> list[Check]:
    """Every check that the designs have to pass."""
    study = designs.study
    if study.left_out:
        nothing = np.full(designs.count, np.nan)
        return [Check(np.full(designs.count, Finding.INPUT_LEFT_OUT), nothing, nothing, nothing)]
    checks = [_check_modes(appraisal)]
    if study.design.reliability is not None:
        if reliability is None:
            reliability, _ = simulate(designs)
        checks.append(_check_reliability(study, reliability, designs.count))
    return checks


def _verdict(checks: list[Check]) -> np.ndarray:
    """A design passes if every check is met, and fails if any is not. Otherwise it is unknown."""
    findings = np.stack([check.finding for check in checks])
    passes = (findings == Finding.MET).all(axis=0)
    fails = ((findings == Finding.NOT_MET) | (findings == Finding.UNSTABLE)).any(axis=0)
    verdict = np.full(passes.shape, Verdict.UNKNOWN, np.uint8)
    verdict[passes] = Verdict.PASS
    verdict[fails] = Verdict.FAIL
    return verdict


def _check_modes(appraisal: Appraisal) -> Check:
    """Check every requirement on the damping, in all its modes and in all a design's members."""
    count = len(appraisal.overall.zeta)
    unstable = is_unstable(appraisal.overall.zeta).any(axis=1)
    any_solve_failed = solve_failed(appraisal.overall.zeta).any(axis=1)
    if not appraisal.ratios:
        # Only the reliability is required. The cable must still be stable, with known modes.
        finding = _first_of(
            (unstable, Finding.UNSTABLE),
            (any_solve_failed, Finding.SOLVE_FAILED),
            otherwise=Finding.MET,
        )
        unlimited_margin, nothing = np.full(count, np.inf), np.full(count, np.nan)
        return Check(finding, unlimited_margin, nothing, nothing)

    least_ratio = least_of(appraisal.ratios)
    margin = _without_rounding_error(least_ratio - 1)
    finding = _first_of(
        (unstable, Finding.UNSTABLE),
        (is_root(least_ratio) & (margin < 0), Finding.NOT_MET),
        (any_solve_failed, Finding.SOLVE_FAILED),
        (has_no_mode(least_ratio), Finding.NO_MODE),
        (margin >= 0, Finding.MET),
        otherwise=Finding.SOLVE_FAILED,
    )
    rows = np.arange(count)
    requirement, member = governing(appraisal.ratios)
    mode_by_requirement = np.stack([least.mode[rows, member] for least in appraisal.weakest])
    return Check(finding, margin, requirement + 1.0, mode_by_requirement[requirement, rows])


def _check_reliability(study: Study, reliability: Reliability, count: int) -> Check:
    """Check the reliability index at every step of `over`, or with few samples its lower bound."""
    margin = _without_rounding_error(reliability_margin(study, reliability))
    margin = np.broadcast_to(margin, count)
    finding = _first_of(
        (margin >= 0, Finding.MET),
        (margin < 0, Finding.TOO_FEW_SAMPLES if study.has_few_samples else Finding.NOT_MET),
        otherwise=Finding.SOLVE_FAILED,
    )
    last_requirement = np.full(count, float(study.design.requirement_count))
    no_single_mode = np.full(count, np.nan)
    return Check(finding, margin, last_requirement, no_single_mode)


def _governing_check(checks: list[Check]) -> dict[str, np.ndarray]:
    """The least margin of the checks, and what sets it. It is NaN unless all were measured."""
    least, *others = checks
    measured = least.measured
    for other in others:
        measured = measured & other.measured
        least = Check(*np.where(other.margin < least.margin, other, least))
    has_margin = measured & np.isfinite(least.margin)
    return {
        "margin": np.where(has_margin, least.margin, np.nan),
        "governing_requirement": np.where(has_margin, least.requirement, np.nan),
        "governing_mode": np.where(has_margin, least.mode, np.nan),
    }


def _least_damping(study: Study, appraisal: Appraisal) -> dict[str, np.ndarray]:
    """The least total damping in the checked modes, which is NaN where there is no such root."""
    values, overall = appraisal.values, appraisal.overall
    total = total_damping(values, overall.zeta, credited_share(study, values))
    least = {"least_zeta": least_of([total])}
    has_root = is_root(least["least_zeta"])
    if "diameter" in values:
        least["least_scruton"] = least_of([total * scruton_scale(values)])
    if not study.design.required:
        _, member = governing([total])
        least["governing_mode"] = overall.mode[np.arange(member.size), member]
    return {name: np.where(has_root, value, np.nan) for name, value in least.items()}


def _without_rounding_error(margin: np.ndarray) -> np.ndarray:
    return np.where((margin < 0) & (margin >= -TOLERANCE), 0.0, margin)


def _first_of(*cases: tuple[np.ndarray | np.bool_, Finding], otherwise: Finding) -> np.ndarray:
    """For each design, the finding of the first case whose condition holds."""
    conditions = [condition for condition, _ in cases]
    findings = [np.uint8(finding) for _, finding in cases]
    return np.select(conditions, findings, np.uint8(otherwise))
