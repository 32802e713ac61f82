import csv

import numpy as np
import openpyxl
import pytest
import xarray as xr

import sweep
from sweep.cube.read import study_of
from sweep.outputs import write_rows
from sweep.results.export import export_points as export

NAMES = ["=1+1", "@a", "斜拉索, 2", "#5"]


@pytest.fixture
def cube(made_up, schedule):
    rows = "".join(f'"{name}",{100 + i}\n' for i, name in enumerate(NAMES))
    config = {
        "modes": [1, 2],
        "cases": schedule(f"name,length [m]\n{rows}"),
        "cable": {"tension": 5e6, "mass": 80},
        "dampers": {"d": {"type": "viscous", "x": [0.01, 0.02, 0.03], "c": {"optimize": [1, 9]}}},
        "design": {"modes": "worst"},
    }
    zeta = np.arange(24.0).reshape(4, 3, 2) / 7
    return made_up(config, zeta=np.where(zeta == 0, np.nan, zeta), status=np.where(zeta == 0, 2, 1))


def test_csv_has_a_row_for_each_point_at_full_precision(cube, tmp_path):
    assert export(cube, tmp_path / "a.csv") == "24 rows"
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["case"] for row in rows[::6]] == ["'=1+1", "'@a", *NAMES[2:]]
    assert [float(row["zeta"]) for row in rows[1:]] == [i / 7 for i in range(1, 24)]
    assert (rows[0]["zeta"], rows[0]["status"]) == ("", "absent")
    assert [rows[9][key] for key in ("length [m]", "d_x", "mode")] == ["101.0", "0.02", "2"]


def test_xlsx_keeps_names_as_text_and_only_the_variables_own_axes(cube, tmp_path):
    export(cube, tmp_path / "a.xlsx", ["d_c"])
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    header, *rows = book["results"].rows
    assert [c.value for c in header] == [
        "case",
        "length [m]",
        "d_x",
        "d_c [N*s/m]",
        "design_status",
    ]
    assert [(row[0].value, row[0].data_type) for row in rows[::3]] == [(n, "s") for n in NAMES]
    np.testing.assert_allclose([row[3].value for row in rows], cube.d_c.values.ravel(), rtol=1e-15)
    assert ("tension [N]", 5e6) in book["fixed inputs"].values


def test_netcdf_is_the_cube_again(cube, tmp_path):
    export(cube, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        xr.testing.assert_equal(back, cube)
        assert back.status.dtype == np.uint8
        assert back.status.flag_meanings == cube.status.flag_meanings
        assert study_of(back).layout == study_of(cube).layout


def test_refusals_lose_nothing(cube, made_up, tmp_path):
    axis = {"linear": [0.001, 0.5], "num": 1024}
    large = made_up({"modes": [1], "dampers": {"d": {"type": "viscous", "x": axis, "eta": axis}}})
    (tmp_path / "a.xlsx").write_text("mine")
    with pytest.raises(sweep.InputError, match=r"1,048,576 rows.*1,048,575.*--select"):
        export(large, tmp_path / "a.xlsx")
    with pytest.raises(sweep.InputError, match="has the name of the study's schedule"):
        export(cube, tmp_path / "stays.csv")
    with pytest.raises(sweep.InputError, match="Did you mean 'zeta'"):
        export(cube, tmp_path / "a.xlsx", ["zetta"])
    with pytest.raises(sweep.InputError, match="cannot be written"):
        export(cube, tmp_path / "a.xlsx" / "b.csv")
    assert (tmp_path / "a.xlsx").read_text() == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.xlsx", "stays.csv"]


def test_every_start_of_a_formula_is_guarded(tmp_path):
    write_rows(
        tmp_path / "a.csv", ["name"], [[f"{start}A1"] for start in ("=", "+", "-", " @")], {}
    )
    assert (tmp_path / "a.csv").read_text("utf-8-sig").count("\n'") == 4
