"""The last steps for every chart: its words, its greys and its fonts."""

import sys

from sweep.charts import fitting, greys, page, sensitivity
from sweep.charts.canvas import Canvas
from sweep.charts.fonts import fit_fonts
from sweep.charts.footer import fixed_values
from sweep.charts.view import View

_MOST_CHARACTERS_LISTED = 20


class MissingFontWarning(UserWarning):
    """No installed font has some of a chart's characters. An SVG's viewer may yet draw them."""


def finish(canvas: Canvas, view: View, title: str | None) -> list[UserWarning]:
    """Complete a drawn chart, and return a warning for each fault that remains in it."""
    style = view.style
    _add_words(canvas, view, title)

    our_parts = style.axes if style.axes else [canvas.figure]
    missing = ""
    for part in our_parts:
        if style.mono:
            greys.remove_colour(part)
        missing += fit_fonts(part)

    faults: list[UserWarning] = []
    if missing:
        faults.append(
            MissingFontWarning(
                f"No installed font has the characters {missing[:_MOST_CHARACTERS_LISTED]}. "
                "Install a font that has them, such as Noto Sans. Or write an SVG file, which "
                "uses the fonts of the program that shows it."
            )
        )
    if style.size and not fitting.fit_labels(canvas.figure):
        faults.append(
            UserWarning(
                "Some texts in the chart overlap at this size. Make the chart larger, leave out "
                "the footer, or draw fewer variables, lines or panels."
            )
        )
    return faults


def _add_words(canvas: Canvas, view: View, title: str | None) -> None:
    """Add the title, the legend and the footer. Where there is no footer, print its words."""
    style = view.style
    notes = [*view.notes, *canvas.notes, *sensitivity.notes(view)]
    paragraphs = [";  ".join(fixed_values(view)) + ".", " ".join(notes)]
    caption = _caption(title if title else view.study.title, paragraphs)
    if style.axes:
        page.arrange_inside(canvas, title)
        _print_caption(caption)
        return

    canvas.figure.caption = caption
    legend_beside = view.roles.y is None  # A map has its colour bar there.
    if style.footer:
        page.arrange(
            canvas, view.study.title if title is None else title, paragraphs, legend_beside
        )
    else:
        page.arrange(canvas, title, [], legend_beside)
        _print_caption(caption)


def _caption(title: str, paragraphs: list[str]) -> str:
    """Return the title and the footer on one line, with single ordinary spaces."""
    text = " ".join([f"{title}.", *paragraphs])
    return " ".join(text.split())


def _print_caption(caption: str) -> None:
    """Print a caption, with escapes for any characters that the terminal cannot show."""
    encoding = getattr(sys.stdout, "encoding", None)
    if encoding is None:
        encoding = "utf-8"
    print(f"Caption: {caption}".encode(encoding, "backslashreplace").decode(encoding))
