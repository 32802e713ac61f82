"""Fusing and batching, which must not change values."""

import runpy
import sys
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.kernels import batch, modal, programs, stages
from sweep.kernels.batch import BATCH, Kernel
from sweep.kernels.groups import by_groups
from sweep.kernels.rows import by_rows
from sweep.physics.scaling import Layout, Mount
from sweep.solve import fusion
from sweep.solve.stages import stages_for

rng = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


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

    monkeypatch.setattr(fusion, "_MOST_OPERATIONS", 7)
    a, b = rng.random((3, 50)), rng.random(50)
    found = jax.jit(lambda a, b: fusion.fused(lambda: work(a, b)))(a, b)
    for key, expected in work(a, b).items():
        np.testing.assert_allclose(found[key], expected, rtol=1e-5 if "near" in key else 1e-14)


def test_fusing_needs_no_unstable_module_of_jax(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.extend.core", None)
    fused = runpy.run_path(fusion.__file__)["fused"]
    assert fused(lambda: jnp.sqrt(9.0) + 1) == 4


def test_a_jaxpr_of_another_form_gives_a_warning_and_the_same_values(monkeypatch):
    changed = SimpleNamespace(), jax.ShapeDtypeStruct((), float)
    monkeypatch.setattr(jax, "make_jaxpr", lambda function, return_shape: lambda: changed)
    with pytest.warns(UserWarning, match="far slower"):
        assert fusion.fused(lambda: jnp.sqrt(9.0) + 1) == 4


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
    lowered = {}

    def export(program, arguments):
        kernel = program.args[0]
        if kernel not in lowered:
            lowered[kernel] = jax.export.export(jax.jit(program()), platforms=["cuda"])(*arguments)
        exported = lowered[kernel]
        failed = (np.full(a.shape, 5, a.dtype) for a in exported.out_avals)
        return lambda *_: exported.out_tree.unflatten(failed)

    for module in (fusion, batch):
        monkeypatch.setattr(module, "on_cpu", lambda: False)
    monkeypatch.setattr(programs, "compiled", export)
    monkeypatch.setattr(stages, "FEW_POINTS", 0)
    monkeypatch.setattr(batch, "batch_size", lambda points: 2**16)
    layout, mode = Layout((Mount("a", "viscous"),), "clamped"), np.array([1.0])
    values = cable | {"a_x": 0.02, "a_eta": np.ones(2**14), "a_k_bar": 1.0}
    solver = modal.Solver(layout)
    solver.residual(values, mode, solver.roots(values, mode))
    for each in (solver, modal.Solver(layout, "asymptotic")):
        each.gradient(values, mode, each.roots(values, mode), ["a_eta", "a_x"])
    series_kernels = 3 if cable else 0  # for the roots, their slopes, and the tables of those
    assert len(lowered) == len(stages_for(solver.problem(values, mode).system)) + 4 + series_kernels


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.integers(2, 40), st.sampled_from([130, 700, 5000]), st.booleans())
def test_rows_follow_broadcasting(height, width, cpu):
    rows, table = rng.random((height, 2)), (rng.random((1, width)), rng.random((height, width)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "on_cpu", lambda: cpu)
        found = by_rows(Kernel(row_digits), rows, table)
    np.testing.assert_allclose(found, digits((rows[:, 1:], *table)))


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.integers(1, 150), st.sampled_from([1, 40, 3000]), st.booleans())
def test_each_point_of_a_group_gets_what_its_group_shares(groups, count, cpu):
    shared, group = rng.random((groups, 2)), rng.integers(0, groups, count)
    points = rng.random(count), rng.random(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "on_cpu", lambda: cpu)
        found = by_groups(Kernel(row_digits), shared, group, points, 16)
    np.testing.assert_allclose(found, digits((shared[group, 1], *points)))


def row_digits(inputs):
    return digits((inputs[0][1], *inputs[1]))
