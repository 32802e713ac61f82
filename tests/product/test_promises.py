"""What version 0.1.0 offered keeps working. `released/` holds what it made, and is never remade."""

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
SIGNATURES = {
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
FLAGS = {
    "run": "-o --output --set --overwrite --device --workers --scheduler --part",
    "check": "--set",
    "info": "--verify",
    "submit": "-o --output --set --overwrite --dry-run",
    "plot": "-o --output --kind --variable --x --y --lines --panels --select --target --title",
    "export": "-o --output --variable --select",
    "report": "-o --output --select --target",
    "init": "--template",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_call_still_binds_to_the_same_arguments(name):
    signature = inspect.signature(getattr(sweep, name))
    positional, _, named = (part.split() for part in SIGNATURES[name].partition("*"))
    defaults = dict(word.partition("=")[::2] for word in positional + named)
    order = [*defaults][: len(positional)]
    bound = signature.bind(*order, **{key: key for key in defaults if key not in order})
    assert bound.arguments == {key: key for key in defaults}
    assert signature.bind(**bound.arguments)
    assert all(repr(signature.parameters[k].default) == v for k, v in defaults.items() if v)


def test_statuses_and_the_error_are_the_same():
    assert [*map(int, sweep.Status)] == [*range(6)] and issubclass(sweep.InputError, ValueError)
    assert " ".join(sweep.Status.__members__) == "NOT_COMPUTED OK ABSENT UNSTABLE INVALID FAILED"


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_there(name):
    assert set(FLAGS[name].split()) <= {o for p in main.commands[name].params for o in p.opts}


@pytest.mark.parametrize("name", ["physical", "dimensionless"])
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
