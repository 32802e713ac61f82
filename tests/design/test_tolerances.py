"""The worst case within the tolerances, against dense scans and the closed form."""

import itertools

import numpy as np
import pytest

import sweep
from sweep import Verdict
from tests.hunt.scan import Box
from tests.hunt.study import Damper, Modes, Requirement, Study, Tolerance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TAUT = {"length": 170, "tension": 4.3e6, "mass": 72}
REAL = TAUT | {"axial_stiffness": 1.6e9, "inclination": 25, "bending_stiffness": 1.4e5}
SWINGING = TAUT | {"amplitude": 0.15}


def study(cable, damper, design, modes, **tables):
    tables |= {"cable": cable, "dampers": {"d": damper}, "design": {"modes": "worst"} | design}
    return {"modes": modes} | tables


def with_values(config, values):
    cable, damper = dict(config["cable"]), dict(config["dampers"]["d"])
    for name, value in values.items():
        (damper if name.startswith("d_") else cable)[name.removeprefix("d_")] = value
    return config | {"cable": cable, "dampers": {"d": damper}}


def with_ranges(config, ranges):
    tolerances = {name: {"from": low, "to": high} for name, (low, high) in ranges.items()}
    middles = {name: np.mean(ends) for name, ends in ranges.items()}
    return with_values(config, middles) | {"design": config["design"] | {"tolerance": tolerances}}


def assert_within_the_promise(found, scanned):
    assert 0.98 * scanned <= found <= 1.002 * scanned


DEVICES = {
    "viscous": (REAL | {"fixity": 0.7}, {"distance": 4, "c": 9e4}, ("d_c", 7e4, 1.2e5)),
    "rubber": (TAUT, {"distance": 4, "k": 9e5, "phi": 0.4}, ("d_k", 6e5, 1.4e6)),
    "inertial": (TAUT, {"distance": 3, "c": 3e4, "inertance": 4e3}, ("d_inertance", 3e3, 5e3)),
    "tuned_mass": (
        TAUT,
        {"distance": 12, "mass": 60, "frequency": 2, "damping": 0.1},
        ("d_frequency", 1.5, 2.6),
    ),
    "tuned_inerter": (
        TAUT,
        {"distance": 4, "inertance": 3e3, "frequency": 1.5, "damping": 0.3},
        ("d_frequency", 1.2, 1.8),
    ),
    "friction": (SWINGING, {"distance": 5, "force": 1.5e3}, ("amplitude", 0.08, 0.3)),
    "power_law": (
        SWINGING,
        {"distance": 5, "force": 2e4, "exponent": 0.5},
        ("amplitude", 0.02, 0.4),
    ),
}


def scanned_by_elements(cable, damper, modes, ranges):
    """The hunt's scores at their least on a grid, and beside each jump along the tension."""
    stay = cable | {f"d_{key}": value for key, value in damper.items() if key != "type"}
    stay = {"name": "S", "required": 0.002, "inclination": 0} | stay
    for name, (low, high) in ranges.items():
        stay |= {name: (low + high) / 2, f"{name} from": low, f"{name} to": high}
    study = Study(
        dampers=(Damper("d", damper["type"]),),
        modes=Modes((), (tuple(modes.get("between") or (0, modes["below"])),)),
        stays=(stay,),
        requirements=(Requirement("zeta", "required"),),
        tolerances=dict.fromkeys(ranges, Tolerance("columns")),
    )
    box = Box(study, stay)
    for other, mass in itertools.product(np.linspace(0, 1, 5), (0.0, 1.0)):
        box.along((0.0, other, mass), 0, 8)
    box.search(np.random.default_rng(0))
    return {key: box.at(box.lowest(key)[0]).scores[key] for key in box.at((0.0, 0.0, 0.0)).scores}


