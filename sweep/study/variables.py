"""What a study stores, and what that means for the shape of its blocks."""

from dataclasses import dataclass, replace
from enum import IntEnum

from sweep.physics.quantities import (
    CABLE,
    DAMPER,
    JUDGEMENT,
    RELIABILITY,
    RESPONSE,
    STROKE_FORCE,
    TABLE_ONLY,
    Quantity,
)
from sweep.status import DesignStatus, Status, Verdict
from sweep.study.model import Study, Wind
from sweep.study.outputs import OUTPUTS

ROUNDED = "_rounded"
"""Ends the names of the chosen values as they are printed, and of their own judgement."""
GREATEST = "_greatest"
"""Ends the names of a damper's stroke and force in the worst of a design's modes and members."""
WORST = "_worst"
"""Ends the name of a parameter's value in the worst case within the tolerances."""
SENSITIVITY = "d_zeta_d_"
"""Starts the name of the derivative of ζ by a parameter."""
WITH_VERDICT = ("margin", "governing_mode", "verdict")
"""A config may list these variables, but only a requirement makes them."""
RESULT_HEADERS = (
    *JUDGEMENT,
    *RELIABILITY,
    *TABLE_ONLY,
    "peak_displacement [m]",
    "governing_case",
    "governing_plane",
    "independent_check",
    "case",
    "front",
    "note",
)
"""The columns of a design table that are passed over in silence when it is read as a schedule."""


@dataclass(frozen=True)
class Variable:
    """A stored array: float64, or uint8 if it has `flags`. Its `dims` are in the study's order."""

    dims: tuple[str, ...]
    long_name: str
    units: str | None = None
    flags: type[IntEnum] | None = None

    @property
    def dtype(self) -> str:
        return "uint8" if self.flags else "float64"


def on_request() -> list[str]:
    """The variables that any study may ask for, in the order in which a cube holds them."""
    return [*OUTPUTS, "least_zeta"]


def variables_of(study: Study) -> dict[str, Variable]:
    """Every variable of the study's cube, by name."""
    variables = _modal_variables(study) | _design_variables(study) | _wind_variables(study)
    if study.free and study.design.required:
        for name in printed_names(study):
            long_name = f"{variables[name].long_name}, for the rounded design"
            variables[name + ROUNDED] = replace(variables[name], long_name=long_name)
    return variables


def printed_names(study: Study) -> list[str]:
    """The variables that are found again for a rounded design."""
    wind = [name for name in _wind_variables(study) if name != "wind_status"]
    return [*study.free, *judged_names(study), *wind]


def _modal_variables(study: Study) -> dict[str, Variable]:
    dims = tuple(study.coords)
    known = OUTPUTS.keys() | stroke_force_names(study).keys()
    variables = {name: _result(name, dims) for name in study.variables if name in known}
    variables["status"] = Variable(dims, "outcome of the modal solve", flags=Status)
    for name in study.sensitivities:
        units = units_of(study, name)
        per_unit = "1" if units == "1" else f"1/({units})"
        variables[SENSITIVITY + name] = Variable(dims, f"derivative of zeta by {name}", per_unit)
    return variables


def _design_variables(study: Study) -> dict[str, Variable]:
    dims = tuple(study.design_dims)
    past_tense = {"optimize": "optimized", "minimize": "minimized", "choose": "chosen"}
    chosen = {
        name: Variable(dims, f"{name}, {past_tense[free.goal]}", free.units)
        for name, free in study.free.items()
    }
    judged = {
        name: _worst(study, name, dims) if name.endswith(WORST) else _result(name, dims)
        for name in judged_names(study)
        if study.design.required or name in study.variables
    }
    if not chosen:
        return judged
    status = Variable(dims, "outcome of the design", flags=DesignStatus)
    return chosen | {"design_status": status} | judged


