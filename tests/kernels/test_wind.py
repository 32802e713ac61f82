"""Wind studies, from a config to their variables."""

from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest

import sweep
from sweep.kernels import wind_records
from sweep.kernels.wind import respond, setting_of
from sweep.physics.devices import DEVICES
from sweep.status import Status
from sweep.study.load import load_study
from sweep.wind import spectral, turbulence
from sweep.wind.response import Setting, assemble
from tests.oracles.wind_elements import Mesh, newmark_peaks
from tests.wind.support import SITE, compiled, config, lowerable

DAMPER = {"d": {"type": "viscous", "x": 0.03, "c": "106 kN*s/m", "k": "0 kN/m"}}
SAMPLES = np.arange(120)
DRAWN = {"tension": {"normal": ["4130 kN", "138 kN"]}}
TIME = config(DAMPER, "time", SAMPLES.size, DRAWN, duration="300 s", time_step="10 ms")
SPECTRAL = config(DAMPER, "spectral", SAMPLES.size, DRAWN, duration="300 s")


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def solve(tables, samples=SAMPLES, **changes):
    study = load_study(tables)
    values = {n: p.values[samples] if p.dim else p.values for n, p in study.parameters.items()}
    return respond(study, values | changes, samples)


def test_time_and_frequency_agree_over_the_same_band():
    study = load_study(SPECTRAL)
    hertz = (4.13e6 / 60) ** 0.5 / (2 * np.pi * 292)
    values = {name: p.values for name, p in study.parameters.items()} | {"tension": 4.13e6}

    def spectrum(z):
        amplitudes = turbulence.amplitudes(SITE, z * hertz, 32) * turbulence.gust_load(SITE, 32)
        return amplitudes * hertz**0.5, turbulence.coherence(SITE, z * hertz, 32)

    @compiled
    def variance(values):
        model, dampers = assemble(Setting(study.layout, "III", 300.0), values)
        found = spectral.stationary(model, dampers, np.zeros(32), spectrum, 0.02, 1 / 600 / hertz)
        return 292**2 * found.power @ (found.z * hertz > 1 / 600)

    squares = solve(TIME, tension=4.13e6)["rms_displacement"] ** 2
    error = squares.std() / SAMPLES.size**0.5
    assert error < 0.015 * squares.mean()
    assert squares.mean() == pytest.approx(variance(values), abs=3 * error)


def test_both_methods_give_one_reliability():
    time, frequency = solve(TIME), solve(SPECTRAL)
    np.testing.assert_allclose(time["mean_displacement"], frequency["mean_displacement"], 1e-3)
    peaks = time["peak_displacement"]
    assert frequency["peak_displacement"].mean() == pytest.approx(peaks.mean(), rel=0.025)
    difference = time["reliability_index"] - frequency["reliability_index"]
    assert abs(difference) < 2.5 * time["reliability_error"]
    assert time["reliability_index"] == pytest.approx((0.2 - peaks.mean()) / peaks.std(ddof=1))


def test_a_peak_is_that_of_finite_elements_in_the_same_wind():
    loads = wind_records.group(SITE, 3, 0, 20, 300.0, 6000)[:, 2:3]
    mesh = Mesh(np.union1d(np.linspace(0, 292, 51), 8.76 + np.r_[-0.5, -0.05, 0, 0.05, 0.5]), False)
    damper = mesh.shapes(np.array([8.76]))
    air = np.interp(mesh.gauss()[0], np.arange(292) + 0.5, turbulence.air_damping(SITE, 292))
    matrices = mesh.matrix(60.0), mesh.matrix(air) + 1.06e5 * (damper.T @ damper)
    expected = newmark_peaks(mesh, *matrices, [mesh.matrix(4.13e6, 1)], np.asarray(loads), 0.01, 5)
    found = solve(TIME, np.array([2, 3]), tension=4.13e6)["peak_displacement"][0, 0]
    assert found == pytest.approx(expected[0], rel=1e-3)


@pytest.mark.parametrize("tables", [TIME, SPECTRAL], ids=["time", "spectral"])
def test_a_point_does_not_depend_on_its_company_or_its_thread(tables):
    c = np.array([[5e4], [1e5], [2e5]])
    whole = solve(tables, np.arange(24), d_c=c)["peak_displacement"]
    assert np.unique(whole).size == whole.size
    some = np.array([23, 5, 19])
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(lambda one: solve(tables, some, d_c=one), c))
    np.testing.assert_array_equal([part["peak_displacement"][0] for part in parts], whole[:, some])


