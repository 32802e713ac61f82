"""What each damper has to bear at the cable's amplitude: its stroke and its peak force."""

import numpy as np

from sweep.kernels.modal import Solver
from sweep.physics.devices import following, slider
from sweep.physics.sliders import peak_force
from sweep.physics.stay import Values
from sweep.solve.amplitude.iteration import STUCK, AmplitudeSolution
from sweep.solve.problem import Roots
from sweep.status import Status


def strokes_and_forces(
    solver: Solver, values: Values, roots: Roots, found: AmplitudeSolution
) -> dict[str, np.ndarray]:
    """By the variables' names, in m and N, from `Solver.amplitude_roots`."""
    system, known = solver.system(values), solver.layout.tie(values)
    scale = np.where(roots.status == Status.OK, known["amplitude"] / known["length"], np.nan)
    logs, duty = dict(zip(following(system), found.estimate.log_dashpots, strict=True)), {}
    for i, (mount, damper) in enumerate(zip(solver.layout.mounts, system.dampers, strict=True)):
        stroke, force = found.strokes[i] * scale, found.forces[i] * scale
        if part := slider(damper):
            stuck = (logs.get(i, 0) >= STUCK) | (found.strokes[i] < 1e-13)  # or at a node
            held = np.where(part.exponent == 0, np.minimum(force, part.slip), force)
            force = np.where(stuck, held, peak_force(part, roots.wavenumber, stroke))
            stroke = np.where(stuck, 0 * scale, stroke)
        duty[f"{mount.name}_stroke"] = stroke * known["length"]
        duty[f"{mount.name}_peak_force"] = force * known["tension"]
    return duty
