"""Designs that once passed on the wrong roots, or outside the model.

The right values come from an independent spectral solver.
"""

import numpy as np
import pytest

import sweep
from tests.design.one_design import FAULTS, STRING, config_of, row_of
from tests.oracles import elements

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("name", "column", "value", "mode"),
    [
        ("gap", "least_zeta", 0.00637, 6),
        ("filled_band", "least_zeta", 0.01006, 12),
        ("six_tolerances", "least_zeta", 0.00241, 5),
        ("moved_force", "d_peak_force [N]", 42940, 8),
        ("second_root", "d_stroke [m]", 0.783, 1),
    ],
)
def test_the_root_that_was_missed_fails_the_design(name, column, value, mode):
    row = row_of(name)
    assert (row["verdict"], row["governing_mode"]) == ("fail", mode)
    assert row[column] == pytest.approx(value, rel=1e-3)


def test_a_root_that_dies_quickly_is_listed_although_its_band_is_absent():
    cube = sweep.run(config_of("deep_root"))
    assert cube.status.sel(mode=25) == sweep.Status.ABSENT
    row = sweep.mode_table(cube).set_index("mode").loc[25]
    assert [row.wavenumber, row.zeta, row.zeta_check] == pytest.approx(
        [77.491, 0.0437, 0.0437], 1e-3
    )


def test_a_sag_beyond_the_model_gives_no_verdict():
    row = row_of("deep_sag")
    assert row["verdict"] == "unknown" and row["note"].startswith("outside the model")


@pytest.mark.parametrize(("zeta", "verdict"), [(1e-4, "unknown"), (0.5, "fail")])
def test_so_does_one_that_only_a_tolerance_reaches(zeta, verdict):
    """The sag is L/8 at 450 kN. A failure where the model is valid still counts."""
    config = config_of("deep_sag") | {"modes": [1]}
    config["cable"]["tension"] = "480 kN"
    assert row_of(config)["verdict"] == "pass"
    config["design"] = {"zeta": zeta, "tolerance": {"tension": "10 %"}}
    row = row_of(config)
    assert row["verdict"] == verdict and "outside the model" in row["note"]


@pytest.mark.parametrize(("tolerance", "last"), [("10 %", 3), ("30 %", 4)])
def test_a_stay_has_designs_only_for_the_modes_that_can_be_in_its_range(tolerance, last):
    """The short stay's mode 4 has 3.55 Hz, and 2.97 Hz with 30% less tension."""
    config = config_of("each_mode") | {"cases": {"file": FAULTS / "each_mode.csv"}}
    config["design"]["tolerance"]["tension"] = tolerance
    table = sweep.designs(sweep.run(config))
    assert table["mode"][table.case == "short"].tolist() == list(range(1, last + 1))


@pytest.mark.parametrize("c", [38_460, 38_500])
def test_an_undamped_root_at_almost_the_same_frequency_is_checked(c):
    config = config_of("band_edge")
    config["dampers"]["d"]["c"] = c
    row = row_of(config)
    assert row["verdict"] == "fail" and row["least_zeta"] < 1e-5


def test_a_design_where_the_checked_roots_are_about_to_change_gets_a_caution():
    """From some dashpot on, the fourth root is above 4.45 Hz, where much more is required."""

    def fourth_root(eta):
        return elements.Model([{"type": "viscous", "x": 0.103, "eta": eta}]).roots()[3].real

    low, high = 2.0, 20.0
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if fourth_root(middle) < 4.45 * np.pi else (low, middle)
    config = config_of("gap") | {"modes": [1]}
    config["cable"]["length"] = [100, 110]  # Only the longer one has a bare mode in the range.
    config["design"] = {"zeta": 1e-3, "require": [{"modes": {"between": [4.45, 4.9]}, "zeta": 0.1}]}
    config["dampers"]["d"] |= {"distance": 10.3, "c": 12_000 * np.array([0.8, 0.99]) * low}
    table = sweep.designs(sweep.run(config), select={"length": 100})
    assert table.verdict.tolist() == ["pass", "pass"]
    assert ["an error of 2 % in d_c" in note for note in table.note] == [False, True]


