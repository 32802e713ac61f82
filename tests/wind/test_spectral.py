"""The frequency solver, against published values, closed forms and finite elements."""

from functools import partial

import jax
import numpy as np
import pytest

from sweep.physics.scaling import Layout, Mount
from sweep.physics.system import Cable, System
from sweep.status import Status
from sweep.wind import turbulence
from sweep.wind.response import Setting, in_frequency
from sweep.wind.structure import structure_of
from tests.oracles.wind_elements import Mesh
from tests.wind.support import ALAMILLO, SITE, bare_elements, compiled

L, T, M = 292.0, 4.13e6, 60.0
HERTZ = (T / M) ** 0.5 / (2 * np.pi * L)
MOUNTS = Mount("a", "rubber"), Mount("b", "inertial"), Mount("c", "tuned_inerter", "upper")
GENERAL = Setting(Layout(MOUNTS, "clamped"), "III", 600.0)
BARE = dict.fromkeys(["sag", "bending", "damping", "a_k_bar", "a_phi", "a_ks_bar", "b_eta"], 0.0)
BARE |= dict.fromkeys(["b_mu", "b_k_bar", "b_ks_bar", "c_mu", "c_k_bar", "c_eta", "c_ks_bar"], 0.0)
BARE |= {"a_x": 0.01, "b_x": 0.03, "c_x": 0.02}


@compiled
def _solve(values, air):
    return in_frequency(GENERAL._replace(aerodynamic_damping=air), values)


def solve(air=1.0, **values):
    return _solve(jax.tree.map(np.float64, ALAMILLO | BARE | values), np.float64(air))


def eta(c):
    return c / (M * T) ** 0.5


@compiled
def load_spectrum(z):
    """The dimensionless cross-spectrum of the cell loads."""
    a = turbulence.amplitudes(SITE, z * HERTZ, 32) * turbulence.gust_load(SITE, 32) * L / T
    return (
        (a[..., None] * a[..., None, :]).sum(1) * turbulence.coherence(SITE, z * HERTZ, 32) * HERTZ
    )


@pytest.mark.parametrize(
    ("c", "air", "rms"),
    [(1.06e5, 1, 0.0356), (4.8e4, 0, 0.0504), (1.06e5, 0, 0.0421), (1.64e5, 0, 0.0406)],
)
def test_the_taut_alamillo_stay_matches_a_model_of_400_elements(c, air, rms):
    found = solve(air, b_eta=eta(c))
    assert found.mean == pytest.approx(0.0886, rel=0.003)
    assert found.rms == pytest.approx(rms, rel=0.003)


