"""Mode n at the cable's amplitude: the least damped root in band n that has its own dashpots.

`sweep.solve.amplitude` follows one root from one start. This module chooses the starts.

- Where the band has one root whatever the dashpots are, one start from the closed form is enough,
  and the linear solver confirms what it finds.
- Elsewhere, the starts are the roots of this band and its neighbours, for dashpots from weak to
  locked. The least damped solution in the band is the answer.
- A start that comes to no end is followed again in short steps. This is needed where a dashpot
  takes a root far from the real axis and close to another root, as it does when it is about a
  quarter of a wave from the end.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from sweep.kernels.arrays import shape_of
from sweep.kernels.batch import Kernel
from sweep.kernels.stages import with_points
from sweep.physics.devices import following, linearised, lowers_roots
from sweep.physics.system import Number, System
from sweep.solve import near
from sweep.solve.amplitude.guess import first_guess
from sweep.solve.amplitude.iteration import AmplitudeSolution, converge
from sweep.solve.amplitude.step import CAREFUL, QUICK
from sweep.solve.amplitude.unknowns import STUCK_ZETA, ModeEstimate
from sweep.solve.problem import BELOW_AXIS, Band, Problem, Roots, in_band
from sweep.status import Status

Linear = Callable[[System, Number, Band | None], Roots]
"""The linear solver, for a mode and, if that is known, its band."""

_CONVERGE = Kernel(converge, weight=4)
_ROUNDS = (4, 3, 6, 40)
"""The most steps in each call of the kernel. Only the points that need more go on to the next."""
_CAREFUL_ROUNDS = (8,) * 25
"""These are short, so that a root is stopped soon after it has left for good."""
_FAR_OVERDAMPED = 2 * math.pi
"""A root is not followed above this Im z. No mode is above π."""

_START_DASHPOTS = np.array([0.01, 0.4, 1.5, 4, 12, 50, 1e3, 1e8])
_START_BANDS = (0, -1, 1)
"""The bands whose roots are starts, relative to the mode's own band, which is the first."""
_POINTS_AT_ONCE = 2**13
"""This bounds the memory of the search from many starts."""
_SAME_ROOT = 1e-6
_SHIFT_MARGIN = 1.15


def roots_at_amplitude(problem: Problem, linear: Linear) -> tuple[Roots, AmplitudeSolution]:
    """Return mode n of a system with sliders, and the dashpots, strokes and forces in it."""
    status, solution = _from_closed_form(problem, linear)
    unsolved = np.flatnonzero(status == Status.FAILED)
    if unsolved.size:
        for some in np.array_split(unsolved, math.ceil(unsolved.size / _POINTS_AT_ONCE)):
            cells = np.unravel_index(some, shape_of(problem))
            status[cells], found = _from_many_starts(points_of(problem, cells), linear)
            solution = with_points(solution, some, found)
    z = solution.estimate.z
    zeta = z.im / abs(z)
    zeta[zeta < STUCK_ZETA] = 0
    ok = status == Status.OK
    return Roots(np.where(ok, z.re, np.nan), np.where(ok, zeta, np.nan), status), solution


def linear_solution(system: System, roots: Roots) -> AmplitudeSolution:
    """Return the strokes and forces of a system without sliders, at its roots."""
    return _converged(system, _start_at(roots, []))


def points_of(tree: Any, cells: tuple[np.ndarray, ...]) -> Any:
    """Return the tree with its arrays broadcast together and taken at these cells."""
    shape = shape_of(tree)
    return jax.tree.map(lambda a: np.broadcast_to(a, shape)[cells] if np.ndim(a) else a, tree)


def _from_closed_form(problem: Problem, linear: Linear) -> tuple[np.ndarray, AmplitudeSolution]:
    """Return the status and the solution from one start. It is `FAILED` where that is too few."""
    system = problem.system
    band = problem.edges()
    bare = np.broadcast_to(band.bare, shape_of((band.bare, problem.mode)))
    solution = _converged(system, Kernel(first_guess)((system, bare)))

    dashpots = [np.exp(np.nan_to_num(t)) for t in solution.estimate.log_dashpots]
    check = linear(linearised(system, dashpots), problem.mode, problem.band)
    same_root = np.abs(check.wavenumber - solution.estimate.z.re) < _SAME_ROOT
    confirmed = solution.converged & same_root & _has_one_root(system, band)
    # A system that is invalid or unstable is so for any dashpots. Other statuses depend on them.
    unsure = (check.status == Status.ABSENT) | ((check.status == Status.OK) & ~confirmed)
    return np.where(unsure, np.uint8(Status.FAILED), check.status), solution


