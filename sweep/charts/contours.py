"""Contour charts, with the ridge of the optimum and a target line, and sensitivity maps."""

from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch

from sweep.charts import greys
from sweep.charts.axes import Axis, axis_of, set_axis
from sweep.charts.canvas import Canvas, new_canvas, say_empty
from sweep.charts.fields import Field, field_of
from sweep.charts.flags import Flag, flags_in
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.style import INK
from sweep.charts.view import View

_HALO = [patheffects.withStroke(linewidth=3.2, foreground="white")]
_RIDGE: dict[str, Any] = {"color": "#D55E00", "linewidth": 1.7, "path_effects": _HALO}
_HATCHES = {
    Flag.AT_BOUND: "..",
    Flag.ABSENT: "////",
    Flag.NOT_COMPUTED: "",
    Flag.FAILED: "xxxx",
    Flag.UNSTABLE: "\\\\\\\\",
    Flag.INVALID: "---",
    Flag.INFEASIBLE: "+++",
}


def draw_contours(view: View) -> Canvas:
    x, y = axis_of(view, view.roles.x), axis_of(view, view.roles.y)
    canvas = new_canvas(view, len(view.variables))
    dashpots = view.study.keys_for("eta")
    upright = view.roles.y in dashpots and view.roles.x not in dashpots
    for name, panels in zip(view.variables, canvas.axes, strict=True):
        field = field_of(view, name)
        levels = _levels(field)
        colours = colormaps["RdBu_r" if _signed(field) else "viridis"]
        if name == "margin":  # red fails and blue passes, however lopsided the range
            middles = (levels[1:] + levels[:-1]) / 2
            depth = np.abs(middles) / np.where(middles < 0, -middles[0], middles[-1])
            shades = 0.5 + np.sign(middles) * (0.1 + 0.33 * depth)
            colours = ListedColormap(colormaps["RdBu"](shades))
        colours = greys.SHADES if view.style.mono else colours
        shading: dict[str, Any] = {"cmap": colours, "norm": BoundaryNorm(levels, colours.N)}
        for panel, ax in enumerate(panels):
            set_axis(ax, "x", x)
            set_axis(ax, "y", y)
            ax.grid(False)
            if not canvas.is_first_column(ax):
                ax.set_ylabel("")
                ax.tick_params(labelleft=False)
            values = field.values[panel]
            # The cells show every point, even one that no contour can reach.
            cells = ax.pcolormesh(_edges(x), _edges(y), values, rasterized=True, **shading)
            _hatch(canvas, ax, x, y, field.flags[panel])
            if np.isnan(values).all():
                say_empty(ax)
            elif x.continuous and y.continuous:
                _contours(canvas, ax, x, y, field, panel, shading)
                if field.has_optimum:
                    optimised = view.label(str(view.roles.y if upright else view.roles.x)).short
                    _ridge(canvas, ax, x, y, field, panel, upright, f"optimal {optimised}")
            for limit, axis in ((ax.set_xlim, x), (ax.set_ylim, y)):
                limit(*(axis.places if axis.continuous else _edges(axis))[[0, -1]])
        if np.isfinite(field.values).any():
            label = field.label.title
            canvas.figure.colorbar(cells, ax=panels, label=label, aspect=28, pad=0.02, format="%g")
        if field.band and name != "reliability_index":
            canvas.notes[:] = ["Values are medians over the samples."]
    return canvas


def _signed(field: Field) -> bool:
    return field.name.startswith("d_zeta_d_")


