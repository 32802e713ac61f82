"""A workbook is read as a person sees it, or refused with the cell and both readings."""

import io
import random
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from sweep.errors import InputError
from sweep.schedule.number_formats import NumberFormat
from sweep.study.load import load_study
from tests.schedule.stays import CONFIG, VALUES, values_of

ROWS = [
    ["Stay", "Length (m)", "Force (kN)", "Mass (kg/m)", "EI (kN m2)"],
    ["A1", 120, 3000, 50, 90],
    ["A2", 500, 6000, 95, 400],
]
ALL = VALUES | {"bending_stiffness": [9e4, 4e5]}


def workbook(*edits, rows=ROWS):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for edit in edits:
        edit(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(data, *replacements):
    """The workbook with these replacements in its XML, for what openpyxl cannot write."""
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    for before, after in replacements:
        assert any(before in text for text in parts.values())
        parts = {name: text.replace(before, after) for name, text in parts.items()}
    with zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name, text in parts.items():
            new.writestr(name, text)
    return file.getvalue()


def put(place, value):
    return lambda sheet: sheet.__setitem__(place, value)


def formatted(place, code):
    return lambda sheet: setattr(sheet[place], "number_format", code)


def struck(*places):
    return lambda sheet: [setattr(sheet[place], "font", Font(strike=True)) for place in places]


def merged(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


def run(text, **font):
    return TextBlock(InlineFont(**font), text)


def raised(text):
    return run(text, vertAlign="superscript")


def with_result(value):
    """A workbook whose E2 is a formula with this stored result."""
    return rewritten(workbook(put("E2", 777)), ("<v>777</v>", f"<f>45*2</f><v>{value}</v>"))


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "stays.xlsx").write_bytes(data)
        cases = {"file": tmp_path / "stays.xlsx"}
        return load_study(CONFIG | {"cable": {"ends": "pinned"}, "cases": cases})

    return read


SAME = {
    "rounded": workbook(formatted("C2", "#,##0.00"), formatted("D2", "0.0E+00")),
    "accounting": workbook(formatted("C2", '_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_);_(@_)')),
    "unit in the format": workbook(formatted("C2", '0" kN"'), formatted("B2", "0.0\\ \\m")),
    "shown in another unit": workbook(formatted("C2", '0.0," MN"')),
    "unit in the format only": workbook(
        put("C1", "tension"), formatted("C2", '0" kN"'), formatted("C3", 'General" kN"')
    ),
    "remark in the format": workbook(formatted("C2", '"~"0" (est.)"')),
    "raised powers": workbook(
        put("E1", CellRichText("EI (10", raised("3"), " N·m", raised("2"), ")")),
        put("C2", CellRichText("3×10", raised("3"))),
    ),
    "subscript": workbook(put("C1", CellRichText("T", run("0", vertAlign="subscript"), " (kN)"))),
    "bold digits": workbook(put("C2", CellRichText("30", run("00", b=True)))),
    "struck text": workbook(
        put("C1", CellRichText("Force (", run("MN", strike=True), "kN)")),
        put("A2", CellRichText(run("B7 ", strike=True), "A1")),
    ),
    "struck by the cell's font": workbook(
        put("C2", CellRichText("2800", run(" 3000", b=True))), struck("C2")
    ),
    "struck row with a remark": workbook(
        struck("A4", "B4", "C4", "D4", "E4"), rows=[*ROWS, ["A3", 1, 2, 3, 4, "deleted"]]
    ),
    "struck column": workbook(
        put("F1", "Force (kN)"), put("F2", 1), put("F3", 2), struck("F1", "F2", "F3")
    ),
    "a hidden column beside the one that is shown": workbook(
        lambda sheet: setattr(sheet.column_dimensions["F"], "hidden", True),
        rows=[[*ROWS[0], "tension [kN]"], *([*row, 1] for row in ROWS[1:])],
    ),
    "stays two rows high": workbook(
        merged(*(f"{column}2:{column}3" for column in "ABCDE")), rows=[*ROWS[:2], [], ROWS[2]]
    ),
    "columns two cells wide": workbook(
        merged("B1:C1", "B2:C2", "B3:C3"), rows=[[*row[:2], None, *row[2:]] for row in ROWS]
    ),
    "merged title and heading": workbook(
        merged("A1:E1", "A3:E3"), rows=[["Dampers, pylon 2"], ROWS[0], ["P2"], *ROWS[1:]]
    ),
    "a group of another part": workbook(
        merged("F1:G1"),
        rows=[
            [None, None, None, None, None, "Guide pipe"],
            [*ROWS[0], "Length (m)", "Diameter (mm)"],
            *([*row, 2, 300] for row in ROWS[1:]),
        ],
    ),
    "merged beside units": workbook(
        merged("A1:A2", "D1:D2", "E1:E2"),
        rows=[["Stay", "Length", "Force", *ROWS[0][3:]], [None, "m", "kN"], *ROWS[1:]],
    ),
    "formula": with_result(90),
    "phonetic hint": rewritten(
        workbook(), ("<t>A1</t>", '<t>A1</t><rPh sb="0" eb="1"><t>x</t></rPh>')
    ),
    "cells without addresses": rewritten(workbook(), (' r="B2"', ""), ('<row r="3"', "<row")),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_the_plain_workbook(read, name):
    study = read(SAME[name])
    assert values_of(study) == ALL and study.coords["case"].tolist() == ["A1", "A2"]
    assert not study.left_out


REFUSED = [
    (workbook(formatted("E3", "0.0,")), "cell E3 .*shows '0.4' and stores 400"),
    (workbook(formatted("E3", "0\\.0")), "shows '40.0' and stores 400"),
    (workbook(formatted("E3", '0"000"')), "shows '400000' and stores 400"),
    (workbook(formatted("E3", '0"×10³"')), "shows '400×10³' and stores 400"),
    (workbook(formatted("E3", '0" MN m2"')), "shows '400 MN m2' and stores 400"),
    (workbook(formatted("E3", "[>100]0,;0")), "shows '0' and stores 400"),
    (workbook(formatted("E3", '"n/a"')), "shows 'n/a' and stores 400"),
    (workbook(formatted("E3", ";;;")), "shows '' and stores 400"),
    (workbook(formatted("E3", "0%")), "shows '40000%' and stores 400"),
    (workbook(formatted("E3", "\\-0")), "shows '-400' and stores 400"),
    (workbook(put("E2", None), formatted("E3", "0.0,")), "shows '0.4'"),
    (workbook(put("E3", CellRichText("400", raised("1)")))), "shows '400¹.' and stores '4001.'"),
    (workbook(put("E3", CellRichText(raised("2"), "400"))), "stores '2400'"),
    (workbook(struck("E3")), "cell E3 .*stores '400', which is struck out"),
    (workbook(struck("A3")), "cell A3 .*stores 'A2', which is struck out"),
    (workbook(merged("B2:C2")), "cell C2 .*merged with the cell of another parameter"),
    (with_result(0), "cell E2 .*never calculated"),
]


@pytest.mark.parametrize(("data", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_refused(read, data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_a_calculated_zero_is_read(read):
    study = read(rewritten(with_result(0), (' fullCalcOnLoad="1"', "")))
    assert values_of(study)["bending_stiffness"] == [0, 4e5]


def test_a_hidden_zero_is_not_a_value(read):
    study = read(workbook(put("E2", 0), formatted("E2", "0;-0;")))
    assert "cell E2" in study.left_out[0]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), "1 hidden row too (3)"),
        (lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True), "hidden column 'F"),
        (
            lambda sheet: sheet.conditional_formatting.add(
                "A2:E3", FormulaRule(formula=["$B2>200"], font=Font(strike=True))
            ),
            "may strike out the cells 'A2:E3'",
        ),
    ],
)
def test_what_a_person_may_not_see_is_read_with_a_notice(read, edit, words):
    study = read(workbook(edit))
    assert values_of(study) == ALL and words in " ".join(study.notices)


