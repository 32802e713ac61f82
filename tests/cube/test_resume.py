import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.cube import encoding, store
from sweep.cube.cube import Cube
from sweep.cube.read import open_cube
from sweep.engine.jobs import CubeJob
from sweep.files import atomic
from sweep.study import blocks
from sweep.study.load import load_study
from tests.engine.support import CONFIG, assert_same, open_plain, snapshot


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "flipped": flip,
    "deleted": Path.unlink,
}


def test_a_second_run_writes_nothing(command, cube):
    times = {path: path.stat().st_mtime_ns for path in cube.rglob("*")}
    assert "nothing was missing" in command("run", "study.toml")
    assert {path: path.stat().st_mtime_ns for path in cube.rglob("*")} == times


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("key", ["zeta/c.0.0.0", "status/c.0.0.0", "outer_eta/c.0"])
def test_a_damaged_chunk_is_reported_and_repaired(command, cube, key, damage):
    before = snapshot(cube)
    DAMAGE[damage](cube / key)
    assert "Damaged" in command("info", cube, "--verify", code=1)
    command("run", "study.toml")
    assert snapshot(cube) == before
    command("info", cube, "--verify")


def test_any_mix_of_damage_is_repaired(command, cube):
    before = snapshot(cube)
    files = [path for path in sorted(before) if before[path] and path != cube / "zarr.json"]
    rng = np.random.default_rng(0)
    for _ in range(10):
        for index in rng.choice(len(files), 8, replace=False):
            kinds = [kind for kind in DAMAGE if kind != "flipped" or files[index].suffix != ".json"]
            DAMAGE[rng.choice(kinds)](files[index])
        command("run", "study.toml")
        assert snapshot(cube) == before


def test_a_sound_chunk_in_the_wrong_place_is_repaired(command, cube, expected):
    first, *_, last = sorted((cube / "zeta").glob("c.*"))
    shutil.copy(last, first)
    assert "1 damaged block" in command("run", "study.toml")
    assert_same(cube, expected)


def test_a_mark_that_makes_no_sense_is_written_again(command, cube):
    (cube / "status/done/0").write_bytes(b"{}" + encoding.checksum(b"{}"))
    assert "1 damaged block" in command("run", "study.toml")


def test_a_deleted_variable_is_restored(command, cube, expected):
    shutil.rmtree(cube / "status")
    command("run", "study.toml")
    assert_same(cube, expected)


def test_a_cube_without_a_coordinate_is_not_opened(cube):
    (cube / "mode" / "c.0").unlink()
    with pytest.raises(sweep.InputError, match="coordinate mode is missing"):
        open_cube(cube)


@pytest.mark.parametrize("files", [0, 1, 4, 11, 12, 13, 14, 30])
def test_a_disk_that_fills_at_any_moment_leaves_a_cube_that_resumes(
    command, expected, monkeypatch, files
):
    room, fill = iter(range(files)), atomic._fill

    def filling(pieces):
        yield pieces[0]
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        yield from pieces[1:]

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "_fill", lambda at, data, durable: fill(at, filling(data), durable))
        output = command("run", "study.toml", "-o", "c.zarr", code=1)
    assert "No space left" in output
    assert "resume" in output
    assert not list(Path("c.zarr").rglob("*.partial"))
    command("run", "study.toml", "-o", "c.zarr")
    assert_same("c.zarr", expected)


def test_info_says_what_parts_left_and_any_run_finishes_it(command, expected, monkeypatch):
    command("run", "study.toml", "-o", "c.zarr", "--part", "1/3")
    partial = open_plain("c.zarr")
    missing = partial.status == 0
    assert (partial.zeta.isnull() == missing).all()
    output = command("info", "c.zarr")
    assert f"{int(missing.sum()):,} points not_computed, in blocks 0, 2-3, 5-6" in output
    assert f"{int((~missing).sum()):,} ok" in output
    monkeypatch.setattr(blocks, "block_points", lambda study: 37)  # The stored shape still rules.
    assert f"{int(missing.sum()):,} points in" in command("run", "study.toml", "-o", "c.zarr")
    assert_same("c.zarr", expected)


def test_a_part_with_no_blocks_succeeds(command):
    assert "this part has 0 of" in command("run", "study.toml", "--part", "900/1000")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("[0, 10]", "[0, 11]", "dampers.outer.eta"),
        ("0.015", "0.016", "dampers.outer.x"),
        ("[1, 2, 3]", "[1, 2]", "modes was [1, 2, 3] and is now [1, 2]"),
        ("asymptotic", "exact", "method"),
        ("modes", 'output = { variables = ["zeta"] }\nmodes', "output.variables"),
    ],
)
def test_a_changed_config_is_refused_by_name(command, cube, old, new, named):
    before = snapshot(cube)
    Path("study.toml").write_text(CONFIG.replace(old, new))
    assert named in command("run", "study.toml", code=2)
    assert snapshot(cube) == before


