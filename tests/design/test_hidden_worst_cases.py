"""Worst cases that are easy to miss within the tolerances: ridges, jumps and brief entries."""

from itertools import product

import numpy as np
import pytest

import sweep
from sweep import Verdict
from sweep.design import worst_case
from tests.design.one_design import STRING, config_of, row_of
from tests.hunt import oracle
from tests.hunt.study import Damper, Modes, Study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_worst_case_inside_an_edge_is_named():
    row = row_of("six_tolerances")
    named = [value for name, value in row.items() if "_worst" in name]
    assert named == pytest.approx([3.84e6, 76.5, 4.65, 49, 6.49, 0.135], rel=1e-3)


def test_more_tolerances_never_hide_that_worst_case():
    config = config_of("six_tolerances")
    config["cable"]["diameter"] = 0.2
    config["design"]["tolerance"] |= {"length": "0.1 %", "damping": "1 %", "diameter": "1 %"}
    assert row_of(config)["least_zeta"] < 0.00241


def test_a_caution_looks_at_the_whole_of_the_tolerances():
    cable = {"length": 200, "tension": 5e6, "mass": 80, "amplitude": 0.2}
    damper = {"type": "friction", "x": 0.058, "force": 500, "amplitude": 0.02}
    config = {"modes": [1], "cable": cable, "dampers": {"d": damper}, "design": {"zeta": 1e-4}}
    assert "not calibrated" not in row_of(config)["note"]
    config["design"]["tolerance"] = {"d_x": 0.004}
    assert "not calibrated" in row_of(config)["note"]


@pytest.mark.parametrize(
    ("modes", "distance", "mass", "frequency", "damping"),
    [
        ([2], 44.8, 57.4, 1.88, 0.0508),
        ([1, 2], 42.7, 113, 2.13, 0.106),
        ([1], 15, 280, 1.04, 0.177),
    ],
)
def test_the_force_of_a_tuned_mass_is_found_on_its_ridge(modes, distance, mass, frequency, damping):
    """The own root counts in full only on a narrow island or a curved strip of the tolerances."""
    damper = {"distance": distance, "mass": mass, "frequency": frequency, "damping": damping}
    config = {"modes": modes, "cable": STRING | {"amplitude": 0.1}}
    config["dampers"] = {"d": damper | {"type": "tuned_mass"}}
    tolerance = {"d_frequency": "10 %", "d_damping": "25 %"}
    row = row_of(config | {"design": {"zeta": 1e-5, "tolerance": tolerance}})

    study = Study((Damper("d", "tuned_mass"),), Modes(tuple(modes)), ())
    stay = (
        config["cable"] | {"inclination": 0} | {f"d_{key}": value for key, value in damper.items()}
    )
    grid = product(frequency * np.linspace(0.9, 1.1, 41), damping * np.linspace(0.75, 1.25, 7))
    found = [oracle.judge(study, stay | {"d_frequency": f, "d_damping": d}).scores for f, d in grid]
    for name, unit in (("d_stroke", "m"), ("d_peak_force", "N")):
        greatest = max(1 / scores[name] for scores in found)
        assert greatest * 0.999 < row[f"{name} [{unit}]"] < greatest * 1.1


def with_negative_spring(k, tolerance):
    damper = {"type": "viscous", "distance": 2, "c": 3e4, "k": k}
    design = {"zeta": 0.0075, "tolerance": {"d_k": tolerance}}
    return sweep.run({"modes": [1], "cable": STRING, "dampers": {"d": damper}, "design": design})


@pytest.mark.parametrize("tolerance", [["-30 %", "+5 %"], ["-5 %", "+30 %"]])
def test_an_uneven_percentage_of_a_negative_spring_covers_both_readings(tolerance):
    cube = with_negative_spring(-5e5, tolerance)
    assert (cube.verdict, cube.d_k_worst) == (Verdict.FAIL, pytest.approx(-3.5e5))
    assert "in both directions" in " ".join(sweep.designs(cube).attrs["checked"])


def test_a_design_that_a_tolerance_makes_unstable_says_so():
    """The cable can hold a spring down to −T/a − T/(L − a) = −1224 kN/m."""
    (row,) = sweep.designs(with_negative_spring(-1.2e6, "5 %")).to_dict("records")
    assert (row["verdict"], "unstable or impossible" in row["note"]) == ("fail", True)


def test_the_higher_of_two_peaks_of_the_stroke_is_found_inside_three_tolerances():
    damper = {"distance": 40.3, "mass": 151, "frequency": 3.17, "damping": 0.155}
    config = {"modes": [1, 2, 3], "cable": STRING | {"amplitude": 0.1}}
    config["dampers"] = {"d": damper | {"type": "tuned_mass"}}
    tolerance = {"d_frequency": "15 %", "d_damping": "30 %", "tension": "15 %"}
    row = row_of(config | {"design": {"zeta": 1e-5, "tolerance": tolerance}})

    stay = config["cable"] | {f"d_{key}": value for key, value in damper.items()}
    stay |= {"inclination": 0, "tension": 2.2048e6, "d_frequency": 2.8837, "d_damping": 0.17424}
    inside = oracle.judge(Study((Damper("d", "tuned_mass"),), Modes((1, 2, 3)), ()), stay)
    assert row["d_stroke [m]"] > 0.9995 / inside.scores["d_stroke"]


