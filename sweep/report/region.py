"""The chart of the positions and sizes at which a damper passes, with the design among them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from sweep.charts.axes import set_logarithmic
from sweep.charts.canvas import Chart
from sweep.charts.style import BLUE, INK, VERMILION
from sweep.design.verdict import judge
from sweep.physics.resonances import can_resonate
from sweep.physics.scaling import Mount, system_of
from sweep.report.calculation import Calculation, swept_dims
from sweep.report.columns import own_label
from sweep.report.dampers import parameter_names
from sweep.results.review import designs_of
from sweep.status import Verdict
from sweep.study.model import Study

_MOST_PANELS = 4
_STEPS = 17
_USUAL_WORK = 2_000_000
"""The chart has fewer panels, rather than solve more linear roots than about this."""
_MOST_WORK = 10_000_000
"""The chart is left out if a single panel would take more."""
_WORK_OF_SLIDER = 50
"""The root of a friction or power-law damper takes about as long as so many linear ones."""
_WORK_INSIDE = 3000
"""The same for the search of a resonating damper's stroke and force inside the tolerances."""
_POSITION_RANGE = (0.6, 1.8)
_SIZE_RANGE = (0.25, 4.0)
"""These two are multiples of the design's own values."""
_PASSES = "#cfe4f2"


class _Plane(NamedTuple):
    """The two parameters of one damper that the chart varies."""

    mount: Mount
    position: str
    size: str


def region_chart(calculation: Calculation) -> tuple[Figure, str] | None:
    """The chart and its caption, or None if the study has no such region that is quick to find."""
    study = calculation.study
    plane = _plane_of(study)
    is_judged_by_modes = study.design.required and study.design.reliability is None
    if plane is None or not is_judged_by_modes or study.left_out or study.per_mode:
        return None
    designs = _designs_to_draw(calculation, plane)
    if not designs:
        return None

    figure = Chart((7.2 if len(designs) > 1 else 4.8, 2.5), layout="constrained")
    for place, design in enumerate(designs):
        ax = figure.add_subplot(1, len(designs), place + 1)
        _draw_panel(ax, calculation, plane, design)
        ax.set_xlabel(own_label(study, plane.position).title)
        if place == 0:
            ax.set_ylabel(own_label(study, plane.size).title)
    entries = {
        "passes": Patch(facecolor=_PASSES, edgecolor=BLUE),
        "design": Line2D([], [], color=INK, marker="o", markersize=4, linestyle="none"),
    }
    if study.design.tolerances.keys() & {plane.position, plane.size}:
        entries["its tolerances"] = Patch(fill=False, edgecolor=VERMILION)
    figure.legend(list(entries.values()), list(entries), loc="outside upper right", ncols=3)
    return figure, _caption(calculation, plane, len(designs))


def _caption(calculation: Calculation, plane: _Plane, panels: int) -> str:
    study = calculation.study
    damper = f"damper {plane.mount.name}" if len(study.layout.mounts) > 1 else "the damper"
    text = f"The positions and sizes at which {damper} meets every criterion"
    if study.design.tolerances.keys() - {plane.position, plane.size} or study.variant_dims:
        text += " in the worst case of the other inputs"
    text += ". The axes show actual values, not nominal ones. The boundary is approximate."
    if {plane.position, plane.size} & {source for _, source in study.layout.ties}:
        text += " Any parameter that is set equal to one of these values changes with it."
    if panels < calculation.count:
        which = "greatest" if swept_dims(study) else "least"
        noun = f"{calculation.noun}s" if panels > 1 else calculation.noun
        text += f" It is drawn for the {noun} with the {which} margin."
    return text


def _plane_of(study: Study) -> _Plane | None:
    """Take the damper with the most chosen values, and the size that is chosen, or its first."""
    planes = []
    for mount in study.layout.mounts:
        own = [
            name
            for name in parameter_names(study, mount)
            if name in study.free
            or (name in study.parameters and study.parameters[name].dim not in study.variant_dims)
        ]
        position, *sizes = (
            [f"{mount.name}_{key}" for key in keys if f"{mount.name}_{key}" in own]
            for keys in mount.device.required
        )
        names = [name for group in sizes for name in group]
        if position and names:
            planes.append(_Plane(mount, position[0], max(names, key=study.free.__contains__)))
    return max(planes, key=lambda p: len(study.free.keys() & {p.position, p.size}), default=None)


