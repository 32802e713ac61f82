"""A header is used only if its words are understood, and a stay keeps its name."""

import random
from pathlib import Path

import numpy as np
import pytest

from sweep.errors import InputError
from sweep.results.selecting import _steps
from sweep.study.labels import Label
from sweep.study.load import load_study
from sweep.study.names import clipped_apart
from tests.schedule.stays import BODY, CLEAN, CONFIG, OFFICE, VALUES, more, values_of
from tests.schedule.test_workbooks import ROWS, formatted, rewritten, workbook

SHEETS = Path(__file__).parent / "sheets"
HEAD = "Stay,Length (m),Tension (kN),Mass (kg/m)"
COLUMNS = {
    "length": (1, None, None),
    "tension": (2, None, None),
    "damping": (4, "Damping (%)", 0.1),
    "sag": (4, "Sag", 2),
    "d_k": (4, "d_k (kN/m)", 50),
}


def with_text(name, text, place):
    """The schedule with a text somewhere around the header of one parameter."""
    index, header, value = COLUMNS[name]
    head, *body = (
        more(f"{HEAD}\n{BODY}", header, value, value) if header else f"{HEAD}\n{BODY}"
    ).splitlines()
    own = "," * index + text
    rows = {
        "above": [own, head],
        "below": [head, own],
        "after a gap": [head, "", own],
        "beside a title": [f"Schedule of the stays{own}", head],
    }[place]
    return "\n".join([*rows, *body])


@pytest.mark.parametrize("place", ["above", "below", "after a gap", "beside a title"])
@pytest.mark.parametrize("name", COLUMNS)
def test_an_unknown_word_around_any_header_withholds_the_pass(read, name, place):
    texts = ["Required", "Log. decrement", "Required by the client", "H", "± 10 %", "Span"]
    for text in texts:
        try:
            study = read(with_text(name, text, place))
        except InputError:
            continue
        assert name not in study.parameters or study.left_out, text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("damping", "Inherent"),
        ("damping", "ζ"),
        ("damping", "Cable properties"),
        ("d_k", "Damper"),
        ("length", "Pylon B"),
        ("length", "Length and force"),
        ("tension", "Dead load"),
    ],
)
@pytest.mark.parametrize("place", ["above", "below"])
def test_a_known_word_changes_nothing(read, name, text, place):
    study = read(with_text(name, text, place))
    assert name in study.parameters and not study.left_out


@pytest.mark.parametrize(
    ("name", "text"),
    [("damping", "Min"), ("damping", "Results"), ("damping", "Bridge"), ("tension", "Weight")],
)
def test_a_word_is_known_only_where_it_changes_nothing(read, name, text):
    assert read(with_text(name, text, "above")).left_out


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("damping", "Log. decrement (Table 3)"),
        ("damping", "Project requirement"),
        ("damping", "Required:"),
        ("damping", "Note: log. decrement"),
        ("tension", "Force per strand (Table 2)"),
        ("tension", "Breaking (see schedule)"),
    ],
)
def test_a_word_of_a_title_excuses_no_other(read, name, text):
    assert read(with_text(name, text, "above")).left_out


@pytest.mark.parametrize(
    "rows",
    [
        ["North Crossing,,Issued for construction,", HEAD],
        ["Job no. 4411,Doc. 4411-C-02,Status final,", HEAD],
        ["A,B,C,D", HEAD],
        [HEAD, "1,2,3,4"],
    ],
)
def test_a_title_block_or_a_count_of_the_columns_changes_nothing(read, rows):
    study = read("\n".join([*rows, BODY]))
    assert values_of(study) == VALUES and not study.left_out


