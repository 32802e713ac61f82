"""Modes at the cable's amplitude, strokes and forces, against finite elements and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import sweep
from sweep.kernels.modal import Solver
from sweep.physics.devices import Part
from sweep.physics.scaling import Layout, Mount
from sweep.physics.sliders import harmonic_share, peak_force
from sweep.study.linearising import ALLOWANCES
from tests.oracles import elements
from tests.oracles.families import family
from tests.oracles.power_law import PowerLaw

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UNIT = {"length": 1.0, "tension": 1.0, "mass": 1.0}
ALAMILLO = {"length": 292, "tension": 4.13e6, "mass": 60}
POSITIONS = np.linspace(0, 1, 4001)


def run(dampers, cable, modes=(1,), **tables):
    duty = [f"{name}_{key}" for name in dampers for key in ("stroke", "peak_force")]
    output = {"variables": ["zeta", "wavenumber", *duty]}
    config = {"modes": modes, "cable": cable, "dampers": dampers, "output": output}
    return sweep.run(config | tables)


def share(exponent):
    """The first harmonic of |cos θ|^α, by quadrature."""
    cos = np.cos((np.arange(200_000) + 0.5) * np.pi / 400_000)
    return 2 * np.mean(cos ** (1 + exponent))


def motions(dampers, mode, **cable):
    """The root, and each damper's displacement over the greatest, by finite elements."""
    z = elements.modes(dampers, mode, **cable)[-1][1]
    places = np.r_[[d["x"] for d in dampers], POSITIONS]
    shape = np.abs(elements.Model(dampers, **cable).shape(z, places))
    return z, shape[: len(dampers)] / shape.max()


def test_the_equivalent_dashpot_takes_out_the_same_energy():
    for exponent in np.linspace(0, 2, 11):
        assert harmonic_share(exponent) == pytest.approx(share(exponent), rel=1e-9)


def test_the_peak_force_is_the_greatest_in_a_cycle():
    k, c, slip, exponent = np.random.default_rng(0).uniform(0, 2, (4, 200, 1))
    phase = np.linspace(0, np.pi / 2, 20_001)
    speed = 3 * 0.4 * np.cos(phase)
    force = k * 0.4 * np.sin(phase) + c * speed + slip * (speed / 0.7) ** exponent
    part = Part(k, c, slip=slip, exponent=exponent, velocity=0.7)
    np.testing.assert_allclose(peak_force(part, 3.0, 0.4)[:, 0], force.max(axis=1), rtol=1e-6)


def test_friction_that_never_slips_adds_nothing():
    friction = {"type": "friction", "x": 0.03, "force": 1e4}
    cube = run({"f": friction}, ALAMILLO | {"amplitude": [0.2, 0.4]}).squeeze()
    stuck, slipping = cube.isel(amplitude=0), cube.isel(amplitude=1)
    assert (stuck.status, stuck.zeta, stuck.f_stroke) == (1, 0, 0)
    assert stuck.wavenumber == pytest.approx(np.pi / 0.97, rel=1e-9)
    assert stuck.f_peak_force == pytest.approx(4.13e6 * 0.2 * np.pi / (0.97 * 292), rel=1e-8)
    assert slipping.zeta > 0.015 and slipping.f_peak_force == pytest.approx(1e4)

    # The other way round, the damper's own amplitude says what it implies.
    own = friction | {"amplitude": slipping.f_stroke.item()}
    with pytest.warns(UserWarning, match=r"implies a cable amplitude of about 0\.(39|4) m"):
        cube = sweep.run({"modes": [1], "cable": ALAMILLO, "dampers": {"f": own}})
    assert cube.zeta.item() == pytest.approx(slipping.zeta.item(), rel=0.02)


def test_two_sliders_on_a_real_stay():
    laws = [(0.02, 0.3, 3e-3, 20.0), (0.97, 1.6, 20.0, 0.0)]
    dampers = {
        name: {"type": "power_law", "x": x, "exponent": alpha, "force": force, "k_bar": k}
        for name, (x, alpha, force, k) in zip("ab", laws, strict=True)
    }
    cable = {"sag": 3.0, "bending": 1e-3, "fixity": 0.6}
    cube = run(dampers, UNIT | cable | {"amplitude": 1e-3}, [1, 2])
    for mode in (1, 2):

        def solved(logs, mode=mode):
            linear = [
                {"type": "viscous", "x": x, "eta": math.exp(t), "k_bar": k}
                for t, (x, _, _, k) in zip(logs, laws, strict=True)
            ]
            return motions(linear, mode, **cable)

        def misses(logs):
            z, ratios = solved(logs)
            return [
                t - math.log(share(alpha) * force * (z.real * 1e-3 * ratio) ** (alpha - 1))
                for t, (_, alpha, force, _), ratio in zip(logs, laws, ratios, strict=True)
            ]

        z, ratios = solved(fsolve(misses, [1.0, -2], xtol=1e-7, epsfcn=1e-8))
        found = cube.sel(mode=mode)
        assert found.zeta == pytest.approx(z.imag / abs(z), rel=1e-5)
        assert [found.a_stroke, found.b_stroke] == pytest.approx(1e-3 * ratios, rel=1e-5)


