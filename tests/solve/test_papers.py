"""Published values, closed forms typed from the papers, and exact values from other methods."""

import numpy as np
import pytest

import sweep

pytestmark = pytest.mark.filterwarnings("ignore:.*asymptotic formula")

LI_CABLE = {"length": 196.16, "tension": 5436e3, "mass": 100.18}
LI_RUBBER = {"type": "rubber", "x": 0.01, "k": 3e6, "support_stiffness": 6e6, "phi": 0.3}
FIVE = [1, 2, 3, 4, 5]


def run(dampers, modes=(1,), **tables):
    return sweep.run({"modes": list(modes), "dampers": dampers, **tables}).squeeze()


def closed_form(dampers, modes=(1,), **tables):
    return run(dampers, modes, method="asymptotic", **tables).zeta.values


def to_digits(expected, last):
    return pytest.approx(expected, abs=0.51 * last)


def test_li_table_2():
    """With no stiffness the rubber is absent, which gives the table's first column."""
    dampers = {
        "inner": LI_RUBBER | {"k": [0, 3e6]},
        "outer": {"type": "viscous", "x": 0.027, "c": 123e3},
    }
    cube = run(dampers, FIVE, cable=LI_CABLE, output={"variables": ["zeta", "zeta_asymptotic"]})
    published = [[101, 134, 129, 115, 101], [79, 113, 115, 106, 95]]
    asymptotic = [[1006, 1342, 1294, 1150, 1006], [780, 1100, 1126, 1042, 936]]
    exact = [[1020, 1384, 1344, 1197, 1047], [793, 1132, 1166, 1082, 972]]
    assert cube.zeta_asymptotic.values * 1e4 == pytest.approx(np.array(published), rel=0.03)
    assert cube.zeta_asymptotic.values * 1e5 == to_digits(np.array(asymptotic), 1)
    assert cube.zeta.values * 1e5 == to_digits(np.array(exact), 1)


@pytest.mark.parametrize(
    ("method", "x", "c", "published_x", "c_there"),
    [
        ("asymptotic", [0.026833, 0.030822], [123.80, 122.15], [0.027, 0.031], [123.04, 121.36]),
        ("exact", [0.026161, 0.030044], [129.15, 127.43], None, None),
    ],
)
def test_li_designs(method, x, c, published_x, c_there):
    def design(position, **requirement):
        dampers = {
            "inner": LI_RUBBER | {"k": [0, 3e6]},
            "outer": {"type": "viscous", "x": position, "c": {"optimize": [1e4, 1e6]}},
        }
        tables = {"method": method, "cable": LI_CABLE, "design": {"modes": "worst", **requirement}}
        return sweep.run({"modes": {"below": "3 Hz"}, "dampers": dampers, **tables})

    cube = design({"minimize": [0.011, 0.05]}, zeta=0.01)
    assert list(cube.mode) == FIVE and (cube.design_status == 1).all()
    assert cube.outer_x.values == to_digits(x, 1e-6)
    assert cube.outer_c.values / 1e3 == to_digits(c, 0.01)
    assert (cube.zeta >= 0.01).all()
    if published_x:
        assert np.diag(design(published_x).outer_c) / 1e3 == to_digits(c_there, 0.01)


def test_li_optima_of_figure_3():
    inner = {"type": "rubber", "x": 0.01, "k_bar": 300, "phi": 0.5, "ks_bar": [0, 0.5]}
    outer = {"type": "viscous", "x": 0.02, "eta": {"optimize": [0, 200]}}
    cube = run({"inner": inner, "outer": outer}, [1, 2, 3])
    eta = [[24.0773, 12.0469, 8.04039], [16.0797, 8.05630, 5.38924]]
    zeta = [[0.00624770, 0.00625262, 0.00626085], [0.0101118, 0.0101319, 0.0101658]]
    np.testing.assert_allclose(cube.outer_eta, eta, rtol=5e-6)
    np.testing.assert_allclose(cube.zeta, zeta, rtol=5e-6)


