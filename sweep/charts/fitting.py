"""Fitting a chart's words to its page: title, legend, footer, and labels that would collide."""

import itertools
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from sweep.charts.canvas import Canvas
from sweep.study.labels import clipped

_GAP = 0.04  # inches


def arrange(canvas: Canvas, title: str, footer: list[str], beside: bool) -> None:
    """The legend goes `beside` the panels if there is room, and otherwise above them."""
    figure: Any = canvas.figure
    width, height = figure.get_size_inches()
    left, gap, bottom, top, right = _GAP / width, _GAP / height, 0.0, 1.0, 1.0
    if title:
        text = figure.suptitle(title, x=left, y=1 - gap, ha="left", size="large", weight="bold")
        _shrunk(text, lambda most: clipped(title, most), min(len(title), 90), 1 - 2 * left)
        top = _box(text).y0
    if footer:

        def wrapped(most: int) -> str:
            lines = (line for paragraph in footer for line in textwrap.wrap(paragraph, most))
            return "\n".join(lines).replace("\xa0", " ")

        style = {"size": "small", "color": "#444444", "linespacing": 1.3}
        text = figure.supxlabel("", x=left, y=gap, ha="left", va="bottom", **style)
        _shrunk(text, wrapped, int(width * 72 / text.get_size() / 0.45), 1 - 2 * left)
        bottom = _box(text).y1
    if canvas.legend and beside and width > 6:
        legend = _legend(figure.legend, canvas, "center right", (1, (top + bottom) / 2), 1)
        right = _box(legend).x0
    elif canvas.legend:
        for columns in range(min(len(canvas.legend), 6), 0, -1):
            legend = _legend(figure.legend, canvas, "upper center", (0.5, top), columns)
            if _box(legend).width < 1 - left or columns == 1:
                break
            legend.remove()
        top = _box(legend).y0
    figure.get_layout_engine().set(rect=(0, bottom, right, max(top - bottom, 0.05)))


def legend_inside(canvas: Canvas) -> None:
    if canvas.legend:
        _legend(canvas.axes[0][0].legend, canvas, "best", None, 1)


def _legend(make: Callable[..., Legend], canvas: Canvas, loc: str, at: Any, columns: int) -> Legend:
    words = [clipped(key, 36) for key in canvas.legend]
    name = words[0].rpartition(" = ")[0] + " = "
    if (canvas.style.size or canvas.style.axes) and len(name) > 10:  # A long name is said once.
        words[1:] = [key.removeprefix(name) for key in words[1:]]
    tight = {"borderpad": 0.2, "borderaxespad": 0.2, "columnspacing": 1, "handletextpad": 0.5}
    tight |= {"labelspacing": 0.25 if columns > 1 else 0.5, "handlelength": 1.6 + canvas.style.mono}
    return make(
        [*canvas.legend.values()], words, loc=loc, bbox_to_anchor=at, ncols=columns, **tight
    )


def _box(artist: Any) -> Any:
    return artist.get_window_extent().transformed(artist.figure.transFigure.inverted())


def _shrunk(text: Text, words: Callable[[int], str], most: int, room: float) -> None:
    """With as many characters to a line as fit into this share of the figure's width."""
    text.set_text(words(most))
    while (width := _box(text).width) > room and most > 8:
        most = min(int(most * room / width) + 1, most - 1)
        text.set_text(words(most))


def fit_labels(figure: Figure) -> bool:
    """Thin the ticks and fold the labels of a figure of a set size. False if some still collide."""
    for _ in range(4):
        figure.draw_without_rendering()
        if not any([_fit_axes(ax) for ax in figure.axes]):  # noqa: C419 (every one must be fitted)
            break
    figure.draw_without_rendering()
    texts = [*figure.texts, *(text for ax in figure.axes for text in _texts_of(ax))]
    boxes = [_box(artist) for artist in (*texts, *figure.legends)]
    inside = all(min(b.x0, b.y0) > -0.002 and max(b.x1, b.y1) < 1.002 for b in boxes)
    return inside and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def _texts_of(ax: Axes) -> list[Text]:
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *_ticks(ax.xaxis), *_ticks(ax.yaxis)]
    return [text for text in texts if text.get_visible() and text.get_text()]


def _ticks(axis: Axis) -> list[Text]:
    low, high = sorted(axis.get_view_interval())
    slack, labels = 1e-9 * (high - low), axis.get_majorticklabels()
    places = zip(labels, axis.get_majorticklocs(), strict=False)
    return [label for label, place in places if low - slack <= place <= high + slack]


def _fit_axes(ax: Axes) -> bool:
    """Whether anything was changed."""
    box, changed = ax.get_window_extent(), False
    for axis, side in ((ax.xaxis, "width"), (ax.yaxis, "height")):
        boxes = [label.get_window_extent().padded(1.5) for label in _ticks(axis)]
        if len(boxes) > 2 and any(a.overlaps(b) for a, b in itertools.pairwise(boxes)):
            places, labels = axis.get_majorticklocs(), axis.get_majorticklabels()
            axis.set_ticks(*_every_other(axis, places, labels))
            axis.set_minor_locator(ticker.NullLocator())
            changed = True
        changed |= _fold(axis.label, side, getattr(box, side))
    return _fold(ax.title, "width", box.width * 1.1) | changed


def _every_other(axis: Axis, places: Any, labels: list[Text]) -> tuple[np.ndarray, list[str]]:
    shown = [
        (place, label.get_text())
        for place, label in zip(places, labels, strict=False)
        if label in _ticks(axis)
    ]
    return np.array([place for place, _ in shown[::2]]), [text for _, text in shown[::2]]


def _fold(text: Text, side: str, room: float) -> bool:
    lines = text.get_text().split("\n")
    if len(lines) > 2 or (size := getattr(text.get_window_extent(), side)) <= room * 1.05:
        return False
    most = max(int(max(map(len, lines)) * room / size), 6)
    folded = textwrap.fill(" ".join(lines), most, break_long_words=False)
    text.set_text(folded)
    return folded.split("\n") != lines
