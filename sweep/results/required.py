"""What a study requires of each variable in a slice, for a chart to draw beside that variable."""

import xarray as xr

from sweep.design.requirements import all_modes, requirements_of
from sweep.results import assess
from sweep.study.labels import LEAST
from sweep.study.model import Study


def required_of(data: xr.Dataset, study: Study, variable: str) -> xr.DataArray | None:
    """Return the value at which a variable just meets the requirements, or None if it has none."""
    if variable == "margin":
        return xr.DataArray(0.0)
    if variable == "reliability_index" and study.design.reliability is not None:
        return xr.DataArray(study.design.reliability)
    if variable == "peak_displacement":
        inputs = assess.inputs_of(data, study)
        return inputs["wind_limit"] * inputs["diameter"]
    if variable in ("zeta", "zeta_asymptotic", LEAST):
        return assess.required_value(data, study, "zeta", by_mode=variable != LEAST)
    if variable in ("scruton", "least_scruton"):
        return assess.required_value(data, study, "scruton", by_mode=variable == "scruton")
    return None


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
