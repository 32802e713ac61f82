"""Designs that once passed falsely. The right values come from an independent spectral solver."""

import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep import Verdict
from sweep.design import worst_case
from tests.hunt import oracle
from tests.hunt.study import Damper, Modes, Study
from tests.oracles import elements

FAULTS = Path(__file__).parent / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def config_of(name):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text("utf-8"))


def row_of(config):
    cube = sweep.run(config_of(config) if isinstance(config, str) else config)
    (row,) = sweep.designs(cube).to_dict("records")
    assert row["verdict"] == Verdict(cube.get("verdict_rounded", cube.verdict).item()).name.lower()
    assert row["independent_check"] == ("not checked" if row["verdict"] == "unknown" else "agrees")
    return row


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


def test_the_worst_case_inside_an_edge_is_named():
    row = row_of("six_tolerances")
    named = [value for name, value in row.items() if "_worst" in name]
    assert named == pytest.approx([3.84e6, 76.5, 4.65, 49, 6.49, 0.135], rel=1e-3)


def test_more_tolerances_never_hide_that_worst_case():
    config = config_of("six_tolerances")
    config["cable"]["diameter"] = 0.2
    config["design"]["tolerance"] |= {"length": "0.1 %", "damping": "1 %", "diameter": "1 %"}
    assert row_of(config)["least_zeta"] < 0.00241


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


def test_a_design_that_passes_only_before_rounding_says_so():
    """The best dashpot gives ζ = x/2, so 1% needs x = 0.02. The last step in bounds is 0.018."""
    damper = {"type": "viscous", "x": {"minimize": [0.006, 0.022], "step": 0.006}}
    damper["eta"] = {"optimize": [1, 100]}
    row = row_of({"modes": [1], "dampers": {"d": damper}, "design": {"zeta": 0.01}})
    assert (row["d_x"], row["verdict"], row["note"]) == (
        0.018,
        "fail",
        "passes only before rounding",
    )


def in_wind(c):
    return {
        "cable": {"length": 200, "tension": 5e6, "mass": 80, "diameter": 0.2, "inclination": 30},
        "dampers": {"d": {"type": "viscous", "x": 0.02, "c": c}},
        "wind": {"basic_speed": 26, "terrain": "III", "base_height": 10, "limit": 0.5},
        "sampling": {"num": 30},
        "design": {"reliability": 0.1, "modes": "worst"},
    }


def test_a_row_has_the_reliability_of_its_rounded_design():
    cube = sweep.run(in_wind({"optimize": [1e4, 1e6], "step": 5e5}))
    (row,), (given,) = (
        sweep.designs(c).to_dict("records") for c in (cube, sweep.run(in_wind(5e5)))
    )
    assert row["d_c [N*s/m]"] == 5e5
    for name in ("reliability_index", "peak_displacement [m]", "reliability_bound", "margin"):
        assert row[name] == pytest.approx(given[name], rel=1e-9)
    assert cube.reliability_index > 1.005 * row["reliability_index"]
    assert (row["independent_check"], "does not cover the wind" in row["note"]) == (
        "not checked",
        True,
    )


def test_an_export_refuses_wind_results_that_are_not_those_of_the_rounded_design(tmp_path):
    cube = sweep.run(in_wind({"optimize": [1e4, 1e6], "step": 5e5}))
    edited = cube.assign(reliability_index_rounded=cube.reliability_index)
    with pytest.raises(sweep.InputError, match="differ from the result of solving"):
        sweep.export(edited, tmp_path / "edited.csv")


def test_a_chart_of_a_search_says_that_its_values_are_not_rounded():
    damper = {"type": "viscous", "x": [0.01, 0.02], "eta": {"optimize": [1, 100], "step": 10}}
    cube = sweep.run({"modes": [1], "dampers": {"d": damper}, "design": {"zeta": 0.001}})

    def words(**options):
        texts = sweep.plot(cube, **options).findobj(lambda artist: hasattr(artist, "get_text"))
        return " ".join(" ".join(text.get_text() for text in texts).split())

    assert "not rounded" in words(variable="margin")
    assert "not rounded" not in words(variable="margin_rounded")


