"""Damping against the cable's amplitude, and the amplitudes at which a design passes."""

import json

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sweep.charts.axes import Axis
from sweep.charts.canvas import Canvas
from sweep.charts.view import View
from sweep.status import Verdict
from sweep.study.model import Study
from sweep.study.variables import ROUNDED, is_judgement

_GREEN = "#009E73"


def by_amplitude(data: xr.Dataset, study: Study) -> xr.Dataset:
    """Designs that serve a range of amplitudes, as a copy for each amplitude, yet to be judged."""
    settings = json.loads(data.attrs["study"])
    settings["design"]["over"].remove("amplitude")
    stale = [name for name in data if is_judgement(name) or str(name).endswith(ROUNDED)]
    chosen = [name for name in (*study.free, "design_status") if name in data]
    steps, size = data["amplitude"], data.sizes["amplitude"]
    copies = {n: data[n].expand_dims(amplitude=steps).assign_attrs(serves=size) for n in chosen}
    return data.drop_vars(stale).assign(copies).assign_attrs(study=json.dumps(settings))


def mark_passes(canvas: Canvas, ax: Axes, view: View, x: Axis, panel: int) -> None:
    """Shade where every line passes. Nothing is claimed beyond the last step that does."""
    passes = (view.grid(view.data["verdict"])[panel] == Verdict.PASS).all(axis=(0, 2))
    edges = np.flatnonzero(np.diff(np.r_[0, passes, 0])).reshape(-1, 2)
    edges[:, 1] -= 1
    for first, last in x.places[edges]:
        ax.axvspan(first, last, color=_GREEN, alpha=0.14, lw=3 * (first == last), gid="passes")
    words = "passes" if view.plan.second is None else "every line passes"
    if edges.size:
        canvas.legend.setdefault(words, Patch(color=_GREEN, alpha=0.14, linewidth=0))
    of, steps = view.label("amplitude"), view.data["amplitude"].values
    spans = [f"from {of.number(a, 3)} to {of.text(b, 3)}" for a, b in steps[edges]]
    title = ax.get_title() and f"{ax.get_title()}: "
    subject = "The design passes" if view.plan.second is None else "Every line passes"
    note = f"{title}{subject} {' and '.join(spans) or 'at none of these amplitudes'}."
    canvas.notes += [note] * (note not in canvas.notes)
