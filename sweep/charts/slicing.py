"""Reading the slice that a chart draws. Long axes are thinned, and the others held at one step."""

import math

import numpy as np
import xarray as xr

from sweep.charts.flags import status_name
from sweep.charts.plan import Plan
from sweep.charts.request import DISCRETE
from sweep.charts.roles import MOST_LINES
from sweep.charts.style import Style
from sweep.charts.view import View, dim_of
from sweep.cube.read import loaded
from sweep.errors import InputError
from sweep.physics.quantities import JUDGEMENT
from sweep.results.slices import judged_again, must_judge_anew, proven
from sweep.status import Status
from sweep.study.labels import label_of
from sweep.study.variables import GREATEST, ROUNDED, WORST, is_judgement, judged_names

Steps = dict[str, int | np.ndarray | slice]

_MOST_POINTS = 2**20
_MOST_STEPS_OF_CURVE = 5000
_MOST_STEPS_OF_MAP = 400
_MOST_PANELS = 6
_PANELS_FOR_EACH_VARIABLE = 4  # Each variable may have this many, even if there are then more.
_MOST_SELECTED = 24  # lines or panels


def read_view(plan: Plan, style: Style) -> View:
    """Read as much of the cube as the chart can show."""
    request = plan.request
    judgement = _judgement_to_show(plan)
    anew = must_judge_anew(request.data, judgement)
    data = request.data[_variables_to_read(plan, judgement, anew)]
    counts = _step_counts(data, plan, style, judged=bool(judgement))

    steps = _steps(data, counts, hold_at_middle=True)
    part = _read(data, plan, steps)
    status = part[status_name(request.study, request.variables[0])]
    if (status == Status.NOT_COMPUTED).all():  # A run starts from the first step of every axis.
        steps = _steps(data, counts, hold_at_middle=False)
        part = _read(data, plan, steps)
    design_steps = {dim: steps.pop(dim) for dim in request.study.design_dims if dim in steps}
    designs = request.data.isel(design_steps)
    if (sure := proven(designs, [*request.variables, *judgement])) is not designs:
        part = _read(_with_shown(sure, list(map(str, data))), plan, steps)
    if anew:
        demands = any(name.removesuffix(ROUNDED).endswith(GREATEST) for name in judgement)
        part = judged_again(part, demands, any(name.endswith(ROUNDED) for name in judgement))
    return View(
        data=part,
        study=request.study,
        variables=request.variables,
        roles=plan.roles,
        targets=plan.targets,
        papers_axes=request.papers_axes,
        scales_sensitivities=request.scales_sensitivities,
        style=style,
        notes=_notes(data, plan, counts),
    )


