import base64
import html
import re

import numpy as np
import pytest

import sweep
from sweep.report import page as pages
from sweep.report.page import report_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# A's modes are at 1.25 n Hz, and B's at 0.625 n Hz.
STAYS = "name,length [m]\nA,100\nB,200\n"
CABLE = {"tension": 5e6, "mass": 80, "damping": 0.002, "diameter": 0.2}
DAMPER = {"type": "viscous", "x": {"minimize": [0.005, 0.1]}, "c": {"optimize": [1e4, 1e6]}}
GIVEN = {"type": "viscous", "x": 0.02, "c": 1e5}


@pytest.fixture
def bridge(made_up, schedule):
    """Made-up roots with no judgement, so that one is made from them."""

    def make(stays=STAYS, design=None, cable=None, **given):
        config = {"modes": {"below": 2.7}, "cases": schedule(stays), "cable": CABLE | (cable or {})}
        config |= {"design": design or {"zeta": 0.01}, "dampers": {"d": GIVEN}}
        return made_up(config, wavenumber=99.0, **given)[["zeta", "wavenumber", "status"]]

    return make


def rows_of(page):
    table = re.search(r'<table id="designs">.*?</table>', page, re.DOTALL)[0]
    heads, *rows = (
        [
            html.unescape(re.sub("<.*?>", "", c))
            for c in re.findall(r"<t[dh]\b.*?>(.*?)</t[dh]>", row)
        ]
        for row in re.findall(r"<tr.*?</tr>", table)
    )
    return [dict(zip(heads, row, strict=True)) for row in rows]


def test_each_stay_counts_its_own_modes_with_total_damping(bridge):
    found = sweep.designs(bridge(zeta=[0.009, 0.008, 0.007, 0.010]))
    assert found.verdict.tolist() == ["pass", "fail"]
    assert found.governing_mode.tolist() == [2, 3]
    np.testing.assert_allclose(found.margin, [0, -0.1], atol=1e-12)


def test_sag_can_lift_a_mode_over_the_limit(bridge):
    # At λ² = 1000 the second mode is the symmetric one, near 2.86 times 1.25 Hz.
    cube = bridge(cable={"sag": 1000}, design={"zeta": 0.005}, zeta=[0.009, 0.001, 0.009])
    assert sweep.designs(cube).verdict.tolist() == ["pass", "fail"]


@pytest.mark.parametrize(
    ("status", "verdict", "mode"),
    [(0, "not_computed", 0), (2, "fail", 5), (3, "fail", 0), (4, "fail", 0), (5, "unknown", 0)],
)
def test_no_mode_drops_out(bridge, status, verdict, mode):
    """In place of B's empty band 3, its band 5 is solved for, and has a total of 1.2%."""
    statuses = [[1, 1, 1, 1], [1, 1, status, 1]]
    zeta = np.where(np.equal(statuses, 1), 0.02, np.nan)
    found = sweep.designs(bridge(design={"zeta": 0.015}, zeta=zeta, status=statuses))
    assert found.verdict.tolist() == ["pass", verdict]
    assert found.governing_mode.fillna(0)[1] == mode


def test_the_scruton_number_governs_and_no_failure_reads_as_a_pass(bridge):
    needed = 20 * 1.23 * 0.2**2 / 80 - 0.002
    cube = bridge(design={"zeta": 0.005, "scruton": 20}, zeta=[[needed], [needed * 0.99999]])
    page, verdict = report_of(cube, {}, None)
    assert verdict == "Of 2 stays, 1 pass and 1 fail."
    shown = "Result", "Margin [%]", "Least Scruton number", "Governing requirement"
    assert [[row[heading] for heading in shown] for row in rows_of(page)] == [
        ["pass", "+0.0", "20", "design.scruton"],
        ["fail", "-0.1", "19.99", "design.scruton"],
    ]


def test_a_failed_solve_in_the_band_at_the_frequency_limit_withholds_the_pass(bridge):
    """At 120 m, mode 3 is above 2.7 Hz. But its band starts at 2.6 Hz, so its root might not be."""
    statuses = np.array([[1, 1, 5, 1], [1, 1, 1, 1]])
    zeta = np.where(statuses == 1, 0.02, np.nan)
    cube = bridge(STAYS.replace("100", "120"), zeta=zeta, status=statuses)
    assert sweep.designs(cube).verdict.tolist() == ["unknown", "pass"]


