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
from tests.schedule.stays import CLEAN, CONFIG, OFFICE, VALUES, more, values_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FILES = Path(__file__).with_name("files")


@pytest.mark.parametrize(
    "name", ["clean", "two_tables", "symbols", "office", "chinese", "slashes", "units_row"]
)
def test_each_gives_the_reference_damping(name):
    cube = sweep.run(CONFIG | {"cases": {"file": FILES / f"{name}.csv"}})
    assert cube.case.values.tolist() == ["A1", "A2", "B1"]
    np.testing.assert_allclose(cube.zeta[:, 0], [0.01012666, 0.00808534, 0.00968933], atol=6e-9)


def test_the_reading_is_printed_stored_and_reported(command):
    printed = command("run", FILES / "schedule.toml", "--set", "cases.file=office.csv", "-o", "c")
    line = "'Unit weight (kN/m)' as weight in kN/m, recognised from its words"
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
    "subtotals": [HEAD, A1, A2, "North total,620,9000,145", "TOTAL:,1,2,3"],
    "a total of another column": [HEAD, A1, A2, "Total steel weight,,,"],
    "numbered headings": [HEAD, "Pylon 1", "Fan 1", A1, "2号塔", A2],
    "a heading with a remark": [HEAD + ",Remarks", "Pylon 1,,,,checked", A1, A2],
    "a title over a parameter": [
        "Dampers for the harbour",
        "L (m),Stay,T (kN),m (kg/m)",
        "120,A1,3000,50",
        "500,A2,6000,95",
    ],
    "hangers": ["吊索编号,Hanger length (m),吊杆力(kN),m (kg/m)", A1, A2],
    "powers of ten": ["Stay,L (10^3 mm),T (kN),m (×10⁻³ t/m)", A1, A2],
    "a footnote in the header": ["Stay,L (m)¹,T (kN)*,m (kg/m)", A1, A2],
    "two kinds of name": ["No.," + HEAD, "1," + A1, "2," + A2],
}


@pytest.mark.parametrize("name", SAME)
def test_no_stay_is_dropped_or_invented(read, name):
    study = read("\n".join(SAME[name]))
    assert not study.left_out
    assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]


def test_load_cases_are_not_summaries(read):
    rows = ["min,120,2000,50", "mean,120,2500,50", "max,120,3000,50"]
    assert read("\n".join([HEAD, *rows])).sizes["case"] == 3
    rows = ["S1,100,1000,50", "S2,200,2000,50", "S3,300,3000,50"]
    assert read("\n".join([HEAD, *rows, "Итого,600,6000,150"])).sizes["case"] == 3
    assert read("\n".join([HEAD, *rows])).sizes["case"] == 3
    assert read("\n".join([HEAD, A1, A2, "Max,500,7000,95"])).sizes["case"] == 3


@pytest.mark.parametrize(
    "rows",
    [
        ["S1 dead,100,4000,50", "S1 live,100,1200,50", "S1 total,100,5200,50"],
        ["S1 dead,100,4000,50", "S1 total,100,4000,50"],
        ["Total load S1,100,4000,50", "Total load S2,110,4100,50"],
        ["S1恒载,100,4000,50", "S1合计,100,5200,50"],
    ],
)
def test_a_label_with_the_word_total_may_be_a_load_case(read, rows):
    names = read("\n".join([HEAD, *rows])).coords["case"].tolist()
    assert names == [row.split(",")[0] for row in rows]


def test_a_load_case_may_be_the_sum_of_the_forces_above_it(read):
    text = "Stay,T (kN)\nS1 dead,4000\nS1 live,1200\nS1 total,5200"
    assert read(text, {"length": 100, "mass": 50}).sizes["case"] == 3


@pytest.mark.parametrize(
    ("header", "cells", "name", "values"),
    [
        ("Angle", ("47°30′36″", "38度15分"), "inclination", [47.51, 38.25]),
        ("Angle (° ′ ″)", ("47° 30' 36''", "38°15′"), "inclination", [47.51, 38.25]),
        ("OD (mm)", ("Dia. 160", "φ180"), "diameter", [0.16, 0.18]),
        ("OD (mm)", ("Ø 160", "⌀180"), "diameter", [0.16, 0.18]),
        ("EI (10³ kN·m²)", (1.5, 2), "bending_stiffness", [1.5e6, 2e6]),
        ("EI [kN m2 x 1000]", (1.5, 2), "bending_stiffness", [1.5e6, 2e6]),
        ("EI/1e3 kNm2", (1.5, 2), "bending_stiffness", [1.5e6, 2e6]),
        ("Pipe diameter mm", (160, 180), "diameter", [0.16, 0.18]),
        ("倾角°", (30, 40), "inclination", [30, 40]),
    ],
)
def test_other_ways_to_write_a_value(read, header, cells, name, values):
    assert values_of(read(more(OFFICE, header, *cells), {"ends": "pinned"}))[name] == values


def test_a_column_may_be_named_by_its_place(read):
    text = "Bridge\nВанта,Длина (m),Сила (kN),Сила (kN),Масса\n,,,,kg/m\n"
    text += "A1,120,1,3000,50\nA2,500,2,6000,95"
    study = read(text, columns={"name": 1, "length": 2, "tension": 4, "mass": 5})
    assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]
    frame = pd.DataFrame(VALUES | {"Preload (MN)": [1, 2]}, index=["A1", "A2"])
    study = load_study(CONFIG | {"cases": {"file": frame, "columns": {"tension": 4}}})
    assert values_of(study)["tension"] == [1e6, 2e6]


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        (OFFICE, {"tension": 9}, "there is no column 9"),
        (OFFICE, {"tension": 0}, "a column's place from 1"),
        (OFFICE, {"tension": True}, "a column's place from 1"),
        (OFFICE, {"tension": 3, "mass": 3}, "listed twice"),
        (OFFICE, {"tension": 3, "mass": "T (kN)"}, "named for two parameters"),
        (OFFICE + "Stay,T (kN),L (m),m (kg/m)\nA3,1,2,3", {"tension": 3}, "other headers"),
    ],
)
def test_a_wrong_place_is_refused(read, text, columns, words):
    with pytest.raises(InputError, match=words):
        read(text, columns=columns)


def test_a_schedule_is_not_a_config():
    with pytest.raises(InputError, match=r"is a schedule.*sweep init --template bridge"):
        load_study(FILES / "clean.csv")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FILES / "two_forces.csv").read_text(), "'Force max (kN)' could each give tension"),
        ((FILES / "sag_percent.csv").read_text(), "may be a sag in percent of the span"),
        (more(OFFICE, "Weight (kN/m)", 1, 2), "Choose one in [cases]"),
        (OFFICE.replace("6000", "n/a"), "row 3, column 'T (kN)'"),
        (OFFICE.replace("T (kN)", "Preload (kN)"), "ignored 1 column ('Preload (kN)')"),
        (OFFICE + "A3\n", "row 4"),
        (OFFICE + "A2 total,tbc,tbc,tbc", "row 4"),
        (OFFICE + "B1\n", "row 4"),
        (OFFICE.replace("A", "Main ") + "Main 3\n", "row 4"),
        (OFFICE.replace("T (kN)", "T ×10³ (kN)"), "T ×10³ (kN)"),
        (OFFICE.replace("T (kN)", "Force ×1000 (kN)"), "outside its unit"),
        ("Item,Unit,S1,S2\nLength,m,1,2\nForce,kN,3,4\nMass,kg/m,5,6", "is transposed"),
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
