"""Requirements as specifications state them, against the closed form ζ = x·s/(1 + s²)."""

import numpy as np
import pytest

import sweep
from sweep import Verdict
from sweep.study.load import load_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Mode n is at n Hz.
CABLE = {"length": 100, "tension": 2e6, "mass": 50, "diameter": 0.2}
DAMPER = {"type": "viscous", "x": 0.02, "eta": 8}


def added(mode, eta=8):
    s = mode * np.pi * 0.02 * eta
    return 0.02 * s / (1 + s * s)


def decrement(zeta):
    return 2 * np.pi * zeta / np.sqrt(1 - zeta**2)


def config(design, cable=None, damper=None, **tables):
    tables |= {"cable": CABLE | (cable or {}), "dampers": {"d": DAMPER | (damper or {})}}
    return {"method": "asymptotic", "design": design} | tables


def run(*arguments, **tables):
    return sweep.run(config(*arguments, **tables))


@pytest.mark.parametrize(
    ("key", "achieved"),
    [("zeta", lambda z: z), ("log_decrement", decrement), ("scruton", lambda z: z * 50 / 0.0492)],
)
def test_each_measure_is_of_the_own_damping_and_the_credited_share(key, achieved):
    total = 0.006 / np.sqrt(4 * np.pi**2 + 0.006**2) + 0.8 * added(7)
    output = {"variables": ["zeta", "log_decrement", "scruton"]}
    for factor, verdict in ((0.999, Verdict.PASS), (1, Verdict.PASS), (1.001, Verdict.FAIL)):
        design = {key: factor * achieved(total), "efficiency": 0.8}
        cube = run(design, {"own_log_decrement": "0.6 %"}, modes=[1, 7, 2], output=output)
        assert (cube.verdict, cube.governing_mode) == (verdict, 7)
        assert cube.margin == pytest.approx(1 / factor - 1, abs=1e-12)
    assert cube.least_zeta == pytest.approx(total)
    assert cube.least_scruton == pytest.approx(total * 50 / 0.0492)
    assert cube.scruton.sel(mode=7) == pytest.approx(total * 50 / 0.0492)
    np.testing.assert_allclose(cube.log_decrement, decrement(added(cube.mode)))


GROUPS = [
    {"modes": {"from": 1, "to": 3}, "log_decrement": "3 %"},
    {"modes": {"between": ["5 Hz", "12 Hz"]}, "zeta": "0.25 %"},
]


def test_groups_hold_in_their_own_modes_and_the_rest_in_all():
    cube = run({"require": GROUPS}, damper={"eta": [2, 8]})
    assert cube.mode.values.tolist() == [1, 2, 3, *range(5, 13)]
    expected = [decrement(added(1, 2)) / 0.03 - 1, added(12) / 0.0025 - 1]
    np.testing.assert_allclose(cube.margin, expected)
    table = sweep.designs(cube)
    assert table.governing_mode.tolist() == [1, 12] and table.verdict.tolist() == ["fail", "pass"]
    assert table.governing_requirement.tolist() == [
        "design.require[1].log_decrement",
        "design.require[2].zeta",
    ]
    cube = run({"require": GROUPS, "zeta": 0.004}, modes=[2])
    assert (cube.governing_mode, cube.mode.values.tolist()) == (12, [2])
    assert cube.margin == pytest.approx(added(12) / 0.004 - 1)


def test_a_root_that_the_damper_lifts_into_a_range_counts():
    """Mode 1 rises from 1 Hz to 1.004 Hz."""
    for low, mode in ((1.002, 1), (1.01, 2)):
        cube = run({"zeta": 0.001}, modes={"between": [low, 2.5]})
        assert (cube.mode.values.tolist(), cube.governing_mode) == ([2], mode)


def test_a_stay_with_no_mode_in_the_range_does_not_pass():
    cube = run({"zeta": 0.001}, {"length": [100, 10]}, modes={"between": [2.5, 4.5]})
    assert cube.verdict.values.tolist() == [Verdict.PASS, Verdict.UNKNOWN]
    assert "no mode to check" in sweep.designs(cube).note[1]


def test_each_mode_of_a_design_per_mode_has_its_own_groups():
    cube = run({"require": GROUPS}, damper={"eta": {"optimize": [0.1, 99]}})
    expected = np.where(cube.mode <= 3, decrement(0.01) / 0.03, 0.01 / 0.0025) - 1
    np.testing.assert_allclose(cube.margin, expected, rtol=1e-8)


def test_one_verdict_covers_every_case_and_sample(schedule):
    tables = {"cases": schedule("name,length [m]\nA,100\nB,300\n"), "sampling": {"num": 5}}
    given = config(
        {"zeta": 0.006, "over": ["case"]}, {"damping": {"uniform": [0, 0.002]}}, **tables
    )
    del given["cable"]["length"]
    cube = sweep.run(given | {"modes": {"below": 2.1}})
    assert cube.verdict.dims == () and cube.governing_mode == 6
    assert cube.least_zeta == pytest.approx(added(6) + cube.damping.min().item())


def test_least_zeta_needs_no_requirement():
    cube = run({}, modes=[1, {"from": 4, "to": 5}], output={"variables": ["least_zeta"]})
    assert set(cube.data_vars) == {"least_zeta", "status"}
    assert cube.least_zeta == pytest.approx(added(5))


