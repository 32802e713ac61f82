"""Which roots a design answers for, against `sweep.spectrum` and finite elements."""

from pathlib import Path

import jax
import numpy as np
import pytest

import sweep
from sweep import Status, Verdict
from sweep.physics.devices import lowers_roots
from sweep.physics.system import System
from tests.oracles import elements

FAULTS = Path(__file__).parent / "faults"
UNIT = {"length": 1, "tension": 4 * np.pi**2, "mass": 1}  # so that z is the frequency in Hz
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAG, BENT = {"sag": (0.1, 60)}, {"sag": (0.1, 60), "bending": (1e-5, 1e-3)}
FAR = {"x": (0.02, 0.5)}
RANGES = {
    "viscous": (BENT, FAR | {"eta": (0.3, 60), "k_bar": (0.01, 30)}),
    "rubber": (SAG, FAR | {"k_bar": (1, 300), "phi": (0.05, 2)}),
    "inertial": ({}, FAR | {"eta": (0.05, 20), "mu": (0.005, 3)}),
    "tuned_mass": (SAG, FAR | {"mu": (0.005, 0.1), "k_bar": (0.1, 20), "eta": (0.003, 0.5)}),
    "tuned_inerter": ({}, FAR | {"mu": (0.02, 2), "k_bar": (1, 200), "eta": (0.02, 3)}),
    "friction": (SAG, FAR | {"force": (1, 300), "k": (40, 4000), "amplitude": (0.1, 1)}),
}


@pytest.mark.parametrize("kind", RANGES)
def test_no_root_within_the_limit_has_less_damping(kind, schedule):
    rng, (cable, own) = np.random.default_rng(11), RANGES[kind]
    spans = cable | own | {"length": (0.6, 1.5)}
    rows = {key: np.exp(rng.uniform(*np.log(span), 60)) for key, span in spans.items()}
    units = {"length": " [m]", "amplitude": " [m]", "force": " [N]", "k": " [N/m]"}
    header = ",".join("d_" * (key in own) + key + units.get(key, "") for key in rows)
    lines = (",".join(map(str, row)) for row in zip(*rows.values(), strict=True))
    ends = {"ends": "clamped"} if "bending" in cable else {}
    config = {
        "cases": schedule("\n".join([header, *lines])),
        "cable": {"tension": UNIT["tension"], "mass": 1, **ends},
        "dampers": {"d": {"type": kind}},
        "output": {"variables": ["zeta", "least_zeta"]},
    }
    below, between = (
        sweep.run(config | {"modes": m}) for m in ({"below": 17}, {"between": [8, 17]})
    )
    for n, length in enumerate(rows["length"]):
        values = {key: rows[key][n] for key in own}
        if kind == "friction":  # which is rubber with the same loss
            loss = 4 / np.pi * values["force"] / values["amplitude"] / values["k"]
            damper = sweep.rubber(values["x"], values["k"] * length / UNIT["tension"], loss)
        else:
            damper = getattr(sweep, kind)(**values)
        with jax.enable_x64(True):
            bare = sweep.Cable(**{key: rows[key][n] for key in cable}, **ends)
            z = sweep.spectrum([damper], 17 * length + 12, bare)
        zeta, hertz = z.imag / np.abs(z), z.real / length
        for cube, low in ((below, 0), (between, 8)):
            least = cube.least_zeta[n].item() / (0.5 if kind == "friction" else 1)  # its allowance
            assert least <= zeta[(hertz >= low) & (hertz < 17)].min() + 1e-10
            assert np.abs(zeta - least).min() < 1e-10  # and it is that of some root


def least_of(modes, damper):
    config = {"modes": modes, "cable": UNIT, "dampers": {"d": damper}, "design": {"zeta": 0.5}}
    cube = sweep.run(config)
    return cube.least_zeta.item(), cube.governing_mode.item()


def zetas(damper, count):
    """By band, with NaN for an empty one."""
    z = np.array([root for _, root in elements.modes([damper], count)], complex)
    return dict(enumerate(z.imag / np.abs(z), 1))


def test_each_run_of_bands_is_followed_past_its_empty_ones():
    damper = {"type": "viscous", "x": 0.13, "eta": 3.0}
    zeta = zetas(damper, 9)
    (empty,) = [band for band, value in zeta.items() if np.isnan(value)]
    assert zeta[empty + 1] < zeta[empty - 1] or zeta[empty + 1] < zeta[1]
    assert least_of([empty], damper) == (pytest.approx(zeta[empty + 1]), empty + 1)
    counted = [1, empty + 1, 7, 8]
    assert least_of([1, empty, 7], damper)[0] == pytest.approx(min(zeta[n] for n in counted))
    assert least_of([empty - 1], damper) == (pytest.approx(zeta[empty - 1]), empty - 1)


