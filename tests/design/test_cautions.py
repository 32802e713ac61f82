"""What could overturn a verdict is said beside it, and nothing else is."""

from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.cube.read import open_cube, study_of
from sweep.design.cautions.from_results import _neglected_bending
from sweep.study.load import load_study
from tests.oracles import elements

FAULTS = Path(__file__).parent / "faults"
CABLE = {"length": 450, "tension": 6e6, "mass": 95}
DAMPERS = {"d": {"type": "viscous", "x": 0.05, "c": 5e4}}


@pytest.mark.parametrize(
    ("layers", "s"), [(1.3, 1), (3, 0.4), (5.2, 1), (10, 0.4), (10, 1), (29, 0.3)]
)
def test_the_cost_of_bending_is_that_of_a_solid_bar(layers, s):
    eps = 200e9 * (95 / 7850) ** 2 / (4 * np.pi) / (6e6 * 450**2)
    x = layers * eps**0.5
    damper = {"type": "viscous", "x": x, "eta": s / (np.pi * x)}
    edges = [
        {"type": "viscous", "x": at} for at in (x / 3, 2 * x, 5 * x, 0.99, 0.997)
    ]  # a fine mesh
    bent, taut = (
        elements.Model([damper, *edges], bending=e, ends="clamped").roots()[0] for e in (eps, 0)
    )
    expected = 100 * (1 - bent.imag / abs(bent) / (taut.imag / abs(taut)))
    study = load_study({"modes": [1], "cable": CABLE, "dampers": {"d": damper}})
    found = _neglected_bending(study, study.values({}) | {"mode": np.array([1])}, {})
    assert found.applies == (expected > 10)
    assert found.amount == pytest.approx(expected, abs=2)


def test_a_damper_by_the_anchorage_passes_with_a_warning(command):
    lines = command("run", FAULTS / "short_stay.toml").splitlines()
    assert lines[-2] == "Verdict        The design passes."
    assert lines[-1].startswith("Caution        Bending stiffness is neglected")
    command("report", "outputs/short_stay.zarr", "-o", "page.html")
    assert "Bending stiffness is neglected" in Path("page.html").read_text("utf-8")
    with pytest.warns(UserWarning, match="Bending stiffness is neglected"):
        sweep.run(FAULTS / "short_stay.toml")


def test_a_run_is_quiet_where_there_is_nothing_to_say(command):
    lines = command("run", FAULTS / "given_design.toml").splitlines()
    assert lines[-4].split() == ["fail", "-10.7", "1.519", "11", "agrees"]
    assert lines[-2:] == [
        "Checked        A total damping ratio of at least 1.7 % in the modes below 3 Hz.",
        "Verdict        The design fails.",
    ]


def cautions(**tables):
    with pytest.warns(UserWarning) as caught:
        cube = sweep.run({"modes": [1], "cable": CABLE, "dampers": DAMPERS} | tables)
    table = sweep.designs(cube)
    assert set(table.attrs["cautions"]) == {str(warning.message) for warning in caught}
    return " ".join(table.attrs["cautions"]), table


def test_a_low_scruton_number_is_mentioned_unless_one_was_required():
    cable = CABLE | {"diameter": [0.2, 0.45]}
    said, table = cautions(cable=cable, design={"zeta": 0.001})
    expected = table.least_zeta[1] * 95 / (1.23 * 0.45**2)
    assert f"in 1 of 2 designs, and its lowest value is {np.floor(100 * expected) / 100}." in said
    assert [note[:7] for note in table.note] == ["", "Scruton"]
    config = {"modes": [1], "cable": cable, "dampers": DAMPERS, "design": {"scruton": 3}}
    assert sweep.designs(sweep.run(config)).attrs["cautions"] == []


def test_a_wind_peak_over_its_limit_is_mentioned():
    wind = {"basic_speed": 26, "terrain": "III", "base_height": 10, "limit": [0.1, 50]}
    cable = CABLE | {"diameter": 0.2, "inclination": 80}
    said, table = cautions(cable=cable, wind=wind, design={"zeta": 0.001})
    times = np.ceil(100 * table["peak_displacement [m]"][0] / 0.02) / 100
    assert f"up to {times:g} times its limit, in 1 of 2" in said
    assert table.verdict.tolist() == ["pass", "pass"] and table.note[1] == ""


def test_harmless_notices_stay_in_the_cube_and_are_no_cautions(command, schedule):
    Path("s.toml").write_text(
        'modes = [1]\ncases.file = "stays.csv"\ndesign.zeta = 0.001\n'
        'dampers.d = { type = "viscous", eta = 5 }'
    )
    for column in ("colour", "remark"):
        schedule(f"d_x,{column}\n0.02,red\n")
        said = command("run", "s.toml")
        assert f"stays.csv: ignored 1 column ('{column}')" in said and "Caution" not in said
        assert sweep.designs("outputs/s.zarr").attrs["cautions"] == []
        (remark,) = study_of(open_cube("outputs/s.zarr")).remarks
        assert column in remark


def test_an_implausible_input_is_a_caution():
    said, _ = cautions(cable=CABLE | {"damping": 0.1}, design={"zeta": 0.001})
    assert "The cable's own damping is above 0.05" in said


def test_friction_beyond_its_calibration_is_mentioned(made_up):
    dampers = {"d": {"type": "friction", "x": [0.03, 0.2], "force": 1e3}}
    config = {"modes": [1], "cable": CABLE | {"amplitude": 0.2}, "dampers": dampers}
    table = sweep.designs(made_up(config, wavenumber=np.pi))
    assert ["not calibrated" in note for note in table.note] == [False, True]
