"""The share of a linearised damper's damping that is credited, against free decays."""

from pathlib import Path

import numpy as np
import pytest

import sweep
from benchmarks.free_decay import Geometry, Stretches, decay, linearised, modal_cable
from sweep.design.statements import credit_statements
from sweep.study.linearising import allowance, credited_share
from sweep.study.load import load_study

FAULTS = Path(__file__).parent / "faults"
CABLE = {"length": 440, "tension": 6e6, "mass": 100, "diameter": 0.2, "amplitude": 0.2}
DAMPER = {"type": "power_law", "x": 0.02, "force": 3e3}


def decays(geometry, number, exponent, starts=range(15, 92, 4)):
    cable = modal_cable(geometry)
    mode = linearised(cable, number)
    found = [decay(cable, mode, float(exponent), start) for start in starts]
    return Stretches(*map(np.concatenate, zip(*found, strict=True)))


@pytest.mark.parametrize(("exponent", "ratio"), [(0, 1.62), (0.2, 1.18), (0.5, 1.05), (2, 1.07)])
def test_the_decays_have_the_error_of_a_damper_behind_a_spring(exponent, ratio):
    """For friction, that is the greatest √(1 − 16r²/π²)/(1 − r)."""
    found = decays(Geometry(0.02, sag=3, support=0.1), 1, exponent)
    assert (found.promised / found.true).max() == pytest.approx(ratio, rel=0.05)


@pytest.mark.parametrize("exponent", [0.1, 0.2, 0.35, 0.6, 0.9, 1.6])
@pytest.mark.parametrize(
    ("geometry", "number"),
    [(Geometry(0.02, 0.5), 1), (Geometry(0.03, 2, 1e-5, True), 3), (Geometry(0.04, 0, 1e-6), 5)],
)
def test_the_allowance_is_never_more_than_a_decay_gives(geometry, number, exponent):
    found = decays(geometry, number, exponent, range(15, 92, 12))
    assert found.true.size > 10 and (allowance(exponent) * found.promised < found.true).all()


@pytest.mark.slow
def test_an_optimised_friction_damper_has_its_damping_in_a_free_decay():
    (row,) = sweep.designs(sweep.run(FAULTS / "friction_with_sag.toml")).to_dict("records")
    assert row["verdict"] == "pass"
    load = 100 * 9.81 * 440 * np.cos(np.radians(22)) / 6e6
    sag = load**2 * 2230 / 6 / (1 + load**2 / 8)

    def at_amplitude(distance, force):
        found = decays(Geometry(distance / 440, sag, 260e3 / 6e6 / 440**2, True), 1, 0)
        amplitude = found.amplitude * force / 6e6 * 440
        order = np.argsort(amplitude)
        return [np.interp(0.2, amplitude[order], z[order]) for z in (found.promised, found.true)]

    promised, true = at_amplitude(row["d_distance [m]"], row["d_force [N]"])
    assert row["least_zeta"] == pytest.approx(0.5 * promised, rel=0.02)
    assert 0.04 < 2 * np.pi * true < 0.056
    _, true = at_amplitude(9.574, 4735)  # Version 0.2.0 passed this design.
    assert 2 * np.pi * true == pytest.approx(0.0375, rel=0.05)


def test_the_verdict_and_the_scruton_number_credit_the_lower_share():
    damper = DAMPER | {"exponent": [0, 0.4, 1]}
    design = {"zeta": 0.0075, "efficiency": 0.9}
    config = {"modes": [1], "cable": CABLE, "dampers": {"d": damper}, "design": design}
    cube = sweep.run(config)
    credited = np.array([0.5, 0.805, 0.9]) * cube.zeta.values[:, 0]
    assert credited.min() > 0
    np.testing.assert_allclose(cube.least_zeta, credited)
    np.testing.assert_allclose(cube.margin, credited / 0.0075 - 1)

    cube = sweep.run(config | {"design": {}, "output": {"variables": ["zeta", "scruton"]}})
    share = cube.scruton / cube.zeta * 1.23 * 0.2**2 / 100
    np.testing.assert_allclose(share.values.ravel(), [0.5, 0.805, 1])


@pytest.mark.parametrize(
    ("exponent", "design", "words"),
    [
        (0, {}, "Only 50 % of the dampers' damping is credited: the allowance for"),
        (0, {"efficiency": 0.7}, "which is lower than the efficiency of 70 %"),
        (0.5, {"efficiency": 0.7}, "70 % of the dampers' damping is credited: the efficiency,"),
        ([0, 1], {"efficiency": 0.7}, "Only 50 to 70 %"),
        ({"optimize": [0.5, 2]}, {}, "Only 85 to 100 %"),
        (1, {"tolerance": {"d_exponent": 0.3}}, "Only 94 to 100 %"),
    ],
)
def test_the_share_in_use_is_stated(exponent, design, words):
    dampers = {"d": DAMPER | {"exponent": exponent}}
    design = design | {"zeta": 0.01}
    study = load_study({"modes": [1], "cable": CABLE, "dampers": dampers, "design": design})
    (sentence,) = credit_statements(study)
    assert words in sentence


def test_a_slider_with_no_amplitude_takes_nothing_from_a_dashpot():
    cable = {key: value for key, value in CABLE.items() if key != "amplitude"}
    dampers = {"d": {"type": "friction", "x": 0.02, "force": 1e3, "c": 1e5}}
    wind = {"basic_speed": 26, "terrain": "III", "base_height": 10, "method": "time"}
    cable["inclination"] = 25
    study = load_study({"modes": [1], "cable": cable, "dampers": dampers, "wind": wind})
    assert credited_share(study, study.values({})) == 1 and credit_statements(study) == []


def test_a_complex_step_gives_the_slope():
    exponent = np.random.default_rng(0).uniform(0, 2, 50)
    slope = (allowance(exponent + 1e-7) - allowance(exponent - 1e-7)) / 2e-7
    np.testing.assert_allclose(allowance(exponent + 1e-30j).imag / 1e-30, slope, atol=1e-7)
