"""The panels that every chart is drawn on, and the legend and the notes that it collects."""

import io
import math
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import matplotlib
import numpy as np
from matplotlib import colormaps, transforms
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sweep.charts import greys
from sweep.charts.flags import Flag, flags_in
from sweep.charts.style import INK, POINTS_PER_INCH, Style
from sweep.charts.view import View
from sweep.errors import InputError
from sweep.study.names import clipped_apart

Pen: TypeAlias = dict[str, Any]
"""The Matplotlib properties of a line, a marker or a bar."""

AT_BOUND_PEN: Pen = {"marker": "s", "markersize": 8, "fillstyle": "none", "linestyle": "none"}

_GAP_MARKERS = {
    Flag.ABSENT: "|",
    Flag.NOT_COMPUTED: ".",
    Flag.FAILED: "X",
    Flag.UNSTABLE: "v",
    Flag.INVALID: "x",
    Flag.INFEASIBLE: "+",
}
_MOST_LARGE_MARKERS = 30
_LONGEST_TITLE = 40  # characters
_VIRIDIS_END = 0.92  # Beyond this, the colour map is too pale for a line on white.

# These are in inches.
_ROOM_FOR_LEGEND = 1.5
_ROOM_FOR_FOOTER = 1.0


class Chart(Figure):
    """A figure that shows itself in a notebook, with no help from pyplot."""

    caption = ""
    """The fixed values and the notes, as in the footer."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save the figure with TrueType fonts, since journals refuse Matplotlib's usual Type 3."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@dataclass
class Canvas:
    """A chart while it is being drawn."""

    figure: Any
    style: Style
    axes: list[list[Axes]]
    """For each variable, the list of its panels."""
    legend: dict[str, Artist] = field(default_factory=dict)
    """The sample that is shown for each entry of the legend, by the entry's words."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the footer."""
    _lines_with_gaps: dict[Axes, list[int]] = field(default_factory=dict)

    def add_line_to_legend(self, words: str, **pen: Any) -> None:
        """Explain a line or a marker, unless the legend has these words already."""
        pen.setdefault("color", INK)
        self.legend.setdefault(words, Line2D([], [], **pen))

    def add_area_to_legend(self, words: str, **pen: Any) -> None:
        """Explain a bar or a shaded area, unless the legend has these words already."""
        self.legend.setdefault(words, Patch(**pen))

    def add_note(self, sentence: str) -> None:
        """Add a sentence to the footer, unless it is there already."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def line_pens(self, view: View) -> list[Pen]:
        """Return a pen for each of the chart's lines, and enter them in the legend."""
        captions = view.captions(view.roles.lines)
        if self.style.mono:
            pens = [greys.pen(line) for line in range(len(captions))]
        else:
            pens = [{"color": colour} for colour in _colours(len(captions))]
        if view.roles.lines:
            for caption, pen in zip(captions, pens, strict=True):
                self.add_line_to_legend(self._unused(caption), **pen)
        return pens

    def bar_pens(self, view: View) -> list[Pen]:
        """Return a pen for each of the chart's sets of bars, and enter them in the legend."""
        captions = view.captions(view.roles.lines)
        pens: list[Pen] = []
        for line, colour in enumerate(_colours(len(captions))):
            if self.style.mono:
                pens.append({"facecolor": "#cccccc", "edgecolor": INK, "hatch": greys.hatch(line)})
            else:
                pens.append({"facecolor": colour, "edgecolor": colour})
        if view.roles.lines:
            for caption, pen in zip(captions, pens, strict=True):
                self.add_area_to_legend(self._unused(caption), **pen)
        return pens

    def add_exact_to_legend(self, view: View, continuous: bool = True) -> None:
        """Explain the exact lines beside the closed form. Several grey ones have no common look."""
        if self.style.mono and view.roles.lines:
            return
        pen: Pen = {} if continuous else {"linestyle": "", "marker": "o", "markersize": 4}
        self.add_line_to_legend("exact", **pen)

    def closed_form_pen(self) -> Pen:
        """Return dashes, or dots in a grey chart, where other lines are already dashed."""
        return {"linestyle": ":" if self.style.mono else "--", "linewidth": 1.1}

    def _unused(self, caption: str) -> str:
        """Pad a caption until it is new, since values may differ only beyond the digits shown."""
        while caption in self.legend:
            caption += " "
        return caption

    def mark_gaps(
        self, ax: Axes, places: np.ndarray, flags: np.ndarray, colour: Any, line: int
    ) -> None:
        """Mark the points of a line that have no value.

        Each line has a row of marks above the panel, where they cannot be read as data.
        """
        size = 6.5 if places.size <= _MOST_LARGE_MARKERS else 3.5  # points, of a mark and its row
        for flag in flags_in(flags):
            if flag not in _GAP_MARKERS:
                continue
            rows = self._lines_with_gaps.setdefault(ax, [])
            if line not in rows:
                rows.append(line)
            inches_above = size * (1 + rows.index(line)) / POINTS_PER_INCH
            lift = transforms.ScaledTranslation(0, inches_above, ax.figure.dpi_scale_trans)
            pen: Pen = {"marker": _GAP_MARKERS[flag], "markersize": size, "linestyle": "none"}
            gaps = places[flags == flag]
            ax.plot(
                gaps,
                np.ones(gaps.size),
                color=colour,
                transform=ax.get_xaxis_transform() + lift,
                clip_on=False,
                gid=flag.words,
                **pen,
            )
            ax.set_title(ax.get_title(), pad=size * (len(rows) + 1.5))
            self.add_line_to_legend(f"{flag.words} (no value)", **pen)

    def is_first_column(self, ax: Axes) -> bool:
        """Return whether a panel has none to its left. The caller's own axes always count so."""
        if self.style.axes:
            return True
        return ax.get_subplotspec().is_first_col()  # type: ignore[union-attr]


