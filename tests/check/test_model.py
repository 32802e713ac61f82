"""The second model against references, closed forms and the tests' own oracles."""

import ast
import csv
import math
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import sweep.check
from sweep.check import Asked, Claim, PrintedDamper, PrintedStay, compare, knows
from tests.oracles.elements import Model
from tests.oracles.power_law import PowerLaw

REFERENCE = Path(__file__).parents[1] / "reference"
UNIT = {"length": 1.0, "tension": 1.0, "mass": 1.0}


def stay_of(cable, ends=None, sideways=False, **dampers):
    """Each damper is a dict of its type, its keys, and perhaps its end."""
    values, printed = dict(cable), []
    for name, keys in dampers.items():
        printed.append(PrintedDamper(name, keys["type"], keys.get("end", "lower")))
        values |= {f"{name}_{k}": v for k, v in keys.items() if k not in ("type", "end")}
    return PrintedStay(values, tuple(printed), ends, sideways)


def modes(*numbers):
    return [Asked(numbers, ())]


def below(hertz):
    return [Asked((1,), ((None, hertz),))]


def checked(stay, selections):
    """With no claims, every checked root is a missed one."""
    return compare(stay, selections, []).missed


def claim_of(z, **strokes):
    return Claim(z.real, z.imag / abs(z), strokes)


def assert_confirmed(stay, claims):
    matched = compare(stay, [], claims).matched
    for claim, root in zip(claims, matched, strict=True):
        assert root.wavenumber == pytest.approx(claim.wavenumber, rel=5e-5)
        assert root.zeta == pytest.approx(claim.zeta, rel=3e-4, abs=5e-8)
        for name, stroke in claim.strokes.items():
            assert root.demands[f"{name}_stroke"] == pytest.approx(stroke, rel=5e-4)
    return matched


