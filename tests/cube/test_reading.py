"""Nothing is shown from a file that the run did not write."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.cube import prepare, store
from sweep.cube.cube import Cube
from sweep.cube.read import open_cube
from sweep.engine.jobs import CubeJob
from sweep.engine.options import Options
from sweep.engine.runner import plan_run
from sweep.files import atomic
from sweep.study.load import load_study
from tests.cube.test_resume import DAMAGE
from tests.engine.support import assert_same, snapshot

STAYS = """
method = "asymptotic"
modes = [1, 2]
cases = { file = "stays.csv" }
dampers.d = { type = "viscous", distance = "3 m", c = "130 kN*s/m" }
dampers.e = { type = "viscous", end = "upper", distance = "1 m", c = { same = "d_c" } }
design = { zeta = "0.7 %" }
"""
ROWS = "Stay,Length (m),Tension (kN),Mass (kg/m)\nA1,150,4000,60\nB2,290,4000,60\n"


def make_bridge(command, output, rows=ROWS, *options):
    Path("bridge.toml").write_text(STAYS)
    Path("stays.csv").write_text(rows)
    command("run", "bridge.toml", "-o", output, *options)
    return Path(output)


def assert_refused(command, cube, words="run its study again"):
    for arguments in (
        ["export", cube, "-o", "out.csv"],
        ["export", cube, "-o", "out.nc"],
        ["export", cube, "--designs", "-o", "out.csv"],
        ["report", cube, "-o", "out.html"],
        ["plot", cube, "--variable", "margin", "-o", "out.png"],
    ):
        assert words in command(*arguments, code=2)
    assert not [*Path().glob("out.*")]
    assert "Damaged" in command("info", cube, "--verify", code=1)


@pytest.mark.parametrize("damage", DAMAGE)
def test_any_damaged_file_is_refused_or_changes_nothing_and_is_repaired(command, damage):
    cube = make_bridge(command, "c.zarr")
    whole, before = open_cube(cube).load(), snapshot(cube)
    for file in [path for path in before if before[path] and path.name != "zarr.json"]:
        DAMAGE[damage](file)
        try:
            assert open_cube(cube).load().identical(whole)
            assert file.name.startswith("of-")
        except sweep.InputError as error:
            assert "To repair it" in str(error)
            sweep_run = command("run", "bridge.toml", "-o", cube)
            assert "1 pass and 1 fails" in sweep_run.replace("passes", "pass")
            assert file.read_bytes() == before[file]
        file.write_bytes(before[file])


def test_every_command_refuses_a_missing_chunk(command):
    cube = make_bridge(command, "c.zarr")
    (cube / "margin" / "c.0").unlink()
    assert_refused(command, cube, "margin/c.0 is missing")
    assert "verdict  " not in command("info", cube)
    (cube / "zeta" / "c.0.0").unlink()
    for show in (sweep.designs, lambda data: sweep.export(data, "out.csv")):
        with pytest.raises(sweep.InputError, match=r"zeta/c\.0\.0 is missing"):
            show(xr.open_zarr(cube, chunks=None).sel(case=["B2"]))


def test_the_description_of_another_study_is_refused(command):
    failing = make_bridge(command, "failing.zarr", ROWS, "--set", "design.zeta=0.05")
    cube = make_bridge(command, "c.zarr")
    shutil.copy(failing / "zarr.json", cube)
    assert_refused(command, cube)
    shutil.copy(next(failing.glob("status/done/of-*")), cube / "status" / "done")
    assert_refused(command, cube, "another study's")


@pytest.mark.parametrize("key", ["case/c.0", "length/c.0", "d_c/c", "e_c/c"])
def test_a_coordinate_of_an_earlier_revision_is_refused_and_repaired(command, key):
    rows = "Stay,Length (m),Tension (kN),Mass (kg/m)\nB2,290,4000,60\nA1,150,4000,60\n"
    earlier = make_bridge(command, "earlier.zarr", rows, "--set", "d_c=100 kN*s/m")
    cube = make_bridge(command, "c.zarr")
    before = snapshot(cube)
    shutil.copy(earlier / key, cube / key)
    assert_refused(command, cube, "coordinates")
    command("run", "bridge.toml", "-o", cube)
    assert snapshot(cube) == before


def test_an_edited_requirement_is_neither_shown_nor_resumed(command):
    root = make_bridge(command, "c.zarr") / "zarr.json"
    config, mark, rest = root.read_text().partition('"study"')
    root.write_text(config + mark + rest.replace("0.007", "0.07", 1))
    assert_refused(command, "c.zarr", "settings")
    assert "--overwrite" in command("run", "bridge.toml", "-o", "c.zarr", code=2)


def test_the_files_of_another_block_are_refused(cube):
    blocks = Cube(store.open_store(cube))
    for name, key in blocks.chunk_keys(1).items():
        shutil.copy(cube / key, cube / blocks.chunk_keys(0)[name])
    shutil.copy(cube / "status/done/1", cube / "status/done/0")
    with pytest.raises(sweep.InputError, match="block 0"):
        open_cube(cube).load()


def test_only_what_is_read_is_checked(cube, expected):
    blocks = Cube(store.open_store(cube))
    (cube / blocks.chunk_keys(blocks.grid.count - 1)["zeta"]).unlink()
    for data in (cube, xr.open_zarr(cube, chunks=None)):
        sweep.export(data, "part.nc", select={"outer_x": 0.01, "outer_eta": 0.1})
        assert_same(xr.load_dataset("part.nc"), expected.sel(outer_x=[0.01], outer_eta=[0.1]))


def test_an_unfinished_block_has_no_values_whatever_its_files_hold(command, cube):
    command("run", "study.toml", "-o", "part.zarr", "--part", "0/2", "--set", "modes=[4,5,6]")
    early = open_cube("part.zarr")
    blocks = Cube(store.open_store("part.zarr"))
    number = min(set(range(blocks.grid.count)) - blocks.marked())
    for key in blocks.chunk_keys(number).values():
        shutil.copy(cube / key, Path("part.zarr", key))
    missing = open_cube("part.zarr").isel(blocks.grid.block(number))
    assert not missing.status.any() and missing.zeta.isnull().all()

    zeta = early.zeta.values
    command("run", "study.toml", "-o", "part.zarr", "--set", "modes=[4,5,6]")
    assert (np.isnan(zeta) == (early.status == 0)).all()


@pytest.mark.parametrize("moment", ["_fill", "replace"])
def test_a_run_that_sleeps_while_its_cube_is_replaced_writes_nothing(
    command, cube, monkeypatch, moment
):
    (cube / "status/done/0").unlink()
    stale = CubeJob(load_study("study.toml"), Cube(store.open_store(cube)), "cpu")
    step, seen = getattr(atomic, moment), []

    def after_a_sleep(*arguments, **options):
        monkeypatch.setattr(atomic, moment, step)
        command("run", "study.toml", "--overwrite", "--set", "modes=[4,5,6]")
        seen.append(snapshot(cube))
        step(*arguments, **options)

    monkeypatch.setattr(atomic, moment, after_a_sleep)
    with pytest.raises(OSError, match="replaced"):
        stale(0)
    assert [snapshot(cube)] == seen


def test_a_run_that_sleeps_before_its_first_block_writes_nothing(command, cube):
    plan = plan_run(load_study("study.toml"), store.open_store(cube), Options())
    command("run", "study.toml", "--overwrite", "--set", "modes=[4,5,6]")
    before = snapshot(cube)
    with pytest.raises(OSError, match="replaced"):
        plan.cube()
    assert snapshot(cube) == before


def test_a_run_deletes_the_identity_of_another_study(command, cube):
    stranger = cube / "status/done/of-0123456789abcdef"
    stranger.write_text("{}")
    command("run", "study.toml")
    assert not stranger.exists()


@pytest.mark.parametrize("lost", ["mode/c.0", "status/done/of-*"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_cube_of_an_earlier_version_is_repaired(command, lost):
    released = Path(__file__).parents[1] / "design" / "released"
    shutil.copytree(released / "plain.zarr", "c.zarr")
    next(Path("c.zarr").glob(lost)).unlink()
    assert "To repair it" in command("export", "c.zarr", "-o", "e.csv", code=2)
    command("run", released / "plain.toml", "-o", "c.zarr")
    command("export", "c.zarr", "-o", "e.csv")


@pytest.mark.filterwarnings("ignore:Failed to open Zarr store with consolidated")
def test_a_root_without_its_list_of_arrays_hides_no_loss(cube):
    root = json.loads((cube / "zarr.json").read_text())
    del root["consolidated_metadata"]
    (cube / "zarr.json").write_text(json.dumps(root))
    (cube / "zeta" / "c.0.0.0").unlink()
    with pytest.raises(sweep.InputError, match="is missing"):
        open_cube(cube).load()
    shutil.rmtree(cube / "zeta")
    with pytest.raises(sweep.InputError, match="has lost zeta"):
        open_cube(cube)


def test_a_lazy_dataset_of_xarrays_own_does_not_show_the_next_cube(command, cube):
    lazy, loaded = xr.open_zarr(cube, chunks=None), xr.open_zarr(cube, chunks=None).load()
    command("run", "study.toml", "--overwrite", "--set", "modes=[4,5,6]")
    with pytest.raises(sweep.InputError, match="overwritten"):
        sweep.export(lazy, "out.csv")
    assert sweep.export(loaded, "out.csv").exists()


def test_no_file_is_deleted_twice(cube, monkeypatch):
    """Google's and Azure's stores refuse to delete a missing key."""
    deleted, files = [], set(store.open_store(cube).walk())
    delete = store.Folder.delete

    def noting(self, keys):
        deleted.extend(keys)
        delete(self, keys)

    monkeypatch.setattr(store.Folder, "delete", noting)
    prepare.remove(Cube(store.open_store(cube)))
    assert sorted(deleted) == sorted(files)


@pytest.mark.parametrize("start", ["file:", "file://", "file://localhost", "FILE://LocalHost"])
def test_a_file_url_is_read_as_rfc_8089_says(start, folder):
    url = start + (folder / "a b.zarr").as_uri().removeprefix("file://")
    assert store.open_store(url).path == folder / "a b.zarr"
    with pytest.raises(sweep.InputError, match="names the machine 'outputs'"):
        store.open_store("file://outputs/a.zarr")
