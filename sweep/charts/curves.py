"""Families of curves: each variable against x, with a line for each step of another dimension."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sweep.charts import amplitude, papers
from sweep.charts.axes import FEW_STEPS, Axis, axis_of, set_axis
from sweep.charts.canvas import AT_BOUND_PEN, Canvas, Pen, new_canvas
from sweep.charts.fields import Field, Ribbon, field_of
from sweep.charts.flags import Flag
from sweep.charts.frame import draw_required, frame_panels
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.request import Request
from sweep.charts.style import INK
from sweep.charts.view import View

_OPTIMUM: Pen = {
    "marker": "*",
    "markersize": 10,
    "markeredgecolor": INK,
    "markeredgewidth": 0.5,
    "linestyle": "none",
    "zorder": 4,
}
_MOST_LARGE_DOTS = 150
_MARKERS_ON_GREY_LINE = 7


def choose_x(request: Request) -> Request:
    """Choose x where curves have an axis of their own: the papers' axis, or the amplitude."""
    if papers.are_wanted(request):
        return papers.against_dashpot(request)
    return amplitude.against_amplitude(request)


def draw(view: View) -> Canvas:
    by_case = view.roles.x == "case"
    canvas = new_canvas(view, len(view.variables), wide=by_case)
    pens = canvas.line_pens(view)
    for name, panels in zip(view.variables, canvas.axes, strict=True):
        _draw_variable(canvas, view, panels, field_of(view, name), pens)
    if view.scales_sensitivities:
        _share_one_scale([panels[0] for panels in canvas.axes])
    if by_case and view.roles.panels is None and not view.style.axes:
        _name_cases_once(canvas)
    return canvas


def _draw_variable(
    canvas: Canvas, view: View, panels: list[Axes], field: Field, pens: list[Pen]
) -> None:
    x = axis_of(view, view.roles.x)
    places = np.broadcast_to(x.places, field.values.shape)
    if view.papers_axes:  # Each line then has places of its own.
        places, x, field = papers.normalised(view, x, field)
    if field.closed_form is not None:
        canvas.add_exact_to_legend(view, x.continuous)
    for panel, ax in enumerate(panels):
        set_axis(ax, "x", x)
        xs = [replace(x, places=row) for row in places[panel]]
        for line, pen in enumerate(pens):
            _draw_line(canvas, ax, xs[line], field.line(panel, line), pen, line)
        draw_required(canvas, ax, field, panel, xs, [pen["color"] for pen in pens])
        if view.roles.x == "amplitude" and "verdict" in view.data and not view.targets:
            amplitude.shade_passes(canvas, ax, view, x, panel)
    if field.values.size == 1 and field.finite_values.size == 1:  # The chart is a single number.
        point = places.item(), field.values.item()
        panels[0].annotate(f"{point[1]:.4g}", point, (7, 0), textcoords="offset points")
    frame_panels(canvas, view, panels, x, field)
    if field.is_median:
        canvas.add_note("Lines and dots are medians over the samples.")


def _share_one_scale(panels: list[Axes]) -> None:
    """Give the panels the vertical range that spans all of theirs."""
    limits = [ax.get_ylim() for ax in panels]
    for ax in panels:
        ax.set_ylim(np.min(limits), np.max(limits))


def _name_cases_once(canvas: Canvas) -> None:
    """Leave the names of the cases under the lowest panel only."""
    for (ax,) in canvas.axes:
        if not ax.get_subplotspec().is_last_row():  # type: ignore[union-attr]
            ax.tick_params(labelbottom=False)
            ax.set_xlabel("")


def _draw_line(canvas: Canvas, ax: Axes, x: Axis, field: Field, pen: Pen, line: int) -> None:
    """Draw the field of one line, with all that belongs to it."""
    values, colour = field.values, pen["color"]
    breaks = np.ones(len(values) - 1, bool)
    if x.continuous:
        breaks = jumps(values, field.wavenumber, x.spaced)
    places, heights = with_breaks(x.places, breaks), with_breaks(values, breaks)
    isolated = _isolated(heights)

    dots = isolated | (len(values) <= FEW_STEPS)
    if canvas.style.mono:
        dots |= _staggered_markers(len(dots), line)
    dot_size = 4 if len(values) <= _MOST_LARGE_DOTS else 2
    dot_pen: Pen = {"marker": "o", "markersize": dot_size} | pen
    ax.plot(places, heights, markevery=dots.tolist(), gid="curve", **dot_pen)

    if field.band:
        band = field.band.changed(lambda edge: with_breaks(edge, breaks))
        _draw_band(canvas, ax, replace(x, places=places), band, isolated, colour)
    if field.closed_form is not None:
        _draw_closed_form(canvas, ax, x, field.closed_form, colour)
    if field.has_optimum and x.continuous:
        top = peak_of(values, breaks, x.spaced)
        if top is not None:
            ax.plot(x.places[top], values[top], color=colour, gid="optimum", **_OPTIMUM)
            canvas.add_line_to_legend("optimum", **_OPTIMUM)
    at_bound = field.flags == Flag.AT_BOUND
    if at_bound.any():
        ax.plot(
            x.places[at_bound], values[at_bound], color=colour, markeredgewidth=0.6, **AT_BOUND_PEN
        )
        canvas.add_line_to_legend(Flag.AT_BOUND.words, **AT_BOUND_PEN)
    canvas.mark_gaps(ax, x.places, field.flags, colour, line)


def _isolated(heights: np.ndarray) -> np.ndarray:
    """Return which points have no neighbour to be joined to, and so show only as a dot."""
    missing = np.pad(np.isnan(heights), 1, constant_values=True)
    return missing[:-2] & missing[2:]


def _staggered_markers(count: int, line: int) -> np.ndarray:
    """Return which points of a grey line have a marker. Each line starts a third of a gap later."""
    gap = max(count // _MARKERS_ON_GREY_LINE, 1)
    first = (line * gap // 3) % gap
    marked = np.zeros(count, bool)
    marked[first::gap] = True
    return marked


def _draw_band(
    canvas: Canvas, ax: Axes, x: Axis, band: Ribbon, isolated: np.ndarray, colour: str
) -> None:
    """Shade the band along a line, and draw it as a bar at each isolated point."""
    if x.continuous:
        ax.fill_between(x.places, band.low, band.high, color=colour, alpha=0.18, linewidth=0)
    low, high = band.low[isolated], band.high[isolated]
    ax.vlines(x.places[isolated], low, high, color=colour, alpha=0.35, linewidth=3)
    canvas.add_area_to_legend(band.meaning, color=INK, alpha=0.2, linewidth=0)


def _draw_closed_form(canvas: Canvas, ax: Axes, x: Axis, values: np.ndarray, colour: str) -> None:
    pen: Pen = canvas.closed_form_pen() if x.continuous else {"linestyle": "", "marker": "_"}
    ax.plot(x.places, values, color=colour, gid="asymptotic", **pen)
    canvas.add_line_to_legend("asymptotic", **pen)
