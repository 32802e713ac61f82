"""Cubes that versions 0.1.0, 0.2.0 and 0.3.0 stored. They are never made again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.cube.read import open_cube
from sweep.cube.revisions import left_out_of
from sweep.results.opening import opened


@pytest.fixture(autouse=True)
def released(command, tmp_path):
    shutil.copytree(Path(__file__).parent / "released", tmp_path, dirs_exist_ok=True)


def test_a_false_pass_is_not_repeated(command):
    assert "The design fails." in command("report", "hidden_mode.zarr", "-o", "page.html")
    assert "is checked again" in Path("page.html").read_text("utf-8")
    (row,) = sweep.designs("hidden_mode.zarr").to_dict("records")
    assert (row["verdict"], row["governing_mode"]) == ("fail", 11)
    assert row["least_zeta"] == pytest.approx(0.0152, abs=2e-5)


def test_a_target_for_a_plain_cube_counts_the_moved_root(command):
    for target, verdict in (("1.6 %", "fails"), ("1.5 %", "passes")):
        said = command("report", "plain.zarr", "-o", "page.html", "--target", target)
        assert f"The design {verdict}." in said
    ax = sweep.plot("plain.zarr", target=0.016).axes[0]
    (mark,) = [line for line in ax.lines if line.get_gid() == "governing"]
    assert mark.get_xydata()[0] == pytest.approx([11, 1.5195], abs=1e-4)


def test_corrected_designs_are_never_mixed_with_old_ones(command):
    arguments = "run", "hidden_mode.toml", "-o", "hidden_mode.zarr"
    said = command(*arguments, code=2)
    assert "cannot be resumed" in said and "--overwrite" in said
    assert open_cube("hidden_mode.zarr").d_x == pytest.approx(0.05165, abs=1e-5)
    assert "0.05413" in command(*arguments, "--overwrite")
    assert "nothing was missing" in command(*arguments)


@pytest.mark.parametrize("name", ["plain", "each"])
def test_cubes_whose_results_stand_still_resume(command, name):
    old = open_cube(f"{name}.zarr").load()
    Path(f"{name}.zarr/zeta/c.0").unlink()
    assert "1 damaged block" in command("run", f"{name}.toml", "-o", f"{name}.zarr")
    xr.testing.assert_allclose(open_cube(f"{name}.zarr"), old, rtol=1e-7)


def test_a_cube_with_newer_results_is_not_resumed(command):
    root = json.loads(Path("plain.zarr/zarr.json").read_text())
    root["attributes"]["revision"] = 99
    Path("plain.zarr/zarr.json").write_text(json.dumps(root))
    assert "a newer version" in command("run", "plain.toml", "-o", "plain.zarr", code=2)


@pytest.mark.parametrize("name", ["blank_cell", "two_samples"])
def test_a_pass_on_missing_evidence_is_not_repeated(command, name):
    cube = f"{name}.zarr"
    assert (open_cube(cube).verdict == sweep.Verdict.PASS).all()
    assert "could not be checked" in command("report", cube, "-o", "page.html")
    assert "is checked again" in Path("page.html").read_text("utf-8")
    assert set(sweep.designs(cube).verdict) == {"unknown"}
    command("export", cube, "-o", "points.csv")
    assert "pass" not in Path("points.csv").read_text("utf-8")
    config = Path(__file__).parent / "faults" / f"{name}.toml"
    assert "--overwrite" in command("run", config, "-o", cube, code=2)


@pytest.mark.parametrize(
    ("notice", "withholds"),
    [
        (
            "ignored the column 'EI': it cannot be used (cable.ends: is required with bending.)",
            True,
        ),
        ("ignored the column 'E [GPa]': it is of no use without the area.", True),
        ("none was read where the columns 'EA', 'Axial' could each give axial_stiffness.", True),
        ("ignored the column 'Angle': inclination is given as well.", False),
        (
            "ignored the column 'Stay': row 3, column 'Stay': is empty. Give every case a name.",
            False,
        ),
        ("ignored 1 column ('Remark'). To read one, name it in [cases] columns.", False),
    ],
)
def test_the_notices_of_revision_2_tell_what_was_left_out(notice, withholds):
    assert bool(left_out_of({"notices": json.dumps([f"stays.csv: {notice}"])})) == withholds


def test_a_pass_on_linearised_friction_is_not_repeated(command):
    old = open_cube("friction.zarr")
    assert old.verdict == sweep.Verdict.PASS
    scruton = 0.5 * old.zeta.item() * 100 / (1.23 * 0.2**2)
    (row,) = sweep.designs("friction.zarr").to_dict("records")
    assert row["verdict"] == "fail" and row["least_scruton"] == pytest.approx(scruton)
    assert opened("friction.zarr").scruton.item() == pytest.approx(scruton)
    assert sweep.designs(old).verdict[0] == "fail"
    assert "no allowance" in command("run", "friction.toml", "-o", "friction.zarr", code=2)


def test_a_false_pass_of_0_3_is_judged_again_wherever_it_is_shown(command):
    assert open_cube("gap.zarr").verdict == sweep.Verdict.PASS
    (row,) = sweep.designs("gap.zarr").to_dict("records")
    assert (row["verdict"], row["least_zeta"]) == ("fail", pytest.approx(0.00637, abs=1e-6))
    assert "The design fails." in command("report", "gap.zarr", "-o", "page.html")
    command("export", "gap.zarr", "-o", "points.csv")
    assert set(pd.read_csv("points.csv").verdict) == {"fail"}
    ax = sweep.plot("gap.zarr", kind="modes").axes[0]
    (mark,) = [line for line in ax.lines if line.get_gid() == "governing"]
    assert mark.get_xydata()[0] == pytest.approx([6, 0.637], abs=1e-3)
    config = Path(__file__).parent / "faults" / "gap.toml"
    assert "--overwrite" in command("run", config, "-o", "gap.zarr", code=2)
    assert open_cube("gap.zarr").attrs["revision"] == 3
