"""Values that each stay has for itself, limits, steps, and what is refused."""

import numpy as np
import pytest

import sweep
from sweep import Verdict
from sweep.study.load import load_study
from tests.design.test_tolerances import TAUT, added, closed, study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAYS = """\
Stay,Length (m),Force min (kN),Force max (kN),Headroom (m),Required ζ (%),Spread (%),Plain
A,100,3000,4000,3,0.5,10,4
B,200,4000,6000,3,0.7,20,5
C,200,4000,6000,2.5,0.7,20,6
"""
RANGE = {"from": {"column": "Force min (kN)"}, "to": {"column": "Force max (kN)"}}


def bridge(schedule, damper, **design):
    return closed(damper, design, [1], {"mass": 72}, cases=schedule(STAYS))


def test_each_stay_has_its_own_requirement_headroom_and_tensions(schedule, command):
    damper = {
        "distance": {"minimize": [0.2, {"column": "Headroom (m)"}]},
        "c": {"optimize": [1e4, 2e6]},
    }
    tolerance = {"tension": RANGE, "d_c": {"column": "Spread (%)"}}
    config = bridge(schedule, damper, zeta={"column": "Required ζ (%)"}, tolerance=tolerance)
    cube = sweep.run(config, "c.zarr")
    np.testing.assert_array_equal(cube.tension, [3.5e6, 5e6, 5e6])
    s = np.sqrt(np.array([0.9 / 1.1 * (3 / 4) ** 0.5, 0.8 / 1.2 * (4 / 6) ** 0.5]))
    needed = np.array([0.005 * 100, 0.007 * 200]) * (1 + s * s) / s
    np.testing.assert_allclose(cube.d_distance[:2], needed, rtol=3e-4)
    table = sweep.designs("c.zarr")
    assert table.verdict.tolist() == ["pass", "pass", "fail"] and table["d_distance [m]"][2] == 2.5
    assert "each stay's own value (0.5 % to 0.7 %)" in table.attrs["checked"][0]
    assert "Of 3 stays, 2 pass and 1 fails." in command("report", "c.zarr", "-o", "a.html")
    command("plot", "c.zarr", "-o", "a.png", "--kind", "modes")


def test_the_bounds_of_optimize_may_differ_by_stay(schedule):
    damper = {"distance": {"optimize": [0.2, {"column": "Headroom (m)"}]}, "c": 1e5}
    cube = sweep.run(bridge(schedule, damper, tolerance={"tension": RANGE}))
    assert cube.d_distance.values.tolist() == [3, 3, 2.5]
    assert (cube.design_status == 2).all()


def test_one_design_for_all_stays_names_the_stay_that_governs(schedule):
    damper = {"distance": {"optimize": [0.2, {"column": "Headroom (m)"}]}, "c": [1e5, 3e6]}
    config = bridge(schedule, damper, zeta=0.001, over=["case"], tolerance={"tension": RANGE})
    config["cases"] = schedule(STAYS.replace("C,200", "C,190"))
    table = sweep.designs(sweep.run(config))
    assert table["d_distance [m]"][0] == 2.5
    assert table.governing_case.tolist() == ["B", "A"]


def test_a_step_gives_the_lowest_multiple_that_passes():
    damper = {
        "distance": {"minimize": [0.5, 8], "step": "50 mm"},
        "c": {"optimize": [1e4, 1e6], "step": "25 kN*s/m"},
    }
    distance, c = np.meshgrid(np.arange(10, 161) / 20, np.arange(1, 41) * 25e3, indexing="ij")
    least = np.min([added(distance / 170, c, n) for n in range(1, 7)], axis=0)
    for zeta in (0.003, 0.0047, 0.0061, 0.009):
        cube = sweep.run(closed(damper, {"zeta": zeta}, {"to": 6}))
        row = (least.max(axis=1) >= zeta).argmax()
        assert cube.d_distance_rounded == distance[row, 0]
        assert cube.d_c_rounded == c[row, least[row].argmax()]
        assert cube.verdict_rounded == Verdict.PASS


def limited(c, **design):
    cable = {"length": 100, "tension": 2e6, "mass": 50, "amplitude": 0.1}
    return sweep.run(study(cable, {"type": "viscous", "x": 0.02, "c": c}, design, [1]))


def test_a_limit_enters_the_margin():
    """A weak dashpot leaves the mode at A sin(πx)."""
    stroke = 0.1 * np.sin(0.02 * np.pi)
    cube = limited(10, limit={"d_stroke": "5 mm"})
    assert (cube.verdict, cube.margin) == (
        Verdict.FAIL,
        pytest.approx(0.005 / stroke - 1, rel=1e-5),
    )
    limit = {"d_stroke": "8 mm", "d_peak_force": 0.4}
    table = sweep.designs(limited(10, zeta=1e-8, limit=limit, tolerance={"d_c": "10 %"}))
    assert table.governing_requirement[0] == "design.limit.d_peak_force"
    assert table.margin[0] == pytest.approx(0.4 / (2 * np.pi * 11 * stroke) - 1, abs=1e-5)
    assert table["d_c_worst [N*s/m]"][0] == pytest.approx(11)
    assert "A stroke of at most 8 mm." in table.attrs["checked"]


