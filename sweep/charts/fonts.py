"""Fonts for names in any script, and embedding them in SVG."""

import base64
import io
import logging
from collections import defaultdict
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text


def fit_fonts(parent: Artist) -> str:
    """Let each text fall back on installed fonts. Returns the characters that none of them has."""
    texts: list[Text] = parent.findobj(Text)
    usual = font_manager.findfont(font_manager.FontProperties())
    installed = {
        entry.name: _face_of(entry)
        for entry in font_manager.fontManager.ttflist
        # The Last Resort font has a box for every character.
        if (entry.weight, entry.style) == (400, "normal") and "Last Resort" not in entry.name
    }
    used = {c for text in texts for c in text.get_text() if c.isprintable()}
    families, missing = [font_manager.get_font(usual).family_name], _lacking(usual, used)
    for name in sorted(
        installed, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name)
    ):
        if missing and (left := _lacking(installed[name], missing)) != missing:
            families, missing = [*families, name], left
    for text in texts if len(families) > 1 else ():
        text.set_fontfamily([*families, "sans-serif"])
    return "".join(sorted(missing))


def _face_of(entry: font_manager.FontEntry) -> str:
    """Return a font's path, with its face's index. A .ttc file is a collection of several faces."""
    if hasattr(font_manager, "FontPath"):
        return font_manager.FontPath(entry.fname, entry.index)
    return entry.fname  # Before version 3.11, Matplotlib reads only the first face of a file.


def _lacking(file: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError, ValueError):  # a font that was removed, or is unreadable
        font = font_manager.get_font(file)
        return {c for c in characters if not font.get_char_index(ord(c))}
    return characters


def with_fonts(svg: bytes, figure: Figure) -> bytes:
    """With the characters that it uses of each font, so that it looks the same on any machine."""
    from fontTools import subset, ttLib

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    used: dict[tuple[str, str], set[str]] = defaultdict(set)
    for text in figure.findobj(Text):
        for family in text.get_fontfamily() if text.get_text() else ():
            wanted = text.get_fontproperties().copy()
            wanted.set_family(family)
            used[font_manager.findfont(wanted), str(wanted.get_weight())] |= set(text.get_text())
    rules = []
    for (path, weight), characters in sorted(used.items()):
        with suppress(ttLib.TTLibError, OSError, KeyError):  # The viewer's fonts will have to do.
            face = getattr(path, "face_index", 0)
            font, file = ttLib.TTFont(path, fontNumber=face, recalcTimestamp=False), io.BytesIO()
            cutter = subset.Subsetter(subset.Options(hinting=False))
            cutter.populate(text="".join(characters) + "0123456789.−")
            cutter.subset(font)
            font.flavor = "woff"
            font.save(file)
            name, data = font_manager.get_font(path).family_name, base64.b64encode(file.getvalue())
            source = f"url(data:font/woff;base64,{data.decode()})"
            rules.append(f"@font-face{{font-family:'{name}';font-weight:{weight};src:{source}}}")
    return svg.replace(b"</style>", "".join(rules).encode() + b"</style>", 1)
