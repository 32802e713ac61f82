"""Cubes as xarray datasets. Nothing here needs JAX or Dask."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube import encoding, schema
from sweep.cube.cube import Cube, identity_key, read_root
from sweep.cube.store import Store, open_store
from sweep.errors import InputError
from sweep.inputs import limits
from sweep.study.model import Study
from sweep.study.variables import variables_of


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """A cube in a folder or at a URL. Values are read when they are used, chunk by chunk."""
    store = open_store(path)
    root = read_root(store)
    _check_coordinates(store, root)
    source = _guarded(store, root["attributes"])
    dataset = xr.open_zarr(source, chunks=None, zarr_format=3)
    return _with_plain_names(with_attributes(dataset, root["attributes"]))


def _with_plain_names(dataset: xr.Dataset) -> xr.Dataset:
    """Give text coordinates NumPy's fixed-width type, the only one that xarray can plot along.

    All get the same width, because xarray refuses to append names of another width to a store.
    A cube itself holds strings of any length, since Zarr has no stable format for fixed widths.
    """
    for name, coord in dataset.coords.items():
        if coord.dtype.kind in "OT":
            names = np.array(coord.values.tolist(), str)
            names = names.astype(np.promote_types(names.dtype, f"U{limits.CASE_NAME}"))
            dataset = dataset.assign_coords({name: (coord.dims, names, coord.attrs)})
    return dataset


def _check_coordinates(store: Store, root: Mapping[str, Any]) -> None:
    """Zarr would fill a missing coordinate with NaN or zero, and say nothing."""
    listed = root["attributes"].get("coordinates", "").split()
    for name, array in encoding.arrays_in(root).items():
        is_coordinate = name in listed or array.get("dimension_names") == [name]
        if is_coordinate and encoding.is_plain(array):
            key = encoding.chunk_key(name, [0] * len(array["shape"]))
            if encoding.unseal(store.get(key)) is None:
                raise InputError(
                    f"{store}: the coordinate {name} is missing or damaged. "
                    "Run the study again to repair the cube."
                )


def _guarded(store: Store, attrs: Mapping[str, Any]) -> Any:
    """The store for Zarr to read. A copy that xarray saved has nothing to guard it by."""
    key = identity_key(json.loads(attrs.get("storage", "{}")).get("identity"))
    if not store.has(key):
        return store.for_zarr()
    from sweep.cube.guard import Guarded

    try:
        cube = Cube(store)
    except InputError:  # Another program has changed its layout, so its marks no longer apply.
        cube = None
    return Guarded(store.for_zarr(), key, str(store), cube)


def study_of(dataset: xr.Dataset) -> Study:
    """The study behind a cube. For a slice of a cube, it is the study of that slice."""
    schema.check_format(dataset.attrs, "The dataset")
    coords = {str(name): coord.values for name, coord in dataset.coords.items()}
    return schema.rebuild_study(dataset.attrs, coords)


def loaded(dataset: xr.Dataset) -> xr.Dataset:
    """A copy in memory."""
    try:
        return dataset.compute()
    except InputError:
        raise
    except (ValueError, IndexError, RuntimeError) as error:  # as Zarr's codecs raise them
        raise InputError(
            f"The cube has a damaged chunk ({str(error).rstrip('.')}). "
            "Run the study again to repair it."
        ) from None


def dataset_of(study: Study, results: Mapping[str, np.ndarray], device: str) -> xr.Dataset:
    """Results held in memory, in the form that `open_cube` gives."""
    dataset = xr.Dataset(
        {
            name: (variable.dims, results[name], schema.variable_attributes(variable))
            for name, variable in variables_of(study).items()
        },
        coords={name: tuple(coord) for name, coord in schema.coordinates_of(study).items()},
        attrs=schema.attributes_of(study) | {"device": device},
    )
    return _with_plain_names(dataset)


def with_attributes(data: xr.Dataset, attrs: Mapping[str, Any]) -> xr.Dataset:
    """With the cube's attributes and coordinates, if its own have been wiped."""
    if "format_version" in data.attrs:
        return data
    names = [name for name in attrs.get("coordinates", "").split() if name in data]
    kept = {key: value for key, value in attrs.items() if key != "coordinates"}
    return data.assign_attrs(kept | data.attrs).set_coords(names)
