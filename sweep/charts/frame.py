"""What curves and bars share: the required line, and the vertical scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sweep.charts.axes import Axis, set_logarithmic
from sweep.charts.canvas import Canvas, Pen, say_empty
from sweep.charts.fields import DAMPING_RATIOS, Field, same_everywhere
from sweep.charts.style import INK
from sweep.charts.view import View
from sweep.study.labels import is_logarithmic

_REQUIRED: Pen = {"color": INK, "linestyle": "-.", "linewidth": 1.1}
_MOST_STEPS_WITH_WIDE_MARGINS = 20
_LEAST_MARGIN_SHOWN = 5  # percent, on each side of zero
_HEADROOM = 1.12  # times the greatest value


def draw_required(
    canvas: Canvas, ax: Axes, field: Field, panel: int, xs: Sequence[Axis], colours: Sequence[Any]
) -> None:
    """Draw a panel's required line. `xs` and `colours` hold the axis and the colour of each line.

    If the lines differ in what is required of them, each has a required line in its own colour.
    """
    if field.required is None or np.isnan(field.required[panel]).all():
        return
    required = field.required[panel]
    if same_everywhere(required, required[0, 0]):
        ax.axhline(required[0, 0], gid="target", **_REQUIRED)
    elif same_everywhere(required, required[0]):
        _draw_varying(ax, xs[0], required[0], INK)
    else:
        for x, values, colour in zip(xs, required, colours, strict=True):
            _draw_varying(ax, x, values, colour)
    canvas.add_line_to_legend(field.required_words, **_REQUIRED)


def _draw_varying(ax: Axes, x: Axis, required: np.ndarray, colour: Any) -> None:
    pen: Pen = _REQUIRED | {
        "color": colour,
        "drawstyle": "default" if x.continuous else "steps-mid",
        "marker": "_" if required.size == 1 else "",
    }
    ax.plot(x.places, required, gid="target", **pen)


def frame_panels(canvas: Canvas, view: View, panels: list[Axes], x: Axis, field: Field) -> None:
    """Label the panels of one variable, and give them all one vertical scale."""
    few_steps = not x.continuous and len(x.places) <= _MOST_STEPS_WITH_WIDE_MARGINS
    for panel, ax in enumerate(panels):
        if panel > 0:
            ax.sharey(panels[0])
        if canvas.is_first_column(ax) or len(panels) == 1:
            ax.set_ylabel(field.label.title)
        if np.isnan(field.values[panel]).all():
            say_empty(ax)
        # The x axis spans every step, including those that have no value.
        ax.update_datalim(np.column_stack([x.places, np.ones(len(x.places))]), updatey=False)
        ax.margins(x=0.08 if few_steps else 0.02, y=0.08)
    _set_vertical_scale(view, panels, field)


def _set_vertical_scale(view: View, panels: list[Axes], field: Field) -> None:
    first, values = panels[0], field.finite_values
    is_chosen = field.name in view.study.free
    may_span_decades = is_chosen or field.name in ("failure_probability", "residual")
    is_size = is_chosen or field.is_displacement or field.name in (*DAMPING_RATIOS, "scruton")
    status_words = view.data[field.name].attrs.get("flag_meanings", "").split()

    if may_span_decades and is_logarithmic(view.study, field.name, values):
        for ax in panels:
            set_logarithmic(ax, "y", values)
    elif status_words:
        first.set_yticks(range(len(status_words)), status_words)
    elif field.is_sensitivity:
        for ax in panels:
            ax.axhline(0, color="#888888", linewidth=0.7, zorder=1)
    elif field.name == "margin":
        # A minimised design has a margin of zero, whose rounding errors must not fill the panel.
        low, high = first.get_ylim()
        first.set_ylim(min(low, -_LEAST_MARGIN_SHOWN), max(high, _LEAST_MARGIN_SHOWN))
    elif is_size and values.size and values.min() > -1e-9:  # Zero may be rounded to just below.
        _, high = first.get_ylim()
        first.set_ylim(0, max(high, _HEADROOM * values.max(), 1e-6))