def test_reordered_axes_are_refused(command, cube):
    *head, x, eta = CONFIG.splitlines()
    Path("study.toml").write_text("\n".join([*head, eta, x]))
    assert "order of the axes" in command("run", "study.toml", code=2)


def test_comments_a_new_name_and_a_cluster_table_are_no_change(command, cube):
    Path("moved.toml").write_text(f"# A note.\n{CONFIG}\n[cluster]\njobs = 4\n")
    assert "nothing was missing" in command("run", "moved.toml", "-o", cube)


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("A,0.02\nB,0.031", "outer_x at case B in the schedule was 0.03 and is now 0.031"),
        ("A,0.02\nC,0.03", 'case in the schedule was "B" and is now "C"'),
        ("A,0.02", "rows in the schedule was 2 and is now 1"),
    ],
)
def test_a_changed_cases_file_is_refused_by_row(command, rows, named):
    Path("c.toml").write_text(
        'modes = [1]\ncases = { file = "c.csv" }\ndampers.outer = { type = "viscous", eta = 5 }'
    )
    Path("c.csv").write_text("name,outer_x\nA,0.02\nB,0.03\n")
    command("run", "c.toml", "-o", "c.zarr")
    Path("c.csv").write_text(f"name,outer_x\n{rows}\n")
    assert named in command("run", "c.toml", "-o", "c.zarr", code=2)
    for lost in ("case", "outer_x"):
        Path("c.zarr", lost, "c.0").unlink()
    # Without the stored rows, only their number can still be named.
    expected = "the rows of the schedule differ" if "\n" in rows else named
    assert expected in command("run", "c.toml", "-o", "c.zarr", code=2)


def test_overwrite_leaves_nothing_of_the_old_cube(command, cube):
    Path("new.toml").write_text(CONFIG.replace("outer", "inner"))
    (cube / ".DS_Store").touch()
    command("run", "new.toml", "-o", cube, "--overwrite")
    assert not list(cube.glob("outer*"))
    assert "inner_eta" in open_plain(cube).dims


def test_overwrite_through_a_link_keeps_the_link(command, cube):
    Path("link.zarr").symlink_to(cube)
    command("run", "study.toml", "-o", "link.zarr", "--overwrite", "--set", "outer_x=0.04")
    assert Path("link.zarr").is_symlink()
    assert open_plain(cube).outer_x == 0.04


@pytest.mark.parametrize("stranger", ["notes.txt", "zeta/notes.txt", "figures/c.0", "link"])
def test_overwrite_spares_a_cube_that_holds_anything_else(command, cube, folder, stranger):
    (cube / stranger).parent.mkdir(exist_ok=True)
    if stranger == "link":
        (cube / stranger).symlink_to(folder / "study.toml")
    else:
        (cube / stranger).write_text("mine")
    before = snapshot(folder)
    assert stranger in command("run", "study.toml", "--overwrite", code=2)
    assert snapshot(folder) == before


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("output", [".", "study.toml", "study.toml/c", "other.zarr", "link", ""])
def test_what_is_not_a_cube_is_never_written_to(command, folder, output, flags):
    xr.Dataset({"zeta": ("x", [1.0])}).to_zarr("other.zarr")
    Path("link").symlink_to("other.zarr")
    before = snapshot(folder)
    assert command("run", "study.toml", "-o", output, *flags, code=2).startswith("Error: ")
    assert snapshot(folder) == before


def test_a_run_whose_cube_was_replaced_cannot_write_into_the_new_one(command, cube):
    stale = CubeJob(load_study("study.toml"), Cube(store.open_store(cube)), "cpu")
    command("run", "study.toml", "--overwrite", "--set", "modes=[4,5,6]")
    (cube / "status" / "done" / "0").unlink()
    before = snapshot(cube)
    with pytest.raises(OSError, match="replaced"):
        stale(0)
    assert snapshot(cube) == before


def test_sound_blocks_of_another_study_are_not_taken_for_done(command, cube, expected):
    command("run", "study.toml", "-o", "other.zarr", "--set", "modes=[4,5,6]")
    for name in expected.data_vars:
        shutil.copytree(Path("other.zarr", name), cube / name, dirs_exist_ok=True)
    assert "Repaired" in command("run", "study.toml")
    assert_same(cube, expected)


def test_a_file_system_without_hard_links_works(command, expected, monkeypatch):
    def refuse(*args):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    command("run", "study.toml", "-o", "c.zarr")
    assert_same("c.zarr", expected)
