"""Charts in greys alone, whose lines differ by dash and marker."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.lines import Line2D

SHADES = ListedColormap([(level / 100,) * 3 for level in range(97, 47, -1)])
"""Light enough throughout for black lines."""
HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "oo", "++")

_GREYS = ("#000000", "#555555", "#808080")
# Dots and dash-dots are kept for the closed form and the target.
_DASHES = ("-", (0, (4, 1.5)), (0, (8, 2)), (0, (5, 1.2, 1, 1.2, 1, 1.2)), (0, (2, 1)))
_MARKERS = "os^Dvph"
_PAINTS = ("color", "facecolor", "edgecolor", "markerfacecolor", "markeredgecolor")


def pen(line: int) -> dict[str, Any]:
    style = {"color": _GREYS[line % 3], "linestyle": _DASHES[line % 5]}
    return style | {"marker": _MARKERS[line % 7], "markerfacecolor": "white", "markersize": 3.5}


def drain(parent: Artist) -> None:
    """Turn whatever colour is left to the grey of the same lightness."""
    for artist in parent.findobj():
        if getattr(artist, "get_array", lambda: None)() is not None:  # It has a colour map.
            continue
        for paint in _PAINTS if isinstance(artist, Line2D) else _PAINTS[:3]:
            if hasattr(artist, f"get_{paint}") and hasattr(artist, f"set_{paint}"):
                colours = to_rgba_array(getattr(artist, f"get_{paint}")())
                if (colours[:, :3] != colours[:, :1]).any():
                    colours[:, :3] = (colours[:, :3] @ [0.3, 0.59, 0.11])[:, None]
                    getattr(artist, f"set_{paint}")(
                        colours if len(colours) > 1 else tuple(colours[0])
                    )
