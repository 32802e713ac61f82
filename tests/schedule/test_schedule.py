"""A schedule gives the clean file's values however it was saved, or a message with the place."""

import datetime
import io
import random

import openpyxl
import pytest

from sweep.errors import InputError
from sweep.inputs import limits

CONFIG = 'modes = [1]\n[dampers.a]\ntype = "viscous"\neta = 5\n[cases]\nfile = "stays"\n'
CLEAN = (
    "name,length [m],tension [kN],mass [kg/m],a_x\n"
    "Süd 1,53.95,1338.76,30.265,0.02\n"
    "N2,158.9,12276,51.4,0.025\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *BODY = CLEAN.splitlines()
VALUES = {
    "length": [53.95, 158.9],
    "tension": [1338760, 12276000],
    "mass": [30.265, 51.4],
    "a_x": [0.02, 0.025],
}


def with_column(header, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip([HEADER, *BODY], [header, *cells], strict=True))


def workbook(edit=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["Stay schedule"])
    book.active.append([])
    book.active.append([None, *HEADER.split(",")])
    for name, *numbers in (line.split(",") for line in BODY):
        book.active.append([None, name, *map(float, numbers)])
    book.create_sheet("Notes", 0).append(["Checked", datetime.date(2020, 1, 1)])
    edit(book["Sheet"])
    book.save(file := io.BytesIO())
    return file.getvalue()


def put(place, value, shown="General"):
    def edit(sheet):
        sheet[place] = value
        sheet[place].number_format = shown

    return edit


def second_sheet(sheet):
    sheet.parent.copy_worksheet(sheet)["C4"] = 99


@pytest.fixture
def read(load, tmp_path):
    def read(content, *overrides):
        (tmp_path / "stays").write_bytes(content.encode() if isinstance(content, str) else content)
        return load(CONFIG, *overrides)

    return read


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "decimal commas": EUROPEAN,
    "tabs": EUROPEAN.replace(";", "\t"),
    "quoted commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "excel hint": "sep=;\n" + EUROPEAN,
    "title": "Stays, by length\nTension;;\n,,,\n\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "spaces": CLEAN.replace(",", " \xa0, "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "upper case": "\n".join([HEADER.upper().replace("_", " "), *BODY]),
    "round brackets": CLEAN.replace(" [", "(").replace("]", ")").replace("a_x", "a_x (-)"),
    "row of units": "\n".join(["name,length,tension,mass,a_x", ",m,[kN],kg/m,-", *BODY]),
    "units twice": "\n".join([HEADER, "unit,m,-,,[-]", *BODY]),
    "units in cells": CLEAN.replace("1338.76", "1338.76 kN").replace("0.025", "2.5%"),
    "thousands": CLEAN.replace("1338.76", '"1,338.76"').replace("12276", '"12,276"'),
    "thousands by the other numbers": CLEAN.replace("12276", '"12,276"'),
    "thousands by the other commas": EUROPEAN.replace("12276", "12.276"),
    "units without brackets": CLEAN.replace(" [kN]", "_kN").replace("[kg/m]", "in kg/m"),
    "power of ten in a cell": CLEAN.replace("12276", "1.2276×10⁴"),
    "thousands points": EUROPEAN.replace("1338", "1.338").replace("12276", "12.276"),
    "thousands spaces": EUROPEAN.replace("1338", "1\u202f338").replace("12276", "12'276"),
    "full width": CLEAN.replace("53.95", "５３．９５").replace("[m]", "（m）"),
    "notes": with_column("tag", '"two\nlines, and a comma"', ""),
    "xlsx": workbook(),
    "xlsx text": workbook(put("C4", " 53,95 ")),
    "xlsx percent": workbook(put("F5", 0.025, "0.0%")),
    "xlsx percent header": workbook(
        lambda s: [put(*cell)(s) for cell in (("F3", "a_x [%]"), ("F4", 2), ("F5", 0.025, "0%"))]
    ),
}


@pytest.mark.parametrize("variant", SAME)
def test_same_as_the_clean_file(read, variant):
    study = read(SAME[variant])
    assert study.coords["case"].tolist() == ["Süd 1", "N2"]
    assert {name: study.parameters[name].values.tolist() for name in VALUES} == VALUES


