"""A report has the units that the user wrote, and its digits are true."""

import base64
import html
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from sweep.report.columns import input_column, result_column
from sweep.report.digits import plain
from sweep.report.inputs import input_rows
from sweep.report.wording import _to_safe_side
from sweep.study.labels import Label
from sweep.study.load import load_study

IMPERIAL = """
modes = [1, 2]
cable = { length = "612 ft", tension = "1043.25 kip", mass = "52 lb/ft", amplitude = "4 in" }
dampers.d = { type = "viscous", distance = "118.5 in", c = "14.75 kip*s/ft" }
design.zeta = "0.5 %"
design.tolerance = { tension = "50 kip", d_distance = "0.125 ft" }
"""
METRIC = re.compile(r"[\d[] ?(mm?|kN|kg)\b")


def words_of(path):
    """A page's text before its method, with that of its pictures, and its calculations."""
    page = Path(path).read_text("utf-8")
    pictures = [base64.b64decode(image).decode() for image in re.findall(r'base64,([^"]*)"', page)]
    texts = [text for picture in pictures for text in re.findall("<text.*?</text>", picture, re.S)]
    body = page.partition("<body>")[2]
    body = body.partition("<h2>Method")[0] + body.partition("<h2>Calculation")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", " ".join([body, *texts]))).split())


def test_a_config_in_feet_and_kips_is_reported_in_them(command):
    Path("s.toml").write_text(IMPERIAL)
    screen = command("run", "s.toml", "-o", "c.zarr")
    assert "tension ±50 kip" in screen and "d_peak_force [kip]" in screen
    refusal = command("run", "s.toml", "-o", "c.zarr", "--set", "tension=1050 kip", code=2)
    assert "tension was 1043.25 kip and is now 1050 kip" in refusal
    command("report", "c.zarr", "-o", "r.html")
    command("report", "c.zarr", "-o", "r.xlsx")
    page, book = words_of("r.html"), openpyxl.load_workbook("r.xlsx")
    cells = " ".join(
        str(c) for name in ("Dampers", "Modes") for row in book[name].values for c in row
    )
    for text in (screen, page, cells):
        assert not METRIC.search(text)
    for words in ("1043.25 kip (993.25 to 1093.25 kip)", "118.5 in (117 to 120 in)", "±0.125 ft"):
        assert words in page


def test_each_way_to_give_a_unit_in_a_schedule_is_kept(schedule):
    text = "Stay,Length,T (×10³ kip),m (lb/ft),Room (in)\nA,410 ft,1.04,52,2\n"
    damper = {"type": "viscous", "x": 0.02, "eta": 9}
    config = {"modes": [1], "cable": {"amplitude": 0.1}, "dampers": {"d": damper}}
    design = {"limit": {"d_stroke": {"column": "Room (in)"}}}
    units = load_study(config | {"cases": schedule(text), "design": design}).written_units
    sizes = {name: units[name].size for name in ("length", "tension", "d_stroke")}
    assert sizes == pytest.approx({"length": 0.3048, "tension": 4448221.6, "d_stroke": 0.0254})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("tension=-1040 kip", "not -1040 kip"),
        ("d_distance=700 ft", "700 ft is beyond the cable's length of 612 ft"),
        ("design.tolerance.tension=1100 kip", "down to -56.75 kip"),
        ('d_c={optimize=["9 kip*s/ft", "8 kip*s/ft"]}', "9 kip*s/ft is not below 8 kip*s/ft"),
    ],
)
def test_an_error_has_the_users_unit(command, change, words):
    Path("s.toml").write_text(IMPERIAL)
    assert words in command("check", "s.toml", "--set", change, code=2)


def test_a_step_has_its_own_unit(tmp_path):
    (tmp_path / "s.toml").write_text(IMPERIAL)
    search = 'd_distance={ optimize = ["5 ft", "12 ft"], step = "0.0625 in" }'
    rows = {row.key: row.value for row in input_rows(load_study(tmp_path / "s.toml", [search]))}
    assert rows["d_distance"] == "the best, from 5 to 12 ft, in steps of 0.0625 in"


