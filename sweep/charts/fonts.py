"""Finding fonts for names in any script, and embedding them in SVG."""

import base64
import io
import logging
from collections import defaultdict

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text

_REGULAR_WEIGHT = 400
_NUMERALS = "0123456789.−"
"""These are always embedded, since some tick labels are written only when the figure is saved."""


def fit_fonts(parent: Artist) -> str:
    """Let every text fall back on installed fonts. Return the characters that no font has."""
    texts: list[Text] = parent.findobj(Text)
    characters = set("".join(text.get_text() for text in texts))
    main_font = font_manager.findfont(font_manager.FontProperties())
    missing = _missing_from(main_font, set(filter(str.isprintable, characters)))

    fallbacks = []
    for family, font in _installed_fonts():
        if not missing:
            break
        still_missing = _missing_from(font, missing)
        if still_missing != missing:
            fallbacks.append(family)
            missing = still_missing

    if fallbacks:
        main_family = font_manager.get_font(main_font).family_name
        for text in texts:
            text.set_fontfamily([main_family, *fallbacks, "sans-serif"])
    return "".join(sorted(missing))


def _installed_fonts() -> list[tuple[str, str]]:
    """Return each family's name and its regular font, with those most like our own font first."""
    fonts = {}
    for entry in font_manager.fontManager.ttflist:
        regular = entry.weight == _REGULAR_WEIGHT and entry.style == "normal"
        # The Last Resort font claims every character, and draws each one as a box.
        if regular and "Last Resort" not in entry.name:
            fonts[entry.name] = _face_of(entry)
    families = sorted(fonts, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name))
    return [(family, fonts[family]) for family in families]


def _face_of(entry: font_manager.FontEntry) -> str:
    """Return a font's path, with its face's index. A .ttc file is a collection of several faces."""
    if hasattr(font_manager, "FontPath"):
        return font_manager.FontPath(entry.fname, entry.index)
    return entry.fname  # Before version 3.11, Matplotlib reads only the first face of a file.


def _missing_from(path: str, characters: set[str]) -> set[str]:
    """Return those of the characters that a font cannot draw."""
    try:
        font = font_manager.get_font(path)
        return {character for character in characters if not font.get_char_index(ord(character))}
    except (OSError, RuntimeError, ValueError):  # The font was removed, or cannot be read.
        return characters


def with_fonts(svg: bytes, figure: Figure) -> bytes:
    """Return the figure's SVG with its fonts embedded, so that it looks the same on any machine."""
    from fontTools.ttLib import TTLibError

    rules = []
    for (path, weight), characters in sorted(_characters_by_font(figure).items()):
        try:
            woff = base64.b64encode(_subset_as_woff(path, characters)).decode()
            family = font_manager.get_font(path).family_name
        except (TTLibError, OSError, KeyError):
            continue  # The viewer will use one of its own fonts.
        source = f"url(data:font/woff;base64,{woff})"
        rules.append(f"@font-face{{font-family:'{family}';font-weight:{weight};src:{source}}}")
    return svg.replace(b"</style>", "".join(rules).encode() + b"</style>", 1)


def _characters_by_font(figure: Figure) -> dict[tuple[str, str], set[str]]:
    """Return the characters that the figure may draw with each font, by its path and weight."""
    characters: dict[tuple[str, str], set[str]] = defaultdict(set)
    for text in figure.findobj(Text):
        if not text.get_text():
            continue
        for family in text.get_fontfamily():
            properties = text.get_fontproperties().copy()
            properties.set_family(family)
            path = font_manager.findfont(properties)
            characters[path, str(properties.get_weight())].update(text.get_text())
    return characters


def _subset_as_woff(path: str, characters: set[str]) -> bytes:
    """Return a web font that holds only these characters of a font."""
    from fontTools import subset, ttLib

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    face = getattr(path, "face_index", 0)
    with ttLib.TTFont(path, fontNumber=face, recalcTimestamp=False) as font:
        subsetter = subset.Subsetter(subset.Options(hinting=False))
        subsetter.populate(text="".join(characters) + _NUMERALS)
        subsetter.subset(font)
        font.flavor = "woff"
        file = io.BytesIO()
        font.save(file)
    return file.getvalue()
