"""A table or a chart never gives the results of the exact design for the rounded one."""

import numpy as np
import pytest

import sweep
from tests.design.one_design import row_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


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


def test_a_chart_of_the_rounded_margin_is_for_the_selected_modes():
    damper = {"type": "viscous", "x": [0.01, 0.02], "eta": {"choose": [15, 16]}}
    config = {"dampers": {"d": damper}, "design": {"zeta": 0.001, "modes": "worst"}}
    cube = sweep.run(config | {"modes": [1, 2, 3]})
    kappa = cube.d_eta_rounded.values * np.pi * cube.d_x.values
    in_mode_1 = 100 * (cube.d_x.values * kappa / (1 + kappa**2) / 0.001 - 1)
    for variable in ("margin_rounded", ["margin_rounded", "margin"]):
        axes = sweep.plot(cube, variable=variable, select={"mode": [1]}).axes[0]
        assert axes.lines[0].get_ydata() == pytest.approx(in_mode_1, rel=0.04)
