"""A cheap proof that a dataset is just as sweep made it, which saves solving it again."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.cube import encoding, schema
from sweep.study.model import Study
from sweep.study.variables import variables_of

_CHECKSUMS = "sweep_checksums"
"""A key of `Dataset.encoding`, which xarray keeps through selections and never writes to a file."""
_MOST_POINTS = 2**22
"""A larger dataset gets no checksums, since reading all of it would slow every run."""


def with_checksums(data: xr.Dataset, study: Study) -> xr.Dataset:
    """Note the checksums of a dataset that is about to be handed to the caller."""
    if data["status"].size <= _MOST_POINTS:
        checksums = {name: _checksum(data, name) for name in variables_of(study) if name in data}
        data.encoding[_CHECKSUMS] = (_inputs_digest(data), checksums)
    return data


def is_as_returned(data: xr.Dataset) -> bool:
    """Whether a dataset still has the inputs and results that `with_checksums` noted.

    It may have lost variables, and gained some of the caller's own.
    """
    if _CHECKSUMS not in data.encoding or "status" not in data:
        return False
    digest, checksums = data.encoding[_CHECKSUMS]
    if data["status"].size > _MOST_POINTS or _inputs_digest(data) != digest:
        return False
    return all(_checksum(data, name) == checksums[name] for name in checksums if name in data)


def _inputs_digest(data: xr.Dataset) -> str | None:
    """None for a dataset that has lost its attributes."""
    if not {"config", "study"} <= data.attrs.keys():
        return None
    return schema.inputs_digest(data.attrs, data.coords)


def _checksum(data: xr.Dataset, name: str) -> tuple[Any, ...]:
    variable = data[name].variable
    # Reading through an index keeps xarray from caching the values of a cube on disk.
    values = np.ascontiguousarray(variable[...].values)
    return variable.dims, variable.shape, encoding.checksum(values.reshape(-1).view(np.uint8))
