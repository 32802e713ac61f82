"""A chart's axis: where its steps lie, and its scale and ticks."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from sweep.charts.request import DISCRETE
from sweep.charts.view import View
from sweep.study.labels import is_logarithmic, with_power_of_ten
from sweep.study.names import clipped_apart

FEW_STEPS = 12
"""An axis with no more steps than this has room to show each one, as a tick or as a dot."""
ROUND_STEPS = [1, 2, 2.5, 5, 10]
"""Ticks and contours are one of these apart, times a power of ten."""

_LONGEST_NAME = 24  # characters
_NAMES_PER_INCH = 8
_MOST_VERTICAL_NAMES = 20
_MOST_PANELS_WITH_MINOR_TICKS = 3  # Ticks take most of the time to draw many panels.


@dataclass(frozen=True)
class Axis:
    label: str
    places: np.ndarray
    """Where each step is drawn, in the unit that the label gives."""
    names: list[str] | None = None
    """The name of each step, if the places merely count the steps."""
    continuous: bool = False
    """Whether there are values between the steps, so that a line may join them."""
    logarithmic: bool = False

    @property
    def spaced(self) -> np.ndarray:
        """The places as they are spaced on the page."""
        return np.log(self.places) if self.logarithmic else self.places

    def places_at(self, spaced: np.ndarray) -> np.ndarray:
        """Return the places at these positions on the page. It is the inverse of `spaced`."""
        return np.exp(spaced) if self.logarithmic else spaced


def axis_of(view: View, name: str | None) -> Axis:
    """Return the axis along a coordinate. With no name, it has a single blank step."""
    if name is None:
        return Axis("", np.zeros(1), names=[""])
    label = view.label(name)
    values = np.atleast_1d(view.data[name].values)
    if name == "case":
        return Axis(label.title, np.arange(values.size), names=[*map(str, values)])
    if name in DISCRETE:
        return Axis(label.title, values)
    return Axis(
        label.title,
        values * label.scale,
        continuous=view.data[name].dims[0] not in DISCRETE,
        logarithmic=is_logarithmic(view.study, name, values),
    )


def set_axis(ax: Axes, which: str, axis: Axis) -> None:
    """Give the "x" or the "y" axis of a panel its label, scale and ticks."""
    side = getattr(ax, f"{which}axis")
    side.set_label_text(axis.label)
    if axis.names is not None:
        _set_names(ax, which, axis.places, axis.names)
    elif axis.logarithmic:
        set_logarithmic(ax, which, axis.places)
    elif np.issubdtype(axis.places.dtype, np.integer):
        if axis.places.size <= FEW_STEPS:
            side.set_major_locator(ticker.FixedLocator(axis.places.tolist()))
        else:
            side.set_major_locator(ticker.MaxNLocator(integer=True))
    elif which == "x":
        side.set_major_locator(ticker.MaxNLocator(6, steps=ROUND_STEPS))


def tick_text(value: float) -> str:
    """Return a tick's value in plain digits or, if they would be many, as a power of ten."""
    return with_power_of_ten(f"{value:.7g}").replace("-", "−")


def width_in_inches(ax: Axes) -> float:
    return ax.get_window_extent().width / ax.figure.dpi


def _set_names(ax: Axes, which: str, places: np.ndarray, names: list[str]) -> None:
    """Label as many of the steps by name as there is room for."""
    if which == "x":
        most = int(np.clip(_NAMES_PER_INCH * width_in_inches(ax), 10, 60))
    else:
        most = _MOST_VERTICAL_NAMES
    every = math.ceil(len(names) / most)
    shown = clipped_apart(names, _LONGEST_NAME)[::every]
    # A name that is turned upright is about as wide as one and a half characters.
    too_long = sum(len(name) + 2 for name in shown) > 1.5 * most
    rotation = 90 if which == "x" and too_long else 0
    getattr(ax, f"{which}axis").set_ticks(places[::every], shown, rotation=rotation)


def set_logarithmic(ax: Axes, which: str, values: np.ndarray) -> None:
    """Give the "x" or the "y" axis a logarithmic scale, with ticks in plain numbers."""
    getattr(ax, f"set_{which}scale")("log")
    side = getattr(ax, f"{which}axis")
    side.set_major_locator(_logarithmic_ticks(np.nanmax(values) / np.nanmin(values)))
    side.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick_text(value)))
    side.set_minor_formatter(ticker.NullFormatter())
    if len(ax.figure.axes) > _MOST_PANELS_WITH_MINOR_TICKS:
        side.set_minor_locator(ticker.NullLocator())


def _logarithmic_ticks(ratio: float) -> Any:
    """Return a locator that puts a handful of ticks on an axis whose ends are in this ratio."""
    if ratio < 5:
        return ticker.MaxNLocator(5)
    if ratio > 150:
        return ticker.LogLocator(subs=(1,))
    return ticker.LogLocator(subs=(1, 2, 5))
