"""Cautions that come from solving a passing design again, with one thing changed."""

import re
import tomllib
import warnings
from pathlib import Path

import pytest

import sweep
from sweep.design.cautions import what_if
from sweep.results import what_ifs

FAULTS = Path(__file__).parent / "faults"


def fault(name, **dampers):
    """A faulty study, with the values that its search finds written in."""
    config = tomllib.loads((FAULTS / f"{name}.toml").read_text("utf-8"))
    for damper, values in dampers.items():
        config["dampers"][damper] |= values
    return config


def answer(config):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        table = sweep.designs(sweep.run(config))
    return " ".join(table.attrs["cautions"]), table


def percent_in(said):
    return float(re.search(r"up to (\d+) %", said)[1])


def test_neglected_sag_costs_what_the_real_stiffness_does():
    config = fault("neglected_sag", d={"height": 3.6, "c": 1e5})
    said, table = answer(config)
    assert "Add axial_stiffness to [cable]" in said and table.note[0].startswith("sag may lower")
    config["cable"]["axial_stiffness"] = "2230 MN"
    quiet, real = answer(config)
    assert quiet == ""
    loss = 100 * (1 - real.least_zeta[0] / table.least_zeta[0])
    assert loss > 10 and percent_in(said) == pytest.approx(loss, abs=1)


def test_slight_sag_is_not_mentioned():
    config = fault("neglected_sag", d={"height": 3.6, "c": 1e5})
    config["cable"]["length"] = [100, 160, 440]
    _, table = answer(config)
    assert (table.verdict == "pass").all()
    assert ["sag" in note for note in table.note] == [False, False, True]


def test_a_height_at_the_upper_end_is_nearer_on_the_sagging_stay():
    config = fault("upper_height", d={"height": 2.897, "c": 1.6e5})
    config["design"]["log_decrement"] = "2 %"
    said, table = answer(config)
    del config["dampers"]["d"]["height"]
    config["dampers"]["d"]["distance"] = 7.15
    quiet, real = answer(config)
    assert "Give the damper's distance" in said and "height" not in quiet
    loss = 100 * (1 - real.least_zeta[0] / table.least_zeta[0])
    assert percent_in(said[said.index("The damper's height") :]) == pytest.approx(loss, abs=1)


def test_a_viscous_damper_on_a_fully_described_stay_is_not_solved_again(monkeypatch):
    monkeypatch.setattr(what_if, "evidence_of", None)
    config = fault("neglected_sag", d={"height": 4, "c": 1.5e5})
    config["cable"]["axial_stiffness"] = "2230 MN"
    said, table = answer(config)
    assert said == "" and table.verdict[0] == "pass"


@pytest.mark.slow
def test_a_tuned_damper_is_tried_sideways():
    config = fault("other_plane")
    said, _ = answer(config)
    (sentence,) = re.findall(r"Only the vertical plane.*?planes", said)
    assert percent_in(sentence) == pytest.approx(100 * (1 - 0.56 / 2.76), abs=2)
    config["design"]["planes"] = "both"
    assert "planes" not in answer(config)[0]


@pytest.mark.slow
def test_friction_that_nearly_sticks_is_on_a_cliff():
    config = fault("friction_cliff", d={"distance": 10.87, "force": [1500, 2822]})
    config["design"]["log_decrement"] = "1 %"
    said, table = answer(config)
    assert table.note.tolist() == ["", "an error of 2 % in d_force costs 100 %"]
    assert "Add d_force to [design.tolerance]" in said
    config["design"]["tolerance"] = {"d_force": "10 %"}
    said, table = answer(config)
    assert said == "" and table.verdict.tolist() == ["pass", "fail"]


def test_a_dip_between_the_steps_of_over_is_found():
    config = fault("between_steps", t={"mass": 38.57, "frequency": 5.928})
    (sentence,) = re.findall(r"Between the steps of tension.*", answer(config)[0])
    assert percent_in(sentence) == pytest.approx(100 * (1 - 0.214 / 0.3), abs=2)
    config["cable"]["tension"] = {"linear": [3.9e6, 4.8e6], "num": 40}
    config["design"]["zeta"] = "0.2 %"
    said, table = answer(config)
    assert table.verdict[0] == "pass" and "Between the steps" not in said


@pytest.mark.parametrize(
    ("length", "words"),
    [(440, "in 5 of 5 designs tried"), (160, "Only 5 of 50 designs that pass were checked for")],
)
def test_a_large_study_says_that_only_some_designs_were_tried(monkeypatch, length, words):
    monkeypatch.setattr(what_ifs, "_MOST_ROOTS", 5)
    config = fault("neglected_sag", d={"height": 3.2, "c": {"linear": [1e5, 2e5], "num": 50}})
    config["modes"] = [1]
    config["cable"]["length"] = length
    assert words in answer(config)[0]
