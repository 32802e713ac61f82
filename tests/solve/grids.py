"""Seeded grids of geometries and device values, rich in zeros, coincidences and extremes."""

import numpy as np

from sweep import Status
from sweep.kernels.modal import Solver
from sweep.kernels.stages import run_stage, stage_kernel
from sweep.physics.scaling import Layout, Mount
from sweep.solve.stages import FULL_SEARCH, SERIES

KINDS = {"sag, one damper": (None, 1), "clamped, two": ("clamped", 2)}
MORE_KINDS = {"sag, two": (None, 2), "pinned, two": ("pinned", 2), "clamped, one": ("clamped", 1)}


def compared(kind, geometries, seed):
    """The points, those that it solves, and their largest errors in Re z (relative) and in ζ."""
    rng, (ends, count) = np.random.default_rng(seed), (KINDS | MORE_KINDS)[kind]
    down, across = (geometries, 1), (1, 200)

    def log(low, high, shape, zeros=0.08):
        values = np.exp(rng.uniform(np.log(low), np.log(high), shape))
        return values * (rng.random(shape) > zeros)

    def sometimes(usual, other, share=0.15):
        return np.where(rng.random(np.shape(usual)) < share, other, usual)

    def position():
        x = log(1e-4, 0.3, down, zeros=0.04)
        return sometimes(x, 1 - x, 0.3)

    values = {"sag": sometimes(log(1e-3, 1e4, down), 4 * np.pi**2, 0.03), "a_x": position()}
    values |= {"bending": log(1e-9, 0.1, down)} if ends else {}
    values["a_eta"] = sometimes(log(1e-2, 1e3, across), log(1e3, 1e12, across))
    values["a_k_bar"] = log(0.1, 1e4, across, 0.4) * sometimes(np.ones(across), -0.1, 0.05)
    values["a_ks_bar"] = log(1e-5, 1, across, 0.6)
    if count == 2:
        values["b_x"] = sometimes(position(), values["a_x"] * (1 - log(1e-9, 0.1, down, 0.5)))
        values["b_k_bar"] = sometimes(log(1, 1e4, across), log(1e4, 1e12, across))
        values["b_phi"] = log(0.01, 10, across)
    solver = Solver(Layout((Mount("a", "viscous"), Mount("b", "rubber"))[:count], ends))
    problem = solver.problem(values, np.rint(log(1, 30, down, 0)))
    found = run_stage(SERIES, problem)
    where = np.flatnonzero(found.status == Status.OK)
    full = stage_kernel(FULL_SEARCH)(problem, where)
    sure = full.status != Status.FAILED
    assert (full.status[sure] == Status.OK).all()
    assert sure.mean() > 0.999
    wavenumber, zeta = (part.ravel()[where][sure] for part in found[:2])
    errors = np.abs(wavenumber / full.wavenumber[sure] - 1), np.abs(zeta - full.zeta[sure])
    return found.status.size, where.size, *(error.max() for error in errors)
