"""Headers on several rows. Each text is the rows above the same two stays."""

import pandas as pd
import pytest

from sweep.errors import InputError
from sweep.study.load import load_study
from tests.schedule.stays import BODY, CONFIG, OFFICE, VALUES, values_of

HEAD = "Stay,Length (m),Force (kN),Mass (kg/m)"


@pytest.mark.parametrize(
    "rows",
    [
        ["Stay,Chord,Cable,Mass per", "no.,length (m),force (kN),length (kg/m)"],
        ["Stay,Chord,Cable,Unit", "no.,length,force,weight", ",m,kN,kg/m"],
        ["Stay,Length,Tension,Mass", ",L,T,m", ",(m),(kN),(kg/m)"],
        ["索号,索长,索力,线密度", HEAD],
        ["Stay,Geometry,Design loads,", ",Length (m),Force (kN),Mass (kg/m)"],
        ["Stay,Length (m),Force (kN),Mass (kg/m)", ",,Dead load,"],
        ["Stay,Length,Force (kN),Mass", ",m,Min,kg/m"],
        [",,Stay cable schedule", HEAD],
        ["Project:,Harbour crossing,Drawn by,AB", HEAD],
        ["Dampers for the harbour", HEAD],
        [",,Breaking", "", HEAD],
    ],
)
def test_read(read, rows):
    study = read("\n".join([*rows, BODY]))
    assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]
    assert not study.left_out


@pytest.mark.parametrize(
    "rows",
    [
        [",,Breaking,", HEAD],
        [",,Ultimate,", "name,length [m],tension [kN],mass [kg/m]"],
        [",Guide pipe,Cable,", HEAD],
        [",Horizontal,,", HEAD],
        [HEAD, ",,Breaking,"],
        [",,破断,", "索号,索长(m),索力(kN),线密度(kg/m)"],
        ["Stay,Chord,Jacking,Unit", "no.,length (m),force (kN),mass (kg/m)"],
        [",,Minimum,", ",,breaking,", HEAD],
        [OFFICE.replace("A", "B"), ",,Breaking,", HEAD],
    ],
)
def test_another_quantity_is_not_taken_for_the_cables(read, rows):
    with pytest.raises(InputError, match=r"(tension|length)"):
        read("\n".join([*rows, BODY]))


@pytest.mark.parametrize(
    "rows",
    [[",,Erection,", HEAD], [HEAD, ",,Erection,"], ["Harbour Bridge,,Breaking", HEAD]],
)
def test_an_unclear_text_withholds_the_pass_until_the_column_is_named(read, rows):
    text = "\n".join([*rows, BODY])
    study = read(text)
    assert values_of(study) == VALUES
    (message,) = study.left_out
    assert "columns = { tension = " in message
    assert not read(text, columns={"tension": "Force (kN)"}).left_out


def test_a_group_in_a_csv_file_may_reach_over_the_next_columns(read):
    rows = [",,,,Guide pipe,", f"{HEAD},Length (m),OD (mm)", "A1,120,3000,50,2,300"]
    study = read("\n".join(rows))
    assert values_of(study)["length"] == [120]
    assert "'Guide pipe' may give the column another meaning" in study.left_out[0]


def test_subheaders_in_a_csv_file_share_the_header_at_their_left(read):
    text = "Stay,L (m),Force (kN),,m (kg/m)\n,,Min,Max,\nA1,120,3000,3600,50"
    with pytest.raises(InputError, match="could each give tension"):
        read(text)
    assert values_of(read(text, columns={"tension": "Max"}))["tension"] == [3.6e6]


@pytest.mark.parametrize(
    "rows", [[HEAD, "A0,tbc,tbc,tbc", BODY], [OFFICE + "A3,tbc,tbc,tbc", HEAD, "A4,1,2,3"]]
)
def test_a_stay_without_numbers_is_not_part_of_a_header(read, rows):
    with pytest.raises(InputError, match="'tbc' is not a number"):
        read("\n".join(rows))


def test_each_level_of_a_data_frame_is_a_row_of_the_header():
    levels = [("Cable", "length", "m"), ("Cable", "force", "kN"), ("Breaking", "force", "kN")]
    columns = pd.MultiIndex.from_tuples([*levels, ("Cable", "mass", "kg/m")])
    frame = pd.DataFrame([[120, 3000, 1, 50], [500, 6000, 2, 95]], ["A1", "A2"], columns)
    study = load_study(CONFIG | {"cases": frame})
    assert values_of(study) == VALUES and study.coords["case"].tolist() == ["A1", "A2"]