@pytest.mark.parametrize("label", ["North fan", "Pylon 1"])
def test_a_subtotal_is_no_stay_wherever_it_stands(read, label):
    stays = ["S1,100,3000,50", "S2,120,3500,60", "S3,150,4100,70"]
    total = f"{label},370,10600,180"
    for rows, count in (
        ([*stays, total, "S4,101,3000,50", "Bridge,471,13600,230"], 4),
        ([total, *stays], 3),
    ):
        assert read("\n".join([HEAD, *rows])).sizes["case"] == count


@pytest.mark.parametrize("code", ['0.0"\'"', '0.0\\"', '0" LF"'])
def test_a_format_with_another_unit_than_the_header_is_refused(code, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook(formatted("B2", code), rows=[r[:4] for r in ROWS]))
    with pytest.raises(InputError, match="because of its format"):
        study_of(tmp_path / "a.xlsx")


def test_a_group_further_left_may_reach_over_the_damping(read):
    rows = [",,,,Required,", f"{HEAD},Frequency,Damping (%)", "A1,120,3000,50,1,0.5"]
    assert "'Required' may give" in read("\n".join(rows)).left_out[0]


@pytest.mark.parametrize("header", ["L/2 (m)", "Length ± (m)", "Length +10% (m)", "2×L (m)"])
def test_a_header_that_is_worked_out_from_a_quantity_is_not_that_quantity(read, header):
    with pytest.raises(InputError, match="length"):
        read(OFFICE.replace("L (m)", header))


@pytest.mark.parametrize("symbol", ["ζ", "ξ", ""])
def test_a_row_of_symbols_may_come_before_the_units(read, symbol):
    head = f"Stay,Length,Tension,Mass,Damping\n,L,T,m,{symbol}\n,m,kN,kg/m,%\n"
    study = read(head + BODY.replace("\n", ",0.1\n"))
    assert values_of(study) == VALUES | {"damping": [0.001, 0.001]} and not study.left_out


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (["3", "4", "4"], ["3", "4 (row 3)", "4 (row 4)"]),
        (["2", "", "1"], ["2", "row 3", "1"]),
        (["A", "x" * 101, "x" * 102], ["A", "x" * 92 + " (row 3)", "x" * 92 + " (row 4)"]),
    ],
)
def test_a_stay_keeps_its_name_if_another_has_none_of_its_own(read, given, names):
    study = read("\n".join([HEAD, *(f"{name},{100 + i},3000,50" for i, name in enumerate(given))]))
    assert study.coords["case"].tolist() == names
    assert "number of its row" in study.notices[-1]


def test_stays_are_not_numbered_where_a_number_may_be_a_name(read):
    study = read(more(OFFICE, "Cable", 2, 1))
    assert study.coords["case"].tolist() == ["row 2", "row 3"]
    with pytest.raises(InputError, match="is empty"):
        read(OFFICE.replace("A1", "").replace("A2", "row 2"))
    with pytest.raises(InputError, match="repeated"):
        read(CLEAN.replace("A2", "A1"))


def selected(names, wanted):
    return [names[step] for step in _steps(np.array(names), wanted, Label("Stay"))]


def test_a_range_of_names_has_those_names_in_any_order_of_the_rows():
    rng = random.Random(0)
    for _ in range(100):
        ours, others = rng.sample(["S{}", "N{}", "S{}L", "S{}R", "{}N", "S {}"], 2)
        names = [form.format(n) for form in (ours, others) for n in rng.sample(range(1, 13), 12)]
        low, high = sorted(rng.sample(range(1, 13), 2))
        found = selected(names, f"{ours.format(low)}..{ours.format(high)}")
        assert set(found) == {ours.format(n) for n in range(low, high + 1)}


@pytest.mark.parametrize(
    "names", [["S1", "S 5", "S6"], ["1.25", "1.5", "1.75"], ["N1", "S1", "N2"]]
)
def test_a_range_with_a_doubtful_name_between_its_ends_is_refused(names):
    with pytest.raises(InputError, match="List the names"):
        selected(names, f"{names[0]}..{names[-1]}")


