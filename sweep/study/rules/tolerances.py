"""Rules for the tolerances and the two planes."""

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.physics.quantities import made_of, makers
from sweep.study.draft import Draft
from sweep.study.forms import DRAWN, FREE
from sweep.study.model import Study, Tolerance
from sweep.study.rules.design import check_has_effect


def check_tolerances(draft: Draft) -> None:
    study, design = draft.study, draft.study.design
    for name, tolerance in design.tolerances.items():
        problem = _why_no_tolerance(draft, name, tolerance)
        if problem:
            raise InputError(f"design.tolerance.{name}: {problem}")
    if design.tolerances:
        check_has_effect(study, "tolerance")
        _check_windows_are_searchable(study)
        if design.reliability is not None:
            raise InputError(
                "design.tolerance: cannot be combined with a required reliability. Remove the "
                "tolerances. Make these parameters random instead, or sweep them and list them "
                "under over."
            )
    if design.planes == "both":
        check_has_effect(study, "planes")


def _check_windows_are_searchable(study: Study) -> None:
    selections = [study.modes, *(group.modes for group in study.design.require if group.modes)]
    for window in (window for modes in selections for window in modes.windows):
        if window.start > (1 - limits.NARROWEST_WINDOW) * window.high:
            raise InputError(
                f"design.tolerance: the range from {window.start:g} to {window.high:g} Hz is too "
                f"narrow to search. Make it at least {limits.NARROWEST_WINDOW:.1%} wide."
            )


def _why_no_tolerance(draft: Draft, name: str, tolerance: Tolerance) -> str | None:
    form, slots = draft.forms.get(name), draft.study.slots
    if name in made_of(draft.forms):
        return _why_not_of_parts(draft, name, tolerance)
    if form is None:
        for other in draft.forms:
            if slots[name].rivals(slots[other]):
                return f"the study gives this quantity as {other}. Put the tolerance on {other}."
        return f"{name} has no value. Give it one, or write {{ from = a, to = b }}."
    if form.kind == "same":
        return f"{name} is the same as {form.source}, and varies with it. Put the tolerance there."
    if tolerance.is_range and form.kind in FREE:
        return (
            f"{name} is chosen by the search, so from and to cannot be used. Give a tolerance "
            'around the chosen value, such as "10 %".'
        )
    if tolerance.is_range and (form.num or form.kind in DRAWN):
        return (
            f"{name} has several values, and from and to would replace them all. Give {name} one "
            'value, or give a tolerance around each value, such as "10 %".'
        )
    return None


def _why_not_of_parts(draft: Draft, name: str, tolerance: Tolerance) -> str | None:
    """For a quantity that other keys make, as `weight` makes the mass."""
    for part in makers(name):
        if part in draft.study.design.tolerances or draft.forms[part].kind in FREE:
            return (
                f"{name} is calculated from {part}, which has a tolerance or is chosen by a "
                f"search. Put the tolerance on {part} only."
            )
        problem = _why_no_tolerance(draft, part, tolerance)
        if problem:
            return problem
    return None