def _has_one_root(system: System, band: Band) -> np.ndarray:
    """Return whether locking the devices would move neither this root nor the last out of band.

    Locked devices shorten the span by their reach D, which raises a root by the share D/(1 − D).
    """
    reach = near.reach([damper.x for damper in system.dampers])
    room = np.minimum(band.high - band.bare, band.bare - band.low)
    stays_in_band = _SHIFT_MARGIN * band.bare * reach < room * (1 - reach)
    return stays_in_band & ~np.array(lowers_roots(system))


def _from_many_starts(problem: Problem, linear: Linear) -> tuple[np.ndarray, AmplitudeSolution]:
    """Return the status and the least damped solution in the band, for flat arrays.

    The starts lie along a new first axis, by band and then by dashpot.
    """
    system = problem.system
    dashpots = np.tile(_START_DASHPOTS, len(_START_BANDS))[:, None]
    modes = problem.mode + np.repeat(_START_BANDS, _START_DASHPOTS.size)[:, None]
    slider_count = len(following(system))
    seeds = linear(linearised(system, [dashpots] * slider_count), modes.clip(1, None), None)
    starts = _start_at(seeds, [np.log(dashpots)] * slider_count)
    solutions = _converged(system, starts)
    unfinished = np.flatnonzero((seeds.status == Status.OK) & ~_ended(solutions))
    if unfinished.size:
        solutions = _followed_carefully(system, starts, solutions, unfinished)

    z = solutions.estimate.z
    counts = solutions.converged & in_band(z, problem.edges()) & (z.im > -BELOW_AXIS * z.re)
    zeta = np.where(counts, z.im / abs(z), np.inf)
    best = zeta.argmin(axis=0), np.arange(zeta.shape[1])
    status = np.where(counts.any(axis=0), Status.OK, Status.ABSENT).astype(np.uint8)
    # No other solution can have less damping than an undamped one.
    status[_search_is_doubtful(seeds, solutions) & (zeta[best] > STUCK_ZETA)] = Status.FAILED
    return status, jax.tree.map(lambda a: a[best], solutions)


def _search_is_doubtful(seeds: Roots, solutions: AmplitudeSolution) -> np.ndarray:
    """Return where a start is missing, or most starts in the mode's own band came to no end."""
    own_band = slice(_START_DASHPOTS.size)
    started = (seeds.status[own_band] == Status.OK).sum(axis=0)
    ended = _ended(solutions)[own_band].sum(axis=0)
    return (2 * ended < started) | (seeds.status == Status.FAILED).any(axis=0)


def _ended(solutions: AmplitudeSolution) -> np.ndarray:
    """Return which starts have led to a solution, or to a root that is too damped to be a mode."""
    z = solutions.estimate.z
    return solutions.converged | (z.im >= np.minimum(math.pi, z.re))


def _start_at(roots: Roots, log_dashpots: list[Number]) -> ModeEstimate:
    """Return a start at roots of the linear system. Its antinode is not yet known."""
    return ModeEstimate(roots.z(), log_dashpots, np.full(np.shape(roots.zeta), np.nan))


def _converged(system: System, start: ModeEstimate) -> AmplitudeSolution:
    """Iterate from the start until every point has converged, or has used all its steps."""
    first_steps, *later_rounds = _ROUNDS
    solution = _CONVERGE((system, start, first_steps, QUICK))
    for steps in later_rounds:
        unfinished = np.flatnonzero(~solution.converged & np.isfinite(solution.estimate.z.re))
        if not unfinished.size:
            break
        further = _CONVERGE((system, solution.estimate, steps, QUICK), unfinished)
        solution = with_points(solution, unfinished, further)
    return solution


def _followed_carefully(
    system: System, starts: ModeEstimate, solutions: AmplitudeSolution, chosen: np.ndarray
) -> AmplitudeSolution:
    """Return the solutions, with those at the `chosen` flat indices found again in short steps."""
    estimates = starts
    for steps in _CAREFUL_ROUNDS:
        found = _CONVERGE((system, estimates, steps, CAREFUL), chosen)
        solutions = with_points(solutions, chosen, found)
        estimates = solutions.estimate
        # A root that has become NaN fails this comparison, and is dropped too.
        chosen = chosen[~found.converged & (found.estimate.z.im < _FAR_OVERDAMPED)]
        if not chosen.size:
            break
    return solutions