def nguyen(k1, phi1, k2, phi2=12, **tables):
    a = {"type": "rubber", "x": 0.03, "k_bar": k1, "phi": phi1}
    return run({"a": a, "b": a | {"end": "upper", "k_bar": k2, "phi": phi2}}, **tables).zeta.values


def test_nguyen_tables_2_and_4():
    table_2 = np.diag(nguyen([np.pi], [12], np.pi * np.array([1, 2, 5, 10, 40])))
    assert np.diag(table_2) == pytest.approx([0.0284, 0.0251, 0.0195, 0.0171, 0.0151], abs=1e-4)
    springs = np.array([100, 200, 500, 1000, 1500]) * 100 / 3200
    table_4 = np.diag(nguyen(springs, [12, 6, 3, 2, 1.5], [np.pi]))
    assert table_4 == pytest.approx([0.0284, 0.0273, 0.0248, 0.0223, 0.0207], abs=1e-4)


@pytest.mark.parametrize(("ends", "zeta"), [("pinned", 0.03429), ("clamped", 0.02240)])
def test_nguyen_equation_2_with_bending(ends, zeta):
    assert nguyen(np.pi, 12, np.pi, cable={"bending": 1e-4, "ends": ends}) == to_digits(zeta, 1e-5)


def test_hoang_equations_3_to_7():
    x, upper, eta_n, tube, eta_r, phi = 0.002, 0.003, 0.8, 2.5, 0.7, 0.25
    dashpot = {"type": "viscous", "x": x, "eta": eta_n / (np.pi * x)}
    rubber = {"type": "rubber", "x": upper, "end": "upper", "k_bar": eta_r / upper, "phi": phi}
    eq_3 = x * eta_n / (1 + eta_n**2)
    eq_6 = upper * phi * eta_r / ((1 + eta_r) ** 2 + (phi * eta_r) ** 2)
    k = tube / eta_n
    eq_4 = x * eta_n * k**2 * (1 + k**2) / ((1 + eta_n * k + k**2) ** 2 + eta_n**2 * k**4)
    eq_5 = 2 * tube**2 * (1 + tube**2) / ((1 + tube + tube**2) ** 2 + tube**4)
    ratio, both = upper / x, eta_n * eta_r
    re, im = 1 + eta_r - phi * both, eta_n + phi * eta_r + both
    top = (eta_n + phi * ratio * eta_r + both * (1 + ratio)) * re
    eq_7 = x * (top + (phi * both * (1 + ratio) - ratio * eta_r) * im) / (re**2 + im**2)

    for a, b, expected in [
        ({}, {"k_bar": 0}, eq_3),
        ({"ks_bar": x / tube}, {"k_bar": 0}, eq_4),
        ({"ks_bar": x / tube, "eta": 1 / (np.pi * x)}, {"k_bar": 0}, eq_5 * x / 2),
        ({"eta": 0}, {}, eq_6),
        ({}, {}, eq_7),
    ]:
        dampers = {"a": dashpot | {"ks_bar": 0} | a, "b": rubber | b}
        assert closed_form(dampers) == pytest.approx(expected, rel=1e-12)
        assert run(dampers).zeta == pytest.approx(expected, rel=0.005)


def test_the_sag_factor():
    from scipy.optimize import brentq

    x, sags = 0.02, [1, 3, 10]
    dampers = {"a": {"type": "viscous", "x": x, "eta": {"optimize": [1, 100]}}}
    exact = run(dampers, cable={"sag": sags}).zeta.values / (x / 2)
    assert exact == to_digits([0.907, 0.726, 0.355], 1e-3)
    estimate = closed_form(dampers, [1, 2], cable={"sag": sags}) / (x / 2)
    for sag, (symmetric, antisymmetric) in zip(sags, estimate, strict=True):
        z = brentq(lambda z, s=sag: np.tan(z / 2) - z / 2 + z**3 / (2 * s), np.pi + 1e-9, 2 * np.pi)
        t = np.tan(z / 2)
        assert symmetric == pytest.approx((t - z * x / 2) ** 2 / (t**2 + 3 * z**2 / sag), rel=1e-9)
        assert antisymmetric == pytest.approx(1, rel=1e-9)
    assert estimate[:, 0] == pytest.approx(exact, rel=0.02)