def test_a_peak_of_the_force_that_reaches_no_edge_of_the_tolerances_fails_the_design():
    damper = {"distance": 43.9, "mass": 44.1, "frequency": 1.96, "damping": 0.0481}
    config = {"modes": [1, 2, 3], "cable": STRING | {"amplitude": 0.1}}
    config["dampers"] = {"d": damper | {"type": "tuned_mass"}}
    tolerance = {"d_frequency": "15 %", "d_damping": "30 %", "tension": "15 %"}
    cube = sweep.run(config | {"design": {"limit": {"d_peak_force": 1e4}, "tolerance": tolerance}})

    stay = config["cable"] | {f"d_{key}": value for key, value in damper.items()}
    stay |= {"inclination": 0} | {name: cube[f"{name}_worst"].item() for name in tolerance}
    worst = oracle.judge(Study((Damper("d", "tuned_mass"),), Modes((1, 2, 3)), ()), stay)
    assert cube.verdict == Verdict.FAIL and 1 / worst.scores["d_peak_force"] > 1.09e4


STIFF_STAY = {"length": 85.032, "tension": 6.0487e6, "mass": 97.392, "inclination": 61.705}
STIFF_STAY |= {"axial_stiffness": 2.2343e9, "bending_stiffness": 251790, "end_stiffness": 1.1212e6}


@pytest.mark.parametrize("is_announced", [True, False])
def test_a_force_just_before_a_root_loses_its_amplitude_is_found(is_announced, monkeypatch):
    if not is_announced:
        monkeypatch.setattr(worst_case, "_signature", lambda found: 0 * found.unsolved)
    damper = {"distance": 1.4979, "c": 57428, "inertance": 1113.2, "k": 394070}
    config = {"modes": [7], "cable": STIFF_STAY | {"amplitude": 0.096411}}
    config["dampers"] = {"d": damper | {"type": "inertial"}}
    design = {"limit": {"d_peak_force": 4.9e5}, "tolerance": {"d_c": "17 %"}}
    row = row_of(config | {"design": design})

    stay = config["cable"] | {f"d_{key}": value for key, value in damper.items()} | {"d_c": 49800}
    inside = oracle.judge(Study((Damper("d", "inertial"),), Modes((7,)), ()), stay)
    assert row["verdict"] == "fail"
    assert row["d_peak_force [N]"] == pytest.approx(1 / inside.scores["d_peak_force"], rel=1e-3)


def test_a_bare_frequency_that_turns_round_just_inside_a_range_is_found():
    """A Ritz model gives mode 1 a bare frequency of 0.32989 Hz, and 0.436 %, at 2910 kN."""
    cable = {"length": 355.1, "tension": 3.19e6, "mass": 80, "inclination": 20}
    config = {"modes": [2, {"between": [0.2, 0.33]}], "cable": cable | {"axial_stiffness": 2.249e9}}
    config["dampers"] = {"d": {"type": "viscous", "distance": 7.1, "c": 1.09e5}}
    row = row_of(config | {"design": {"zeta": 0.008, "tolerance": {"tension": 7.3e5}}})
    assert row["verdict"] == "fail" and row["least_zeta"] < 0.00436


@pytest.mark.parametrize(
    ("modes", "spring", "distance", "tolerance", "inside"),
    [
        (Modes((1,), ((2.7, 2.9),)), 294000, 30.2, 4, 28.7),
        (Modes((4,)), 432816, 30.2, 4, 30.7),
        (Modes((4,)), 432816, 32.5, 3, 30.7),
    ],
    ids=["a range", "a band", "a band, with no greater force at an edge"],
)
def test_a_root_that_turns_round_just_inside_the_checked_modes_is_found(
    modes, spring, distance, tolerance, inside
):
    """Root 3 is highest at the distance `inside`. It is checked for less than 1 m around it."""
    cable = {"length": 150, "tension": 3.92e6, "mass": 70, "amplitude": 0.1}
    damper = {"type": "viscous", "distance": distance, "c": 19800, "k": spring}
    asked = [*modes.numbers, *({"between": list(ends)} for ends in modes.ranges)]
    design = {"limit": {"d_peak_force": 3e4}, "tolerance": {"d_distance": tolerance}}
    row = row_of({"modes": asked, "cable": cable, "dampers": {"d": damper}, "design": design})

    stay = cable | {"inclination": 0, "d_distance": inside, "d_c": 19800, "d_k": spring}
    found = oracle.judge(Study((Damper("d", "viscous"),), modes, ()), stay, fine=True)
    assert row["d_peak_force [N]"] >= 0.999 / found.scores["d_peak_force"] > 3e4