def test_a_notice_has_the_users_unit(command):
    Path("s.toml").write_text(IMPERIAL)
    assert "It reaches 9000 ft" in command("check", "s.toml", "--set", "length=9000 ft")


@pytest.mark.parametrize(
    "text", ["2026_014", "01", "1.10", "1e3", "true", "2026-01-05", "[A] 7 #2"]
)
def test_a_text_is_kept_as_it_was_typed(text, tmp_path):
    (tmp_path / "s.toml").write_text(IMPERIAL)
    assert load_study(tmp_path / "s.toml", [f"report.project={text}"]).report == {"project": text}
    if text[0].isdigit():
        (tmp_path / "s.toml").write_text(f"{IMPERIAL}[report]\nproject = {text} # a note")
        assert load_study(tmp_path / "s.toml").report == {"project": text}


def test_every_printed_digit_is_true():
    rng = np.random.default_rng(0)
    for _ in range(200):
        values = rng.uniform(1, 10, 3) * 10.0 ** rng.integers(-2, 8, 3)
        values = np.array([round(value, int(rng.integers(2, 5))) for value in values])
        cells = input_column("", Label(""), values, 5).cells + [plain(v, 4) for v in values]
        for cell, value in zip(cells, 2 * values.tolist(), strict=True):
            assert abs(float(cell) - value) <= 0.5001 * 10.0 ** -len(cell.partition(".")[2])


@pytest.mark.parametrize("side", ["down", "up"])
def test_a_printed_result_is_on_the_same_side_of_its_bound_as_the_true_one(side):
    rng, sign = np.random.default_rng(0), {"down": 1, "up": -1}[side]
    label = Label("", scale=1 / 4448.2216)
    for _ in range(500):
        bound = float(f"{rng.uniform(1, 10) * 10.0 ** rng.integers(-2, 5):.{rng.integers(1, 7)}g}")
        share = rng.choice([-1, 1]) * 10 ** rng.uniform(-8, -2)
        value, bounds = bound * (1 + share) / label.scale, [bound / label.scale]
        (on_page,) = result_column("", label, np.array([value]), side, bounds).cells
        for cell in (on_page, _to_safe_side(label, value, side, bounds)):
            assert (sign * float(cell) >= sign * bound) == (sign * share > 0)


def test_a_minimised_design_is_not_shown_below_its_requirement(command):
    Path("s.toml").write_text("""
    modes = [1]
    cable = { length = "150 m", tension = "4000 kN", mass = "60 kg/m" }
    dampers.d = { type = "viscous", distance = { minimize = ["1 m", "6 m"] }, c = "130 kN*s/m" }
    design = { modes = "worst", log_decrement = "5.2549 %" }
    """)
    command("run", "s.toml", "-o", "c.zarr")
    command("report", "c.zarr", "-o", "r.xlsx")
    titles, row, *_ = openpyxl.load_workbook("r.xlsx")["Modes"].values
    shown = dict(zip(titles, row, strict=True))
    assert shown["Log. decrement δ [%]"] >= shown["Required δ [%]"] == 5.2549


def test_long_and_wide_names_stay_apart(command):
    names = [f"North pylon main span {side}stream stay no. 17" for side in ("up", "down")]
    rows = [
        f"{name},{150 + i},4000,60" for i, name in enumerate([*names, "北塔上游侧边跨斜拉索S01"])
    ]
    Path("stays.csv").write_text("\n".join(["Stay,L (m),T (kN),m (kg/m)", *rows]), "utf-8")
    Path("s.toml").write_text("""
    method = "asymptotic"
    modes = [1, 2]
    cases.file = "stays.csv"
    dampers.d = { type = "viscous", distance = "3 m", c = "130 kN*s/m" }
    """)
    command("run", "s.toml", "-o", "c.zarr")
    command("plot", "c.zarr", "--select", f"case={','.join(names)}", "-o", "c.svg")
    labels = re.findall(r">([^<]*17)</text>", Path("c.svg").read_text("utf-8"))
    assert len(set(labels)) == 2
    command("report", "c.zarr", "-o", "r.xlsx")
    sheet = openpyxl.load_workbook("r.xlsx")["Modes"]
    assert sheet.column_dimensions["A"].width < 23 and sheet.row_dimensions[7].height == 30
