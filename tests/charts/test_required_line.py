"""The required line is where the verdict changes, in every measure and every kind of chart."""

import math

import numpy as np
import pytest

import sweep
from sweep.study import config
from sweep.study.measures import MEASURES, Measure

CABLE = {"length": 200, "tension": 5e6, "mass": 80, "diameter": 0.2}
SCRUTON_PER_ZETA = 80 / (1.23 * 0.2**2)
VARIABLES = ["zeta", "wavenumber", "scruton", "log_decrement"]


def study(design, cable=CABLE, x=0.02, eta=(4, 8, 16)):
    return {
        "modes": [1, 2],
        "cable": cable,
        "dampers": {"d": {"type": "viscous", "x": x, "eta": np.asarray(eta).tolist()}},
        "design": design,
        "output": {"variables": VARIABLES},
    }


def decrement(zeta):
    return 2 * math.pi * zeta / np.sqrt(1 - zeta**2)


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def required_in_each_panel(figure):
    return [drawn(ax, "target")[0].get_ydata()[0] for ax in figure.axes]


@pytest.mark.parametrize(
    ("variable", "from_zeta"),
    [
        ("scruton", lambda zeta: zeta * SCRUTON_PER_ZETA),
        ("zeta", lambda zeta: 100 * zeta),
        ("log_decrement", lambda zeta: 100 * decrement(zeta)),
    ],
)
def test_a_stricter_group_raises_the_line_of_its_modes(made_up, variable, from_zeta):
    cube = made_up(study({"scruton": 5, "require": [{"modes": [2], "scruton": 15}]}))
    figure = sweep.plot(cube, variable=variable, panels="mode")
    expected = from_zeta(np.array([5, 15]) / SCRUTON_PER_ZETA)
    np.testing.assert_allclose(required_in_each_panel(figure), expected)


def test_the_worst_mode_has_a_line_only_if_all_modes_need_the_same(made_up):
    def chart(modes):
        cube = made_up(study({"scruton": 5, "require": [{"modes": modes, "scruton": 15}]}))
        return sweep.plot(cube, variable="least_scruton")

    assert required_in_each_panel(chart([1, 2])) == [pytest.approx(15)]
    assert not drawn(chart([2]).axes[0], "target")


def test_a_decrement_beside_its_requirement_is_the_credited_total(made_up):
    design = {"log_decrement": 0.04, "efficiency": 0.5}
    cube = made_up(study(design, CABLE | {"damping": 0.001}), log_decrement=decrement(0.008))
    figure = sweep.plot(cube, variable="log_decrement", select={"mode": 1})
    (ax,) = figure.axes
    assert ax.get_ylabel() == "Total logarithmic decrement δ [%]"
    np.testing.assert_allclose(drawn(ax, "curve")[0].get_ydata(), 100 * decrement(0.005))
    assert required_in_each_panel(figure) == [pytest.approx(4)]


def test_a_requirement_that_is_the_same_for_every_cable_is_one_line(made_up):
    cube = made_up(study({"scruton": 7}, CABLE | {"mass": [61.7, 73.1, 80.3, 97.9]}))
    (ax,) = sweep.plot(cube, variable="scruton", lines="mass", select={"mode": 1}).axes
    (line,) = drawn(ax, "target")
    np.testing.assert_allclose(line.get_ydata(), 7)


@pytest.fixture
def damped_mass(monkeypatch):
    """A new measure, of which 4 is a damping ratio of 0.5 % on this cable."""
    measure = Measure(
        "damped mass",
        from_damping=lambda zeta, values: 10 * zeta * values["mass"],
        to_damping=lambda number, values: number / (10 * values["mass"]),
        needs=("mass",),
    )
    monkeypatch.setitem(MEASURES, "damped_mass", measure)
    config._adapter.cache_clear()
    yield {"damped_mass": 4}
    config._adapter.cache_clear()


def test_a_new_measure_is_drawn_on_curves_and_bars(made_up, damped_mass):
    cube = made_up(study(damped_mass))
    for options, expected in [
        ({"variable": "zeta"}, 0.5),
        ({"variable": "least_zeta"}, 0.5),
        ({"variable": "scruton"}, 0.005 * SCRUTON_PER_ZETA),
        ({"variable": "log_decrement"}, 100 * decrement(0.005)),
        ({"kind": "modes", "select": {"d_eta": 8}}, 0.5),
        ({"normalise": True}, 0.005 / 0.02),
    ]:
        assert required_in_each_panel(sweep.plot(cube, **options)) == [pytest.approx(expected)]


def test_a_new_measure_is_drawn_on_contours(made_up, damped_mass):
    x = np.array([0.005, 0.008, 0.014, 0.02])
    cube = made_up(study(damped_mass, x=x.tolist()), zeta=x[:, None, None] / 2)
    figure = sweep.plot(cube, variable="zeta", x="d_eta", y="d_x", select={"mode": 1})
    (line,) = drawn(figure.axes[0], "target")
    np.testing.assert_allclose(line.get_paths()[0].vertices[:, 1], 0.01)
    assert "required 0.5 %" in [text.get_text() for text in figure.legends[0].texts]
