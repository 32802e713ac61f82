"""Charts in greys alone, whose lines differ by dash and marker."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.lines import Line2D

SHADES = ListedColormap([(percent / 100,) * 3 for percent in range(97, 47, -1)])
"""A colour map whose darkest grey is still light enough to show black lines."""

# The lengths of these three have no common factor, so no two of the first 105 lines are alike.
_GREYS = ("#000000", "#555555", "#808080")
# There are no dots or dash-dots here, because the closed form and the required line use them.
_DASHES = ("-", (0, (4, 1.5)), (0, (8, 2)), (0, (5, 1.2, 1, 1.2, 1, 1.2)), (0, (2, 1)))
_MARKERS = "os^Dvph"

_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "oo", "++")
_LIGHTNESS_OF_RGB = [0.3, 0.59, 0.11]


def pen(line: int) -> dict[str, Any]:
    """Return the Matplotlib properties of the line with this number."""
    return {
        "color": _in_turn(_GREYS, line),
        "linestyle": _in_turn(_DASHES, line),
        "marker": _in_turn(_MARKERS, line),
        "markerfacecolor": "white",
        "markersize": 3.5,
    }


def hatch(line: int) -> str:
    """Return the hatching of the set of bars with this number."""
    return _in_turn(_HATCHES, line)


def _in_turn(choices: Sequence[Any], number: int) -> Any:
    return choices[number % len(choices)]


def lightness(rgba: Any) -> Any:
    """Return how light a colour looks, or each row of colours, from 0 for black to 1 for white."""
    return np.asarray(rgba)[..., :3] @ _LIGHTNESS_OF_RGB


def remove_colour(parent: Artist) -> None:
    """Turn every colour in a figure or a panel into the grey of the same lightness."""
    for artist in parent.findobj():
        if hasattr(artist, "get_array") and artist.get_array() is not None:
            continue  # Its colours come from a colour map, which is grey already.
        properties = ["color", "facecolor", "edgecolor"]
        if isinstance(artist, Line2D):
            properties += ["markerfacecolor", "markeredgecolor"]
        for name in properties:
            if hasattr(artist, f"get_{name}") and hasattr(artist, f"set_{name}"):
                _make_grey(artist, name)


def _make_grey(artist: Artist, name: str) -> None:
    """Make one property of an artist grey. The property may hold one colour or several."""
    colours = to_rgba_array(getattr(artist, f"get_{name}")())
    red, green, blue, _ = colours.T
    if (red == green).all() and (red == blue).all():
        return
    colours[:, :3] = lightness(colours)[:, None]
    getattr(artist, f"set_{name}")(colours if len(colours) > 1 else tuple(colours[0]))