@pytest.mark.slow
@pytest.mark.parametrize("kind", DEVICES)
@pytest.mark.parametrize("modes", [{"below": 3}, {"between": [1.45, 2.05]}], ids=str)
def test_every_type_of_damper_against_a_dense_scan(kind, modes):
    cable, damper, (name, low, high) = DEVICES[kind]
    config = study(cable, {"type": kind} | damper, {"zeta": 0.002}, modes)
    ranges = {"tension": (3.4e6, 5.2e6), name: (low, high), "mass": (70, 74)}
    worst = sweep.run(with_ranges(config, ranges))
    scan = scanned_by_elements(cable, {"type": kind} | damper, modes, ranges)
    assert_within_the_promise(worst.least_zeta, scan["least_zeta"])
    for name in scan.keys() & {"d_stroke", "d_peak_force"}:
        assert 0.997 <= worst[f"{name}_greatest"] * scan[name] <= 1.02
    # The worst case is a real one: a design with those values has that damping.
    at_worst = {name: worst[f"{name}_worst"].item() for name in ranges}
    again = sweep.run(with_values(config, at_worst))
    assert again.least_zeta == pytest.approx(worst.least_zeta.item(), rel=1e-7)


def closed(damper, design, modes, cable=TAUT, **tables):
    damper = {"type": "viscous"} | damper
    return study(cable, damper, design, modes, method="asymptotic", **tables)


def added(x, c, mode, tension=4.3e6, mass=72):
    s = mode * np.pi * x * c / np.sqrt(tension * mass)
    return x * s / (1 + s * s)


@pytest.mark.parametrize("seed", range(8))
def test_random_ranges_of_frequency_against_a_dense_scan(seed):
    """Some ranges are so narrow that a mode is in them for a small part of the tensions only."""
    random = np.random.default_rng(seed)
    low = 0.7187 * random.integers(1, 12) * random.uniform(0.93, 1.07)
    modes = {"between": [low, low * (1 + 10 ** random.uniform(-2.3, -0.5))]}
    config = closed({"x": 0.02, "c": 10 ** random.uniform(4, 5.5)}, {"zeta": 0.002}, modes)
    c = config["dampers"]["d"]["c"]
    ranges = {"tension": (3.3e6, 5.3e6), "d_c": (0.8 * c, 1.3 * c), "mass": (70, 74)}
    steps = (np.linspace(*ends, n) for ends, n in zip(ranges.values(), (1500, 3, 3), strict=True))
    tension, c, mass, n = np.meshgrid(*steps, np.arange(1, 16))
    bare = n * np.sqrt(tension / mass) / 340
    s = n * np.pi * 0.02 * c / np.sqrt(tension * mass)
    damped = bare * (1 + 0.02 * s * s / (1 + s * s))
    low, high = modes["between"]
    counts = ((low <= bare) & (bare <= high)) | ((low <= damped) & (damped <= high))
    worst = sweep.run(with_ranges(config, ranges))
    assert_within_the_promise(worst.least_zeta, added(0.02, c, n, tension, mass)[counts].min())


def test_a_valley_that_is_deepest_inside_the_box_is_followed_there():
    """Mode 2 has its node at x = 0.5. So two dashpots give it nothing only if both are there."""
    dampers = {name: {"type": "viscous", "x": 0.5, "eta": 0.05} for name in "ab"}
    tolerance = {"a_x": {"from": 0.47, "to": 0.58}, "b_x": {"from": 0.41, "to": 0.52}}
    for damper in dampers.values():
        del damper["x"]
    design = {"zeta": 1e-6, "tolerance": tolerance}
    cube = sweep.run({"modes": [2], "dampers": dampers, "design": design})
    assert cube.verdict == Verdict.FAIL and cube.least_zeta < 1e-8
    assert [cube.a_x_worst, cube.b_x_worst] == pytest.approx([0.5, 0.5], abs=1e-4)


def test_a_mode_that_enters_a_range_only_between_the_ends_fails_the_design():
    """Mode 2 is in the range from 3200 to 3750 kN, and at neither end of the tensions."""
    groups = [{"modes": [1], "zeta": 0.001}, {"modes": {"between": [1.85, 2.15]}, "zeta": 0.015}]
    design = {"require": groups, "tolerance": {"tension": {"from": 2.9e6, "to": 4.1e6}}}
    cube = sweep.run(closed({"x": 0.012, "c": 2e5}, design, [1], {"length": 120, "mass": 60}))
    assert (cube.tension, cube.verdict, cube.governing_mode) == (3.5e6, Verdict.FAIL, 2)
    assert 2.9e6 < cube.tension_worst < 4.1e6
    assert not any("no mode to hold in" in text for text in sweep.designs(cube).attrs["cautions"])


