"""Making a dataset's attributes describe it again, after xarray has joined or changed it."""

import json
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import xarray as xr

from sweep.cube import schema
from sweep.cube.cube import read_root
from sweep.cube.read import study_of, with_attributes
from sweep.cube.store import open_store
from sweep.errors import InputError
from sweep.results.slices import judgement_in, without_judgement
from sweep.study.forms import SPACED, Form, axis
from sweep.study.labels import form_of
from sweep.study.model import Study
from sweep.study.variables import variables_of

_LAST_DIMS = ("front", "sample", "mode")


def restored(data: xr.Dataset) -> tuple[xr.Dataset, bool]:
    """The dataset with true attributes, and whether it has inputs that its cube did not have."""
    data = _with_wiped_attributes(data)
    schema.check_format(data.attrs, "The dataset")
    made = schema.made_sizes(data.attrs)
    data = _with_current_layout(_with_known_dims(data))
    study = study_of(data)
    data = _with_integer_flags(data, study)

    changed = [name for name in study.parameters if not _is_as_configured(study, name)]
    grown = [dim for dim, size in study.sizes.items() if size > made.get(dim, 0)]
    if not study.modes.windows and not set(study.coords["mode"]) <= set(study.modes.numbers):
        grown.append("mode")
    has_as_many_cases = "case" in made and made["case"] == study.sizes["case"]
    has_other_cases = has_as_many_cases and schema.other_cases(data.attrs, study)
    if not (changed or grown or has_other_cases):
        return _without_spread_judgement(data, study), False
    if any(dim not in study.design_dims for dim in grown):
        data = without_judgement(data)  # Each design must now hold in more modes or members.
    return _with_current_config(_with_own_dims(data, study), study, changed, grown), True


def _with_wiped_attributes(data: xr.Dataset) -> xr.Dataset:
    """xarray wipes a store's attributes when it adds a variable, and the store has a spare copy."""
    source = data.encoding.get("source")
    if "format_version" not in data.attrs and source:
        with suppress(InputError):
            return with_attributes(data, read_root(open_store(source))["attributes"])
    return data


def _with_known_dims(data: xr.Dataset) -> xr.Dataset:
    """Make every dimension the study's or a parameter's. The caller's own one becomes `case`."""
    settings = schema.settings_of(data.attrs)
    made, parameters = settings["sizes"], settings["parameters"]
    result_dims = [str(dim) for dim in data["status"].dims] if "status" in data else []
    known = {*made, *parameters, *result_dims}
    data = data.drop_dims([dim for dim in data.dims if dim not in known])
    for dim in result_dims:
        # These were dimensions of the cube, and are now coordinates along this one.
        inner = [d for d in made if d != dim and d in data.coords and dim in data[d].dims]
        is_only_renamed = len(inner) == 1 and dim not in made and data[inner[0]].ndim == 1
        if is_only_renamed:
            data = data.swap_dims({dim: inner[0]})
        elif inner:
            raise InputError(
                f"This dataset has {' and '.join(inner)} along {dim}, and not as dimensions of "
                f"their own. Unstack {dim}, or select one step of it."
            )
        elif dim not in made and dim not in parameters:
            data = _as_cases(data, dim)
    return data


def _as_cases(data: xr.Dataset, dim: str) -> xr.Dataset:
    if "case" in data.variables:
        raise InputError(
            f"The dimension {dim} is not one of this study's. Select one step of it, or "
            "join the cubes along case or along the parameter in which they differ."
        )
    names = [str(label) for label in data[dim].values]
    return data.assign_coords({dim: names}).rename({dim: "case"})


