"""Thinning ticks and wrapping labels, so that no text collides in a figure of a fixed size."""

import itertools
import textwrap
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

_MOST_ROUNDS = 4
_OVERHANG = 0.002  # of the figure's size: this much of a text's box may lie outside the figure
_TICK_GAP_PIXELS = 1.5
_TITLE_ROOM = 1.1  # of the panel's width
_WRAP_ABOVE = 1.05  # of the room for a label
_SHORTEST_LINE = 6  # characters


def box_of(artist: Any) -> Bbox:
    """Return the box around an artist, in fractions of the figure's width and height."""
    return artist.get_window_extent().transformed(artist.figure.transFigure.inverted())


def fit_labels(figure: Figure) -> bool:
    """Thin the ticks and wrap the labels. Return whether all the text then fits."""
    for _ in range(_MOST_ROUNDS):  # Each change moves the panels, which may call for another.
        figure.draw_without_rendering()
        changes = [_fit_panel(ax) for ax in figure.axes]
        if not any(changes):
            break
    figure.draw_without_rendering()

    artists: list[Any] = [*figure.texts, *figure.legends]
    for ax in figure.axes:
        artists += _visible_texts(ax)
    boxes = [box_of(artist) for artist in artists]
    collide = any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    return all(map(_is_inside_figure, boxes)) and not collide


def _is_inside_figure(box: Bbox) -> bool:
    return min(box.x0, box.y0) > -_OVERHANG and max(box.x1, box.y1) < 1 + _OVERHANG


def _visible_texts(ax: Axes) -> list[Text]:
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label]
    for axis in (ax.xaxis, ax.yaxis):
        texts += [label for _, label in _ticks_in_view(axis)]
    return [text for text in texts if text.get_visible() and text.get_text()]


def _ticks_in_view(axis: Axis) -> list[tuple[float, Text]]:
    """Return the place and the label of each tick that lies between the ends of the axis."""
    low, high = sorted(axis.get_view_interval())
    rounding = 1e-9 * (high - low)
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [(place, label) for place, label in ticks if low - rounding <= place <= high + rounding]


def _fit_panel(ax: Axes) -> bool:
    """Fit the ticks, the labels and the title of one panel. Return whether any was changed."""
    box = ax.get_window_extent()
    changes = [
        _thin_ticks(ax.xaxis),
        _wrap(ax.xaxis.label, "width", box.width),
        _thin_ticks(ax.yaxis),
        _wrap(ax.yaxis.label, "height", box.height),
        _wrap(ax.title, "width", box.width * _TITLE_ROOM),
    ]
    return any(changes)


def _thin_ticks(axis: Axis) -> bool:
    """Remove every second tick if their labels touch. Return whether they did."""
    ticks = _ticks_in_view(axis)
    boxes = [label.get_window_extent().padded(_TICK_GAP_PIXELS) for _, label in ticks]
    touch = any(one.overlaps(other) for one, other in itertools.pairwise(boxes))
    if len(ticks) <= 2 or not touch:
        return False
    places, labels = zip(*ticks[::2], strict=True)
    axis.set_ticks(np.array(places), [label.get_text() for label in labels])
    axis.set_minor_locator(ticker.NullLocator())
    return True


def _wrap(text: Text, side: str, room: float) -> bool:
    """Wrap a text whose "width" or "height" exceeds the room. Return whether it was changed."""
    lines = text.get_text().split("\n")
    if len(lines) > 2:
        return False
    size = getattr(text.get_window_extent(), side)
    if size <= room * _WRAP_ABOVE:
        return False
    longest = max(map(len, lines))
    length = max(int(longest * room / size), _SHORTEST_LINE)
    wrapped = textwrap.fill(" ".join(lines), length, break_long_words=False)
    text.set_text(wrapped)
    return wrapped.split("\n") != lines
