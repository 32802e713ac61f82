"""The panels that every chart is drawn on, with their axes and the entries of the legend."""

import io
import math
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colormaps, ticker, transforms
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sweep.charts import greys
from sweep.charts.fields import Axis
from sweep.charts.flags import Flag, flags_in
from sweep.charts.style import INK, Style
from sweep.charts.view import View
from sweep.errors import InputError
from sweep.study.labels import clipped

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

    caption = ""
    """The fixed values and the notes, as in the footer."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """With TrueType fonts, since journals refuse Matplotlib's usual Type 3."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@dataclass
class Canvas:
    figure: Any
    style: Style
    axes: list[list[Axes]]
    """By variable, then by panel."""
    keys: dict[str, Artist] = field(default_factory=dict)
    """The legend."""
    notes: list[str] = field(default_factory=list)
    _rows: dict[Axes, list[int]] = field(default_factory=dict)

    def key(self, words: str, **style: Any) -> None:
        style.setdefault("color", INK)
        self.keys.setdefault(words, Line2D([], [], **style))

    def pens(self, view: View, bars: bool = False) -> list[dict[str, Any]]:
        """A style for each line, entered in the legend."""
        captions = view.captions(view.plan.second)
        colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", [])
        if len(captions) > len(colours):
            colours = list(colormaps["viridis"](np.linspace(0, 0.92, len(captions))))
        pens = []
        for line, caption in enumerate(captions):
            pens.append(greys.pen(line) if self.style.mono else {"color": colours[line]})
            while caption in self.keys:  # values that differ only beyond the digits shown
                caption += " "
            if caption and bars:
                self.keys[caption] = Patch(**self.bar(pens[-1], line))
            elif caption:
                self.key(caption, **pens[-1])
        return pens

    def bar(self, pen: dict[str, Any], line: int) -> dict[str, Any]:
        if self.style.mono:
            return {"facecolor": "#cccccc", "edgecolor": INK, "hatch": greys.hatch(line)}
        return {"facecolor": pen["color"], "edgecolor": pen["color"]}

    def mark_gaps(
        self, ax: Axes, places: np.ndarray, flags: np.ndarray, colour: Any, line: int
    ) -> None:
        """Points with no value, in rows above the panel, where they cannot be read as data."""
        size = 6.5 if places.size <= 30 else 3.5  # points, of a mark and of its row
        for flag in (flag for flag in flags_in(flags) if flag in _MARKS):
            rows = self._rows.setdefault(ax, [])
            rows += [line] * (line not in rows)
            lift = transforms.ScaledTranslation(
                0, size * (1 + rows.index(line)) / 72, ax.figure.dpi_scale_trans
            )
            style: dict[str, Any] = {"marker": _MARKS[flag], "markersize": size, "ls": "none"}
            there, above = places[flags == flag], ax.get_xaxis_transform() + lift
            placed: dict[str, Any] = {"transform": above, "clip_on": False, "gid": flag.words}
            ax.plot(there, np.ones(there.size), color=colour, **placed, **style)
            ax.set_title(ax.get_title(), pad=size * (len(rows) + 1.5))
            self.key(f"{flag.words} (no value)", **style)

    def is_first_column(self, ax: Axes) -> bool:
        return bool(self.style.axes) or ax.get_subplotspec().is_first_col()  # type: ignore[union-attr]


def new_canvas(view: View, rows: int, wide: bool = False) -> Canvas:
    """Panels for so many variables. A single variable's panels wrap, and so do lone variables."""
    titles, style = view.captions(view.plan.panels), view.style
    count = rows * len(titles)
    panels = list(style.axes) or _new_panels(style, rows, len(titles), wide)
    if len(panels) < count:
        raise InputError(
            f"ax: this chart has {count} panels. Give so many axes, or fewer variables or steps."
        )
    for ax, title in zip(panels, titles * rows, strict=False):
        if title:
            ax.set_title(clipped(title, 40))
    axes = [panels[start : start + len(titles)] for start in range(0, count, len(titles))]
    return Canvas(panels[0].get_figure(), style, axes)


def _new_panels(style: Style, rows: int, columns: int, wide: bool) -> list[Axes]:
    count = rows * columns
    if rows == 1 or columns == 1:
        columns = 1 if wide else count if count < 4 else 2 if count == 4 else 3 if count < 10 else 4
        if style.size:  # no more than fit, unless the height is shorter still
            across, down = style.most_columns_and_rows()
            columns = max(min(columns, across), math.ceil(count / down))
    down = math.ceil(count / columns)
    width, height = {1: (6.6, 4.3), 2: (4.2, 3.5)}.get(columns, (3.3, 2.9))
    if wide and columns == 1:
        width, height = 9.0, (3.8 if count == 1 else 2.3)
    figure = Chart(style.size or (width * columns + 1.5, height * down + 1.0), layout="constrained")
    return [figure.add_subplot(down, columns, place + 1) for place in range(count)]


def set_axis(ax: Axes, which: str, axis: Axis) -> None:
    side = getattr(ax, f"{which}axis")
    side.set_label_text(axis.label)
    if axis.names is not None:
        inches = ax.get_window_extent().width / ax.figure.dpi
        room = int(min(max(8 * inches, 10), 60)) if which == "x" else 20
        every = math.ceil(len(axis.names) / room)
        names = [clipped(name, 24) for name in axis.names[::every]]
        upright = which == "x" and sum(len(name) + 2 for name in names) > 1.5 * room
        side.set_ticks(axis.places[::every], names, rotation=90 * upright)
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


def say_empty(ax: Axes) -> None:
    ax.text(0.5, 0.55, "No value here", ha="center", transform=ax.transAxes)
