"""The Pareto front: the first minimised parameter against the second, with a third in colour."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize

from sweep.charts import greys
from sweep.charts.axes import set_logarithmic
from sweep.charts.canvas import AT_BOUND_PEN, Canvas, Pen, new_canvas, say_empty
from sweep.charts.fields import Field, field_of
from sweep.charts.flags import Flag, flags_in
from sweep.charts.style import INK
from sweep.charts.view import View
from sweep.design.statements import statements
from sweep.study.labels import is_logarithmic

# These are the areas of the dots, in square points.
_SMALLEST_DOT = 25
_LARGEST_DOT = 155


def draw(view: View) -> Canvas:
    y, x, *others = (field_of(view, name) for name in view.variables)
    canvas = new_canvas(view)
    pens = canvas.line_pens(view)

    colour_scale = None  # Colour can show a third parameter only if it is not needed for lines.
    if others and len(pens) == 1 and others[0].finite_values.size:
        colour_scale = Normalize(others[0].finite_values.min(), others[0].finite_values.max())

    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            steps = np.column_stack([field.values[panel, line] for field in (x, y, *others)])
            # A step that another design beats holds a copy of that design.
            designs = np.unique(steps[np.isfinite(steps).all(axis=1)], axis=0)
            if colour_scale is None:
                _draw_designs(ax, designs, pen)
            else:
                dots = _draw_coloured_designs(canvas, ax, designs, colour_scale)
            at_bound = steps[y.flags[panel, line] == Flag.AT_BOUND]
            _mark_at_bound(canvas, ax, at_bound, size=10 if colour_scale is None else 15)
        _set_axes(ax, view, x, y)
        if np.isnan(y.values[panel]).all():
            say_empty(ax)

    not_shown = others
    if colour_scale is not None:
        canvas.figure.colorbar(dots, ax=canvas.axes[0], label=others[0].label.title)
        not_shown = others[1:]
    canvas.notes += ["Pareto front of the designs that pass.", *statements(view.study)]
    canvas.notes += [f"{field.name} is not shown." for field in not_shown]
    _note_missing_steps(canvas, view, y.flags)
    return canvas


def _draw_designs(ax: Axes, designs: np.ndarray, pen: Pen) -> None:
    """Draw each row of `designs` as a dot. They are joined only if the front has two parameters."""
    pen = {"marker": "o"} | pen
    if designs.shape[1] > 2:
        pen["linestyle"] = ""
    ax.plot(designs[:, 0], designs[:, 1], linewidth=1, gid="front", **pen)


def _draw_coloured_designs(
    canvas: Canvas, ax: Axes, designs: np.ndarray, scale: Normalize
) -> PathCollection:
    """Show the third parameter by colour and by size, with small dots on top of large ones."""
    x, y, third = designs[np.argsort(-designs[:, 2])].T[:3]
    sizes = _SMALLEST_DOT + (_LARGEST_DOT - _SMALLEST_DOT) * np.asarray(scale(third))
    if canvas.style.mono:
        return ax.scatter(x, y, sizes, third, norm=scale, cmap=greys.SHADES, edgecolors=INK)
    return ax.scatter(x, y, sizes, third, norm=scale, edgecolors="white")


def _mark_at_bound(canvas: Canvas, ax: Axes, designs: np.ndarray, size: float) -> None:
    if len(designs):
        pen: Pen = AT_BOUND_PEN | {"markersize": size, "markeredgewidth": 0.6}
        ax.plot(designs[:, 0], designs[:, 1], color=INK, **pen)
        canvas.add_line_to_legend(Flag.AT_BOUND.words, **AT_BOUND_PEN)


def _set_axes(ax: Axes, view: View, x: Field, y: Field) -> None:
    ax.set(xlabel=x.label.title, ylabel=y.label.title)
    for which, field in (("x", x), ("y", y)):
        if is_logarithmic(view.study, field.name, field.values):
            set_logarithmic(ax, which, field.values)


def _note_missing_steps(canvas: Canvas, view: View, flags: np.ndarray) -> None:
    """Say how many steps of each line have no design, and why."""
    for line, caption in enumerate(view.captions(view.roles.lines)):
        own = flags[:, line]
        for flag in flags_in(own):
            if not flag.has_value:
                count = f"{(own == flag).sum()} of {own.size} steps are {flag.words}"
                canvas.notes.append(f"{count} for {caption}." if caption else f"{count}.")
