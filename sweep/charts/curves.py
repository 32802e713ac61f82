"""Families of curves, damping by mode, and Pareto fronts."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from sweep.charts import amplitude, greys, papers
from sweep.charts.axes import Axis, axis_of, set_axis, set_logarithmic
from sweep.charts.canvas import AT_BOUND_PEN, Canvas, new_canvas, say_empty
from sweep.charts.fields import DAMPING_RATIOS, Field, field_of
from sweep.charts.flags import Flag, flags_in, flags_of
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.papers import normalised
from sweep.charts.request import Request
from sweep.charts.style import INK
from sweep.charts.view import View
from sweep.design.requirements import all_modes, requirements_of, statements
from sweep.results import assess
from sweep.study.labels import LEAST, TOTAL, is_logarithmic

TARGET: dict[str, Any] = {"color": INK, "linestyle": "-.", "linewidth": 1.1}
_MEDIANS = "Lines and dots are medians over the samples."
_OPTIMUM: dict[str, Any] = {"marker": "o", "ms": 6, "mec": "white", "ls": "none", "zorder": 4}
_GOVERNING: dict[str, Any] = {"marker": "D", "ms": 7, "color": "#D55E00", "ls": "none", "zorder": 4}
_BELOW: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": "small"}


def choose_x(request: Request) -> Request:
    """Choose x where curves have an axis of their own: the papers' axis, or the amplitude."""
    if request.normalise:
        return papers.against_dashpot(request)
    return amplitude.against_amplitude(request)


def draw_curves(view: View) -> Canvas:
    canvas = new_canvas(view, len(view.variables), wide=view.roles.x == "case")
    pens = canvas.line_pens(view)
    for name, panels in zip(view.variables, canvas.axes, strict=True):
        x, field = axis_of(view, view.roles.x), field_of(view, name, view.targets.get(name))
        places = np.broadcast_to(x.places, field.values.shape)
        if view.normalise:
            places, x, field = normalised(view, x, field)
        for panel, ax in enumerate(panels):
            set_axis(ax, "x", x)
            axes = [replace(x, places=row) for row in places[panel]]
            for line, pen in enumerate(pens):
                _curve(canvas, ax, axes[line], field, (panel, line), pen)
            _target(canvas, ax, axes, field, panel, pens)
            if view.roles.x == "amplitude" and "verdict" in view.data and not view.targets:
                amplitude.shade_passes(canvas, ax, view, x, panel)
        _frame(canvas, view, panels, x, field)
        if field.band and name != "reliability_index" and _MEDIANS not in canvas.notes:
            canvas.notes.append(_MEDIANS)
    if view.roles.x == "case" and view.roles.panels is None and not view.style.axes:
        for (ax,) in canvas.axes:
            if not ax.get_subplotspec().is_last_row():  # type: ignore[union-attr]
                ax.tick_params(labelbottom=False)
                ax.set_xlabel("")
    return canvas


