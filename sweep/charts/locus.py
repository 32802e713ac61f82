"""The root locus: each root's path through the complex plane as a parameter varies."""

import numpy as np
from matplotlib.axes import Axes

from sweep.charts.axes import axis_of
from sweep.charts.canvas import Canvas, Pen, new_canvas, say_empty
from sweep.charts.flags import flags_in, flags_of
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.view import View
from sweep.results.roots import closed_form_roots, complex_roots

_START: Pen = {"marker": "o", "markerfacecolor": "white"}
_END: Pen = {"marker": "s"}
_OPTIMUM: Pen = {"marker": "*", "markersize": 10, "linestyle": "none"}
_MARKER_SPACING = 0.15  # of the panel's diagonal


def draw(view: View) -> Canvas:
    roots = view.grid(complex_roots(view.data))[..., 0]
    closed_form = None
    if "zeta_asymptotic" in view.data:
        closed_form = view.grid(closed_form_roots(view.data, view.study))[..., 0]

    canvas = new_canvas(view)
    pens = canvas.line_pens(view)
    if closed_form is not None:
        canvas.add_exact_to_legend(view)
    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            _draw_path(canvas, ax, view, roots[panel, line], pen)
            if closed_form is not None:
                _draw_closed_form(canvas, ax, closed_form[panel, line], pen)
        ax.set(xlabel="Re z/π, with z = βL", ylabel="Im z/π")
        ax.locator_params(nbins=5)
        if np.isnan(roots[panel]).all():
            say_empty(ax)

    flags = view.grid(flags_of(view.data, "status"))
    for flag in flags_in(flags):
        canvas.add_note(f"{(flags == flag).sum():,} of {flags.size:,} points are {flag.words}.")
    return canvas


def _draw_path(canvas: Canvas, ax: Axes, view: View, roots: np.ndarray, pen: Pen) -> None:
    """Draw one root's path, and mark its two ends and its greatest damping."""
    x = axis_of(view, view.roles.x)
    breaks = np.ones(len(roots) - 1, bool)
    if x.continuous:
        breaks = jumps(roots.imag, roots.real, x.spaced)
    real, imaginary = roots.real / np.pi, roots.imag / np.pi

    path_pen: Pen = {"marker": "o", "markersize": 2} | pen
    if canvas.style.mono:
        path_pen["markevery"] = _MARKER_SPACING
    ax.plot(with_breaks(real, breaks), with_breaks(imaginary, breaks), gid="curve", **path_pen)

    if x.continuous:
        captions = view.captions(view.roles.x)
        for step, marker in ((0, _START), (-1, _END)):
            ax.plot(real[step], imaginary[step], color=pen["color"], **marker)
            canvas.add_line_to_legend(captions[step], linestyle="none", **marker)
    top = peak_of(roots.imag / np.abs(roots), breaks, x.spaced)
    if top is not None:
        ax.plot(real[top], imaginary[top], color=pen["color"], **_OPTIMUM)
        canvas.add_line_to_legend("optimum", **_OPTIMUM)


def _draw_closed_form(canvas: Canvas, ax: Axes, roots: np.ndarray, pen: Pen) -> None:
    dashed = canvas.closed_form_pen()
    ax.plot(roots.real / np.pi, roots.imag / np.pi, color=pen["color"], gid="asymptotic", **dashed)
    canvas.add_line_to_legend("asymptotic", **dashed)
