"""The verdict on a design, which follows from its least margin. Nothing else passes a design."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from sweep.design.bands import bands_of
from sweep.design.designs import Designs
from sweep.design.evidence import Evidence, evidence_of, least_along, taken
from sweep.design.reliability import Reliability, credited_index, simulate
from sweep.design.roots import NO_ROOT, UNSTABLE, Solved
from sweep.design.validity import is_outside_model
from sweep.design.worst_case import at_worst_cases
from sweep.physics.scaling import SIDEWAYS
from sweep.physics.stay import scruton_scale
from sweep.status import Verdict
from sweep.study.requirements import requirements_of
from sweep.study.requirements.record import Requirement
from sweep.study.variables import GREATEST, WORST, has_stroke_and_force

ROUNDING = 1e-9
"""A minimised design sits on its requirement, so rounding must not decide whether it passes."""


class Least(NamedTuple):
    """Each design's least value of something, and the labels of the root that has it."""

    value: np.ndarray
    variant: np.ndarray
    mode: np.ndarray | float
    requirement: np.ndarray | float
    """The requirement's number, from 1."""


def judge(
    nominal: Designs,
    known: Solved | None = None,
    reliability: Reliability | None = None,
    demands: bool = True,
) -> dict[str, np.ndarray]:
    """Judge each design, and return the `results_from` its evidence.

    Nominal roots that are `known`, and a `reliability` that is given, are not computed again. With
    `demands=False`, the strokes and forces are left out unless they have limits.
    """
    study = nominal.study
    demands = demands and has_stroke_and_force(study)
    designs = at_worst_cases(nominal, demands)
    evidence = evidence_of(designs, known if designs is nominal else None, demands)
    if study.design.reliability is not None and not study.left_out:
        index = credited_index(designs, reliability or simulate(nominal)[0])
        evidence = replace(evidence, reliability=index)
    return results_from(evidence)


def results_from(evidence: Evidence) -> dict[str, np.ndarray]:
    """Each design's `judged_names`, and the labels of the variant that governs it.

    Those are the numbers of `governing_case` and `governing_plane`, or −1 if nothing governs.
    """
    study, weakest = evidence.study, evidence.weakest()
    least = _least(weakest.total, weakest.mode)
    has_root = np.isfinite(least.value) & ~evidence.unsolved.any(axis=1)
    found = {"least_zeta": least.value}
    if "diameter" in evidence.values:
        scruton = weakest.total * scruton_scale(evidence.values)
        found["least_scruton"] = least_along(scruton[..., 0])
    found |= {name + GREATEST: evidence.greatest(name).max(axis=1) for name in evidence.demands}
    results = {name: np.where(has_root, value, np.nan) for name, value in found.items()}

    is_governed = has_root
    if study.design.required:
        results["verdict"], least = _verdict(evidence)
        is_governed = np.isfinite(least.value) & (results["verdict"] != Verdict.UNKNOWN)
        results["margin"] = np.where(is_governed, margin_of(least.value), np.nan)
    if study.design.requirement_count > 1:
        results["governing_requirement"] = np.where(is_governed, least.requirement, np.nan)
    results["governing_mode"] = np.where(is_governed, least.mode, np.nan)
    for name in study.design.tolerances:
        by_variant = np.broadcast_to(evidence.values[name][..., 0], evidence.unsolved.shape)
        results[name + WORST] = taken(by_variant, least.variant[:, None])[:, 0]
    if "case" in evidence.labels:
        results["governing_case"] = np.where(
            is_governed, evidence.labels["case"][least.variant], -1
        )
    if SIDEWAYS in evidence.values:
        sideways = evidence.values[SIDEWAYS][0, least.variant, 0]
        results["governing_plane"] = np.where(is_governed, sideways, -1).astype(int)
    return results


def _verdict(evidence: Evidence) -> tuple[np.ndarray, Least]:
    """The verdicts, and each design's least ratio to a requirement.

    One root that misses a requirement is enough to fail, whatever else is not known. To pass,
    everything must be known, and each kind of requirement must have a root in each stay.
    """
    study, count = evidence.study, len(evidence.unsolved)
    least = Least(np.full(count, NO_ROOT), np.zeros(count, int), np.nan, np.nan)
    verdict = np.full(count, Verdict.UNKNOWN, np.uint8)
    if study.left_out:  # The model lacks a property that the schedule gives.
        return verdict, least

    outside = is_outside_model(study, evidence.values)[..., 0]
    fails = ((evidence.weakest().zeta[..., 0] == UNSTABLE) & ~outside).any(axis=1)
    passes = ~(evidence.unsolved | outside).any(axis=1)
    has_root: dict[type[Requirement], np.ndarray] = {}
    for number, requirement in enumerate(requirements_of(study), 1):
        rows = evidence.deciding(requirement)
        ratios = rows.ratios(requirement)
        if outside.any():
            ratios = np.where(outside[..., None], NO_ROOT, ratios)
        own = _least(ratios, rows.mode if requirement.reads_roots else np.full(1, np.nan), number)
        passes &= own.value >= 1 - ROUNDING
        if requirement.can_fail(study):
            fails |= own.value < 1 - ROUNDING
        if requirement.reads_roots:
            kind = type(requirement)
            has_root[kind] = has_root.get(kind, False) | (least_along(ratios) != NO_ROOT)
        least = own if number == 1 else _lower(least, own)

    stays = evidence.labels.get("case", np.zeros(evidence.unsolved.shape[1]))
    for by_variant, stay in product(has_root.values(), np.unique(stays)):
        passes &= by_variant[:, stays == stay].any(axis=1)
    verdict[passes] = Verdict.PASS
    verdict[fails] = Verdict.FAIL
    if study.per_mode and not study.all_modes.certain:  # The ranges may hold no mode of a stay.
        asked = bands_of(study, evidence.values).asked[None].any(axis=-1)
        verdict[~np.broadcast_to(asked, evidence.unsolved.shape).any(axis=1)] = Verdict.UNKNOWN
    return verdict, least


def _least(array: np.ndarray, mode: np.ndarray, requirement: float = np.nan) -> Least:
    """The least of an array by design, variant and root. `mode` has the roots' bands."""
    if array.shape[1:] == (1, 1):
        only_mode = np.broadcast_to(mode, array.shape)[:, 0, 0]
        return Least(array[:, 0, 0], np.zeros(len(array), int), only_mode, requirement)
    variant, root = np.unravel_index(array.reshape(len(array), -1).argmin(axis=1), array.shape[1:])
    cell = np.arange(len(array)), variant, root
    return Least(array[cell], variant, np.broadcast_to(mode, array.shape)[cell], requirement)


def _lower(first: Least, second: Least) -> Least:
    is_lower = second.value < first.value
    return Least._make(np.where(is_lower, new, old) for old, new in zip(first, second, strict=True))


def margin_of(ratio: np.ndarray) -> np.ndarray:
    """A ratio less 1. It is 0 where the ratio is below 1 only by rounding."""
    return np.where((ratio < 1) & (ratio >= 1 - ROUNDING), 0.0, ratio - 1)
