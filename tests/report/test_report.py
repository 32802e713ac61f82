import base64
import html
import re
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

import sweep
from sweep.physics import quantities
from sweep.report import region
from sweep.report.calculation import Calculation
from sweep.report.page import report_of
from sweep.report.region import region_chart
from sweep.study.load import load_study
from tests.oracles import elements

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# A's modes are at 1.25 n Hz, and B's at 0.625 n Hz.
STAYS = "name,length [m]\nA,100\nB,200\n"
CABLE = {"tension": 5e6, "mass": 80, "damping": 0.002, "diameter": 0.2}
DAMPER = {"type": "viscous", "x": {"minimize": [0.005, 0.1]}, "c": {"optimize": [1e4, 1e6]}}
GIVEN = {"type": "viscous", "x": 0.02, "c": 1e5}


@pytest.fixture
def config(schedule):
    def make(stays=STAYS, design=None, cable=None):
        config = {"modes": {"below": 2.7}, "cases": schedule(stays), "cable": CABLE | (cable or {})}
        return config | {"design": design or {"zeta": 0.007}, "dampers": {"d": GIVEN | {"c": 4e5}}}

    return make


@pytest.fixture
def bridge(config):
    """Stay A passes, and stay B fails in its fourth mode."""
    return lambda *arguments, **keys: sweep.run(config(*arguments, **keys))


def total_of(mode, **cable):
    """The total damping of one mode of either stay, from finite elements."""
    z = elements.Model([{"type": "viscous", "x": 0.02, "eta": 20}], **cable).roots()[mode - 1]
    return 0.002 + z.imag / abs(z)


def rows_of(page, start='id="designs"'):
    """The rows of the first table after `start`."""
    table = re.search(r"<table>.*?</table>", page[page.index(start) :], re.DOTALL)[0]
    heads, *rows = (
        [text_of(cell) for cell in re.findall(r"<t[dh]\b.*?>(.*?)</t[dh]>", row)]
        for row in re.findall(r"<tr.*?</tr>", table)
    )
    return [dict(zip(heads, row, strict=True)) for row in rows]


def text_of(markup):
    return html.unescape(re.sub("<.*?>", "", markup, flags=re.DOTALL))


def test_each_stay_counts_its_own_modes_with_total_damping(bridge):
    found = sweep.designs(bridge())
    assert found.verdict.tolist() == ["pass", "fail"]
    assert found.governing_mode.tolist() == [2, 4]
    np.testing.assert_allclose(found.margin, [total_of(n) / 0.007 - 1 for n in (2, 4)], atol=1e-7)


def test_sag_can_lift_a_mode_over_the_limit(bridge):
    # At λ² = 1000 the second mode is the symmetric one, near 2.86 times 1.25 Hz.
    table = sweep.mode_table(bridge(cable={"sag": 1000}))
    assert table["mode"][table.name == "A"].tolist() == [1]
    assert table.total_zeta[0] == pytest.approx(total_of(1, sag=1000))


@pytest.mark.parametrize(("status", "verdict"), [(0, 0), (3, 2), (4, 2), (5, 3)])
def test_no_mode_drops_out(config, made_up, status, verdict):
    statuses = [[1, 1, 1, 1], [1, 1, status, 1]]
    zeta = np.where(np.equal(statuses, 1), 0.02, np.nan)
    cube = made_up(config(), judged=True, wavenumber=99.0, zeta=zeta, status=statuses)
    assert cube.verdict.values.tolist() == [sweep.Verdict.PASS, verdict]


def test_the_scruton_number_governs_and_no_failure_reads_as_a_pass(config):
    scruton = total_of(2) * 80 / (1.23 * 0.2**2)
    diameters = 0.2 * np.sqrt(scruton / 20 / np.array([1.00001, 0.99999]))
    given = config(
        "name,diameter [m]\nA,{}\nB,{}\n".format(*diameters), {"zeta": 0.005, "scruton": 20}
    )
    given["cable"] = {"length": 100} | {k: v for k, v in CABLE.items() if k != "diameter"}
    page, verdict = report_of(sweep.run(given), {}, None)
    assert verdict == "Of 2 stays, 1 passes and 1 fails."
    shown = "Result", "Margin [%]", "Least Sc"
    assert [[row[heading] for heading in shown] for row in rows_of(page)] == [
        ["pass", "+0.0", "20.00"],
        ["FAIL", "-0.1", "19.99"],
    ]


def test_a_failed_solve_in_the_band_at_the_frequency_limit_withholds_the_pass(config, made_up):
    """At 120 m, mode 3 is above 2.7 Hz. But its band starts at 2.6 Hz, so its root might not be."""
    statuses = np.array([[1, 1, 5, 1], [1, 1, 1, 1]])
    zeta = np.where(statuses == 1, 0.02, np.nan)
    given = config(STAYS.replace("100", "120"))
    cube = made_up(given, judged=True, wavenumber=99.0, zeta=zeta, status=statuses)
    assert cube.verdict.values.tolist() == [sweep.Verdict.UNKNOWN, sweep.Verdict.PASS]