def test_the_chart_of_modes_takes_a_requirement_from_a_column(schedule):
    """The moved root of `gap` governs, under the second of two requirements."""
    config = config_of("gap") | {"cases": schedule("name,Need (%)\nA,0.7\n")}
    config["design"] = {"zeta": 0.001, "require": [{"zeta": {"column": "Need (%)"}}]}
    ax = sweep.plot(sweep.run(config), kind="modes").axes[0]
    (mark,) = [line for line in ax.lines if line.get_gid() == "governing"]
    assert mark.get_xydata()[0] == pytest.approx([6, 0.637], abs=1e-3)


def test_a_caution_looks_at_the_whole_of_the_tolerances():
    cable = {"length": 200, "tension": 5e6, "mass": 80, "amplitude": 0.2}
    damper = {"type": "friction", "x": 0.058, "force": 500, "amplitude": 0.02}
    config = {"modes": [1], "cable": cable, "dampers": {"d": damper}, "design": {"zeta": 1e-4}}
    assert "not calibrated" not in row_of(config)["note"]
    config["design"]["tolerance"] = {"d_x": 0.004}
    assert "not calibrated" in row_of(config)["note"]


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


def test_a_chart_of_the_rounded_margin_is_for_the_selected_modes():
    damper = {"type": "viscous", "x": [0.01, 0.02], "eta": {"choose": [15, 16]}}
    config = {"dampers": {"d": damper}, "design": {"zeta": 0.001, "modes": "worst"}}
    cube = sweep.run(config | {"modes": [1, 2, 3]})
    kappa = cube.d_eta_rounded.values * np.pi * cube.d_x.values
    in_mode_1 = 100 * (cube.d_x.values * kappa / (1 + kappa**2) / 0.001 - 1)
    for variable in ("margin_rounded", ["margin_rounded", "margin"]):
        axes = sweep.plot(cube, variable=variable, select={"mode": [1]}).axes[0]
        assert axes.lines[0].get_ydata() == pytest.approx(in_mode_1, rel=0.04)


def test_a_design_for_one_mode_has_the_same_least_damping_with_and_without_a_requirement():
    """The damper moves root number 5 into band 6, where the cube does not look for it."""
    config = config_of("gap") | {"modes": [5]}
    config["dampers"]["d"]["c"] = {"choose": ["120 kN*s/m"]}
    config["design"] = {"zeta": 1e-4}
    required = sweep.designs(sweep.run(config)).least_zeta.item()
    del config["design"]
    assert required == pytest.approx(0.00637, rel=2e-3)
    assert sweep.designs(sweep.run(config)).least_zeta.item() == pytest.approx(required)


STRING = {"length": 100, "tension": 2.4e6, "mass": 60}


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


def test_one_design_for_all_stays_does_not_pass_a_stay_with_no_mode_to_check(schedule):
    config = {"modes": {"between": [1.8, 2.2]}, "cable": {"tension": 2.4e6, "mass": 60}}
    config["dampers"] = {"d": {"type": "viscous", "distance": 2, "c": 1e5}}
    config["design"] = {"zeta": 0.005, "over": ["case"]}
    for length, verdict in ((70, "unknown"), (105, "pass")):  # Mode 2 has 2.86 or 1.90 Hz.
        cases = schedule(f"name,length [m]\nS1,100\nS2,{length}")
        assert row_of(config | {"cases": cases})["verdict"] == verdict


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


def test_a_friction_damper_has_at_least_the_stroke_that_its_damping_is_credited_for():
    damper = {"type": "friction", "distance": 2, "force": 3e3, "k": 5e5, "amplitude": 0.01}
    config = {"modes": [1, 2], "cable": STRING | {"amplitude": 0.02}, "dampers": {"d": damper}}
    row = row_of(config | {"design": {"zeta": 0.001, "limit": {"d_peak_force": 5e3}}})
    assert (row["verdict"], row["d_stroke [m]"]) == ("fail", 0.01)
    assert row["d_peak_force [N]"] == pytest.approx(3e3 + 5e5 * 0.01)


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