def test_a_root_that_mass_has_pulled_out_of_its_band_keeps_its_number():
    rng, met = np.random.default_rng(2), 0
    for x, mu, eta in np.exp(rng.uniform(np.log([0.05, 0.01, 0.01]), np.log([0.5, 1, 1]), (40, 3))):
        damper = {"type": "inertial", "x": x, "eta": eta, "mu": mu}
        z = elements.Model([damper]).roots()
        for n in range(2, 7):
            if z[n - 1].real < (n - 0.5) * np.pi and z[n].real > (n + 0.5) * np.pi:
                assert least_of([n], damper) == (
                    pytest.approx(z[n - 1].imag / abs(z[n - 1])),
                    n - 1,
                )
                met += 1
    assert met


def test_so_may_a_negative_spring():
    dampers = (sweep.viscous(0.05, 1.0, k_bar=np.array([-3.0, 0, 3])),)
    assert lowers_roots(System(sweep.Cable(), dampers)).tolist() == [True, False, False]


def test_the_first_n_modes_answer_for_the_first_n_roots_wherever_those_went():
    rng, beyond = np.random.default_rng(6), 0
    for x, eta in rng.uniform([0.15, 2.1], [0.45, 3], (12, 2)):
        damper = {"type": "viscous", "x": x, "eta": eta}
        z = elements.Model([damper]).roots()
        zeta, band = z.imag / np.abs(z), np.ceil(z.real / np.pi - 0.5)
        for last in range(2, 8):
            count = max(last, np.count_nonzero(band <= last))
            governing = zeta[:count].argmin()
            assert least_of({"to": last}, damper) == (
                pytest.approx(zeta[governing]),
                band[governing],
            )
            beyond = max(beyond, band[governing] - last)
    assert beyond >= 1  # Some governing roots have left the bands that were asked for.


def test_a_second_root_of_the_next_band_counts_if_it_is_within_the_limit():
    """The mass splits mode 2, and only the more damped of its two roots is below the limit."""
    damper = {"type": "tuned_mass", "x": 0.25, "mu": 0.02, "k_bar": 0.7, "eta": 0.004}
    dampers = {"t": damper, "v": {"type": "viscous", "x": 0.5, "eta": 0.3}}
    z = elements.Model([*dampers.values()]).roots()[:3]
    zeta = z.imag / np.abs(z)
    assert 1.5 * np.pi < z[1].real < 6 < z[2].real and zeta[2] < zeta[1] < zeta[0]
    config = {"modes": {"below": 6}, "cable": UNIT, "dampers": dampers, "design": {"zeta": 0.5}}
    cube = sweep.run(config)
    assert (cube.least_zeta.item(), cube.governing_mode) == (pytest.approx(zeta[1]), 2)
    assert cube.mode.values.tolist() == [1]


def test_a_given_design_fails_in_the_band_that_its_root_moved_to():
    cube = sweep.run(FAULTS / "given_design.toml")
    assert (cube.verdict, cube.governing_mode) == (Verdict.FAIL, 11)
    assert cube.least_zeta == pytest.approx(0.015195, abs=5e-7)
    assert cube.margin == pytest.approx(0.015195 / 0.017 - 1, abs=5e-5)
    assert cube.sizes["mode"] == 10 and cube.status.sel(mode=10) == Status.ABSENT


def test_the_search_does_not_hide_a_mode():
    cube = sweep.run(FAULTS / "hidden_mode.toml")
    assert cube.d_x == pytest.approx(0.054129, abs=5e-7)
    assert cube.d_c == pytest.approx(48_670, abs=5)
    assert cube.verdict == cube.verdict_rounded == Verdict.PASS


def test_two_roots_that_meet_are_ok():
    cube = sweep.run(FAULTS / "double_root.toml")
    z = 3.0652015 + 0.3082391j
    assert cube.status == Status.OK
    assert cube.wavenumber == pytest.approx(z.real, abs=1e-7)
    assert cube.zeta == pytest.approx(z.imag / abs(z), abs=1e-7)


def test_nothing_fails_however_close_two_roots_are():
    rng = np.random.default_rng(1)
    offsets = np.r_[0, rng.choice([-1, 1], 59) * 10 ** rng.uniform(-15, -4, 59)]
    damper = {"type": "tuned_mass", "x": 0.5, "mu": 0.02}
    damper["k_bar"] = np.unique(0.1839030686591234 * (1 + offsets))
    damper["eta"] = np.unique(0.02412668151209244 * (1 + offsets))
    cube = sweep.run({"modes": [1], "dampers": {"d": damper}})
    assert (cube.status == Status.OK).all()
    np.testing.assert_allclose(cube.wavenumber, 3.0652015, atol=6e-3)
