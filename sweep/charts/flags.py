"""Why a point on a chart has no value."""

from enum import IntEnum

import numpy as np
import xarray as xr

from sweep.status import DesignStatus, Status
from sweep.study.model import Study


class Flag(IntEnum):
    """Every kind of status on one scale, on which the largest speaks for a group of points."""

    OK = 0
    AT_BOUND = 1
    ABSENT = 2
    NOT_COMPUTED = 3
    FAILED = 4
    UNSTABLE = 5
    INVALID = 6
    INFEASIBLE = 7

    @property
    def words(self) -> str:
        return "on a bound" if self is Flag.AT_BOUND else self.name.lower().replace("_", " ")


def flags_of(data: xr.Dataset, status: str) -> xr.DataArray:
    """One of the status variables, together with the design's where there is one."""

    def read(name: str) -> xr.DataArray:
        codes = DesignStatus if name == "design_status" else Status
        table = np.array([Flag[code.name] for code in codes], np.uint8)
        return xr.DataArray(table[data[name].values.astype(np.uint8)], dims=data[name].dims)

    flags = read(status)
    return flags.clip(min=read("design_status")) if "design_status" in data else flags


def judgement_flags(data: xr.Dataset, study: Study, values: xr.DataArray) -> xr.DataArray:
    """For a value of each design: how it was chosen, or why it has none."""
    flags = flags_of(data, "status")
    flags = flags.max([dim for dim in flags.dims if dim not in study.design_dims])
    usual = flags_of(data, "design_status") if "design_status" in data else Flag.OK.value
    gaps = flags.where(flags > Flag.AT_BOUND, Flag.FAILED.value)
    return gaps.where(np.isnan(values.variable), usual)
