"""The levels and the colours of a contour chart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap

from sweep.charts import greys
from sweep.charts.axes import ROUND_STEPS
from sweep.charts.fields import Field

_MOST_LEVELS = 16

# These are distances from the white middle of a colour map that runs from 0 to 1.
_PALEST = 0.1
_DEEPEST = 0.43


@dataclass(frozen=True)
class Shading:
    levels: np.ndarray
    colours: Colormap

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that make Matplotlib fill an area in this way."""
        return {"cmap": self.colours, "norm": BoundaryNorm(self.levels, self.colours.N)}

    def is_light_at(self, value: float) -> bool:
        """Return whether the colour of a value is light enough for dark text."""
        return bool(greys.lightness(self.colours(self.options["norm"](value))) > 0.5)


def shading_of(field: Field, values: np.ndarray, mono: bool) -> Shading:
    """Return a shading for a field, whose levels span these finite values."""
    levels = _levels(values, symmetric=field.is_sensitivity)
    if mono:
        return Shading(levels, greys.SHADES)
    if field.name == "margin":
        return Shading(levels, _red_below_zero(levels))
    return Shading(levels, colormaps["RdBu_r" if field.is_sensitivity else "viridis"])


def _levels(values: np.ndarray, symmetric: bool) -> np.ndarray:
    """Return round levels that span the values. `symmetric` ones have zero in their middle."""
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    if symmetric:
        high = max(-low, high)
        low = -high
    is_constant = high - low <= 1e-9 * abs(high)
    if is_constant:
        spread = 1.0 if high == 0 else 0.05 * abs(high)
        low, high = low - spread, high + spread
    locator = ticker.MaxNLocator(_MOST_LEVELS, steps=ROUND_STEPS, symmetric=symmetric)
    levels = np.asarray(locator.tick_values(low, high))
    is_zero = np.abs(levels) < 1e-12 * (high - low)  # Otherwise its label would be like 1e-17.
    return np.where(is_zero, 0.0, levels)


def _red_below_zero(levels: np.ndarray) -> Colormap:
    """Return reds for a margin that fails and blues for one that passes, whatever their ranges."""
    middles = (levels[1:] + levels[:-1]) / 2
    depth = middles / np.where(middles < 0, middles[0], middles[-1])
    from_white = _PALEST + (_DEEPEST - _PALEST) * depth
    return ListedColormap(colormaps["RdBu"](0.5 + np.sign(middles) * from_white))