def _levels(field: Field) -> np.ndarray:
    values = field.values[np.isfinite(field.values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    if _signed(field):
        high = max(-low, high) or 1.0
        low = -high
    if high - low <= 1e-9 * abs(high):
        low, high = low - (0.05 * abs(low) or 1), high + (0.05 * abs(high) or 1)
    locator = ticker.MaxNLocator(16, steps=[1, 2, 2.5, 5, 10], symmetric=_signed(field))
    levels = np.asarray(locator.tick_values(low, high))
    return np.where(np.abs(levels) < 1e-12 * (high - low), 0.0, levels)


def _edges(axis: Axis) -> np.ndarray:
    places = axis.spaced
    middles = (places[1:] + places[:-1]) / 2
    edges = np.r_[2 * places[0] - middles[0], middles, 2 * places[-1] - middles[-1]]
    return np.exp(edges) if axis.logarithmic else edges


def _breaks(field: Field, panel: int, axis: Axis, upright: bool) -> np.ndarray:
    """The jumps along x or, with the arrays turned, along y."""
    values, roots = (
        field.values[panel],
        None if field.wavenumber is None else field.wavenumber[panel],
    )
    if upright:
        values, roots = values.T, None if roots is None else roots.T
    return jumps(values, roots, axis.spaced)


def _contours(
    canvas: Canvas, ax: Axes, x: Axis, y: Axis, field: Field, panel: int, shading: dict[str, Any]
) -> None:
    values, levels = field.values[panel].copy(), shading["norm"].boundaries
    values[:, 1:][_breaks(field, panel, x, False)] = np.nan
    values[1:][_breaks(field, panel, y, True).T] = np.nan
    if np.isnan(values).all():
        return
    grid = x.places, y.places
    ax.contourf(*grid, values, levels, corner_mask=False, **shading)
    if _signed(field):
        level, heights, words = 0.0, values, "zero"
    else:
        ink = INK if canvas.style.mono else "white"
        style: dict[str, Any] = {"colors": ink, "linewidths": 0.5, "linestyles": "-"}
        lines = ax.contour(*grid, values, levels[::2], alpha=0.7, **style)
        roomy = not (canvas.style.size or canvas.style.axes)  # or else the colour bar must do
        for text in ax.clabel(lines, fmt="%g", fontsize="small") if roomy else ():
            red, green, blue, _ = shading["cmap"](shading["norm"](float(text.get_text())))
            text.set(alpha=1, color=INK if 0.3 * red + 0.59 * green + 0.11 * blue > 0.5 else "w")
            place = (ax.transScale + ax.transLimits).transform(text.get_position())
            text.set_visible(np.abs(place - 0.5).max() < 0.43)  # or else it would be cut off
        if field.required is None:
            return
        level, heights = field.required[panel, 0, 0], values - field.required[panel]
        words = "limit" if "displacement" in field.name else "required"
        if field.name == "margin":
            words = f"margin {level:g} %"
        elif (field.required == level).all():
            words += f" {level:.4g} {field.label.unit}"
    noise = 1e-6 * np.nanmax(np.abs(values))  # A minimised design is on its target everywhere.
    if (heights < -noise).any() and (heights > noise).any():
        line = ax.contour(*grid, heights, [0], colors=INK, linewidths=1.5, linestyles="-.")
        line.set(path_effects=_HALO, gid="target")
        canvas.add_line_to_legend(words, linestyle="-.")
    elif not _signed(field) and np.nanmax(np.abs(heights), initial=0) > noise:
        side = "above" if (heights > noise).any() else "below"
        ax.text(
            0.03, 0.96, f"All {side} {words}", va="top", transform=ax.transAxes, path_effects=_HALO
        )


def _ridge(
    canvas: Canvas, ax: Axes, x: Axis, y: Axis, field: Field, panel: int, upright: bool, words: str
) -> None:
    """The summit of each row, placed between the steps by a parabola."""
    along, other = (y, x) if upright else (x, y)
    rows = field.values[panel].T if upright else field.values[panel]
    tops = np.full(len(rows), np.nan)
    for row, (values, breaks) in enumerate(
        zip(rows, _breaks(field, panel, along, upright), strict=True)
    ):
        if (top := peak_of(values, breaks)) is not None:
            near = np.s_[top - 1 : top + 2]
            slopes = np.diff(values[near]) / np.diff(along.spaced[near])
            middles = (along.spaced[near][1:] + along.spaced[near][:-1]) / 2
            tops[row] = np.interp(0, -slopes, middles)
    if np.isfinite(tops).any():
        leaps = np.abs(np.diff(tops)) > 0.1 * np.ptp(along.spaced)
        leaps &= jumps(tops, None, other.spaced)
        points = [
            with_breaks(np.exp(tops) if along.logarithmic else tops, leaps),
            with_breaks(other.places, leaps),
        ]
        ax.plot(*(points[::-1] if upright else points), gid="ridge", **_RIDGE)
        canvas.add_line_to_legend(words, **_RIDGE)


def _hatch(canvas: Canvas, ax: Axes, x: Axis, y: Axis, flags: np.ndarray) -> None:
    """Cell by cell: each value is doubled, so that the outline follows the cells' edges."""
    for flag in flags_in(flags):
        face = {Flag.AT_BOUND: "none", Flag.NOT_COMPUTED: "#bbbbbb"}.get(flag, "#eeeeee")
        inside = (flags == flag).repeat(2, 0).repeat(2, 1)
        corners = [_edges(axis).repeat(2)[1:-1] for axis in (x, y)]
        area = ax.contourf(
            *corners, inside, [0.5, 1.5], cmap=ListedColormap([face]), hatches=[_HATCHES[flag]]
        )
        area.set(gid=flag.words, zorder=1.5)
        patch = Patch(facecolor=face, edgecolor="#777777", hatch=_HATCHES[flag], linewidth=0.5)
        canvas.legend.setdefault(flag.words, patch)