def test_wang_equations_13_and_18():
    z, x1, x2, (b1, c1), (b2, c2) = 2 * np.pi, 0.01, 0.02, (0.3, 0.5), (0.6, 0.2)
    a = {"type": "inertial", "x": x1, "mu": b1 / (z * z * x1), "eta": c1 / (z * x1)}
    b = {"type": "inertial", "x": x2, "mu": b2 / (z * z * x2), "eta": c2 / (z * x2)}
    eq_13 = c1 * x1 / ((1 - b1) ** 2 + c1**2) + c2 * x2 / ((1 - b2) ** 2 + c2**2)
    assert closed_form({"a": a, "b": b | {"x": 1 - x2}}, [2]) == pytest.approx(eq_13, rel=1e-12)
    real, imaginary = b1 * b2 - c1 * c2, b1 * c2 + b2 * c1
    e, f = -b1 * x1 - b2 * x2 + real * (x2 - x1), c1 * x1 + c2 * x2 - imaginary * (x2 - x1)
    g, h = 1 - b1 - b2 + real * (1 - x1 / x2), c1 + c2 - imaginary * (1 - x1 / x2)
    eq_18 = (f * g - e * h) / (g * g + h * h)
    assert closed_form({"a": a, "b": b}, [2]) == pytest.approx(eq_18, rel=1e-12)


@pytest.mark.parametrize(
    ("x", "inertia", "other", "one", "two"),
    [
        (0.01, [0, 0.3, 0.6, 0.9], 0.99, [505, 723, 1255, 3733], [1021, 1465, 2524, 6855]),
        (
            0.02,
            [0, 0.1, 0.4, 0.7, 0.9],
            0.01,
            [1021, 1137, 1710, 3256, 6824],
            [982, 1129, 2035, 7110, 3221],
        ),
    ],
)
def test_wang_greatest_damping(x, inertia, other, one, two):
    """A second device at the anchorage, x = 0, adds nothing."""
    a = {"type": "inertial", "x": x, "mu": np.array(inertia) / (np.pi**2 * x)}
    b = {"type": "inertial", "x": [0, other], "mu": {"same": "a_mu"}, "eta": {"same": "a_eta"}}
    cube = run({"a": a | {"eta": {"optimize": [0.01, 500]}}, "b": b})
    assert cube.zeta.transpose("b_x", "a_mu").values * 1e5 == to_digits(np.array([one, two]), 1)


def test_an_outside_finite_element_code_and_the_alamillo_frequencies():
    def clamped(length, tension, mass, stiffness, c, modes):
        cable = {"length": length, "tension": tension, "mass": mass, "ends": "clamped"}
        dampers = {"a": {"type": "viscous", "x": 0.03, "c": c}}
        output = {"variables": ["zeta", "frequency"]}
        return run(dampers, modes, cable=cable | {"bending_stiffness": stiffness}, output=output)

    zeta = 100 * clamped(100, 4e6, 60, 1e6, 150e3, [1, 2, 3]).zeta.values
    assert zeta == to_digits([1.34698, 1.37572, 1.12859], 1e-5)
    assert zeta == pytest.approx([1.34697, 1.37572, 1.12860], rel=2e-5)  # Exudyn, 400 elements
    hertz = clamped(292, 4.13e6, 60, 160e9 * 5.58e-6, 0, range(1, 7)).frequency.values
    assert hertz == to_digits([0.4507, 0.9014, 1.3522, 1.8031, 2.2541, 2.7053], 1e-4)
    assert hertz == pytest.approx([0.452, 0.905, 1.351, 1.802, 2.254, 2.706], rel=0.005)