def test_reliability_and_every_sample_must_pass(made_up):
    config = {
        "cable": CABLE | {"length": 200, "inclination": 30},
        "dampers": {"d": GIVEN | {"c": [1e4, 2e4, 3e4, 4e4]}},
        "wind": {"basic_speed": 26, "terrain": "III", "base_height": 10},
        "sampling": {"num": 30},
        "design": {"reliability": 1.35, "zeta": 0.01},
    }
    cube = made_up(
        config,
        judged=True,
        reliability_index=[1.35, 1.34, 2, np.nan],
        zeta=np.tile([[0.01, 0.01], [0.01, 0.01], [0.01, 0.007], [0.01, 0.01]], 15)[..., None],
        wind_status=np.tile([[1, 1], [1, 1], [1, 1], [1, 5]], 15),
    )
    found = sweep.designs(cube)
    assert found.verdict.tolist() == ["pass", "fail", "fail", "unknown"]
    np.testing.assert_allclose(found.margin[:3], [0, 1.34 / 1.35 - 1, -0.1], atol=1e-12)


def test_too_many_designs_to_list_still_get_their_verdict(monkeypatch):
    monkeypatch.setattr(pages, "MOST_DESIGNS", 100)
    damper = {"type": "viscous", "x": {"linear": [0.01, 0.02], "num": 101}, "eta": [1e-3]}
    config = {"modes": [1], "dampers": {"d": damper}, "design": {"zeta": 0.01}}
    page, verdict = report_of(sweep.run(config), {}, None)
    assert verdict == "Of 101 designs, 0 pass and 101 fail."
    assert "The 100 worst designs" in page and rows_of(page)[0]["Position x/L"] == "0.01"


def test_a_report_cannot_leave_out_a_mode(bridge):
    with pytest.raises(sweep.InputError, match="every mode"):
        report_of(bridge(), {"mode": 1}, None)


def test_the_page_is_self_contained_and_escaped(bridge):
    name = "<script>alert(1)</script>"
    page, _ = report_of(bridge(STAYS.replace("A", name)), {}, None)
    assert "<script" not in page
    assert rows_of(page)[0]["Stay"] == name
    assert {link[:18] for link in re.findall(r'(?:src|href)="(.*?)"', page)} == {
        "data:image/svg+xml"
    }


def test_lis_viscous_design(command, tmp_path):
    """The exact design is x = 0.026161 and c = 129.15 kN·s/m, where modes 1 and 5 cross."""
    config = {
        "modes": {"below": "3 Hz"},
        "cable": {"length": "196.16 m", "tension": "5436 kN", "mass": "100.18 kg/m"},
        "dampers": {"damper": DAMPER},
        "design": {"modes": "worst", "zeta": 0.01},
    }
    sweep.run(config, "li.zarr")
    assert "The design passes." in command("report", "li.zarr", "-o", "li.html")
    (row,) = rows_of((tmp_path / "li.html").read_text(encoding="utf-8"))
    x, c = float(row["Position x/L"]), float(row["Dashpot c [kN·s/m]"])
    assert x in (0.02617, 0.02618) and c in (129.0, 129.1, 129.2)
    assert float(row["Position x [m]"]) == pytest.approx(x * 196.16, rel=1e-6)
    assert row["Governing mode"] in ("1", "5")
    assert "The design fails." in command(
        "report", "li.zarr", "-o", "li.html", "--target", "1.01 %"
    )


def test_the_table_has_the_wind_s_worst_step_of_over(made_up):
    config = {
        "cable": CABLE | {"length": 200, "inclination": 30},
        "dampers": {"d": GIVEN},
        "wind": {"basic_speed": [20, 26], "terrain": "III", "base_height": 10},
        "sampling": {"num": 30},
        "design": {"reliability": 2, "over": ["wind_basic_speed"]},
    }
    cube = made_up(
        config,
        judged=True,
        reliability_index=[3, 1],
        peak_displacement=np.tile([[0.1, 0.1], [0.1, 0.3]], 15),
    )
    (row,) = sweep.designs(cube).to_dict("records")
    shown = "verdict", "margin", "reliability_index", "peak_displacement [m]"
    assert [row[name] for name in shown] == ["fail", -0.5, 1, pytest.approx(0.2)]


def test_a_schedule_has_a_sketch_of_its_worst_stay_and_one_chart_of_margins(bridge):
    page, _ = report_of(bridge(zeta=[0.009, 0.008, 0.007, 0.010]), {}, None)
    sketch, *charts = (
        base64.b64decode(image).decode() for image in re.findall(r'xml;base64,([^"]*)"', page)
    )
    assert "Stay B" in sketch
    assert "4 m (x/L = 0.02) from the lower end" in sketch
    assert ["Margin [%]" in chart for chart in charts] == [True, False]