def test_names_are_read_as_they_are_shown(read):
    study = read(workbook(formatted("A2", '"N-"@'), put("A3", 102), formatted("A3", "0\\-00")))
    assert study.coords["case"].tolist() == ["N-A1", "1-02"]


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        ("####.#", 1234.59, "1234.6"),
        ("#.000", 8.9, "8.900"),
        ("0.#", 0.631, "0.6"),
        ("#.0#", 12, "12.0"),
        ("#,###", 12000, "12,000"),
        ("#,", 12000, "12"),
        ("0.0,,", 12200000, "12.2"),
        ("0.0%", 0.0825, "8.3%"),
        ("000-00-0000", 12345678, "012-34-5678"),
        ("0.00;[Red](0.00)", -2.5, "(2.50)"),
        ('[<=100]"low";0', 7, "low"),
    ],
)
def test_formats_show_what_a_spreadsheet_does(code, value, shown):
    assert NumberFormat(code).show(value) == shown


def test_a_damaged_workbook_gives_a_message_and_never_a_crash(read):
    draw = random.Random(0)
    data = workbook(formatted("C2", '0.0," MN";[<5]0%'), merged("D2:D3"), struck("F9"))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = ("xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml")
        pieces = [p for name in names for p in archive.read(name).decode()[:1500].split('"')]
    refused = 0
    for piece in draw.sample(sorted(set(pieces) - {""}), 60):
        try:
            read(rewritten(data, (piece, draw.choice(["", "-1", "x", "99999999"]))))
        except InputError:
            refused += 1
    assert 0 < refused < 60
