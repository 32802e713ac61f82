"""The recipe in docs/contributing.md: one record and its drawing make a kind of chart."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.charts.axes import axis_of, set_axis
from sweep.charts.canvas import new_canvas
from sweep.charts.fields import field_of
from sweep.charts.kinds import KINDS, Kind

DAMPER = {"type": "viscous", "x": 0.02, "eta": [1, 2, 3]}
STUDY = {"modes": [1, 2], "dampers": {"d": DAMPER}}
ZETA = np.array([[0.001, 0.002], [0.003, 0.004], [0.005, 0.006]])


def draw_steps(view):
    x, field = axis_of(view, view.roles.x), field_of(view, "zeta")
    canvas = new_canvas(view)
    pens = canvas.line_pens(view)
    for panel, ax in enumerate(canvas.axes[0]):
        set_axis(ax, "x", x)
        for line, pen in enumerate(pens):
            ax.step(x.places, field.values[panel, line], **pen)
    canvas.add_note("Drawn as steps.")
    return canvas


STEPS = Kind(draw_steps, lambda request: ["zeta"])


@pytest.fixture(autouse=True)
def steps(monkeypatch):
    monkeypatch.setitem(KINDS, "steps", STEPS)


@pytest.fixture
def cube(made_up):
    return made_up(STUDY, zeta=ZETA)


def test_it_gets_its_slice_a_legend_and_a_footer(cube):
    figure = sweep.plot(cube, kind="steps")
    (ax,) = figure.axes
    assert ax.get_xlabel() == "Dashpot η"
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], 100 * ZETA.T)
    assert [text.get_text() for text in figure.legends[0].texts] == ["Mode 1", "Mode 2"]
    assert re.search(r"x/L = 0\.02.*Drawn as steps\.", figure.caption)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"y": "mode"}, "does not use y"),
        ({"variable": "wavenumber"}, "does not use variable"),
        ({"target": 0.01}, "does not use target"),
        ({"normalise": True}, "cannot normalise"),
    ],
)
def test_it_refuses_the_options_that_its_record_does_not_take(cube, option, words):
    with pytest.raises(sweep.InputError, match=f"A steps chart {words}"):
        sweep.plot(cube, kind="steps", **option)


def test_it_refuses_a_cube_without_its_variable(cube):
    with pytest.raises(sweep.InputError, match="A steps chart needs a study with"):
        sweep.plot(cube.drop_vars("zeta"), kind="steps")


def test_the_help_and_the_messages_list_it(cube, command):
    assert "front or steps." in " ".join(command("plot", "--help").split())
    with pytest.raises(sweep.InputError, match="Did you mean 'steps'"):
        sweep.plot(cube, kind="step")


def test_it_can_be_the_default(cube):
    assert "steps." not in sweep.plot(cube).caption
    KINDS["steps"] = replace(STEPS, is_default=lambda request: request.steps("d_eta") == 3)
    assert "Drawn as steps." in sweep.plot(cube).caption


def test_the_manual_describes_every_other_kind():
    manual = (Path(__file__).parents[2] / "docs" / "charts.md").read_text(encoding="utf-8")
    assert [name for name in KINDS if f"\n| `{name}` |" not in manual] == ["steps"]
