"""A cube, or a slice of one, as CSV, xlsx or netCDF."""

import json
import math
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube.read import loaded
from sweep.cube.schema import RESTORED, made_sizes
from sweep.errors import InputError
from sweep.files.outputs import MOST_ROWS, cells_of, format_of, replacing, write_rows
from sweep.inputs.messages import choice, plural
from sweep.study.blocks import tile

_BATCH = 2**16


def export(dataset: xr.Dataset, path: Path, variables: Sequence[str] = ()) -> str:
    """Write the variables, or all of them, in the format that the path names. Returns a summary."""
    suffix = format_of(path, (*MOST_ROWS, ".nc"))
    names = [choice(name, [*map(str, dataset.data_vars)]) for name in dict.fromkeys(variables)]
    if names:  # A number never travels without the status that explains its gaps.
        spanned = {dim for name in names for dim in dataset[name].dims}
        flags = [name for name, array in dataset.items() if "flag_meanings" in array.attrs]
        kept = [name for name in flags if set(dataset[name].dims) <= spanned and name not in names]
        dataset = dataset[[*names, *kept]]
    spare_schedule(dataset, path)
    if suffix == ".nc":
        with replacing(path) as partial:
            _netcdf(dataset, partial)
        return f"{math.prod(dataset.sizes.values()):,} points"
    rows = math.prod(dataset.sizes.values())
    if rows > MOST_ROWS[suffix]:
        raise InputError(
            f"This slice has {rows:,} rows, and a {suffix} file may have {MOST_ROWS[suffix]:,}. "
            f"Narrow it with --select, or write a .nc file. Its axes are: "
            + ", ".join(f"{dim} ({size:,})" for dim, size in dataset.sizes.items())
        )
    dataset = loaded(dataset)
    fixed = [(_header(c), c.item()) for c in dataset.coords.values() if not c.dims]
    beside = {"fixed inputs": [("study", dataset.attrs["title"]), *fixed]}
    write_rows(path, [*map(_header, _columns(dataset))], _rows(dataset), beside)
    return plural(rows, "row")


def spare_schedule(dataset: xr.Dataset, path: Path) -> None:
    schedule = json.loads(dataset.attrs["config"]).get("cases", {}).get("file")
    if path.name == schedule and path.exists():
        raise InputError(f"{path} has the name of the study's cases file. Choose another name.")


def _header(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "1")
    return str(array.name) if units == "1" else f"{array.name} [{units}]"


def _columns(dataset: xr.Dataset) -> list[xr.DataArray]:
    """Each dimension with the inputs along it, in the cube's order, and then the results."""
    order = made_sizes(dataset.attrs)
    inputs = [
        dataset[name]
        for dim in order
        for name in sorted(dataset.coords, key=lambda name: name != dim)
        if dataset[name].dims == (dim,)
    ]
    results = sorted(dataset.values(), key=lambda a: ("flag_meanings" in a.attrs, a.ndim))
    return inputs + results


def _rows(dataset: xr.Dataset) -> Iterator[Sequence[Any]]:
    """One row for each point."""
    columns = _columns(dataset)
    sizes = {c.name: c.size for c in columns if c.name in dataset.dims}
    count = math.prod(sizes.values())
    for start in range(0, count, _BATCH):
        numbers = np.arange(start, min(start + _BATCH, count))
        places = np.unravel_index(numbers, [*sizes.values()]) if sizes else ()
        at = dict(zip(sizes, places, strict=True))
        cells = []
        for column in columns:
            values = np.broadcast_to(column.values[tuple(at[d] for d in column.dims)], len(numbers))
            if "flag_meanings" in column.attrs:
                values = np.array(column.attrs["flag_meanings"].split())[values]
            cells.append(cells_of(values))
        yield from zip(*cells, strict=True)


def _netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Box by box, so that memory does not grow with the slice."""
    import h5netcdf

    if dataset.nbytes > (free := shutil.disk_usage(path.parent).free):
        raise InputError(
            f"This slice takes {dataset.nbytes / 1e9:,.1f} GB, and the disk has {free / 1e9:,.1f} "
            "GB free. Narrow it with --select or --variable."
        )
    numeric = [name for name, array in dataset.items() if array.dtype.kind in "fiu" and array.dims]
    frame = dataset.drop_vars(numeric).drop_encoding()
    frame.attrs = {k: v for k, v in dataset.attrs.items() if k not in ("storage", RESTORED)}
    frame.to_netcdf(path, engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        for name, array in dataset[numeric].items():
            fill = np.nan if array.dtype.kind == "f" else None
            stored = file.create_variable(name, array.dims, array.dtype, fillvalue=fill)
            for key, value in array.attrs.items():
                stored.attrs[key] = np.array(value, array.dtype) if key == "flag_values" else value
            grid = tile({str(dim): size for dim, size in array.sizes.items()}, (), 2**23)
            for box in map(grid.block, range(grid.count)):
                stored[tuple(box.values())] = loaded(dataset[[name]].isel(box))[name].values
