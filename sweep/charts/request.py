"""What the caller asked to be drawn, and the data to draw it from."""

from collections.abc import Collection
from dataclasses import dataclass

import xarray as xr

from sweep.results.totals import inputs_of, twins_of
from sweep.study.model import Study

DISCRETE = ("case", "front", "sample", "mode")
"""The dimensions that have no values between their steps."""

MOST_VARIABLES = 6

DENSE_STEPS = 12
"""An axis with this many steps shows the shape of a curve or of a contour."""


@dataclass(frozen=True)
class Request:
    """The arguments of `sweep.plot` that decide what is drawn. Those left out are None or empty."""

    data: xr.Dataset
    """The selected part of the cube, which has not yet been read."""
    study: Study
    kind: str | None
    variables: tuple[str, ...]
    x: str | None
    y: str | None
    lines: str | None
    panels: str | None
    target: float | str | None
    normalise: bool
    selected: Collection[str]
    """The coordinates that the caller has narrowed."""
    papers_axes: bool = False
    """Whether `normalise` was taken to mean the papers' axes. If not, it scales sensitivities."""

    @property
    def scales_sensitivities(self) -> bool:
        return self.normalise and not self.papers_axes

    @property
    def roles(self) -> dict[str, str]:
        """The name that the caller gave for each of x, y, lines and panels."""
        names = {"x": self.x, "y": self.y, "lines": self.lines, "panels": self.panels}
        return {role: name for role, name in names.items() if name}

    def steps(self, dim: str) -> int:
        """Return the number of steps along a dimension, which is 1 if the data lacks it."""
        return self.data.sizes.get(dim, 1)

    @property
    def varying_dims(self) -> list[str]:
        """The dimensions with more than one step."""
        return [dim for dim in self.study.coords if self.steps(dim) > 1]

    @property
    def has_several_designs(self) -> bool:
        return any(dim in self.study.design_dims for dim in self.varying_dims)

    def dims_of(self, variable: str) -> tuple[str, ...]:
        """Return a variable's dimensions. One that is not stored is a judgement of each design."""
        if variable in self.data:
            return tuple(map(str, self.data[variable].dims))
        return tuple(dim for dim in self.study.design_dims if dim in self.data.dims)

    def is_status(self, variable: str) -> bool:
        """Return whether a variable holds codes, and not quantities."""
        if variable == "verdict":
            return True
        return variable in self.data and "flag_meanings" in self.data[variable].attrs


def with_other_form(data: xr.Dataset, study: Study, name: str) -> xr.Dataset:
    """Add a coordinate such as `outer_eta` where the config swept `outer_c`, or the reverse.

    The data is returned as it is unless the parameter varies along exactly one dimension.
    """
    coordinates = data.drop_vars(list(data.data_vars))

    def values_in(part: xr.Dataset) -> xr.DataArray | None:
        return twins_of(study, inputs_of(part, study)).get(name)

    # Two steps of each dimension show which ones it has. All its values could be a huge array.
    corner = values_in(coordinates.head(2))
    if corner is None:
        return data
    dims = [dim for dim, size in corner.sizes.items() if size > 1]
    if len(dims) != 1:
        return data
    line = coordinates.isel({dim: 0 for dim in coordinates.dims if dim not in dims})
    return data.assign_coords({name: xr.DataArray(values_in(line)).variable})