REFUSED = [
    (CLEAN.replace("51.4", '"51,400"'), "row 3, column 'mass [kg/m]': '51,400' is ambiguous"),
    (EUROPEAN.replace("51,4", "51.400"), "it may be 51.4 or 51400"),
    (CLEAN.replace("12276", '"12\n276"'), "is not a number"),
    (CLEAN.replace("12276", "12\t276"), "is not a number"),
    (CLEAN.replace("12276", "950²"), "a footnote's mark or a power"),
    (CLEAN.replace("N2", "#N/A"), "a spreadsheet's error"),
    ("a_x;a_k_bar\n0;1,234", "row 2, column 'a_k_bar': '1,234' is ambiguous"),
    (CLEAN.replace("51.4", "51,4"), "row 3: has more cells"),
    ("a_x,a_k_bar,notes\n0,1,5,\n", "row 2: has more cells"),
    ("a_x,a_k_bar,\n0,1,5\n", "row 2: has more cells"),
    (with_column("notes", '"open', "x"), "row 2: is not valid CSV"),
    (with_column("notes", '"open', '"again'), "row 2: is not valid CSV"),
    ("\n\n" + CLEAN.replace("51.4", ""), "row 5, column 'mass [kg/m]': is empty"),
    (CLEAN.replace("51.4", "NaN"), "'NaN' is not a number"),
    (CLEAN.replace("51.4", "5.1.4"), "not a number"),
    (CLEAN.replace("51.4", "50-60"), "row 3, column 'mass [kg/m]'"),
    (CLEAN.replace("51.4", "1e999"), "row 3, column 'mass [kg/m]'"),
    (CLEAN.replace("0.025", "2.5"), "row 3, column 'a_x': must be from 0 to 1"),
    (CLEAN.replace("12276", "12.3 MN"), "another unit than its header"),
    (CLEAN.replace(" [kN]", ""), "'tension [kN]'"),
    (CLEAN.replace("[kN]", "[kg]"), "column 'tension [kg]': the unit"),
    (f"{HEADER}\n,m,MN,,\n{BODY[0]}", "another unit"),
    (CLEAN.replace("N2", "Su\u0308d 1"), "row 3, column 'name': 'Süd 1' is repeated from row 2"),
    (CLEAN.replace("N2", ""), "Give every case a name"),
    (CLEAN.replace("tension", "tensoin"), "Did you mean 'tension [kN]'?"),
    (with_column("a_c_kN", 1, 2), "Did you mean 'a_c [kN*s/m]'?"),
    *(
        (with_column(h, 1, 2), "Did you mean 'a_ks_bar'?")
        for h in ("a_ksbar", "ks_bar", "b_ks_bar")
    ),
    (with_column("a_phi", 1, 2), "no such key"),
    (with_column("a_end", "upper", "lower"), "cannot vary by row"),
    (with_column("Mass (t/m)", 1, 2), "two columns"),
    (with_column("a_eta", 1, 2), "dampers.a.eta: is also a column"),
    (CLEAN.replace("a_x", "a_distance [m]").replace("0.025", "160"), "in 1 of 2 cases (N2)"),
    (CLEAN.replace("Süd", "Süd ±½").encode().replace(b"N2", b"N\xff"), "line 3 has a damaged"),
    (HEADER, "no rows"),
    ("", "is empty"),
    ("\n".join(BODY), "no header names a parameter"),
    (b"\xd0\xcf\x11\xe0", "Save it as plain xlsx"),
    (workbook()[:900], "not a readable xlsx"),
    (workbook(put("C5", "=C4*2")), "row 5, column 'length [m]': the formula has no stored result"),
    (workbook(put("C5", datetime.date(2020, 3, 1), "d.m")), "a date"),
    (workbook(put("C5", "#DIV/0!")), "not a number"),
    (workbook(second_sheet), "Choose one with sheet"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_refused(read, content, words):
    with pytest.raises(InputError) as caught:
        read(content)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Ванта 1", "cp1251"),
        ("В1", "cp1251"),
        ("拉索1", "gbk"),
        ("斜材", "cp932"),
        ("Łuk", "cp1250"),
    ],
)
def test_other_code_pages_are_never_guessed(read, name, encoding):
    text = CLEAN.replace("Süd 1", name)
    assert read(text).coords["case"][0] == name
    assert read(text.encode(encoding), f"cases.encoding={encoding}").coords["case"][0] == name
    with pytest.raises(InputError, match=r"row 2, column 'name'.*set encoding"):
        read(text.encode(encoding))


def test_options_settle_an_ambiguity(read):
    for mark, value in ((",", 1.234), (".", 1234)):
        study = read("a_x;a_k_bar\n0;1,234", f"cases.decimal={mark}")
        assert study.parameters["a_k_bar"].values == [value]
    study = read(workbook(second_sheet), "cases.sheet=Sheet Copy")
    assert study.parameters["length"].values[0] == 99


def test_other_columns_are_named_and_ignored(read):
    notice = read(with_column("height [m],a_id,mass_source", "1,2,3", "4,5,6")).notices[0]
    assert "ignored 3 columns ('height [m]', 'a_id', 'mass_source')" in notice


def test_names_stay_text(read):
    assert read("name,a_x\n007,0\nNA,0\n=1+1,0").coords["case"].tolist() == ["007", "NA", "=1+1"]
    assert read(workbook(put("B5", 7, "000"))).coords["case"][1] == "007"
    assert read("a_x\n0.1\n0.2").coords["case"].tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("ROWS", CLEAN),
        ("COLUMNS", CLEAN),
        ("SCHEDULE_BYTES", CLEAN),
        ("WORKBOOK_BYTES", workbook()),
    ],
    ids=lambda value: value[:4] if isinstance(value, str) else "xlsx",
)
def test_limits(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read(content)


def test_random_numbers_survive_every_locale(read):
    draw = random.Random(1)
    for delimiter, decimal, group in [",. ", ";,.", ";, ", "\t.,", ";.'", "|,."]:
        values = [round(draw.uniform(-1, 1) * 10 ** draw.randint(0, 8), 3) for _ in range(200)]
        marks = str.maketrans(".,", decimal + group)
        rows = [f"0{delimiter}{f'{value:,}'.translate(marks)}" for value in values]
        study = read("\n".join([f"a_x{delimiter}a_k_bar", *rows]))
        assert study.parameters["a_k_bar"].values.tolist() == values
