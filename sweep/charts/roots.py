"""Root loci and mode shapes. JAX is imported only for what the cube does not hold."""

from typing import Any

import numpy as np

from sweep.charts.axes import axis_of
from sweep.charts.canvas import Canvas, new_canvas, say_empty
from sweep.charts.flags import Flag, flags_in, flags_of
from sweep.charts.jumps import jumps, peak_of, with_breaks
from sweep.charts.view import View
from sweep.physics.bare import bare_root
from sweep.physics.scaling import system_of
from sweep.results import assess

_DAMPER: dict[str, Any] = {"marker": "^", "markersize": 7, "linestyle": "none"}


def _roots(view: View) -> tuple[np.ndarray, np.ndarray]:
    """z and its flags, by panel, line and x."""
    real, zeta = (view.grid(view.data[name])[..., 0] for name in ("wavenumber", "zeta"))
    flags = view.grid(flags_of(view.data, "status"))[..., 0]
    return real + 1j * (real * zeta / np.sqrt(1 - zeta**2)), flags


def _inputs(view: View) -> dict[str, np.ndarray]:
    known = assess.inputs_of(view.data, view.study)
    return {name: view.grid(value)[..., 0] for name, value in known.items()}


def _estimates(view: View) -> np.ndarray:
    """The closed form's z, of which a cube holds only the damping."""
    import jax

    from sweep.physics.asymptotic import asymptotic_root

    system = system_of(view.study.layout, _inputs(view))
    bare = bare_root(system.cable, view.grid(view.data["mode"])[..., 0])
    with jax.enable_x64(True):
        return np.asarray(jax.jit(lambda *given: asymptotic_root(*given).pack())(system, bare))


def draw_locus(view: View) -> Canvas:
    (roots, flags), x = _roots(view), axis_of(view, view.roles.x)
    estimates = _estimates(view) if "zeta_asymptotic" in view.data else None
    canvas = new_canvas(view, 1)
    pens, dashes = canvas.line_pens(view), ":" if view.style.mono else "--"
    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            colour = pen["color"]
            z = roots[panel, line]
            breaks = jumps(z.imag, z.real, x.spaced) | (not x.continuous)
            path = with_breaks(z.real / np.pi, breaks), with_breaks(z.imag / np.pi, breaks)
            every = {"markevery": 0.15} if view.style.mono else {}
            style: dict[str, Any] = {"marker": "o", "markersize": 2, **pen, **every}
            ax.plot(*path, gid="curve", **style)
            marks = (
                {0: {"marker": "o", "mfc": "white"}, -1: {"marker": "s"}} if x.continuous else {}
            )
            for step, mark in marks.items():
                ax.plot(z[step].real / np.pi, z[step].imag / np.pi, color=colour, **mark)  # type: ignore[arg-type]
                canvas.add_line_to_legend(
                    view.captions(view.roles.x)[step], linestyle="none", **mark
                )
            if (top := peak_of(z.imag / np.abs(z), breaks)) is not None:
                ax.plot(z[top].real / np.pi, z[top].imag / np.pi, "*", color=colour, ms=10)
                canvas.add_line_to_legend("optimum", marker="*", markersize=10, linestyle="none")
            if estimates is not None:
                near = estimates[panel, line] / np.pi
                ax.plot(near.real, near.imag, dashes, color=colour, lw=1.1, gid="asymptotic")
                canvas.add_line_to_legend("asymptotic", linestyle=dashes, linewidth=1.1)
        ax.set(xlabel="Re z/π, with z = βL", ylabel="Im z/π")
        ax.locator_params(nbins=5)
        if np.isnan(roots[panel]).all():
            say_empty(ax)
    canvas.notes += [
        f"{(flags == flag).sum():,} of {flags.size:,} points are {flag.words}."
        for flag in flags_in(flags)
    ]
    return canvas


def draw_shapes(view: View) -> Canvas:
    import jax

    from sweep.kernels.modal import Solver
    from sweep.solve.api import mode_shape

    (roots, flags), known = _roots(view), _inputs(view)
    canvas = new_canvas(view, 1)
    pens, captions = canvas.line_pens(view), view.captions(view.roles.lines)
    modes = view.grid(view.data["mode"])[..., 0].astype(float)
    count = max(400, 16 * int(view.data["mode"].max()))
    for panel, ax in enumerate(canvas.axes[0]):
        for line, pen in enumerate(pens):
            colour = pen["color"]
            at = panel, line, 0
            if flags[at] > Flag.AT_BOUND:
                where = ", ".join(filter(None, (ax.get_title(), captions[line]))) or "The mode"
                canvas.notes.append(f"{where}: {Flag(flags[at]).words}.")
                continue
            values = {name: a[at] for name, a in known.items()}
            system = Solver(view.study.layout).linear_system(values, modes[at][None])
            system = jax.tree.map(np.squeeze, system)
            dampers = [float(damper.x) for damper in system.dampers]
            places = np.sort(np.r_[np.linspace(0, 1, count), dampers])
            with jax.enable_x64(True):
                shape = np.asarray(mode_shape(system.dampers, roots[at], places, system.cable))
            shape = shape * np.sign(shape.real[np.argmax(np.abs(shape.real) > 0.5)])
            ax.plot(places, shape.real, markevery=0.15, gid="curve", **pen)
            ax.plot(places, shape.imag, ":", color=colour, linewidth=1.2, gid="imaginary")
            ax.plot(dampers, np.interp(dampers, places, shape.real), color=colour, **_DAMPER)
        ax.set(xlabel="Position x/L, from the lower end", ylabel="Displacement v/|v|max")
        ax.set(xlim=(0, 1), ylim=(-1.08, 1.08))
        if np.isnan(roots[panel]).all():
            say_empty(ax)
    canvas.add_line_to_legend("real part")
    canvas.add_line_to_legend("imaginary part", linestyle=":")
    if view.study.layout.mounts:
        canvas.add_line_to_legend("damper", **_DAMPER)
    return canvas