def _colours(count: int) -> list[Any]:
    """Return the usual cycle of colours, or shades of a colour map if the cycle is too short."""
    cycle = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", [])
    if count <= len(cycle):
        return cycle[:count]
    return list(colormaps["viridis"](np.linspace(0, _VIRIDIS_END, count)))


def new_canvas(view: View, variables: int = 1, wide: bool = False) -> Canvas:
    """Make the titled panels for this number of variables. `wide` ones suit an axis of names."""
    titles = view.captions(view.roles.panels)
    count = variables * len(titles)
    panels = list(view.style.axes)
    if not panels:
        panels = _new_panels(view.style, variables, len(titles), wide)
    if len(panels) < count:
        raise InputError(
            f"ax: this chart has {count} panels. Give one Axes for each panel, or draw fewer "
            "variables or steps."
        )
    axes = [panels[start : start + len(titles)] for start in range(0, count, len(titles))]
    if view.roles.panels:
        for row in axes:
            for ax, title in zip(row, clipped_apart(titles, _LONGEST_TITLE), strict=True):
                ax.set_title(title)
    return Canvas(panels[0].get_figure(), view.style, axes)


def _new_panels(style: Style, variables: int, steps: int, wide: bool) -> list[Axes]:
    """Make a figure with a panel for each variable at each step."""
    count = variables * steps
    is_table = variables > 1 and steps > 1
    columns = steps if is_table else _wrapped_columns(style, count, wide)
    rows = math.ceil(count / columns)
    size = style.size
    if size is None:
        width, height = _panel_inches(columns, count, wide)
        size = (width * columns + _ROOM_FOR_LEGEND, height * rows + _ROOM_FOR_FOOTER)
    figure = Chart(size, layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _wrapped_columns(style: Style, count: int, wide: bool) -> int:
    """Return the number of columns for a single series of panels."""
    if wide:
        columns = 1
    elif count < 4:
        columns = count
    elif count == 4:
        columns = 2
    elif count < 10:
        columns = 3
    else:
        columns = 4
    if style.size:  # If the panels cannot fit both ways, it is their width that is squeezed.
        most_columns, most_rows = style.most_columns_and_rows()
        columns = max(min(columns, most_columns), math.ceil(count / most_rows))
    return columns


def _panel_inches(columns: int, count: int, wide: bool) -> tuple[float, float]:
    """Return the width and the height of each panel."""
    if columns > 2:
        return 3.3, 2.9
    if columns == 2:
        return 4.2, 3.5
    if not wide:
        return 6.6, 4.3
    return (9.0, 3.8) if count == 1 else (9.0, 2.3)


def say_empty(ax: Axes) -> None:
    ax.text(0.5, 0.55, "No value here", ha="center", transform=ax.transAxes)
