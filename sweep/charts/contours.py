"""Contour charts, with the required line and the ridge of the optimum."""

from dataclasses import dataclass

import numpy as np
from matplotlib import patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap

from sweep.charts.axes import Axis, axis_of, set_axis, tick_text
from sweep.charts.canvas import Canvas, Pen, new_canvas, say_empty
from sweep.charts.fields import Field, field_of, same_everywhere
from sweep.charts.flags import Flag, flags_in
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.shading import Shading, shading_of
from sweep.charts.style import INK, VERMILION
from sweep.charts.view import View

_HALO = [patheffects.withStroke(linewidth=3.2, foreground="white")]
_RIDGE: Pen = {"color": VERMILION, "linewidth": 1.7, "path_effects": _HALO}
_FLAGGED_AREAS = {
    Flag.AT_BOUND: ("none", ".."),
    Flag.ABSENT: ("#eeeeee", "////"),
    Flag.NOT_COMPUTED: ("#bbbbbb", ""),
    Flag.FAILED: ("#eeeeee", "xxxx"),
    Flag.UNSTABLE: ("#eeeeee", "\\\\\\\\"),
    Flag.INVALID: ("#eeeeee", "---"),
    Flag.INFEASIBLE: ("#eeeeee", "+++"),
}
"""The colour and the hatching for each flag."""

_LABEL_MARGIN = 0.07  # of the panel: a contour's label that is nearer to an edge would be cut off
_LEAST_RIDGE_JUMP = 0.1  # of the length of the axis
_ROUNDING = 1e-6  # of the greatest value


@dataclass(frozen=True)
class _Panel:
    """One panel, with the part of the field that it shows. The field's axes are y and x."""

    canvas: Canvas
    ax: Axes
    x: Axis
    y: Axis
    field: Field


def draw(view: View) -> Canvas:
    x, y = axis_of(view, view.roles.x), axis_of(view, view.roles.y)
    fields = [field_of(view, name) for name in view.variables]
    canvas = new_canvas(view, len(fields))
    for field, axes in zip(fields, canvas.axes, strict=True):
        on_this_scale = fields if view.scales_sensitivities else [field]
        values = np.concatenate([other.finite_values for other in on_this_scale])
        shading = shading_of(field, values, view.style.mono)
        for number, ax in enumerate(axes):
            cells = _draw_panel(view, _Panel(canvas, ax, x, y, field.panel(number)), shading)
        if field.finite_values.size:
            label = field.label.title
            ticks = ticker.FuncFormatter(lambda value, _: tick_text(value))
            canvas.figure.colorbar(cells, ax=axes, label=label, aspect=28, pad=0.02, format=ticks)
        if field.is_median:
            canvas.add_note("Values are medians over the samples.")
    return canvas


def _draw_panel(view: View, panel: _Panel, shading: Shading) -> QuadMesh:
    """Draw one panel, and return its coloured cells, which a colour bar can explain."""
    ax, x, y, field = panel.ax, panel.x, panel.y, panel.field
    set_axis(ax, "x", x)
    set_axis(ax, "y", y)
    ax.grid(False)
    if not panel.canvas.is_first_column(ax):
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)

    # The cells show every point, even one that no contour can reach.
    cells = ax.pcolormesh(_edges(x), _edges(y), field.values, rasterized=True, **shading.options)
    _hatch_flagged_cells(panel)
    if np.isnan(field.values).all():
        say_empty(ax)
    elif x.continuous and y.continuous:
        _draw_contours(panel, shading)
        if field.has_optimum:
            _draw_ridge(view, panel)
    ax.set_xlim(*_limits(x))
    ax.set_ylim(*_limits(y))
    return cells


def _edges(axis: Axis) -> np.ndarray:
    """Return the edges of the cells, which lie halfway between the steps on the page."""
    centres = axis.spaced
    between = (centres[1:] + centres[:-1]) / 2
    first, last = 2 * centres[0] - between[0], 2 * centres[-1] - between[-1]
    return axis.places_at(np.concatenate([[first], between, [last]]))


def _limits(axis: Axis) -> tuple[float, float]:
    places = axis.places if axis.continuous else _edges(axis)
    return places[0], places[-1]


def _hatch_flagged_cells(panel: _Panel) -> None:
    # Each value is given at all four corners of its cell, so that the outline follows the cells.
    corners = [_edges(axis).repeat(2)[1:-1] for axis in (panel.x, panel.y)]
    for flag in flags_in(panel.field.flags):
        colour, hatch = _FLAGGED_AREAS[flag]
        flagged = (panel.field.flags == flag).repeat(2, axis=0).repeat(2, axis=1)
        area = panel.ax.contourf(
            *corners, flagged, [0.5, 1.5], cmap=ListedColormap([colour]), hatches=[hatch]
        )
        area.set(gid=flag.words, zorder=1.5)
        panel.canvas.add_area_to_legend(
            flag.words, facecolor=colour, edgecolor="#777777", hatch=hatch, linewidth=0.5
        )