def test_ten_tolerances_find_the_worst_corner():
    dampers = {name: {"type": "viscous", "x": 0.02, "c": 9e4, "k": 1e4} for name in "ab"}
    dampers["b"] |= {"end": "upper", "c": 3e5}
    names = ["length", "tension", "mass", "damping", *(f"{d}_{k}" for d in "ab" for k in "xck")]
    config = {"method": "asymptotic", "modes": [1, 2], "cable": TAUT | {"damping": 0.001}}
    design = {"zeta": 0.01, "tolerance": dict.fromkeys(names, "5 %")}
    worst = sweep.run(config | {"dampers": dampers, "design": design})

    # The asymptotic formula at each corner. Dampers at opposite ends add their damping.
    corners = np.array([*itertools.product((0.95, 1.05), repeat=10)]).T
    length, tension, mass, own = corners[:4] * np.array([[170], [4.3e6], [72], [0.001]])
    z, total = np.pi * np.array([[1], [2]]), own
    for damper, shares in zip(dampers.values(), (corners[4:7], corners[7:]), strict=True):
        x, c, k = shares * np.array([[damper[key]] for key in "xck"])
        kappa = x * (k * length / tension + 1j * z * c / np.sqrt(tension * mass))
        total = total + x * (kappa / (1 + kappa)).imag
    assert_within_the_promise(worst.least_zeta, total.min())


def test_each_form_of_a_tolerance_gives_its_range():
    tolerance = {"d_c": ["-10 %", "+20 %"], "d_distance": "40 mm", "tension": "5 %"}
    design = {"zeta": 0.005, "tolerance": tolerance}
    cube = sweep.run(closed({"distance": 3.4, "c": [5e4, 5e5]}, design, [1]))
    np.testing.assert_allclose(cube.d_c_worst, [4.5e4, 6e5])
    np.testing.assert_allclose(cube.tension_worst, [4.515e6, 4.085e6])
    assert cube.d_distance_worst[0] == pytest.approx(3.36)
    expected = added(cube.d_distance_worst / 170, cube.d_c_worst, 1, cube.tension_worst)
    np.testing.assert_allclose(cube.least_zeta, expected)
    np.testing.assert_allclose(cube.zeta[:, 0], added(0.02, cube.d_c, 1))
    said = sweep.designs(cube).attrs["checked"][-1]
    assert "tension ±5 %; position ±40 mm; dashpot -10 % to +20 %" in said


def test_a_tolerance_on_the_mass_reaches_a_stay_that_is_given_by_its_weight():
    cable = {"length": 170, "tension": 4.3e6, "weight": 72 * 9.81}
    design = {"zeta": 0.005, "tolerance": {"mass": "10 %"}}
    cube = sweep.run(closed({"x": 0.02, "c": 5e4}, design, [1], cable))
    assert cube.mass_worst == pytest.approx(79.2)
    assert cube.least_zeta == pytest.approx(added(0.02, 5e4, 1, mass=79.2))


@pytest.mark.parametrize("method", ["asymptotic", "exact"])
def test_the_lowest_damper_for_the_worst_case(method):
    """Mode 1 at 0.9 c and mode 4 at 1.2 c have equal ζ when the product of their s is 1."""
    damper = {"x": {"minimize": [0.002, 0.05]}, "c": {"optimize": [1e4, 2e6]}}
    design = {"zeta": 0.003, "tolerance": {"d_c": ["-10 %", "+20 %"]}}
    cube = sweep.run(closed(damper, design, {"to": 4}) | {"method": method})
    s = np.sqrt(0.9 / 4.8)
    x, close = 0.003 * (1 + s * s) / s, 3e-4 if method == "asymptotic" else 0.02
    assert cube.d_x == pytest.approx(x, rel=close)
    assert cube.d_c == pytest.approx(s * np.sqrt(4.3e6 * 72) / (0.9 * np.pi * x), rel=close)
    assert (cube.verdict, cube.verdict_rounded) == (Verdict.PASS, Verdict.PASS)
    assert 0 <= cube.margin < 2e-4