def _with_shown(data: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Return these variables of a dataset that was judged again."""
    for name in names:
        if name not in data:
            raise InputError(
                f"This dataset holds only a part of each design, so its {name} cannot be judged "
                "again. Give the cube's path instead, or keep all the dataset's variables."
            )
    return data[names]


def _judgement_to_show(plan: Plan) -> list[str]:
    """Return the parts of the designs' judgement that the chart shows."""
    study = plan.request.study
    if plan.kind.shows_judgement and (plan.targets or study.design.required):
        names = [name for name in judged_names(study) if name in JUDGEMENT or name.endswith(WORST)]
    else:
        names = [n for n in plan.request.variables if is_judgement(n.removesuffix(ROUNDED))]
    if names and plan.roles.x == "amplitude" and study.design.required:
        names.append("verdict")  # The amplitudes at which the design passes are shaded.
    return names


def _variables_to_read(plan: Plan, judgement: list[str], anew: bool) -> list[str]:
    """Return the chart's variables, and the others that it needs in order to draw them."""
    data, study, variables = plan.request.data, plan.request.study, plan.request.variables
    statuses = list(dict.fromkeys(status_name(study, name) for name in variables))
    for name in statuses:
        if name not in data:
            raise InputError(f"The dataset lacks the variable {name!r}, which a chart needs.")

    names = [*variables, *statuses, *study.free, "design_status"]
    if anew:
        names += ["zeta", "wavenumber", "frequency", "reliability_index", "reliability_error"]
        names += ["status", *(name + ROUNDED for name in study.free)]
    else:
        names += judgement
    if "zeta" in names and plan.kind.shows_closed_form:
        names.append("zeta_asymptotic")
    if "status" in statuses and not all(map(is_judgement, variables)):
        names.append("wavenumber" if "wavenumber" in data else "frequency")  # to find the jumps
    if "wind_status" in statuses:
        names += ["reliability_index", "reliability_error"]
    return [name for name in dict.fromkeys(names) if name in data]


def _step_counts(data: xr.Dataset, plan: Plan, style: Style, judged: bool) -> dict[str, int]:
    """Return how many steps to read along each dimension. The others are held at one step."""
    study = plan.request.study
    if judged:
        # A design that was judged in only some of its modes or samples would look too good.
        members = [dim for dim in study.coords if dim not in study.design_dims]
        never_thinned = members
        _check_modes_have_a_role(data, plan, members)
    else:
        members = ["sample"] if plan.kind.shows_samples else []
        never_thinned = ["mode"]

    counts = {dim: data.sizes[dim] for dim in members if dim in data.sizes}
    for dim, most in _most_steps(data, plan, style).items():
        if not (judged and dim in members):
            counts[dim] = min(data.sizes[dim], most)

    while math.prod(counts.values()) > _MOST_POINTS:
        thinnable = [dim for dim in counts if dim not in never_thinned and counts[dim] > 1]
        if not thinnable:
            break
        longest = max(thinnable, key=lambda dim: counts[dim])
        counts[longest] = math.ceil(counts[longest] / 2)
    return counts


def _check_modes_have_a_role(data: xr.Dataset, plan: Plan, members: list[str]) -> None:
    """Refuse to draw a variable of each mode beside a judgement, unless the modes are shown."""
    request, roles = plan.request, plan.roles
    shown = [dim_of(data, name) for name in (roles.x, roles.y, roles.lines, roles.panels)]
    if "mode" not in members or "mode" in shown or request.steps("mode") == 1:
        return
    modal = [name for name in request.variables if "mode" in request.dims_of(name)]
    if modal:
        judged = next(filter(is_judgement, request.variables), "its judgement")
        raise InputError(
            f"{modal[0]} has a value for each mode, and {judged} has one value for all modes. To "
            "draw both, use mode for x, lines or panels."
        )


def _most_steps(data: xr.Dataset, plan: Plan, style: Style) -> dict[str, int]:
    """Return the most steps that the chart can show of each dimension that has a role."""
    roles = plan.roles
    limits = {}
    for name in (roles.x, roles.y):
        dim = dim_of(data, name)
        if dim:
            limits[dim] = _MOST_STEPS_OF_MAP if plan.kind.is_map else _MOST_STEPS_OF_CURVE
    for dim, most in ((roles.lines, MOST_LINES), (roles.panels, _most_panels(plan, style))):
        if dim is None:
            continue
        if dim not in plan.request.selected:
            limits[dim] = most
        elif data.sizes[dim] <= _MOST_SELECTED:
            limits[dim] = _MOST_SELECTED
        else:
            raise InputError(
                f"select {dim}: a chart has room for {_MOST_SELECTED}, not {data.sizes[dim]}."
            )
    return limits


def _most_panels(plan: Plan, style: Style) -> int:
    """Return how many panels each variable may have."""
    variables = len(plan.request.variables) if plan.kind.takes_variables else 1
    most = max(_MOST_PANELS // variables, _PANELS_FOR_EACH_VARIABLE)
    room = style.most_panels()
    if room is not None:
        most = min(most, room // variables)
    return max(most, 1)


def _steps(data: xr.Dataset, counts: dict[str, int], hold_at_middle: bool) -> Steps:
    """Return the steps to read along each dimension that is not read whole."""
    steps: Steps = {}
    for dim in map(str, data.dims):
        size = data.sizes[dim]
        if dim not in counts:
            steps[dim] = size // 2 if hold_at_middle and dim not in DISCRETE else 0
        elif dim in ("sample", "mode"):
            steps[dim] = slice(counts[dim])
        elif counts[dim] < size:
            steps[dim] = np.linspace(0, size - 1, counts[dim]).round().astype(int)
    return steps


def _read(data: xr.Dataset, plan: Plan, steps: Steps) -> xr.Dataset:
    """Read the slice into memory, with its x and y in rising order."""
    part = loaded(data.isel(steps))
    for name in (plan.roles.x, plan.roles.y):
        if name != "case" and dim_of(part, name):
            part = part.sortby(name)
    return part


def _notes(data: xr.Dataset, plan: Plan, counts: dict[str, int]) -> tuple[str, ...]:
    """Return sentences that say which steps are not drawn."""
    notes = []
    for dim in map(str, data.dims):
        size = data.sizes[dim]
        if counts.get(dim, size) < size:
            name = label_of(plan.request.study, dim).short
            notes.append(f"Only {counts[dim]:,} of the {size:,} values of {name} are drawn.")
    held = [dim for dim in plan.request.varying_dims if dim in data.dims and dim not in counts]
    if held:
        names = ", ".join(label_of(plan.request.study, dim).short for dim in held)
        notes.append(f"The study also has other values of {names}.")
    if plan.request.study.free and not all(
        name.endswith(ROUNDED) for name in plan.request.variables
    ):
        notes.append("The chosen values are not rounded. The design table has those to order.")
    return tuple(notes)
