"""With a GPU's settings, little is sent, little comes back and little is padding."""

import pytest

from sweep.study.load import load_study
from tests.kernels.traffic import traffic_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAMPERS = {
    "a": {
        "type": "rubber",
        "x": [0.004, 0.01],
        "k_bar": {"log": [10, 1000], "num": 45},
        "phi": 0.3,
    },
    "b": {"type": "viscous", "x": [0.02, 0.03], "eta": {"linear": [0.5, 50], "num": 501}},
}


@pytest.mark.parametrize("cable", [{}, {"sag": 1.2, "bending": 2e-5, "ends": "clamped"}])
@pytest.mark.parametrize(("variables", "stored"), [(["zeta"], 9), (["zeta", "wavenumber"], 17)])
def test_a_grid_sends_its_axes_and_brings_back_what_is_stored(cable, variables, stored):
    config = {"modes": {"to": 5}, "cable": cable, "dampers": DAMPERS}
    found = traffic_of(load_study(config | {"output": {"variables": variables}}))
    assert found.points == 450_900 and found.calls <= 20 and found.padding < 1.3
    assert found.up < 3 * found.points
    assert found.down == stored * sum(done for _, done, _ in found.requests)


def test_a_map_of_optima_sends_little_and_needs_no_general_search():
    dampers = {"b": DAMPERS["b"] | {"eta": {"optimize": [0.5, 50]}}}
    dampers["b"]["k_bar"] = {"log": [1, 100], "num": 2000}
    config = {"modes": {"to": 5}, "cable": {"sag": 0.5}, "dampers": dampers}
    found = traffic_of(load_study(config))
    assert found.points == 20_000 and found.calls <= 10 and found.padding < 1.5
    assert found.up < 100 * found.points and found.down < 50 * found.points
    assert len(found.programs) == 2  # the optimum, and the roots at it


def test_a_search_sends_few_calls_and_small_ones_stay_small():
    damper = {"type": "viscous", "x": {"minimize": [0.005, 0.04]}, "c": {"optimize": [5e3, 5e6]}}
    cable = {"length": {"linear": [60, 250], "num": 30}, "tension": 4e6, "mass": 70, "sag": 0.5}
    config = {"modes": {"to": 4}, "cable": cable, "dampers": {"d": damper}}
    found = traffic_of(load_study(config | {"design": {"modes": "worst", "zeta": 0.008}}))
    assert found.calls < 400 and found.up < 50e6
    assert all(done <= max(2 * asked, 4096 // weight) for asked, done, weight in found.requests)
