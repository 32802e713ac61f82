"""`optimize` for one dashpot, by the direct method. What that declines is left to the scans."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.design.bands import Masks, solver_of
from sweep.design.designs import Designs
from sweep.design.roots import RootFinder
from sweep.design.search.best import Best
from sweep.design.search.objective import COMPLEX_STEP, UNUSABLE, objective
from sweep.physics.scaling import total_damping
from sweep.study.linearising import credited_share
from sweep.study.model import Study
from sweep.study.requirements import on_damping, on_roots

if TYPE_CHECKING:
    from sweep.solve.optimum import Optimum

_MOST_CURVES = 2**17  # held at once
_MOST_PASSES = 4
_LINEAR = 1e-12  # the relative error that a requirement's tangent may have at the answer
_AGREEMENT = 1e-10  # between the direct method's objective and the solver's, relatively


class _Checked(NamedTuple):
    """The modes that the direct method looks at. Masks have the axes design, variant and mode."""

    mode: np.ndarray
    asked: Masks
    has_others: np.ndarray
    """For each design, whether a root in any other band can count."""


def applies(designs: Designs) -> bool:
    """Return whether one dashpot is all that is optimised, on a system that the method knows."""
    from sweep.kernels import optimum

    study = designs.study
    names = study.chosen_by("optimize")
    if len(names) != 1 or names[0] not in study.keys_for("eta") or study.method != "exact":
        return False
    if any(source in names for _, source in study.layout.ties):
        return False  # F is not linear in a value that two dashpots share.
    tolerance = study.design.tolerances.get(names[0])
    if tolerance is not None and not tolerance.is_relative:
        return False  # Each variant's dashpot must be in proportion to the nominal one.
    if on_roots(study) != on_damping(study) or study.free[names[0]].bounds:
        return False
    unknown = {name: np.float64(1) for name in study.free}
    return optimum.applies(solver_of(study).system(unknown | designs.values))


def best_dashpots(designs: Designs) -> Best:
    """Return the dashpot that maximises each design's objective. An unsure one is `UNUSABLE`."""
    (name,) = designs.study.chosen_by("optimize")
    best = Best.nothing([name], designs.count)
    at_once = max(_MOST_CURVES // designs.roots, 1)
    for rows in np.array_split(np.arange(designs.count), math.ceil(designs.count / at_once)):
        size, score = _confirmed_optimum(designs.take(rows), name)
        best.values[name][rows] = size
        best.score[rows] = np.where(np.isnan(size), UNUSABLE, score)
    return best


def _confirmed_optimum(designs: Designs, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the best size, which is NaN where it is not sure, and its objective."""
    checked = _checked_modes(designs, name)
    size, score, all_solved = _optimum(designs, checked, name)

    # The score is that of some of the roots, so no size has a higher objective. If the other roots
    # do not lower it at this size, then this size is the best.
    rows = np.flatnonzero(np.isfinite(size) & (checked.has_others | ~all_solved))
    if rows.size:
        reached, _ = objective(designs.take(rows), {name: size[rows]})
        size[rows[reached < score[rows] * (1 - _AGREEMENT)]] = np.nan
    return size, score


def _checked_modes(designs: Designs, name: str) -> _Checked:
    study, bands = designs.study, designs.find_bands()
    has_others = np.zeros(1, bool)
    if study.design.required or not study.per_mode:
        values = designs.given({name: np.ones(1)}).values
        has_others = _in_any_curve(~RootFinder(study, False).is_plain(values, bands)[..., None])
    for selected in bands.selections.values():
        has_others = has_others | _in_any_curve(selected.reached)
    return _Checked(np.array(bands.numbers, ndmin=3), bands.asked, has_others)


def _optimum(designs: Designs, checked: _Checked, name: str) -> "Optimum":
    """Run the direct method, in which each mode's score must be linear in its ζ.

    A logarithmic decrement is not quite linear. So the requirements are replaced by their tangents
    at a guess of the objective, and the method is run again until the tangents hold at its answer.
    """
    from sweep.kernels import optimum
    from sweep.solve.optimum import Curves

    study = designs.study
    low, high = study.free[name].low, study.free[name].high
    system = solver_of(study).system(designs.given({name: np.ones(1)}).values)

    level = np.ones((1, 1, 1))
    for _ in range(_MOST_PASSES):
        zeta, slope = _needed_zeta(designs, checked, level)
        counts = np.isfinite(zeta)
        offset = np.where(counts, level - zeta / slope, np.inf)
        offset = np.broadcast_to(offset, (designs.count, designs.variants, checked.mode.shape[-1]))
        curves = Curves(system.dampers, checked.mode, offset, 1 / slope, low, high)
        found = optimum.best_dashpots(system.cable, curves, _damper_number(study, name))
        if not study.design.groups:
            return found

        reached = np.where(np.isfinite(found.size), found.score, level.ravel()).reshape(-1, 1, 1)
        with np.errstate(invalid="ignore"):
            error = zeta + slope * (reached - level) - _needed_zeta(designs, checked, reached)[0]
            inexact = _in_any_curve(counts & (np.abs(error) > _LINEAR * slope * reached))
        if not inexact.any():
            break
        level = reached
    return found._replace(size=np.where(inexact, np.nan, found.size))


def _needed_zeta(
    designs: Designs, checked: _Checked, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ζ that each curve needs for this objective, and its derivative by the objective.

    A curve that does not count needs −∞.
    """
    study = designs.study
    requirements = on_damping(study)
    if not requirements:
        return np.where(checked.asked[None], level, -np.inf), np.ones((1, 1, 1))

    values = study.layout.tie(designs.values)
    share = credited_share(study, values)
    own = total_damping(values, 0.0, share)
    zeta, slope = np.full((1, 1, 1), -np.inf), np.ones((1, 1, 1))
    for requirement in requirements:
        total = requirement.damping(values, level + 1j * COMPLEX_STEP)
        needed = (total - own) / share
        asked = checked.asked[requirement.modes]
        governs = asked & (needed.real > zeta)
        zeta = np.where(governs, needed.real, zeta)
        slope = np.where(governs, needed.imag / COMPLEX_STEP, slope)
    if study.per_mode:  # If no requirement holds in a design's mode, its objective is ζ itself.
        zeta = np.where(np.isfinite(zeta).any(axis=1, keepdims=True), zeta, level)
    return zeta, slope


def _in_any_curve(mask: np.ndarray) -> np.ndarray:
    return np.asarray(np.array(mask, ndmin=3).any(axis=(1, 2)))


def _damper_number(study: Study, name: str) -> int:
    """Return the place among the dampers of the one that has this parameter."""
    _, damper = study.slots[name].table
    return [mount.name for mount in study.layout.mounts].index(damper)
