"""Fonts that come several to a file, as most Chinese ones do."""

import base64
import io
import re

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTCollection, TTFont
from matplotlib import font_manager
from matplotlib.figure import Figure

from sweep.charts.api import save
from sweep.charts.fonts import fit_fonts

pytestmark = pytest.mark.skipif(
    not hasattr(font_manager, "FontPath"),
    reason="Matplotlib reads only the first face of a collection before version 3.11",
)

FACES = {"First Face": "斜", "Second Face": "拉", "Third Face": "索"}


def font_of_one_character(family, character):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((250, 700))
    pen.lineTo((500, 0))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()}
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(character): "triangle"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family[:5]})
    builder.setupOS2()
    builder.setupPost()
    return builder.font


@pytest.fixture(autouse=True)
def installed_collection(tmp_path, monkeypatch):
    collection = TTCollection()
    collection.fonts = [font_of_one_character(*face) for face in FACES.items()]
    collection.save(tmp_path / "faces.ttc")
    manager = font_manager.fontManager
    no_chinese = [entry for entry in manager.ttflist if entry.name == "DejaVu Sans"]
    monkeypatch.setattr(manager, "ttflist", no_chinese)
    manager.addfont(tmp_path / "faces.ttc")
    yield
    manager._findfont_cached.cache_clear()


def embedded_fonts(svg):
    rules = re.findall(r"@font-face\{font-family:'(.*?)';.*?base64,(.*?)\)", svg.decode())
    return {family: TTFont(io.BytesIO(base64.b64decode(data))) for family, data in rules}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("family", "character"), FACES.items())
def test_text_falls_back_on_the_face_that_has_its_character(family, character):
    figure = Figure()
    text = figure.text(0, 0, f"Stay {character}")
    assert fit_fonts(figure) == ""
    assert FACES.keys() & set(text.get_fontfamily()) == {family}
    figure.draw_without_rendering()  # Matplotlib warns of any character that it cannot draw.


def test_an_svg_embeds_each_face_under_its_own_name():
    figure = Figure()
    figure.text(0, 0, "".join(FACES.values()), family=list(FACES))
    save(figure, svg := io.BytesIO(), ".svg")
    fonts = embedded_fonts(svg.getvalue())
    for family, character in FACES.items():
        assert set(fonts[family].getBestCmap()) == {ord(character)}
