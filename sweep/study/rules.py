"""Rules that span several keys: what each feature needs, and what cannot be combined."""

import itertools
import math

from sweep.errors import InputError, MissingParameterError
from sweep.inputs import limits
from sweep.inputs.messages import listed, show, suggest
from sweep.physics.quantities import CABLE, SCALES, WIND, made_of, makers, spellings
from sweep.physics.scaling import Mount
from sweep.study.draft import Draft
from sweep.study.forms import DRAWN, FREE
from sweep.study.measures import MEASURES, measure_keys
from sweep.study.model import Study, Tolerance
from sweep.study.outputs import OUTPUTS
from sweep.study.variables import WITH_VERDICT, on_request, stroke_force_names


def check_rules(draft: Draft) -> None:
    """Raise an `InputError` for the first rule that the study breaks."""
    _check_no_quantity_twice(draft)
    _check_nothing_missing(draft)
    _check_ends(draft)
    _check_sampling(draft)
    _check_axes(draft)
    _check_outputs(draft)
    _check_stroke_and_force(draft)
    _check_closed_form(draft)
    _check_search(draft)
    _check_requirements(draft)
    _check_over(draft)
    _check_tolerances(draft)
    _check_limits(draft)
    _check_wind(draft)
    _check_devices(draft)


def check_size(sizes: dict[str, int]) -> None:
    points = math.prod(sizes.values())
    if points > limits.POINTS:
        shape = " × ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        raise InputError(
            f"the study has {points:.3g} points ({shape}), more than the limit of "
            f"{limits.POINTS:.0e}. Shorten some axes."
        )


def _require(draft: Draft, place: str, *names: str) -> None:
    """Refuse `place` unless these keys of the cable are given."""
    given = draft.forms.keys() | made_of(draft.forms)
    missing = [name for name in names if name not in given]
    if missing:
        pronoun = "it" if len(missing) == 1 else "them"
        raise MissingParameterError(
            f"{place}: needs the cable's {listed(missing)}. Add {pronoun} to [cable] or to the "
            "schedule.",
            tuple(missing),
        )


def _check_no_quantity_twice(draft: Draft) -> None:
    slots = draft.study.slots
    for name, other in itertools.combinations(draft.forms, 2):
        if slots[name].rivals(slots[other]):
            if draft.forms[other].kind == "midpoint":
                raise InputError(
                    f"design.tolerance.{other}: the study gives this quantity as {name}. "
                    f"Put the tolerance on {name}."
                )
            raise InputError(
                f"{slots[name].path}: {name} and {other} are both given, and set the same "
                "quantity. Remove one."
            )


def _check_nothing_missing(draft: Draft) -> None:
    study, forms = draft.study, draft.forms
    for mount in study.layout.mounts:
        for keys in mount.device.required:
            if not any(f"{mount.name}_{key}" in forms for key in keys):
                raise MissingParameterError(
                    f"dampers.{mount.name}: a {mount.kind} damper needs {' or '.join(keys)}. Add "
                    f"the key, or a column {mount.name}_{keys[0]} in a schedule.",
                    tuple(f"{mount.name}_{key}" for key in keys),
                )
    if study.wind:
        for key in WIND:
            if f"wind_{key}" not in forms:
                raise InputError(f"wind.{key}: is missing. Add it to [wind].")
    for name in forms:
        slot = study.slots[name]
        scales = SCALES if slot.quantity.physical else ()
        _require(draft, slot.path, *scales, *slot.quantity.needs)


def _check_ends(draft: Draft) -> None:
    """A cable that bends needs either `ends` or a fixity, and a fixity needs bending."""
    bends = _is_given(draft, "bending")
    ends = draft.study.layout.ends
    fixity_key = next((key for key in spellings(CABLE, "fixity") if key in draft.forms), None)
    if fixity_key and ends and draft.forms[fixity_key].kind == "midpoint":
        raise InputError(
            f"design.tolerance.{fixity_key}: cannot be used together with cable.ends. Remove "
            "cable.ends."
        )
    if fixity_key and ends:
        raise InputError(
            f"cable.{fixity_key}: cannot be used together with ends. Remove one of them."
        )
    if fixity_key and not bends:
        raise MissingParameterError(
            f"cable.{fixity_key}: has no effect without bending. Add bending or bending_stiffness.",
            spellings(CABLE, "bending"),
        )
    if bends and not ends and not fixity_key:
        raise MissingParameterError(
            'cable.ends: is required with bending stiffness. Add ends = "pinned", ends = "clamped" '
            "or a fixity from 0 to 1. This choice can change the damping by a third.",
            spellings(CABLE, "fixity"),
        )


