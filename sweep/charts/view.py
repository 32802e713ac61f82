"""The slice that a chart draws, read from the cube, and a record of what was left out."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from sweep.charts.flags import status_name
from sweep.charts.plan import LABELLED, ChartPlan, dims_of
from sweep.charts.style import Style
from sweep.cube.read import loaded
from sweep.errors import InputError
from sweep.physics.quantities import JUDGEMENT
from sweep.results.assess import narrowed, with_judgement
from sweep.status import Status
from sweep.study.labels import Label, label_of
from sweep.study.model import Study
from sweep.study.variables import is_judgement, judged_names

MOST_POINTS = 2**20
_MOST_LINES, _MOST_PANELS, _MOST_CHOSEN = 8, 6, 24
_MOST_STEPS = {"contour": 400, "other": 5000}


@dataclass(frozen=True)
class View:
    data: xr.Dataset
    study: Study
    plan: ChartPlan
    notes: tuple[str, ...]
    style: Style

    @property
    def dims(self) -> list[str | None]:
        """The dimensions along the panels, the lines (or y) and x."""
        return [_dim(self.data, name) for name in (self.plan.panels, self.plan.second, self.plan.x)]

    def grid(self, array: xr.DataArray | float) -> np.ndarray:
        """With the axes panel, line, x, and one for whatever else varies, such as samples."""
        variable = xr.DataArray(array).variable
        sizes = {dim or f" {i}": self.data.sizes.get(dim, 1) for i, dim in enumerate(self.dims)}
        rest = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        return variable.set_dims(sizes | rest).values.reshape(*sizes.values(), -1)

    def label(self, name: str) -> Label:
        return label_of(self.study, name)

    def captions(self, name: str | None) -> list[str]:
        """A caption for each line or panel."""
        if name is None:
            return [""]
        return [self.label(name).equals(value) for value in self.data[name].values.tolist()]


def read_view(
    data: xr.Dataset,
    study: Study,
    plan: ChartPlan,
    chosen: Collection[str],
    style: Style,
    judged: bool = False,
) -> View:
    """`chosen` names what the caller selected, of which every line and panel is then drawn.

    A chart of the modes also shows the one that governs, if it is `judged` or has a requirement.
    """
    wanted = [name for name in plan.variables if is_judgement(name)]
    if plan.kind == "modes" and (judged or study.design.required):
        wanted = [name for name in judged_names(study) if name in JUDGEMENT]
    if wanted and plan.x == "amplitude" and study.design.required:
        wanted = [*wanted, "verdict"]
    anew = bool(wanted) and (
        any(name not in data for name in wanted) or bool(narrowed(data, study))
    )
    data = data[_needed(data, study, plan, wanted, anew)]
    view = _read(data, study, plan, chosen, style, bool(wanted), middle=True)
    status = view.data[status_name(study, plan.variables[0])]
    if (status == Status.NOT_COMPUTED).all():  # A run starts from the first step of every axis.
        view = _read(data, study, plan, chosen, style, bool(wanted), middle=False)
    return replace(view, data=with_judgement(view.data, wanted)) if anew else view


def _dim(data: xr.Dataset, name: str | None) -> str | None:
    return str(data[name].dims[0]) if name and data[name].dims else None


def _needed(
    data: xr.Dataset, study: Study, plan: ChartPlan, judgement: list[str], anew: bool
) -> list[str]:
    statuses = {status_name(study, name) for name in plan.variables}
    names = [*plan.variables, *statuses, *study.free, "design_status", *judgement * (not anew)]
    names += ["zeta", "wavenumber", "frequency", "reliability_index"] * anew
    if "zeta" in names and plan.kind in ("curves", "locus"):
        names += ["zeta_asymptotic"]
    if "status" in statuses and not all(map(is_judgement, plan.variables)):
        names += ["wavenumber" if "wavenumber" in data else "frequency"]
    if "wind_status" in statuses:
        names += ["reliability_index", "reliability_error"]
    if lost := [name for name in statuses if name not in data]:
        raise InputError(f"The dataset has lost its variable {lost[0]!r}, which a chart needs.")
    return [name for name in dict.fromkeys(names) if name in data]


def _read(
    data: xr.Dataset,
    study: Study,
    plan: ChartPlan,
    chosen: Collection[str],
    style: Style,
    judged: bool,
    middle: bool,
) -> View:
    x, second, panels = (_dim(data, name) for name in (plan.x, plan.second, plan.panels))
    sizes = {str(dim): size for dim, size in data.sizes.items()}
    whole = [] if plan.kind in ("locus", "shapes") else ["sample"]
    if judged:
        whole = [dim for dim in study.coords if dim not in study.design_dims]
        per_mode = [name for name in plan.variables if "mode" in dims_of(data, study, name)]
        hidden = "mode" in whole and sizes.get("mode", 1) > 1 and "mode" not in (x, second, panels)
        if per_mode and hidden:
            least = next(name for name in plan.variables if is_judgement(name))
            raise InputError(f"{per_mode[0]} beside {least} needs mode as x, lines or panels.")

    counts = {dim: sizes[dim] for dim in whole if dim in sizes}
    steps = _MOST_STEPS["contour" if plan.kind == "contour" else "other"]
    rows = len(plan.variables) if plan.kind in ("curves", "contour") else 1
    across = max(_MOST_PANELS // rows, 4)
    if room := style.most_panels():
        across = max(min(across, room // rows), 1)
    for dim, most in ((x, steps), (second, _MOST_LINES), (panels, across)):
        most = steps if dim == second and plan.kind == "contour" else most
        if dim and dim in chosen and most < steps:
            most = _MOST_CHOSEN
            if sizes[dim] > most:
                raise InputError(f"select {dim}: a chart has room for {most}, not {sizes[dim]}.")
        if dim and not (judged and dim in whole):
            counts[dim] = min(sizes[dim], most)
    while math.prod(counts.values()) > MOST_POINTS:
        spared = whole if judged else ["mode"]  # a judgement of some samples would be too kind
        longest = max((d for d in counts if d not in spared), key=counts.__getitem__, default="")
        if counts.get(longest, 1) == 1:
            break
        counts[longest] = (counts[longest] + 1) // 2

    picks: dict[str, int | np.ndarray | slice] = {}
    notes = []
    for dim, size in sizes.items():
        if dim not in counts:
            picks[dim] = size // 2 if middle and dim not in LABELLED else 0
        elif counts[dim] < size:
            spread = np.linspace(0, size - 1, counts[dim]).round().astype(int)
            picks[dim] = slice(counts[dim]) if dim in ("sample", "mode") else spread
            notes.append(f"Only {counts[dim]:,} of the {size:,} steps of {dim} are drawn.")
    if held := [dim for dim in study.coords if sizes.get(dim, 1) > 1 and dim not in counts]:
        notes.append(f"The cube also has other values of {', '.join(held)}.")
    data = loaded(data.isel(picks))
    for name in (plan.x, plan.second if plan.kind == "contour" else None):
        if name and name != "case" and data[name].dims:
            data = data.sortby(name)
    return View(data, study, plan, tuple(notes), style)
