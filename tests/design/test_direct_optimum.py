"""The direct method for one dashpot, against the general search and against closed forms."""

import numpy as np
import pytest

import sweep
from sweep.design.search import optimize
from sweep.status import DesignStatus
from tests.design.random_designs import compared, random_designs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("cable", "other", "goal"),
    [("taut", "viscous", "each"), ("taut", "viscous", "groups"), ("sag", "alone", "worst")],
)
def test_the_direct_optimum_is_never_below_the_general_search(cable, other, goal):
    found = compared(random_designs(cable, other, goal, count=600, seed=0))
    assert 0.5 * found.designs < found.answered < found.designs
    assert 0 < found.on_bound < found.answered
    assert found.shortfall < 1e-9
    assert found.error < 1e-9


@pytest.fixture
def no_general_search(monkeypatch):
    monkeypatch.setattr(optimize, "general_search", None)


def run(damper, modes, goal="each"):
    dampers = {"a": {"type": "viscous", **damper}}
    return sweep.run({"modes": modes, "dampers": dampers, "design": {"modes": goal}})


def test_a_dashpot_near_an_end_has_the_optimum_of_the_universal_curve(no_general_search):
    """As x → 0, the best η is 1/(nπx), and it gives ζ = x/2."""
    cube = run({"x": 1e-4, "eta": {"optimize": [0, 1e5]}}, [1, 2, 7])
    np.testing.assert_allclose(cube.a_eta, 1 / (cube.mode * np.pi * 1e-4), rtol=1e-3)
    np.testing.assert_allclose(cube.zeta, 0.5e-4, rtol=1e-3)


@pytest.mark.parametrize(("bounds", "value"), [([1, 5], 5), ([40, 90], 40)])
def test_a_peak_outside_the_bounds_gives_the_nearer_bound(bounds, value, no_general_search):
    cube = run({"x": 0.02, "eta": {"optimize": bounds}}, [1])
    assert (cube.a_eta.item(), cube.design_status.item()) == (value, DesignStatus.AT_BOUND)


def test_a_mode_that_the_method_cannot_follow_still_counts():
    """Mode 12 is beyond the fast path. It has too little damping at the best η for mode 1."""
    cube = run({"x": 0.04, "eta": {"optimize": [0.5, 50]}}, [1, 12], "worst")
    scan = run({"x": 0.04, "eta": {"log": [0.5, 50], "num": 500}}, [1, 12])
    assert cube.zeta.min() >= scan.zeta.min("mode", skipna=False).max()
    assert cube.a_eta < 0.5 / (np.pi * 0.04)
