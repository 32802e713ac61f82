"""Schedules as design offices write them: read by meaning, and never by guess."""

import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sweep
from sweep.errors import InputError
from sweep.report.page import report_of
from sweep.study.load import load_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FILES = Path(__file__).with_name("files")
CONFIG = {"modes": [1], "dampers": {"d": {"type": "viscous", "x": 0.02, "eta": 16}}}
CLEAN = "name,length [m],tension [kN],mass [kg/m]\nA1,120,3000,50\nA2,500,6000,95\n"
OFFICE = CLEAN.replace("name,length [m],tension [kN],mass [kg/m]", "Stay,L (m),T (kN),m (kg/m)")
VALUES = {"length": [120, 500], "tension": [3e6, 6e6], "mass": [50, 95]}


@pytest.fixture
def read(schedule):
    def read(text, cable=(), **options):
        return load_study(CONFIG | {"cable": dict(cable), "cases": schedule(text) | options})

    return read


def values_of(study):
    known = study.layout.tie({name: p.values for name, p in study.parameters.items()})
    return {name: np.round(value, 9).tolist() for name, value in known.items() if np.ndim(value)}


def more(text, header, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip(text.splitlines(), [header, *cells], strict=True))


@pytest.mark.parametrize(
    "name", ["clean", "two_tables", "symbols", "office", "chinese", "slashes", "units_row"]
)
def test_each_gives_the_reference_damping(name):
    cube = sweep.run(CONFIG | {"cases": {"file": FILES / f"{name}.csv"}})
    assert cube.case.values.tolist() == ["A1", "A2", "B1"]
    np.testing.assert_allclose(cube.zeta[:, 0], [0.01012666, 0.00808534, 0.00968933], atol=6e-9)


def test_the_reading_is_printed_stored_and_reported(command):
    printed = command("run", FILES / "schedule.toml", "--set", "cases.file=office.csv", "-o", "c")
    line = "'Unit weight (kN/m)' as weight in kN/m, by its meaning"
    assert "3 stays read" in printed and line in printed
    cube = sweep.results.opening.opened("c")
    assert line in json.loads(cube.attrs["columns"])
    assert "(kN/m)&#39; as weight in kN/m" in report_of(cube, {}, None)[0]


HEADERS = {
    "name": ["Stay No.", "CABLE ID", "Ref.", "Cable", "拉索编号", "No."],
    "length": ["Stay length [m]", "L/m", "Chord (m)", "Length L (m)", "索长/m", "Free length (m)"],
    "tension": ["Force (kN)", "T/kN", "Design force F [kN]", "Axial force (kN)", "成桥索力(kN)"],
    "mass": [
        "Unit weight (kg/m)",
        "m/(kg/m)",
        "Mass per metre [kg/m]",
        "Weight (kg/m)",
        "单位质量(kg/m)",
    ],
}
DECOYS = [
    *("Breaking force (kN)", "Guide pipe length (m)", "Horizontal length (m)", "No. of strands"),
    *("Strand diameter (mm)", "Angle to vertical (deg)", "t (mm)", "Total weight (t)", "T (s)"),
    *(
        "Damper force (kN)",
        "Stress (MPa)",
        "Strand area (mm2)",
        "Slope (%)",
        "f (Hz)",
        "破断力(kN)",
    ),
]


def test_any_mix_of_headers_gives_the_same_stays(read):
    draw = random.Random(0)
    cells = dict(zip(HEADERS, zip(*(line.split(",") for line in CLEAN.split()[-2:]))))  # noqa: B905
    for _ in range(150):
        columns = [[draw.choice(HEADERS[name]), *cells[name]] for name in HEADERS]
        columns += [[header, "7", "8"] for header in draw.sample(DECOYS, 3)]
        draw.shuffle(columns)
        study = read("\n".join(map(",".join, zip(*columns, strict=True))))
        assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]


HEAD, A1, A2 = OFFICE.splitlines()
SAME = {
    "units below": ["Stay,L,T,m", "-,(m),(kN),(kg/m)", A1, A2],
    "units in cells": ["Stay,L,T,m", "A1,120 m,3000 kN,50 kg/m", "A2,500 m,6 MN,95 kg/m"],
    "header repeated": [HEAD, A1, "Page 2", HEAD, A2],
    "other order": [HEAD, A1, "", "Force,Cable,Weight,Length", "MN,,t/m,mm", "6,A2,0.095,500000"],
    "totals": [HEAD, A1, "Subtotal north,120,,", A2, "合计,620,9000,145"],
    "unlabelled total": [HEAD, A1, A2, ",620,9000,"],
    "statistics": [HEAD, A1, A2, "Average,310,4500,72.5", "Max,500,6000,95"],
    "headings and notes": ["Rev C,2024", HEAD, "North fan", A1, A2, "Note: forces at 20 °C"],
    "two kinds of name": ["No.," + HEAD, "1," + A1, "2," + A2],
}


@pytest.mark.parametrize("name", SAME)
def test_no_stay_is_dropped_or_invented(read, name):
    study = read("\n".join(SAME[name]))
    assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]


