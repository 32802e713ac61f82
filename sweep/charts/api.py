"""`sweep.plot`, and saving what it returns."""

import io
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.charts import contours, curves, fitting, greys, page, roots
from sweep.charts.amplitude import by_amplitude
from sweep.charts.canvas import Canvas
from sweep.charts.fields import DAMPING
from sweep.charts.fonts import fit_fonts, with_fonts
from sweep.charts.footer import fixed_values
from sweep.charts.papers import dashpot_axis
from sweep.charts.plan import ChartPlan, against_amplitude, plan_of, with_twin
from sweep.charts.style import Style, style_of
from sweep.charts.view import View, read_view
from sweep.cube.read import study_of
from sweep.errors import InputError
from sweep.inputs.messages import at
from sweep.results.opening import Source, opened
from sweep.results.selecting import selected, value_of
from sweep.study.labels import label_of
from sweep.study.model import Study

_FONT_WARNINGS = "Glyph .* missing|Matplotlib currently does not support"
_DRAW = {
    "curves": curves.draw_curves,
    "modes": curves.draw_modes,
    "front": curves.draw_front,
    "contour": contours.draw_contours,
    "locus": roots.draw_locus,
    "shapes": roots.draw_shapes,
}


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
    """Chart a cube, given as a path or a dataset. Only the slice that is drawn is read.

    Whatever is left out is chosen to suit the cube, and printed on the figure. Any `rcParams`
    that the caller has changed are respected.

    Args:
        cube: The path of a cube, or a dataset.
        kind: "curves", "contour", "sensitivity", "modes", "locus", "shapes", "reliability" or
            "front".
        variable: One or several of the cube's variables, "least_zeta" for the worst mode, or
            "margin" for its excess over the requirements.
        x: The dimension along the horizontal axis, or a coordinate along one.
        y: The dimension along the vertical axis of contours.
        lines: The dimension with a line for each step.
        panels: The dimension with a panel for each step.
        select: For any coordinate, a value, a list of values or a slice with its ends included.
        target: A required value to draw. For damping it is the total, with the cable's own.
        title: In place of the study's name.
        size: The figure's exact width and height in mm.
        font_size: In points.
        mono: Greys only, with lines that differ by dash and marker.
        footer: If False, the title and the fixed values are left off, and printed for a caption.
        normalise: The papers' axes, ζ/x against nπxη.
        ax: Axes to draw into, one for each panel. The fixed values are then printed.

    Returns:
        A Matplotlib figure, which pyplot does not know of; or the figure of `ax`.

    Raises:
        InputError: A name or a value is not in the cube, or the cube cannot give this chart.

    Example:
        >>> damper = {"type": "viscous", "x": 0.02, "eta": [4, 16, 64]}
        >>> figure = sweep.plot(sweep.run({"modes": [1], "dampers": {"d": damper}}))
        >>> figure.axes[0].get_xlabel()
        'Dashpot η'
    """
    style = style_of(size, font_size, ax, mono=mono, footer=footer, normalise=normalise)
    data = selected(opened(cube), select or {})
    study = study_of(data)
    data = with_twin(data, study, x)
    variables = [variable] if isinstance(variable, str) else variable or ()
    asked = {"x": x, "y": y, "lines": lines, "panels": panels}
    if normalise:
        if kind not in (None, "curves") or y:
            raise InputError("normalise is for curves. Leave it out, or change the kind.")
        kind, variables, asked["x"] = "curves", variables or ["zeta"], dashpot_axis(data, study, x)
    if "amplitude" in study.design.over and against_amplitude(data, kind, asked):
        data = by_amplitude(data, study)
        study = study_of(data)
    plan = plan_of(data, study, kind, variables, asked, targeted=target is not None)
    targets = {} if target is None else _targets(study, plan, target)
    view = read_view(data, study, plan, select or {}, style, judged=bool(targets))
    with matplotlib.rc_context(style.settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _FONT_WARNINGS + "|constrained_layout not applied")
        canvas = _DRAW[plan.kind](view, targets)
        problems = _finish(canvas, view, title)
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return canvas.figure


def _finish(canvas: Canvas, view: View, title: str | None) -> list[str]:
    """Add the words, and say what is wrong with the result."""
    style, figure, problems = view.style, canvas.figure, []
    words = [";  ".join(fixed_values(view)) + ".", " ".join((*view.notes, *canvas.notes))]
    caption = " ".join(" ".join([f"{title or view.study.name}.", *words]).split())
    if style.axes:
        page.arrange_inside(canvas, title)
    else:
        figure.caption = caption
        title = view.study.name * style.footer if title is None else title
        page.arrange(canvas, title, words * style.footer, legend_beside=view.plan.kind != "contour")
    if style.axes or not style.footer:
        codec = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(f"Caption: {caption}".encode(codec, "backslashreplace").decode(codec))
    parents = style.axes or [figure]
    for parent in parents if style.mono else ():
        greys.remove_colour(parent)
    if missing := "".join(map(fit_fonts, parents)):
        problems.append(
            f"No installed font has the characters {missing[:20]}. Install one that does, such as "
            "Noto Sans, or write SVG, whose text the viewer draws."
        )
    if style.size and not fitting.fit_labels(figure):
        problems.append(
            "The chart is too full for this size, and some of its text collides. Make it larger, "
            "leave off the footer, or draw fewer variables, lines or panels."
        )
    return problems


def target_damping(target: float | str, study: Study) -> float:
    with at("target"):
        value = value_of(target, label_of(study, "zeta"))
        if not 0 < value < 1:
            raise InputError('a damping ratio is between 0 and 1, such as 0.005 or "0.5 %".')
    return value


def _targets(study: Study, plan: ChartPlan, target: float | str) -> dict[str, float]:
    """The target is for the damping if that is drawn, and otherwise for the last variable."""
    if plan.kind in ("front", "locus", "shapes"):
        raise InputError(f"A {plan.kind} chart takes no target. Leave it out, or change the kind.")
    if names := [name for name in plan.variables if name in DAMPING or plan.kind == "modes"]:
        return dict.fromkeys(names, target_damping(target, study))
    with at("target"):
        return {plan.variables[-1]: value_of(target, label_of(study, plan.variables[-1]))}


def save(figure: Figure, file: Path | IO[bytes], suffix: str) -> None:
    """With text that stays text, in fonts that go with it, and the same bytes each time."""
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    settings: dict[Any, Any] = {
        "svg.fonttype": "none",
        "svg.hashsalt": "sweep",
        "savefig.bbox": None,
    }
    image, dpi = io.BytesIO(), 300 if figure.get_figwidth() < 7.5 else "figure"
    with matplotlib.rc_context(Style().settings() | settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _FONT_WARNINGS + "|constrained_layout not applied")
        if engine := figure.get_layout_engine():  # With an engine, savefig draws it all twice.
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format=suffix[1:], metadata=undated, dpi=dpi)
        data = with_fonts(image.getvalue(), figure) if suffix == ".svg" else image.getvalue()
    (file.write_bytes if isinstance(file, Path) else file.write)(data)
