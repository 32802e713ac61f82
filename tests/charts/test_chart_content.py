"""What the charts show, against closed forms."""

import re
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text

import sweep
from sweep.charts.api import save
from sweep.charts.fonts import fit_fonts
from sweep.charts.jumps import jumps
from sweep.results.selecting import parse, selected

CABLE = {"length": 200, "tension": 5e6, "mass": 80}
ETA = {"log": [1, 100], "num": 201}


def viscous(modes=(1, 2), tables=None, **keys):
    return {"modes": list(modes), "dampers": {"d": {"type": "viscous", **keys}}, **(tables or {})}


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def words(figure):
    return " ".join(text.get_text().replace("\n", " ") for text in figure.findobj(Text))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("cube") / "near.zarr"
    output = {"output": {"variables": ["zeta", "wavenumber", "zeta_asymptotic"]}}
    sweep.run(viscous(x={"linear": [0.01, 0.03], "num": 21}, eta=ETA, tables=output), path)
    return path


def test_curves_mark_the_universal_curves_optimum(stored):
    figure = sweep.plot(stored, select={"d_x": 0.01})
    (ax,) = figure.axes
    assert ax.get_xscale() == "log"
    assert "x/L = 0.01" in words(figure)
    for mode, top, dashed in zip(
        (1, 2), drawn(ax, "optimum"), drawn(ax, "asymptotic"), strict=True
    ):
        np.testing.assert_allclose(top.get_xydata(), [[1 / (mode * np.pi * 0.01), 0.5]], rtol=0.02)
        kappa = mode * np.pi * 0.01 * dashed.get_xdata()
        np.testing.assert_allclose(dashed.get_ydata(), kappa / (1 + kappa**2), rtol=1e-9)
        assert dashed.get_linestyle() == "--"
    assert not any(np.isnan(line.get_ydata()).any() for line in drawn(ax, "curve"))


@pytest.mark.parametrize("turned", [False, True])
def test_contours_have_the_ridge_and_the_target(stored, turned):
    x, y = ("d_x", "d_eta") if turned else ("d_eta", "d_x")
    ax = sweep.plot(stored, x=x, y=y, select={"mode": 1}, target="1 %").axes[0]
    eta, position = drawn(ax, "ridge")[0].get_xydata().T[:: -1 if turned else 1]
    np.testing.assert_allclose(eta, 1 / (np.pi * position), rtol=0.01)
    eta, position = drawn(ax, "target")[0].get_paths()[0].vertices.T[:: -1 if turned else 1]
    kappa = np.pi * position * eta
    np.testing.assert_allclose(position * kappa / (1 + kappa**2), 0.01, rtol=0.06)


def test_a_locus_is_krenks_semicircle(stored):
    (ax,) = sweep.plot(stored, kind="locus", select={"d_x": 0.01, "mode": 1}).axes
    for gid, tolerance in (("asymptotic", 1e-9), ("curve", 0.03)):
        real, imaginary = drawn(ax, gid)[0].get_xydata().T
        np.testing.assert_allclose(np.hypot(real - 1.005, imaginary), 0.005, rtol=tolerance)


def test_a_weak_damper_leaves_sines(stored):
    (ax,) = sweep.plot(stored, kind="shapes", select={"d_x": 0.01, "d_eta": 1}).axes
    for mode, line in zip((1, 2), drawn(ax, "curve"), strict=True):
        x, v = line.get_xydata().T
        np.testing.assert_allclose(v, np.sin(mode * np.pi * x), atol=0.005)


def test_sensitivity_is_white_at_zero(made_up):
    output = {"output": {"sensitivities": ["d_eta"]}}
    cube = made_up(
        viscous([1], output, x=[0.01, 0.02], eta=[1, 2, 3]),
        d_zeta_d_d_eta=np.array([-1.0, 1, 5])[:, None],
    )
    cells = sweep.plot(cube, kind="sensitivity").axes[0].collections[0]
    assert cells.norm.vmin == -cells.norm.vmax
    assert min(cells.to_rgba(1e-9)[:3]) > 0.85


@pytest.mark.parametrize("variables", [["zeta", "wavenumber"], ["zeta"]])
def test_no_line_joins_across_a_jump_or_a_gap(made_up, variables):
    x = np.linspace(0.2, 0.4, 41)[:, None]
    cube = made_up(
        viscous([1], {"output": {"variables": variables}}, x=x.ravel(), eta=3),
        zeta=np.where(x > 0.381, np.nan, np.where(x > 0.301, x / 10, x / 3)),
        wavenumber=np.where(x > 0.301, 1.6 + x, 4.3 + x),
        status=np.where(x > 0.381, 2, 1),
    )
    (ax,) = sweep.plot(cube).axes
    steps = np.diff(drawn(ax, "curve")[0].get_ydata())
    assert np.isfinite(steps).sum() == 35
    assert np.nanmin(steps) > 0
    assert not drawn(ax, "optimum")
    np.testing.assert_allclose(drawn(ax, "absent")[0].get_xdata(), x.ravel()[-4:])


def test_smooth_curves_never_break():
    rng = np.random.default_rng(0)
    for _ in range(300):
        x, mode = rng.uniform(0.005, 0.05), rng.integers(1, 8)
        logarithmic, count = rng.random() < 0.5, rng.integers(12, 200)
        eta = np.geomspace(0.1, 1000, count) if logarithmic else np.linspace(0, 100, count)
        kappa = mode * np.pi * x * eta
        z = mode * np.pi * (1 + x * 1j * kappa / (1 + 1j * kappa))
        if np.abs(np.diff(z.real)).max() < 0.3:
            assert not jumps(z.imag, z.real, np.log(eta) if logarithmic else eta).any()


