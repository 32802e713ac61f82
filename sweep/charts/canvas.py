"""The page that every chart is drawn on: panels, axes, legend, and the fixed parameters."""

import io
import math
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sweep.charts.assess import Flag
from sweep.charts.fields import Axis, flags_in
from sweep.charts.footer import fixed_values
from sweep.charts.view import View
from sweep.study.labels import clipped

INK = "#222222"
STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "hatch.color": "#777777",
    "hatch.linewidth": 0.6,
    "axes.edgecolor": "#555555",
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
# Okabe and Ito's colours, which stay distinct with each common kind of colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKS = {
    Flag.ABSENT: "|",
    Flag.NOT_COMPUTED: ".",
    Flag.FAILED: "X",
    Flag.UNSTABLE: "v",
    Flag.INVALID: "x",
    Flag.INFEASIBLE: "+",
}
RING: dict[str, Any] = {"marker": "s", "markersize": 8, "fillstyle": "none", "linestyle": "none"}
TARGET: dict[str, Any] = {"color": INK, "linestyle": "-.", "linewidth": 1.1}


class Chart(Figure):
    """A figure that shows itself in a notebook, with no help from pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@dataclass
class Canvas:
    figure: Figure
    axes: list[list[Axes]]
    """By variable, then by panel."""
    keys: dict[str, Artist] = field(default_factory=dict)
    """The legend."""
    notes: list[str] = field(default_factory=list)

    def key(self, words: str, **style: Any) -> None:
        style.setdefault("color", INK)
        self.keys.setdefault(words, Line2D([], [], **style))

    def line_colours(self, view: View) -> list[Any]:
        """A colour for each line, entered in the legend."""
        captions = view.captions(view.plan.second)
        colours: list[Any] = list(_COLOURS[: len(captions)])
        if len(captions) > len(_COLOURS):
            colours = list(colormaps["viridis"](np.linspace(0, 0.92, len(captions))))
        for caption, colour in zip(captions, colours, strict=True):
            while caption in self.keys:  # values that differ only beyond the digits shown
                caption += " "
            if caption:
                self.key(caption, color=colour, linewidth=2.5)
        return colours

    def mark_gaps(
        self, ax: Axes, places: np.ndarray, flags: np.ndarray, colour: Any, row: int
    ) -> None:
        """Points with no value, as a row of marks along the foot of the panel."""
        for flag in flags_in(flags):
            if flag in _MARKS:
                style: dict[str, Any] = {"marker": _MARKS[flag], "markersize": 5, "ls": "none"}
                there = places[flags == flag]
                height = np.full(there.size, 0.025 + 0.025 * (row % 8))
                foot = ax.get_xaxis_transform()
                ax.plot(there, height, color=colour, transform=foot, gid=flag.words, **style)
                self.key(flag.words, **style)


def new_canvas(view: View, rows: int, wide: bool = False) -> Canvas:
    """Panels for so many variables. A single variable's panels wrap, and so do lone variables."""
    titles = view.captions(view.plan.panels)
    count = rows * len(titles)
    columns = len(titles)
    if rows == 1 or columns == 1:
        columns = 1 if wide else count if count < 4 else 2 if count == 4 else 3 if count < 10 else 4
    down = math.ceil(count / columns)
    width, height = {1: (6.6, 4.3), 2: (4.2, 3.5)}.get(columns, (3.3, 2.9))
    if wide and columns == 1:
        width, height = 9.0, (3.8 if count == 1 else 2.3)
    figure = Chart((width * columns + 1.5, height * down + 1.0), dpi=150, layout="constrained")
    axes = []
    for row in range(rows):
        line: list[Axes] = []
        for title in titles:
            place = row * len(titles) + len(line) + 1
            line.append(figure.add_subplot(down, columns, place))
            line[-1].set_title(clipped(title, 40))
        axes.append(line)
    return Canvas(figure, axes)


def set_axis(ax: Axes, which: str, axis: Axis) -> None:
    side = getattr(ax, f"{which}axis")
    side.set_label_text(axis.label)
    if axis.names is not None:
        room = 60 if which == "x" and ax.get_position().width > 0.6 else 20
        every = math.ceil(len(axis.names) / room)
        names = [clipped(name, 24) for name in axis.names[::every]]
        upright = which == "x" and sum(len(name) + 2 for name in names) > 1.5 * room
        side.set_ticks(axis.places[::every], names, rotation=90 * upright, fontsize=8)
    elif axis.logarithmic:
        set_logarithmic(ax, which, axis.places)
    elif axis.places.dtype.kind in "iu":
        few = axis.places.size <= 12
        side.set_major_locator(
            ticker.FixedLocator(axis.places.tolist()) if few else ticker.MaxNLocator(integer=True)
        )
    elif which == "x":
        side.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))


def set_logarithmic(ax: Axes, which: str, values: np.ndarray) -> None:
    getattr(ax, f"set_{which}scale")("log")
    side, span = getattr(ax, f"{which}axis"), np.nanmax(values) / np.nanmin(values)
    side.set_major_locator(ticker.LogLocator(subs=(1,) if span > 150 else (1, 2, 5)))
    if span < 5:
        side.set_major_locator(ticker.MaxNLocator(5))
    side.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    side.set_minor_formatter(ticker.NullFormatter())
    if len(ax.figure.axes) > 3:  # Ticks are most of the time that many panels take to draw.
        side.set_minor_locator(ticker.NullLocator())


def rule(ax: Axes) -> None:
    ax.grid(color="#e3e3e3", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def say_empty(ax: Axes) -> None:
    ax.text(0.5, 0.55, "No point here has a value", ha="center", transform=ax.transAxes)


def finish(canvas: Canvas, view: View, title: str) -> Figure:
    figure = canvas.figure
    figure.suptitle(clipped(title, 90), x=0.01, ha="left", fontsize=11.5, fontweight="bold")
    if canvas.keys:
        words = [clipped(key, 36) for key in canvas.keys]
        if view.plan.kind == "contour":
            figure.legend([*canvas.keys.values()], words, loc="outside upper right", ncols=4)
        else:
            figure.legend([*canvas.keys.values()], words, loc="outside right center")
    room = int(figure.get_figwidth() * 15.5)
    paragraphs = [";  ".join(fixed_values(view)) + ".", " ".join((*view.notes, *canvas.notes))]
    lines = [line for text in paragraphs for line in textwrap.wrap(text, room)]
    footer = "\n".join(lines).replace("\xa0", " ")
    figure.supxlabel(footer, x=0.01, ha="left", fontsize=8, color="#444444", linespacing=1.4)
    return figure