@pytest.mark.parametrize("kind", ["inertial", "tuned_mass"])
def test_stroke_and_force_of_linear_dampers(kind):
    """At any place, so that the greatest motion may be at the damper or in the short span."""
    places = [0.04, 0.2, 0.37, 0.52, 0.9]
    keys = {"eta": 0.6, "mu": 0.3, "k_bar": 5.0} | ({"ks_bar": 0.01} if kind == "inertial" else {})
    damper = {"type": kind} | keys
    cube = run({"d": damper | {"x": places}}, UNIT | {"amplitude": 1e-3, "sag": 20}, [1, 2, 3, 4])
    for x in places:
        for mode in cube.zeta.sel(d_x=x).dropna("mode").mode.values:
            z, (ratio,) = motions([damper | {"x": x}], mode, sag=20)
            link, inertia = 5 + 0.6j * z, -0.3 * z * z
            inside = (
                inertia / (link + inertia) if "tuned" in kind else 1 / (1 + (link + inertia) / 100)
            )
            stroke = 1e-3 * ratio * abs(inside)
            force = stroke * abs(5 + 0.6j * z.real - 0.3 * z.real**2 * (kind == "inertial"))
            found = cube.sel(d_x=x, mode=mode)
            assert [found.d_stroke, found.d_peak_force] == pytest.approx([stroke, force], rel=2e-5)


def string_mode(x, eta, guess):
    """A string with one dashpot: the root near a guess, and the stroke over the greatest motion."""
    z = complex(guess)
    for _ in range(60):
        a, b = np.sin(z * x), np.sin(z * (1 - x))
        slope = np.cos(z) + 1j * eta * (x * np.cos(z * x) * b + (1 - x) * a * np.cos(z * (1 - x)))
        z -= (np.sin(z) + 1j * eta * a * b) / slope
    spans = np.r_[b * np.sin(z * x * POSITIONS), a * np.sin(z * (1 - x) * POSITIONS)]
    return z, abs(a * b) / np.abs(spans).max()


def test_a_root_that_has_left_its_band_is_found_in_the_next_and_counts():
    """Nearly locked at x = 0.085, bare mode 6 has moved to 6.55π, and band 6 is empty."""

    def miss(t):
        z, ratio = string_mode(0.085, math.exp(t), 6 * np.pi / 0.915)
        return t - math.log(share(0.5) * 0.6 * (z.real * 1e-3 * ratio) ** -0.5)

    z, _ = string_mode(0.085, math.exp(brentq(miss, 1.5, 9)), 6 * np.pi / 0.915)
    damper = {"type": "power_law", "x": 0.085, "force": 0.6, "exponent": 0.5, "k_bar": 0}
    cube = run({"d": damper}, UNIT | {"amplitude": 1e-3}, [6], design={"zeta": 1e-5})
    assert cube.status == sweep.Status.ABSENT and cube.governing_mode == 7
    assert cube.least_zeta == pytest.approx(ALLOWANCES[0.5] * z.imag / abs(z), rel=1e-5)


CIRCLING = [
    (1, PowerLaw(0.396036, 0.0714916, 0.3, 0.247569, 0.000246654, 0.001)),
    (3, PowerLaw(0.472345, 0.218748, 0.48058, 0.144648, 0.00147962, 0.001)),
    (4, PowerLaw(0.350205, 862.635, 2.0, 0.701881, 0.000111913, 0.001)),
    (2, PowerLaw(0.222385, 0.284463, 0.457683, 0.739483, 0.0, 0.001)),
    (4, PowerLaw(0.353267, 0.0729997, 0.0297387, 0.311496, 0.0, 0.001)),
]
"""Modes and dampers for which long steps jump between two roots for ever."""


def test_dampers_near_an_antinode_have_the_modes_that_a_scan_of_dashpots_finds():
    """Such a damper takes a root far from the axis, and then out of its band."""
    rng = np.random.default_rng(0)
    cases = list(CIRCLING)
    for mode in rng.integers(1, 15, 2000).tolist():
        x = rng.uniform(0.35, 0.5) if mode == 1 else rng.uniform(0.4, 0.6) / mode
        exponent = rng.choice([0, 0.3, 0.5, 1.5])
        force = math.exp(rng.uniform(-1, 2)) * (np.pi * mode * 1e-3) ** (1 - exponent)
        cases.append((mode, PowerLaw(x, force, exponent, 0, rng.choice([0, 1e-3]), 1e-3)))
    modes, dampers = zip(*cases, strict=True)
    names = "a_x", "a_force", "a_exponent", "a_k_bar", "a_ks_bar", "amplitude"
    values = UNIT | dict(zip(names, np.transpose(dampers), strict=True))
    roots = Solver(Layout((Mount("a", "power_law"),))).roots(values, np.array(modes, float))

    assert set(roots.status) == {sweep.Status.OK, sweep.Status.ABSENT}
    for (mode, damper), zeta in zip(cases[:12], roots.zeta, strict=False):
        z = damper.solutions(mode)
        least = (z.imag / abs(z)).min() if z.size else np.nan
        assert zeta == pytest.approx(least, rel=1e-4, abs=1e-9, nan_ok=True)