def test_modes_show_total_damping_in_the_worst_sample(made_up):
    cable = CABLE | {"damping": {"uniform": [0.001, 0.002]}}  # f = 0.625 n Hz
    tables = {"cable": cable, "sampling": {"num": 4}, "modes": {"below": 1.5}}
    cube = made_up(viscous(tables=tables, x=0.02, eta=5), zeta=[0.004, 0.006])
    (ax,) = sweep.plot(cube, target=0.005).axes
    heights = [bar.get_height() for bar in ax.patches]
    np.testing.assert_allclose(heights, np.array([0.4, 0.6]) + 100 * cube.damping.values.min())
    assert drawn(ax, "target")[0].get_ydata()[0] == 0.5


def test_a_front_shows_each_design_once(made_up):
    design = {"design": {"modes": "worst", "zeta": 0.01, "front_points": 4}}
    cube = made_up(
        viscous(tables=design, x={"minimize": [0.01, 0.1]}, eta={"minimize": [1, 9]}),
        d_x=[np.nan, 0.05, 0.03, 0.03],
        d_eta=[np.nan, 2, 4, 4],
        design_status=[3, 1, 1, 1],
    )
    figure = sweep.plot(cube)
    assert drawn(figure.axes[0], "front")[0].get_xydata().tolist() == [[2, 0.05], [4, 0.03]]
    assert "1 of 4 steps are infeasible" in words(figure)


def test_a_physical_axis_can_be_shown_dimensionless(made_up):
    cube = made_up(viscous([1], {"cable": CABLE}, x=0.02, c=[4e4, 2e4, 6e4]))
    assert sweep.plot(cube).axes[0].lines[0].get_xdata().tolist() == [20, 40, 60]
    assert sweep.plot(cube, x="d_eta").axes[0].lines[0].get_xdata().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("option", "kept"),
    [
        ("d_c=20 kN*s/m", [2e4]),
        ("d_c=10 kNs/m, 40000 N*s/m", [1e4, 4e4]),
        ("d_c=20 kN*s/m..", [2e4, 4e4]),
        ("d_c=..20 kN*s/m", [1e4, 2e4]),
        ("d_c=~33 kN*s/m", [4e4]),
        ("d_x=2 %", [1e4, 2e4, 4e4]),
        ("d_c=21 kN*s/m", "The nearest it has: 10 kN·s/m and 20 kN·s/m"),
        ("d_c=20", "needs a unit"),
        ("d_c=1 kN*s/m..2 kN*s/m", "no value is in that range"),
        ("d_x=0.021", "no value '0.021'"),
        ("d_x=nan", "finite"),
        ("mode=1.5", "no value"),
        ("d_cc=1", "Did you mean 'd_c'"),
        ("mode", "not NAME=VALUE"),
    ],
)
def test_selecting(made_up, option, kept):
    cube = made_up(viscous(tables={"cable": CABLE}, x=0.02, c=[1e4, 2e4, 4e4]))
    if isinstance(kept, list):
        assert selected(cube, parse([option])).d_c.values.tolist() == kept
    else:
        with pytest.raises(sweep.InputError, match=re.escape(kept)):
            selected(cube, parse([option]))


def test_names_stay_text(made_up, schedule, tmp_path):
    names = ["$x^$", "_a", "<b>&", "Ванта", "斜拉索"]
    rows = "".join(f"{name},0.0{i + 1}\n" for i, name in enumerate(names))
    cube = made_up(viscous([1], {"cases": schedule(f"name,d_x\n{rows}")}, eta=[1, 2, 3, 4]))
    for options in ({"x": "case"}, {"lines": "case"}, {"panels": "case"}):
        with warnings.catch_warnings(action="ignore"):
            figure = sweep.plot(cube, title=r"$\frac$", **options)
            figure.draw_without_rendering()  # as the caller would, outside our settings
        save(figure, tmp_path / "chart.svg", ".svg")
        assert {*names, r"$\frac$"} <= set(
            ElementTree.parse(tmp_path / "chart.svg").getroot().itertext()
        )


def test_fonts_fall_back():
    figure = matplotlib.figure.Figure()
    text = figure.text(0, 0, "a\U0001d49c")  # in Matplotlib's STIX fonts, and not in DejaVu Sans
    assert fit_fonts(figure) == ""
    assert len(text.get_fontfamily()) > 1
    with warnings.catch_warnings(action="error"):
        figure.draw_without_rendering()


def test_only_the_slice_is_read_and_damage_is_named(stored, command, tmp_path):
    cube = tmp_path / "pieces.zarr"
    chunks = {"zeta": {"chunks": (1, 201, 2)}}
    with warnings.catch_warnings(action="ignore"):
        xr.open_zarr(stored, chunks=None).to_zarr(cube, encoding=chunks)
    (last,) = (
        p for p in (cube / "zeta").rglob("*") if p.is_file() and re.search(r"c.20.0.0$", str(p))
    )
    last.write_bytes(last.read_bytes()[:-9])
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<?xml")):
        command("plot", cube, "-o", f"new/chart.{suffix}", "--select", "d_x=0.01")
        assert (tmp_path / f"new/chart.{suffix}").read_bytes().startswith(start)
    for name, file in (("plot", "a.png"), ("export", "a.nc"), ("report", "a.html")):
        assert "Run the study again" in command(name, cube, "-o", f"bad/{file}", code=2)
    assert not list(tmp_path.glob("bad/*"))
    assert "must end in" in command("plot", cube, "-o", "chart.gif", code=2)


def test_charts_need_no_jax_and_leave_no_state(stored):
    script = f"""
import sys, matplotlib, sweep
from sweep.report.page import report_of
assert sweep.plot({str(stored)!r}, kind="curves")._repr_png_()
assert matplotlib.rcParams["text.parse_math"]
assert not {{"jax", "matplotlib.pyplot"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
