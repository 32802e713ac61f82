"""Mode shapes, as their real and imaginary parts along the cable."""

import numpy as np
from matplotlib.axes import Axes

from sweep.charts.canvas import Canvas, Pen, new_canvas, say_empty
from sweep.charts.flags import Flag, flags_of
from sweep.charts.view import View
from sweep.results.roots import SampledShape, shape_of

_DAMPER: Pen = {"marker": "^", "markersize": 7, "linestyle": "none"}
_MARKER_SPACING = 0.15  # of the panel's diagonal
_LEAST_POINTS = 400
_POINTS_PER_HALF_WAVE = 16


def draw(view: View) -> Canvas:
    flags = view.grid(flags_of(view.data, "status"))[:, :, 0, 0]
    points = max(_LEAST_POINTS, _POINTS_PER_HALF_WAVE * int(view.data["mode"].max()))
    captions = view.captions(view.roles.lines)

    canvas = new_canvas(view)
    pens = canvas.line_pens(view)
    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            flag = Flag(flags[panel, line])
            if flag.has_value:
                _draw_shape(ax, shape_of(view.line(panel, line), view.study, points), pen)
            else:
                names = [name for name in (ax.get_title(), captions[line]) if name]
                subject = ", ".join(names) if names else "The mode"
                canvas.add_note(f"{subject}: {flag.words}.")
        ax.set(xlabel="Position x/L, from the lower end", ylabel="Displacement v/|v|max")
        ax.set(xlim=(0, 1), ylim=(-1.08, 1.08))
        if not ax.lines:
            say_empty(ax)

    canvas.add_line_to_legend("real part")
    canvas.add_line_to_legend("imaginary part", linestyle=":")
    if view.study.layout.mounts:
        canvas.add_line_to_legend("damper", **_DAMPER)
    return canvas


def _draw_shape(ax: Axes, shape: SampledShape, pen: Pen) -> None:
    real, imaginary = shape.displacement.real, shape.displacement.imag
    ax.plot(shape.places, real, markevery=_MARKER_SPACING, gid="curve", **pen)
    ax.plot(shape.places, imaginary, ":", color=pen["color"], linewidth=1.2, gid="imaginary")
    at_dampers = np.interp(shape.damper_places, shape.places, real)
    ax.plot(shape.damper_places, at_dampers, color=pen["color"], **_DAMPER)