def _wind_variables(study: Study) -> dict[str, Variable]:
    if not study.wind:
        return {}
    dims = tuple(dim for dim in study.coords if dim != "mode")
    variables = {name: _result(name, dims) for name in RESPONSE}
    variables["wind_status"] = Variable(dims, "outcome of the wind solve", flags=Status)
    if "sample" in dims:
        over_samples = tuple(dim for dim in dims if dim != "sample")
        variables |= {name: _result(name, over_samples) for name in RELIABILITY}
    return variables


def _worst(study: Study, name: str, dims: tuple[str, ...]) -> Variable:
    parameter = name.removesuffix(WORST)
    return Variable(dims, f"{parameter} in the worst case", study.slots[parameter].quantity.units)


def _result(name: str, dims: tuple[str, ...]) -> Variable:
    quantity = result_quantity(name)
    assert quantity is not None
    if name == "verdict":
        return Variable(dims, quantity.meaning, flags=Verdict)
    return Variable(dims, quantity.meaning, quantity.units)


def result_quantity(name: str) -> Quantity | None:
    """The words and the unit of a result, or None if no result has this name."""
    if name in OUTPUTS:
        return OUTPUTS[name].quantity
    for table in (JUDGEMENT, RESPONSE, RELIABILITY, TABLE_ONLY):
        if name in table:
            return table[name]
    for key, quantity in STROKE_FORCE.items():
        if name.endswith(f"_{key}"):
            return quantity
        if name.endswith(f"_{key}{GREATEST}"):
            meaning = f"{quantity.meaning}, at its greatest in the modes asked for"
            return replace(quantity, meaning=meaning)
    return None


def stroke_force_names(study: Study) -> dict[str, str]:
    """The names of the dampers' strokes and forces, each with the name of its damper."""
    mounts = study.layout.mounts
    return {f"{mount.name}_{key}": mount.name for mount in mounts for key in STROKE_FORCE}


def has_stroke_and_force(study: Study) -> bool:
    """Whether the dampers' stroke and force can be found, which takes the shape of a mode."""
    return bool(study.layout.mounts) and "amplitude" in study.given and study.method == "exact"


def judged_names(study: Study) -> list[str]:
    """The parts of a design's judgement that mean something in this study."""
    design = study.design
    applies = {
        "least_scruton": "diameter" in study.given,
        "margin": design.required,
        "governing_requirement": design.requirement_count > 1,
        "verdict": design.required,
    }
    names = [name for name in JUDGEMENT if applies.get(name, True)]
    if has_stroke_and_force(study):
        names += [name + GREATEST for name in stroke_force_names(study)]
    return names + [name + WORST for name in design.tolerances]


def is_judgement(name: object) -> bool:
    """Whether a variable is one of `judged_names`, in some study."""
    greatest = [key + GREATEST for key in STROKE_FORCE]
    worst = [key + WORST for key in (*CABLE, *DAMPER)]
    return name in JUDGEMENT or str(name).endswith((*greatest, *worst))


def units_of(study: Study, name: str) -> str:
    """The unit of any parameter: known, free or tied."""
    source = dict(study.layout.ties).get(name, name)
    return study.free[source].units if source in study.free else study.parameters[source].units


def whole_dims(study: Study) -> set[str]:
    """The dimensions that a block must span, because some result depends on all their steps."""
    whole = {"front"} & set(study.coords)
    for variable in variables_of(study).values():
        whole |= set(study.coords).difference(variable.dims)
    return whole


def block_points(study: Study) -> int:
    """How many points a block should hold: enough to hide overheads, and little to lose."""
    if study.wind:
        return _wind_solves(study, study.wind) * study.sizes.get("mode", 1)
    if study.chosen_by("minimize") or study.design.tolerances:
        return 2**13
    if study.free or "amplitude" in study.given:
        return 2**17
    return 2**19


def _wind_solves(study: Study, wind: Wind) -> int:
    """A few seconds of wind solves, or one search, and always all the samples of a design."""
    samples = study.sizes.get("sample", 1)
    if study.free:
        return samples * study.sizes.get("front", 1)
    if wind.method == "spectral":
        return max(samples, 2**9)
    time_steps = wind.duration / wind.time_step
    return max(samples, min(2**10, int(2**26 / time_steps)))
