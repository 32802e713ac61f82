"""A picture of the problem: the stay, its dampers and their positions."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from sweep.charts.canvas import Chart
from sweep.charts.fonts import fit_fonts
from sweep.charts.style import INK, Style
from sweep.physics.scaling import system_of
from sweep.physics.stay import Values
from sweep.study.labels import clipped, label_of
from sweep.study.model import Study

_BLUE = "#0072B2"


def sketch(study: Study, values: Values, name: str) -> Figure:
    """For one design, whose `values` are single numbers. Distances near an end are enlarged."""
    angle = math.radians(min(max(values.get("inclination", 25), 8), 42))
    along, across = np.exp(1j * angle), np.exp(1j * (angle - math.pi / 2))
    bow = 0.1 * bool(study.keys_for("sag"))

    def point(x: Any) -> Any:
        return x * along + bow * x * (1 - x) * across

    with matplotlib.rc_context(Style().settings()):
        figure = Chart((8, 3.4), layout="constrained")
        ax = figure.add_subplot(aspect="equal", xlim=(-0.1, 1.95), ylim=(-0.16, 0.72))
        ax.set_axis_off()

        def line(*points: complex, **style: Any) -> None:
            style.setdefault("color", INK)
            ax.plot(np.real(points), np.imag(points), **style)

        line(-0.08 - 0.012j, along.real + 0.08 - 0.012j, color="#aaaaaa", lw=5)
        line(along.real + 0.012 - 0.012j, along + 0.012 + 0.04j, color="#aaaaaa", lw=6)
        line(*point(np.linspace(0, 1, 60)), lw=1.8)
        line(0j, along, marker="o", ls="none", ms=5)
        facts = [name] * bool(name) + [
            label_of(study, key).equals(float(values[key]))
            for key in ("length", "tension", "mass", "inclination")
            if key in values
        ]
        ax.text(-0.08, 0.72, "\n".join(clipped(fact, 50) for fact in facts), va="top")
        notes = []
        dampers = system_of(study.layout, values).dampers
        for number, (mount, damper) in enumerate(zip(study.layout.mounts, dampers, strict=True), 1):
            x = float(damper.x)
            share = 1 - x if mount.end == "upper" else x
            where = f"x/L = {share:.4g}"
            if "length" in values:
                where = f"{share * values['length']:.4g} m ({where})"
            place = f"{where} from the {mount.end} end" if 0 <= x <= 1 else "no position"
            notes.append(f"{number}. {clipped(mount.name, 24)}: {mount.kind.replace('_', ' ')}")
            notes.append("\xa0" * 4 + place)
            if 0 <= x <= 1:
                gap = math.sqrt(min(x, 1 - x) / 2)
                on = point(gap if x <= 0.5 else 1 - gap)
                grounded = on.imag < 0.25 and not mount.device.hangs
                foot = on.real - 0.01j if grounded else on + 0.07 * across
                line(on, foot, color=_BLUE, lw=1.4)
                line(foot if mount.device.hangs else (on + foot) / 2, marker="s", ms=6, color=_BLUE)
                tag = on - (0.045 + 0.04 * (number % 2 == 0)) * across
                ax.text(tag.real, tag.imag, str(number), color=_BLUE, ha="center", va="center")
        size = "medium" if len(dampers) < 6 else "x-small"
        ax.text(1.1, 0.72, "\n".join(notes) or "No damper", va="top", linespacing=1.5, size=size)
        note = "Not to scale: the sag, and distances near an end, are enlarged."
        ax.text(-0.08, -0.11, note, size="small", color="#555555")
        fit_fonts(figure)
    return figure
