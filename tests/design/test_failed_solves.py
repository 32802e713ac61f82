"""A root that is not known withholds a pass, wherever it is. It never hides a failure."""

import numpy as np
import pytest

import sweep
from sweep import Status, Verdict
from sweep.kernels import stroke_force
from sweep.kernels.modal import Solver

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CABLE = {"length": 100, "tension": 2.4e6, "mass": 60}


def study(design, cable=CABLE, modes=(1, 2), **damper):
    dampers = {"d": {"type": "viscous", "x": 0.02, "eta": 10} | damper}
    return {"modes": modes, "cable": cable, "dampers": dampers, "design": design}


def failing(roots, where):
    status = np.where(where, np.uint8(Status.FAILED), roots.status)
    return roots._replace(zeta=np.where(where, np.nan, roots.zeta), status=status)


@pytest.fixture
def fails_inside(monkeypatch):
    """Mode 2 is not solved for dashpots a little above the nominal one."""
    solve = Solver.solve

    def wrong(self, problem, where=None):
        eta = problem.system.dampers[0].values["eta"]
        return failing(solve(self, problem, where), (abs(eta - 10.5) < 0.2) & (problem.mode == 2))

    monkeypatch.setattr(Solver, "solve", wrong)


@pytest.mark.parametrize(("zeta", "verdict"), [(0.005, "unknown"), (0.0095, "fail")])
def test_a_failed_solve_inside_the_tolerances(fails_inside, zeta, verdict):
    """Mode 1 has about 0.86% at the lowest dashpot."""
    cube = sweep.run(study({"zeta": zeta, "tolerance": {"d_eta": "10 %"}}))
    assert (cube.status == Status.OK).all() and cube.verdict == Verdict[verdict.upper()]
    assert sweep.designs(cube).verdict.item() == verdict


def test_a_failed_mode_does_not_hide_a_failing_one(fails_inside):
    cube = sweep.run(study({"zeta": 0.0099}, eta=10.5))
    assert cube.status.values.tolist() == [Status.OK, Status.FAILED]
    assert cube.verdict == Verdict.FAIL and np.isnan(cube.least_zeta)


def test_a_stroke_that_is_not_known_does_not_meet_its_limit(monkeypatch):
    config = study({"limit": {"d_stroke": 1}}, CABLE | {"amplitude": 0.1})
    assert sweep.run(config).verdict == Verdict.PASS
    right = stroke_force.strokes_and_forces

    def wrong(solver, values, roots, solution):
        found = right(solver, values, roots, solution)
        return {name: np.where(roots.wavenumber > 5, np.nan, v) for name, v in found.items()}

    monkeypatch.setattr(stroke_force, "strokes_and_forces", wrong)
    assert sweep.run(config).verdict == Verdict.UNKNOWN


def test_a_list_that_cannot_be_completed_gives_no_pass(monkeypatch):
    """Mode 5 of this damper needs the numbers of the roots below it."""
    config = study({"zeta": 0.001}, modes=[5], x=0.12)
    assert sweep.run(config).verdict == Verdict.PASS
    every_root = Solver.every_root

    def wrong(self, problem, with_motion):
        roots, motion = every_root(self, problem, with_motion)
        return failing(roots, problem.mode == 3), motion

    monkeypatch.setattr(Solver, "every_root", wrong)
    assert sweep.run(config).verdict == Verdict.UNKNOWN


def test_a_root_too_deep_to_list_gives_no_pass_if_it_could_be_the_weakest(monkeypatch):
    config = study({"zeta": 0.001}, modes=[5], x=0.12)
    monkeypatch.setattr("sweep.design.root_list.LIST_DEPTH", 0.05)
    assert sweep.run(config).verdict == Verdict.UNKNOWN
