"""The stroke and the force of one design, against closed forms and an independent solver."""

import numpy as np
import pytest

import sweep
from tests.design.one_design import STRING, config_of, row_of
from tests.hunt import oracle
from tests.hunt.study import Damper, Modes, Study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_heavily_damped_own_root_gives_no_stroke():
    """A mass that hardly loads the cable moves by r²/|1 − r² + 2iζr| of the cable's amplitude."""
    config = config_of("second_root")
    config["dampers"]["d"] |= {"mass": 1, "frequency": 0.8}
    r = np.sqrt(4.4e6 / 70) / 400 / 0.8
    expected = 0.1 * r**2 / abs(1 - r**2 + 2j * 0.085 * r)
    assert row_of(config)["d_stroke [m]"] == pytest.approx(expected, rel=2e-3)


def test_an_undamped_neighbour_does_not_excuse_a_root_s_force():
    config = config_of("moved_force")
    tiny = {"type": "tuned_mass", "x": 0.3, "mass": 1e-4, "frequency": 3.3, "damping": 1e-4}
    config["dampers"]["e"] = tiny
    assert sweep.run(config).d_peak_force_greatest == pytest.approx(42940, rel=1e-3)


def test_a_friction_damper_has_at_least_the_stroke_that_its_damping_is_credited_for():
    damper = {"type": "friction", "distance": 2, "force": 3e3, "k": 5e5, "amplitude": 0.01}
    config = {"modes": [1, 2], "cable": STRING | {"amplitude": 0.02}, "dampers": {"d": damper}}
    row = row_of(config | {"design": {"zeta": 0.001, "limit": {"d_peak_force": 5e3}}})
    assert (row["verdict"], row["d_stroke [m]"]) == ("fail", 0.01)
    assert row["d_peak_force [N]"] == pytest.approx(3e3 + 5e5 * 0.01)


def test_the_force_of_a_tuned_inerter_is_at_least_the_kink_in_the_string():
    """6.809 kN is the tension times the jump in the slope of a taut string, in closed form."""
    damper = {"distance": 4, "inertance": 6600, "frequency": 1.04, "damping": 0.15}
    config = {"modes": [1], "dampers": {"d": damper | {"type": "tuned_inerter"}}}
    config["cable"] = {"length": 100, "tension": 3e6, "mass": 60, "amplitude": 0.1}
    row = row_of(config | {"design": {"limit": {"d_peak_force": 6500}}})
    assert row["verdict"] == "fail"
    assert row["d_peak_force [N]"] == pytest.approx(6809, rel=2e-4)


def test_the_peak_of_a_shape_beside_a_stiff_cables_damper_is_found():
    cable = {"length": 139.0446, "tension": 2790146, "mass": 63.5075, "inclination": 30.8524}
    cable |= {"axial_stiffness": 1.88806e9, "bending_stiffness": 137839, "end_stiffness": 4063849}
    damper = {"distance": 1.43723, "support_stiffness": 3.42105e7, "c": 299003, "inertance": 35183}
    config = {"modes": [1, 2], "cable": cable | {"amplitude": 0.1}, "design": {"zeta": 1e-4}}
    row = row_of(config | {"dampers": {"d": damper | {"type": "inertial", "end": "upper"}}})

    stay = config["cable"] | {f"d_{key}": value for key, value in damper.items()}
    found = oracle.judge(Study((Damper("d", "inertial", "upper"),), Modes((1, 2)), ()), stay, True)
    assert row["d_stroke [m]"] == pytest.approx(1 / found.scores["d_stroke"], rel=1e-3)


def test_no_stroke_on_a_rigid_support_is_greater_than_the_cables_amplitude():
    """Here a root's shape has its peak just beside the damper, where the search can overshoot."""
    cable = {"length": 127.13, "tension": 4.25e6, "mass": 77.344, "amplitude": 0.1}
    damper = {"type": "viscous", "distance": 8.24, "c": {"linear": [9e3, 4e4], "num": 400}}
    config = {"modes": [7, 8, 9], "dampers": {"d": damper}, "design": {"limit": {"d_stroke": 1}}}
    stiff = {"ends": "pinned", "bending_stiffness": {"log": [1e5, 1e6], "num": 10}}
    margins = sweep.run(config | {"cable": cable | stiff}).margin
    assert 0.095 < 1 / (1 + margins.min(skipna=False)) < 0.10001