def _is_given(draft: Draft, plain: str) -> bool:
    """Whether a quantity of the cable is given, by any of its keys."""
    return any(key in draft.forms for key in spellings(CABLE, plain))


def _check_sampling(draft: Draft) -> None:
    drawn = [name for name, form in draft.forms.items() if form.kind in DRAWN]
    if drawn and "sample" not in draft.sizes:
        place = draft.study.slots[drawn[0]].path
        raise InputError(f"{place}: is a random parameter. Add [sampling] with num.")
    if "sample" in draft.sizes and not drawn and not draft.study.wind:
        raise InputError(
            f"sampling: no parameter is random. Give a parameter as one of {listed(DRAWN)}, or "
            "remove [sampling]."
        )


def _check_axes(draft: Draft) -> None:
    swept = len(draft.sizes.keys() & draft.forms)
    if swept > limits.AXES:
        raise InputError(
            f"{swept} parameters are swept, more than the limit of {limits.AXES}. Give some of "
            "them a single value, or list the combinations in a schedule."
        )
    steps = draft.sizes.get("front", 0)
    if steps > limits.AXIS_LENGTH:
        raise InputError(
            f"design.front_points: gives {steps:,} steps, more than the limit of "
            f"{limits.AXIS_LENGTH:,}. Lower it."
        )
    check_size(draft.sizes)


def _check_outputs(draft: Draft) -> None:
    study, asked = draft.study, draft.config.get("output", {}).get("variables", ())
    for window in study.modes.windows:
        _require(draft, "modes.below" if window.low is None else "modes.between", *SCALES)
    for name in asked:
        if name in OUTPUTS:
            _require(draft, f"output.variables: {name}", *OUTPUTS[name].needs)
        if name in WITH_VERDICT and not study.design.required:
            raise InputError(
                f"output.variables: {name} needs a requirement. Add {measure_keys()} to [design]."
            )
    modal = [name for name in draft.forms if study.slots[name].table != ("wind",)]
    for name in study.sensitivities:
        if name not in modal:
            raise InputError(
                f"output.sensitivities: {show(name)} is not a parameter of this study's cable or "
                f"dampers. {suggest(name, modal)}"
            )


def _check_stroke_and_force(draft: Draft) -> None:
    study, names = draft.study, stroke_force_names(draft.study)
    asked = [name for name in study.variables if name not in on_request()]
    for name in asked:
        if name not in names:
            remedy = suggest(name, names) if names else "Add a damper."
            raise InputError(f"output.variables: {show(name)} names no damper. {remedy}")
        _require(draft, f"output.variables: {name}", "amplitude")
        if study.method != "exact":
            raise InputError(
                f'output.variables: {name} needs the mode shape. Use method = "exact".'
            )
    if "amplitude" in draft.forms:
        for name, damper in names.items():
            if name in draft.forms:  # The force of a damper "a_peak" is the peak force of "a".
                raise InputError(
                    f"dampers.{damper}: {name} would have two meanings. Rename the damper."
                )


def _check_closed_form(draft: Draft) -> None:
    study = draft.study
    if study.method == "asymptotic":
        place, remedy = "method", 'Use method = "exact".'
    elif "zeta_asymptotic" in study.variables:
        place, remedy = "output.variables", "Remove zeta_asymptotic."
    else:
        return
    lacking = ["bending"] if _is_given(draft, "bending") else []
    mounts = study.layout.mounts
    lacking += [f"the {m.kind} damper {m.name!r}" for m in mounts if not m.device.closed_form]
    if "amplitude" in draft.forms:
        lacking += [f"the damper {m.name!r} at the cable's amplitude" for m in _sliding(draft)]
    if lacking:
        raise InputError(f"{place}: there is no asymptotic formula for {listed(lacking)}. {remedy}")


def _check_search(draft: Draft) -> None:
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


def _check_requirements(draft: Draft) -> None:
    for place, group in draft.study.design.groups.items():
        if not group.least:
            raise InputError(f"{place}: requires nothing. Add {measure_keys()}.")
        for key, value in group.least.items():
            if MEASURES[key].is_ratio and not isinstance(value, str) and value >= 1:
                raise InputError(
                    f"{place}.{key}: must be a ratio below 1, not {value:g}. If you mean a "
                    f'percentage, write "{value:g} %".'
                )
            _require(draft, f"{place}.{key}", *MEASURES[key].needs)
        if group.modes and group.modes.windows:
            _require(draft, f"{place}.modes", *SCALES)


