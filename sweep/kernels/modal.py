"""Modal results for named parameters, as NumPy arrays that broadcast together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.amplitude_roots import linear_solution, points_of, roots_at_amplitude
from sweep.kernels.arrays import remembered, shape_of
from sweep.kernels.batch import Kernel
from sweep.kernels.grid import shared_roots
from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.bare import bare_pair, bare_root
from sweep.physics.characteristic import characteristic
from sweep.physics.devices import linearised
from sweep.physics.scaling import Layout, cable_of, system_of
from sweep.physics.stay import Values
from sweep.physics.system import Cable, Number, System
from sweep.solve import near
from sweep.solve.amplitude.iteration import AmplitudeSolution, amplitude_gradient
from sweep.solve.derivative import zeta_gradient
from sweep.solve.fusion import fused
from sweep.solve.newton import newton_step
from sweep.solve.problem import Band, Problem, Roots, band_between, neighbours, screen
from sweep.solve.stages import DEEP_STRIP, FULL_SEARCH, NEAR, STRIP, Stage, stages_for
from sweep.status import Status


@dataclass(frozen=True)
class Solver:
    layout: Layout
    method: str = "exact"
    few: int = 2**14
    """So few points skip the light strip, which would take longer to compile than it saves."""
    wavenumber: bool = True
    """Whether it is wanted. If not, it is None, and stays on the device."""

    def _keep(self, roots: Roots) -> Roots:
        return roots if self.wavenumber else roots._replace(wavenumber=None)

    def system(self, values: Values) -> System:
        with np.errstate(all="ignore"):  # a point outside the model gets its own status
            return system_of(self.layout, values)

    def edges(self, values: Values, mode: np.ndarray) -> Band:
        """The bands, for which the cable's own values are enough."""
        with np.errstate(all="ignore"):
            cable = cable_of(self.layout, self.layout.tie(values))
        return Problem(System(cable, ()), mode).edges() if cable.taut else _bands(cable, mode)

    def problem(self, values: Values, mode: np.ndarray, edges: Sequence[Number] = ()) -> Problem:
        return _posed(self.system(values), mode, Band(*edges) if edges else None)

    def amplitude_roots(self, values: Values, mode: np.ndarray) -> tuple[Roots, AmplitudeSolution]:
        """The roots, with the dampers' equivalent dashpots, strokes and forces in each."""
        problem = self.problem(values, mode)
        if problem.system.amplitude is not None:
            return roots_at_amplitude(problem, self._linear)
        roots = replace(self, wavenumber=True).solve(problem)
        return roots, linear_solution(problem.system, roots)

    def linear_system(self, values: Values, mode: np.ndarray) -> System:
        """With each slider that follows the amplitude as its dashpot in this mode."""
        system = self.system(values)
        if system.amplitude is None:
            return system
        return linearised(
            system, [*map(np.exp, self.amplitude_roots(values, mode)[1].estimate.log_dashpots)]
        )

    def _linear(self, system: System, mode: Number, band: Band | None) -> Roots:
        problem = Problem(system, mode, band) if band else _posed(system, mode, None)
        return replace(self, wavenumber=True).solve(problem)

    def roots(self, values: Values, mode: np.ndarray) -> Roots:
        return self.solve(self.problem(values, mode))

    def solve(self, problem: Problem, where: np.ndarray | None = None) -> Roots:
        """The roots, in the problem's shape or at the flat indices `where`.

        Each stage gets the points that those before it left.
        """
        if self.method == "asymptotic":
            return Kernel(_closed_form)(problem, where, self._keep)
        if problem.system.amplitude is not None:
            if where is not None:
                problem = points_of(problem, np.unravel_index(where, shape_of(problem)))
            return self._keep(roots_at_amplitude(problem, self._linear)[0])
        stages = stages_for(problem.system)
        if where is None and (roots := shared_roots(problem, self._keep)) is not None:
            return self._finish(problem, None, roots, [s for s in stages if s is not NEAR])
        count = math.prod(shape_of(problem)) if where is None else len(where)
        first, *later = (stage for stage in stages if stage is not STRIP or count > self.few)
        return self._finish(problem, where, stage_kernel(first)(problem, where, self._keep), later)

    def _finish(
        self, problem: Problem, where: np.ndarray | None, roots: Roots, stages: Sequence[Stage]
    ) -> Roots:
        for stage in stages:
            if roots.status.max(initial=0) < Status.FAILED:  # which is the highest
                break
            left = np.flatnonzero(roots.status == np.uint8(Status.FAILED))
            if left.size <= self.few and stage is STRIP:
                continue
            found = stage_kernel(stage)(problem, left if where is None else where[left], self._keep)
            roots = jax.tree.map(lambda a: np.require(a, requirements=["C", "W"]), roots)
            for whole, part in zip(*map(jax.tree.leaves, (roots, found)), strict=True):
                whole.reshape(-1)[left] = part
        return roots

    def second_root(
        self, problem: Problem, low: np.ndarray, high: np.ndarray, zeta: np.ndarray
    ) -> Roots:
        """The least damped root with `low` < Re z ≤ `high`, a part of the band that its own misses.

        A root with more damping than `zeta` may be reported absent. All arrays are flat.
        """
        band = problem.edges()
        alone = np.full(len(zeta), self.method == "asymptotic")
        if near.applies(problem.system):
            alone |= near.one_root(problem.system, problem.mode) & (zeta * band.high < 1.45)
        part = Band(np.maximum(band.low, low), band.bare, np.minimum(band.high, high))
        if problem.system.amplitude is not None:
            return self.solve(problem._replace(band=part))
        status = np.where(alone, Status.ABSENT, Status.FAILED).astype(np.uint8)
        roots = Roots(np.full(len(zeta), np.nan), np.full(len(zeta), np.nan), status)
        return self._finish(problem._replace(band=part), None, roots, (DEEP_STRIP, FULL_SEARCH))

    def gradient(
        self, values: Values, mode: np.ndarray, roots: Roots, names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """dζ by each named parameter. Tied parameters move together, whichever is named."""
        sources = {name: dict(self.layout.ties).get(name, name) for name in names}
        kernel = Kernel(_gradient, (self.layout, self.method, tuple(sorted({*sources.values()}))))
        estimate = None
        if self.system(values).amplitude is not None:
            estimate = self.amplitude_roots(values, mode + 0 * np.nan_to_num(roots.zeta))[
                1
            ].estimate
        slopes = kernel((dict(values), mode, Roots(roots.wavenumber, roots.zeta, None), estimate))
        return {name: slopes[source] for name, source in sources.items()}

    def residual(self, values: Values, mode: np.ndarray, roots: Roots) -> np.ndarray:
        return Kernel(_residual, weight=2)((self.linear_system(values, mode), roots))


def _posed(system: System, mode: np.ndarray, band: Band | None) -> Problem:
    return Problem(system, mode, None if system.cable.taut else band or _bands(system.cable, mode))


def stage_kernel(stage: Stage) -> Kernel:
    return Kernel(stage.solve, weight=stage.weight)


def _closed_form(problem: Problem) -> Roots:
    bare, status = problem.edges().bare, screen(problem)
    z = fused(lambda: asymptotic_root(problem.system, bare))
    good = (status == Status.FAILED) & jnp.isfinite(z.abs2())
    wavenumber, zeta = (jnp.where(good, part, jnp.nan) for part in (z.re, z.im / bare))
    return Roots(wavenumber, zeta, jnp.where(good, Status.OK, status).astype(jnp.uint8))


def _gradient(
    layout: Layout, method: str, names: tuple[str, ...], inputs: Any
) -> dict[str, jax.Array]:
    values, mode, roots, estimate = inputs
    chosen = {name: jnp.broadcast_to(values[name], mode.shape) for name in names}

    def build(chosen: Values) -> System:
        return system_of(layout, {**values, **chosen})

    def closed_form(chosen: Values) -> jax.Array:
        system = build(chosen)
        bare = bare_root(system.cable, mode)
        return asymptotic_root(system, bare).im / bare

    def slopes() -> dict[str, jax.Array]:
        if estimate:
            found = amplitude_gradient(build, chosen, estimate)
        elif method == "exact":
            found = zeta_gradient(build, chosen, roots.z())
        else:
            found = jax.vjp(closed_form, chosen)[1](jnp.ones_like(mode))[0]
        return {name: jnp.where(jnp.isnan(roots.zeta), jnp.nan, found[name]) for name in names}

    return fused(slopes)


def _residual(inputs: tuple[System, Roots]) -> jax.Array:
    system, roots = inputs
    step = fused(lambda: newton_step(partial(characteristic, system), roots.z()))
    return jnp.sqrt(step.abs2() / roots.z().abs2())


def _pairs(inputs: tuple[Cable, Number]) -> tuple[jax.Array, jax.Array]:
    return fused(lambda: bare_pair(*inputs))


_few_pairs = remembered(bare_pair)


def _bare_pairs(cable: Cable, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a few cables, NumPy has finished long before a kernel would be compiled."""
    if math.prod(shape_of((cable, pairs))) > 2**12:
        return Kernel(_pairs)((cable, pairs))
    with np.errstate(all="ignore"):
        return _few_pairs(cable, pairs)


def _bands(cable: Cable, mode: np.ndarray) -> Band:
    """Modes listed along the last axis share their cable's bare roots, which come in pairs."""
    leaves = jax.tree.leaves(cable)
    modes = neighbours(np.array(mode, ndmin=max(map(np.ndim, leaves))))
    pairs = np.ceil(modes / 2)
    shared = all(np.shape(leaf)[-1:] in ((), (1,)) for leaf in leaves)
    if shared and mode.size == mode.shape[-1]:
        needed, places = np.unique(pairs.ravel(), return_inverse=True)
        table = np.concatenate(_bare_pairs(cable, needed), axis=-1)
        places = places.reshape(3, -1) + len(needed) * (modes.reshape(3, -1) % 2 == 0)
        return band_between([table[..., row] for row in places], mode)
    lower, upper = _bare_pairs(cable, pairs)
    return band_between(np.where(modes % 2 == 1, lower, upper), mode)