def test_the_chart_of_modes_takes_a_requirement_from_a_column(schedule):
    """The moved root of `gap` governs, under the second of two requirements."""
    config = config_of("gap") | {"cases": schedule("name,Need (%)\nA,0.7\n")}
    config["design"] = {"zeta": 0.001, "require": [{"zeta": {"column": "Need (%)"}}]}
    ax = sweep.plot(sweep.run(config), kind="modes").axes[0]
    (mark,) = [line for line in ax.lines if line.get_gid() == "governing"]
    assert mark.get_xydata()[0] == pytest.approx([6, 0.637], abs=1e-3)


def one_design_for_each_mode(design):
    return {
        "modes": [1, 2, 3],
        "cable": {"length": "100 m", "tension": "2400 kN", "mass": "60 kg/m"},
        "dampers": {
            "d": {
                "type": "viscous",
                "distance": "4 m",
                "c": {"choose": ["190 kN*s/m", "200 kN*s/m"]},
            }
        },
        "design": design,
    }


def test_a_design_for_one_mode_meets_a_group_whose_range_its_root_has_entered():
    # The bare mode 2 is at 2 Hz. The damper raises it by about 4 %, into the range.
    group = {"modes": {"between": ["2.01 Hz", "3.5 Hz"]}, "zeta": "1.8 %"}
    cube = sweep.run(one_design_for_each_mode({"zeta": "0.5 %", "require": [group]}))
    table = sweep.designs(cube)
    assert table.verdict.tolist() == ["pass", "fail", "fail"]
    assert set(table.independent_check) == {"agrees"}
    kappa = 190e3 / np.sqrt(2400e3 * 60) * 2 * np.pi * 0.04
    assert table.margin[1] + 1 == pytest.approx(0.04 * kappa / (1 + kappa**2) / 0.018, rel=0.05)
    assert sweep.mode_table(cube).design_mode.tolist() == [1, 2, 3]


def test_a_design_for_one_mode_has_the_same_least_damping_with_and_without_a_requirement():
    """The damper moves root number 5 into band 6, where the cube does not look for it."""
    config = config_of("gap") | {"modes": [5]}
    config["dampers"]["d"]["c"] = {"choose": ["120 kN*s/m"]}
    config["design"] = {"zeta": 1e-4}
    required = sweep.designs(sweep.run(config)).least_zeta.item()
    del config["design"]
    assert required == pytest.approx(0.00637, rel=2e-3)
    assert sweep.designs(sweep.run(config)).least_zeta.item() == pytest.approx(required)


def test_one_design_for_all_stays_does_not_pass_a_stay_with_no_mode_to_check(schedule):
    config = {"modes": {"between": [1.8, 2.2]}, "cable": {"tension": 2.4e6, "mass": 60}}
    config["dampers"] = {"d": {"type": "viscous", "distance": 2, "c": 1e5}}
    config["design"] = {"zeta": 0.005, "over": ["case"]}
    for length, verdict in ((70, "unknown"), (105, "pass")):  # Mode 2 has 2.86 or 1.90 Hz.
        cases = schedule(f"name,length [m]\nS1,100\nS2,{length}")
        assert row_of(config | {"cases": cases})["verdict"] == verdict


def test_a_stay_with_no_mode_in_the_range_keeps_a_row_among_the_designs_for_each_mode(schedule):
    config = {"modes": {"between": [0.5, 3.2]}, "cable": {"tension": 2.4e6, "mass": 60}}
    config["cases"] = schedule("name,length [m]\nA,100\nB,25")  # Mode 1 has 1 or 4 Hz.
    config["dampers"] = {"d": {"type": "viscous", "distance": 2, "c": {"choose": [1e5, 2e5]}}}
    table = sweep.designs(sweep.run(config | {"design": {"zeta": 0.007}}))
    assert table.verdict.tolist() == ["pass", "pass", "pass", "unknown"]


def test_a_failing_design_is_listed_although_its_search_moved_its_mode_out_of_the_range():
    """Mode 3 has 2.74 Hz at the least tension, and 3.35 Hz at the greatest."""
    config = {"modes": {"below": 3}, "cable": STRING | {"tension": {"minimize": [2e6, 3e6]}}}
    config["dampers"] = {"d": {"type": "viscous", "distance": 2, "c": 2e5}}
    table = sweep.designs(sweep.run(config | {"design": {"zeta": 0.007}}))
    assert table.verdict.tolist()[:3] == ["pass", "pass", "fail"]
