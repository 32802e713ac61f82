"""The bands of cables with sag or bending, from the roots that they have without dampers."""

import math

import jax
import numpy as np

from sweep.kernels.arrays import remembered, shape_of
from sweep.kernels.batch import Kernel
from sweep.physics.bare import bare_pair
from sweep.physics.system import Cable, Number
from sweep.solve.fusion import fused
from sweep.solve.problem import Band, band_between, neighbours

_FEW_PAIRS = 2**12  # NumPy finds so few long before a kernel would be compiled.


def bands_of_modes(cable: Cable, mode: np.ndarray) -> Band:
    """Return each mode's band. The bare roots come in pairs: modes 1 and 2, 3 and 4, and so on."""
    cable_shape = shape_of(cable)
    mode = np.array(mode, ndmin=len(cable_shape))
    if math.prod(cable_shape) == 1 and mode.size > mode.shape[-1]:
        numbers, index = np.unique(mode, return_inverse=True)
        band = bands_of_modes(jax.tree.map(np.squeeze, cable), numbers)
        return Band(*(edge[index].reshape(mode.shape) for edge in band))

    modes = neighbours(mode)
    pairs = np.ceil(modes / 2)
    is_upper = modes % 2 == 0
    if cable_shape[-1:] in ((), (1,)) and mode.size == mode.shape[-1]:
        # Every cable has the same list of modes, so neighbouring modes can share their roots.
        needed, index = np.unique(pairs.ravel(), return_inverse=True)
        table = np.concatenate(_bare_pairs(cable, needed), axis=-1)
        columns = np.where(is_upper.ravel(), index + len(needed), index).reshape(3, -1)
        return band_between([table[..., column] for column in columns], mode)
    lower, upper = _bare_pairs(cable, pairs)
    return band_between(np.where(is_upper, upper, lower), mode)


def _bare_pairs(cable: Cable, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if math.prod(shape_of((cable, pairs))) > _FEW_PAIRS:
        return Kernel(_pairs_on_device)((cable, pairs))
    with np.errstate(all="ignore"):
        return _pairs_on_host(cable, pairs)


def _pairs_on_device(inputs: tuple[Cable, Number]) -> tuple[jax.Array, jax.Array]:
    return fused(lambda: bare_pair(*inputs))


_pairs_on_host = remembered(bare_pair)