def test_load_cases_are_not_summaries(read):
    rows = ["min,120,2000,50", "mean,120,2500,50", "max,120,3000,50"]
    assert read("\n".join([HEAD, *rows])).sizes["case"] == 3
    rows = ["S1,100,1000,50", "S2,200,2000,50", "S3,300,3000,50"]
    assert read("\n".join([HEAD, *rows, "Итого,600,6000,150"])).sizes["case"] == 3
    assert read("\n".join([HEAD, *rows])).sizes["case"] == 3
    assert read("\n".join([HEAD, A1, A2, "Max,500,7000,95"])).sizes["case"] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FILES / "two_forces.csv").read_text(), "'Force max (kN)' could each give tension"),
        ((FILES / "sag_percent.csv").read_text(), "percent of the span, or Irvine's λ²"),
        (more(OFFICE, "Weight (kN/m)", 1, 2), "[cases] columns"),
        (more(OFFICE, "D (mm),Pipe OD (mm)", "1,2", "3,4"), "could each give diameter"),
        (OFFICE.replace("6000", "n/a"), "row 3, column 'T (kN)'"),
        (OFFICE.replace("T (kN)", "Preload (kN)"), "ignored 1 column ('Preload (kN)')"),
        (OFFICE + "A3\n", "row 4"),
        (OFFICE + "-,mm,MN,t/m\nA3,1,2,3\n", "row 4: gives units in the middle"),
        (OFFICE + "Stay,L (m),T (kN)\nA3,1,2\n", "row 4: starts another table"),
        ("Seil,Länge,Kraft,Masse\nS1,1,2,3\n" + OFFICE, "row 2: looks like a stay"),
    ],
)
def test_refused(read, text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert words in str(caught.value)


def test_columns_and_ignore_settle_a_doubt(read):
    text = (FILES / "two_forces.csv").read_text()
    for options in ({"columns": {"tension": "force MAX (kN)"}}, {"ignore": ["Force min (kN)"]}):
        assert values_of(read(text, **options))["tension"] == [3.6e6]
    other = read(more(CLEAN, "Preload (MN)", 1, 2), columns={"tension": "Preload (MN)"})
    assert values_of(other)["tension"] == [1e6, 2e6]
    for columns, words in (({"tensoin": "x"}, "'tension'"), ({"tension": "Forse"}, "no column")):
        with pytest.raises(InputError, match=words):
            read(text, columns=columns)


@pytest.mark.parametrize(
    ("header", "cells", "cable"),
    [
        ("Force (kN)", (1, 2), {}),
        ("Unit weight (kN/m)", (1, 2), {}),
        ("EA (MN)", (900, 900), {}),
        ("EA (MN)", (900, 900), {"sag": 1, "inclination": 30}),
        ("EI (kN*m^2)", (90, 90), {}),
        ("E (GPa)", (195, 195), {"inclination": 30}),
        ("Pipe diameter (mm)", ("160/180", 200), {}),
        ("Angle (deg)", (30, 150), {}),
        ("Angle 1 (deg),Angle 2 (deg)", ("3,4", "5,6"), {}),
        ("fixity", (0.5, 0.5), {"bending": 1e-4, "ends": "pinned"}),
        ("amplitude", ("large", "small"), {}),
        ("d_height [m]", (1, 2), {}),
        ("Stay", ("same", "same"), {}),
    ],
)
def test_a_file_that_ran_before_still_runs(read, header, cells, cable):
    study = read(more(CLEAN, header, *cells), cable)
    assert values_of(study) == VALUES
    assert header.split(",")[0] in " ".join(study.notices)


def test_a_second_sheet_is_never_passed_over_in_silence(tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, CLEAN), (book.create_sheet("South"), OFFICE)):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    study = load_study(CONFIG | {"cases": {"file": tmp_path / "a.xlsx"}})
    assert "did not read the sheets 'South'" in study.notices[0]


def test_cases_may_be_a_data_frame():
    plain = pd.DataFrame(VALUES, index=["A1", "A2"])
    scaled = plain.assign(tension=[3000, 6000])
    stated = scaled.copy()
    stated.attrs["units"] = {"length": "m", "tension": "kN", "mass": "kg/m"}
    levels = scaled.set_axis(pd.MultiIndex.from_tuples(stated.attrs["units"].items()), axis=1)
    office = scaled.set_axis(HEAD.split(",")[1:], axis=1).rename_axis("Stay").reset_index()
    for cases in (plain, stated, levels, office, {"file": office}):
        study = load_study(CONFIG | {"cases": cases})
        assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]
    with pytest.raises(InputError, match="row 3, column 'mass': is empty"):
        load_study(CONFIG | {"cases": plain.assign(mass=[1, np.nan])})


def test_a_home_folder_and_any_letter_case(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "a.csv").write_text(CLEAN)
    damper = {"type": "VISCOUS", "end": "Upper", "x": 0.02, "eta": 1}
    study = load_study({"modes": [1], "dampers": {"d": damper}, "cases": {"file": "~/a.csv"}})
    assert values_of(study) == VALUES and study.config["dampers"]["d"]["type"] == "viscous"
