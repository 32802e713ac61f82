"""A chart's appearance: the caller's options and rcParams, and our own defaults for the rest."""

import re
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

from sweep.errors import InputError
from sweep.inputs import units
from sweep.inputs.messages import at, show
from sweep.physics.quantities import Quantity
from sweep.study.forms import sequence

MM_PER_INCH = 25.4
POINTS_PER_INCH = 72

INK = "#222222"
# These are Okabe and Ito's colours, which stay distinct with each common kind of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_FONT_SIZE = 9
_DEFAULTS: dict[str, Any] = {
    "font.size": _FONT_SIZE,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-12, 12),  # Outside these powers of ten, a "1e-13" heads the axis.
    "axes.edgecolor": "#555555",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    "hatch.color": "#777777",
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "figure.dpi": 150,
}
_NARROW_INCHES = 120 / MM_PER_INCH
_NARROW_DEFAULTS = {"lines.linewidth": 1.1, "axes.labelpad": 2, "axes.titlepad": 3}
# Names come from people's files, and must never be read as mathematics or TeX.
_PLAIN_TEXT = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}
_TEXT_SIZES = (
    "axes.labelsize",
    "axes.titlesize",
    "xtick.labelsize",
    "ytick.labelsize",
    "legend.fontsize",
)

# The least room that each part of a figure needs, in multiples of the font size.
_PANEL_WIDTH = 14
_PANEL_HEIGHT = 10
_LEGEND_HEIGHT = 4
_FOOTER_HEIGHT = 6

_WIDTH_BY_HEIGHT = re.compile(r"\s*([\d.]+)\s*[xX×]\s*([\d.]+)\s*(?:mm)?\s*")


@dataclass(frozen=True)
class Style:
    size: tuple[float, float] | None = None
    """The exact width and height in inches. Without it, the figure grows with its panels."""
    font_size: float | None = None
    mono: bool = False
    footer: bool = True
    axes: tuple[Axes, ...] = ()
    """The caller's own axes, if the chart is to be drawn into them."""

    @property
    def has_fixed_size(self) -> bool:
        """Whether the chart must fit into a size, or into axes, that the caller gave."""
        return bool(self.size or self.axes)

    def settings(self) -> dict[Any, Any]:
        """Return the rcParams to draw with. Those that the caller has changed are left alone."""
        defaults = _DEFAULTS
        if self.size and self.size[0] < _NARROW_INCHES:
            defaults = defaults | _NARROW_DEFAULTS
        settings = {key: value for key, value in defaults.items() if _is_unchanged(key)}
        if self.font_size:
            settings["font.size"] = self.font_size
            settings |= dict.fromkeys(_TEXT_SIZES, "medium")
        return settings | _PLAIN_TEXT

    def most_panels(self) -> int | None:
        """Return how many panels fit, or None if the figure may grow."""
        if self.axes:
            return len(self.axes)
        if self.size:
            columns, rows = self.most_columns_and_rows()
            return columns * rows
        return None

    def most_columns_and_rows(self) -> tuple[int, int]:
        """Return how many panels fit across and down a figure that has a `size`."""
        assert self.size
        font_size = self.font_size or _FONT_SIZE
        width, height = (POINTS_PER_INCH * side / font_size for side in self.size)
        height -= _LEGEND_HEIGHT
        if self.footer:
            height -= _FOOTER_HEIGHT
        return max(int(width / _PANEL_WIDTH), 1), max(int(height / _PANEL_HEIGHT), 1)


def style_of(size: Any, font_size: Any, ax: Any, *, mono: bool, footer: bool) -> Style:
    """Check the options of `sweep.plot` that concern the appearance, and return them as a style."""
    axes = _checked_axes(ax)
    if axes and size is not None:
        raise InputError(
            "size: the axes in ax already belong to a figure with a size. Leave out size or ax."
        )
    if font_size is not None:
        with at("font_size"):
            font_size = units.number(font_size, Quantity(), True)
            Quantity(low=3, high=72).check(font_size)
    inches = None
    if size is not None:
        with at("size"):
            inches = _in_inches(size)
    elif not axes and not _is_unchanged("figure.figsize"):
        inches = tuple(matplotlib.rcParams["figure.figsize"])
    return Style(inches, font_size, mono, footer, axes)


def _is_unchanged(key: Any) -> bool:
    """Return whether one of the rcParams still has Matplotlib's default value."""
    return bool(matplotlib.rcParams[key] == matplotlib.rcParamsDefault[key])


def _checked_axes(ax: Any) -> tuple[Axes, ...]:
    if ax is None:
        return ()
    axes = tuple(np.ravel(np.array(ax, object)))
    if not all(isinstance(one, Axes) and one.figure is axes[0].figure for one in axes):
        raise InputError("ax: must be Matplotlib axes, or several from one figure.")
    return axes


def _in_inches(size: Any) -> tuple[float, float]:
    """Convert a size in mm, which is either a pair or a text such as "85x60"."""
    match = _WIDTH_BY_HEIGHT.fullmatch(size) if isinstance(size, str) else None
    sides = [f"{side} mm" for side in match.groups()] if match else sequence(size)
    if sides is None or len(sides) != 2:
        raise InputError(f"must be a width and a height in mm, such as 85x60, not {show(size)}.")
    length = Quantity(units="mm", low=30, high=1500)
    width, height = (units.number(side, length, True) for side in sides)
    length.check(np.array([width, height]))
    return width / MM_PER_INCH, height / MM_PER_INCH
