"""Rules for the searches, the requirements and `over`."""

import math

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, listed, show, suggest
from sweep.physics.quantities import SCALES
from sweep.study.draft import Draft
from sweep.study.forms import DRAWN
from sweep.study.measures import MEASURES, measure_keys
from sweep.study.model import Study
from sweep.study.requirements import requirements_of
from sweep.study.rules.given import require


def check_search(draft: Draft) -> None:
    study = draft.study
    design, minimized = study.design, study.chosen_by("minimize")
    if minimized and not design.required:
        raise InputError(
            f"{minimized[0]}: minimize needs a requirement to meet. "
            f"Add {listed(MEASURES)} or reliability to [design]."
        )
    if len(study.free) > limits.FREE:
        raise InputError(
            f"{listed(study.free)}: at most {limits.FREE} parameters can use optimize, minimize "
            "or choose. Give the others one value or a list of values, or use same."
        )
    count = math.prod(len(study.free[name].catalogue) for name in study.chosen_by("choose"))
    if count > limits.CATALOGUE:
        raise InputError(
            f"{listed(study.chosen_by('choose'))}: choose has {count:,} combinations, more than "
            f"the limit of {limits.CATALOGUE:,}. Shorten the lists, or use optimize."
        )
    for name in study.free:
        if study.slots[name].table == ("wind",):
            raise InputError(
                f"{name}: the wind cannot be optimised or minimised. Sweep this parameter instead."
            )
        if not study.layout.mounts:
            raise InputError(f"{name}: a design needs a damper. Add a [dampers.<name>] table.")
    if design.reliability is not None and not (study.wind and "sample" in draft.sizes):
        raise InputError("design.reliability: needs both [wind] and [sampling]. Add them.")


def check_requirements(draft: Draft) -> None:
    for requirement in requirements_of(draft.study):
        with at(requirement.name):
            requirement.check_value()
        require(draft, requirement.name, *requirement.needs)
        if requirement.reads_shape and draft.study.method != "exact":
            raise InputError(f'{requirement.name}: needs the mode shape. Use method = "exact".')
    for table, group in draft.study.design.groups.items():
        if not group.stated:
            raise InputError(f"{table}: requires nothing. Add {measure_keys()}.")
        if group.modes and group.modes.windows:
            require(draft, f"{table}.modes", *SCALES)


def check_over(draft: Draft) -> None:
    study, over = draft.study, draft.study.design.over
    axes = [dim for dim in draft.sizes if dim not in ("front", "sample", "mode")]
    for name in over:
        if name not in axes:
            raise InputError(f"design.over: {show(name)} {_why_no_axis(draft, name, axes)}")
        if over.count(name) > 1:
            raise InputError(f"design.over: {show(name)} is repeated. Give each once.")
    if over:
        check_has_effect(study, "over")


def _why_no_axis(draft: Draft, name: str, axes: list[str]) -> str:
    """The rest of the message for a name in `over` that is none of the `axes`."""
    kind = draft.forms[name].kind if name in draft.forms else None
    if name == "mode":
        return 'is not needed. Write modes = "worst" in [design].'
    if name == "sample" or kind in DRAWN:
        return "is not needed: a design must always pass in all the samples. Remove it from over."
    if kind == "column":
        return (
            "is a column of the schedule. For one design that must pass for all the stays, write "
            'over = ["case"].'
        )
    if kind is not None:
        return "is not swept. Give it a list of values, or remove it from over."
    remedy = suggest(name, axes) if axes else "Sweep a parameter."
    return f"is not a dimension. {remedy}"


def check_has_effect(study: Study, key: str) -> None:
    """Refuse a key of [design] in a study that never looks at a design's least damping."""
    if not (study.design.required or study.free or "least_zeta" in study.variables):
        raise InputError(
            f"design.{key}: has no effect without a requirement or a search. Add a requirement "
            f"to [design], or remove {key}."
        )
