"""The 14 families of reference roots, computed by a spectral-element model."""

import jax
import numpy as np
import pytest

import sweep
from sweep.kernels.modal import Solver
from tests.oracles.families import family
from tests.solve.reference import FAMILIES, check_family


def test_every_family_is_here():
    assert len(FAMILIES) == 16


@pytest.mark.parametrize("name", FAMILIES)
def test_family_matches(name):
    check_family(name)


# These reuse the kernels compiled above.


def solved(name, **changes):
    layout, values, modes = family(name, 200, seed=4)
    values = {
        key: np.full_like(v, changes[key]) if key in changes else v for key, v in values.items()
    }
    return values, Solver(layout).roots(values, modes)


@pytest.mark.parametrize(
    ("name", "small", "tolerance"),
    [
        ("sag", {"sag": 0}, 1e-11),
        ("sag", {"sag": 1e-6}, 1e-7),
        ("bending_pinned", {"bending": 0}, 1e-11),
        ("bending_pinned", {"bending": 1e-16}, 1e-6),
        ("sag_bending_clamped", {"sag": 0, "bending": 0}, 1e-11),
        ("sag_bending_clamped", {"sag": 1e-8, "bending": 1e-16}, 1e-6),
    ],
)
def test_little_sag_and_bending_approach_the_taut_string(name, small, tolerance):
    values, roots = solved(name, **small)
    layout, _, modes = family(name, 200)
    taut = Solver(layout).roots({k: v for k, v in values.items() if k not in small}, modes)
    assert (roots.status == sweep.Status.OK).all()
    np.testing.assert_allclose(roots.wavenumber, taut.wavenumber, rtol=tolerance)
    np.testing.assert_allclose(roots.zeta, taut.zeta, atol=tolerance)


def test_stiff_dampers_approach_the_locked_spans():
    values, roots = solved("rubber_viscous", inner_k_bar=1e12, inner_ks_bar=0, outer_eta=1e11)
    span = 1 - np.maximum(values["inner_x"], values["outer_x"])
    np.testing.assert_allclose(roots.wavenumber, np.pi * np.arange(1, 6) / span, rtol=1e-9)
    np.testing.assert_allclose(roots.zeta, 0, atol=1e-9)


def test_no_damper_force_leaves_the_bare_string_with_no_negative_damping():
    _, roots = solved("rubber_viscous", inner_x=0, outer_eta=0)
    np.testing.assert_allclose(roots.wavenumber / np.arange(1, 6), np.pi, rtol=1e-14)
    assert (roots.zeta >= 0).all() and (roots.zeta < 1e-14).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0])
@pytest.mark.parametrize("key", ["inner_x", "inner_k_bar", "inner_phi", "outer_eta"])
def test_a_bad_point_leaves_its_neighbours_untouched(key, bad):
    layout, values, modes = family("rubber_viscous", 200)
    clean = Solver(layout).roots(values, modes)
    values[key] = values[key].copy()
    values[key][7] = bad
    roots = Solver(layout).roots(values, modes)
    assert (roots.status[7] == sweep.Status.INVALID).all() and np.isnan(roots.zeta[7]).all()
    np.testing.assert_array_equal(np.delete(roots.zeta, 7, 0), np.delete(clean.zeta, 7, 0))


def test_the_default_device_may_be_the_name_of_a_platform():
    """`sweep.designs` calls the solver like this, under the caller's own JAX settings."""
    with jax.default_device("cpu"):
        _, roots = solved("rubber_viscous", inner_x=0, outer_eta=0)
    np.testing.assert_allclose(roots.wavenumber / np.arange(1, 6), np.pi, rtol=1e-14)


def dashpot(x, eta, modes):
    return sweep.run(
        {"modes": modes, "dampers": {"a": {"type": "viscous", "x": [x], "eta": [eta]}}}
    )


@pytest.mark.parametrize("eta", [0.5, 1.5, 3.0, 40.0])
def test_a_dashpot_at_mid_span_follows_its_closed_form_to_mode_200(eta):
    """Antisymmetric modes are untouched, and the others solve cot(z/2) = −iη/2."""
    cube = dashpot(0.5, eta, {"from": 1, "to": 200}).squeeze()
    n = cube.mode.values
    height = np.log(abs((2 + eta) / (2 - eta)))
    odd = height / np.hypot(n * np.pi, height) if eta < 2 else np.nan  # they join the even bands
    np.testing.assert_allclose(cube.zeta, np.where(n % 2, odd, 0), atol=1e-12)
    assert (cube.status == np.where(np.isnan(cube.zeta), 2, 1)).all()


def test_a_root_on_a_band_edge_belongs_to_the_band_below():
    """At x = 0.2, z = 2.5π + ib is a root when cosh b = η cosh 0.2b sinh 0.8b."""
    b = 0.3
    cube = dashpot(0.2, np.cosh(b) / np.cosh(0.2 * b) / np.sinh(0.8 * b), [2, 3]).squeeze()
    assert cube.wavenumber[0] == pytest.approx(2.5 * np.pi, rel=1e-13)
    assert cube.zeta[0] == pytest.approx(b / np.hypot(2.5 * np.pi, b), rel=1e-11)
    assert not cube.wavenumber[1] < 2.5 * np.pi + 1e-6


def test_a_locked_dashpot_on_a_sagging_cable_keeps_its_digits():
    """Far beyond the optimum, ζ falls as 1/η."""
    eta = np.geomspace(1e6, 1e10, 40)[:, None]
    roots = solved("sag", sag=7.4, outer_x=0.002, inner_k_bar=0, outer_eta=eta)[1]
    np.testing.assert_allclose(roots.zeta * eta / (roots.zeta[0] * eta[0]), 1, rtol=1e-3)
