"""Modal results for named parameters, as NumPy arrays that broadcast together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.amplitude_roots import (
    every_solution,
    linear_solution,
    points_of,
    roots_at_amplitude,
)
from sweep.kernels.arrays import shape_of
from sweep.kernels.bands import bands_of_few_cables, bands_of_modes
from sweep.kernels.batch import Kernel
from sweep.kernels.grid import GridTable
from sweep.kernels.sensitivities import Wanted, slopes_by_point, slopes_on_grid, suits_series
from sweep.kernels.stages import run_stages
from sweep.kernels.workload import PLAIN, Workload
from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.characteristic import characteristic
from sweep.physics.devices import linearised
from sweep.physics.pairs import Complex
from sweep.physics.scaling import Layout, cable_of, system_of
from sweep.physics.stay import Values
from sweep.physics.system import Number, System
from sweep.solve.amplitude.iteration import AmplitudeSolution
from sweep.solve.band_search import has_no_other_root, listed_roots
from sweep.solve.fusion import fused
from sweep.solve.newton import newton_step
from sweep.solve.problem import Band, Problem, Roots, screen
from sweep.solve.stages import DEEP_STRIP, FULL_SEARCH, stages_for
from sweep.status import Status
from sweep.study.model import Study

_COUNTING_WEIGHT = 8

Motion = AmplitudeSolution | None
"""The dampers' strokes and forces in some roots, if they were asked for."""


