"""A solver that is made wrong on purpose cannot get a pass into a table or a report."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import sweep
from sweep import Verdict
from sweep.design import worst_case
from sweep.design.roots import RootFinder
from sweep.kernels import stroke_force
from sweep.kernels.modal import Solver
from sweep.report.page import report_of
from sweep.results import review
from tests.report.test_report import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CABLE = {"length": 100, "tension": 2.4e6, "mass": 60}
GAP = Path(__file__).parents[1] / "design" / "faults" / "gap.toml"


def study(design=(), cable=(), **damper):
    dampers = {"d": {"type": "viscous", "x": 0.02, "c": 1.2e5} | damper}
    design = {"zeta": 0.005} | dict(design)
    return {"modes": [1, 2], "cable": CABLE | dict(cable), "dampers": dampers, "design": design}


@pytest.fixture
def spoil(monkeypatch):
    """Multiplies the solver's ζ by a function of the dashpot and the mode."""

    def by(factor):
        solve = Solver.solve

        def wrong(self, problem, where=None):
            roots = solve(self, problem, where)
            eta = problem.system.dampers[0].values["eta"]
            return roots._replace(zeta=roots.zeta * factor(eta, problem.mode))

        monkeypatch.setattr(Solver, "solve", wrong)

    return by


def assert_withheld(config, words):
    cube = sweep.run(config)
    assert cube.verdict == Verdict.PASS
    table = sweep.designs(cube)
    (row,) = table.to_dict("records")
    assert (row["verdict"], row["independent_check"]) == ("unknown", "disagrees")
    assert np.isnan(row["margin"]) and re.search(words, row["note"]), row["note"]
    assert "The independent check disagrees" in table.attrs["cautions"][0]
    return cube, row["note"]


def test_a_right_solver_is_confirmed_beside_each_mode():
    """A dashpot at mid-span gives z = π + 2i·artanh(η/2) in mode 1."""
    cube = sweep.run(study(x=0.5, c=1200) | {"modes": [1]})
    z = np.pi + 2j * np.arctanh(0.05)
    assert sweep.designs(cube)[["verdict", "independent_check"]].values.tolist() == [
        ["pass", "agrees"]
    ]
    assert sweep.mode_table(cube).zeta_check.item() == pytest.approx(z.imag / abs(z), rel=2e-4)
    page, _ = report_of(cube, {}, None)
    assert rows_of(page)[0]["Independent check"] == "agrees"
    assert rows_of(page, 'class="stay')[0]["Independent check ζ [%]"] == "3.184"
    assert page.index("It agrees within 0.2 %") < page.index("Schedule of dampers")


def test_too_much_damping_gets_no_pass_anywhere(spoil, command):
    spoil(lambda eta, mode: np.where(mode == 2, 1.003, 1))
    cube, note = assert_withheld(study(), "its ζ in mode 2 is")
    theirs, ours = map(float, re.findall(r"is ([\d.]+) %", note))
    assert ours / theirs == pytest.approx(1.003, abs=2e-4)
    modes = sweep.mode_table(cube)
    assert modes.margin.isna().all()
    np.testing.assert_allclose(modes.zeta / modes.zeta_check, [1, 1.003], atol=2e-4)

    page, verdict = report_of(cube, {}, None)
    assert verdict == "The design could not be checked." and "It disagrees" in page
    assert rows_of(page)[0]["Result"] == "not proven"
    heads, first, *_ = openpyxl.load_workbook(sweep.write_report(cube, "a.xlsx"))["Dampers"].values
    assert first[heads.index("Result")] == "not proven"
    Path("s.toml").write_text(
        'modes = [1, 2]\ndesign.zeta = 0.005\ndampers.d = { type = "viscous", x = 0.02, eta = 10 }'
    )
    assert "could not be checked" in command("run", "s.toml")
    assert "could not be checked" in command("export", "outputs/s.zarr", "--designs", "-o", "a.csv")


def test_a_small_error_is_allowed_and_a_failure_stays_one(spoil):
    spoil(lambda eta, mode: np.where(eta > 5, 1.001, 0.9))
    table = sweep.designs(sweep.run(study(c=[1.2e4, 1.2e5])))
    assert table.verdict.tolist() == ["fail", "pass"]
    assert table.independent_check.tolist() == ["disagrees", "agrees"]


