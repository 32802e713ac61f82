"""What a study stores, and what that means for the shape of its blocks."""

from dataclasses import dataclass, replace
from enum import IntEnum

from sweep.physics.quantities import (
    DUTY,
    JUDGEMENT,
    MODAL,
    RELIABILITY,
    RESPONSE,
    RESULTS,
    Quantity,
)
from sweep.status import DesignStatus, Status, Verdict
from sweep.study.model import Study, Wind

ROUNDED = "_rounded"
"""Ends the names of the chosen values as they are printed, and of their own judgement."""
GREATEST = "_greatest"
"""Ends the names of a damper's stroke and force in the worst of a design's modes and members."""
ON_REQUEST = (*MODAL, "least_zeta")
WITH_VERDICT = ("margin", "governing_mode", "verdict")
RESULT_HEADERS = (*JUDGEMENT, *RELIABILITY, "peak_displacement [m]", "case", "front", "note")
"""The columns of a design table that are passed over in silence when it is read as a cases file."""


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


def variables_of(study: Study) -> dict[str, Variable]:
    def without(*dropped: str) -> tuple[str, ...]:
        return tuple(dim for dim in study.coords if dim not in dropped)

    every = without()
    modal = MODAL | duty_names(study)
    found = {name: _result(name, every) for name in study.variables if name in modal}
    found["status"] = Variable(every, "outcome of the modal solve", flags=Status)
    for name in study.sensitivities:
        units = units_of(study, name)
        per = "1" if units == "1" else f"1/({units})"
        found[f"d_zeta_d_{name}"] = Variable(every, f"derivative of zeta by {name}", per)
    dims = tuple(study.design_dims)
    chosen = {
        name: Variable(dims, f"{name}, {'chosen' if f.catalogue else f.goal + 'd'}", f.units)
        for name, f in study.free.items()
    }
    if chosen:
        found |= chosen
        found["design_status"] = Variable(dims, "outcome of the design", flags=DesignStatus)
    judged = {
        name: _result(name, dims)
        for name in judged_names(study)
        if study.design.required or name in study.variables
    }
    found |= judged
    if chosen and study.design.required:
        found |= {
            name + ROUNDED: replace(exact, long_name=f"{exact.long_name}, for the rounded design")
            for name, exact in (chosen | judged).items()
        }
    if study.wind:
        found |= {name: _result(name, without("mode")) for name in RESPONSE}
        found["wind_status"] = Variable(without("mode"), "outcome of the wind solve", flags=Status)
        if "sample" in study.coords:
            dims = without("sample", "mode")
            found |= {name: _result(name, dims) for name in RELIABILITY}
    return found


def duty_names(study: Study) -> dict[str, str]:
    """The names of the dampers' strokes and forces, each with its damper's."""
    return {f"{m.name}_{key}": m.name for m in study.layout.mounts for key in DUTY}


def result_row(name: str) -> Quantity:
    if name.endswith(GREATEST):
        row = result_row(name.removesuffix(GREATEST))
        return replace(row, meaning=f"{row.meaning}, at its greatest in the modes asked for")
    return RESULTS.get(name) or next(row for key, row in DUTY.items() if name.endswith(key))


def is_judgement(name: object) -> bool:
    """Whether a variable is one of `judged_names`, in some study."""
    return name in JUDGEMENT or str(name).endswith(tuple(key + GREATEST for key in DUTY))


def _result(name: str, dims: tuple[str, ...]) -> Variable:
    row = result_row(name)
    if name == "verdict":
        return Variable(dims, row.meaning, flags=Verdict)
    return Variable(dims, row.meaning, row.units)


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
        names += [name + GREATEST for name in duty_names(study)]
    return names


def has_stroke_and_force(study: Study) -> bool:
    """Whether the dampers' stroke and force can be found, which takes the shape of a mode."""
    return bool(study.layout.mounts) and "amplitude" in study.given and study.method == "exact"


def units_of(study: Study, name: str) -> str:
    """The unit of any parameter: known, free or tied."""
    source = dict(study.layout.ties).get(name, name)
    return study.free[source].units if source in study.free else study.parameters[source].units


def whole_dims(study: Study) -> set[str]:
    """The dimensions that a block must span, because some result depends on all their steps."""
    shared = {d for v in variables_of(study).values() for d in study.coords if d not in v.dims}
    return shared | ({"front"} & set(study.coords))


def block_points(study: Study) -> int:
    """How many points a block should hold: enough to hide overheads, and little to lose."""
    if study.wind:
        return _wind_solves(study, study.wind) * study.sizes.get("mode", 1)
    if study.chosen_by("minimize"):
        return 2**13
    return 2**17 if study.free or "amplitude" in study.given else 2**19


def _wind_solves(study: Study, wind: Wind) -> int:
    """A few seconds of wind solves, or one search, and always all the samples of a design."""
    samples = study.sizes.get("sample", 1)
    if study.free:
        return samples * study.sizes.get("front", 1)
    if wind.method == "spectral":
        return max(samples, 2**9)
    return max(samples, min(2**10, int(2**26 * wind.time_step / wind.duration)))
