"""The values between a stay's inputs and its damping, which a checker can work out by hand."""

from dataclasses import replace

import numpy as np

from sweep.design.bands import solver_of
from sweep.physics.quantities import CABLE, DAMPER, SCALES, made_of
from sweep.physics.scaling import cable_of, plain_values, system_of
from sweep.physics.stay import Values, frequency_scale
from sweep.physics.system import Cable, System
from sweep.report.columns import own_label, with_owner
from sweep.study.labels import Label
from sweep.study.linearising import credited_range, credited_share
from sweep.study.model import Study

CLOSED_FORM_REACH = 0.25
"""The closed form is given for mode n only if n·x/L is below this, from the nearer end."""


def derived_values(study: Study, values: Values) -> list[tuple[Label, np.ndarray]]:
    """What follows from these parameters, apart from what the study gives itself."""
    given = study.given
    found = [(own_label(study, name), values[name]) for name in CABLE if name in made_of(given)]
    with np.errstate(all="ignore"):
        if given >= set(SCALES):
            first = np.pi * frequency_scale(values)
            found.append((Label("Taut-string frequency", "f₁", "Hz"), first))
        for key, value in plain_values(CABLE, values).items():
            if key == "sag" and key not in given:
                found.append((own_label(study, key), cable_of(study.layout, values).sag))
            elif key not in given:
                found.append((own_label(study, key), value))
        for mount in study.layout.mounts:
            for key, value in plain_values(DAMPER, values, f"{mount.name}_").items():
                if key in DAMPER and f"{mount.name}_{key}" not in given:
                    label = Label(DAMPER[key].words, DAMPER[key].symbol)
                    found.append((with_owner(study, label, mount.name), value))
    least_share, _ = credited_range(study)
    if least_share < 1:
        found.append((Label("Credited share", "ψ"), credited_share(study, values)))
    shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
    return [(label, np.broadcast_to(value, shape)) for label, value in found]


def has_closed_form(study: Study) -> bool:
    devices = [mount.device for mount in study.layout.mounts]
    return bool(devices) and all(d.closed_form and not d.has("slip") for d in devices)


def taut_string_zeta(study: Study, values: Values, mode: np.ndarray) -> np.ndarray:
    """The closed form's damping ratio for the same dampers on a taut string, where it holds."""
    from sweep.solve.problem import Problem

    with np.errstate(all="ignore"):
        dampers = system_of(study.layout, values).dampers
    solver = replace(solver_of(study), method="asymptotic")
    zeta = solver.solve(Problem(System(Cable(), dampers), 1.0 * mode)).zeta
    farthest = np.max([np.minimum(damper.x, 1 - damper.x) for damper in dampers], axis=0)
    return np.where(mode * farthest < CLOSED_FORM_REACH, zeta, np.nan)
