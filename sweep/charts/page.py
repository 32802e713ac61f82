"""Placing a chart's title, legend and footer around its panels."""

import textwrap
from collections.abc import Callable
from typing import Any

from matplotlib.legend import Legend
from matplotlib.text import Text

from sweep.charts.canvas import Canvas
from sweep.charts.fitting import box_of
from sweep.charts.footer import NO_BREAK_SPACE
from sweep.charts.style import POINTS_PER_INCH
from sweep.study.names import clipped, clipped_apart

_MARGIN_INCHES = 0.04
_LEAST_INCHES_FOR_SIDE_LEGEND = 6
_LEAST_PANEL_HEIGHT = 0.05  # of the figure's height
_NARROW_CHARACTER = 0.45  # of the font size
_MOST_LEGEND_COLUMNS = 6

# These are numbers of characters.
_LONGEST_TITLE = 90
_LONGEST_LEGEND_ENTRY = 36
_SHORTEST_LINE = 8


def arrange(canvas: Canvas, title: str | None, footer: list[str], legend_beside: bool) -> None:
    """Add the title, the footer's paragraphs and the legend, and give the panels the rest.

    The legend goes above the panels, unless it is wanted beside them and there is room for it.
    All positions are fractions of the figure's width and height.
    """
    figure = canvas.figure
    top = _add_title(figure, title) if title else 1.0
    bottom = _add_footer(figure, footer) if footer else 0.0
    right = 1.0
    if canvas.legend:
        if legend_beside and figure.get_figwidth() > _LEAST_INCHES_FOR_SIDE_LEGEND:
            legend = _add_legend(figure, canvas, "center right", (1, (top + bottom) / 2))
            right = box_of(legend).x0
        else:
            top = box_of(_add_legend_above(canvas, top)).y0
    height = max(top - bottom, _LEAST_PANEL_HEIGHT)
    figure.get_layout_engine().set(rect=(0, bottom, right, height))


def arrange_inside(canvas: Canvas, title: str | None) -> None:
    """Put the legend and the title on the first panel, leaving the caller's figure as it is."""
    first = canvas.axes[0][0]
    if canvas.legend:
        _add_legend(first, canvas, "best")
    if title:
        first.set_title(title, loc="left")


def _margins(figure: Any) -> tuple[float, float]:
    """Return the horizontal and the vertical margin."""
    return _MARGIN_INCHES / figure.get_figwidth(), _MARGIN_INCHES / figure.get_figheight()


def _add_title(figure: Any, title: str) -> float:
    """Add the title, shortened to one line, and return the height of its lower edge."""
    across, down = _margins(figure)
    text = figure.suptitle(title, x=across, y=1 - down, ha="left", size="large", weight="bold")
    _fit_width(text, lambda length: clipped(title, length), min(len(title), _LONGEST_TITLE))
    return box_of(text).y0


def _add_footer(figure: Any, paragraphs: list[str]) -> float:
    """Add the footer, and return the height of its upper edge."""

    def wrapped(length: int) -> str:
        lines = []
        for paragraph in paragraphs:
            lines += textwrap.wrap(paragraph, length)
        return "\n".join(lines).replace(NO_BREAK_SPACE, " ")

    across, down = _margins(figure)
    text = figure.supxlabel(
        "", x=across, y=down, ha="left", va="bottom", size="small", color="#444444", linespacing=1.3
    )
    width = figure.get_figwidth() * POINTS_PER_INCH
    _fit_width(text, wrapped, int(width / text.get_size() / _NARROW_CHARACTER))
    return box_of(text).y1


def _fit_width(text: Text, written: Callable[[int], str], length: int) -> None:
    """Set a text to `written(length)`, with the length of its lines reduced until it fits."""
    across, _ = _margins(text.figure)
    room = 1 - 2 * across
    while True:
        text.set_text(written(length))
        width = box_of(text).width
        if width <= room or length <= _SHORTEST_LINE:
            return
        length = min(int(length * room / width) + 1, length - 1)


def _add_legend_above(canvas: Canvas, top: float) -> Legend:
    """Add the legend in as many columns as fit across the figure."""
    across, _ = _margins(canvas.figure)
    columns = min(len(canvas.legend), _MOST_LEGEND_COLUMNS)
    while True:
        legend = _add_legend(canvas.figure, canvas, "upper center", (0.5, top), columns)
        if columns == 1 or box_of(legend).width < 1 - across:
            return legend
        legend.remove()
        columns -= 1


def _add_legend(
    parent: Any,
    canvas: Canvas,
    location: str,
    anchor: tuple[float, float] | None = None,
    columns: int = 1,
) -> Legend:
    """Add a compact legend to a figure or a panel."""
    return parent.legend(
        list(canvas.legend.values()),
        clipped_apart(list(canvas.legend), _LONGEST_LEGEND_ENTRY),
        loc=location,
        bbox_to_anchor=anchor,
        ncols=columns,
        borderpad=0.2,
        borderaxespad=0.2,
        columnspacing=1,
        handletextpad=0.5,
        labelspacing=0.25 if columns > 1 else 0.5,
        handlelength=2.6 if canvas.style.mono else 1.6,  # A pattern of dashes needs the length.
    )
