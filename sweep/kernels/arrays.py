"""Helpers for trees of NumPy arrays that broadcast together."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import cachetools
import jax
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


def shape_of(tree: Any) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, jax.tree.leaves(tree)))


def remembered(function: F) -> F:
    """For work that the blocks of a study repeat on the same few values. Do not alter a result."""

    def key(*tree: Any) -> Any:
        leaves, structure = jax.tree.flatten(tree)
        return structure, *((np.shape(a), np.array(a).tobytes()) for a in leaves)

    def size(found: Any) -> int:
        return sum(2 * a.nbytes + 500 for a in jax.tree.leaves(found))

    cache: Any = cachetools.LRUCache(2**26, size)
    return cachetools.cached(cache, key, threading.Lock())(function)  # type: ignore[return-value]