@pytest.mark.slow
def test_a_band_of_a_real_stay_that_a_power_law_has_emptied_is_absent():
    """Finite elements show that every dashpot which leaves a root in band 13 is too weak."""
    length, tension, mass, amplitude = 560, 6.7e6, 101, 0.05
    cable = {"sag": 2.0, "bending": 3e5 / (tension * length**2), "ends": "clamped"}
    place = {"x": 8 / math.sin(math.radians(21)) / length, "ks_bar": tension / (20e6 * length)}
    forces = np.linspace(39e3, 48e3, 10)
    damper = place | {"type": "power_law", "force": forces, "exponent": 0.5}
    stay = {"length": length, "tension": tension, "mass": mass, "amplitude": amplitude}
    cube = run({"d": damper}, stay | cable, [13])
    assert (cube.status == sweep.Status.ABSENT).all()

    # The stroke is at most about the amplitude, which gives the weakest possible dashpot.
    speed = 13.6 * np.pi * math.sqrt(tension / mass) / length * 1.05 * amplitude
    weakest = share(0.5) * forces.min() / math.sqrt(speed * tension * mass)
    for eta in weakest * np.array([1, 1.1, 1.5, 3, 100]):
        status, _ = elements.modes([place | {"type": "viscous", "eta": eta}], 13, **cable)[-1]
        assert status == "absent"


def test_a_damper_at_a_node_does_nothing():
    damper = {
        "type": "power_law",
        "x": [0, 0.5],
        "force": 0.01,
        "exponent": [0, 0.4, 2],
        "k_bar": 0,
    }
    cube = run({"d": damper}, UNIT | {"amplitude": 1e-3}, [2])
    assert (cube.status == 1).all() and (cube.zeta == 0).all() and (cube.d_stroke == 0).all()


def test_no_point_of_the_reference_ranges_fails_and_each_has_its_own_dashpot():
    designs = family("power_law", 6000)
    solver = Solver(designs.layout)
    roots, found = solver.amplitude_roots(solver.problem(designs.values, designs.modes))
    assert (roots.status == sweep.Status.OK).all()
    known, alpha = designs.values, designs.values["a_exponent"]
    pace = np.sqrt(known["tension"] / known["mass"]) / known["length"]
    speed = roots.wavenumber * pace * found.strokes[0] * known["amplitude"]
    wanted = known["a_force"] * harmonic_share(alpha) * speed ** (alpha - 1)
    dashpot = np.exp(found.estimate.log_dashpots[0]) * np.sqrt(known["tension"] * known["mass"])
    moves = found.estimate.log_dashpots[0] < 25
    np.testing.assert_allclose(dashpot[moves], wanted[moves], rtol=1e-8)
    assert (wanted >= dashpot)[~moves].all() and 0.02 < (~moves).mean() < 0.2


def test_a_design_over_amplitudes_goes_to_a_table_and_a_chart():
    """Near an end, a power law's best ζ is x/2 too, and the ends of the range set the margin."""
    damper = {"type": "power_law", "x": 0.02, "force": {"optimize": [1e3, 1e6]}, "exponent": 0.5}
    cable = ALAMILLO | {"amplitude": [0.05, 0.1, 0.2, 0.4]}
    design = {"modes": "worst", "over": ["amplitude"], "zeta": 0.006}
    cube = run({"d": damper | {"k_bar": 0}}, cable, design=design)
    zeta = cube.zeta.values.ravel()
    assert zeta[0] == pytest.approx(zeta[-1], rel=1e-6) and 0.009 < zeta.max() < 0.0103
    (row,) = sweep.designs(cube).to_dict("records")
    assert row["verdict"] == "pass" and row["least_zeta"] == pytest.approx(0.85 * zeta[0], rel=1e-3)
    assert row["d_stroke [m]"] == pytest.approx(cube.d_stroke.max().item(), rel=1e-3)
    speed = cube.wavenumber.item(-1) * math.sqrt(4.13e6 / 60) / 292 * row["d_stroke [m]"]
    assert row["d_peak_force [N]"] == pytest.approx(row["d_force [N]"] * speed**0.5, rel=1e-4)

    def shaded(cube):
        (ax,) = sweep.plot(cube).axes
        assert ax.get_xlabel() == "Amplitude A [m]" and "damping" in ax.get_ylabel()
        return [
            (p.get_x(), p.get_x() + p.get_width()) for p in ax.patches if p.get_gid() == "passes"
        ]

    assert shaded(cube) == [pytest.approx((0.05, 0.4))]
    given = damper | {"force": cube.d_force.item(), "k_bar": 0}
    assert shaded(run({"d": given}, cable, design={"zeta": 0.85 * 0.009})) == [
        pytest.approx((0.1, 0.2))
    ]