def _check_over(draft: Draft) -> None:
    study, over = draft.study, draft.study.design.over
    axes = [dim for dim in draft.sizes if dim not in ("front", "sample", "mode")]
    for name in over:
        if name not in axes:
            raise InputError(f"design.over: {show(name)} {_why_no_axis(draft, name, axes)}")
        if over.count(name) > 1:
            raise InputError(f"design.over: {show(name)} is repeated. Give each once.")
    if over:
        _check_has_effect(study, "over")


def _check_has_effect(study: Study, key: str) -> None:
    """Refuse a key of [design] in a study that never looks at a design's least damping."""
    if not (study.design.required or study.free or "least_zeta" in study.variables):
        raise InputError(
            f"design.{key}: has no effect without a requirement or a search. Add a requirement "
            f"to [design], or remove {key}."
        )


def _check_tolerances(draft: Draft) -> None:
    study, design = draft.study, draft.study.design
    for name, tolerance in design.tolerances.items():
        problem = _why_no_tolerance(draft, name, tolerance)
        if problem:
            raise InputError(f"design.tolerance.{name}: {problem}")
    if design.tolerances:
        _check_has_effect(study, "tolerance")
        _check_windows_are_searchable(study)
        if design.reliability is not None:
            raise InputError(
                "design.tolerance: cannot be combined with a required reliability. Remove the "
                "tolerances. Make these parameters random instead, or sweep them and list them "
                "under over."
            )
    if design.planes == "both":
        _check_has_effect(study, "planes")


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
                f"{name} is calculated from {part}, which also has a tolerance. Put the tolerance "
                f"on {part} only."
            )
        problem = _why_no_tolerance(draft, part, tolerance)
        if problem:
            return problem
    return None


def _check_limits(draft: Draft) -> None:
    for name in draft.study.design.limits:
        _require(draft, f"design.limit.{name}", "amplitude")
        if draft.study.method != "exact":
            raise InputError(f'design.limit.{name}: needs the mode shape. Use method = "exact".')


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


def _check_wind(draft: Draft) -> None:
    study, wind = draft.study, draft.study.wind
    if wind is None:
        return
    _require(draft, "wind", *SCALES, "diameter", "inclination")
    if study.design.modes != "worst":
        raise InputError('design.modes: the wind excites all modes at once. Use "worst".')
    if draft.sizes.get("sample") == 1:
        raise InputError("sampling.num: a reliability index needs at least 2 samples. Raise it.")
    if wind.stretching:
        _require(draft, "wind.stretching", "axial_stiffness")
        if wind.method != "time":
            raise InputError('wind.stretching: is nonlinear, so it needs method = "time".')
    steps = wind.duration / wind.time_step
    if wind.method == "time" and not 100 <= steps <= limits.TIME_STEPS:
        raise InputError(
            f"wind.time_step: gives {steps:.3g} steps, and there must be from 100 to "
            f"{limits.TIME_STEPS:,}. Change time_step or duration."
        )


def _check_devices(draft: Draft) -> None:
    """A constant loss has no form in time, and a slider has none in frequency."""
    method = draft.study.wind.method if draft.study.wind else None
    for mount in draft.study.layout.mounts:
        device, place = mount.device, f"dampers.{mount.name}: a {mount.kind} damper"
        if method == "time" and device.has("loss"):
            raise InputError(
                f"{place} has a constant loss factor, which the time-domain solver cannot model. "
                'Use method = "spectral" in [wind], or a viscous damper with c and k.'
            )
        if method == "spectral" and device.has("slip"):
            raise InputError(
                f'{place} is nonlinear, so it has no spectral response. Use method = "time" in '
                "[wind]."
            )
    sliding = _sliding(draft)
    if sliding and method is None and "amplitude" not in draft.forms:
        mount = sliding[0]
        raise MissingParameterError(
            f"dampers.{mount.name}: a {mount.kind} damper needs an amplitude for modal results. "
            'Add the cable\'s greatest amplitude to [cable], such as amplitude = "0.1 m".',
            ("amplitude",),
        )


def _sliding(draft: Draft) -> list[Mount]:
    """The dampers with a slider and no amplitude of their own."""
    mounts = (m for m in draft.study.layout.mounts if m.device.has("slip"))
    return [mount for mount in mounts if f"{mount.name}_amplitude" not in draft.forms]
