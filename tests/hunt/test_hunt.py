"""A short hunt, and checks that the hunt can see a fault."""

import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sweep
from tests.hunt import config, draw, hunt, mesh, oracle, product, roots, sliders
from tests.hunt.roots import Device
from tests.hunt.rule import Spectrum
from tests.hunt.study import Damper, Modes, Requirement, Study, Tolerance
from tests.oracles import elements
from tests.oracles.power_law import PowerLaw

STAY = {"name": "S1", "length": 150, "tension": 4e6, "mass": 70, "inclination": 30}
STAY |= {"amplitude": 0.1, "a_distance": 4, "a_c": 9e4, "required 0": 0.005}
STUDY = Study(
    dampers=(Damper("a", "viscous"),),
    modes=Modes((), ((0, 3.0),)),
    stays=(STAY,),
    requirements=(Requirement("zeta", "required 0"),),
    tolerances={"tension": Tolerance("relative", 0.15, 0.15)},
)


@pytest.mark.slow
@pytest.mark.parametrize("study", [1, 3, 8])
def test_a_short_hunt_finds_nothing(study):
    """These studies are quick. They have a search, two dampers, tolerances and every output."""
    command = [sys.executable, "-m", "tests.hunt", "--designs=1000", "--seed=1", f"--study={study}"]
    folder = Path(sweep.__file__).parents[1]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def tables():
    return product.designs_and_modes(STUDY)


def findings(tables, study=STUDY, **changes):
    (row,), modes = tables
    found = hunt.check_tables(study, [row | changes], modes, np.random.default_rng(0))
    return {finding.kind: finding for finding in found}


def test_an_honest_table_has_no_finding(tables):
    assert not findings(tables)


@pytest.mark.parametrize(
    ("column", "factor", "kind"),
    [
        ("margin", 1.02, "damping too high"),
        ("margin", 1.02, "law 5: the outputs differ"),
        ("margin", 0.98, "margin too low"),
        ("least_zeta", 1.005, "damping too high"),
        ("a_stroke", 0.995, "stroke or force too low"),
        ("a_peak_force", 0.995, "stroke or force too low"),
    ],
)
def test_a_doctored_number_is_found(tables, column, factor, kind):
    assert kind in findings(tables, **{column: factor * tables[0][0][column]})


def test_a_pass_of_a_failing_design_is_found_with_a_config_that_fails(tables):
    stricter = replace(STUDY, stays=(STAY | {"required 0": 0.02},))
    found = findings(tables, stricter)["damping too high"]
    assert found.false_pass
    with product.quiet_folder():
        assert sweep.designs(sweep.run(tomllib.loads(found.config))).verdict.item() == "fail"


def test_deep_sag_and_a_disagreeing_check_are_found(tables):
    slack = replace(STUDY, stays=(STAY | {"tension": 1e5},))
    assert "pass with sag above L/8" in findings(tables, slack)
    found = findings(tables, independent_check="disagrees", note="by 2 %")
    assert "by 2 %" in found["the independent check disagrees"].detail


def test_the_same_seed_gives_the_same_study():
    outline = draw.plan(30, seed=4)[0]
    first, second = draw.draw_study(outline), draw.draw_study(outline)
    assert first == second
    assert tomllib.loads(config.alone(first, first.steps()[0]))


@pytest.mark.parametrize(("sag", "bending", "fixity"), [(0, 0, 0), (39, 2e-4, 0.7), (3, 1e-3, 0)])
@pytest.mark.parametrize("kind", ["inertial", "tuned_inerter"])
def test_the_reduced_model_has_the_roots_of_the_full_one(kind, sag, bending, fixity):
    first = {"type": kind, "x": 0.06, "k_bar": 9, "eta": 1.5, "mu": 0.05, "ks_bar": 0.004}
    second = {"type": "rubber", "x": 0.97, "k_bar": 30, "phi": 0.4}
    expected = elements.Model([first, second], sag, bending, fixity=fixity).roots()[:8]
    devices = [Device(kind, 0.06, 9, 1.5, 0.05, 0.004), Device("rubber", 0.97, 30 + 12j)]
    z = roots.roots(mesh.cable((0.06, 0.97), sag, bending, fixity, 12), devices, 12 * np.pi)
    z = z[z.imag < np.pi][:8]
    assert z.real == pytest.approx(expected.real, rel=1e-5)
    assert z.imag == pytest.approx(expected.imag, rel=5e-4)


@pytest.mark.parametrize(("force", "exponent"), [(0.002, 0), (0.05, 0.5), (2, 1.5)])
def test_a_slider_has_the_roots_that_bisection_gives(force, exponent):
    expected = PowerLaw(0.03, force, exponent, k_bar=2, ks_bar=0.002, amplitude=1e-3)
    device = Device("power_law", 0.03, 2, flexibility=0.002, slip=force, exponent=exponent)
    z, _ = sliders.solutions(mesh.cable((0.03,), 0, 0, 0, 7), [device], 3.5 * np.pi, 1e-3)
    assert z.imag == pytest.approx([expected.solutions(n)[0].imag for n in (1, 2, 3)], rel=1e-3)


def test_a_mode_stands_for_its_band_and_for_its_places_in_the_list():
    z, bare = np.pi * np.array([1, 2.1, 2.3, 3.6, 4.7]) + 0.05j, np.pi * np.arange(1, 8)

    def checked(number, resonances=()):
        spectrum = Spectrum(z, bare, resonances, 1)
        return np.flatnonzero(spectrum.checked(Modes((number,)))).tolist()

    assert [checked(n) for n in (2, 3, 5)] == [[1, 2], [2], [4]]
    assert checked(3, [2.2 * np.pi + 1j]) == [2, 3]


def test_the_oracle_gives_the_example_in_the_manual():
    stay = STAY | {"length": 100, "tension": 2.4e6, "mass": 60, "a_distance": 12, "a_c": 1.2e5}
    outcome = oracle.judge(replace(STUDY, modes=Modes((1, 2, 3, 4))), stay)
    assert outcome.scores["least_zeta"] == pytest.approx(0.007992, rel=2e-4)
