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
from sweep.kernels.bands import keeps_its_root
from sweep.kernels.batch import Kernel
from sweep.kernels.stages import with_points
from sweep.physics.devices import following, linearised
from sweep.physics.system import Number, System
from sweep.solve.amplitude.guess import first_guess
from sweep.solve.amplitude.iteration import AmplitudeSolution, converge
from sweep.solve.amplitude.step import CAREFUL, QUICK
from sweep.solve.amplitude.unknowns import STUCK_ZETA, ModeEstimate
from sweep.solve.problem import BELOW_AXIS, LIST_DEPTH, Band, Problem, Roots, in_band
from sweep.status import Status

Linear = Callable[[System, Number, Band | None], Roots]
"""The linear solver, for a mode and, if that is known, its band."""

_CONVERGE = Kernel(converge, weight=4)
_ROUNDS = (4, 3, 6, 40)
"""The most steps in each call of the kernel. Only the points that need more go on to the next."""
_CAREFUL_ROUNDS = (8,) * 25
"""These are short, so that a root is stopped soon after it has left for good."""
_FAR_OVERDAMPED = LIST_DEPTH + math.pi
"""A root is not followed above this Im z."""

_START_DASHPOTS = np.array([0.01, 0.4, 1.5, 4, 12, 50, 1e3, 1e8])
_START_BANDS = (0, -1, 1)
"""The bands whose roots are starts, relative to the mode's own band, which is the first."""
_DASHPOT_OF_START = np.tile(_START_DASHPOTS, len(_START_BANDS))[:, None]
_POINTS_AT_ONCE = 2**13
"""This bounds the memory of the search from many starts."""
_SAME_ROOT = 1e-6
_SAME_SOLUTION = 1e-5


def roots_at_amplitude(problem: Problem, linear: Linear) -> tuple[Roots, AmplitudeSolution]:
    """Return mode n of a system with sliders, and the dashpots, strokes and forces in it."""
    status, solution = _from_closed_form(problem, linear)
    unsolved = np.flatnonzero(status == Status.FAILED)
    if unsolved.size:
        for some in np.array_split(unsolved, math.ceil(unsolved.size / _POINTS_AT_ONCE)):
            cells = np.unravel_index(some, shape_of(problem))
            status[cells], found = _from_many_starts(points_of(problem, cells), linear)
            solution = with_points(solution, some, found)
    return _roots_of(solution, status), solution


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
    confirmed = solution.converged & same_root & keeps_its_root(system, band)
    # A system that is invalid or unstable is so for any dashpots. Other statuses depend on them.
    unsure = (check.status == Status.ABSENT) | ((check.status == Status.OK) & ~confirmed)
    return np.where(unsure, np.uint8(Status.FAILED), check.status), solution


def _from_many_starts(problem: Problem, linear: Linear) -> tuple[np.ndarray, AmplitudeSolution]:
    """Return the status and the least damped solution in the band, for flat arrays."""
    seeds = linear(*_start_systems(problem), None)
    solutions = _followed(problem.system, seeds)
    zeta = _damping_in_band(solutions, problem.edges(), math.pi)
    best = zeta.argmin(axis=0), np.arange(zeta.shape[1])
    status = np.where(np.isfinite(zeta[best]), Status.OK, Status.ABSENT).astype(np.uint8)
    # No other solution can have less damping than an undamped one.
    status[_search_is_doubtful(seeds, solutions) & (zeta[best] > STUCK_ZETA)] = Status.FAILED
    return status, jax.tree.map(lambda a: a[best], solutions)


def every_solution(
    problem: Problem, every_root: Callable[[System, Number], Roots]
) -> tuple[Roots, AmplitudeSolution]:
    """Return each different solution in the band along a new first axis, for flat arrays.

    `every_root` lists the roots of a linear system in the same way. All of them are starts.
    """
    seeds = every_root(*_start_systems(problem))
    solutions = _followed(problem.system, seeds)
    doubtful = _search_is_doubtful(*jax.tree.map(lambda a: a[0], (seeds, solutions)))
    solutions = jax.tree.map(lambda a: a.reshape(-1, a.shape[-1]), solutions)
    z = solutions.estimate.z
    zeta = _damping_in_band(solutions, problem.edges(), LIST_DEPTH)
    for later in range(1, len(zeta)):
        distance = np.hypot(z.re[:later] - z.re[later], z.im[:later] - z.im[later])
        is_repeat = ((distance < _SAME_SOLUTION) & np.isfinite(zeta[:later])).any(axis=0)
        zeta[later, is_repeat] = np.inf
    status = np.where(np.isfinite(zeta), Status.OK, Status.ABSENT).astype(np.uint8)
    status[doubtful & (status == Status.ABSENT)] = Status.FAILED
    return _roots_of(solutions, status), solutions


def _start_systems(problem: Problem) -> tuple[System, np.ndarray]:
    """Return the linear systems and bands whose roots are the starts, along a new first axis."""
    modes = problem.mode + np.repeat(_START_BANDS, _START_DASHPOTS.size)[:, None]
    dashpots = [_DASHPOT_OF_START] * len(following(problem.system))
    return linearised(problem.system, dashpots), modes.clip(1, None)


def _followed(system: System, seeds: Roots) -> AmplitudeSolution:
    """Return where the iteration ends, from each root of the `_start_systems`."""
    starts = _start_at(seeds, [np.log(_DASHPOT_OF_START)] * len(following(system)))
    solutions = _converged(system, starts)
    unfinished = np.flatnonzero((seeds.status == Status.OK) & ~_ended(solutions))
    if unfinished.size:
        solutions = _followed_carefully(system, starts, solutions, unfinished)
    return solutions


def _damping_in_band(solutions: AmplitudeSolution, band: Band, depth: float) -> np.ndarray:
    """Return the ζ of each solution in the band. For any other end, it is infinite."""
    z = solutions.estimate.z
    counts = solutions.converged & in_band(z, band, depth) & (z.im > -BELOW_AXIS * z.re)
    return np.where(counts, z.im / abs(z), np.inf)


def _roots_of(solution: AmplitudeSolution, status: np.ndarray) -> Roots:
    z = solution.estimate.z
    zeta = z.im / abs(z)
    zeta[zeta < STUCK_ZETA] = 0
    ok = status == Status.OK
    return Roots(np.where(ok, z.re, np.nan), np.where(ok, zeta, np.nan), status)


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
