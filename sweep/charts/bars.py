"""The total damping of each mode as a bar, against what is required of that mode."""

import numpy as np
from matplotlib.axes import Axes

from sweep.charts.axes import FEW_STEPS, axis_of, set_axis, width_in_inches
from sweep.charts.canvas import Canvas, Pen, new_canvas
from sweep.charts.fields import Field
from sweep.charts.flags import Flag, flags_of
from sweep.charts.frame import draw_required, frame_panels
from sweep.charts.style import INK, VERMILION
from sweep.charts.view import View
from sweep.results import required, totals
from sweep.study.labels import TOTAL

_GROUP_WIDTH = 0.7  # of the distance between two modes
_NUMBERS_PER_INCH = 2
_GOVERNING: Pen = {
    "marker": "D",
    "markersize": 7,
    "color": VERMILION,
    "linestyle": "none",
    "zorder": 4,
}


def draw(view: View) -> Canvas:
    """Draw each mode's damping in its worst member. A mode that is not checked has a hollow bar."""
    data, study = view.data, view.study
    x = axis_of(view, "mode")
    members = view.grid(totals.total_damping(data, study)) * TOTAL.scale
    worst = np.fmin.reduce(members, -1)
    best = _best_member(view, members)
    has_members = members.shape[-1] > 1
    checked = view.grid(required.checked_modes(data, study)).max(-1)

    canvas = new_canvas(view)
    pens = canvas.bar_pens(view)
    width = _GROUP_WIDTH / len(pens)
    for panel, ax in enumerate(canvas.axes[0]):
        set_axis(ax, "x", x)
        for line, pen in enumerate(pens):
            at = panel, line
            places = x.places + width * (line - (len(pens) - 1) / 2)
            faces = [pen["facecolor"] if is_checked else "none" for is_checked in checked[at]]
            bar_pen: Pen = pen | {"facecolor": faces, "linewidth": 0.8}
            bars = ax.bar(places, worst[at], width, **bar_pen)
            if has_members:
                ax.vlines(places, worst[at], best.values[at], color=INK, linewidth=1)
            elif worst[panel].size <= min(FEW_STEPS, _NUMBERS_PER_INCH * width_in_inches(ax)):
                backing = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
                ax.bar_label(bars, fmt="%.4g", fontsize="small", padding=3, bbox=backing)
            canvas.mark_gaps(ax, places, best.flags[at], INK, 0)
        draw_required(canvas, ax, best, panel, [x] * len(pens), [pen["edgecolor"] for pen in pens])
        if "governing_mode" in data:
            _mark_governing_roots(canvas, ax, view, panel, checked[panel])

    if has_members:
        names = " and ".join(study.variant_dims)
        canvas.add_note(f"Each bar shows the worst {names}. Its thin line reaches to the best.")
    if not checked.all():
        canvas.add_area_to_legend("not asked for", facecolor="none", edgecolor=INK)
    if (best.flags == Flag.AT_BOUND).any():
        canvas.add_note("A value that the search chose is on one of its bounds.")
    frame_panels(canvas, view, canvas.axes[0], x, best)
    return canvas


def _best_member(view: View, members: np.ndarray) -> Field:
    """Return the field of the best member, which the vertical scale must reach."""
    data, study = view.data, view.study
    (variable,) = view.variables
    needed = view.targets.get(variable, required.required_of(data, study, "zeta"))
    return Field(
        "zeta",
        TOTAL if totals.is_total(data, study) else view.label("zeta"),
        values=np.fmax.reduce(members, -1),
        flags=view.grid(flags_of(data, "status")).max(-1),
        required=None if needed is None else np.fmax.reduce(view.grid(needed), -1) * TOTAL.scale,
    )


def _mark_governing_roots(
    canvas: Canvas, ax: Axes, view: View, panel: int, checked: np.ndarray
) -> None:
    """Mark the root that sets each design's margin, unless a filled bar already shows it.

    The bars are for the nominal values, in the vertical plane.
    """
    study = view.study
    has_other_variants = bool(study.design.tolerances) or study.checks_sideways
    modes = np.atleast_1d(view.data["mode"].values)
    governing_modes = view.grid(view.data["governing_mode"]).max(-1)[panel, :, 0]
    damping = required.governing_damping(view.data, study)
    heights = view.grid(damping).max(-1)[panel, :, 0] * TOTAL.scale
    for mode, height, is_checked in zip(governing_modes, heights, checked, strict=True):
        is_shown = mode in modes[is_checked] and not has_other_variants
        if is_shown or not (np.isfinite(mode) and np.isfinite(height)):
            continue
        ax.plot(mode, height, gid="governing", **_GOVERNING)
        ax.annotate(
            f"{height:.4g}",
            (mode, height),
            (0, -14),
            textcoords="offset points",
            ha="center",
            fontsize="small",
        )
        ax.update_datalim([(mode + 0.4, height)])  # It needs as much room as a bar.
        if modes.size <= FEW_STEPS:
            ax.set_xticks(np.union1d(ax.get_xticks(), [mode]).astype(int))
        canvas.add_line_to_legend("governing root", **_GOVERNING)
