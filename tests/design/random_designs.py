"""Seeded designs of one dashpot, on which the direct method is compared with the general search.

They are rich in dampers almost in one place, optima on a bound, supports, springs and high modes.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.evidence import evidence_of
from sweep.design.roots import Solved
from sweep.design.search import direct
from sweep.design.search.objective import least_scores
from sweep.design.search.optimize import general_search
from sweep.kernels.batch import Kernel
from sweep.kernels.modal import Solver
from sweep.physics.characteristic import characteristic
from sweep.solve.fusion import fused
from sweep.solve.newton import newton_step
from sweep.solve.problem import zeta_of
from sweep.study.load import load_study

CABLES = {
    "taut": {},
    "sag": {"sag": 1},
    "clamped": {"sag": 1, "bending": 1e-5, "ends": "clamped"},
    "pinned": {"sag": 1, "bending": 1e-5, "ends": "pinned"},
}
DASHPOT = {"type": "viscous", "x": 0.02, "k_bar": 1, "ks_bar": 0.01}
OTHERS = {
    "alone": None,
    "rubber": {"type": "rubber", "x": 0.01, "k_bar": 1, "phi": 1},
    "viscous": {"type": "viscous", "x": 0.01, "eta": 1},
}
GOALS = {
    "each": {"design": {"modes": "each"}, "modes": [1]},
    "worst": {"design": {"modes": "worst"}, "modes": [1, 2, 3, 4, 5]},
    "groups": {
        "design": {
            "modes": "worst",
            "efficiency": 0.8,
            "require": [{"modes": [1, 2], "log_decrement": 0.05}, {"modes": [9], "zeta": 0.003}],
        },
        "modes": [1],
    },
}
PER_GEOMETRY = 20


class Comparison(NamedTuple):
    designs: int
    answered: int
    """By the direct method."""
    on_bound: int
    shortfall: float
    """The most by which its objective is below the search's or a neighbour's, relatively."""
    error: float
    """The most by which the objective that it reports is wrong."""


def random_designs(cable, other, goal, count, seed, bounds=(0.5, 200)):
    rng = np.random.default_rng(seed)
    dampers = {"a": DASHPOT | {"eta": {"optimize": list(bounds)}}}
    if OTHERS[other]:
        dampers["b"] = OTHERS[other]
    study = load_study({"cable": CABLES[cable], "dampers": dampers, **GOALS[goal]})

    def draw(low, high, zeros=0.0, size=count):
        values = np.exp(rng.uniform(np.log(low), np.log(high), size))
        return np.where(rng.random(size) < zeros, 0, values)

    def sometimes(usual, other, share):
        return np.where(rng.random(usual.size) < share, other, usual)

    size = count // PER_GEOMETRY
    mode = np.rint(draw(1, 60, size=size))
    highest = {"each": mode, "worst": 5, "groups": 9}[goal]
    x = draw(0.01, 0.55, size=size) / (highest + 0.5)
    beside = x * (1 + rng.choice([-1, 1], size) * draw(1e-9, 0.1, 0.1, size))
    other_x = sometimes(x * draw(0.05, 2, size=size), beside, 0.25)
    geometry = {
        "sag": sometimes(draw(1e-3, 300, size=size), 4 * np.pi**2, 0.02),
        "bending": draw(1e-9, 1e-3, size=size),
        "a_x": x,
        "b_x": sometimes(other_x, 1 - other_x, 0.25),
        "mode": mode,
    }
    values = {name: value.repeat(PER_GEOMETRY) for name, value in geometry.items()}
    stiffness = 1 / values["a_x"]
    values |= {
        "a_k_bar": stiffness * draw(0.01, 30, 0.4) * sometimes(np.ones(count), -0.02, 0.03),
        "a_ks_bar": draw(1e-3, 10, 0.4) / stiffness,
        "b_k_bar": stiffness * draw(0.01, 300),
        "b_phi": draw(0.01, 5, 0.05),
        "b_eta": stiffness * draw(1e-3, 30) / values["mode"],
    }
    known = {name: values[name][:, None, None] for name in study.parameters if name in values}
    modes = values["mode"][:, None, None] if goal == "each" else study.coords["mode"][None, None]
    return Designs(study, known, modes.astype(float), count).for_search()


def compared(designs):
    found = direct.best_dashpots(designs)
    rows = np.flatnonzero(np.isfinite(found.score))
    answered, eta = designs.take(rows), found.values["a_eta"][rows]
    searched = general_search(answered).values["a_eta"]

    # The general search may use the same series. Values close beside ours would show its error.
    free = designs.study.free["a_eta"]
    beside = [(eta * (1 + step)).clip(free.low, free.high) for step in (-3e-8, -3e-9, 3e-9, 3e-8)]
    ours = exact_objective(answered, eta)
    theirs = np.max([exact_objective(answered, other) for other in (searched, *beside)], axis=0)
    return Comparison(
        designs=designs.count,
        answered=rows.size,
        on_bound=np.isin(eta, (free.low, free.high)).sum(),
        shortfall=(1 - ours / theirs).max(),
        error=np.abs(found.score[rows] - ours).max(),
    )


def exact_objective(designs, eta):
    """From F itself and not from its series, with one more Newton step than the solver takes."""
    study, designs = designs.study, designs.given({"a_eta": eta})
    mode = designs.mode if study.per_mode else designs.bands.numbers
    solver = Solver(study.layout)
    problem = solver.problem(designs.values, mode)
    roots = solver.solve(problem)
    zeta = Kernel(_polished, weight=2)((problem.system, roots))
    if study.per_mode:
        return zeta.ravel()
    known = Solved(mode, roots.wavenumber, zeta, roots.status)
    return least_scores(evidence_of(designs, known)).min(axis=-1)


def _polished(inputs):
    system, roots = inputs
    f = partial(characteristic, system)
    return fused(lambda: zeta_of(roots.z() - newton_step(f, roots.z())))
