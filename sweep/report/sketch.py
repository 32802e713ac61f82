"""A picture of the problem: the stay, its dampers and their positions."""

import cmath
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.charts.canvas import Chart
from sweep.charts.fonts import fit_fonts
from sweep.charts.style import INK, Style
from sweep.physics.quantities import made_of
from sweep.physics.scaling import Mount, system_of
from sweep.physics.stay import Values
from sweep.report.columns import own_label
from sweep.study.labels import label_of
from sweep.study.model import Study
from sweep.study.names import clipped_apart

_BLUE = "#0072B2"
_GREY = "#aaaaaa"
_TOP = 0.72


@dataclass(frozen=True)
class _Stay:
    """The stay as it is drawn. Points are complex numbers, with the lower anchorage at 0."""

    top: complex
    """The upper anchorage. The chord has the length 1."""
    sag: float

    @property
    def across(self) -> complex:
        """The direction at right angles to the chord, towards the deck."""
        return -1j * self.top

    def point(self, x: Any) -> Any:
        """The point of the cable at this share of its length."""
        return x * self.top + 4 * self.sag * x * (1 - x) * self.across


def sketch(study: Study, values: Values, caption: str, unstated: Collection[str]) -> Figure:
    """Draw one design, whose `values` are single numbers. Distances near an end are enlarged.

    The `unstated` parameters have several values in the design, so theirs are not printed.
    """
    stated = {name: value for name, value in values.items() if name not in unstated}
    degrees = np.clip(values.get("inclination", 25), 8, 42)  # A steeper stay would not fit.
    stay = _Stay(cmath.rect(1, math.radians(degrees)), 0.025 if study.keys_for("sag") else 0)
    with matplotlib.rc_context(Style().settings()):
        figure = Chart((8, 3.4), layout="constrained")
        ax = figure.add_subplot(aspect="equal", xlim=(-0.1, 1.95), ylim=(-0.16, _TOP))
        ax.set_axis_off()
        _draw_bridge(ax, stay)
        ax.text(-0.08, _TOP, "\n".join(_cable_facts(study, stated, caption)), va="top")

        key = []
        dampers = system_of(study.layout, values).dampers
        for number, (mount, damper) in enumerate(zip(study.layout.mounts, dampers, strict=True), 1):
            x = float(damper.x)
            key += _key_lines(study, number, x, stated)
            if 0 <= x <= 1:
                _draw_damper(ax, stay, number, mount, x)
        size = "medium" if len(dampers) < 6 else "x-small"
        ax.text(1.1, _TOP, "\n".join(key) or "No damper", va="top", linespacing=1.5, size=size)
        note = "Not to scale. Each damper acts at right angles to the chord."
        ax.text(-0.08, -0.11, note, size="small", color="#555555")
        fit_fonts(figure)
    return figure


def _line(ax: Axes, *points: complex, color: str = INK, **style: Any) -> None:
    ax.plot(np.real(points), np.imag(points), color=color, **style)


def _draw_bridge(ax: Axes, stay: _Stay) -> None:
    """The deck, the pylon, the cable and its anchorages."""
    pylon_foot = stay.top.real + 0.012 - 0.012j
    _line(ax, -0.08 - 0.012j, stay.top.real + 0.08 - 0.012j, color=_GREY, lw=5)
    _line(ax, pylon_foot, stay.top + 0.012 + 0.04j, color=_GREY, lw=6)
    _line(ax, 0j, stay.top, color=_GREY, lw=0.7, ls="--")
    _line(ax, *stay.point(np.linspace(0, 1, 60)), lw=1.8)
    _line(ax, 0j, stay.top, marker="o", ls="none", ms=5)


def _draw_damper(ax: Axes, stay: _Stay, number: int, mount: Mount, x: float) -> None:
    enlarged_distance = np.interp(min(x, 1 - x), (0, 0.05, 0.5), (0.13, 0.36, 0.5))
    clamp = stay.point(enlarged_distance if x <= 0.5 else 1 - enlarged_distance)
    stands_on_deck = clamp.imag < 0.25 and not mount.device.hangs
    to_deck = (clamp.imag + 0.01) / -stay.across.imag
    foot = clamp + (to_deck if stands_on_deck else 0.07) * stay.across
    body = foot if mount.device.hangs else (clamp + foot) / 2
    _line(ax, clamp, foot, color=_BLUE, lw=1.4)
    half = 0.016 * stay.across
    _line(ax, body - half, body + half, color=_BLUE, lw=5.5, solid_capstyle="butt")
    # Every second number stands further out, so that those of neighbouring dampers do not overlap.
    tag = clamp - (0.045 if number % 2 else 0.085) * stay.across
    ax.text(tag.real, tag.imag, str(number), color=_BLUE, ha="center", va="center")


def _cable_facts(study: Study, values: Values, caption: str) -> list[str]:
    facts = [caption] if caption else []
    for name in ("length", "tension", "mass", "weight", "inclination"):
        if name in values and name not in made_of(study.given):
            facts.append(own_label(study, name).equals(float(values[name])))
    return facts


def _key_lines(study: Study, number: int, x: float, values: Values) -> list[str]:
    """A damper's name and type, and below them its position."""
    mount, place = study.layout.mounts[number - 1], "no position"
    if 0 <= x <= 1:
        share = 1 - x if mount.end == "upper" else x
        place = f"x/L = {share:.4g}"
        if "length" in values:
            label = label_of(study, f"{mount.name}_distance")
            place = f"{label.text(share * values['length'], 4)} ({place})"
        place += f" from the {mount.end} end"
    name = clipped_apart([other.name for other in study.layout.mounts], 24)[number - 1]
    indent = "\xa0" * 4
    return [f"{number}. {name}: {mount.kind.replace('_', ' ')}", indent + place]
