"""From a cube's path or a dataset to results that can be trusted."""

import os
from typing import TypeAlias

import xarray as xr

from sweep.cube.read import open_cube, study_of
from sweep.cube.revisions import outdated
from sweep.cube.schema import RESTORED
from sweep.errors import InputError
from sweep.results.judging import without_judgement
from sweep.results.restore import restored

Source: TypeAlias = xr.Dataset | str | os.PathLike[str]


def opened(cube: Source) -> xr.Dataset:
    """With attributes that describe it, whatever has been done to it since it was made."""
    if not isinstance(cube, xr.Dataset | str | os.PathLike):
        raise InputError(
            f"A chart needs a cube's path or its whole Dataset, not a {type(cube).__name__}. "
            "Choose a result with variable=."
        )
    data = cube if isinstance(cube, xr.Dataset) else open_cube(cube)
    if RESTORED in data.attrs:
        return data
    data, suspect = restored(data)
    if suspect is not None:
        from sweep.engine.audit import audit

        audit(data, suspect)
    if outdated(data.attrs, study_of(data)):
        data = without_judgement(data)
    return data.assign_attrs({RESTORED: 1})