@pytest.mark.parametrize("tables", [TIME, SPECTRAL], ids=["time", "spectral"])
def test_a_bad_point_has_a_status_and_spares_its_neighbours(tables):
    changes = {
        "d_x": [0.03, 1.2, 0.03, 0.03, 0.03, 0.03],
        "d_c": [1e5, 1e5, -1.0, 1e5, np.nan, 1e5],
        "d_k": [0, 0, 0, -1e6, 0, 0],
        "mass": [60, 60, 60, 60, 60, 0],
    }
    found = solve(tables, np.arange(2), **{k: np.array(v)[:, None] for k, v in changes.items()})
    expected = [Status.OK, Status.INVALID, Status.INVALID, Status.UNSTABLE] + [Status.INVALID] * 2
    assert found.pop("wind_status").T.tolist() == [expected] * 2
    for name, alone in solve(tables, np.arange(2), d_c=1e5).items():
        if name in found:
            np.testing.assert_array_equal(found[name][0], alone[0])
            assert np.isnan(found[name][1:]).all()


def test_stored_records_are_told_apart():
    tables = TIME | {"dampers": {"d": DAMPER["d"] | {"k": ["0 kN/m", "1 kN/m"]}}}
    study, samples = load_study(tables), np.array([1, 21])
    values = {name: p.values.ravel()[0] for name, p in study.parameters.items()}
    for lift in (0.3, 0.1, 0.3):
        stored = respond(study, values | {"wind_lift": lift}, samples)
        fresh = solve(TIME, samples, tension=values["tension"], wind_lift=lift)
        np.testing.assert_array_equal(stored["peak_displacement"], fresh["peak_displacement"])


def test_a_record_too_long_to_hold_fails_without_being_made():
    found = solve(TIME, np.arange(2), length=0.1)
    assert (found["wind_status"] == Status.FAILED).all()


def test_a_history_is_the_one_behind_the_cube_s_point():
    history = sweep.time_history(TIME, sample=21)
    point = solve(TIME, np.array([21, 22]))
    v = history.displacement
    assert history.wind_status == "ok"
    assert history.sizes == {"time": 30_000, "damper": 1}
    for name, value in {"mean": v.mean(), "rms": v.std(), "peak": abs(v).max()}.items():
        assert value == pytest.approx(point[f"{name}_displacement"][0, 0], rel=1e-9)
    damper = history.sel(damper="d")
    speed = damper.damper_displacement.differentiate("time")
    assert (damper.damper_force - 1.06e5 * speed).std() < 0.02 * damper.damper_force.std()


@pytest.mark.parametrize(
    ("tables", "sample", "message"),
    [
        (SPECTRAL, 0, 'method = "time"'),
        (TIME, 120, "from 0 to 119"),
        (TIME, -1, "from 0 to 119"),
        (config({"d": DAMPER["d"] | {"x": [0.02, 0.03]}}, "time"), 0, "Give d_x one value"),
        (config(DAMPER, "time", duration="50000 s", time_step="1 ms"), 0, "too long"),
    ],
)
def test_a_history_is_refused_with_the_remedy(tables, sample, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.time_history(tables, sample)


def test_the_kernels_lower_for_cuda():
    sliders = {name: {"type": "friction", "x": 0.03, "force": "2 kN"} for name in "ab"}
    stretching = config(sliders, "time", cable={"axial_stiffness": "1340 MN"}, stretching=True)
    for tables in (TIME, SPECTRAL, stretching):
        for name, function, arguments in lowerable(load_study(tables)):
            assert jax.export.export(function, platforms=["cuda"])(*arguments).mlir_module(), name


def test_a_cable_given_by_its_weight_shares_records_like_any_other():
    cable = {key: value for key, value in TIME["cable"].items() if key != "mass"}
    cable |= {"weight": "600 N/m", "modulus": "195 GPa", "area": "70 cm^2", "length": [200, 292]}
    assert wind_records.site_dims(load_study(TIME | {"cable": cable})) == {"length"}


def test_the_storm_does_not_follow_the_caller_s_random_settings():
    usual = wind_records.group(SITE, 3, 0, 1, 3.0, 64)
    with jax.threefry_partitionable(False), jax.default_prng_impl("rbg"):
        np.testing.assert_array_equal(wind_records.group(SITE, 3, 0, 1, 3.0, 64), usual)


def test_jax_compiles_again_for_another_device_with_the_same_name(monkeypatch):
    study = load_study(SPECTRAL)
    before = setting_of(study)
    assert setting_of(study) == before
    monkeypatch.setitem(DEVICES, "viscous", DEVICES["inertial"])
    assert setting_of(study) != before
