"""From a cube's path or a dataset to results that can be trusted."""

import os
from typing import TypeAlias

import numpy as np
import xarray as xr

from sweep.cube.read import loaded, open_cube
from sweep.cube.schema import RESTORED
from sweep.errors import InputError
from sweep.results.blocks import CubeResults
from sweep.results.restore import restored
from sweep.study.model import Block, Study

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
    return data.assign_attrs({RESTORED: 1})


def results_of(dataset: xr.Dataset, study: Study) -> CubeResults:
    """A dataset's results, which are read only when they are used. `study` is that of the slice."""

    def read(name: str, box: Block) -> np.ndarray:
        part = dataset[[name]].isel({dim: box[dim] for dim in map(str, dataset[name].dims)})
        return loaded(part)[name].transpose(*study.coords, missing_dims="ignore").values

    return CubeResults(study, set(map(str, dataset.data_vars)), read)
