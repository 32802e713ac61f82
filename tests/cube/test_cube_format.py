import json
import shutil
import tomllib
import warnings
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

import sweep
from sweep.cube.read import open_cube, study_of
from sweep.study.load import load_study
from tests.engine.support import assert_same, open_plain, snapshot, with_exact_solver

STORED = Path(__file__).parent / "format1"

BRIDGE = """
modes = [2, 1]
cases = { file = "stays.csv" }
cable = { mass = "60 kg/m", tension = "4000 kN" }
output = { variables = ["zeta", "frequency"] }

[dampers.left]
type = "viscous"
x = 0.02
c = { linear = ["10 kN*s/m", "100 kN*s/m"], num = 4 }

[dampers.right]
type = "viscous"
end = "upper"
x = { same = "left_x" }
c = { same = "left_c" }
"""


@pytest.fixture
def bridge(folder):
    (folder / "stays.csv").write_text("name,length [m]\nNørd 1,100\n=斜索,150\n", "utf-8")
    (folder / "bridge.toml").write_text(BRIDGE)
    return "bridge.toml"


@pytest.mark.parametrize("consolidated", [None, False])
def test_plain_xarray_opens_a_cube_without_a_warning(bridge, consolidated):
    sweep.run(bridge, "bridge.zarr")
    with warnings.catch_warnings(action="error"):
        found = xr.open_zarr("bridge.zarr", consolidated=consolidated).load()
    assert set(found.data_vars) == {"zeta", "frequency", "status"}
    assert found.zeta.dims == ("case", "left_c", "mode")
    assert found.case.values.tolist() == ["Nørd 1", "=斜索"]
    assert found.mode.values.tolist() == [2, 1]
    assert found.length.sel(case="=斜索") == 150
    assert (found.tension.dims, found.tension.item(), found.tension.units) == ((), 4e6, "N")
    assert found.right_x == 0.02
    assert found.right_c.dims == ("left_c",)
    assert found.right_c.values.tolist() == [1e4, 4e4, 7e4, 1e5]
    assert found.frequency.units == "Hz"
    assert found.status.dtype == np.uint8
    assert found.status.flag_values == [0, 1, 2, 3, 4, 5]
    assert found.status.flag_meanings == "not_computed ok absent unstable invalid failed"
    assert found.attrs["device"] == "cpu"
    assert json.loads(found.attrs["config"])["dampers"]["left"]["x"] == 0.02


@with_exact_solver
def test_every_value_sits_at_its_own_coordinates(cube):
    found = open_plain(cube)
    # Pacheco's universal curve, which is good to a few per cent this near the end.
    kappa = found.outer_eta * found.mode * np.pi * found.outer_x
    universal = found.outer_x * kappa / (1 + kappa**2)
    np.testing.assert_allclose(found.zeta, universal.transpose(*found.zeta.dims), 0.06, 1e-15)
    assert found.sel(outer_eta=0.3).outer_eta == 0.3


def test_chunks_are_the_bytes_that_zarr_itself_writes(cube, folder):
    for name in ("zeta", "status", "outer_eta"):
        shutil.copytree(cube / name, folder / name, ignore=shutil.ignore_patterns("c.*"))
        copy = zarr.open_array(folder / name, mode="r+")
        copy[...] = zarr.open_array(cube / name, mode="r")[...]
        chunks = list((cube / name).glob("c.*"))
        assert chunks
        assert all((folder / name / path.name).read_bytes() == path.read_bytes() for path in chunks)


def test_a_study_in_memory_is_the_same_dataset_and_writes_nothing(bridge, folder):
    before = snapshot(folder)
    in_memory = sweep.run(bridge)
    assert snapshot(folder) == before
    stored = sweep.run(bridge, "bridge.zarr").load()
    del stored.attrs["storage"]
    xr.testing.assert_identical(in_memory, stored)


@with_exact_solver
def test_block_size_does_not_change_the_values(config, cube, expected):
    assert_same(cube, expected)
    assert_same(sweep.run(tomllib.loads(config)), expected)


def test_the_study_is_rebuilt_from_the_cube_alone(bridge):
    original = load_study(bridge)
    dataset = sweep.run(bridge, "bridge.zarr")
    Path("stays.csv").unlink()
    rebuilt = study_of(open_cube("bridge.zarr"))
    for name in {field.name for field in fields(original)} - {"cluster", "notices", "parameters"}:
        np.testing.assert_equal(getattr(rebuilt, name), getattr(original, name))
    for name, parameter in original.parameters.items():
        np.testing.assert_equal(vars(rebuilt.parameters[name]), vars(parameter))
    assert study_of(dataset.sel(case="=斜索")).parameters["length"].values.tolist() == [150]
    with pytest.raises(sweep.InputError, match="lacks the coordinate"):
        study_of(dataset.sel(case="=斜索", drop=True))


def test_a_stored_cube_of_format_1_is_read_verified_and_resumed(command, folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    old = open_cube("tiny.zarr").load()
    assert study_of(old).sizes == {"outer_eta": 3, "mode": 2}
    assert old.zeta.sel(outer_eta=16, mode=1) == pytest.approx(0.02 / 2, rel=0.03)
    assert "every chunk matches" in command("info", "tiny.zarr", "--verify")
    Path("tiny.zarr/zeta/c.0.1").unlink()
    assert "Repaired       1 damaged block" in command("run", "tiny.toml", "-o", "tiny.zarr")
    xr.testing.assert_allclose(open_cube("tiny.zarr"), old, rtol=1e-10)


def test_a_newer_format_is_refused_by_everything(command, cube):
    root = json.loads((cube / "zarr.json").read_text())
    root["attributes"]["format_version"] = 2
    (cube / "zarr.json").write_text(json.dumps(root))
    before = snapshot(cube)
    for args in (["info", cube], ["run", "study.toml"], ["run", "study.toml", "--overwrite"]):
        assert "format 2" in command(*args, code=2)
    with pytest.raises(sweep.InputError, match="Upgrade"):
        open_cube(cube)
    assert snapshot(cube) == before


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_copy_saved_by_xarray_can_be_read_but_is_never_written_to(command, cube, folder):
    open_plain(cube).isel(mode=[0]).to_zarr("copy.zarr")
    before = snapshot(folder)
    assert study_of(open_cube("copy.zarr")).sizes["mode"] == 1
    for extra in ([], ["--overwrite"]):
        assert "another program" in command("run", "study.toml", "-o", "copy.zarr", *extra, code=2)
    assert snapshot(folder) == before
