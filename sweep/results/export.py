"""A cube, or a slice of one, as CSV, xlsx or netCDF."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube.read import loaded, study_of
from sweep.cube.revisions import outdated
from sweep.cube.schema import made_sizes
from sweep.errors import InputError
from sweep.inputs.messages import choice, plural
from sweep.outputs import MOST_ROWS, cells_of, format_of, replacing, write_rows
from sweep.results.netcdf import write_netcdf
from sweep.results.opening import Source, opened
from sweep.results.provenance import CHANGES, made_from
from sweep.results.selecting import selected
from sweep.results.slices import (
    TRUST,
    Trust,
    judged_again,
    judgement_in,
    narrowed,
    proven,
    without_judgement,
)
from sweep.study.variables import ROUNDED, is_judgement, variables_of

_BATCH = 2**16


def export_points(
    cube: Source, path: Path, variables: Sequence[str] = (), select: Mapping[str, Any] | None = None
) -> str:
    """Write the variables, or all of them, in the format that the path names. Returns a summary."""
    suffix = format_of(path, (*MOST_ROWS, ".nc"))
    dataset = opened(cube)
    spare_schedule(dataset, path)
    # A design is judged with all its modes and variants, so those are selected later.
    study, remaining = study_of(dataset), dict(select or {})
    by_design = {
        name: remaining.pop(name)
        for name in list(remaining)
        if name in dataset.coords and set(dataset[name].dims) <= set(study.design_dims)
    }
    dataset = _with_true_judgement(selected(dataset, by_design))
    dataset = selected(dataset, remaining)
    if variables:
        dataset = _with_statuses(dataset, variables)
    points = math.prod(dataset.sizes.values())
    if suffix == ".nc":
        with replacing(path) as partial:
            write_netcdf(dataset, partial)
        return f"{points:,} points"
    _write_table(dataset, path, MOST_ROWS[suffix])
    return plural(points, "row")


def _with_true_judgement(dataset: xr.Dataset) -> xr.Dataset:
    """The slice with its designs judged again, if its stored judgement may be wrong."""
    study, stored = study_of(dataset), judgement_in(dataset)
    is_whole = all(name in dataset for name in ("status", *study.free))
    if not is_whole and dataset.attrs[TRUST] != Trust.PROVEN:
        return without_judgement(dataset)
    if outdated(dataset.attrs, study):
        stored = [name for name in variables_of(study) if is_judgement(name.removesuffix(ROUNDED))]
        judged = judged_again(dataset, rounded=True) if is_whole else dataset
    else:
        judged = proven(dataset, stored)
    if judged is not dataset and narrowed(dataset, study):
        stored = []  # A verdict on a part of a design would pass for one on the whole.
    return judged.drop_vars(set(judgement_in(judged)).difference(stored))


def _with_statuses(dataset: xr.Dataset, variables: Sequence[str]) -> xr.Dataset:
    """Only these variables, and the statuses that explain their gaps."""
    names = [choice(name, [str(known) for known in dataset]) for name in dict.fromkeys(variables)]
    dims = {dim for name in names for dim in dataset[name].dims}
    for name, array in dataset.items():
        if _is_flag(array) and set(array.dims) <= dims and name not in names:
            names.append(name)
    return dataset[names]


def _is_flag(array: xr.DataArray) -> bool:
    return "flag_meanings" in array.attrs


def _write_table(dataset: xr.Dataset, path: Path, most_rows: int) -> None:
    rows = math.prod(dataset.sizes.values())
    if rows > most_rows:
        axes = ", ".join(f"{dim} ({size:,})" for dim, size in dataset.sizes.items())
        raise InputError(
            f"This slice has {rows:,} rows, and a {path.suffix.lower()} file can have at most "
            f"{most_rows:,}. Make the slice smaller with --select, or write a .nc file. Its axes "
            f"are: {axes}"
        )
    dataset = loaded(dataset)
    fixed = [(_header(coord), coord.item()) for coord in dataset.coords.values() if not coord.dims]
    notes = [("made from", made_from(dataset.attrs))]
    notes += [("caution", change) for change in dataset.attrs[CHANGES]]
    other_sheets = {"fixed inputs": [("study", dataset.attrs["title"]), *fixed, *notes]}
    headers = [_header(column) for column in _columns(dataset)]
    write_rows(path, headers, _rows(dataset), other_sheets)


def spare_schedule(dataset: xr.Dataset, path: Path) -> None:
    """Refuse to write over what may be the study's own schedule."""
    schedule = json.loads(dataset.attrs["config"]).get("cases", {}).get("file")
    if path.name == schedule and path.exists():
        raise InputError(f"{path} has the name of the study's schedule. Choose another name.")


def _header(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "1")
    return str(array.name) if units == "1" else f"{array.name} [{units}]"


def _columns(dataset: xr.Dataset) -> list[xr.DataArray]:
    """Each dimension with the inputs along it, in the cube's order, and then the results."""
    inputs = []
    for dim in made_sizes(dataset.attrs):
        along = [name for name, coord in dataset.coords.items() if coord.dims == (dim,)]
        labels_first = sorted(along, key=lambda name: name != dim)
        inputs += [dataset[name] for name in labels_first]
    results = sorted(dataset.values(), key=lambda array: (_is_flag(array), array.ndim))
    return inputs + results


def _rows(dataset: xr.Dataset) -> Iterator[Sequence[Any]]:
    """One row for each point."""
    columns = _columns(dataset)
    sizes = {column.name: column.size for column in columns if column.name in dataset.dims}
    count = math.prod(sizes.values())
    for start in range(0, count, _BATCH):
        numbers = np.arange(start, min(start + _BATCH, count))
        places = np.unravel_index(numbers, list(sizes.values())) if sizes else ()
        steps = dict(zip(sizes, places, strict=True))
        cells = []
        for column in columns:
            values = column.values[tuple(steps[dim] for dim in column.dims)]
            values = np.broadcast_to(values, len(numbers))
            if _is_flag(column):
                values = np.array(column.attrs["flag_meanings"].split())[values]
            cells.append(cells_of(values))
        yield from zip(*cells, strict=True)