def test_the_region_chart_shades_the_side_that_passes(bridge):
    """The best dashpot gives a total of x/2 + 0.2%, so nothing passes below x = 0.012."""
    cube = bridge("name,length [m]\nA,100\n", {"zeta": 0.008})
    figure, _ = region_chart(Calculation.of(cube, {}, None, 100))
    (outline,) = figure.axes[0].collections[0].get_paths()
    assert sweep.designs(cube).verdict.item() == "pass"
    assert outline.contains_point((0.02, 400)) and outline.contains_point((0.03, 200))
    assert not outline.contains_point((0.0125, 400)) and not outline.contains_point((0.03, 1500))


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
    assert [sweep.Verdict(v).name for v in cube.verdict.values] == [
        "PASS",
        "FAIL",
        "FAIL",
        "UNKNOWN",
    ]
    np.testing.assert_allclose(cube.margin[:3], [0, 1.34 / 1.35 - 1, -0.1], atol=1e-12)


def test_too_many_designs_to_list_still_get_their_verdict():
    damper = {"type": "viscous", "x": {"linear": [0.01, 0.02], "num": 101}, "eta": [1e-3]}
    config = {"modes": [1], "dampers": {"d": damper}, "design": {"zeta": 0.01}}
    page, verdict = report_of(sweep.run(config), {}, None)
    assert verdict == "Of 101 designs, 0 pass and 101 fail."
    positions = [float(row["Position x/L"]) for row in rows_of(page)]
    assert len(positions) == 21 and (positions[0], positions[-1]) == (0.01, 0.02)
    assert page.count('<section class="stay') == 2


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
    assert float(row["Position x [m]"]) == pytest.approx(x * 196.16, abs=5e-4)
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


def test_a_schedule_has_a_sketch_of_its_worst_stay_and_two_charts(bridge):
    page, _ = report_of(bridge(), {}, None)
    sketch, *charts = (
        base64.b64decode(image).decode() for image in re.findall(r'xml;base64,([^"]*)"', page)
    )
    assert "Stay B" in sketch
    assert "4 m (x/L = 0.02) from the lower end" in sketch
    assert ["Frequency f [Hz]" in chart for chart in charts] == [True, False]
    assert ">required<" in charts[0] and ">passes<" in charts[1]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Two taut stays in a schedule's own units, with tolerances. The second one fails."""
    stays = tmp_path_factory.mktemp("office") / "stays.csv"
    rows = "=A1,100,5,0.8,200,4\nB,200,5,0.8,200,9\n"
    stays.write_text(f"name,length [m],tension [MN],weight [kN/m],diameter [mm],Need (%)\n{rows}")
    config = {
        "modes": {"below": 2.7},
        "cases": {"file": str(stays)},
        "cable": {"own_log_decrement": 0.006, "amplitude": 0.1},
        "dampers": {"d": {"type": "viscous", "distance": 2.5, "c": 1.5e5}},
        "design": {
            "log_decrement": {"column": "Need (%)"},
            "efficiency": 0.9,
            "tolerance": {"d_c": ["-10 %", "+20 %"]},
            "limit": {"d_stroke": 0.04},
        },
        "report": {"title": '</style>"North" & <b>', "revision": 2, "author": "=1+1"},
    }
    return sweep.run(config)


def test_a_stay_can_be_recomputed_from_its_printed_numbers(office):
    page, _ = report_of(office, {}, None)
    section = text_of(page[page.index("<bdi>Stay B</bdi>") :])

    def printed(symbol, unit=""):
        return float(re.search(rf" {symbol} = ([\d.]+) ?{unit}", section)[1])

    length, tension = printed("L", "m"), 1e6 * printed("T", "MN")
    mass, place = 1e3 * printed("w", "kN/m") / 9.81, printed("x", "m") / length
    assert printed("x/L") == place and "(135 to 180 kN·s/m)" in section
    rows = rows_of(page, "<bdi>Stay B</bdi>")
    assert [row["Mode n"] for row in rows] == ["1", "2", "3", "4"]
    for n, text in enumerate(rows, 1):
        row = {head.split(" [")[0].split()[-1]: float(cell) for head, cell in text.items()}
        kappa = n * np.pi * place * 1e3 * row["c"] / np.sqrt(mass * tension)
        assert row["c"] == (135 if kappa < 1 else 180)
        assert row["f₀"] == pytest.approx(n * np.sqrt(tension / mass) / (2 * length), rel=1e-3)
        assert row["ζₛ"] == pytest.approx(100 * place * kappa / (1 + kappa**2), rel=1e-3)
        assert row["ζ"] == pytest.approx(row["ζₛ"], rel=0.03)
        assert float(text["Added, exact ζ [%]"]) == pytest.approx(row["ζ"], rel=1e-3)
        total = printed("ψ") * row["ζ"] + printed("ζ₀", "%")
        assert float(text["Log. decrement δ [%]"]) == pytest.approx(2 * np.pi * total, rel=1e-3)
        assert row["Margin"] == pytest.approx(100 * (2 * np.pi * total / 9 - 1), abs=0.11)


