"""The stroke and the force of a friction damper that has an `amplitude` of its own."""

from collections.abc import Iterator

import numpy as np

from sweep.physics.devices import slider
from sweep.physics.scaling import Layout, system_of
from sweep.physics.sliders import peak_force
from sweep.physics.stay import Values


def at_given_strokes(
    layout: Layout, values: Values, wavenumber: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each such stroke in m and force in N, by name. The damping is credited for them."""
    for mount, damper in zip(layout.mounts, system_of(layout, values).dampers, strict=True):
        stroke, part = values.get(f"{mount.name}_amplitude"), slider(damper)
        if stroke is not None and part is not None:
            force = peak_force(part, wavenumber, stroke / values["length"])
            yield f"{mount.name}_stroke", stroke
            yield f"{mount.name}_peak_force", force * values["tension"]
