"""Files that are easy to misread, each with a config of the same name."""

from pathlib import Path

import pytest

from sweep.errors import InputError
from sweep.study.load import load_study

FAULTS = Path(__file__).with_name("faults")
THREE = {"case": ["S1", "S2", "S3"], "tension": [2.95e6, 3.4e6, 3.9e6]}
READ = {
    "merged_header": {"case": ["S1", "S2"], "inclination": [40, 35], "mass": [48.4, 56.2]},
    "struck_value": {"length": [116]},
    "struck_row": {"case": ["S1", "S3"]},
    "merged_stale": {"mass": [48.4, 48.4, 63.8]},
    "merged_down": {"mass": [48.4, 48.4, 63.8]},
    "load_cases": {"case": ["S1 dead", "S1 total", "S2 dead", "S2 total"]},
    "name_decimal": {"case": ["1.08", "1.09", "1.10"]},
    "name_prefix": {"case": ["S01", "S02", "S03"]},
    "heading": {"case": ["S1"]},
    "thousands": {"tension": [2.95e6]},
    **dict.fromkeys(("strict", "empty_fill", "print_titles", "wrapped_header"), THREE),
    "minutes_of_arc": {"inclination": [47.5, 38.5]},
    "diameter_sign": {"diameter": [0.16, 0.18]},
    "power_of_ten": {"axial_stiffness": [1.08e9, 1.26e9]},
    "hangers": {"case": ["H1", "H2"], "length": [18.5, 24], "tension": [9.5e5, 1e6]},
    "unit_suffix": {"length": [88.5, 114], "tension": [9.5e5, 1e6]},
    "gbk": {"case": ["S1", "S2"], "tension": [2.95e6, 3.4e6]},
}
NOTICES = {"struck_row": "row 3, 'S2'", "struck_value": "B2", "heading": "Pylon 1", "gbk": "GBK"}
REFUSED = {
    "two_row_header": "needs the cable's tension.*'Breaking force",
    "two_row_angle": "needs the cable's inclination.*'Angle to vertical",
    "footnote": "cell C2 .*shows '950²' and stores '9502'",
    "formula_placeholder": "cell E2 .*never calculated",
    "scaled_format": "cell E2 .*shows '62' and stores 62000",
    "name_error": "cell A3 .*#REF!",
    "subheaders": "could each give tension.*columns = { tension = ",
    "same_header_twice": "could each give tension.*columns = { tension = 3 }",
    "transposed": "is transposed",
}


@pytest.mark.parametrize("name", READ)
def test_read(name):
    study = load_study(FAULTS / f"{name}.toml")
    found = study.coords | {key: p.values for key, p in study.parameters.items()}
    assert {key: found[key].tolist() for key in READ[name]} == READ[name]
    assert NOTICES.get(name, "") in " ".join(study.notices)
    assert not study.left_out


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        load_study(FAULTS / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "column", "tensions"),
    [
        ("subheaders", "Cable force (kN) Dead load", [2.95e6, 3.4e6]),
        ("subheaders", "Max", [3.6e6, 4.1e6]),
        ("subheaders", 5, [3.6e6, 4.1e6]),
        ("same_header_twice", 4, [2.98e6]),
        ("two_row_header", "Breaking force (kN)", [6.8e6]),
    ],
)
def test_columns_settles_the_tension(name, column, tensions):
    study = load_study(FAULTS / f"{name}.toml", [f"cases.columns.tension={column}"])
    assert study.parameters["tension"].values.tolist() == tensions
    assert not study.left_out


def test_a_blank_cell_is_named_with_its_remedy():
    (message,) = load_study(FAULTS / "blank_cell.toml").left_out
    assert message.startswith("blank_cell.csv: row 3, column 'EI [kN m2]': is empty.")
    assert 'ignore = ["EI [kN m2]"]' in message
