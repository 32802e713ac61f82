"""Why a point on a chart has no value, or needs a mark."""

from enum import IntEnum

import numpy as np
import xarray as xr

from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.status import DesignStatus, Status
from sweep.study.model import Study
from sweep.study.variables import ROUNDED


class Flag(IntEnum):
    """Every kind of status, on one scale. A group of points is shown with its largest flag."""

    OK = 0
    AT_BOUND = 1
    ABSENT = 2
    NOT_COMPUTED = 3
    FAILED = 4
    UNSTABLE = 5
    INVALID = 6
    INFEASIBLE = 7

    @property
    def has_value(self) -> bool:
        return self in (Flag.OK, Flag.AT_BOUND)

    @property
    def words(self) -> str:
        return "on a bound" if self is Flag.AT_BOUND else self.name.lower().replace("_", " ")


def status_name(study: Study, variable: str) -> str:
    """Return the name of the status that says whether a variable has a value."""
    if variable in study.free or variable == "design_status" or variable.endswith(ROUNDED):
        return "design_status"
    if variable in (*RESPONSE, *RELIABILITY, "wind_status"):
        return "wind_status"
    return "status"


def flags_of(data: xr.Dataset, status: str) -> xr.DataArray:
    """Return a status as flags. Where the design's own flag is larger, that one is returned."""
    flags = _as_flags(data, status)
    if "design_status" in data:
        return flags.clip(min=_as_flags(data, "design_status"))
    return flags


def _as_flags(data: xr.Dataset, status: str) -> xr.DataArray:
    codes = DesignStatus if status == "design_status" else Status
    flag_of_code = np.array([Flag[code.name] for code in codes], np.uint8)
    return xr.DataArray(flag_of_code[data[status].values.astype(np.uint8)], dims=data[status].dims)


def judgement_flags(data: xr.Dataset, study: Study, values: xr.DataArray) -> xr.DataArray:
    """Return the flags of a variable that has one value for each design, such as the margin.

    Where the value is missing, the flag is the largest among the design's modes and samples.
    """
    flags = flags_of(data, "status")
    largest = flags.max([dim for dim in flags.dims if dim not in study.design_dims])
    if_missing = largest.where(largest > Flag.AT_BOUND, Flag.FAILED.value)
    if_present = flags_of(data, "design_status") if "design_status" in data else Flag.OK.value
    return if_missing.where(np.isnan(values.variable), if_present)


def flags_in(flags: np.ndarray) -> list[Flag]:
    """Return the different flags in an array, apart from `OK`."""
    return [Flag(code) for code in np.unique(flags).tolist() if code != Flag.OK]
