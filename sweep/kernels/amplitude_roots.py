"""Mode n at the cable's amplitude: the least damped root in band n that has its own dashpots.

Where the band has one root whatever the dashpots, Newton's method starts from the closed form, and
the linear solver confirms what it finds. Elsewhere it starts from the roots of this band and its
neighbours, for dashpots from weak to locked.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.batch import Kernel
from sweep.physics.devices import following, linearised, lowers_roots
from sweep.physics.pairs import Complex
from sweep.physics.system import Number, System
from sweep.solve import near
from sweep.solve.amplitude import iteration
from sweep.solve.amplitude.iteration import AmplitudeSolution, ModeEstimate
from sweep.solve.problem import EDGE_TOLERANCE, Band, Problem, Roots
from sweep.solve.stability import NEARLY_STATIC
from sweep.status import Status

Linear = Callable[[System, Number, Band | None], Roots]
"""The linear solver, for a mode and, if that is known, its band."""

_STARTS = np.log([0.01, 0.4, 1.5, 4, 12, 50, 1e3, 1e8])
_AT_ONCE = 2**13
_STEPS = (4, 3, 6, 40)  # The few points that need more go on by themselves.


def roots_at_amplitude(problem: Problem, linear: Linear) -> tuple[Roots, AmplitudeSolution]:
    system, band, shape = problem.system, problem.edges(), shape_of(problem)
    found = _settled(system, Kernel(iteration.guess)((system, band.bare + 0 * problem.mode)))
    dashpots = [np.exp(np.nan_to_num(t)) for t in found.estimate.log_dashpots]
    check = linear(linearised(system, dashpots), problem.mode, problem.band)
    status = np.where(check.status == Status.ABSENT, np.uint8(Status.FAILED), check.status)
    sure = found.converged & (np.abs(check.wavenumber - found.estimate.z.re) < 1e-6)
    status[(status == Status.OK) & ~(sure & _one_root(system, band))] = Status.FAILED
    if (left := np.flatnonzero(status == Status.FAILED)).size:
        found = jax.tree.map(np.array, found)
        for some in np.array_split(left, -(-left.size // _AT_ONCE)):
            cells = np.unravel_index(some, shape)
            status[cells], best = _from_many_starts(points_of(problem, cells), linear)
            for whole, part in zip(*map(jax.tree.leaves, (found, best)), strict=True):
                whole[cells] = part
    z, ok = found.estimate.z, status == Status.OK
    zeta = z.im / abs(z)
    zeta[zeta < 1e-11] = 0  # which is what a stuck damper's dashpot leaves
    return Roots(np.where(ok, z.re, np.nan), np.where(ok, zeta, np.nan), status), found


def linear_solution(system: System, roots: Roots) -> AmplitudeSolution:
    """The strokes and forces of a linear system."""
    slope = roots.zeta / np.sqrt(1 - roots.zeta**2)
    z = Complex(roots.wavenumber, roots.wavenumber * slope)
    return _settled(system, ModeEstimate(z, [], np.nan * z.re))


def _settled(system: System, start: ModeEstimate) -> AmplitudeSolution:
    kernel, (first, *later) = Kernel(iteration.settle, weight=4), _STEPS
    found = kernel((system, start, first))
    for steps in later:
        if not (left := np.flatnonzero(~found.converged & np.isfinite(found.estimate.z.re))).size:
            break
        further = kernel((system, found.estimate, steps), left)
        found = jax.tree.map(lambda a: np.require(a, requirements=["C", "W"]), found)
        for whole, part in zip(*map(jax.tree.leaves, (found, further)), strict=True):
            whole.reshape(-1)[left] = part
    return found


def points_of(tree: Any, cells: tuple[np.ndarray, ...]) -> Any:
    shape = shape_of(tree)
    return jax.tree.map(lambda a: np.broadcast_to(a, shape)[cells] if np.ndim(a) else a, tree)


def _one_root(system: System, band: Band) -> np.ndarray:
    """Whether locking the devices would move neither this root nor the last out of its band."""
    reach = near.reach([damper.x for damper in system.dampers])
    room = np.minimum(band.high - band.bare, band.bare - band.low)
    return (1.15 * band.bare * reach < room * (1 - reach)) & ~np.array(lowers_roots(system))


def _from_many_starts(problem: Problem, linear: Linear) -> tuple[np.ndarray, AmplitudeSolution]:
    """For flat arrays: the status, and the least damped solution in the band."""
    system, (low, _, high), count = problem.system, problem.edges(), len(following(problem.system))
    logs = [np.tile(_STARTS, 3)[:, None]] * count
    modes = problem.mode + np.repeat([0, -1, 1], _STARTS.size)[:, None]
    seeds = linear(linearised(system, [*map(np.exp, logs)]), modes.clip(1, None), None)
    im = seeds.wavenumber * seeds.zeta / np.sqrt(1 - seeds.zeta**2)
    start = ModeEstimate(Complex(seeds.wavenumber, im), logs, np.nan * im)
    found = _settled(system, start)

    z, nudge = found.estimate.z, 1 + EDGE_TOLERANCE
    inside = (z.re > np.maximum(low * nudge, NEARLY_STATIC)) & (z.re <= high * nudge)
    overdamped = z.im >= np.minimum(math.pi, z.re)
    inside &= found.converged & ~overdamped & (z.im > -1e-9 * z.re)
    zeta = np.where(inside, z.im / abs(z), np.inf)
    best = zeta.argmin(axis=0), np.arange(im.shape[1])
    status = np.where(inside.any(axis=0), Status.OK, Status.ABSENT).astype(np.uint8)
    # Some starts may wander, but then others must have come to rest, or one on an undamped root.
    own = np.s_[: _STARTS.size]
    tried = (seeds.status[own] == Status.OK).sum(axis=0)
    rested = (found.converged | overdamped)[own].sum(axis=0)
    doubtful = (2 * rested < tried) | (seeds.status == Status.FAILED).any(axis=0)
    status[doubtful & (zeta[best] > 1e-11)] = Status.FAILED
    return status, jax.tree.map(lambda a: a[best], found)
