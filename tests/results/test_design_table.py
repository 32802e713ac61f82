"""The design table: printed, exported, and read back as a schedule."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep.study import blocks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAYS = "name,length [m],tension [kN]\n=A,83,2900\n斜索,171,4100\nC,262,5300\n"
STUDY = """
modes = { below = "3 Hz" }
cases.file = "stays.csv"
cable.mass = "60 kg/m"
design = { modes = "worst", log_decrement = "5 %" }
[dampers.d]
type = "viscous"
"""
FREE = 'x = { minimize = [0.005, 0.1] }\nc = { optimize = ["5 kN*s/m", "5000 kN*s/m"] }'


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_read_back_passes_every_row(command, schedule, suffix):
    schedule(STAYS)
    Path("design.toml").write_text(STUDY + FREE)
    Path("check.toml").write_text(STUDY.replace("stays.csv", f"table.{suffix}"))
    printed = command("run", "design.toml")
    command("export", "outputs/design.zarr", "--designs", "-o", f"table.{suffix}")
    again = command("run", "check.toml")
    assert "All 3 stays pass." in again and "ignored" not in again
    first, second = sweep.designs("outputs/design.zarr"), sweep.designs("outputs/check.zarr")
    pd.testing.assert_frame_equal(first, second, rtol=1e-9)
    written = pd.read_csv("table.csv") if suffix == "csv" else pd.read_excel("table.xlsx")
    assert [*written] == [*first] and written["d_x"].tolist() == first["d_x"].tolist()
    (line,) = [line.split() for line in printed.splitlines() if line.startswith("斜索")]
    assert [*map(float, line[1:3])] == pytest.approx([first.d_x[1], first["d_c [N*s/m]"][1] / 1000])


def test_an_infeasible_design_says_how_close_it_came(command, schedule):
    schedule(STAYS)
    Path("s.toml").write_text(STUDY + FREE.replace("0.1]", "0.02]"))
    printed = command("run", "s.toml")
    assert "infeasible; this came closest" in printed and "invalid" not in printed
    last = sweep.designs("outputs/s.zarr").iloc[-1]
    assert (last.verdict, last.d_x, last.governing_mode in (1, 5)) == ("fail", 0.02, True)
    assert last.margin == pytest.approx(2 * np.pi * 0.02 * 5**0.5 / 6 / 0.05 - 1, abs=0.03)


def test_several_designs_of_one_stay_get_names_of_their_own(command, schedule):
    schedule(STAYS)
    Path("s.toml").write_text(STUDY + "x = [0.01, 0.04]\neta = 5")
    command("run", "s.toml")
    found = sweep.designs("outputs/s.zarr", select={"case": "C"})
    assert found[["name", "case", "d_x"]].values.tolist() == [
        ["C #1", "C", 0.01],
        ["C #2", "C", 0.04],
    ]


SWEEP = """
method = "asymptotic"
modes = [1, 2, 3, 4]
dampers.d = { type = "viscous", x = { linear = [0.01, 0.04], num = 7 }, eta = [1, 4, 16, 64, 8] }
"""


def least(x, eta):
    s = np.arange(1, 5) * np.pi * x[..., None] * eta[..., None]
    return (x[..., None] * s / (1 + s * s)).min(axis=-1)


def test_many_designs_in_many_blocks_are_counted_and_the_worst_shown(command, monkeypatch):
    monkeypatch.setattr(blocks, "block_points", lambda study: 24)
    monkeypatch.setattr("sweep.results.blocks._BLOCK_POINTS", 40)
    Path("s.toml").write_text(SWEEP + "design.zeta = 0.006")
    lines = command("run", "s.toml").splitlines()
    x, eta = (
        a.ravel() for a in np.meshgrid(np.linspace(0.01, 0.04, 7), [1, 4, 16, 64, 8], indexing="ij")
    )
    passing, order = (least(x, eta) >= 0.006).sum(), least(x, eta).argsort()
    assert f"Verdict        Of 35 designs, {passing} pass and {35 - passing} fail." in lines
    rows = [[*map(float, line.split()[:2])] for line in lines if line.lstrip().startswith("0.")]
    np.testing.assert_allclose(rows, np.c_[x, eta][[*order[:10], order[-1]]])
    np.testing.assert_allclose(sweep.designs("outputs/s.zarr").least_zeta, least(x, eta))


def test_a_small_plain_sweep_prints_its_best_point(command):
    Path("s.toml").write_text(SWEEP)
    best = least(np.array(0.04), np.array(4.0))
    assert command("run", "s.toml").split()[-4:] == ["0.04", "4", f"{100 * best - 5e-4:.3f}", "4"]


def test_an_unfinished_cube_has_no_verdict_where_it_has_no_results(command, monkeypatch):
    monkeypatch.setattr(blocks, "block_points", lambda study: 24)
    Path("s.toml").write_text(SWEEP)
    assert "best point" not in command("run", "s.toml", "--part", "0/2")
    said = command("report", "outputs/s.zarr", "-o", "page.html", "--target", "1e-6")
    assert "could not be checked" in said and " 0 fail" in said
