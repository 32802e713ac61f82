"""`sweep.plot`, and saving what it returns."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.charts.finishing import finish
from sweep.charts.fonts import with_fonts
from sweep.charts.plan import plan_of
from sweep.charts.request import Request, with_other_form
from sweep.charts.slicing import read_view
from sweep.charts.style import Style, style_of
from sweep.cube.read import study_of
from sweep.results.opening import Source, opened
from sweep.results.selecting import selected

# With these, the same figure always gives the same bytes, at the figure's own size.
_SAVE_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "sweep", "savefig.bbox": None}
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}

_WIDEST_PRINTED_INCHES = 7.5
_PRINT_DPI = 300


def plot(
    cube: Source,
    *,
    kind: str | None = None,
    variable: str | Sequence[str] = (),
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    panels: str | None = None,
    select: Mapping[str, Any] | None = None,
    target: float | str | None = None,
    title: str | None = None,
    size: tuple[float, float] | str | None = None,
    font_size: float | None = None,
    mono: bool = False,
    footer: bool = True,
    normalise: bool = False,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw a chart of a cube. Only the slice that is drawn is read.

    Only `cube` is required. The other arguments have defaults that suit the cube. The chart's
    footer lists the values of the parameters that are not drawn. If you have changed Matplotlib's
    `rcParams`, the chart uses your settings.

    Args:
        cube: The path of a cube, or a dataset.
        kind: The kind of chart. The manual's page on charts describes them all.
        variable: The result to draw, or a list of results. Besides the cube's variables, it may
            be "least_zeta", which is the total damping of the worst mode, or "margin".
        x: The dimension along the horizontal axis, or a coordinate along one.
        y: The dimension along the vertical axis of contours.
        lines: Draw one line for each value of this dimension.
        panels: Draw one panel for each value of this dimension.
        select: The part of the cube to use. It maps a coordinate's name to a value, a list of
            values, or a slice. A slice includes both its ends.
        target: Draw a line at this required value. For damping, it is the total damping.
        title: The chart's title. The default is the study's title or name.
        size: The figure's exact width and height in mm.
        font_size: The font size in points.
        mono: Use only greys. Lines then differ by their dashes and markers.
        footer: If False, the title and the fixed values are left off, and printed for a caption.
        normalise: For damping, draw ζ/x against nπxη, as papers do. For sensitivities, draw
            p·∂ζ/∂p, so that parameters with different units can be compared.
        ax: Axes to draw into, one for each panel. The fixed values are then printed.

    Returns:
        A new Matplotlib figure, or the figure of `ax`. A new figure is not registered with pyplot.

    Raises:
        InputError: A name or a value is not in the cube, or the cube cannot give this chart.

    Example:
        >>> damper = {"type": "viscous", "x": 0.02, "eta": [4, 16, 64]}
        >>> figure = sweep.plot(sweep.run({"modes": [1], "dampers": {"d": damper}}))
        >>> figure.axes[0].get_xlabel()
        'Dashpot η'
    """
    style = style_of(size, font_size, ax, mono=mono, footer=footer)
    if select is None:
        select = {}
    data = selected(opened(cube), select)
    study = study_of(data)
    if x is not None and x not in data.variables:
        data = with_other_form(data, study, x)
    request = Request(
        data,
        study,
        kind=kind,
        variables=_names(variable),
        x=x,
        y=y,
        lines=lines,
        panels=panels,
        target=target,
        normalise=normalise,
        selected=list(select),
    )
    plan = plan_of(request)
    view = read_view(plan, style)
    with _drawing(style.settings()):
        canvas = plan.kind.draw(view)
        faults = finish(canvas, view, title)
    for fault in faults:
        warnings.warn(fault, stacklevel=2)
    return canvas.figure


def _names(variable: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return the names in the argument `variable`, each one once."""
    if variable is None:
        return ()
    if isinstance(variable, str):
        return (variable,)
    return tuple(dict.fromkeys(variable))


@contextmanager
def _drawing(settings: dict[Any, Any]) -> Iterator[None]:
    """Apply rcParams, and silence Matplotlib about the faults that `finish` reports itself."""
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def save(figure: Figure, file: Path | IO[bytes], suffix: str) -> None:
    """Write a figure in the format of a file's suffix, with its text as text and with its fonts."""
    image = io.BytesIO()
    dpi = _PRINT_DPI if figure.get_figwidth() < _WIDEST_PRINTED_INCHES else "figure"
    with _drawing(Style().settings() | _SAVE_SETTINGS):
        layout = figure.get_layout_engine()
        if layout:  # While a figure has a layout engine, savefig draws everything twice.
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format=suffix[1:], metadata=_NO_DATE.get(suffix), dpi=dpi)
        content = image.getvalue()
        if suffix == ".svg":
            content = with_fonts(content, figure)
    if isinstance(file, Path):
        file.write_bytes(content)
    else:
        file.write(content)
