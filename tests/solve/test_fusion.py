"""Grouping operations into loops must not change a value, whatever order XLA reduces in."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from sweep.solve import fusion

SCHEDULES = ["i01", "01i", "0i1", "10i", "i1i0i"]
"""Orders in which a reduction may meet its two entries, 0 and 1, and the initial value, i."""


def reduction_in_order(schedule, from_the_right):
    """A stand-in for `jax.lax.reduce` over a first axis of length 2."""

    def reduce(operands, initial, combine, dimensions):
        assert list(dimensions) == [0]
        items = {
            "0": jax.tree.map(lambda a: a[0], operands),
            "1": jax.tree.map(lambda a: a[1], operands),
            "i": jax.tree.map(lambda a, i: jnp.full_like(a[0], i), operands, initial),
        }
        total, *others = (items[name] for name in schedule)
        for item in others:
            total = combine(item, total) if from_the_right else combine(total, item)
        return total

    return reduce


@pytest.mark.parametrize("later_xla", [False, True])
@pytest.mark.parametrize("from_the_right", [False, True])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_values_do_not_depend_on_the_order_of_a_reduction(
    schedule, from_the_right, later_xla, monkeypatch
):
    def work(a):
        return 1 / a, -a, a > 1, a.astype(np.float32)

    monkeypatch.setattr(jax.lax, "reduce", reduction_in_order(schedule, from_the_right))
    monkeypatch.setattr(fusion, "_LATER_XLA", later_xla)
    numbers = np.array([-2.0, 0.5, 4.0, np.inf, np.nan])
    with jax.enable_x64(True):
        array = jnp.asarray(numbers)
        found = fusion.fused(lambda: work(array))
    for values, expected in zip(found, work(numbers), strict=True):
        np.testing.assert_array_equal(values, expected)
