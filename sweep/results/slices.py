"""Slices of a dataset, whose stored judgement may no longer hold and is then made anew."""

from collections.abc import Collection
from dataclasses import replace
from enum import StrEnum, auto

import numpy as np
import xarray as xr

from sweep.cube import schema
from sweep.cube.read import loaded, study_of
from sweep.errors import InputError
from sweep.results.blocks import CubeResults
from sweep.study.model import Block, Design, Study
from sweep.study.variables import ROUNDED, is_judgement, variables_of

TRUST = "trust"
"""An attribute that holds a dataset's `Trust`. It never reaches the caller or a file."""


class Trust(StrEnum):
    """What is known of the results in a dataset."""

    PROVEN = auto()
    """They are those of its inputs."""
    UNPROVEN = auto()
    """It has been through xarray. It is solved again before a judgement is shown from it."""
    DOUBTFUL = auto()
    """It has inputs that its cube did not have. It is solved again before anything is shown."""


COPIED = "copied"
"""An attribute that marks a chosen value as a mere copy along one dimension. See `step_by_step`."""


def results_of(data: xr.Dataset, study: Study) -> CubeResults:
    """A dataset's results, which are read only when they are used. `study` is that of the slice."""

    def read(name: str, box: Block) -> np.ndarray:
        part = data[[name]].isel({dim: box[dim] for dim in map(str, data[name].dims)})
        return loaded(part)[name].transpose(*study.coords, missing_dims="ignore").values

    is_proven = data.attrs.get(TRUST, Trust.PROVEN) == Trust.PROVEN
    return CubeResults(study, set(map(str, data.data_vars)), read, is_proven)


def judgement_in(data: xr.Dataset) -> list[str]:
    """The dataset's variables that judge its exact or its rounded designs."""
    return [name for name in map(str, data) if is_judgement(name.removesuffix(ROUNDED))]


def without_judgement(data: xr.Dataset) -> xr.Dataset:
    """The dataset with no verdict, margin and the like. Whatever needs them then judges anew."""
    return data.drop_vars(judgement_in(data))


def with_target(data: xr.Dataset, zeta: float) -> xr.Dataset:
    """The same designs, yet to be judged, with this total damping ratio required of them."""
    design = study_of(data).design
    return _under(data, replace(design, stated=design.stated | {"zeta": zeta}))


def step_by_step(data: xr.Dataset, dim: str) -> xr.Dataset:
    """Copy each design to every step of a dimension in `over`, to be judged there alone."""
    study = study_of(data)
    chosen = [*study.free, *(name + ROUNDED for name in study.free), "design_status"]
    copies = {
        name: data[name].expand_dims({dim: data[dim]}).assign_attrs({COPIED: dim})
        for name in chosen
        if name in data
    }
    over = tuple(other for other in study.design.over if other != dim)
    return _under(data.assign(copies), replace(study.design, over=over))


def _under(data: xr.Dataset, design: Design) -> xr.Dataset:
    return without_judgement(data).assign_attrs(schema.with_design(data.attrs, design))


def narrowed(data: xr.Dataset, study: Study) -> list[str]:
    """The dimensions in all of which a design must hold, and of which the slice has only a part."""
    return [
        dim
        for dim, size in schema.made_sizes(data.attrs).items()
        if dim not in study.design_dims and data.sizes.get(dim, 1) < size
    ]


def must_judge_anew(data: xr.Dataset, names: Collection[str]) -> bool:
    """Whether these parts of the judgement are missing, or were made for more than the slice."""
    if not names:
        return False
    return any(name not in data for name in names) or bool(narrowed(data, study_of(data)))


def judged_again(data: xr.Dataset, demands: bool = True, rounded: bool = False) -> xr.Dataset:
    """A slice with its designs judged anew, in the modes and variants that the slice has."""
    study = study_of(data)
    for name in ("status", *study.free):
        if name not in data:
            raise InputError(f"The dataset lacks the variable {name!r}, which a design needs.")
    partial_dims = narrowed(data, study)
    if partial_dims:
        data = without_judgement(data)
    if "mode" in partial_dims:
        study = replace(study, modes=replace(study.modes, only=tuple(study.coords["mode"])))
    if "sample" in partial_dims and study.design.reliability is None:
        study = replace(study, wind=None)  # Its reliability is that of all the samples.

    shape = [size if dim in study.design_dims else 1 for dim, size in study.sizes.items()]
    found: dict[str, np.ndarray] = {}
    for block in results_of(data, study).blocks():
        box = tuple(
            block.block[dim] if size > 1 else 0
            for dim, size in zip(study.coords, shape, strict=True)
        )
        for name, part in block.judged_again(demands, rounded).items():
            whole = found.setdefault(name, np.empty(shape, part.dtype))
            whole[box] = part.reshape(np.shape(whole[box]))

    dims, variables = [dim for dim in study.design_dims if dim in data.dims], variables_of(study)
    arrays = {
        name: (
            dims,
            values.reshape([data.sizes[dim] for dim in dims]),
            schema.variable_attributes(variables[name]) if name in variables else {},
        )
        for name, values in found.items()
    }
    return without_judgement(data).assign(arrays).assign_attrs({TRUST: Trust.PROVEN})


def proven(data: xr.Dataset, shown: Collection[str]) -> xr.Dataset:
    """A slice from which these variables may be shown. It is solved again if they are in doubt.

    A value that was chosen to meet a requirement implies a verdict, as a judgement does.
    """
    study, trust = study_of(data), data.attrs[TRUST]
    chosen = study.free if study.design.required else {}
    plain_names = {name.removesuffix(ROUNDED) for name in shown}
    implies_verdict = any(is_judgement(name) or name in chosen for name in plain_names)
    if trust == Trust.PROVEN or (trust == Trust.UNPROVEN and not implies_verdict):
        return data
    return judged_again(data, rounded=True)