def _draw_contours(panel: _Panel, shading: Shading) -> None:
    values = _without_jumps(panel)
    if np.isnan(values).all():
        return
    places = panel.x.places, panel.y.places
    panel.ax.contourf(*places, values, shading.levels, corner_mask=False, **shading.options)
    rounding = _ROUNDING * np.nanmax(np.abs(values))
    if panel.field.is_sensitivity:
        if panel.canvas.style.mono:
            _draw_level_lines(panel, values, shading)
        _draw_zero_line(panel, values, rounding, "zero")
        return
    _draw_level_lines(panel, values, shading)
    if panel.field.required is not None:
        _draw_required(panel, values - panel.field.required, rounding)


def _without_jumps(panel: _Panel) -> np.ndarray:
    """Return the values with a NaN after each jump, so that no contour is drawn across it."""
    field, turned = panel.field, panel.field.rearranged(np.transpose)
    values = field.values.copy()
    values[:, 1:][jumps(field.values, field.wavenumber, panel.x.spaced)] = np.nan
    values[1:, :][jumps(turned.values, turned.wavenumber, panel.y.spaced).T] = np.nan
    return values


def _draw_level_lines(panel: _Panel, values: np.ndarray, shading: Shading) -> None:
    """Draw a line at every second level, with its value. Greys alone would not tell that."""
    ax, style = panel.ax, panel.canvas.style
    lines = ax.contour(
        panel.x.places,
        panel.y.places,
        values,
        shading.levels[::2],
        alpha=0.7,
        colors=INK if style.mono else "white",
        linewidths=0.5,
        linestyles="-",
    )
    levels = {tick_text(level): level for level in shading.levels}
    for label in ax.clabel(lines, fmt=tick_text, fontsize="small"):
        is_light = style.mono or shading.is_light_at(levels[label.get_text()])
        label.set(alpha=1, color=INK if is_light else "white")
        place = (ax.transScale + ax.transLimits).transform(label.get_position())
        label.set_visible(place.min() > _LABEL_MARGIN and place.max() < 1 - _LABEL_MARGIN)


def _draw_required(panel: _Panel, excess: np.ndarray, rounding: float) -> None:
    """Draw the line where the requirement is just met, or say on which side of it the panel is."""
    words = _required_words(panel.field)
    above, below = (excess > rounding).any(), (excess < -rounding).any()
    if above and below:
        _draw_zero_line(panel, excess, rounding, words)
    elif above or below:  # Minimised designs are neither, since they all just meet it.
        text = f"All above {words}" if above else f"All below {words}"
        ax = panel.ax
        ax.text(0.03, 0.96, text, va="top", transform=ax.transAxes, path_effects=_HALO)


def _required_words(field: Field) -> str:
    """Return the name of the required line, with its value if that is the same everywhere."""
    assert field.required is not None
    value = field.required[0, 0]
    if field.name == "margin":
        return f"margin {value:g} %"
    if np.isfinite(value) and same_everywhere(field.required, value):
        return f"{field.required_words} {value:.4g} {field.label.unit}"
    return field.required_words


def _draw_zero_line(panel: _Panel, values: np.ndarray, rounding: float, words: str) -> None:
    """Draw the line where the values change sign, if they do so by more than their rounding."""
    if (values > rounding).any() and (values < -rounding).any():
        places = panel.x.places, panel.y.places
        line = panel.ax.contour(*places, values, [0], colors=INK, linewidths=1.5, linestyles="-.")
        line.set(path_effects=_HALO, gid="target")
        panel.canvas.add_line_to_legend(words, linestyle="-.")


def _draw_ridge(view: View, panel: _Panel) -> None:
    """Draw the optimal x at each y. If only y is a dashpot, draw the optimal y at each x."""
    dashpots = view.study.keys_for("eta")
    x_name, y_name = str(view.roles.x), str(view.roles.y)
    if y_name in dashpots and x_name not in dashpots:
        optimised = y_name
        y, x = _ridge(panel.field.rearranged(np.transpose), panel.y, panel.x)
    else:
        optimised = x_name
        x, y = _ridge(panel.field, panel.x, panel.y)
    if (np.isfinite(x) & np.isfinite(y)).any():
        panel.ax.plot(x, y, gid="ridge", **_RIDGE)
        panel.canvas.add_line_to_legend(f"optimal {view.label(optimised).short}", **_RIDGE)


def _ridge(field: Field, along: Axis, across: Axis) -> tuple[np.ndarray, np.ndarray]:
    """Return the place of each row's peak `along` the rows, and the row's place `across` them."""
    breaks = jumps(field.values, field.wavenumber, along.spaced)
    peaks = np.full(len(field.values), np.nan)
    for row, values in enumerate(field.values):
        top = peak_of(values, breaks[row], along.spaced)
        if top is not None:
            around = slice(top - 1, top + 2)
            peaks[row] = _vertex_of_parabola(along.spaced[around], values[around])
    far = np.abs(np.diff(peaks)) > _LEAST_RIDGE_JUMP * np.ptp(along.spaced)
    ridge_breaks = far & jumps(peaks, None, across.spaced)
    return (
        with_breaks(along.places_at(peaks), ridge_breaks),
        with_breaks(across.places, ridge_breaks),
    )


def _vertex_of_parabola(places: np.ndarray, values: np.ndarray) -> float:
    """Return where the parabola through three points has no slope."""
    slopes = np.diff(values) / np.diff(places)
    middles = (places[1:] + places[:-1]) / 2
    return float(np.interp(0, -slopes, middles))
