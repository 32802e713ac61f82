"""Dropping a dataset's stored judgement where it no longer holds, and making it anew."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.cube import schema
from sweep.cube.read import loaded, study_of
from sweep.physics.quantities import JUDGEMENT
from sweep.results.blocks import BlockResults, CubeResults
from sweep.status import Verdict
from sweep.study.model import Block, Design, Study
from sweep.study.variables import ROUNDED, Variable, is_judgement

COPIED = "copied"
"""An attribute that marks a chosen value as a mere copy along one dimension. See `step_by_step`."""


def results_of(data: xr.Dataset, study: Study) -> CubeResults:
    """A dataset's results, which are read only when they are used. `study` is that of the slice."""

    def read(name: str, box: Block) -> np.ndarray:
        part = data[[name]].isel({dim: box[dim] for dim in map(str, data[name].dims)})
        return loaded(part)[name].transpose(*study.coords, missing_dims="ignore").values

    return CubeResults(study, set(map(str, data.data_vars)), read)


def judgement_in(data: xr.Dataset) -> list[str]:
    """The dataset's variables that judge its exact or its rounded designs."""
    return [name for name in map(str, data) if is_judgement(name.removesuffix(ROUNDED))]


def without_judgement(data: xr.Dataset) -> xr.Dataset:
    """The dataset with no verdict, margin and the like. Whatever needs them then judges anew."""
    return data.drop_vars(judgement_in(data))


def with_target(data: xr.Dataset, zeta: float) -> xr.Dataset:
    """The same designs, yet to be judged, with this total damping ratio required of them."""
    design = study_of(data).design
    return _under(data, replace(design, least=design.least | {"zeta": zeta}))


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


def with_judgement(data: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """A slice in memory, with its exact designs judged anew in its own modes and members."""
    study = study_of(data)
    if "mode" in narrowed(data, study):
        study = replace(study, modes=replace(study.modes, only=tuple(study.coords["mode"])))
    whole_slice = {dim: slice(0, size) for dim, size in study.sizes.items()}
    results = BlockResults(results_of(data, study), whole_slice)
    found = results.judge_exact(stroke_force=any(name not in JUDGEMENT for name in names))

    dims = [dim for dim in study.design_dims if dim in data.dims]
    shape = [data.sizes[dim] for dim in dims]
    attrs = {"verdict": schema.variable_attributes(Variable((), "", flags=Verdict))}
    return data.assign(
        {name: (dims, values.reshape(shape), attrs.get(name)) for name, values in found.items()}
    )
