"""Each damper's stroke and peak force, at the cable's amplitude."""

import numpy as np

from sweep.kernels.modal import Solver
from sweep.physics.devices import Part, following, slider
from sweep.physics.sliders import peak_force
from sweep.physics.stay import Values
from sweep.solve.amplitude.iteration import AmplitudeSolution
from sweep.solve.amplitude.unknowns import STUCK
from sweep.solve.problem import Roots
from sweep.status import Status

_NODE = 1e-13
"""A damper whose stroke is below this share of the cable's amplitude is at a node."""


def strokes_and_forces(
    solver: Solver, values: Values, roots: Roots, solution: AmplitudeSolution
) -> dict[str, np.ndarray]:
    """Return the variables by name, in m and N, from the results of `Solver.amplitude_roots`."""
    system = solver.system(values)
    known = solver.layout.tie(values)
    amplitude = np.where(roots.status == Status.OK, known["amplitude"] / known["length"], np.nan)
    log_dashpots = dict(zip(following(system), solution.estimate.log_dashpots, strict=True))
    variables = {}
    for i, (mount, damper) in enumerate(zip(solver.layout.mounts, system.dampers, strict=True)):
        stroke = solution.strokes[i] * amplitude
        force = solution.forces[i] * amplitude
        part = slider(damper)
        if part is not None:
            at_rest = solution.strokes[i] < _NODE
            if i in log_dashpots:
                at_rest = at_rest | (log_dashpots[i] >= STUCK)
            moving_force = peak_force(part, roots.wavenumber, stroke)
            force = np.where(at_rest, _holding_force(part, force), moving_force)
            stroke = np.where(at_rest & ~np.isnan(amplitude), 0.0, stroke)
        variables[f"{mount.name}_stroke"] = stroke * known["length"]
        variables[f"{mount.name}_peak_force"] = force * known["tension"]
    return variables


def _holding_force(part: Part, force: np.ndarray) -> np.ndarray:
    """Return the force of a slider at rest. Friction cannot hold more than its slip force."""
    return np.where(part.exponent == 0, np.minimum(force, part.slip), force)
