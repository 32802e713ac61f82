"""What the releases offered keeps working. `released/` holds what they made, never made again."""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.cli import main
from sweep.study.load import load_study

RELEASED = Path(__file__).parent / "released"
SIGNATURES_0_1 = {
    "run": "config output=None * overwrite=False device='auto' workers=None scheduler=None",
    "plot": "cube * kind=None variable=() x=None y=None lines=None panels=None select=None "
    "target=None title=None",
    "time_history": "config sample=0",
    "Cable": "sag=None bending=None ends=None",
    "viscous": "x eta * k_bar=None ks_bar=None",
    "rubber": "x k_bar phi * ks_bar=None",
    "inertial": "x eta mu * k_bar=None ks_bar=None",
    "tuned_mass": "x mu k_bar eta",
    "tuned_inerter": "x mu k_bar eta * ks_bar=None",
    "solve_mode": "dampers mode cable",
    "spectrum": "dampers below cable",
    "mode_shape": "dampers z x cable",
}
SIGNATURES_0_2 = {
    "Cable": "sag=None bending=None ends=None fixity=None",
    "designs": "cube * select=None",
    "plot": "cube * size=None font_size=None mono=False footer=True normalise=False ax=None",
}
FLAGS_0_1 = {
    "run": "-o --output --set --overwrite --device --workers --scheduler --part",
    "check": "--set",
    "info": "--verify",
    "submit": "-o --output --set --overwrite --dry-run",
    "plot": "-o --output --kind --variable --x --y --lines --panels --select --target --title",
    "export": "-o --output --variable --select",
    "report": "-o --output --select --target",
    "init": "--template",
}
FLAGS_0_2 = {
    "plot": "--size --font-size --mono --footer --no-footer --normalise",
    "export": "--designs",
}


@pytest.mark.parametrize(("name", "released"), [*SIGNATURES_0_1.items(), *SIGNATURES_0_2.items()])
def test_every_call_still_binds_to_the_same_arguments(name, released):
    signature = inspect.signature(getattr(sweep, name))
    positional, _, named = (part.split() for part in released.partition("*"))
    defaults = dict(word.partition("=")[::2] for word in positional + named)
    order = [*defaults][: len(positional)]
    bound = signature.bind(*order, **{key: key for key in defaults if key not in order})
    assert bound.arguments == {key: key for key in defaults}
    assert signature.bind(**bound.arguments)
    assert all(repr(signature.parameters[k].default) == v for k, v in defaults.items() if v)


def test_statuses_and_the_error_are_the_same():
    assert [*map(int, sweep.Status)] == [*range(6)] and issubclass(sweep.InputError, ValueError)
    assert " ".join(sweep.Status.__members__) == "NOT_COMPUTED OK ABSENT UNSTABLE INVALID FAILED"


def test_verdicts_are_the_same():
    codes = {verdict.name: int(verdict) for verdict in sweep.Verdict}
    assert codes == {"NOT_COMPUTED": 0, "PASS": 1, "FAIL": 2, "UNKNOWN": 3}


@pytest.mark.parametrize(("name", "flags"), [*FLAGS_0_1.items(), *FLAGS_0_2.items()])
def test_every_flag_is_still_there(name, flags):
    parameters = main.commands[name].params
    assert set(flags.split()) <= {flag for p in parameters for flag in p.opts + p.secondary_opts}


@pytest.mark.parametrize("name", ["physical", "dimensionless", "bridge", "devices"])
def test_every_key_resolves_as_it_did(name):
    """So these configs also resume their cubes."""
    expected = json.loads((RELEASED / f"{name}.json").read_text("utf-8"))
    study = load_study(RELEASED / f"{name}.toml")
    assert study.config == expected["config"]
    assert [*map(list, study.sizes.items())] == expected["sizes"]
    assert study.parameters.keys() == expected["values"].keys()
    for key, values in expected["values"].items():
        np.testing.assert_allclose(study.parameters[key].values, values, rtol=1e-13)


def test_a_released_script_runs_on_a_released_cube(command):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    script = """
        --version
        init mine.toml --template cable
        check windy.toml --set b_c=1kN*s/m
        submit windy.toml --output other.zarr --set a_phi=1 --overwrite --dry-run
        info windy.zarr --verify
        run windy.toml --output windy.zarr --device cpu --part 0/1
        plot windy.zarr -o a.png --kind curves --variable zeta --x a_k --lines mode --panels case
        plot windy.zarr -o b.svg --variable least_zeta --x a_k --y case --target 0.01 --title Both
        export windy.zarr -o c.csv --variable zeta --select mode=1
        report windy.zarr -o d.html --select case=Nord --target 0.001
    """
    said = "".join(command(*line.split()) for line in script.strip().splitlines())
    assert "every chunk matches" in said and "nothing was missing" in said
    assert "Wrote 12 rows" in said and "All 2 designs pass." in said
    command("run", "windy.toml", "-o", "new.zarr", "--overwrite")
    old, new = (xr.open_zarr(name, chunks=None) for name in ("windy.zarr", "new.zarr"))
    xr.testing.assert_allclose(old, new, rtol=1e-7, atol=0)
    assert all(new[name].attrs == old[name].attrs for name in old.variables)


def test_a_script_for_0_2_runs_on_its_cube(command):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    before = xr.open_zarr("bridge.zarr", chunks=None).load()
    table = sweep.designs("bridge.zarr", select={"case": ["N1", "N2"]})
    assert table["d_height [m]"].tolist() == [1.115, 1.505]
    assert table.verdict.tolist() == ["pass", "pass"]
    assert len(table.attrs["checked"]) == 4
    assert any("An earlier version read the schedule" in text for text in table.attrs["cautions"])
    script = """
        info bridge.zarr --verify
        export bridge.zarr -o a.xlsx --designs
        plot bridge.zarr -o b.pdf --variable margin --size 170x90 --font-size 8 --mono --no-footer
        run bridge.toml --output bridge.zarr
    """
    said = "".join(command(*line.split()) for line in script.strip().splitlines())
    assert "every chunk matches" in said and "nothing was missing" in said
    assert sweep.designs("bridge.zarr").attrs["cautions"] == []
    xr.testing.assert_equal(xr.open_zarr("bridge.zarr", chunks=None), before)


@pytest.mark.slow
def test_a_config_for_0_2_gives_the_cube_that_it_gave(tmp_path):
    sweep.run(RELEASED / "bridge.toml", tmp_path / "new.zarr")
    old, new = (
        xr.open_zarr(p, chunks=None) for p in (RELEASED / "bridge.zarr", tmp_path / "new.zarr")
    )
    xr.testing.assert_allclose(old, new, rtol=1e-7, atol=1e-8)
    assert all(new[name].attrs == old[name].attrs for name in old.variables)