def test_the_page_uses_the_client_s_words_and_keeps_the_title_as_text(office):
    page, _ = report_of(office, {}, None)
    assert page.count("</style>") == 1 and "<b>" not in page
    words = text_of(page[page.index("<body>") :])
    assert '</style>"North" & <b>' in words and "Failing: B." in words
    assert not re.search(r"design\.\w|\bcubes?\b|(?<!worst )\bcases?\b", words, re.IGNORECASE)


def test_the_workbook_has_what_a_supplier_needs(office, tmp_path):
    book = openpyxl.load_workbook(sweep.write_report(office, tmp_path / "order.xlsx"))
    assert book.sheetnames == ["Dampers", "Modes", "Stays", "Basis of design"]
    heads, first, second, *_ = book["Dampers"].values
    order = dict(zip(heads, first, strict=True))
    expected = {
        "Stay": "=A1",
        "Type": "viscous",
        "Law": "force = c·v",
        "Position x [m]": 2.5,
        "Dashpot c [kN·s/m]": 150,
        "Least c [kN·s/m]": 135,
        "Greatest c [kN·s/m]": 180,
        "Result": "pass",
    }
    assert {head: order[head] for head in expected} == expected and "FAIL" in second
    designs = sweep.designs(office)
    assert 0 <= order["Stroke [mm]"] - 1e3 * designs["d_stroke [m]"][0] < 0.01
    assert 0 <= order["Peak force [kN]"] - designs["d_peak_force [N]"][0] / 1e3 < 0.01
    assert dict(zip(*list(book["Stays"].values)[:2], strict=True))["Tension T [MN]"] == 5
    for sheet in book:
        assert sheet.freeze_panes and sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
        assert all(cell.data_type != "f" for row in sheet.rows for cell in row)


def test_the_modes_least_margin_is_the_design_s_within_tolerances(office):
    least = sweep.mode_table(office).groupby("name", sort=False).margin.min()
    np.testing.assert_allclose(least, sweep.designs(office).margin, atol=1e-12)


def test_one_symbol_has_one_meaning():
    meanings = defaultdict(set)
    for quantity in (
        *quantities.CABLE.values(),
        *quantities.DAMPER.values(),
        *quantities.WIND.values(),
    ):
        meanings[quantity.symbol].add(quantity)
    assert [symbol for symbol, found in meanings.items() if len(found) > 1] == []


def test_a_verdict_on_designs_for_each_mode_says_that_none_was_checked_in_all(command):
    """No size of this catalogue passes in both modes, but each mode has a size that passes."""
    Path("sizes.toml").write_text(
        'modes = [1, 4]\ndesign = { zeta = "0.9 %" }\n'
        'dampers.d = { type = "viscous", x = 0.02, eta = { choose = [4, 16] } }\n'
    )
    warning = "No single design was checked in all the modes."
    assert f"All 2 designs pass. Each design is for one mode. {warning}" in command(
        "run", "sizes.toml"
    )
    assert warning in command("report", "outputs/sizes.zarr", "-o", "sizes.html")
    together = command("run", "sizes.toml", "--set", "design.modes=worst", "--overwrite")
    assert "The design fails." in together and warning not in together


@pytest.mark.parametrize(("limit", "panels"), [({}, [0]), ({"d_stroke": 1}, [])])
def test_the_region_is_left_out_where_each_point_needs_a_search_inside(limit, panels):
    damper = {"type": "tuned_mass", "distance": 9, "mass": 50, "frequency": 1, "damping": 0.1}
    cable = {"length": 100, "tension": 2.4e6, "mass": 60, "amplitude": 0.1}
    design = {"zeta": 1e-4, "limit": limit, "tolerance": {"tension": "5 %"}}
    study = load_study(
        {"modes": [1, 2], "cable": cable, "dampers": {"d": damper}, "design": design}
    )
    calculation = SimpleNamespace(
        study=study,
        table={"row": np.zeros(1, int), "margin": np.ones(1)},
        nominal={name: p.values.reshape(1) for name, p in study.parameters.items()},
        worst_first=np.zeros(1, int),
    )
    assert region._designs_to_draw(calculation, region._plane_of(study)) == panels
