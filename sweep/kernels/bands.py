"""The bands of cables with sag or bending, from the roots that they have without dampers."""

import math

import jax
import numpy as np

from sweep.kernels.arrays import remembered, round_up, shape_of
from sweep.kernels.batch import Kernel
from sweep.kernels.tables import distinct
from sweep.physics.bare import bare_pair
from sweep.physics.devices import lowers_roots
from sweep.physics.system import Cable, Number, System
from sweep.solve import near
from sweep.solve.fusion import fused
from sweep.solve.problem import Band, band_between, neighbours

_MODE_STEP = 8  # A table of bands ends at a multiple of this, so that later calls can reuse it.
_FEW_PAIRS = 2**12  # NumPy finds so few long before a kernel would be compiled.
_SHIFT_MARGIN = 1.15
_MOST_PHASE = 0.4 * math.pi  # of the wave at the dampers, as in the proof of the fast path
_LEAST_ROOM = 0.1  # between a bare root and its band's edges


def keeps_its_root(system: System, band: Band) -> np.ndarray:
    """Return where a band holds the root that started in it and no other, for any dashpots.

    That is so for dampers without mass or negative springs, if they are near the ends. They only
    raise a root. When they are locked, they shorten the span by their reach D, which raises the
    root by the share D/(1 − D). With bending, they also clamp an end that was free to turn.
    """
    can_lower = np.array(lowers_roots(system))
    if can_lower.all():
        return np.zeros(shape_of(band), bool)
    reach = near.reach([damper.x for damper in system.dampers])
    if system.cable.bending is not None:
        reach = reach + 2 * (1 - system.cable.held) * np.sqrt(system.cable.bending)
    room = np.minimum(band.high - band.bare, band.bare - band.low)
    most_reach = np.minimum(room / (room + _SHIFT_MARGIN * band.bare), _MOST_PHASE / band.high)
    most_reach = np.where(room > _LEAST_ROOM, most_reach, -1)
    # Most sweeps are near enough everywhere, and are spared an array with every point.
    is_near = (np.max(reach) if np.max(reach) <= most_reach.min() else reach) <= most_reach
    return is_near & ~can_lower if can_lower.any() else is_near


def bands_of_modes(cable: Cable, mode: np.ndarray) -> Band:
    """Return each mode's band. The bare roots come in pairs: modes 1 and 2, 3 and 4, and so on."""
    cable_shape = shape_of(cable)
    mode = np.array(mode, ndmin=len(cable_shape))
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


def bands_of_few_cables(cable: Cable, mode: np.ndarray) -> Band:
    """Return the same as `bands_of_modes`, more quickly if the points repeat a few cables.

    Each distinct cable gets a table of all its bands up to the highest mode.
    """
    shape = shape_of(cable)
    leaves = [np.broadcast_to(leaf, shape).ravel() for leaf in jax.tree.leaves(cable)]
    examples, group = distinct(leaves, math.prod(shape))
    if not mode.min() >= 1:
        return bands_of_modes(cable, mode)
    numbers = np.arange(1.0, round_up(mode.max(), _MODE_STEP) + 1)
    if examples.size * numbers.size > max(math.prod(shape_of((cable, mode))), _FEW_PAIRS):
        return bands_of_modes(cable, mode)
    cables = jax.tree.unflatten(jax.tree.structure(cable), [a[examples, None] for a in leaves])
    cells = group.reshape(shape), mode.astype(int) - 1
    return Band(*(edge[cells] for edge in bands_of_modes(cables, numbers)))


def _bare_pairs(cable: Cable, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if math.prod(shape_of((cable, pairs))) > _FEW_PAIRS:
        return Kernel(_pairs_on_device)((cable, pairs))
    with np.errstate(all="ignore"):
        return _pairs_on_host(cable, pairs)


def _pairs_on_device(inputs: tuple[Cable, Number]) -> tuple[jax.Array, jax.Array]:
    return fused(lambda: bare_pair(*inputs))


_pairs_on_host = remembered(bare_pair)
