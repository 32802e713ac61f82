"""The one judgement of a design, which the cube, the charts, the report and the table all use.

`judge` finds the worst cases within the tolerances, checks the modes, the reliability and the
limits, and derives the verdict from the findings.
"""

from enum import IntEnum, auto
from functools import partial
from typing import NamedTuple

import numpy as np

from sweep.design.allowance import credited_share
from sweep.design.checked_modes import Solved
from sweep.design.designs import Appraisal, Designs, governing, least_of
from sweep.design.reliability import Reliability, reliability_margins, simulate
from sweep.design.requirements import requirements_of
from sweep.design.stroke_force import limit_ratios, stroke_and_force
from sweep.design.weakest import has_no_mode, is_root, is_unstable, solve_failed
from sweep.design.worst_case import at_worst_cases
from sweep.physics.scaling import total_damping
from sweep.physics.stay import scruton_scale
from sweep.status import Verdict
from sweep.study.model import Study
from sweep.study.variables import GREATEST, WORST, has_stroke_and_force, judged_names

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
    """The model leaves out a property that the schedule gives, so it is not this stay's."""


class Check(NamedTuple):
    """The outcome of one check. Each array has a value for each design."""

    finding: np.ndarray
    margin: np.ndarray
    """Achieved over required, less 1. It means something only where the check is `measured`."""
    requirement: np.ndarray
    """The number, from 1, of the requirement that sets the margin."""
    mode: np.ndarray
    """The mode that sets the margin."""
    member: np.ndarray
    """The member that sets the margin."""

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

    Nominal roots that are `known`, and a `reliability` that is given, are not computed again. The
    dampers' stroke and force need the solver, and `stroke_force=False` leaves them out if it can.
    """
    results = judge_in_detail(designs, known, reliability, stroke_force)
    return {name: results[name] for name in judged_names(designs.study) if name in results}


def judge_in_detail(
    nominal: Designs,
    known: Solved | None = None,
    reliability: Reliability | None = None,
    stroke_force: bool = True,
) -> dict[str, np.ndarray]:
    """As `judge`, and also with the nominal `governing_member`, and whether it is `sideways`."""
    study = nominal.study
    stroke_force = has_stroke_and_force(study) and (stroke_force or bool(study.design.limits))
    designs = at_worst_cases(nominal, partial(judged_quantities, stroke_force=stroke_force))
    appraisal = designs.appraise(known if designs is nominal else None)
    results = _least_damping(study, appraisal)
    achieved = stroke_and_force(designs, appraisal.overall.mode) if stroke_force else {}
    for name, by_member in achieved.items():
        has_root = ~np.isnan(results["least_zeta"])
        results[name + GREATEST] = np.where(has_root, by_member.max(axis=1), np.nan)
    if study.design.required:
        checks = _checks(nominal, designs, appraisal, reliability, achieved)
        results["verdict"] = _verdict(checks)
        results |= _governing_check(checks)
    member = results.pop("member")
    return results | _worst_member(nominal, designs, appraisal, member)


def judged_quantities(designs: Designs, stroke_force: bool) -> list[np.ndarray]:
    """All that the judgement takes the least of. Each may have its worst case in another place."""
    study, appraisal = designs.study, designs.appraise()
    values, overall = appraisal.values, appraisal.overall
    quantities = list(appraisal.ratios)
    with np.errstate(invalid="ignore"):
        total = total_damping(values, overall.zeta, credited_share(study, values))
    follows_total = any(r.modes is None and not r.measure.needs for r in requirements_of(study))
    if not follows_total:
        quantities.append(total)
    if "diameter" in values:
        quantities.append(total * scruton_scale(values))
    if stroke_force:
        quantities += [-value for value in stroke_and_force(designs, overall.mode).values()]
    return quantities


def _checks(
    nominal: Designs,
    designs: Designs,
    appraisal: Appraisal,
    reliability: Reliability | None,
    achieved: dict[str, np.ndarray],
) -> list[Check]:
    """Every check that the designs have to pass. `designs` has the members of the worst cases."""
    study = designs.study
    if study.left_out:
        return [_without_margin(np.full(designs.count, Finding.INPUT_LEFT_OUT))]
    checks = [_check_modes(appraisal)]
    if study.design.reliability is not None:
        if reliability is None:
            reliability, _ = simulate(nominal)
        checks.append(_check_reliability(nominal, reliability))
    if study.design.limits:
        checks.append(_check_limits(study, limit_ratios(designs, appraisal, achieved)))
    return checks


def _without_margin(finding: np.ndarray) -> Check:
    """A check that sets no bound on the margin."""
    nothing = np.full(finding.shape, np.nan)
    return Check(finding, np.full(finding.shape, np.inf), nothing, nothing, np.zeros(finding.shape))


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
        # No damping is required. The cable must still be stable, with known modes.
        finding = _first_of(
            (unstable, Finding.UNSTABLE),
            (any_solve_failed, Finding.SOLVE_FAILED),
            otherwise=Finding.MET,
        )
        return _without_margin(finding)

    least_ratio = least_of(appraisal.ratios)
    margin = without_rounding_error(least_ratio - 1)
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
    return Check(finding, margin, requirement + 1.0, mode_by_requirement[requirement, rows], member)


def _check_reliability(designs: Designs, reliability: Reliability) -> Check:
    """Check the reliability index at every step of `over`, or with few samples its lower bound."""
    study = designs.study
    margins = reliability_margins(designs, reliability)
    margin = without_rounding_error(margins.min(axis=1))
    finding = _first_of(
        (margin >= 0, Finding.MET),
        (margin < 0, Finding.TOO_FEW_SAMPLES if study.has_few_samples else Finding.NOT_MET),
        otherwise=Finding.SOLVE_FAILED,
    )
    requirement = np.full(designs.count, len(requirements_of(study)) + 1.0)
    no_single_mode = np.full(designs.count, np.nan)
    member = margins.argmin(axis=1) * study.sizes["sample"]
    return Check(finding, margin, requirement, no_single_mode, member)


def _check_limits(study: Study, ratios: list[np.ndarray]) -> Check:
    """Check the limits on the dampers' stroke and force, in all a design's members."""
    least_ratio = least_of(ratios)
    margin = without_rounding_error(least_ratio - 1)
    finding = _first_of(
        (is_unstable(least_ratio), Finding.UNSTABLE),
        (has_no_mode(least_ratio), Finding.NO_MODE),
        (margin >= 0, Finding.MET),
        (margin < 0, Finding.NOT_MET),
        otherwise=Finding.SOLVE_FAILED,
    )
    limit, member = governing(ratios)
    earlier_requirements = study.design.requirement_count - len(ratios)
    no_single_mode = np.full(margin.shape, np.nan)
    return Check(finding, margin, earlier_requirements + limit + 1.0, no_single_mode, member)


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
        "member": least.member.astype(int),
    }


def _worst_member(
    nominal: Designs, designs: Designs, appraisal: Appraisal, member: np.ndarray
) -> dict[str, np.ndarray]:
    """Describe the member that governs each design."""
    study, rows = designs.study, np.arange(designs.count)
    copies = designs.members // nominal.in_each_plane().members
    plane, nominal_member = np.divmod(member // copies, nominal.members)
    found = {"governing_member": nominal_member, "sideways": plane == 1}
    for name in study.design.tolerances:
        values = np.broadcast_to(appraisal.values[name], (designs.count, designs.members))
        found[name + WORST] = values[rows, member]
    return found


def _least_damping(study: Study, appraisal: Appraisal) -> dict[str, np.ndarray]:
    """The least total damping in the checked modes, which is NaN where there is no such root."""
    values, overall = appraisal.values, appraisal.overall
    total = total_damping(values, overall.zeta, credited_share(study, values))
    least = {"least_zeta": least_of([total])}
    has_root = is_root(least["least_zeta"])
    if "diameter" in values:
        least["least_scruton"] = least_of([total * scruton_scale(values)])
    if study.design.required:  # The checks then say which mode and member govern.
        return {name: np.where(has_root, value, np.nan) for name, value in least.items()}
    _, member = governing([total])
    least["governing_mode"] = overall.mode[np.arange(member.size), member]
    masked = {name: np.where(has_root, value, np.nan) for name, value in least.items()}
    return masked | {"member": member}


def without_rounding_error(margin: np.ndarray) -> np.ndarray:
    return np.where((margin < 0) & (margin >= -TOLERANCE), 0.0, margin)


def _first_of(*cases: tuple[np.ndarray | np.bool_, Finding], otherwise: Finding) -> np.ndarray:
    """For each design, the finding of the first case whose condition holds."""
    conditions = [condition for condition, _ in cases]
    findings = [np.uint8(finding) for _, finding in cases]
    return np.select(conditions, findings, np.uint8(otherwise))
