"""Rules for the results that a study asks for, and for the method that calculates them."""

from sweep.errors import InputError
from sweep.inputs.messages import listed, show, suggest
from sweep.physics.quantities import SCALES
from sweep.study.draft import Draft
from sweep.study.measures import measure_keys
from sweep.study.outputs import OUTPUTS
from sweep.study.rules.given import is_given, require, sliding_mounts
from sweep.study.variables import WITH_VERDICT, on_request, stroke_force_names


def check_outputs(draft: Draft) -> None:
    study, asked = draft.study, draft.config.get("output", {}).get("variables", ())
    for window in study.modes.windows:
        require(draft, "modes.below" if window.low is None else "modes.between", *SCALES)
    for name in asked:
        if name in OUTPUTS:
            require(draft, f"output.variables: {name}", *OUTPUTS[name].needs)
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


def check_stroke_and_force(draft: Draft) -> None:
    study, names = draft.study, stroke_force_names(draft.study)
    asked = [name for name in study.variables if name not in on_request()]
    for name in asked:
        if name not in names:
            remedy = suggest(name, names) if names else "Add a damper."
            raise InputError(f"output.variables: {show(name)} names no damper. {remedy}")
        require(draft, f"output.variables: {name}", "amplitude")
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


def check_closed_form(draft: Draft) -> None:
    study = draft.study
    if study.method == "asymptotic":
        place, remedy = "method", 'Use method = "exact".'
    elif "zeta_asymptotic" in study.variables:
        place, remedy = "output.variables", "Remove zeta_asymptotic."
    else:
        return
    lacking = ["bending"] if is_given(draft, "bending") else []
    mounts = study.layout.mounts
    lacking += [f"the {m.kind} damper {m.name!r}" for m in mounts if not m.device.closed_form]
    if "amplitude" in draft.forms:
        lacking += [
            f"the damper {m.name!r} at the cable's amplitude" for m in sliding_mounts(draft)
        ]
    if lacking:
        raise InputError(f"{place}: there is no asymptotic formula for {listed(lacking)}. {remedy}")