def _designs_to_draw(calculation: Calculation, plane: _Plane) -> list[int]:
    study, nominal = calculation.study, calculation.nominal
    order = calculation.worst_first[::-1] if swept_dims(study) else calculation.worst_first
    is_drawable = (nominal[plane.position] > 0) & (nominal[plane.size] > 0)
    is_drawable &= ~np.isnan(calculation.table["margin"])
    others = study.design.tolerances.keys() - {plane.position, plane.size}
    work = _STEPS**2 * designs_of(study, calculation.table).in_each_plane().roots
    if others:
        work *= 5 * 3 ** len(others)  # The search for the worst case tries about so many points.
    resonates = any(map(can_resonate, system_of(study.layout, nominal).dampers))
    if others and study.design.limits and resonates:
        work *= _WORK_INSIDE
    if any(mount.device.has("slip") for mount in study.layout.mounts):
        work *= _WORK_OF_SLIDER
    if work > _MOST_WORK:
        return []
    panels = 1 if swept_dims(study) else np.clip(_USUAL_WORK // work, 1, _MOST_PANELS)
    return sorted(order[is_drawable[order]][:panels].tolist())


def _draw_panel(ax: Axes, calculation: Calculation, plane: _Plane, design: int) -> None:
    study = calculation.study
    own = {name: values[design] for name, values in calculation.nominal.items()}
    x_ends, y_ends = (_ends(study, name, own) for name in (plane.position, plane.size))
    # The design and its tolerances lie on the grid, so that the region is exact there.
    x = np.union1d(own[plane.position] * np.linspace(*_POSITION_RANGE, _STEPS), x_ends)
    y = np.union1d(own[plane.size] * np.geomspace(*_SIZE_RANGE, _STEPS), y_ends)
    x, y = x[x > 0], y[y > 0]
    margins = _margins(calculation, plane, design, *np.meshgrid(x, y))

    x_scale, y_scale = (own_label(study, name).scale for name in (plane.position, plane.size))
    x, y = x * x_scale, y * y_scale
    set_logarithmic(ax, "y", y)
    if (margins > 0).any():
        ax.contourf(x, y, margins, [0, margins.max() + 1], colors=[_PASSES], zorder=0)
    if (margins > 0).any() and (margins < 0).any():
        ax.contour(x, y, margins, [0], colors=BLUE, linewidths=1)
    if study.design.tolerances.keys() & {plane.position, plane.size}:
        corner = (x_ends[0] * x_scale, y_ends[0] * y_scale)
        width, height = np.ptp(x_ends) * x_scale, np.ptp(y_ends) * y_scale
        ax.add_patch(Rectangle(corner, width, height, fill=False, edgecolor=VERMILION, zorder=3))
    ax.plot(own[plane.position] * x_scale, own[plane.size] * y_scale, "o", color=INK, markersize=4)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    if study.design_dims:
        ax.set_title(calculation.short_names[design])


def _ends(study: Study, name: str, own: dict[str, float]) -> tuple[float, float]:
    tolerance = study.design.tolerances.get(name)
    return (own[name], own[name]) if tolerance is None else tolerance.ends(own[name], own)


def _margins(
    calculation: Calculation, plane: _Plane, design: int, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """The margin of one design with its damper built exactly so. Where it has none, it is −1."""
    study = calculation.study
    varied = {plane.position: x.ravel(), plane.size: y.ravel()}
    others = {name: t for name, t in study.design.tolerances.items() if name not in varied}
    as_built = replace(study, design=replace(study.design, tolerances=others))
    table = {name: column[np.full(x.size, design)] for name, column in calculation.table.items()}
    with np.errstate(all="ignore"):
        found = judge(designs_of(as_built, table | varied), demands=False)
    is_unproven = (found["verdict"] != Verdict.PASS) & ~(found["margin"] < 0)
    return np.where(is_unproven, -1, found["margin"]).reshape(x.shape)
