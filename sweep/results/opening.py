"""From a cube's path or a dataset to a dataset that says how far its results can be trusted."""

import os
import warnings
from typing import TypeAlias

import xarray as xr

from sweep.cube.proof import is_as_returned
from sweep.cube.read import IS_CHECKED, PLACE, open_cube, study_of
from sweep.cube.revisions import lacks_allowance, outdated
from sweep.errors import InputError
from sweep.results.provenance import CHANGES, ChangedFileWarning, changed_files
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
        is_original = data.encoding[IS_CHECKED]
    else:
        raise InputError(
            f"Give a cube's path or its whole Dataset, not a {type(cube).__name__}. To chart or "
            "export one result, add variable=."
        )
    place = data.encoding.get(PLACE, data.encoding.get("source"))
    data, is_changed = restored(data)
    study = study_of(data)
    if outdated(data.attrs, study):
        data = without_judgement(data)
    if "scruton" in data and lacks_allowance(data.attrs, study):
        data = data.assign(scruton=scruton_with_allowance(data, study))
    changes = changed_files(data.attrs, place)
    for change in changes:
        warnings.warn(change, ChangedFileWarning, stacklevel=3)
    trust = Trust.PROVEN if is_original else Trust.UNPROVEN
    return data.assign_attrs({TRUST: Trust.DOUBTFUL if is_changed else trust, CHANGES: changes})
