"""Each checked mode of a batch of designs, in the member in which that mode does worst.

The roots and their ratios are those of the verdict, so a design's least margin here is its margin
on the modes.
"""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from sweep.design.allowance import credited_share
from sweep.design.checked_modes import CheckedRoots
from sweep.design.designs import Designs
from sweep.design.requirements import requirements_of
from sweep.design.verdict import judged_quantities, without_rounding_error
from sweep.design.weakest import NO_MODE, Weakest, has_no_mode, is_root, weaker
from sweep.design.worst_case import worst_places
from sweep.physics.scaling import total_damping
from sweep.study.variables import has_stroke_and_force


class ModeRows(NamedTuple):
    """Each array has a value for each pair of a design and a mode in which it was checked."""

    design: np.ndarray
    """The design's place in the batch."""
    member: np.ndarray
    """The sample, and the step of `over`, as the number of a member of the nominal design."""
    mode: np.ndarray
    zeta: np.ndarray
    """The damping that the dampers add, or one of the states in `weakest.py`."""
    wavenumber: np.ndarray
    margin: np.ndarray
    """It is NaN where there is no root, or where nothing is required of the mode."""
    required: np.ndarray
    """With a column for each requirement, whether it holds in this mode."""
    requirement: np.ndarray
    """The number, from 1, of the requirement that sets the margin. It is 0 if none does."""
    values: dict[str, np.ndarray]
    """Every parameter of the member."""


class _Mode(NamedTuple):
    """One mode, by design and member."""

    root: Weakest
    """The root that sets the ratio or, if no requirement holds in this mode, the least damped."""
    total: np.ndarray
    ratio: np.ndarray
    """The least of achieved over required, or `NO_MODE` if no requirement holds in this mode."""
    requirement: np.ndarray
    required: np.ndarray
    """For each requirement along a last axis, whether it holds in this mode."""


def mode_rows(nominal: Designs) -> ModeRows:
    """The rows in the order of the designs, and then of the modes."""
    designs = _with_worst_cases(nominal)
    checked = designs.checked_roots()
    values = _by_member(designs)
    by_mode = [
        _at_worst_member(_mode(designs, checked, number, values)) for number in _numbers(checked)
    ]
    columns = {name: np.concatenate([rows[name] for rows in by_mode]) for name in by_mode[0]}
    order = np.argsort(columns["design"], kind="stable")
    columns = {name: column[order] for name, column in columns.items()}
    at_member = {name: v[columns["design"], columns["member"]] for name, v in values.items()}
    copies = designs.members // nominal.in_each_plane().members
    columns["member"] = columns["member"] // copies % nominal.members
    return ModeRows(**columns, values=at_member)


def _with_worst_cases(nominal: Designs) -> Designs:
    """The designs with the members at which the verdict, and each mode, has its worst case."""
    study, designs = nominal.study, nominal.in_each_plane()
    if not study.design.tolerances:
        return designs
    of_verdict = partial(judged_quantities, stroke_force=has_stroke_and_force(study))
    places = worst_places(designs, of_verdict)
    if study.per_mode:
        return designs.at_places(places)
    # The search for one mode can come upon another, whose root has been moved or has come in range.
    searched, numbers = np.empty(0), study.coords["mode"].astype(float)
    while numbers.size:
        more = worst_places(designs, partial(_scores, numbers=numbers))
        places = np.concatenate([places, more], axis=2)
        searched = np.union1d(searched, numbers)
        numbers = np.setdiff1d(_numbers(designs.at_places(places).checked_roots()), searched)
    return designs.at_places(places)


def _scores(designs: Designs, numbers: np.ndarray) -> list[np.ndarray]:
    """What is least in the worst case of each of these modes."""
    checked, values = designs.checked_roots(), _by_member(designs)
    modes = [_mode(designs, checked, number, values) for number in numbers]
    scores = [mode.ratio for mode in modes]
    if all(requirement.modes for requirement in requirements_of(designs.study)):
        scores += [mode.total for mode in modes]  # Some modes may have no requirement.
    return scores


def _numbers(checked: list[CheckedRoots]) -> np.ndarray:
    return np.unique(np.concatenate([roots.bands() for roots in checked]))


def _by_member(designs: Designs) -> dict[str, np.ndarray]:
    """Every parameter, by design and member."""
    shape = (designs.count, designs.members, 1)
    values = designs.study.layout.tie(designs.values)
    return {name: np.broadcast_to(value, shape)[..., 0] for name, value in values.items()}


def _mode(
    designs: Designs, checked: list[CheckedRoots], number: float, values: dict[str, np.ndarray]
) -> _Mode:
    shape = (designs.count, designs.members)
    by_selection = [
        Weakest(*(np.broadcast_to(array, shape) for array in roots.in_band(number)))
        for roots in checked
    ]
    requirements, selections = requirements_of(designs.study), designs.selections()
    root = reduce(weaker, by_selection)
    least, governing = np.full(shape, NO_MODE), np.zeros(shape, int)
    required = np.zeros((*shape, len(requirements)), bool)
    for place, requirement in enumerate(requirements):
        own = by_selection[selections.index(requirement.modes)]
        ratio = designs.ratio(requirement, own.zeta, values)
        required[..., place] = ~has_no_mode(own.zeta)
        governs = (ratio < least) | np.isnan(ratio)
        root = Weakest(*np.where(governs, own, root))
        least = np.where(governs, ratio, least)
        governing = np.where(governs, place + 1, governing)
    total = total_damping(values, root.zeta, credited_share(designs.study, values))
    return _Mode(root, np.where(is_root(root.zeta), total, root.zeta), least, governing, required)


def _at_worst_member(mode: _Mode) -> dict[str, np.ndarray]:
    """The fields of `ModeRows`, for the designs that are checked in this mode."""
    has_requirement = ~has_no_mode(mode.ratio).all(axis=1, keepdims=True)
    score = np.where(has_requirement, mode.ratio, mode.total)
    design = np.flatnonzero(~has_no_mode(score).all(axis=1))
    member = score[design].argmin(axis=1)  # A failed solve wins this too.
    ratio = mode.ratio[design, member]
    return {
        "design": design,
        "member": member,
        "mode": mode.root.mode[design, member].astype(int),
        "zeta": mode.root.zeta[design, member],
        "wavenumber": mode.root.wavenumber[design, member],
        "margin": np.where(is_root(ratio), without_rounding_error(ratio - 1), np.nan),
        "required": mode.required[design, member],
        "requirement": np.where(is_root(ratio), mode.requirement[design, member], 0),
    }
