"""Parameter forms, axes, draws, modes, overrides and the resolved config."""

import itertools
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from sweep.study.load import load_study
from sweep.study.model import Free

CABLE = {"length": 200, "tension": 4e6, "mass": 100}  # Modes at 0.5 Hz, 1 Hz, 1.5 Hz and so on.
REFERENCE = sorted((Path(__file__).parents[1] / "reference").glob("*.toml"))


def study(damper=(), **top):
    damper = {"type": "viscous", "x": 0.02, "eta": 5} | dict(damper)
    return load_study({"modes": [1], "dampers": {"a": damper}} | top)


@pytest.mark.parametrize("path", REFERENCE, ids=lambda path: path.stem)
def test_reference_cases_load_exactly(path):
    text = path.with_suffix(".csv").read_text().replace(" [", "[")
    header, *rows = (line.split(",") for line in text.split())
    loaded = load_study(path)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert tuple(loaded.coords["case"]) == columns.pop("name")
    for name, cells in columns.items():
        values = [float(cell + "e3" * ("[kN]" in name)) for cell in cells]
        assert loaded.parameters[name.partition("[")[0]].values.tolist() == values


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({"linear": [0, 0.5], "num": 6}, [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        ({"linear": [0.3, -0.3], "num": 7}, [0.3, 0.2, 0.1, 0, -0.1, -0.2, -0.3]),
        ({"linear": [0, 1], "num": 4}, [0, 1 / 3, 2 / 3, 1]),
        ({"log": [1e-3, 1e3], "num": 7}, [0.001, 0.01, 0.1, 1, 10, 100, 1000]),
        ({"log": [-0.3, -8.1], "num": 4}, [-0.3, -0.9, -2.7, -8.1]),
        ({"log": [7, 7], "num": 1}, [7]),
        ([3], [3]),
        (range(3), [0, 1, 2]),
        ((2, 1), [2, 1]),
        (np.array([0.1, 0.3], "float32"), [0.1, 0.3]),
    ],
)
def test_axes_hold_the_numbers_that_users_type(form, expected):
    assert study({"k_bar": form}).coords["a_k_bar"].tolist() == expected


def test_generated_axes_agree_with_numpy_and_keep_their_ends():
    random = np.random.default_rng(0)
    for _ in range(50):
        (a, b), num = 10 ** random.uniform(-8, 8, 2), int(random.integers(2, 200))
        for kind, spaced in (("linear", np.linspace), ("log", np.geomspace)):
            values = study({"eta": {kind: [a, b], "num": num}}).coords["a_eta"]
            assert (values[0], values[-1]) == (a, b)
            np.testing.assert_allclose(values, spaced(a, b, num), rtol=1e-12)


def test_dimensions_are_in_the_documented_order(tmp_path):
    (tmp_path / "rows.csv").write_text("damping\n0\n0.001\n")
    least = {"minimize": [0.01, 0.5]}
    loaded = study(
        {"eta": least, "k_bar": least, "x": least, "ks_bar": [0, 1]},
        cable={"sag": [1], "bending": {"uniform": [0, 1e-4]}, "ends": "pinned"},
        cases={"file": tmp_path / "rows.csv"},
        design={"zeta": "1 %", "front_points": 4},
        sampling={"num": 3},
    )
    sizes = [("case", 2), ("a_ks_bar", 2), ("sag", 1), ("front", 16), ("sample", 3), ("mode", 1)]
    assert list(loaded.sizes.items()) == sizes
    assert loaded.free["a_x"] == Free("minimize", 0.01, 0.5, "1")
    assert loaded.design.stated == {"zeta": 0.01}
    assert str(tmp_path) not in json.dumps(loaded.config)


def test_tie_chains_end_at_their_source_and_add_no_axis():
    etas = {"a": {"same": "b_eta"}, "b": {"same": "c_eta"}, "c": [1, 2]}
    loaded = study(dampers={n: {"type": "viscous", "x": 0.1, "eta": v} for n, v in etas.items()})
    assert loaded.layout.ties == (("a_eta", "c_eta"), ("b_eta", "c_eta"))
    assert list(loaded.coords) == ["c_eta", "mode"]


