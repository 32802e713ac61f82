"""A recognised column that cannot be used: the study runs, and says what its model leaves out."""

import json
import re

import pytest

from sweep.errors import InputError
from sweep.study.load import load_study
from tests.schedule.stays import CLEAN, CONFIG, OFFICE, VALUES, more, values_of

PINNED = {"ends": "pinned"}


@pytest.mark.parametrize("text", [CLEAN, OFFICE], ids=["exact", "office"])
@pytest.mark.parametrize(
    ("header", "cells", "cable", "cause"),
    [
        ("EI (kN*m^2)", (90, ""), PINNED, "row 3, column 'EI (kN*m^2)': is empty"),
        ("EI (kN*m^2)", (90, "tbc"), PINNED, "'tbc' is not a number"),
        ("EI (kN*m^2)", (90, 90), {}, "needs ends"),
        ("EI (kN*m^2)", (90, 9e9), PINNED, "must be from 0 to 0.1"),
        ("EI", (90, 90), PINNED, "needs a unit"),
        ("EI (kN)", (90, 90), PINNED, "needs a unit"),
        ("EI effective (kN*m^2)", (90, 90), PINNED, "columns = { bending_stiffness = 5 }"),
        ("EA (MN)", (900, 900), {}, "needs the cable's inclination"),
        ("EA ×10³ (MN)", (1, 1), {"inclination": 30}, "outside its unit"),
        ("E (GPa)", (195, 195), {"inclination": 30}, "needs the cable's area"),
        ("Pipe diameter (mm)", ("160/180", 200), {}, "row 2"),
        ("Angle (deg)", (30, 150), {}, "from 0 to 90"),
        ("Angle 1 (deg),Angle 2 (deg)", ("3,4", "5,6"), {}, "could each give inclination"),
        ("amplitude", ("large", "small"), {}, "not a number"),
        ("fixity", (0.5, 0.5), {}, "without bending"),
    ],
)
def test_the_study_runs_and_ignore_clears_the_message(read, text, header, cells, cable, cause):
    text = more(text, header, *cells)
    study = read(text, cable)
    assert values_of(study) == VALUES
    (message,) = study.left_out
    assert cause in message and message in study.notices
    ignored = json.loads(re.search(r"ignore = (\[.*\]) in", message)[1])
    assert not read(text, cable, ignore=ignored).left_out


@pytest.mark.parametrize(
    ("header", "cells", "cable"),
    [
        ("Force (kN)", (1, ""), {}),
        ("Unit weight (kN/m)", (1, 2), {}),
        ("EA (MN)", (900, ""), {"sag": 1, "inclination": 30}),
        ("EI (kN*m^2)", ("", ""), {}),
        ("EI (kN*m^2)", ("-", "n/a"), {}),
        ("fixity", (0.5, ""), {"bending": 1e-4, "ends": "pinned"}),
        ("d_height [m]", (1, 2), {}),
        ("Stay", ("same", "same"), {}),
    ],
)
def test_nothing_is_left_out_if_the_column_is_blank_or_not_needed(read, header, cells, cable):
    study = read(more(CLEAN, header, *cells), cable)
    assert values_of(study) == VALUES and not study.left_out
    assert header in " ".join(study.notices)


def test_a_column_takes_with_it_only_those_that_need_it(read):
    text = more(OFFICE, "Angle (deg),E (GPa),A (mm2),EI (kN m2)", "30,195,6000,90", ",195,6000,90")
    study = read(text, PINNED)
    assert values_of(study) == VALUES | {"bending_stiffness": [9e4, 9e4]}
    for message, header in zip(study.left_out, ("Angle", "E (GPa)", "A (mm2)"), strict=True):
        assert f"column '{header}" in message


def test_a_modulus_alone_does_not_compete_with_the_axial_stiffness(read):
    study = read(more(OFFICE, "E (GPa),EA (MN)", "195,900", "195,900"), {"inclination": 30})
    assert values_of(study)["axial_stiffness"] == [9e8, 9e8] and not study.left_out


def test_the_closed_form_leaves_out_bending(schedule):
    cases = schedule(more(CLEAN, "EI (kN m2)", 90, 90))
    study = load_study(CONFIG | {"method": "asymptotic", "cable": PINNED, "cases": cases})
    assert 'Use method = "exact"' in study.left_out[0]


def test_a_column_that_the_config_names_must_be_usable(read):
    with pytest.raises(InputError, match=r"row 3.*is empty"):
        read(more(CLEAN, "EI (kN m2)", 90, ""), PINNED, columns={"bending_stiffness": "EI (kN m2)"})


def test_a_column_that_the_study_needs_is_the_error(read):
    with pytest.raises(InputError, match=r"row 3, column 'Angle \(deg\)': is empty"):
        read(more(CLEAN, "Angle (deg)", 30, ""), {"axial_stiffness": 9e8})


@pytest.mark.parametrize(
    ("length", "cell", "words"),
    [
        ("Free span Lf (m)", 500, r"recognised as the cable's length\. Name .*'Free span Lf"),
        ("L (m)", "", r"row 3, column 'L \(m\)': is empty"),
    ],
)
def test_a_fault_in_the_length_is_named_before_one_in_an_optional_column(read, length, cell, words):
    text = f"Stay,EI (kN m2),T (kN),m (kg/m),{length}\nA1,,3000,50,120\nA2,90,6000,95,{cell}\n"
    with pytest.raises(InputError, match=words):
        read(text, PINNED)