def test_an_unstable_design_fails():
    cube = run({"zeta": 0.001}, damper={"k_bar": [0, -99]}, modes=[1])
    assert cube.verdict.values.tolist() == [Verdict.PASS, Verdict.FAIL]
    assert np.isnan(cube.margin[1]) and sweep.designs(cube).note[1].startswith("unstable")


ONE = {"modes": [1], "zeta": 0.01}


@pytest.mark.parametrize(
    ("design", "changes", "message"),
    [
        ({"delta": 0.03}, {}, "design: unknown key 'delta'. Did you mean 'log_decrement'"),
        ({"require": [{"delta": 0.03}]}, {}, r"require\[1\]: .* Did you mean 'log_decrement'"),
        ({}, {"cable": {"delta": 0.03}}, "Did you mean 'own_log_decrement'"),
        ({}, {"cable": {"damping": 0, "own_log_decrement": 0}}, "are both given"),
        ({"log_decrement": 3}, {}, "design.log_decrement: must be a ratio below 1"),
        ({"log_decrement": 0}, {}, "design.log_decrement: must be greater than 0"),
        ({"efficiency": 80}, {}, "design.efficiency: must be greater than 0 and at most 1"),
        ({"efficiency": 0}, {}, "design.efficiency: must be greater than 0"),
        ({"require": ONE}, {}, "double brackets"),
        ({"require": [ONE, {"modes": [2]}]}, {}, r"design.require\[2\]: requires nothing"),
        ({"require": [ONE | {"reliability": 2}]}, {}, "unknown key 'reliability'"),
        ({"require": [ONE | {"modes": []}]}, {}, r"require\[1\].modes: the list is empty"),
        ({"require": [ONE | {"modes": {"between": [5, 2]}}]}, {}, "between: .* the lower first"),
        (
            {"require": [ONE | {"modes": {"between": [1.2, 1.4]}}]},
            {},
            r"\].modes: the cable without",
        ),
        ({"zeta": 0.01, "over": ["tension"]}, {}, "design.over: 'tension' is not swept"),
        ({"zeta": 0.01, "over": ["case"]}, {}, "design.over: 'case' is not a dimension"),
        ({"over": ["d_x"]}, {"damper": {"x": [0.1, 0.2]}}, "design.over: has no effect"),
        ({}, {"damper": {"eta": {"choose": []}}}, "eta: choose: the list is empty"),
        ({}, {"damper": {"eta": {"choose": 3}}}, "eta: choose: must be a list"),
        ({}, {"damper": {"eta": {"choose": [1, -1]}}}, "eta: choose: must be 0 or more"),
        ({}, {"output": {"variables": ["margin"]}}, "margin needs a requirement"),
        (
            {"require": [ONE | {"modes": [4]}]},
            {"damper": {"eta": {"optimize": [1, 9]}}},
            "mode 4 would get no design",
        ),
    ],
)
def test_a_meaningless_requirement_is_refused_by_its_key(design, changes, message):
    with pytest.raises(sweep.InputError, match=message):
        load_study(config(design, modes=[1], **changes))


def test_new_names_take_nothing_from_old_configs(schedule):
    cases = schedule("length [m],own_log_decrement,own_log_decrements\n100,0.5,1\n")
    cable = {"tension": 2e6, "mass": 50, "damping": 0.001}
    dampers = dict.fromkeys(["margin", "verdict", "least_zeta", "log_decrement"], DAMPER)
    study = load_study({"modes": [1], "cases": cases, "cable": cable, "dampers": dampers})
    assert "margin_x" in study.parameters and "own_log_decrement" not in study.parameters
    assert "ignored the column 'own_log_decrement'" in study.notices[0]


@pytest.mark.parametrize(
    "change",
    [{"efficiency": 0.9}, {"log_decrement": 0.01}, {"over": ["d_x"]}, {"require": [ONE]}],
    ids=str,
)
def test_a_changed_requirement_does_not_resume(change, tmp_path):
    before, after = (
        config({"zeta": 0.01} | c, damper={"x": [0.02]}, modes=[1]) for c in ({}, change)
    )
    sweep.run(before, tmp_path / "c.zarr")
    with pytest.raises(sweep.InputError, match=f"design.{next(iter(change))} was not set"):
        sweep.run(after, tmp_path / "c.zarr")


def test_a_chart_credits_only_the_efficient_share():
    cube = run({"zeta": 0.004, "efficiency": 0.5}, {"damping": 0.001}, modes=[1, 2])
    heights = [bar.get_height() for bar in sweep.plot(cube).axes[0].patches]
    np.testing.assert_allclose(heights, 100 * (0.001 + 0.5 * added(np.array([1, 2]))))


def test_the_greatest_stroke_and_force_are_those_of_the_worst_mode():
    """A weak dashpot leaves the mode at A sin(nπx), and its force is 2πf·c times that motion."""
    given = config({"zeta": 1e-6}, {"amplitude": 0.1}, {"eta": 1e-3}, modes=[1, 5, 3])
    cube = sweep.run(given | {"method": "exact"})
    stroke = 0.1 * np.sin(5 * np.pi * 0.02)
    assert cube.d_stroke_greatest == pytest.approx(stroke, rel=1e-5)
    assert cube.d_peak_force_greatest == pytest.approx(2 * np.pi * 5 * 10 * stroke, rel=1e-5)