def _with_current_layout(data: xr.Dataset) -> xr.Dataset:
    """Record the dimensions that the dataset has now, and the one that each parameter runs along.

    A dimension that a selection has shortened keeps the size of the whole cube.
    """
    settings = schema.settings_of(data.attrs)
    sizes = dict(settings["sizes"])
    for dim, size in data.sizes.items():
        sizes[str(dim)] = max(sizes.get(str(dim), 0), size)
    swept = [dim for dim in sizes if dim not in ("case", *_LAST_DIMS)]
    settings["sizes"] = {dim: sizes[dim] for dim in ("case", *swept, *_LAST_DIMS) if dim in sizes}
    for name, (_, units) in settings["parameters"].items():
        dims = [str(dim) for dim in data[name].dims] if name in data.coords else []
        if len(dims) > 1:
            raise InputError(
                f"In this dataset {name} varies along {' and '.join(dims)}, but an input of a "
                "cube can have only one dimension. Select one step of one of these dimensions."
            )
        if dims:
            settings["parameters"][name] = [dims[0], units]
    return data.assign_attrs(schema.with_settings(data.attrs, settings))


def _with_integer_flags(data: xr.Dataset, study: Study) -> xr.Dataset:
    """An outer join or a mask turns flags into floats, with NaN where nothing was computed."""
    for name, variable in variables_of(study).items():
        if variable.flags and name in data and data[name].dtype.kind == "f":
            data = data.assign({name: data[name].fillna(0).astype(np.uint8)})
    return data


def _is_as_configured(study: Study, name: str) -> bool:
    """Whether each of a parameter's values is one that the config gives."""
    configured = _configured_values(study, name)
    if configured is None:
        return True
    values = study.parameters[name].values
    places = np.searchsorted(configured, values - 1e-9 * np.abs(values))
    nearest = configured[places.clip(0, configured.size - 1)]
    return bool(np.allclose(nearest, values, rtol=1e-9, atol=0))


def _configured_values(study: Study, name: str) -> np.ndarray | None:
    """In rising order. It is None for a column or a draw, whose values the config does not hold."""
    form = form_of(study, name)
    if not isinstance(form, dict):
        return None if form is None else np.sort(np.ravel(form))
    kind = next(iter(form))
    return np.sort(axis(Form(kind, tuple(form[kind]), form["num"]))) if kind in SPACED else None


def _without_spread_judgement(data: xr.Dataset, study: Study) -> xr.Dataset:
    """A mask by mode spreads a design's judgement over the modes, where it means nothing."""
    for name in judgement_in(data):
        if not set(data[name].dims) <= set(study.design_dims):
            return without_judgement(data)
    return data


def _with_own_dims(data: xr.Dataset, study: Study) -> xr.Dataset:
    """Give each variable the dimensions that a cube of this study would give it."""
    for name, variable in variables_of(study).items():
        if name not in data:
            continue
        array = data[name]
        for dim in set(array.dims).difference(variable.dims):
            first = array.isel({dim: 0}, drop=True)
            if not ((array == first) | (array.isnull() & first.isnull())).all():
                raise InputError(
                    f"{name} differs along {dim}, so the joined cubes do not hold one design. "
                    f"Select one part, or run one study over all of {dim}."
                )
            array = first
        lacking = [dim for dim in variable.dims if dim in data.dims and dim not in array.dims]
        data = data.assign({name: array.expand_dims({dim: data[dim].values for dim in lacking})})
    return data


def _with_current_config(
    data: xr.Dataset, study: Study, changed: Collection[str], grown: Collection[str]
) -> xr.Dataset:
    """Put the inputs and the modes that the dataset has now into its config."""
    config, settings = json.loads(data.attrs["config"]), schema.settings_of(data.attrs)
    for name in changed:
        slot = study.slots[name]
        slot.table_in(config)[slot.key] = study.parameters[name].values.tolist()
    if "mode" in grown:
        numbers = np.unique(study.coords["mode"]).tolist()
        config["modes"] = numbers
        settings["modes"] = settings.get("modes", {}) | {"numbers": numbers}
    attrs = schema.with_settings(data.attrs, settings)
    return data.assign_attrs(attrs | {"config": json.dumps(config)})