@dataclass(frozen=True)
class Solver:
    layout: Layout
    method: str = "exact"
    wavenumber: bool = True
    """Whether Re z is wanted. If not, it stays on the device, and is None in the results."""
    workload: Workload = PLAIN

    @staticmethod
    def of(study: Study, wavenumber: bool = True) -> "Solver":
        """Return the solver for a study's points, and for the trials of its searches."""
        return Solver(study.layout, study.method, wavenumber, Workload.of(study))

    def system(self, values: Values) -> System:
        with np.errstate(all="ignore"):  # A point outside the model gets its own status.
            return system_of(self.layout, values)

    def edges(self, values: Values, mode: np.ndarray) -> Band:
        """Return the bands, for which the cable's own values are enough."""
        with np.errstate(all="ignore"):
            cable = cable_of(self.layout, self.layout.tie(values))
        return self._posed(System(cable, ()), mode).edges()

    def problem(self, values: Values, mode: np.ndarray, edges: Sequence[Number] = ()) -> Problem:
        """Return the problem for these modes. Their bands' `edges` are found if none are given."""
        system = self.system(values)
        if edges and not system.cable.taut:
            return Problem(system, mode, Band(*edges))
        return self._posed(system, mode)

    def roots(self, values: Values, mode: np.ndarray) -> Roots:
        return self.solve(self.problem(values, mode))

    def solve(self, problem: Problem, where: np.ndarray | None = None) -> Roots:
        """Return the roots, in the problem's shape or at the flat indices `where`."""
        if self.method == "asymptotic":
            return Kernel(_closed_form)(problem, where, self._keep)
        if problem.system.amplitude is not None:
            if where is not None:
                problem = points_of(problem, np.unravel_index(where, shape_of(problem)))
            roots, _ = roots_at_amplitude(problem, self._linear)
            return self._keep(roots)
        is_grid = where is None and GridTable.of(problem).is_large
        stages = stages_for(problem.system, is_grid or self.workload.repeats_geometry)
        return run_stages(stages, problem, where, self._keep, self.workload)

    def amplitude_roots(self, problem: Problem) -> tuple[Roots, AmplitudeSolution]:
        """Return the roots, with the dampers' equivalent dashpots, strokes and forces in each."""
        if problem.system.amplitude is not None:
            return roots_at_amplitude(problem, self._linear)
        roots = replace(self, wavenumber=True).solve(problem)
        return roots, linear_solution(problem.system, roots)

    def linear_system(self, values: Values, mode: np.ndarray) -> System:
        """Return the system with each slider as its equivalent dashpot in this mode."""
        system = self.system(values)
        if system.amplitude is None:
            return system
        _, solution = self.amplitude_roots(self._posed(system, mode))
        return linearised(system, [np.exp(log) for log in solution.estimate.log_dashpots])

    def in_part_of_band(self, values: Values, mode: np.ndarray, part: Sequence[Number]) -> Roots:
        """Return the least damped root between other edges. It is `FAILED` unless quickly found."""
        problem = Problem(self.system(values), mode, Band(*part))
        return run_stages((DEEP_STRIP,), problem, workload=self.workload)

    def every_root(self, problem: Problem, with_motion: bool) -> tuple[Roots, Motion]:
        """Return all the roots of each band along a new first axis, for flat arrays.

        That axis is padded with the status `ABSENT`. A band that has no list has another status.
        """
        if problem.system.amplitude is not None:
            return every_solution(problem, lambda *linear: self._listed(self._posed(*linear)))
        roots = self._listed(problem)
        return roots, linear_solution(problem.system, roots) if with_motion else None

    def gradient(
        self, values: Values, mode: np.ndarray, roots: Roots, names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """Return dζ by each named parameter. Tied parameters move together, whichever is named."""
        sources = {name: dict(self.layout.ties).get(name, name) for name in names}
        wanted = Wanted(self.layout, self.method, tuple(sorted(set(sources.values()))))
        system, weight = self.system(values), self.workload.weight(1)
        if system.amplitude is not None:
            every_mode = np.broadcast_to(mode, shape_of((mode, roots.zeta)))
            _, solution = self.amplitude_roots(self._posed(system, every_mode))
            slopes = slopes_by_point(wanted, values, mode, roots, solution.estimate, weight=weight)
        elif self.method == "exact" and suits_series(system, roots):
            slopes = slopes_on_grid(wanted, values, self._posed(system, mode), roots)
        else:
            slopes = slopes_by_point(wanted, values, mode, roots, weight=weight)
        return {name: slopes[source] for name, source in sources.items()}

    def residual(self, values: Values, mode: np.ndarray, roots: Roots) -> np.ndarray:
        """Return the size of one more Newton step from each root, relative to the root."""
        return Kernel(_residual, weight=2)((self.linear_system(values, mode), roots))

    def _listed(self, problem: Problem) -> Roots:
        """Return the roots of `every_root` for a linear system, the least damped first."""
        weakest = self.solve(problem)
        is_alone = Kernel(has_no_other_root, weight=_COUNTING_WEIGHT)((problem, weakest))
        others = np.flatnonzero(~is_alone)
        if not others.size:
            return jax.tree.map(lambda array: array[None], weakest)
        searched = _sorted(*Kernel(listed_roots, weight=FULL_SEARCH.weight)(problem, others))
        whole = []
        for first, found, padding in zip(
            weakest, searched, (np.nan, np.nan, Status.ABSENT), strict=True
        ):
            table = np.full((len(found), first.size), padding, first.dtype)
            table[0], table[:, others] = first.ravel(), found
            whole.append(table.reshape(-1, *first.shape))
        return Roots(*whole)

    def _keep(self, roots: Roots) -> Roots:
        return roots if self.wavenumber else roots._replace(wavenumber=None)

    def _posed(self, system: System, mode: np.ndarray) -> Problem:
        if system.cable.taut:
            return Problem(system, mode)
        find_bands = bands_of_few_cables if self.workload.is_search else bands_of_modes
        return Problem(system, mode, find_bands(system.cable, mode))

    def _linear(self, system: System, mode: Number, band: Band | None) -> Roots:
        problem = self._posed(system, mode) if band is None else Problem(system, mode, band)
        return replace(self, wavenumber=True).solve(problem)


def _sorted(slots: list[Complex], status: np.ndarray) -> Roots:
    """Return the band search's roots along a first axis, in the order of their damping."""
    re = np.array([z.re for z in slots])
    im = np.array([z.im for z in slots]).clip(0)  # Rounding may put a root below the axis.
    zeta = np.where(status == Status.OK, im / np.hypot(re, im), np.nan)
    order = np.argsort(zeta, axis=0)[: np.isfinite(zeta).sum(axis=0).max(initial=1)]
    re, zeta = (np.take_along_axis(array, order, axis=0) for array in (re, zeta))
    is_padding = np.isnan(zeta) & (status == Status.OK)
    status = np.where(is_padding, np.uint8(Status.ABSENT), status)
    return Roots(np.where(np.isnan(zeta), np.nan, re), zeta, status)


def _closed_form(problem: Problem) -> Roots:
    bare = problem.edges().bare
    status = screen(problem)
    z = fused(lambda: asymptotic_root(problem.system, bare))
    good = (status == Status.FAILED) & jnp.isfinite(z.abs2())
    wavenumber, zeta = (jnp.where(good, part, jnp.nan) for part in (z.re, z.im / bare))
    return Roots(wavenumber, zeta, jnp.where(good, Status.OK, status).astype(jnp.uint8))


def _residual(inputs: tuple[System, Roots]) -> jax.Array:
    system, roots = inputs
    step = fused(lambda: newton_step(partial(characteristic, system), roots.z()))
    return jnp.sqrt(step.abs2() / roots.z().abs2())