def test_a_search_keeps_within_a_limit():
    design = {"zeta": 0.005, "limit": {"d_peak_force": "2.5 kN"}}
    scan = limited(np.geomspace(1e4, 1e6, 2000), **design)
    best = limited({"optimize": [1e4, 1e6]}, **design)
    assert best.d_c == pytest.approx(scan.margin.idxmax().item(), rel=0.003)
    assert best.margin >= scan.margin.max() and best.d_peak_force_greatest < 2500
    least = limited({"minimize": [1e4, 1e6]}, zeta=0.001, limit={"d_stroke": "4 mm"})
    assert least.d_stroke_greatest == pytest.approx(0.004)


WIND = {"basic_speed": 26, "terrain": "III", "base_height": 10}
FREE = {"optimize": [1e4, 1e6]}


@pytest.mark.parametrize(
    ("tolerance", "changes", "message"),
    [
        ({"tensoin": "5 %"}, {}, "design.tolerance: 'tensoin' .* Did you mean 'tension'"),
        ({"tension": "-5 %"}, {}, "tolerance.tension: is negative"),
        ({"tension": "100 %"}, {}, "tolerance.tension: would lower the value by 100 %"),
        ({"tension": "5000 kN"}, {}, "tolerance.tension: takes tension down to"),
        ({"tension": "5 m"}, {}, "tolerance.tension: the unit 'm'"),
        ({"tension": ["4000 kN", "5000 kN"]}, {}, "tolerance.tension: a pair .* from = a"),
        ({"tension": ["-1 %", "0 %", "1 %"]}, {}, "tolerance.tension: must be"),
        ({"tension": {"from": 5e6}}, {}, "tolerance.tension: needs both from and to"),
        ({"tension": {"from": 5e6, "to": 4e6}}, {}, "tolerance.tension: from = .* Swap"),
        ({"tension": {"from": 5e6, "to": 6e6}}, {}, "tension: does not include the nominal"),
        ({"tension": {"column": "T"}}, {}, "tolerance.tension: names a column, and there is no"),
        ({"d_eta": "5 %"}, {}, "tolerance.d_eta: .* Put the tolerance on d_c"),
        ({"d_eta": {"from": 1, "to": 2}}, {}, "tolerance.d_eta: .* Put the tolerance on d_c"),
        ({"diameter": "5 %"}, {}, "tolerance.diameter: diameter has no value"),
        ({"damping": "5 %"}, {}, "tolerance.damping: is a percentage of damping, which is 0"),
        ({"d_c": {"from": 1e4, "to": 1e6}}, {"c": FREE}, "tolerance.d_c: d_c is chosen"),
        ({"d_c": {"from": 1e4, "to": 1e6}}, {"c": [2e4, 3e4]}, "from and to would replace"),
    ],
)
def test_a_meaningless_tolerance_is_refused_by_its_key(tolerance, changes, message):
    config = closed({"x": 0.02, "c": 1e5} | changes, {"zeta": 0.01, "tolerance": tolerance}, [1])
    with pytest.raises(sweep.InputError, match=message):
        load_study(config)


@pytest.mark.parametrize(
    ("design", "damper", "message"),
    [
        (
            {"tolerance": {"mass": "2 %"}},
            {},
            "design.tolerance: has no effect without a requirement",
        ),
        ({"planes": "both"}, {}, "design.planes: has no effect without a requirement"),
        ({"limit": {"d_stroke": 0.04}}, {}, "limit.d_stroke: needs the cable's amplitude"),
        ({"limit": {"d_strokes": 0.04}}, {}, "design.limit: .* Did you mean 'd_stroke'"),
        ({"limit": {"d_stroke": 0}}, {}, "limit.d_stroke: must be greater than 0"),
        ({}, {"c": FREE | {"step": 0}}, "c: step: must be greater than 0"),
        ({}, {"c": FREE | {"step": 2e6}}, "dampers.d.c: no multiple of the step"),
        ({}, {"c": {"choose": [1, 2], "step": 1}}, "c: choose does not use step"),
        ({"zeta": {"column": "Wanted"}}, {}, "design.zeta: no column is headed 'Wanted'"),
        (
            {"zeta": {"column": "Plain"}},
            {},
            r"design.zeta: column 'Plain': must be below 1.*\(A, B",
        ),
        ({"zeta": {"column": "Headroom (m)"}}, {}, "column 'Headroom .m.': the unit 'm'"),
        ({}, {"x": {"optimize": [0.15, {"column": "Spread (%)"}]}}, r"d.x: the lower bound.*\(A\)"),
    ],
)
def test_other_meaningless_input_is_refused_by_its_key(schedule, design, damper, message):
    config = bridge(schedule, {"x": 0.02, "c": 1e5} | damper, **design)
    config["cable"]["tension"] = 4e6
    with pytest.raises(sweep.InputError, match=message):
        load_study(config)


def test_percentages_under_a_plain_header_are_not_taken_for_amounts(schedule):
    design = {"zeta": 0.01, "tolerance": {"d_eta": {"column": "Spread"}}}
    config = closed({"x": 0.02}, design, [1], cases=schedule("d_eta,Spread\n8,10%\n9,12%\n"))
    with pytest.raises(sweep.InputError, match="holds percentages"):
        load_study(config)


def test_a_reliability_with_tolerances_is_refused():
    design = {"reliability": 2, "tolerance": {"mass": "2 %"}}
    cable = TAUT | {"diameter": 0.2, "inclination": 30}
    config = closed({"x": 0.02, "c": 1e5}, design, [1], cable, wind=WIND, sampling={"num": 30})
    with pytest.raises(
        sweep.InputError, match=r"design\.tolerance: cannot be combined with a required"
    ):
        load_study(config)
