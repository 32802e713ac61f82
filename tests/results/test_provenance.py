"""A report says what it was made from, and whether those files have changed."""

import hashlib
import shutil
import warnings
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import sweep
from tests.cube.test_reading import ROWS, make_bridge

CHANGED = "The schedule stays.csv has changed"


def checksum(name):
    return hashlib.sha256(Path(name).read_bytes()).hexdigest()[:8]


def first_page(path):
    return Path(path).read_text("utf-8").partition("<h2>Criteria")[0]


def texts_in(path, sheet):
    return " ".join(str(c) for row in openpyxl.load_workbook(path)[sheet].values for c in row)


def test_a_report_names_the_date_and_each_file_with_its_checksum(command):
    days = {date.today().isoformat()}
    make_bridge(command, "c.zarr", ROWS, "--set", "design.zeta=0.006")
    days.add(date.today().isoformat())
    assert "changed" not in command("report", "c.zarr", "-o", "r.html")
    command("report", "c.zarr", "-o", "r.xlsx")
    for text in (first_page("r.html"), texts_in("r.xlsx", "Dampers")):
        assert any(f"Calculated on {day}" in text for day in days)
        assert f"bridge.toml (checksum {checksum('bridge.toml')}) with --set design.zeta" in text
        assert f"stays.csv (checksum {checksum('stays.csv')})" in text


def test_a_changed_schedule_is_named_on_the_screen_and_beside_the_verdict(command):
    make_bridge(command, "c.zarr")
    Path("stays.csv").write_text(ROWS.replace("150", "190"))
    command("run", "bridge.toml", "-o", "c.zarr", code=2)
    for name in ("r.html", "r.xlsx"):
        assert CHANGED in command("report", "c.zarr", "-o", name)
    assert CHANGED in first_page("r.html") and CHANGED in texts_in("r.xlsx", "Dampers")
    for options in (["-o", "e.csv"], ["-o", "e.nc"], ["--modes", "-o", "e.xlsx"]):
        assert CHANGED in command("export", "c.zarr", *options)
    assert CHANGED in texts_in("e.xlsx", "notes")
    attrs = xr.load_dataset("e.nc").attrs
    assert CHANGED in attrs["caution"] and str(Path.cwd()) not in str(attrs)
    with pytest.warns(UserWarning, match=CHANGED):
        assert CHANGED in " ".join(sweep.designs("c.zarr").attrs["cautions"])


def test_a_run_with_nothing_to_calculate_records_the_files_anew(command):
    make_bridge(command, "c.zarr")
    with Path("bridge.toml").open("a") as config:
        config.write("# checked\n")
    assert "config bridge.toml has changed" in command("export", "c.zarr", "-o", "e.csv")
    assert "nothing was missing" in command("run", "bridge.toml", "-o", "c.zarr")
    assert "changed" not in command("export", "c.zarr", "-o", "e.csv")


def test_the_files_beside_a_copied_cube_count_and_a_cube_needs_none(command, monkeypatch, tmp_path):
    Path("a").mkdir()
    monkeypatch.chdir("a")
    make_bridge(command, "outputs/c.zarr")
    monkeypatch.chdir(tmp_path)
    shutil.copytree("a", "b")
    Path("b/stays.csv").write_text(ROWS.replace("150", "190"))
    assert CHANGED in command("export", "b/outputs/c.zarr", "-o", "e.csv")
    assert CHANGED not in command("export", "a/outputs/c.zarr", "-o", "e.csv")

    shutil.move("a/outputs/c.zarr", "alone.zarr")
    shutil.copy("b/stays.csv", "a")
    assert CHANGED in command("export", "alone.zarr", "-o", "e.csv")
    shutil.rmtree("a")
    assert command("export", "alone.zarr", "-o", "e.csv") == "Wrote 4 rows to e.csv\n"


def test_tables_from_python_differ_in_their_checksums(tmp_path):
    def made_from(length, change=lambda cube: cube):
        stays = pd.DataFrame({"length": [length, 200], "tension": 4e6, "mass": 60})
        damper = {"type": "viscous", "x": 0.02, "eta": 10}
        config = {"method": "asymptotic", "modes": [1], "cases": stays, "dampers": {"d": damper}}
        with warnings.catch_warnings(action="error"):
            path = sweep.write_report(change(sweep.run(config)), tmp_path / "r.xlsx")
        return texts_in(path, "Basis of design").partition("Made from")[2].partition("None")[0]

    assert made_from(150) == made_from(150) != made_from(151)
    assert "in another program" in made_from(150, lambda cube: cube.isel(case=[0]))