def test_a_sensitivity_may_name_a_key_left_at_its_default():
    loaded = study(output={"sensitivities": ["a_ks_bar"]})
    assert loaded.parameters["a_ks_bar"].values == 0
    assert "a_k_bar" not in loaded.parameters


def test_a_bare_cable_is_a_study():
    assert load_study({"modes": {"from": 999, "to": 1000}}).coords["mode"].tolist() == [999, 1000]


@pytest.mark.parametrize(
    ("form", "mean", "sd"),
    [
        ({"normal": [10, 1]}, 10, 1),
        ({"lognormal": [10, 4]}, 10, 4),
        ({"uniform": [2, 8]}, 5, math.sqrt(3)),
    ],
)
def test_draws_have_their_moments_and_their_own_stream(form, mean, sd):
    many = study({"eta": form}, sampling={"num": 100_000, "seed": 3}).parameters["a_eta"].values
    assert (many.mean(), many.std()) == pytest.approx((mean, sd), rel=0.015)
    more = study({"k_bar": form, "eta": form}, sampling={"num": 2000, "seed": 3}).parameters
    assert (more["a_eta"].values == many[:2000]).all()
    assert abs(np.corrcoef(more["a_eta"].values, more["a_k_bar"].values)[0, 1]) < 0.07
    other = study({"eta": form}, sampling={"num": 5, "seed": 4}).parameters["a_eta"].values
    assert (other != many[:5]).all()


@pytest.mark.parametrize(
    ("cable", "below", "highest"),
    [
        ({}, 3.1, 6),
        ({}, 0.1, 1),
        ({}, 500.1, 1000),
        ({"length": [100, 400]}, 3.1, 12),
        ({"tension": {"optimize": [1e6, 4e6]}}, 3.1, 12),
        # Pinned: f = 0.5 n √(1 + ε n²π²) is 2.56 Hz for mode 4 and 3.72 Hz for mode 5.
        ({"bending": 0.004, "ends": "pinned"}, 3.1, 4),
    ],
)
def test_below_reaches_the_highest_mode_needed(cable, below, highest):
    loaded = study(cable=CABLE | cable, modes={"below": below})
    assert loaded.coords["mode"].tolist() == list(range(1, highest + 1))


def test_below_counts_the_sagged_frequencies():
    """Irvine's equation puts the second symmetric mode well above its taut 1.5 Hz."""
    z = brentq(lambda z: math.tan(z / 2) - z / 2 + 4 / 200 * (z / 2) ** 3, 3.01 * math.pi, 15)
    third, fourth = sorted([z / (2 * math.pi), 2.0])
    for below, highest in ((third - 0.01, 2), (third + 0.01, 3), (fourth + 0.01, 4)):
        assert study(cable=CABLE | {"sag": 200}, modes={"below": below}).sizes["mode"] == highest


def test_below_on_a_grid_too_large_to_hold():
    ranges = {"length": [100, 400], "tension": [4e6, 9e6], "mass": [50, 100], "sag": [0, 1]}
    cable = {key: {"linear": ends, "num": 900} for key, ends in ranges.items()}
    assert study(cable=cable, modes={"below": 3.1}).sizes["mode"] == 12


def test_equivalent_spellings_give_one_config(load):
    text = """modes = { from = 1, to = 2 }
    cable = { length = "0.2 km", tension = "4 MN", mass = "0.1 t/m" }
    output.variables = ["wavenumber", "status", "zeta"]
    dampers.a = { type = "viscous", end = "lower", x = "2 %", eta = { linear = [1, 2], num = 2 } }
    cluster = { jobs = 3, walltime = 01:30:00, setup = ["module load cuda"] }
    """
    loaded = load(text)
    assert loaded.config == study({"eta": [1, 2]}, cable=CABLE, modes=(1, 2)).config
    assert load_study(json.loads(json.dumps(loaded.config))).config == loaded.config
    assert loaded.name == "bridge"
    setup = ["module load cuda"]
    assert loaded.cluster == {"jobs": 3, "walltime": "01:30:00", "setup": setup}


