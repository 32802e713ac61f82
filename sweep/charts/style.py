"""How a chart is to look: the caller's options and rcParams, and our style for what is left."""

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

MM = 25.4
INK = "#222222"
# Okabe and Ito's colours, which stay distinct with each common kind of colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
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
# Names come from people's files, and must never be read as mathematics or TeX.
_ALWAYS = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}
_SIZES = (
    "axes.labelsize",
    "axes.titlesize",
    "xtick.labelsize",
    "ytick.labelsize",
    "legend.fontsize",
)


def is_default(key: Any) -> bool:
    return bool(matplotlib.rcParams[key] == matplotlib.rcParamsDefault[key])


@dataclass(frozen=True)
class Style:
    size: tuple[float, float] | None = None
    """In inches."""
    font_size: float | None = None
    mono: bool = False
    footer: bool = True
    normalise: bool = False
    axes: tuple[Axes, ...] = ()

    def settings(self) -> dict[Any, Any]:
        found = {key: value for key, value in _STYLE.items() if is_default(key)}
        if self.size and self.size[0] < 120 / MM:
            small = {"lines.linewidth": 1.1, "axes.labelpad": 2, "axes.titlepad": 3}
            found |= {key: value for key, value in small.items() if is_default(key)}
        if self.font_size:
            found |= {"font.size": self.font_size, **dict.fromkeys(_SIZES, "medium")}
        return found | _ALWAYS

    def room(self) -> int | None:
        """How many panels fit, if the caller has set a limit."""
        if self.axes or not self.size:
            return len(self.axes) or None
        across, down = self.cells()
        return across * down

    def cells(self) -> tuple[int, int]:
        width, height = (72 * side / (self.font_size or 9) for side in self.size or (0, 0))
        return max(int(width / 14), 1), max(int((height - 4 - 6 * self.footer) / 10), 1)


def style_of(size: Any, font_size: Any, ax: Any, **flags: bool) -> Style:
    axes = () if ax is None else tuple(np.ravel(np.array(ax, object)))
    if not all(isinstance(one, Axes) and one.figure is axes[0].figure for one in axes):
        raise InputError("ax: must be Matplotlib axes, or several from one figure.")
    if axes and size is not None:
        raise InputError("size: the figure of the given axes has its own. Leave one of them out.")
    if font_size is not None:
        with at("font_size"):
            font_size = units.number(font_size, Quantity(), True)
            Quantity(low=3, high=72).check(font_size)
    if size is None:
        own = (
            None if is_default("figure.figsize") or axes else matplotlib.rcParams["figure.figsize"]
        )
        return Style(own and (own[0], own[1]), font_size, axes=axes, **flags)
    with at("size"):
        return Style(_inches(size), font_size, axes=axes, **flags)


def _inches(size: Any) -> tuple[float, float]:
    found = (
        re.fullmatch(r"\s*([\d.]+)\s*[xX×]\s*([\d.]+)\s*(mm)?\s*", size)
        if isinstance(size, str)
        else None
    )
    sides = [f"{side} mm" for side in found.groups()[:2]] if found else sequence(size) or []
    if len(sides) != 2:
        raise InputError(f"must be a width and a height in mm, such as 85x60, not {show(size)}.")
    side = Quantity(units="mm", low=30, high=1500)
    width, height = (units.number(given, side, True) for given in sides)
    side.check(np.array([width, height]))
    return width / MM, height / MM