@pytest.mark.parametrize("zeta", [1e-5, 1e-8])
def test_the_narrowest_resonances_are_resolved(zeta):
    z = np.pi * np.arange(1, 16, 2)
    shapes = -np.diff(np.cos(z[:, None] * np.linspace(0, 1, 33))) * 2 / z[:, None]
    modal = np.einsum("fi,fij,fj->f", shapes, load_spectrum(z), shapes)
    variance = (np.pi * modal / (4 * zeta * z**3)).sum()
    assert solve(0, damping=zeta).rms == pytest.approx(L * variance**0.5, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_every_device_with_sag_and_bending_matches_finite_elements(seed):
    rng = np.random.default_rng(seed)
    a, b, c = rng.choice(np.arange(1, 15), 3) / 40
    p = {"sag": (2.0, 39.5, 200.0)[seed], "bending": 10 ** rng.uniform(-3.3, -2), "damping": 0.002}
    p |= {"a_x": a, "a_k_bar": 30.0, "a_phi": 0.4, "a_ks_bar": 0.01}
    p |= {"b_x": (a, b, 0.5)[seed], "b_eta": 4.0, "b_mu": 0.3, "b_k_bar": -1.0, "b_ks_bar": 0.02}
    p |= {"c_x": c, "c_eta": 0.3, "c_mu": 0.1, "c_k_bar": 1.2, "c_ks_bar": 0.05}

    mesh = Mesh(np.linspace(0, 1, 41))
    mass, stiffness, roots, modes = bare_elements(mesh, p["sag"], p["bending"])
    air = np.asarray(turbulence.air_damping(SITE, 160)) * L / (M * T) ** 0.5
    damping = (
        mesh.matrix(air).toarray() + mass @ (modes * 2 * p["damping"] * roots) @ modes.T @ mass
    )
    *ports, middle = mesh.shapes(np.array([a, p["b_x"], 1 - c, 0.5])).toarray()
    cells = mesh.cell_loads(32)

    def influence(z, loss=1):
        devices = (
            1 / (1 / (30 + 12j * loss) + 0.01),
            1 / (1 / (-1 + 4j * z - 0.3 * z**2) + 0.02),
            1 / (1 / (1.2 + 0.3j * z) - 1 / (0.1 * z**2) + 0.05),
        )
        matrix = stiffness + 1j * z * damping - z**2 * mass
        matrix += sum(device * np.outer(n, n) for device, n in zip(devices, ports, strict=True))
        return np.linalg.solve(matrix, middle) @ cells

    z = np.concatenate([np.geomspace(1e-5, 1, 150)[:-1], np.geomspace(1, 60, 1200)])
    h = np.array([influence(one) for one in z])
    density = np.einsum("fi,fij,fj->f", h.conj(), load_spectrum(z), h).real
    mean = influence(1e-9, 0).real @ np.asarray(turbulence.mean_load(SITE, 32)) * L / T
    found = solve(**p)
    assert found.mean == pytest.approx(L * mean, rel=1e-3)
    assert found.rms == pytest.approx(L * np.trapezoid(density, z) ** 0.5, rel=3e-3)


@partial(compiled, static_argnums=0)
def bare(ends, sag, bending):
    return structure_of(System(Cable(sag, bending, ends), ()), 0.0, np.zeros(32), 1.0)


@pytest.mark.parametrize("ends", ["pinned", "clamped"])
def test_the_basis_is_that_of_finite_elements_from_no_bending_to_much(ends):
    for sag, bending in [(0, 0.1), (4 * np.pi**2, 1e-3), (1000, 1e-4), (5, 1e-6)]:
        layer = np.arange(1, 12) * min(bending**0.5 / 2, 0.01)
        inner = np.linspace(layer[-1], 1 - layer[-1], 101)[1:-1]
        mesh = Mesh(np.r_[0, layer, inner, 1 - layer[::-1], 1], ends == "clamped")
        middle, cells = mesh.shapes(np.array([0.5])).toarray()[0], mesh.cell_loads(32)
        _, stiffness, roots, _ = bare_elements(mesh, sag, bending)
        model = bare(ends, float(sag), bending)
        np.testing.assert_allclose(np.sort(model.z)[:12], roots[:12], rtol=1e-4)
        static = model.cell_shapes @ (model.port_shapes[0] / model.z**2) + model.cell_residual[0]
        expected = np.linalg.solve(stiffness, middle) @ cells
        np.testing.assert_allclose(static, expected, atol=1e-3 * np.abs(expected).max())
    for bending in (0.0, 1e-14):
        model = bare(ends, 0.0, bending)
        np.testing.assert_allclose(np.sort(model.z), np.pi * np.arange(1, 17), rtol=1e-6)
        np.testing.assert_allclose(model.cell_residual.sum(), 1 / 8 - string_series(), atol=1e-6)


def string_series():
    n = np.arange(1, 16, 2)
    return (4 * np.sin(n * np.pi / 2) / (n * np.pi) ** 3).sum()


def test_dampers_at_an_anchorage_do_nothing_and_coincident_ones_add():
    idle = solve(a_x=0, a_k_bar=1e9, b_x=1, b_eta=10, c_x=0, c_mu=1, c_k_bar=5, c_eta=1)
    np.testing.assert_allclose(idle[:4], solve()[:4], rtol=1e-6)
    loose = solve(c_mu=1e-5, c_eta=1e-7)  # with no spring, it adds a pole at z = 0
    np.testing.assert_allclose(loose[:4], solve()[:4], rtol=1e-4)
    together = solve(a_x=0.03, a_k_bar=20, b_eta=8)
    np.testing.assert_allclose(together[:4], solve(b_k_bar=20, b_eta=8)[:4], rtol=1e-6)


def test_a_cable_with_no_stationary_response_has_a_status_and_no_number():
    limit = -1 / (0.03 * 0.97)
    cases = [
        (Status.OK, solve(b_k_bar=0.999 * limit, b_eta=5)),
        (Status.UNSTABLE, solve(b_k_bar=1.001 * limit, b_eta=5)),
        (Status.OK, solve(b_k_bar=1.5 * limit, b_eta=5, a_k_bar=1e14, a_x=0.02)),
        (Status.UNSTABLE, solve(b_k_bar=-10, b_ks_bar=0.2, b_eta=5)),
        (Status.FAILED, solve(0)),
        (Status.FAILED, solve(0, b_x=0.2, b_eta=1)),  # mode 5 has a node at the damper
        (Status.OK, solve(0, b_x=0.25, b_eta=1)),  # so has mode 4, and another at mid-span
        (Status.OK, solve(wind_lift=0, wind_drag=0, b_eta=5)),
        (Status.OK, solve(a_x=0.5, a_k_bar=1e15)),
    ]
    for status, found in cases:
        assert found.status == status
        assert np.all(np.isfinite(found[:4]) == (status == Status.OK))


def test_derivatives_agree_with_central_differences():
    setting = Setting(Layout((Mount("d", "viscous"),)), "III", 600.0)
    chosen = {"d_c": 8e4, "d_x": 0.03, "tension": T, "damping": 0.002, "wind_lift": 0.3}
    chosen |= {"wind_basic_speed": 26.0}

    @compiled
    @jax.value_and_grad
    def peak(values):
        return in_frequency(setting, ALAMILLO | values).peak

    slopes = peak(chosen)[1]
    for name, value in chosen.items():
        up, down = (peak(chosen | {name: value * (1 + h)})[0] for h in (1e-4, -1e-4))
        assert slopes[name] * value == pytest.approx((up - down) / 2e-4, rel=1e-4), name
