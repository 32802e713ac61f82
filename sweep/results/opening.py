"""From a cube's path or a dataset to results that can be trusted.

A cube that is just as sweep made it is taken at its word. Any other dataset is verified: at once if
it shows signs of a join or an edit, and otherwise before a judgement of its designs is shown.
"""

import os
from collections.abc import Collection
from typing import TypeAlias

import xarray as xr

from sweep.cube.proof import is_as_returned, is_as_written
from sweep.cube.read import open_cube, study_of
from sweep.cube.revisions import lacks_allowance, outdated
from sweep.errors import InputError
from sweep.results.assess import scruton_with_allowance
from sweep.results.judging import narrowed, without_judgement
from sweep.results.restore import restored
from sweep.results.verify import verify
from sweep.study.variables import ROUNDED, is_judgement

Source: TypeAlias = xr.Dataset | str | os.PathLike[str]

TRUSTED = "trusted"
"""An attribute that says whether a dataset's values need no more checks.

Only datasets that have been through `opened` have it. They never reach the caller or a file.
"""


def opened(cube: Source) -> xr.Dataset:
    """The cube as a dataset whose attributes describe it, whatever has been done to it."""
    if isinstance(cube, xr.Dataset):
        if isinstance(cube.attrs.get(TRUSTED), bool):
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
    if is_changed:
        data = verify(data, wind=True)
    return data.assign_attrs({TRUSTED: is_original or is_changed})


def verified(data: xr.Dataset) -> xr.Dataset:
    """A slice of an `opened` dataset, made sure of, so that a judgement may be shown from it."""
    if data.attrs[TRUSTED]:
        return data
    return verify(data, wind=False).assign_attrs({TRUSTED: True})


def verify_for_chart(data: xr.Dataset, shown: Collection[str]) -> None:
    """Make sure of the designs that a chart draws, if any of its variables implies a verdict.

    A value that was chosen to meet a requirement implies one too.
    """
    study = study_of(data)
    chosen = study.free if study.design.required else {}
    plain_names = {name.removesuffix(ROUNDED) for name in shown}
    if not any(is_judgement(name) or name in chosen for name in plain_names):
        return
    unverifiable = set(data).difference(verified(data))
    for name in shown:
        is_made_anew = is_judgement(name) and narrowed(data, study)
        if name in unverifiable and not is_made_anew:
            raise InputError(
                f"This dataset holds only a part of each design, so its {name} cannot be "
                "verified. Give the cube's path instead, or keep all the dataset's variables, "
                "samples and steps of over."
            )
