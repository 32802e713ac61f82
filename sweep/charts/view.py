"""What a drawing is given: the slice in memory, and the role of each of its dimensions."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sweep.charts.roles import Roles
from sweep.charts.style import Style
from sweep.study.labels import Label, label_of
from sweep.study.model import Study


@dataclass(frozen=True)
class View:
    data: xr.Dataset
    study: Study
    variables: tuple[str, ...]
    roles: Roles
    targets: dict[str, float]
    """The caller's target, for each variable that it applies to."""
    papers_axes: bool
    """Whether the chart shows ζ/x against nπxη."""
    scales_sensitivities: bool
    """Whether the variables are all sensitivities, to be shown as p·∂ζ/∂p on one scale."""
    style: Style
    notes: tuple[str, ...]
    """Sentences that say what the slice leaves out."""

    @property
    def dims(self) -> list[str | None]:
        """The dimensions along the panels, the lines or y, and x."""
        roles = self.roles
        second = roles.lines if roles.y is None else roles.y
        return [dim_of(self.data, name) for name in (roles.panels, second, roles.x)]

    def grid(self, array: xr.DataArray | float) -> np.ndarray:
        """Return an array with four axes: the panel, the line or y, x, and the member.

        The members are whatever else varies, such as the samples.
        """
        variable = xr.DataArray(array).variable
        sizes = {}
        for number, dim in enumerate(self.dims):
            if dim is None:
                sizes[f"empty role {number}"] = 1
            else:
                sizes[dim] = self.data.sizes[dim]
        members = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        return variable.set_dims(sizes | members).values.reshape(*sizes.values(), -1)

    def line(self, panel: int, line: int) -> xr.Dataset:
        """Return the data of one line in one panel."""
        steps = zip(self.dims, (panel, line), strict=False)
        return self.data.isel({dim: step for dim, step in steps if dim is not None})

    def label(self, name: str) -> Label:
        return label_of(self.study, name)

    def captions(self, name: str | None) -> list[str]:
        """Return a caption for each step of a coordinate. An empty role has one blank caption."""
        if name is None:
            return [""]
        return [self.label(name).equals(value) for value in self.data[name].values.tolist()]


def dim_of(data: xr.Dataset, name: str | None) -> str | None:
    """Return the dimension that a coordinate runs along, or None if it has a single value."""
    if name is None or not data[name].dims:
        return None
    return str(data[name].dims[0])
