"""Damping against the cable's amplitude, and the amplitudes at which a design passes."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sweep.charts.axes import Axis
from sweep.charts.canvas import Canvas, Pen
from sweep.charts.request import Request
from sweep.charts.style import GREEN
from sweep.charts.view import View
from sweep.cube.read import study_of
from sweep.results.slices import COPIED, step_by_step
from sweep.status import Verdict

_PASSES: Pen = {"color": GREEN, "alpha": 0.14}


def _may_be_x(request: Request) -> bool:
    """Return whether the amplitude is swept, and the request leaves x free for it."""
    has_other_role = "amplitude" in (request.lines, request.panels)
    x_is_free = request.x in (None, "amplitude") and not request.y
    return request.steps("amplitude") > 1 and x_is_free and not has_other_role


def is_default_axis(request: Request) -> bool:
    """Return whether the chart is best drawn as curves against the amplitude."""
    return _may_be_x(request) and not (request.study.sensitivities or request.study.wind)


def against_amplitude(request: Request) -> Request:
    """Return the request with the amplitude as its x, where that suits it."""
    if _may_be_x(request) and "amplitude" in request.study.design.over:
        data = step_by_step(request.data, "amplitude")
        request = replace(request, data=data, study=study_of(data))
    return replace(request, x="amplitude") if is_default_axis(request) else request


def chosen_at_each_amplitude(request: Request) -> list[str]:
    """Return the parameters that the design chooses anew for each amplitude."""
    data = request.data
    stored = [name for name in request.study.free if name in data]
    return [
        name for name in stored if "amplitude" in data[name].dims and COPIED not in data[name].attrs
    ]


def shade_passes(canvas: Canvas, ax: Axes, view: View, x: Axis, panel: int) -> None:
    """Shade the amplitudes at which every line passes, and state them in a note.

    The shading ends at the last step that passes, since nothing is known between the steps.
    """
    verdicts = view.grid(view.data["verdict"])[panel]
    ranges = _runs_of_true((verdicts == Verdict.PASS).all(axis=(0, 2)))
    one_line = view.roles.lines is None
    for first, last in ranges:
        outline = 3 if first == last else 0  # A single step has no width to be seen by.
        ax.axvspan(x.places[first], x.places[last], linewidth=outline, gid="passes", **_PASSES)
    if ranges:
        words = "passes" if one_line else "every line passes"
        canvas.add_area_to_legend(words, linewidth=0, **_PASSES)

    subject = "The design" if one_line else "Every line"
    note = f"{subject} passes {_in_words(view, ranges)}."
    canvas.add_note(f"{ax.get_title()}: {note}" if ax.get_title() else note)


def _runs_of_true(mask: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and the last index of each unbroken run of true values."""
    changes = np.diff(mask.astype(int), prepend=0, append=0)
    firsts = np.flatnonzero(changes == 1)
    lasts = np.flatnonzero(changes == -1) - 1
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def _in_words(view: View, ranges: list[tuple[int, int]]) -> str:
    if not ranges:
        return "at none of these amplitudes"
    label, amplitudes = view.label("amplitude"), view.data["amplitude"].values
    return " and ".join(
        f"from {label.number(amplitudes[first], 3)} to {label.text(amplitudes[last], 3)}"
        for first, last in ranges
    )
