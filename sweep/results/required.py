"""What a study requires of each variable in a slice, for a chart to draw beside that variable."""

import xarray as xr

from sweep.design.allowance import credited_share
from sweep.design.requirements import all_modes, requirements_of
from sweep.physics.scaling import total_damping
from sweep.results import assess
from sweep.study.labels import LEAST
from sweep.study.measures import MEASURES
from sweep.study.model import Study
from sweep.study.variables import ROUNDED, is_judgement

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
        return xr.DataArray(study.design.reliability)
    if variable == "peak_displacement":
        inputs = assess.inputs_of(data, study)
        return inputs["wind_limit"] * inputs["diameter"]
    measure = _DAMPERS_SHARE.get(variable, variable.removeprefix("least_"))
    if measure not in MEASURES:
        return None
    return assess.required_value(data, study, measure, by_mode=not is_judgement(variable))


def differs_from_total(data: xr.Dataset, study: Study, variable: str) -> bool:
    """Return whether a variable must go through `total_of` to be compared with a requirement."""
    return variable in _DAMPERS_SHARE and assess.is_total(data, study)


def total_of(data: xr.Dataset, study: Study, variable: str) -> xr.DataArray:
    """Return the total damping in a variable's own measure, from the dampers' share in it."""
    measure, inputs = MEASURES[_DAMPERS_SHARE[variable]], assess.inputs_of(data, study)
    added = measure.to_damping(xr.DataArray(data[variable].variable), inputs)
    total = total_damping(inputs, added, credited_share(study, inputs))
    return xr.DataArray(measure.from_damping(total, inputs))


def checked_modes(data: xr.Dataset, study: Study) -> xr.DataArray:
    """Return which of the slice's modes each design is checked in."""
    return assess.asked(data, study, all_modes(study))


def governing_damping(data: xr.Dataset, study: Study) -> xr.DataArray:
    """Return the total damping ratio of the root that sets each design's margin.

    With several requirements, that root need not be the least damped one.
    """
    damping = data[LEAST]
    requirements = requirements_of(study)
    if "margin" not in data or len(requirements) < 2:
        return damping
    inputs = assess.inputs_of(data, study)
    for number, requirement in enumerate(requirements, 1):
        achieved = (data["margin"] + 1) * requirement.value
        governs = data["governing_requirement"] == number
        damping = requirement.measure.to_damping(achieved, inputs).where(governs, damping)
    return damping
