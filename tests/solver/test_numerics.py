"""The approximations within their stated ranges, and the plumbing that must not change values."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.kernels import modal
from sweep.kernels.batch import BATCH, Kernel
from sweep.physics import elementary
from sweep.physics.bare import bare_root
from sweep.physics.pairs import unpack
from sweep.physics.scaling import Layout, Mount
from sweep.physics.system import Cable
from sweep.solve import fusion
from sweep.solve.stages import stages_for
from tests import oracle

rng = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def test_sine_cosine_exponential_and_root():
    z = rng.uniform(-1, 1, 5000) * 10 ** rng.uniform(-3, 6, 5000) + 1j * rng.uniform(-9, 9, 5000)
    sin, cos = elementary.sincos(unpack(z))
    assert (abs(sin.pack() - np.sin(z)) / np.cosh(z.imag)).max() < 2e-15
    assert (abs(cos.pack() - np.cos(z)) / np.cosh(z.imag)).max() < 2e-15
    np.testing.assert_allclose(elementary.exp(unpack(1j * z)).pack(), np.exp(1j * z), rtol=2e-15)
    right = abs(z.real) + 1j * z.imag
    np.testing.assert_allclose(elementary.sqrt(unpack(right)).pack(), np.sqrt(right), rtol=2e-15)


@pytest.mark.parametrize(
    ("order", "dtype", "error"),
    [(5, np.complex64, 2e-5), (9, np.complex128, 1e-13), (11, np.complex128, 1e-8)],
)
def test_the_scaled_sine_and_cosine_give_the_angle(order, dtype, error):
    offset = 1.4 * np.sqrt(rng.random(5000)) * np.exp(2j * np.pi * rng.random(5000))
    if order == 11:
        offset = np.pi * (rng.random(5000) + 1j * rng.random(5000))
    z = (offset + np.pi * rng.integers(0, 9, 5000)).astype(dtype)
    sin, cos = (
        np.asarray(part.pack(), complex) for part in elementary.scaled_sincos(unpack(z), order)
    )
    z = z.astype(complex)
    assert (
        abs((sin * np.cos(z) - cos * np.sin(z)) / (cos * np.cos(z) + sin * np.sin(z))).max() < error
    )


@pytest.mark.parametrize("ends", ["pinned", "clamped"])
def test_bare_roots(ends):
    for sag, bending in zip(
        10 ** rng.uniform(-1, 4, 12), 10 ** rng.uniform(-3, -1, 12), strict=True
    ):
        expected = oracle.Model([], sag, bending, ends).roots()[:7].real
        found = bare_root(Cable(sag, bending, ends), np.arange(1, 8))
        np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_fusing_in_short_runs_changes_no_value(monkeypatch):
    def work(a, b):
        c = a / (1 + b * b)
        for _ in range(5):
            a, c = jnp.exp(-c * c) + a, jnp.sqrt(a * a + c * c) * b
        return {
            "a": a,
            "c": c,
            "flag": a > c,
            "near constants": 1e9 * (b * np.pi - b * 3.141592653),
        }

    monkeypatch.setattr(fusion, "_LONGEST", 7)
    a, b = rng.random((3, 50)), rng.random(50)
    found = jax.jit(lambda a, b: fusion.fused(lambda: work(a, b)))(a, b)
    for key, expected in work(a, b).items():
        np.testing.assert_allclose(found[key], expected, rtol=1e-5 if "near" in key else 1e-14)


def digits(tree):
    return tree[0] + 100 * tree[1] + 10_000 * tree[2]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 7)), min_size=1, max_size=4))
def test_batches_follow_broadcasting(axes):
    shapes = [[n if mask >> k & 1 else 1 for n, mask in axes] for k in range(3)]
    arrays = tuple(rng.integers(0, 100, shape).astype(float) for shape in shapes)
    expected = digits(arrays)
    where = np.flatnonzero(rng.random(expected.size) < 0.5) if expected.size > 20 else np.array([0])
    token = BATCH.set(16)
    try:
        np.testing.assert_array_equal(Kernel(digits)(arrays), expected)
        np.testing.assert_array_equal(Kernel(digits)(arrays, where), expected.ravel()[where])
    finally:
        BATCH.reset(token)


@pytest.mark.parametrize("cable", [{}, {"sag": 1.0, "bending": 1e-4}])
def test_every_kernel_lowers_for_cuda(cable, monkeypatch):
    """Run the solver with each kernel exported in place of being compiled."""
    lowered = set()

    def export(kernel, tree, where=None):
        flat = jax.tree.map(lambda a: np.ones(16), tree)
        program = jax.jit(kernel.program(8))
        exported = jax.export.export(program, platforms=["cuda"])(flat, 2)
        lowered.add(kernel)
        shape = (
            np.broadcast_shapes(*map(np.shape, jax.tree.leaves(tree)))
            if where is None
            else where.shape
        )
        return exported.out_tree.unflatten(np.full(shape, 5, a.dtype) for a in exported.out_avals)

    monkeypatch.setattr(fusion, "on_cpu", lambda: False)
    monkeypatch.setattr(Kernel, "__call__", export)
    layout, mode = Layout((Mount("a", "viscous"),), "clamped"), np.array([1.0])
    values, solver = cable | {"a_x": 0.1, "a_eta": 1.0, "a_k_bar": 1.0}, modal.Solver(layout, few=0)
    roots = solver.roots(values, mode)
    solver.residual(values, roots)
    for each in (solver, modal.Solver(layout, "asymptotic")):
        each.gradient(values, mode, each.roots(values, mode), ["a_eta"])
    assert len(lowered) == len(stages_for(solver.problem(values, mode).system)) + 4 + bool(cable)