def test_optimize_and_choose_take_the_best_worst_case():
    sizes = np.geomspace(2e4, 6e5, 400)
    corners = [(sizes + d, t) for d in (-1e4, 1e4) for t in (3.44e6, 5.16e6)]
    worst = np.min([added(0.02, c, n, t) for c, t in corners for n in (1, 2, 3)], axis=0)
    design = {"tolerance": {"d_c": 1e4, "tension": "20 %"}}
    for form, best in (
        ({"optimize": [2e4, 6e5]}, sizes[worst.argmax()]),
        ({"choose": sizes[::20]}, sizes[::20][worst[::20].argmax()]),
    ):
        cube = sweep.run(closed({"x": 0.02, "c": form}, design, [1, 2, 3]))
        assert cube.d_c == pytest.approx(best, rel=0.01)


def test_tolerances_hold_at_every_step_of_over_in_every_sample_and_for_each_mode():
    cable = TAUT | {"tension": [3e6, 5e6], "mass": {"uniform": [65, 80]}}
    design = {"zeta": 0.005, "over": ["tension"], "tolerance": {"tension": "10 %", "mass": "2 %"}}
    cube = sweep.run(closed({"x": 0.02, "c": 5e4}, design, [1], cable, sampling={"num": 4}))
    heaviest = 1.02 * cube.mass.max().item()
    assert (cube.tension_worst, cube.mass_worst) == (pytest.approx(5.5e6), pytest.approx(heaviest))
    assert cube.least_zeta == pytest.approx(added(0.02, 5e4, 1, 5.5e6, heaviest))
    assert "Only those steps were checked" in " ".join(sweep.designs(cube).attrs["checked"])

    design = {"modes": "each", "zeta": 0.005, "tolerance": {"d_c": "20 %"}}
    cube = sweep.run(closed({"x": 0.02, "c": {"optimize": [1e4, 1e6]}}, design, [1, 3]))
    s = np.sqrt(0.8 / 1.2)
    np.testing.assert_allclose(cube.least_zeta, 0.02 * s / (1 + s * s), rtol=2e-4)


def test_a_cube_with_tolerances_resumes_only_with_the_same_ones(tmp_path):
    def config(amount):
        design = {"zeta": 0.005, "tolerance": {"d_c": amount}}
        return closed({"x": 0.02, "c": [5e4, 2e5]}, design, [1])

    first = sweep.run(config("10 %"), tmp_path / "c").load()
    (tmp_path / "c" / "d_c_worst" / "c.0").unlink()
    assert sweep.run(config("10 %"), tmp_path / "c").equals(first)
    assert sweep.designs(first.isel(d_c=[1])).verdict.tolist() == ["pass"]
    with pytest.raises(sweep.InputError, match=r'design.tolerance.d_c was "10 %"'):
        sweep.run(config("15 %"), tmp_path / "c")


@pytest.mark.slow
def test_the_sideways_mode_of_a_tuned_damper_governs():
    """Sideways, the cable has no sag. The reference solver gives 2.76% and 0.56%."""
    cable = {"length": 440, "tension": 6e6, "mass": 100, "axial_stiffness": 2.23e9}
    damper = {"type": "tuned_inerter", "distance": 8.8, "inertance": 2e4}
    damper |= {"frequency": {"optimize": [0.2, 0.5]}, "damping": {"optimize": [0.01, 0.5]}}
    config = study(cable | {"inclination": 22}, damper, {"zeta": 0.01}, [1])
    (row,) = sweep.designs(sweep.run(config)).to_dict("records")
    assert row["least_zeta"] == pytest.approx(0.0276, abs=1e-4)
    config["design"]["planes"] = "both"
    given = {"d_frequency": row["d_frequency [Hz]"], "d_damping": row["d_damping"]}
    (row,) = sweep.designs(sweep.run(with_values(config, given))).to_dict("records")
    assert (row["verdict"], row["governing_plane"]) == ("fail", "sideways")
    assert row["least_zeta"] == pytest.approx(0.0056, abs=1e-4)
    assert sweep.run(config).verdict == Verdict.PASS
