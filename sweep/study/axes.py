"""Merging the axes of an array that broadcasts to a block."""

import math
from collections.abc import Sequence

import numpy as np


def grouped(array: np.ndarray, shape: Sequence[int], groups: Sequence[Sequence[int]]) -> np.ndarray:
    """Merge each group of axes into one, for an array that broadcasts to `shape`.

    The merged axis has the length 1 if the array varies along none of the group's axes.
    """
    if array.ndim == 0:
        return array
    array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
    spread_shape = []
    merged_shape = []
    for group in groups:
        varies = any(array.shape[axis] > 1 for axis in group)
        lengths = [shape[axis] if varies else 1 for axis in group]
        spread_shape += lengths
        merged_shape.append(math.prod(lengths))
    ordered = array.transpose([axis for group in groups for axis in group])
    return np.broadcast_to(ordered, spread_shape).reshape(merged_shape)
