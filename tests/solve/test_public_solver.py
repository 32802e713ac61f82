"""The pure functions, under the caller's own transformations."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import sweep
from tests.oracles import elements


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def test_jit_vmap_grad_jacfwd_and_hessian():
    """On the fast path, in the search, and with no root at all."""

    def zeta(point):
        root = sweep.solve_mode([sweep.viscous(*point)], 3)
        return root.zeta, (root.zeta, root.status)

    def gradient(point):
        slope, results = jax.grad(zeta, has_aux=True)(point)
        return slope, (slope, *results)

    everything = jax.jit(jax.vmap(jax.jacfwd(gradient, has_aux=True)))
    points = np.array([[0.02, 7.0], [0.21, 1.2], [0.5, 3.0], [1.5, 1.0]])
    hessian, (slope, value, status) = everything(points)
    assert list(status) == [1, 1, sweep.Status.ABSENT, sweep.Status.INVALID]
    assert np.isnan(value[2:]).all() and not np.isnan(slope).any()
    for (x, eta), found in zip(points[:2], value, strict=False):
        z = elements.modes([{"type": "viscous", "x": x, "eta": eta}], 3)[2][1]
        assert found == pytest.approx(z.imag / abs(z), abs=1e-9)
    for k, step in enumerate(np.diag([1e-6, 1e-4])):
        up, down = (everything(points + sign * step)[1] for sign in (1, -1))
        np.testing.assert_allclose(slope[:2, k], (up[1] - down[1])[:2] / 2 / step[k], rtol=1e-6)
        np.testing.assert_allclose(hessian[:2, k], (up[0] - down[0])[:2] / 2 / step[k], rtol=1e-6)


def test_arguments_broadcast_through_the_sag_crossover():
    """Irvine: the first symmetric root passes 2π at λ² = 4π², and tends to 2.8606π."""
    cable = sweep.Cable(sag=[[0], [4 * np.pi**2 * 1.0001], [1e4]])
    z = sweep.solve_mode([], np.arange(1, 3), cable).z / np.pi
    np.testing.assert_allclose(z, [[1, 2], [2, 2], [2, 2.8606]], rtol=1e-3)


def test_the_spectrum_holds_the_mode_that_a_tuned_mass_adds():
    keys = {"x": 0.4, "mu": 0.02, "k_bar": 0.19, "eta": 0.01}
    found = sweep.spectrum([sweep.tuned_mass(**keys)], below=14)
    expected = elements.Model([{"type": "tuned_mass", **keys}]).roots()
    assert len(found) == 5
    np.testing.assert_allclose(found, expected[:5], rtol=1e-8)
    with pytest.raises(sweep.InputError, match="invalid"):
        sweep.spectrum([sweep.tuned_mass(**keys | {"x": 2.0})], below=14)
    with pytest.raises(sweep.InputError, match="one design"):
        sweep.spectrum([sweep.viscous([0.1, 0.2], 1)], below=14)


@pytest.mark.parametrize(
    "cable",
    [{}, {"sag": 20.0, "bending": 2e-3, "ends": "clamped"}, {"bending": 1e-2, "ends": "pinned"}],
)
def test_mode_shapes(cable):
    a, b = {"x": 0.1, "eta": 2.0, "mu": 0.3}, {"x": 0.7, "k_bar": 3.0, "phi": 0.5, "ks_bar": 0.1}
    model = elements.Model([{"type": "inertial", **a}, {"type": "rubber", **b}], **cable)
    dampers, z = [sweep.inertial(**a), sweep.rubber(**b)], model.roots()[1]
    shape = sweep.mode_shape(dampers, z, model.nodes, sweep.Cable(**cable))
    np.testing.assert_allclose(shape, model.shape(z), atol=1e-6)
    assert jnp.isnan(sweep.mode_shape(dampers, z + 0.1, model.nodes, sweep.Cable(**cable))).all()


def test_float32_and_missing_ends_are_refused():
    with jax.enable_x64(False), pytest.raises(sweep.InputError, match="enable_x64"):
        sweep.solve_mode([sweep.viscous(0.02, 10)], 1)
    with pytest.raises(sweep.InputError, match="clamped"):
        sweep.solve_mode([], 1, sweep.Cable(bending=1e-4))


def test_importing_changes_no_setting():
    script = "import jax; before = dict(jax.config.values); from sweep import *; "
    script += "assert before == dict(jax.config.values)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_cable_takes_a_fixity():
    dampers = [{"type": "viscous", "x": 0.05, "eta": 6.0}]
    ((_, z),) = elements.modes(dampers, 1, bending=1e-3, fixity=0.3)
    with jax.enable_x64(True):
        cable = sweep.Cable(bending=1e-3, fixity=np.array([0.3, 1.1]))
        root = sweep.solve_mode([sweep.viscous(0.05, 6.0)], 1, cable)
        with pytest.raises(sweep.InputError, match="cannot be given together with ends"):
            sweep.solve_mode([], 1, sweep.Cable(bending=1e-3, ends="pinned", fixity=0.3))
    assert root.z[0] == pytest.approx(z, rel=1e-7) and root.status[1] == sweep.Status.INVALID
