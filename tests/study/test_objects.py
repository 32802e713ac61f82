"""Python's own numbers, arrays and quantities: their units are honoured or refused."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import sweep
from sweep.errors import InputError
from sweep.study.load import load_study

U = pint.UnitRegistry(system="cgs")
U.define("stay_force = 2 * kN")
STAY = {"length": 200, "tension": 4e6, "mass": 100}


def in_kilonewtons(values):
    values.attrs["units"] = "kN"
    return values


def loaded(damper=(), modes=(1,), **cable):
    dampers = {"d": {"type": "viscous", "x": 0.02} | (dict(damper) or {"eta": 1})}
    return load_study({"modes": modes, "cable": STAY | cable, "dampers": dampers})


@pytest.mark.parametrize(
    "tension",
    [
        in_kilonewtons(xr.DataArray([3000, 4000.0])),
        in_kilonewtons(pd.Series([3000, 4000])),
        list(in_kilonewtons(xr.DataArray([3000, 4000]))),
        {"linear": in_kilonewtons(xr.DataArray([3000, 4000])), "num": jnp.array(2)},
        xr.DataArray(np.array([3, 4]) * U.MN),
        np.array([1500, 2000]) * U.stay_force,
        jnp.array([3e6, 4e6]),
        pd.Index([3_000_000, 4_000_000]),
    ],
)
def test_arrays_with_and_without_units(tension):
    assert loaded(tension=tension).coords["tension"].tolist() == [3e6, 4e6]


def test_scalars_and_expressions():
    for x in (jnp.array(0.03), xr.DataArray(0.03), np.array(0.03), 6 * U.m / (0.2 * U.km)):
        assert loaded({"x": x, "eta": 1}).parameters["d_x"].values == 0.03
    c = 7 * np.sqrt(100 * U.kg / U.m * 4000 * U.kN)
    assert loaded({"c": c}).parameters["d_c"].values == pytest.approx(140_000)
    for modes in (
        jnp.arange(1, 3),
        xr.DataArray([1, 2]),
        {"to": xr.DataArray(2)},
        pd.Series([1, 2]),
    ):
        assert loaded(modes=modes).coords["mode"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "tension", [3 * U.kg, 400 * U.ton_force, xr.DataArray(4, attrs={"units": "furlongs a week"})]
)
def test_other_units_are_refused(tension):
    with pytest.raises(InputError, match=r"cable\.tension"):
        loaded(tension=tension)


def test_the_solver_converts_a_ratio_and_refuses_a_dimension():
    with jax.enable_x64(True):
        for x in (0.004 * U.km / (200 * U.m), xr.DataArray(2, attrs={"units": "%"})):
            found = sweep.solve_mode([sweep.viscous(x, 10.0)], xr.DataArray(1))
            assert found.zeta == pytest.approx(0.009159, abs=1e-6)
        for call in (
            lambda: sweep.viscous([4 * U.m], 10.0),
            lambda: sweep.solve_mode([], 1, sweep.Cable(sag=2 * U.m)),
            lambda: sweep.spectrum([], 3 * U.Hz),
            lambda: sweep.mode_shape([], np.pi, xr.DataArray([1.0], attrs={"units": "m"})),
        ):
            with pytest.raises(InputError, match="dimensionless"):
                call()


def test_a_chart_selects_by_quantity(made_up):
    damper = {"type": "viscous", "x": 0.02, "eta": [1, 2, 3]}
    cable = STAY | {"tension": [3e6, 4e6, 5e6]}
    cube = made_up({"modes": [1], "cable": cable, "dampers": {"d": damper}})
    for tension in (4 * U.MN, in_kilonewtons(pd.Series([4000])), cube.tension[1]):
        assert "T = 4000 kN" in sweep.plot(cube, select={"tension": tension}).get_supxlabel()