def test_a_wrong_conversion_of_units_is_found(monkeypatch):
    system = Solver.system
    monkeypatch.setattr(Solver, "system", lambda s, v: system(s, v | {"d_c": 1.02 * v["d_c"]}))
    assert_withheld(study(), "its ζ in mode 1")


def test_a_root_that_the_solver_leaves_out_is_found(monkeypatch):
    monkeypatch.setattr(RootFinder, "is_plain", lambda *_: np.array(True))
    assert_withheld(GAP, "finds a root with ζ = 0.637\\d* % in mode 6")


@pytest.mark.parametrize(
    ("name", "words"), [("d_stroke", "stroke"), ("d_peak_force", "peak force")]
)
def test_too_small_a_stroke_or_force_is_found(monkeypatch, name, words):
    right = stroke_force.strokes_and_forces

    def wrong(*arguments):
        found = right(*arguments)
        return found | {name: 0.995 * found[name]}

    monkeypatch.setattr(stroke_force, "strokes_and_forces", wrong)
    assert_withheld(study(cable={"amplitude": 0.1}), f"its {words} in mode")


def test_an_error_only_in_the_worst_case_or_in_one_step_of_over_is_found(spoil):
    spoil(lambda eta, mode: np.where(eta < 9.5, 1.01, 1))
    assert_withheld(study({"tolerance": {"d_c": "10 %"}}), "its ζ")
    spoil(lambda eta, mode: np.where(abs(eta - 11) < 0.1, 1.01, 1))
    assert_withheld(study({"over": ["d_c"]}, c=[1.2e5, 1.32e5]), "its ζ")


def test_a_report_also_checks_the_corners(spoil):
    """The solver hides the worst corner of mode 1, so no table names it."""
    spoil(lambda eta, mode: np.where(eta < 9.01, 1.05, 1))
    cube = sweep.run(study({"tolerance": {"d_c": "10 %"}}))
    assert sweep.designs(cube).verdict.item() == "pass"
    assert report_of(cube, {}, None)[1] == "The design could not be checked."


def test_a_margin_that_was_stored_too_high_is_found(spoil, monkeypatch):
    spoil(lambda eta, mode: 1.1)
    cube = sweep.run(study())
    monkeypatch.undo()
    row = sweep.designs(cube).iloc[0]
    assert row.verdict == "unknown" and "its margin is" in row.note


def test_a_failure_that_the_table_of_modes_finds_is_the_verdict(monkeypatch):
    """The cube is made by a search that never leaves the nominal values."""
    config = study({"zeta": 0.009, "tolerance": {"d_c": "20 %"}})
    monkeypatch.setattr(worst_case, "worst_points", lambda *_: np.full((1, 1, 1, 1), 0.5))
    cube = sweep.run(config)
    monkeypatch.undo()
    assert cube.verdict == Verdict.PASS
    row = sweep.designs(cube).iloc[0]
    assert row.verdict == "fail" and row.margin == sweep.mode_table(cube).margin.min() < 0
    assert report_of(cube, {}, None)[1] == "The design fails."


def test_every_design_that_counts_as_a_pass_is_checked_though_few_are_printed(spoil, command):
    spoil(lambda eta, mode: np.where(abs(eta - 10) < 0.01, 1.003, 1))
    Path("s.toml").write_text(
        'modes = [1]\ndesign.zeta = 0.001\n[dampers.d]\ntype = "viscous"\nx = 0.02\n'
        "eta = { linear = [5, 15], num = 41 }"
    )
    assert "Of 41 designs, 40 pass and 0 fail. 1 could not be checked." in command("run", "s.toml")


def test_where_it_does_not_apply_the_table_and_the_report_say_so(monkeypatch):
    monkeypatch.setattr(review, "MOST_CHECKED", 1)
    for config, words in (
        (study() | {"method": "asymptotic"}, "asymptotic method"),
        (study(c=[1e5, 2e5]), "more than 1 designs"),
    ):
        cube = sweep.run(config)
        row = sweep.designs(cube).iloc[0]
        assert (row.verdict, row.independent_check) == ("pass", "not checked") and words in row.note
        assert sweep.mode_table(cube).zeta_check.isna().all()
        assert re.search(
            f"There was no independent check[^<]*{words}", report_of(cube, {}, None)[0]
        )
