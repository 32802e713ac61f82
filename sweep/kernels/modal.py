"""Modal results for named parameters, as NumPy arrays that broadcast together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.amplitude_roots import linear_solution, points_of, roots_at_amplitude
from sweep.kernels.arrays import shape_of
from sweep.kernels.bands import bands_of_few_cables, bands_of_modes
from sweep.kernels.batch import Kernel
from sweep.kernels.grid import GridTable
from sweep.kernels.sensitivities import Wanted, slopes_by_point, slopes_on_grid, suits_series
from sweep.kernels.stages import run_stage, run_stages, unsolved, with_points
from sweep.kernels.workload import PLAIN, Workload
from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.characteristic import characteristic
from sweep.physics.devices import linearised
from sweep.physics.scaling import Layout, cable_of, system_of
from sweep.physics.stay import Values
from sweep.physics.system import Number, System
from sweep.solve import near, series
from sweep.solve.amplitude.iteration import AmplitudeSolution
from sweep.solve.fusion import fused
from sweep.solve.newton import newton_step
from sweep.solve.problem import Band, Problem, Roots, screen
from sweep.solve.stages import DEEP_STRIP, FULL_SEARCH, SERIES, stages_for
from sweep.status import Status
from sweep.study.model import Study

_NEAR_HEIGHT = 1.45  # The fast path's rectangle is π/2 high. This leaves a margin.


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

    def amplitude_roots(self, values: Values, mode: np.ndarray) -> tuple[Roots, AmplitudeSolution]:
        """Return the roots, with the dampers' equivalent dashpots, strokes and forces in each."""
        problem = self.problem(values, mode)
        if problem.system.amplitude is not None:
            return roots_at_amplitude(problem, self._linear)
        roots = replace(self, wavenumber=True).solve(problem)
        return roots, linear_solution(problem.system, roots)

    def linear_system(self, values: Values, mode: np.ndarray) -> System:
        """Return the system with each slider as its equivalent dashpot in this mode."""
        system = self.system(values)
        if system.amplitude is None:
            return system
        _, solution = self.amplitude_roots(values, mode)
        return linearised(system, [np.exp(log) for log in solution.estimate.log_dashpots])

    def second_root(
        self, problem: Problem, low: np.ndarray, high: np.ndarray, zeta: np.ndarray
    ) -> Roots:
        """Return the least damped root in the part `low` < Re z ≤ `high` of the band.

        The band's own root must be outside that part. A root with more damping than `zeta` may be
        reported absent. All arrays are flat.
        """
        band = problem.edges()
        part = Band(np.maximum(band.low, low), band.bare, np.minimum(band.high, high))
        if problem.system.amplitude is not None:
            return self.solve(problem._replace(band=part))
        roots = unsolved(len(zeta))
        roots.status[self._has_no_second_root(problem, zeta)] = Status.ABSENT
        left = np.flatnonzero(roots.status == Status.FAILED)
        if not left.size:
            return roots
        stages = DEEP_STRIP, FULL_SEARCH
        found = run_stages(stages, problem._replace(band=part), left, workload=self.workload)
        return with_points(roots, left, found)

    def gradient(
        self, values: Values, mode: np.ndarray, roots: Roots, names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """Return dζ by each named parameter. Tied parameters move together, whichever is named."""
        sources = {name: dict(self.layout.ties).get(name, name) for name in names}
        wanted = Wanted(self.layout, self.method, tuple(sorted(set(sources.values()))))
        system, weight = self.system(values), self.workload.weight(1)
        if system.amplitude is not None:
            every_mode = np.broadcast_to(mode, shape_of((mode, roots.zeta)))
            _, solution = self.amplitude_roots(values, every_mode)
            slopes = slopes_by_point(wanted, values, mode, roots, solution.estimate, weight=weight)
        elif self.method == "exact" and suits_series(system, roots):
            slopes = slopes_on_grid(wanted, values, self._posed(system, mode), roots)
        else:
            slopes = slopes_by_point(wanted, values, mode, roots, weight=weight)
        return {name: slopes[source] for name, source in sources.items()}

    def residual(self, values: Values, mode: np.ndarray, roots: Roots) -> np.ndarray:
        """Return the size of one more Newton step from each root, relative to the root."""
        return Kernel(_residual, weight=2)((self.linear_system(values, mode), roots))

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

    def _has_no_second_root(self, problem: Problem, zeta: np.ndarray) -> np.ndarray:
        """Return where a band is known to have only one root with less damping than `zeta`."""
        system = problem.system
        band = problem.edges()
        if self.method == "asymptotic":
            return np.ones(len(zeta), bool)
        if near.applies(system):
            return near.one_root(system, problem.mode) & (zeta * band.high < _NEAR_HEIGHT)
        if self.workload.repeats_geometry and series.applies(system):
            solved = run_stage(SERIES, problem, workload=self.workload).status == Status.OK
            return solved & (zeta < series.least_other_damping(band))
        return np.zeros(len(zeta), bool)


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