def test_the_force_of_a_tuned_inerter_is_at_least_the_kink_in_the_string():
    """6.809 kN is the tension times the jump in the slope of a taut string, in closed form."""
    damper = {"distance": 4, "inertance": 6600, "frequency": 1.04, "damping": 0.15}
    config = {"modes": [1], "dampers": {"d": damper | {"type": "tuned_inerter"}}}
    config["cable"] = {"length": 100, "tension": 3e6, "mass": 60, "amplitude": 0.1}
    row = row_of(config | {"design": {"limit": {"d_peak_force": 6500}}})
    assert row["verdict"] == "fail"
    assert row["d_peak_force [N]"] == pytest.approx(6809, rel=2e-4)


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


def test_the_peak_of_a_shape_beside_a_stiff_cables_damper_is_found():
    cable = {"length": 139.0446, "tension": 2790146, "mass": 63.5075, "inclination": 30.8524}
    cable |= {"axial_stiffness": 1.88806e9, "bending_stiffness": 137839, "end_stiffness": 4063849}
    damper = {"distance": 1.43723, "support_stiffness": 3.42105e7, "c": 299003, "inertance": 35183}
    config = {"modes": [1, 2], "cable": cable | {"amplitude": 0.1}, "design": {"zeta": 1e-4}}
    row = row_of(config | {"dampers": {"d": damper | {"type": "inertial", "end": "upper"}}})

    stay = config["cable"] | {f"d_{key}": value for key, value in damper.items()}
    found = oracle.judge(Study((Damper("d", "inertial", "upper"),), Modes((1, 2)), ()), stay, True)
    assert row["d_stroke [m]"] == pytest.approx(1 / found.scores["d_stroke"], rel=1e-3)


def test_a_bare_frequency_that_turns_round_just_inside_a_range_is_found():
    """A Ritz model gives mode 1 a bare frequency of 0.32989 Hz, and 0.436 %, at 2910 kN."""
    cable = {"length": 355.1, "tension": 3.19e6, "mass": 80, "inclination": 20}
    config = {"modes": [2, {"between": [0.2, 0.33]}], "cable": cable | {"axial_stiffness": 2.249e9}}
    config["dampers"] = {"d": {"type": "viscous", "distance": 7.1, "c": 1.09e5}}
    row = row_of(config | {"design": {"zeta": 0.008, "tolerance": {"tension": 7.3e5}}})
    assert row["verdict"] == "fail" and row["least_zeta"] < 0.00436


@pytest.mark.parametrize(
    ("modes", "spring", "inside"),
    [(Modes((1,), ((2.7, 2.9),)), 294000, 28.7), (Modes((4,)), 432816, 30.7)],
    ids=["a range", "a band"],
)
def test_a_root_that_turns_round_just_inside_the_checked_modes_is_found(modes, spring, inside):
    """Root 3 is highest at the distance `inside`. It is checked for less than 1 m around it."""
    cable = {"length": 150, "tension": 3.92e6, "mass": 70, "amplitude": 0.1}
    damper = {"type": "viscous", "distance": 30.2, "c": 19800, "k": spring}
    asked = [*modes.numbers, *({"between": list(ends)} for ends in modes.ranges)]
    design = {"limit": {"d_peak_force": 3e4}, "tolerance": {"d_distance": 4}}
    row = row_of({"modes": asked, "cable": cable, "dampers": {"d": damper}, "design": design})

    stay = cable | {"inclination": 0, "d_distance": inside, "d_c": 19800, "d_k": spring}
    found = oracle.judge(Study((Damper("d", "viscous"),), modes, ()), stay, fine=True)
    assert row["d_peak_force [N]"] >= 0.999 / found.scores["d_peak_force"] > 3e4


def test_no_stroke_on_a_rigid_support_is_greater_than_the_cables_amplitude():
    """Here a root's shape has its peak just beside the damper, where the search can overshoot."""
    cable = {"length": 127.13, "tension": 4.25e6, "mass": 77.344, "amplitude": 0.1}
    damper = {"type": "viscous", "distance": 8.24, "c": {"linear": [9e3, 4e4], "num": 400}}
    config = {"modes": [7, 8, 9], "dampers": {"d": damper}, "design": {"limit": {"d_stroke": 1}}}
    stiff = {"ends": "pinned", "bending_stiffness": {"log": [1e5, 1e6], "num": 10}}
    margins = sweep.run(config | {"cable": cable | stiff}).margin
    assert 0.095 < 1 / (1 + margins.min(skipna=False)) < 0.10001
