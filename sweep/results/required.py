"""What a study requires of each variable in a slice, for a chart to draw beside that variable."""

import xarray as xr

from sweep.physics.scaling import total_damping
from sweep.results import totals
from sweep.study.labels import LEAST
from sweep.study.linearising import credited_share
from sweep.study.measures import MEASURES
from sweep.study.model import Study, amount_of
from sweep.study.requirements import requirements_of
from sweep.study.requirements.damping import LeastDamping
from sweep.study.variables import ROUNDED, WORST, is_judgement

_DAMPERS_SHARE = {"zeta": "zeta", "zeta_asymptotic": "zeta", "log_decrement": "log_decrement"}
"""The variables that hold only what the dampers add, each with the key of its measure."""


def required_of(data: xr.Dataset, study: Study, variable: str) -> xr.DataArray | None:
    """Return the value at which a variable just meets the requirements, or None if it has none.

    Requirements are on the total damping. See `differs_from_total`.
    """
    variable = variable.removesuffix(ROUNDED)
    if variable == "margin":
        return xr.DataArray(0.0)
    if variable == "reliability_index" and study.design.reliability is not None:
        return xr.DataArray(amount_of(study.design.reliability, totals.inputs_of(data, study)))
    if variable == "peak_displacement":
        inputs = totals.inputs_of(data, study)
        return inputs["wind_limit"] * inputs["diameter"]
    measure = _DAMPERS_SHARE.get(variable, variable.removeprefix("least_"))
    if measure not in MEASURES:
        return None
    return totals.required_value(data, study, measure, by_mode=not is_judgement(variable))


def differs_from_total(data: xr.Dataset, study: Study, variable: str) -> bool:
    """Return whether a variable must go through `total_of` to be compared with a requirement."""
    return variable in _DAMPERS_SHARE and totals.is_total(data, study)


def total_of(data: xr.Dataset, study: Study, variable: str) -> xr.DataArray:
    """Return the total damping in a variable's own measure, from the dampers' share in it."""
    measure, inputs = MEASURES[_DAMPERS_SHARE[variable]], totals.inputs_of(data, study)
    added = measure.to_damping(xr.DataArray(data[variable].variable), inputs)
    total = total_damping(inputs, added, credited_share(study, inputs))
    return xr.DataArray(measure.from_damping(total, inputs))


def checked_modes(data: xr.Dataset, study: Study) -> xr.DataArray:
    """Return which of the slice's modes each design is checked in."""
    return totals.asked(data, study, study.all_modes)


def governing_damping(data: xr.Dataset, study: Study) -> xr.DataArray:
    """Return the total damping ratio of the root that sets each design's margin.

    With several requirements, that root need not be the least damped one. It is NaN where the
    margin is not one of the damping.
    """
    requirements = requirements_of(study)
    if "margin" not in data or not requirements:
        return data[LEAST]
    inputs = totals.inputs_of(data, study)
    inputs |= {name: data[name + WORST] for name in study.design.tolerances if name + WORST in data}
    damping = xr.full_like(data["margin"], float("nan"))
    for number, requirement in enumerate(requirements, 1):
        if isinstance(requirement, LeastDamping):
            governs = data.get("governing_requirement", 1) == number
            damping = xr.where(governs, requirement.damping(inputs, data["margin"] + 1), damping)
    return damping
