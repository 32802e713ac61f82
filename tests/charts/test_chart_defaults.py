"""Every kind of cube has a chart and a report, and no mix of options ends in a traceback."""

import io
import random

import numpy as np
import pytest
from matplotlib.text import Text

import sweep
from sweep.charts.kinds import KINDS
from sweep.report.page import report_of
from tests.report.test_report import rows_of

pytestmark = pytest.mark.filterwarnings("error")

CABLE = {"length": 200, "tension": 5e6, "mass": 80, "diameter": 0.2, "inclination": 30}
DRAWN = CABLE | {"tension": {"normal": [5e6, 1e5]}}
WIND = {"basic_speed": 26, "terrain": "III", "base_height": 10}
ETA, X = {"log": [1, 100], "num": 15}, {"linear": [0.01, 0.04], "num": 13}
BEST, LEAST = {"optimize": [1, 100]}, {"minimize": [0.005, 0.1]}
WORST = {"modes": "worst", "zeta": 0.01}


def study(x=0.02, eta=10, k_bar=None, **tables):
    damper = {"type": "viscous", "x": x, "eta": eta} | ({} if k_bar is None else {"k_bar": k_bar})
    return {"modes": [1, 2], "dampers": {"d": damper}, **tables}


def windy(samples=None, **more):
    return study(cable=CABLE, wind=WIND, **more) | (
        {"sampling": {"num": samples}} if samples else {}
    )


# Each with the labels of its first panel.
STUDIES = {
    "point": (study(modes=[1]), "Mode", "Damping ratio ζ [%]"),
    "no damper": ({"modes": [1, 2]}, "Mode", "Damping ratio ζ [%]"),
    "axis of one": (study(eta=[3]), "Mode", "Damping ratio ζ [%]"),
    "curves": (study([0.01, 0.02], ETA), "Dashpot η", "Damping ratio ζ [%]"),
    "grid": (study(X, ETA, [0, 5, 9], modes=[1]), "Dashpot η", "Position x/L"),
    "status only": (study(eta=ETA, output={"variables": []}), "Dashpot η", "Status"),
    "samples": (study(cable=DRAWN, sampling={"num": 9}), "Mode", "Damping ratio ζ [%]"),
    "sampled curves": (
        study(eta=ETA, cable=DRAWN, sampling={"num": 9}),
        "Dashpot η",
        "Damping ratio ζ [%]",
    ),
    "optimised": (study(eta=BEST), "Mode", "Dashpot η"),
    "optimised curves": (study(X, BEST, design={"modes": "worst"}), "Position x/L", "Dashpot η"),
    "minimised": (study(LEAST, BEST, design=WORST), "Mode", "Damping ratio ζ [%]"),
    "front": (study(LEAST, {"minimize": [1, 20]}, design=WORST), "Dashpot η", "Position x/L"),
    "front of three": (
        study(LEAST, {"minimize": [1, 20]}, {"minimize": [1, 9]}, design=WORST),
        "Dashpot η",
        "Position x/L",
    ),
    "sensitivities only": (
        study(X, ETA, modes=[1], output={"variables": [], "sensitivities": ["d_eta"]}),
        "Dashpot η",
        "Position x/L",
    ),
    "wind": (windy(), "", "Peak displacement [m]"),
    "wind samples": (windy(5), "Sample", "Peak displacement [m]"),
    "reliability": (windy(5, eta=ETA), "Dashpot η", "Reliability index β"),
    "wind design": (
        windy(5, eta={"minimize": [1, 20]}, design={"reliability": 1.35}),
        "Sample",
        "Peak displacement [m]",
    ),
}


def texts(figure):
    return " ".join(t.get_text() for t in figure.findobj(Text))


def emptied(cube, code):
    return cube.map(
        lambda a: a.copy(data=np.full(a.shape, code if a.dtype == np.uint8 else np.nan, a.dtype)),
        keep_attrs=True,
    )


@pytest.mark.parametrize("name", STUDIES)
def test_default_chart(name, made_up):
    config, across, up = STUDIES[name]
    figure = sweep.plot(made_up(config))
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == (across, up)
    figure.draw_without_rendering()


@pytest.mark.parametrize("name", STUDIES)
def test_an_empty_cube_says_so_and_never_passes(name, made_up):
    cube = emptied(made_up(STUDIES[name][0]), 0)
    assert "not computed" in texts(sweep.plot(cube))
    if name in ("point", "grid", "optimised", "front", "wind design", "status only"):
        page, verdict = report_of(cube, {}, 0.001)
        assert "could not be checked" in verdict
        if name == "grid":  # Too many to list, and none is the worst or the best.
            assert 'id="designs"' not in page
        else:
            assert {row["Result"] for row in rows_of(page)} == {"not run"}


def test_a_cube_of_cases_shows_each_worst_mode(made_up, schedule):
    cube = made_up(
        {"modes": [1, 2], "cases": schedule("name,d_x\nA,0.01\nB,0.02\n")}
        | {"dampers": {"d": {"type": "viscous", "eta": 5}}},
        zeta=[[0.004, 0.003], [0.001, 0.002]],
    )
    (ax,) = sweep.plot(cube).axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["A", "B"]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [0.3, np.nan, 0.1])


def test_an_unfinished_cube_shows_a_slice_that_exists(made_up):
    cube = made_up(study(X, ETA, list(range(9))))
    cube["status"][{"d_k_bar": slice(3, None)}] = 0
    figure = sweep.plot(cube)
    assert "k̄ = 0" in texts(figure)
    assert "not computed" not in texts(figure)


def test_any_options_give_a_chart_or_an_input_error(made_up):
    rng, drawn = random.Random(0), 0
    cubes = [made_up(config) for config, *_ in STUDIES.values()]
    for _ in range(80):
        cube = rng.choice(cubes)
        if rng.random() < 0.3:
            cube = cube.isel({rng.choice([*cube.dims]): 0})
        names = [*cube.dims, *cube.dims, rng.choice([*cube.coords])]
        options = {
            k: rng.choice(names) for k in ("x", "y", "lines", "panels") if rng.random() < 0.2
        }
        if rng.random() < 0.5:
            options["kind"] = rng.choice([kind for kind in KINDS if kind != "shapes"])
        if rng.random() < 0.4:
            options["variable"] = rng.sample([*cube.data_vars, "least_zeta"], rng.choice([1, 2]))
        if rng.random() < 0.3:
            options["target"] = 0.01
        try:
            figure = sweep.plot(cube, **options)
        except sweep.InputError:
            continue
        drawn += 1
        if drawn % 8 == 0:
            figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert drawn > 20
