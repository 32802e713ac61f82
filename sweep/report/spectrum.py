"""The chart of each checked mode's damping against its frequency, with what is required."""

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.charts.canvas import Chart
from sweep.charts.style import BLUE, INK, VERMILION
from sweep.report.calculation import Calculation, swept_dims
from sweep.report.columns import measure_label
from sweep.study.requirements import on_damping

_MOST_LINES = 6
"""With more designs, the modes are dots of one colour."""
_MARKERS = "osD^vP"
_HEADROOM = 1.2


def damping_chart(calculation: Calculation) -> tuple[Figure, str] | None:
    """The chart and its caption, or None if there is nothing to draw."""
    study, results = calculation.study, calculation.modes.results
    points = np.count_nonzero(~np.isnan(results["total_zeta"]))
    is_lone_dot = points == 1 and not on_damping(study)
    if study.per_mode or points == 0 or is_lone_dot:
        return None
    designs = np.arange(calculation.count)
    caption = "The damping of every checked mode"
    if swept_dims(study) and calculation.count > _MOST_LINES:
        designs = calculation.worst_first[[0, -1]]
        caption += " of the worst and the best design"
    if study.design.tolerances or study.variant_dims or study.checks_sideways:
        caption += ", each in its own worst case"

    keys = list(dict.fromkeys(requirement.key for requirement in on_damping(study)))
    figure = Chart((7.2, 2.6), layout="constrained")
    entries: dict[str, Artist] = {}
    for place, key in enumerate(keys if keys else ["zeta"], 1):
        ax = figure.add_subplot(1, max(len(keys), 1), place)
        _draw_measure(ax, calculation, designs, key)
        entries |= {str(line.get_label()): line for line in ax.lines}
    figure.legend(entries.values(), entries.keys(), loc="outside right center")
    return figure, f"{caption}."


def _draw_measure(ax: Axes, calculation: Calculation, designs: np.ndarray, key: str) -> None:
    modes, label = calculation.modes, measure_label(key)
    has_hertz = "bare_frequency" in modes.results
    x = modes.results["frequency" if has_hertz else "mode"]
    y = modes.results["total_zeta" if key == "zeta" else key] * label.scale
    required = modes.required(key) * label.scale
    shown = np.isin(modes.rows.design, designs)

    if designs.size <= _MOST_LINES:
        for design, marker in zip(designs, _MARKERS, strict=False):
            own = np.flatnonzero(modes.rows.design == design)
            own = own[np.argsort(x[own])]
            name = calculation.short_names[design]
            ax.plot(x[own], y[own], marker=marker, markersize=4.5, linewidth=0.6, label=name)
    else:
        ax.plot(x[shown], y[shown], "o", color=BLUE, markersize=3, alpha=0.6, label="a mode")
    short = shown & (modes.results["margin"] < 0) & (y < required)
    if short.any():
        ax.plot(x[short], y[short], "x", color=VERMILION, markersize=8, label="too low")

    levels = np.unique(required[shown])
    if levels.size == 1 and not np.isnan(levels[0]):
        ax.axhline(levels[0], color=INK, linestyle="-.", linewidth=1.1, label="required")
    elif not np.isnan(levels).all():
        ax.plot(
            x[shown], required[shown], "_", color=INK, markersize=11, label="required of that mode"
        )

    highest = np.fmax.reduce(np.concatenate([y[shown], required[shown]]), initial=1e-6)
    ax.set(ylim=(0, _HEADROOM * highest), ylabel=label.title)
    ax.set_xlabel("Frequency f [Hz]" if has_hertz else "Mode n")
    if has_hertz:
        ax.set_xlim(0, 1.08 * np.fmax.reduce(x[shown], initial=1e-6))
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
