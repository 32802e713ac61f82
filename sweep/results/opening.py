"""From a cube's path or a dataset to a dataset that says how far its results can be trusted."""

import os
from typing import TypeAlias

import xarray as xr

from sweep.cube.proof import is_as_returned, is_as_written
from sweep.cube.read import open_cube, study_of
from sweep.cube.revisions import lacks_allowance, outdated
from sweep.errors import InputError
from sweep.results.restore import restored
from sweep.results.slices import TRUST, Trust, without_judgement
from sweep.results.totals import scruton_with_allowance

Source: TypeAlias = xr.Dataset | str | os.PathLike[str]


def opened(cube: Source) -> xr.Dataset:
    """The cube as a dataset whose attributes describe it, whatever has been done to it."""
    if isinstance(cube, xr.Dataset):
        if isinstance(cube.attrs.get(TRUST), Trust):
            return cube
        data, is_original = cube, is_as_returned(cube)
    elif isinstance(cube, str | os.PathLike):
        data = open_cube(cube)
        is_original = is_as_written(cube, data)
    else:
        raise InputError(
            f"Give a cube's path or its whole Dataset, not a {type(cube).__name__}. To chart or "
            "export one result, add variable=."
        )
    data, is_changed = restored(data)
    study = study_of(data)
    if outdated(data.attrs, study):
        data = without_judgement(data)
    if "scruton" in data and lacks_allowance(data.attrs, study):
        data = data.assign(scruton=scruton_with_allowance(data, study))
    trust = Trust.PROVEN if is_original else Trust.UNPROVEN
    return data.assign_attrs({TRUST: Trust.DOUBTFUL if is_changed else trust})