def test_imports_nothing_from_the_solver():
    allowed = {"numpy", *sys.stdlib_module_names}
    for path in Path(sweep.check.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                assert all(
                    n.startswith("sweep.check.") or n.split(".")[0] in allowed for n in names
                )


def test_knows_its_types():
    assert knows("tuned_inerter")
    assert not knows("magnetic")


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("family", sorted(path.stem for path in REFERENCE.glob("*.toml")))
def test_reference_families(family):
    config = tomllib.loads((REFERENCE / f"{family}.toml").read_text(encoding="utf-8"))
    expected = read_rows(REFERENCE / f"{family}.expected.csv")
    for case in read_rows(REFERENCE / f"{family}.csv"):
        name = case.pop("name")
        values = {k.split()[0]: float(v) * (1e3 if "[kN]" in k else 1) for k, v in case.items()}
        stay = stay_of(values, config.get("cable", {}).get("ends"), **config["dampers"])
        rows = [row for row in expected if row["name"] == name and row["status"] == "ok"]
        strokes = [{"d": float(row["d_stroke"])} if "d_stroke" in row else {} for row in rows]
        claims = [
            Claim(float(row["wavenumber"]), float(row["zeta"]), stroke)
            for row, stroke in zip(rows, strokes, strict=True)
        ]
        for row, root in zip(rows, assert_confirmed(stay, claims), strict=True):
            assert root.mode == int(row["mode"])
            if force := row.get("d_peak_force"):
                assert root.demands["d_peak_force"] == pytest.approx(float(force), rel=5e-4)


@pytest.mark.parametrize("seed", range(8))
def test_eight_dampers_against_finite_elements(seed):
    random = np.random.default_rng(seed).uniform
    dampers = [
        {"type": "viscous", "eta": random(0, 20), "k_bar": random(-3, 30), "ks_bar": 0.01},
        {"type": "rubber", "k_bar": random(0, 50), "phi": 0.4},
        {"type": "inertial", "eta": random(0, 3), "mu": random(0, 0.2), "ks_bar": 0.02},
        {"type": "tuned_mass", "mu": 0.02, "k_bar": random(0.1, 2), "eta": 0.02},
        {"type": "tuned_inerter", "mu": 0.2, "k_bar": random(1, 9), "eta": 0.3, "ks_bar": 0.03},
        {"type": "viscous", "eta": 0.0},
        {"type": "tuned_mass", "mu": 0.0, "k_bar": 0.0, "eta": 0.0},
        {"type": "viscous", "eta": random(0, 1)},
    ]
    for damper in dampers:
        damper["x"] = int(random(0, 9)) ** 2 / 64
    cable = {"sag": random(0, 200), "bending": 10 ** random(-4, -2), "fixity": random(0, 1)}
    z = Model(dampers, **cable).roots()[:8]
    stay = stay_of(cable, **{f"d{i}": damper for i, damper in enumerate(dampers)})
    assert_confirmed(stay, [claim_of(root) for root in z])


@pytest.mark.parametrize("eta", [0.5, 1.99, 1.9999, 2.1, 1e9])
def test_dashpot_at_mid_span(eta):
    depth = math.log(abs((2 + eta) / (2 - eta)))
    damped = [(2 * n - (eta < 2)) * math.pi + 1j * depth for n in (4, 5)]
    stay = stay_of({}, d={"type": "viscous", "x": 0.5, "eta": eta})
    assert_confirmed(stay, [claim_of(z) for z in [*damped, 8 * math.pi + 0j]])


def test_a_dashpot_that_absorbs_every_wave_leaves_no_false_roots():
    stay = stay_of({}, d={"type": "viscous", "x": 0.5, "eta": 2.0})
    roots = checked(stay, modes(*range(1, 13)))
    assert max(root.zeta for root in roots) < 1e-8


def test_stroke_and_force_of_a_weak_dashpot():
    cable = {"length": 100, "tension": 2.4e6, "mass": 60, "amplitude": 0.2}
    roots = checked(stay_of(cable, d={"type": "viscous", "x": 0.03, "c": 1.0}), modes(1, 2, 9))
    assert [root.mode for root in roots] == [1, 2, 9]
    for root in roots:
        stroke = 0.2 * math.sin(root.mode * math.pi * 0.03)
        assert root.frequency == pytest.approx(root.mode)
        expected = {"d_stroke": stroke, "d_peak_force": stroke * 2 * math.pi * root.mode}
        assert root.demands == pytest.approx(expected, rel=1e-4)


def test_force_of_a_tuned_inerter_is_that_of_its_parts_in_series():
    damper = {"type": "tuned_inerter", "x": 0.05, "mu": 0.3, "k_bar": 4, "eta": 0.4, "ks_bar": 0.02}
    for root in checked(stay_of(UNIT | {"amplitude": 0.01}, d=damper), modes(1, 2)):
        z = root.wavenumber * np.array([1, 1 + 1j * root.zeta / math.sqrt(1 - root.zeta**2)])
        series = abs(1 / (1 / (4 + 0.4j * z) - 1 / (0.3 * z**2))).max()
        assert root.demands["d_peak_force"] == pytest.approx(root.demands["d_stroke"] * series)


def test_physical_and_dimensionless_keys_agree():
    length, tension, mass, angle = 200.0, 4e6, 70.0, math.radians(30)
    load = mass * 9.81 * length * math.cos(angle) / tension
    cable = {"length": length, "tension": tension, "weight": mass * 9.81, "inclination": 30}
    cable |= {"modulus": 2e11, "area": 8e-3, "bending_stiffness": 1.6e6, "end_stiffness": 3e6}
    physical = stay_of(
        cable | {"own_log_decrement": 0.01},
        a={"type": "inertial", "height": 3, "c": 9e4, "k": 1e5, "inertance": 1400},
        b={"type": "tuned_mass", "distance": 50, "mass": 140, "frequency": 0.6, "damping": 0.1},
        c={"type": "rubber", "end": "upper", "x": 0.02, "k": 1e6, "phi": 0.3},
        d={"type": "viscous", "x": 0.01, "c": 5e4, "support_stiffness": 2e6},
    )
    tuning, impedance = (
        2 * math.pi * 0.6 * length * (mass / tension) ** 0.5,
        (mass * tension) ** 0.5,
    )
    plain = stay_of(
        {
            "sag": load**2 * 400 / (1 + load**2 / 8),
            "bending": 1e-5,
            "fixity": 3e6 / (3e6 + (tension * 1.6e6) ** 0.5),
            "damping": 0.01 / math.hypot(2 * math.pi, 0.01),
        },
        a={"type": "inertial", "x": 0.03, "eta": 9e4 / impedance, "k_bar": 5, "mu": 0.1},
        b={
            "type": "tuned_mass",
            "x": 0.25,
            "mu": 0.01,
            "k_bar": tuning**2 / 100,
            "eta": tuning / 500,
        },
        c={"type": "rubber", "x": 0.98, "k_bar": 50, "phi": 0.3},
        d={"type": "viscous", "x": 0.01, "eta": 5e4 / impedance, "ks_bar": 0.01},
    )
    first, second = (compare(stay, modes(1, 2, 3), []) for stay in (physical, plain))
    assert first.own_damping == pytest.approx(second.own_damping)
    assert [r.zeta for r in first.missed] == pytest.approx([r.zeta for r in second.missed])
    assert len(first.missed) == 4
    assert math.isnan(second.missed[0].frequency)


def test_sag_acts_only_in_its_plane():
    crossover = {"sag": 4 * math.pi**2}
    assert_confirmed(stay_of(crossover), [Claim(2 * math.pi, 0, {})] * 2)
    assert_confirmed(stay_of(crossover, sideways=True), [Claim(math.pi, 0, {})])


@pytest.mark.parametrize(("spring", "stable"), [(-11.1, True), (-11.12, False)])
def test_a_negative_spring_buckles_at_the_static_stiffness(spring, stable):
    stay = stay_of({}, d={"type": "viscous", "x": 0.1, "eta": 1, "k_bar": spring})
    assert compare(stay, modes(1), []).stable == stable


def test_the_double_root_of_a_tuned_mass():
    """At mid-span, 2z·cot(z/2) + Z = 0. These values make its derivative vanish too."""
    keys = {"mu": 0.01, "k_bar": 0.09528143944604157, "eta": 0.00870862644426657}
    stay = stay_of({}, d={"type": "tuned_mass", "x": 0.5, **keys})
    assert_confirmed(stay, [claim_of(3.102874193 + 0.219970187j)] * 2)


GAP = stay_of(
    {"length": 100, "tension": 2.4e6, "mass": 60}, d={"type": "viscous", "distance": 12, "c": 1.2e5}
)


def test_a_mode_after_a_gap_stands_for_its_band_and_its_number():
    roots = checked(GAP, modes(1, 2, 3, 5))
    assert [root.mode for root in roots] == [1, 2, 3, 5, 6]
    assert roots[-1].zeta == pytest.approx(0.00637, abs=5e-6)


def test_a_resonance_does_not_hide_a_moved_root():
    stay = stay_of(
        {"length": 480, "tension": 6.2e6, "mass": 98},
        d={"type": "viscous", "distance": 22.7, "c": 7e4},
        e={"type": "tuned_mass", "distance": 10, "mass": 40, "frequency": 3, "damping": 0.05},
    )
    assert min(root.zeta for root in checked(stay, below(3))) == pytest.approx(0.01006, abs=5e-6)


def test_a_quickly_dying_root_hides_no_moved_root_and_gives_no_force():
    """Mode 7 is the last below 3 Hz. The short span's root, with ζ = 31 %, fills its band."""
    cable = {"length": 300, "tension": 5e6, "mass": 80, "amplitude": 0.1}
    stay = stay_of(cable, d={"type": "viscous", "distance": 21.6, "c": 3e4})
    *_, deep, moved = checked(stay, below(3))
    assert (deep.mode, deep.share) == (7, 0)
    assert (moved.mode, moved.share) == (8, 1)
    assert moved.demands["d_peak_force"] == pytest.approx(42940, abs=10)


def tuned_stay(damping):
    damper = {"type": "tuned_mass", "x": 0.5, "mass": 140, "frequency": 0.612, "damping": damping}
    return stay_of({"length": 200, "tension": 4.4e6, "mass": 70, "amplitude": 0.1}, d=damper)


def test_the_second_root_of_a_band_counts_for_the_stroke():
    weak, strong = sorted(checked(tuned_stay(0.085), modes(1)), key=lambda root: root.zeta)
    assert (weak.zeta, strong.zeta) == pytest.approx((0.0402, 0.0449), abs=5e-5)
    assert (weak.share, strong.share) == (1, 1)
    assert strong.demands["d_stroke"] == pytest.approx(0.783, abs=5e-4)


def test_a_heavily_damped_own_root_does_not_count():
    roots = sorted(checked(tuned_stay(0.3), modes(1)), key=lambda root: root.zeta)
    assert [root.share for root in roots] == [1, 0]


def test_a_deep_root_is_checked():
    roots = checked(stay_of({}, d={"type": "viscous", "x": 0.0203, "eta": 1.07}), modes(24, 25, 26))
    (deep,) = (root for root in roots if root.mode == 25)
    assert (deep.wavenumber, deep.zeta) == pytest.approx((77.491, 0.0437), rel=1e-3)


def test_a_root_on_the_end_of_a_range_is_not_surely_checked():
    stay = stay_of({"length": 100, "tension": 2.4e6, "mass": 60})
    selections = [Asked((), ((2.0, 4.0),)), Asked((), ((1.999, 3.001),))]
    found = {root.mode: root.checked for root in checked(stay, selections)}
    assert found == {2: (False, True), 3: (True, True)}


def test_a_root_on_the_edge_of_a_band_is_sure_only_by_both_bands_or_its_number():
    stay = stay_of({}, d={"type": "viscous", "x": 1 / 3, "eta": 0, "k_bar": 1e12})
    claims = [Claim(1.5 * math.pi, 0, {})]
    (root,) = compare(stay, modes(1) + modes(2), claims).matched
    assert (root.mode, root.checked) == (1, (True, False))


def test_missed_roots_and_false_claims():
    *claims, last = (Claim(r.wavenumber, r.zeta, {}) for r in checked(GAP, modes(1, 2, 3)))
    false = [claims[0], Claim(5.3, 0.01, {}), Claim(math.nan, math.nan, {})]
    result = compare(GAP, modes(1, 2, 3), claims + false)
    assert [root and root.mode for root in result.matched] == [1, 2, None, None, None]
    assert [root.zeta for root in result.missed] == pytest.approx([last.zeta])


def test_a_claim_with_the_wrong_damping_gets_the_true_root():
    (true,) = checked(GAP, modes(1))
    (root,) = compare(GAP, modes(1), [Claim(true.wavenumber, 1.1 * true.zeta, {})]).matched
    assert root.zeta == pytest.approx(true.zeta)


def slider_stay(law):
    keys = law._asdict()
    return stay_of(UNIT | {"amplitude": keys.pop("amplitude")}, d={"type": "power_law", **keys})


def slider_claim(law, mode):
    """The oracle's root, with the stroke of its closed-form shape."""
    z = law.solutions(mode)[0]
    short, long = np.sin(z * law.x), np.sin(z * (1 - law.x))
    t = np.linspace(0, 1, 4001)
    peak = np.abs(np.where(t < law.x, np.sin(z * t) * long, np.sin(z * (1 - t)) * short)).max()
    support = law.ks_bar * z * np.sin(z)
    return claim_of(z, d=law.amplitude * abs(short * long + support) / peak)


@pytest.mark.parametrize(
    "law",
    [
        PowerLaw(0.03, 1e-3, 0.0, 0.0, 0.0, 1e-3),
        PowerLaw(0.02, 0.05, 0.4, 10.0, 0.005, 1e-3),
        PowerLaw(0.04, 2e4, 2.0, 0.0, 0.01, 1e-3),
    ],
)
def test_sliders_give_their_stroke_back(law):
    stay, claims = slider_stay(law), [slider_claim(law, mode) for mode in (1, 3)]
    assert_confirmed(stay, claims)
    assert compare(stay, modes(1, 3), claims).missed == []
    assert [root.mode for root in compare(stay, modes(1, 2, 3), claims).missed] == [2]

    wrong = claims[0]._replace(strokes={"d": 1.2 * claims[0].strokes["d"]})
    (root,) = compare(stay, [], [wrong]).matched
    assert root.demands["d_stroke"] != pytest.approx(wrong.strokes["d"], rel=0.01)


@pytest.mark.parametrize(("share", "force"), [(2, 1), (0.8, 0.8), (0.78, None)])
def test_stuck_friction_must_hold_the_cable(share, force):
    """The first harmonic of friction is 4/π times the slip force."""
    z, amplitude = math.pi / 0.97, 1e-3
    holding = z * amplitude
    damper = {"type": "friction", "x": 0.03, "force": share * holding}
    stay = stay_of(UNIT | {"amplitude": amplitude}, d=damper)
    (root,) = compare(stay, modes(1), [Claim(z, 0, {"d": 0.0})]).matched
    if force is None:
        assert root is None
    else:
        expected = {"d_stroke": 0, "d_peak_force": force * holding}
        assert root.demands == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("exponent", [0, 0.3, 0.7, 1, 2])
def test_a_slider_at_a_node_is_at_rest(exponent):
    stay = slider_stay(PowerLaw(0.25, 1e-4, exponent, 0, 0.01, 1e-3))
    (root,) = assert_confirmed(stay, [Claim(4 * math.pi, 0, {"d": 0.0})])
    assert root.demands["d_peak_force"] < 1e-9


def test_friction_that_does_not_follow_the_cable():
    friction = {"type": "friction", "x": 0.03, "force": 0.01}
    assert checked(stay_of(UNIT, d=friction), modes(1))[0].zeta < 1e-12
    (root,) = checked(stay_of(UNIT, d=friction | {"amplitude": 1e-3}), modes(1))
    rubber = {"type": "rubber", "x": 0.03, "k_bar": 1e-9, "phi": 40 / math.pi * 1e9}
    assert root.zeta == pytest.approx(Model([rubber]).roots()[0].imag / root.wavenumber, rel=1e-3)