def test_wind_fills_in_its_defaults():
    loaded = load_study(
        {
            "cable": CABLE | {"diameter": 0.2, "inclination": 26},
            "wind": {"basic_speed": ["72 km/h", 26], "terrain": 0, "base_height": 10},
            "sampling": {"num": 4},
        }
    )
    assert loaded.sizes == {"wind_basic_speed": 2, "sample": 4, "mode": 1}
    assert loaded.coords["wind_basic_speed"].tolist() == [20, 26]
    expected = {"drag": 1.2, "lift": 0.3, "air_density": 1.23, "coherence_decay": 10, "limit": 1}
    assert {key: loaded.parameters[f"wind_{key}"].values for key in expected} == expected
    assert (loaded.design.modes, loaded.wind.terrain, loaded.wind.duration) == ("worst", "0", 600)


def test_overrides_change_a_copy():
    config = {"modes": [1], "cable": CABLE, "dampers": {"a": {"type": "viscous", "eta": 1}}}
    before = json.dumps(config)
    changes = ["a_c=123 kN*s/m", "a_x = {linear=[0,1],num=9}", "a_x.num=3", "modes=[2,3]"]
    loaded = load_study(
        config, [*changes, "a_end=upper", "cable.damping=.001", "method=asymptotic"]
    )
    damper = {"type": "viscous", "end": "upper", "c": 123e3, "x": {"linear": [0, 1], "num": 3}}
    assert loaded.config["dampers"] == {"a": damper}
    assert (loaded.method, loaded.config["modes"]) == ("asymptotic", [2, 3])
    assert loaded.parameters["damping"].values == 0.001
    assert json.dumps(config) == before


@pytest.mark.parametrize(
    ("encoding", "end"),
    list(itertools.product(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"], ["\r\n", "\r"])),
)
def test_configs_saved_on_windows(load, tmp_path, encoding, end):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("length [m],tension [kN],mass [kg/m]\n200,4000,90")
    for path in (r'"data\new.csv"', r'".\\data\\new.csv"', r"'data\new.csv'"):
        lines = ["modes =\xa0[1]", "[cable]", 'inclination = "26°"', "[cases]", f"file = {path}"]
        parameters = load(end.join(lines).encode(encoding)).parameters
        assert (parameters["inclination"].values, parameters["mass"].values) == (26, [90])


@pytest.mark.parametrize(
    ("cable", "damper", "words"),
    [
        ({"tension": 4e3}, {}, "wave speed √(T/m) is below 30 m/s. It reaches 6.325"),
        ({"tension": [4e6, 4e7]}, {}, "above 1860 MPa in 1 of 2 combinations. It reaches 3140"),
        ({"length": 2e5}, {}, "length is above"),
        ({"diameter": 0.02}, {}, "density is above"),
        ({"tension": 1.9e5, "inclination": 0}, {}, "above L/8"),
        ({"inclination": 0.45}, {}, "radians"),
        ({"inclination": 30, "axial_stiffness": 1e6}, {}, "strain"),
        ({"damping": 0.13}, {}, "It is a ratio"),
        ({"ends": "pinned"}, {}, "no effect"),
        ({"length": [50, 200]}, {"distance": [5, 60]}, "length in 1 of 4 combinations"),
        ({}, {"distance": 60}, "asymptotic formula"),
    ],
)
def test_notices(cable, damper, words):
    dampers = {"a": {"type": "viscous", "eta": 1, "distance": 4} | damper}
    loaded = study(cable=CABLE | cable, dampers=dampers, method="asymptotic")
    assert words in "\n".join(loaded.notices)


def test_a_real_stay_has_no_notice():
    alamillo = {"length": 292, "tension": 4.13e6, "mass": 60, "diameter": 0.2, "inclination": 26}
    assert study(cable=alamillo | {"axial_stiffness": 1.34e9}).notices == ()


def test_a_dimensionless_config_imports_nothing_heavy():
    code = (
        "import sys; from sweep.study.load import load_study; load_study({'modes': [1]});"
        "print(*{'jax', 'pandas', 'xarray', 'pint', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