def _curve(
    canvas: Canvas, ax: Axes, x: Axis, field: Field, at: tuple[int, int], pen: dict[str, Any]
) -> None:
    values, flags, colour = field.values[at], field.flags[at], pen["color"]
    breaks = np.ones(len(values) - 1, bool)
    if x.continuous:
        breaks = jumps(values, None if field.wavenumber is None else field.wavenumber[at], x.spaced)
    places, shown = with_breaks(x.places, breaks), with_breaks(values, breaks)
    gaps = np.pad(np.isnan(shown), 1, constant_values=True)
    alone = gaps[:-2] & gaps[2:]
    dots = alone | (len(values) <= 12)
    if canvas.style.mono:  # Each line's markers stand at other steps than the next one's.
        every = max(len(dots) // 7, 1)
        dots[at[1] * every // 3 % every :: every] = True
    marks: dict[str, Any] = {"marker": "o", "markersize": 4 if len(values) <= 150 else 2} | pen
    ax.plot(places, shown, markevery=dots.tolist(), gid="curve", **marks)
    if field.values.size == 1 and np.isfinite(values[0]):
        ax.annotate(f"{values[0]:.4g}", (places[0], values[0]), (7, 0), textcoords="offset points")
    if field.band:
        low, high, meaning = field.band
        lows, highs = with_breaks(low[at], breaks), with_breaks(high[at], breaks)
        if x.continuous:
            ax.fill_between(places, lows, highs, color=colour, alpha=0.18, linewidth=0)
        ax.vlines(places[alone], lows[alone], highs[alone], color=colour, alpha=0.35, linewidth=3)
        canvas.legend.setdefault(meaning, Patch(color=INK, alpha=0.2, linewidth=0))
    if field.estimate is not None:
        style: dict[str, Any] = (
            {"ls": ":" if canvas.style.mono else "--", "lw": 1.1}
            if x.continuous
            else {"ls": "", "marker": "_"}
        )
        ax.plot(x.places, field.estimate[at], color=colour, gid="asymptotic", **style)
        canvas.add_line_to_legend("asymptotic", **style)
    if field.has_optimum and x.continuous and (top := peak_of(values, breaks)) is not None:
        ax.plot(x.places[top], values[top], color=colour, gid="optimum", **_OPTIMUM)
        canvas.add_line_to_legend("optimum", **_OPTIMUM)
    if (bound := flags == Flag.AT_BOUND).any():
        ax.plot(x.places[bound], values[bound], color=colour, markeredgewidth=0.6, **AT_BOUND_PEN)
        canvas.add_line_to_legend(Flag.AT_BOUND.words, **AT_BOUND_PEN)
    canvas.mark_gaps(ax, x.places, flags, colour, at[1])


def _target(
    canvas: Canvas, ax: Axes, axes: list[Axis], field: Field, panel: int, pens: list[dict[str, Any]]
) -> None:
    if field.target is None or np.isnan(field.target[panel]).all():
        return
    target, words = field.target[panel], "limit" if "displacement" in field.name else "required"
    if (target == target[0, 0]).all():
        ax.axhline(target[0, 0], gid="target", **TARGET)
    else:
        shared = (target == target[0]).all()
        colours = [INK] if shared else [pen.get("color", pen.get("edgecolor")) for pen in pens]
        for row, colour, x in zip(target, colours, axes, strict=False):
            steps = "default" if x.continuous else "steps-mid"
            alone = "_" if row.size == 1 else ""
            style: dict[str, Any] = TARGET | {"color": colour, "drawstyle": steps, "marker": alone}
            ax.plot(x.places, row, gid="target", **style)
    canvas.add_line_to_legend(words, **TARGET)


def _frame(canvas: Canvas, view: View, panels: list[Axes], x: Axis, field: Field) -> None:
    """Labels, and one vertical scale for all the panels of a variable."""
    values = field.values[np.isfinite(field.values)]
    designed = field.name in view.study.free
    logarithmic = designed or field.name in ("failure_probability", "residual")
    logarithmic = logarithmic and is_logarithmic(view.study, field.name, values)
    for panel, ax in enumerate(panels):
        if panel:
            ax.sharey(panels[0])
        if canvas.is_first_column(ax) or len(panels) == 1:
            ax.set_ylabel(field.label.title)
        if np.isnan(field.values[panel]).all():
            say_empty(ax)
        ax.update_datalim(np.column_stack([x.places, np.ones(len(x.places))]), updatey=False)
        ax.margins(x=0.02 if x.continuous or len(x.places) > 20 else 0.08, y=0.08)
    first = panels[0]
    sized = field.name in (*DAMPING_RATIOS, "scruton") or designed or "displacement" in field.name
    if logarithmic:
        for ax in panels:
            set_logarithmic(ax, "y", values)
    elif meanings := view.data[field.name].attrs.get("flag_meanings"):
        first.set_yticks(range(len(meanings.split())), meanings.split())
    elif field.name.startswith("d_zeta_d_"):
        for ax in panels:
            ax.axhline(0, color="#888888", linewidth=0.7, zorder=1)
    elif field.name == "margin":  # A minimised design's is zero but for rounding.
        low, high = first.get_ylim()
        first.set_ylim(min(low, -5), max(high, 5))
    elif sized and values.size and values.min() > -1e-9:
        first.set_ylim(0, max(first.get_ylim()[1], 1.12 * values.max(), 1e-6))


def draw_modes(view: View) -> Canvas:
    """Bars of total damping in the worst sample. Modes that do not count are hollow."""
    data, study, x = view.data, view.study, axis_of(view, "mode")
    canvas = new_canvas(view, 1)
    pens = canvas.bar_pens(view)
    total = view.grid(assess.total_damping(data, study)) * TOTAL.scale
    counts = view.grid(assess.asked(data, study, all_modes(study))).max(-1)
    low, high = np.fmin.reduce(total, -1), np.fmax.reduce(total, -1)
    flags = view.grid(flags_of(data, "status")).max(-1)
    target = next(iter(view.targets.values()), None) or assess.required_value(
        data, study, "zeta", True
    )
    needed = None if target is None else np.fmax.reduce(view.grid(target), -1) * TOTAL.scale
    of = TOTAL if assess.is_total(data, study) else view.label("zeta")
    field = Field("zeta", of, high, flags, needed, None, None, None)
    width = 0.7 / len(pens)
    for panel, ax in enumerate(canvas.axes[0]):
        set_axis(ax, "x", x)
        for line, pen in enumerate(pens):
            at, places = (panel, line), x.places + width * (line - (len(pens) - 1) / 2)
            style = dict(pen)
            style["facecolor"] = [
                style["facecolor"] if counted else "none" for counted in counts[at]
            ]
            bars = ax.bar(places, low[at], width, linewidth=0.8, **style)
            if total.shape[-1] > 1:
                ax.vlines(places, low[at], high[at], color=INK, linewidth=1)
                worst = " and ".join(study.member_dims)
                canvas.notes[:] = [f"Bars show the worst {worst}, and whiskers reach the best."]
            elif low[panel].size <= min(12, 2 * ax.get_window_extent().width / ax.figure.dpi):
                backing = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
                ax.bar_label(bars, fmt="%.4g", fontsize="small", padding=3, bbox=backing)
            canvas.mark_gaps(ax, places, flags[at], INK, 0)
        _target(canvas, ax, [x] * len(pens), field, panel, pens)
        if "governing_mode" in data:
            _governing(canvas, ax, view, panel, counts[panel])
    if not counts.all():
        canvas.legend["not asked for"] = Patch(facecolor="none", edgecolor=INK)
    if (flags == Flag.AT_BOUND).any():
        canvas.notes.append("A designed value is on a bound.")
    _frame(canvas, view, canvas.axes[0], x, field)
    return canvas


def _governing(canvas: Canvas, ax: Axes, view: View, panel: int, counts: np.ndarray) -> None:
    """The root that sets the margin, where no filled bar shows it."""
    data, modes = view.data, np.atleast_1d(view.data["mode"].values)
    total = data[LEAST]
    if "margin" in data and len(requirements := requirements_of(view.study)) > 1:
        for number, requirement in enumerate(requirements, 1):
            own = requirement.damping(assess.inputs_of(data, view.study), data["margin"] + 1)
            total = own.where(data["governing_requirement"] == number, total)
    bands, totals = (view.grid(a).max(-1)[panel, :, 0] for a in (data["governing_mode"], total))
    for line, (band, value) in enumerate(zip(bands, totals * TOTAL.scale, strict=True)):
        if np.isfinite(band + value) and not (counts[line] & (modes == band)).any():
            ax.plot(band, value, gid="governing", **_GOVERNING)
            ax.annotate(f"{value:.4g}", (band, value), (0, -14), **_BELOW)
            ax.update_datalim([(band + 0.4, value)])
            if modes.size <= 12:
                ax.set_xticks(np.union1d(ax.get_xticks(), [band]).astype(int))
            canvas.add_line_to_legend("governing root", **_GOVERNING)


def draw_front(view: View) -> Canvas:
    """The first minimised parameter against the second. A third is shown by colour."""
    up, across, *others = (field_of(view, name, None) for name in view.variables)
    canvas = new_canvas(view, 1)
    pens, dots = canvas.line_pens(view), None
    shaded = bool(others) and len(pens) == 1 and bool(np.isfinite(others[0].values).any())
    norm = Normalize(np.nanmin(others[0].values), np.nanmax(others[0].values)) if shaded else None
    shades, rim = (greys.SHADES, INK) if view.style.mono else (None, "white")
    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            table = np.column_stack([f.values[panel, line] for f in (across, up, *others)])
            # A dominated step repeats the design that beats it.
            points = np.unique(table[np.isfinite(table).all(axis=1)], axis=0).T
            if shaded:  # Smaller dots lie on larger ones, so designs that coincide all show.
                points = points[:, np.argsort(-points[2])]
                sizes = 25 + 130 * np.asarray(norm(points[2]))  # type: ignore[misc]
                dots = ax.scatter(
                    points[0], points[1], sizes, points[2], norm=norm, cmap=shades, edgecolors=rim
                )
            else:
                style: dict[str, Any] = {
                    "marker": "o",
                    **pen,
                    **({"linestyle": ""} if others else {}),
                }
                ax.plot(*points[:2], lw=1, gid="front", **style)
            if (bound := up.flags[panel, line] == Flag.AT_BOUND).any():
                ring: dict[str, Any] = AT_BOUND_PEN | {
                    "markersize": 15 if shaded else 10,
                    "markeredgewidth": 0.6,
                }
                ax.plot(*table[bound, :2].T, color=INK, **ring)
                canvas.add_line_to_legend(Flag.AT_BOUND.words, **AT_BOUND_PEN)
        for which, field in (("x", across), ("y", up)):
            getattr(ax, f"set_{which}label")(field.label.title)
            if is_logarithmic(view.study, field.name, field.values):
                set_logarithmic(ax, which, field.values)
        if np.isnan(up.values[panel]).all():
            say_empty(ax)
    if dots is not None:
        canvas.figure.colorbar(dots, ax=canvas.axes[0], label=others[0].label.title)
    canvas.notes += ["Pareto front of the designs that pass.", *statements(view.study)]
    canvas.notes += [f"{field.name} is not shown." for field in others[shaded:]]
    by_line = zip(view.captions(view.roles.lines), up.flags.swapaxes(0, 1), strict=True)
    canvas.notes += [
        f"{(flags == flag).sum()} of {flags.size} steps are {flag.words}"
        + (f" for {caption}." if caption else ".")
        for caption, flags in by_line
        for flag in flags_in(flags)
        if flag != Flag.AT_BOUND
    ]
    return canvas
