"""A cube after xarray has been at it, with its attributes made to describe it again."""

import json
from collections.abc import Hashable
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube import schema
from sweep.cube.cube import read_root
from sweep.cube.read import with_attributes
from sweep.cube.store import open_store
from sweep.errors import InputError
from sweep.study.forms import SPACED, Form, axis
from sweep.study.labels import form_of
from sweep.study.model import Study
from sweep.study.variables import ROUNDED, is_judgement, variables_of

_LAST = ("front", "sample", "mode")


def restored(data: xr.Dataset) -> tuple[xr.Dataset, list[str] | None]:
    """The dataset, and the dimensions along which it may hold what its config did not compute.

    Those are None if it is the cube as it was made, or a part of it.
    """
    if "format_version" not in data.attrs and (source := data.encoding.get("source")):
        with suppress(InputError):
            data = with_attributes(data, read_root(open_store(source))["attributes"])
    schema.check_format(data.attrs, "The dataset")
    settings = json.loads(data.attrs["study"])
    made, inputs = dict(settings["sizes"]), settings["parameters"]
    data = _with_known_dims(data, made, inputs)
    sizes = {dim: max(made.get(str(dim), 0), size) for dim, size in data.sizes.items()}
    order = ["case", *(dim for dim in (*made, *sizes) if dim not in _LAST), *_LAST]
    settings["sizes"] = {dim: n for dim in order if (n := sizes.get(dim, made.get(str(dim))))}
    for name in inputs.keys() & data.coords.keys():
        if data[name].ndim > 1:
            dims = " and ".join(map(str, data[name].dims))
            raise InputError(
                f"In this dataset {name} varies along {dims}, and a cube's input has one "
                "dimension. Select one step of either."
            )
        inputs[name][0] = data[name].dims[0] if data[name].dims else inputs[name][0]
    data = data.assign_attrs(study=json.dumps(settings))
    study = schema.rebuild_study(data.attrs, {str(n): c.values for n, c in data.coords.items()})

    changed = [name for name in study.parameters if not _as_configured(study, name)]
    grown = [dim for dim, size in study.sizes.items() if size > made.get(dim, 0)]
    if not study.modes.windows and not set(study.coords["mode"]) <= set(study.modes.numbers):
        grown.append("mode")
    suspect = [*grown, *filter(None, (study.parameters[name].dim for name in changed))]
    if made.get("case") == study.sizes.get("case", 0) and schema.other_cases(data.attrs, study):
        suspect.append("case")
    data = _with_flags(data, study)
    if not (suspect or changed):
        return data, None
    return _described(_reshaped(data, study, grown), study, changed, grown), suspect


def _with_known_dims(data: xr.Dataset, made: dict[str, int], inputs: dict[str, Any]) -> xr.Dataset:
    """Every dimension is the study's or a parameter's. One of people's own is a list of cases."""
    own = data["status"].dims if "status" in data else ()
    known = {*made, *inputs, *own}
    data = data.drop_dims([dim for dim in data.dims if dim not in known])
    for dim in map(str, own):
        hidden = [d for d in made if d != dim and d in data.coords and dim in data[d].dims]
        if len(hidden) > 1 or (hidden and (dim in made or data[hidden[0]].ndim > 1)):
            raise InputError(
                f"This dataset has {' and '.join(hidden)} along {dim}, and not as dimensions of "
                f"their own. Unstack {dim}, or select one step of it."
            )
        if hidden:
            data = data.swap_dims({dim: hidden[0]})
        elif dim not in made and dim not in inputs:
            if "case" in data.variables:
                raise InputError(
                    f"The dimension {dim} is not one of this study's. Select one step of it, or "
                    "join the cubes along case or along the parameter in which they differ."
                )
            data = data.assign_coords({dim: [*map(str, data[dim].values)]}).rename({dim: "case"})
    return data


def _as_configured(study: Study, name: str) -> bool:
    form, values = form_of(study, name), study.parameters[name].values
    if isinstance(form, dict):
        kind = next(iter(form))
        form = axis(Form(kind, tuple(form[kind]), form["num"])) if kind in SPACED else None
    if form is None:  # drawn, or a column
        return True
    known = np.sort(np.ravel(form))
    nearest = known[np.searchsorted(known, values - 1e-9 * np.abs(values)).clip(0, known.size - 1)]
    return bool(np.allclose(nearest, values, rtol=1e-9, atol=0))


def _with_flags(data: xr.Dataset, study: Study) -> xr.Dataset:
    """An outer join or a mask turns flags into floats, with NaN where nothing was computed."""
    flags = [n for n, v in variables_of(study).items() if v.flags and n in data]
    return data.assign(
        {n: data[n].fillna(0).astype(np.uint8) for n in flags if data[n].dtype.kind == "f"}
    )


def _reshaped(data: xr.Dataset, study: Study, grown: list[str]) -> xr.Dataset:
    """A design that must now serve more modes or members is judged anew, if it is one design."""
    stale: list[Hashable] = []
    more = any(dim not in study.design_dims for dim in grown)
    for name, variable in variables_of(study).items():
        if name not in data:
            continue
        if more and (is_judgement(name) or name.endswith(ROUNDED)):
            stale.append(name)
            continue
        for dim in set(data[name].dims).difference(variable.dims):
            first = data[name].isel({dim: 0}, drop=True)
            if not (data[name].fillna(np.inf) == first.fillna(np.inf)).all():
                raise InputError(
                    f"{name} differs along {dim}, so the joined cubes do not hold one design. "
                    f"Select one part, or run one study over all of {dim}."
                )
            data = data.assign({name: first})
        lacking = [d for d in variable.dims if d in data.dims and d not in data[name].dims]
        data = data.assign({name: data[name].expand_dims({d: data[d].values for d in lacking})})
    return data.drop_vars(stale)


def _described(data: xr.Dataset, study: Study, changed: list[str], grown: list[str]) -> xr.Dataset:
    """With the inputs and the modes that it now has, in its config."""
    config, settings = json.loads(data.attrs["config"]), json.loads(data.attrs["study"])
    for name in changed:
        table = reduce(dict.__getitem__, study.slots[name].table, config)
        table[study.slots[name].key] = study.parameters[name].values.tolist()
    if "mode" in grown:
        config["modes"] = numbers = np.unique(study.coords["mode"]).tolist()
        settings["modes"] = settings.get("modes", {}) | {"numbers": numbers}
    return data.assign_attrs(config=json.dumps(config), study=json.dumps(settings))
