"""A slice of a cube as a netCDF file, written box by box so that memory does not grow with it."""

import io
import json
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube.read import loaded
from sweep.cube.schema import sources_of
from sweep.errors import InputError
from sweep.results.provenance import CHANGES
from sweep.results.slices import TRUST
from sweep.study.blocks import tile

_BOX_POINTS = 2**23
_NOT_EXPORTED = ("storage", TRUST, CHANGES)


class _FileForHDF5(io.FileIO):
    """Keeps the error of a failed write for `check`. HDF5 would lose it, and then crash."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return memoryview(data).nbytes

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0

    def check(self) -> None:
        if self.error:
            raise self.error


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    free = shutil.disk_usage(path.parent).free
    if dataset.nbytes > free:
        raise InputError(
            f"This slice takes {dataset.nbytes / 1e6:,.3f} MB, and the disk has {free / 1e6:,.3f} "
            "MB free. Make the slice smaller with --select or --variable."
        )
    numeric = [name for name, array in dataset.items() if array.dtype.kind in "fiu" and array.dims]
    frame = loaded(dataset.drop_vars(numeric)).drop_encoding()
    frame.attrs = {key: value for key, value in dataset.attrs.items() if key not in _NOT_EXPORTED}
    if (
        "sources" in frame.attrs
    ):  # The file is for others, who have no use for this machine's paths.
        sources = [asdict(source) | {"path": ""} for source in sources_of(frame.attrs)]
        frame.attrs["sources"] = json.dumps(sources)
    if dataset.attrs[CHANGES]:
        frame.attrs["caution"] = " ".join(dataset.attrs[CHANGES])
    start = io.BytesIO()
    frame.to_netcdf(start, engine="h5netcdf")
    path.write_bytes(start.getbuffer())
    with _FileForHDF5(path, "r+") as file:
        try:
            _append(file, dataset[numeric])
        finally:
            file.check()


def _append(file: _FileForHDF5, dataset: xr.Dataset) -> None:
    import h5netcdf

    with h5netcdf.File(file, "r+") as netcdf:
        for name, array in dataset.items():
            fill = np.nan if array.dtype.kind == "f" else None
            stored = netcdf.create_variable(name, array.dims, array.dtype, fillvalue=fill)
            for key, value in array.attrs.items():
                stored.attrs[key] = np.array(value, array.dtype) if key == "flag_values" else value
            grid = tile({str(dim): size for dim, size in array.sizes.items()}, (), _BOX_POINTS)
            for box in map(grid.block, range(grid.count)):
                stored[tuple(box.values())] = loaded(dataset[[name]].isel(box))[name].values
                file.check()
