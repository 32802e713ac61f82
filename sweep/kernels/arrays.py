"""Helpers for trees of NumPy arrays that broadcast together."""

import math
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import cachetools
import jax
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_REMEMBERED_BYTES = 2**26  # for each function
_ENTRY_BYTES = 500  # what Python adds to each array, roughly


def shape_of(tree: Any) -> tuple[int, ...]:
    """Return the shape to which all the tree's arrays broadcast."""
    return np.broadcast_shapes(*map(np.shape, jax.tree.leaves(tree)))


def round_up(count: int, step: int) -> int:
    """Return the least multiple of `step` that is not below `count`."""
    return math.ceil(count / step) * step


def remembered(function: F) -> F:
    """Cache a function of arrays, which the blocks of a study call with the same few values.

    Callers share the results, and must not alter them.
    """

    def key(*tree: Any) -> Any:
        leaves, structure = jax.tree.flatten(tree)
        return structure, *((np.shape(leaf), np.array(leaf).tobytes()) for leaf in leaves)

    def size(results: Any) -> int:
        # The key is taken to be as large as the results.
        return sum(2 * array.nbytes + _ENTRY_BYTES for array in jax.tree.leaves(results))

    cache: Any = cachetools.LRUCache(_REMEMBERED_BYTES, size)
    return cachetools.cached(cache, key, threading.Lock())(function)  # type: ignore[return-value]
