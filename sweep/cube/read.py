"""Cubes as xarray datasets. Nothing here needs JAX or Dask."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube import schema
from sweep.cube.cube import Cube, identity_key, read_root
from sweep.cube.encoding import ROOT
from sweep.cube.reader import Reader, replaced
from sweep.cube.store import Store, open_store
from sweep.errors import InputError
from sweep.inputs import limits
from sweep.study.model import Study
from sweep.study.variables import variables_of

PLACE = "sweep_place"
IS_CHECKED = "sweep_checked"
"""Keys of `Dataset.encoding`: the cube's address, and whether a `Reader` checks its values."""


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """A cube in a folder or at a URL. Values are read when they are used, chunk by chunk."""
    from sweep.cube.guard import Guarded

    store = open_store(path)
    root, cube = read_root(store), _cube_in(store)
    if cube is None:
        _check_arrays(store, root["attributes"])
    source = Guarded(Reader.with_coordinates(cube)) if cube else store.for_zarr()
    dataset = xr.open_zarr(source, chunks=None, zarr_format=3)
    dataset = _with_plain_names(with_attributes(dataset, root["attributes"]))
    dataset.encoding |= {PLACE: store.address, IS_CHECKED: cube is not None}
    return dataset


def _cube_in(store: Store) -> Cube | None:
    """None for a copy that another program has saved, which has no marks to check it by."""
    try:
        return Cube(store)
    except InputError:
        return None


def _check_arrays(store: Store, attrs: Mapping[str, Any]) -> None:
    """A copy may have only some of a cube's arrays, but the cube itself must have them all."""
    storage = schema.storage_of(attrs)
    if not store.has(identity_key(storage.get("identity"))):
        return
    for name in (*storage["coordinates"], *storage["variables"]):
        if not store.has(f"{name}/{ROOT}"):
            raise InputError(
                f"The cube at {store} cannot be used: it has lost {name}. Run its study again, "
                "with another output."
            )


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


def study_of(dataset: xr.Dataset) -> Study:
    """The study behind a cube. For a slice of a cube, it is the study of that slice."""
    schema.check_format(dataset.attrs, "The dataset")
    coords = {str(name): coord.values for name, coord in dataset.coords.items()}
    return schema.rebuild_study(dataset.attrs, coords)


def loaded(dataset: xr.Dataset) -> xr.Dataset:
    """A copy in memory."""
    _check_source(dataset)
    try:
        return dataset.compute()
    except InputError:
        raise
    except (ValueError, IndexError, RuntimeError) as error:  # as Zarr's codecs raise them
        raise InputError(
            f"The cube has a damaged chunk ({str(error).rstrip('.')}). "
            "Run the study again to repair it."
        ) from None


def _check_source(dataset: xr.Dataset) -> None:
    """xarray's own `open_zarr` checks nothing, so check the chunks that its dataset stands for."""
    source = dataset.encoding.get("source", "")
    cube = _cube_in(open_store(source)) if os.path.isdir(source) else None
    if cube is None:
        return
    if cube.identity != schema.storage_of(dataset.attrs).get("identity"):
        if all(getattr(array.variable, "_in_memory", False) for array in dataset.values()):
            return
        raise replaced(source)
    labels = {str(name): coordinate.values for name, coordinate in dataset.coords.items()}
    Reader.with_coordinates(cube).check([str(name) for name in dataset], labels)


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
