"""Charts for a journal: sizes, fonts, greys, the papers' axes, and the caller's own style."""

import io
import itertools
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import sweep
from sweep.charts.api import save
from sweep.charts.jumps import peak_of

ETA = {"log": [1, 100], "num": 61}
COLUMN = {"size": (85, 60), "font_size": 8, "footer": False}


def study(modes=(1, 2, 3), x=0.02, eta=ETA):
    return {"modes": list(modes), "dampers": {"d": {"type": "viscous", "x": x, "eta": eta}}}


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def written(figure, suffix):
    save(figure, file := io.BytesIO(), suffix)
    return file.getvalue()


@pytest.fixture(scope="module")
def cube():
    return sweep.run(study(x=[0.005, 0.01]))


def test_files_have_the_exact_size_and_real_fonts(cube):
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        pdf, svg = (written(sweep.plot(cube, **COLUMN), suffix) for suffix in (".pdf", ".svg"))
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf).groups()
    np.testing.assert_allclose([float(side) * 25.4 / 72 for side in box], [85, 60])
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"@font-face" in svg
    assert re.search(rb"<text[^>]*[ :]8px[^>]*>Dashpot", svg)
    sweep.plot(cube).savefig(own := io.BytesIO(), format="pdf")
    assert b"/Type3" not in own.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"panels": "d_x"}, {"y": "d_x", "select": {"mode": 1}}])
def test_in_one_column_no_text_collides_or_leaves_the_page(cube, options):
    figure = sweep.plot(cube, **COLUMN | {"footer": not options}, **options)
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, *figure.texts)]
    page = figure.bbox.padded(1)
    assert all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_chart_that_cannot_fit_says_so(cube):
    with pytest.warns(UserWarning, match="texts in the chart overlap"):
        sweep.plot(cube, size="35x30", font_size=14)


@pytest.mark.parametrize(
    "options", [{"target": 0.002, "lines": "mode"}, {"y": "d_x", "select": {"mode": 1}}]
)
def test_mono_has_no_colour_and_no_two_lines_alike(cube, options):
    figure = sweep.plot(cube, mono=True, **COLUMN, **options)
    pixels = np.asarray(Image.open(io.BytesIO(written(figure, ".png"))).convert("RGB"))
    assert np.ptp(pixels, axis=-1).max() <= 1
    markers = [line.get_marker() for line in drawn(figure.axes[0], "curve")]
    assert len(set(markers)) == (0 if "y" in options else 3)


def test_without_a_footer_the_fixed_values_are_printed(cube, capsys):
    figure = sweep.plot(cube, select={"d_x": 0.01}, footer=False)
    assert not figure.texts
    assert re.match(r"Caption: .*x/L = 0\.01", capsys.readouterr().out)


def test_normalised_axes_put_every_small_dashpot_on_the_universal_curve(cube):
    figure = sweep.plot(cube, normalise=True, lines="mode", panels="d_x")
    curves = [line for ax in figure.axes for line in drawn(ax, "curve")]
    assert len(curves) == 6
    for kappa, height in (line.get_xydata().T for line in curves):
        np.testing.assert_allclose(height, kappa / (1 + kappa**2), rtol=0.03)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("nπxη", "ζ/x")


def test_the_callers_style_and_axes_are_used_and_left_alone(cube):
    style = {"font.size": 13, "axes.prop_cycle": matplotlib.cycler(color="rgb")}
    with matplotlib.rc_context(style):
        before = dict(matplotlib.rcParams)
        own = Figure((5, 2))
        left, right = own.subplots(1, 2)
        assert sweep.plot(cube, ax=right, lines="mode") is own
        assert sweep.plot(cube).axes[0].xaxis.label.get_size() == 13
        assert dict(matplotlib.rcParams) == before
    assert [line.get_color() for line in drawn(right, "curve")] == ["r", "g", "b"]
    assert not (left.lines or own.texts or own.legends)
    assert own.get_size_inches().tolist() == [5, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": "85"}, "size: must be a width and a height"),
        ({"size": (3.3, 2.4)}, "size: .*30"),
        ({"font_size": 0}, "font_size"),
        ({"normalise": True, "x": "d_x"}, "against a dashpot"),
        ({"ax": Figure().subplots(), "variable": ["zeta", "status"]}, "has 2 panels"),
    ],
)
def test_options_that_cannot_be_met_say_why(cube, options, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.plot(cube, **options)


def test_a_missing_point_is_marked_outside_the_scale(made_up):
    lost = np.arange(61)[:, None] > 40
    cube = made_up(study([1]), status=1 + lost, zeta=np.where(lost, np.nan, 0.01))
    (ax,) = sweep.plot(cube).axes
    ax.figure.draw_without_rendering()
    (marks,) = drawn(ax, "absent")
    heights = marks.get_transform().transform(marks.get_xydata())[:, 1]
    assert heights.size == 20
    assert heights.min() > ax.bbox.y1


def test_the_edge_of_a_jump_is_no_optimum():
    steps, unbroken = np.linspace(0, 1, 41), np.zeros(40, bool)
    assert peak_of(steps * (1 - steps), unbroken, steps) == 20
    assert peak_of(np.where(steps < 0.6, steps, 0.5 - 0.1 * steps), unbroken, steps) is None


@pytest.mark.parametrize("top", [19, 20])
def test_the_crossing_of_two_modes_is_an_optimum_even_if_the_steps_are_uneven(top):
    """A chart that draws 400 of 1000 values takes steps of two and of three in turn."""
    places = np.cumsum(np.tile([2.0, 3.0], 20))
    least_of_two = 100 - np.abs(places - places[top])
    assert peak_of(least_of_two, np.zeros(39, bool), places) == top


def test_a_margin_of_rounding_errors_is_drawn_as_zero(made_up):
    config = study([1], eta=[10, 20, 30]) | {"design": {"zeta": 0.01}}
    cube = made_up(config, margin=[1e-10, 2e-10, 3e-10])
    low, high = sweep.plot(cube, variable="margin").axes[0].get_ylim()
    assert low <= -1
    assert high >= 1