def test_a_range_between_unlike_names_needs_rows_in_their_order():
    assert selected(["N1", "N2", "N10", "S1", "S2"], "N2..S1") == ["N2", "N10", "S1"]
    assert selected(["S1", "S2", "S10"], "S2..") == ["S2", "S10"]
    for wanted in ("N1..S2", "S2..", "..S10"):
        with pytest.raises(InputError, match="List the names"):
            selected(["S1", "N1", "S10", "S2", "N2"], wanted)


def test_shortened_names_stay_different():
    rng = random.Random(0)
    words = ["North pylon", "main span", "upstream", "downstream", "stay no. 17", "北塔", "a", "…"]
    for _ in range(300):
        names = list({" ".join(rng.choices(words, k=rng.randint(1, 7))) for _ in range(12)})
        assert len(set(clipped_apart(names, rng.randint(12, 30)))) == len(names)
    names = [f"North pylon main span {side}stream stay no. 17" for side in ("up", "down")]
    first, second = clipped_apart(names, 24)
    assert "up" in first and "down" in second and len(second) < 30


def study_of(path, **cable):
    return load_study(CONFIG | {"cable": cable, "cases": {"file": str(path)}})


@pytest.mark.parametrize(
    ("sheet", "name", "values"),
    [
        ("totals_row", "length", [88.5, 114, 141.5, 170]),
        ("wrapped_styles", "damping", [0.002, 0.003]),
        ("fractions", "diameter", [0.15875, 0.1905, 0.219075]),
        ("calc_on_save", "inclination", [0, 30]),
        ("wide_sheet", "length", [88.5, 114, 141.25]),
    ],
)
def test_a_workbook_is_read_as_excel_shows_it(sheet, name, values):
    study = study_of(SHEETS / f"{sheet}.xlsx")
    assert values_of(study)[name] == values and not study.left_out


def test_a_rule_in_the_form_of_excel_2010_gets_a_notice():
    assert "'A2:E4'" in study_of(SHEETS / "conditional_strike.xlsx").notices[0]


def test_a_declared_row_of_totals_is_no_stay_whatever_it_holds(tmp_path):
    data = rewritten((SHEETS / "totals_row.xlsx").read_bytes(), ("514.0", "128.5"))
    (tmp_path / "a.xlsx").write_bytes(data)
    assert study_of(tmp_path / "a.xlsx").sizes["case"] == 4


def test_a_row_with_the_count_and_the_sums_is_no_stay(read):
    assert read(OFFICE + "A3,80,1000,40\n3,700,10000,185\nTotal,,,").sizes["case"] == 3
    assert read(OFFICE + "A3,80,1000,40\n3,580,7000,135").sizes["case"] == 4


MARKUP = 'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
EMPTY = '<row r="{0}" s="1"><c r="A{0}" s="1"/> <c r="B{0}" s="1"></c></row><row r="{1}" ht="9"/>'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("</sheetData>", "".join(EMPTY.format(n, n + 1) for n in range(4, 40, 2)) + "</sheetData>"),
        ("</sheetData>", '<row r="4"/><row><c/></row></sheetData>'),
        (
            "<v>3000</v>",
            f"<mc:AlternateContent {MARKUP}><mc:Choice Requires='x'><v>1</v></mc:Choice>"
            "<mc:Fallback><v>3000</v></mc:Fallback></mc:AlternateContent>",
        ),
    ],
    ids=["empty rows", "rows without numbers", "alternatives"],
)
@pytest.mark.parametrize("code", ["# ??/16", "# ?/?", '# ?/4" m"'])
def test_empty_rows_alternatives_and_fractions_change_no_value(before, after, code, tmp_path):
    data = workbook(formatted("B2", code), rows=[row[:4] for row in ROWS])
    (tmp_path / "a.xlsx").write_bytes(rewritten(data, (before, after)))
    assert values_of(study_of(tmp_path / "a.xlsx")) == VALUES
