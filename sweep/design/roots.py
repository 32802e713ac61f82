"""The solver's roots in the form that a verdict reads: plain arrays by name.

The names are `wavenumber`, `zeta` and, if they are asked for, the dampers' strokes and forces.
Where there is no root, `zeta` holds one of three states, and the other arrays hold NaN.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.design.bands import Bands, solver_of
from sweep.physics.stay import Values
from sweep.status import Status
from sweep.study.model import Study
from sweep.study.variables import stroke_force_names

if TYPE_CHECKING:
    from sweep.kernels.modal import Motion, Solver
    from sweep.solve.problem import Roots

RootArrays = dict[str, np.ndarray]

NO_ROOT = np.inf
"""There is no root. Any root has less damping than this."""
UNSTABLE = -np.inf
"""The cable is statically unstable, or its inputs are impossible. No root is worse."""
UNSOLVED = np.nan
"""The solver could not be sure."""

SHARE = "share of the amplitude"
"""Comes with the strokes and forces. It is 0 for a root whose own do not count, and otherwise 1."""

_STATE_OF_STATUS = {Status.ABSENT: NO_ROOT, Status.UNSTABLE: UNSTABLE, Status.INVALID: UNSTABLE}
_STATES = np.array([_STATE_OF_STATUS.get(status, UNSOLVED) for status in Status])


class Solved(NamedTuple):
    """The least damped root of some bands, as a cube holds it. The last axis runs over `mode`."""

    mode: np.ndarray
    wavenumber: np.ndarray
    zeta: np.ndarray
    status: np.ndarray


@dataclass(frozen=True)
class RootFinder:
    study: Study
    with_demands: bool
    """Whether each root comes with the dampers' strokes and forces."""

    @cached_property
    def solver(self) -> "Solver":
        return solver_of(self.study)

    def nothing(self, shape: tuple[int, ...]) -> RootArrays:
        """Arrays with no root yet."""
        demands = [*stroke_force_names(self.study), SHARE] if self.with_demands else []
        others = {name: np.full(shape, np.nan) for name in ("wavenumber", *demands)}
        return {"zeta": np.full(shape, NO_ROOT), **others}

    def weakest(
        self, values: Values, mode: np.ndarray, edges: tuple[np.ndarray, ...]
    ) -> RootArrays:
        """The least damped root of each band. The arguments broadcast together."""
        problem = self.solver.problem(values, mode, edges)
        if self.with_demands:
            return self._arrays(values, *self.solver.amplitude_roots(problem))
        return arrays_of(self.solver.solve(problem))

    def weakest_of_wanted(
        self, values: Values, bands: Bands, shape: tuple[int, ...], known: Solved | None
    ) -> RootArrays:
        """The least damped root of each wanted band, in arrays of this shape."""
        wanted = bands.wanted
        if wanted.all() and (known is None or np.array_equal(known.mode, bands.numbers)):
            found = arrays_of(known) if known else self.weakest(values, bands.numbers, bands.edges)
            return {name: np.broadcast_to(array, shape) for name, array in found.items()}

        arrays, missing = self.nothing(shape), np.broadcast_to(wanted, shape).copy()
        if known is not None:
            _, ours, theirs = np.intersect1d(bands.numbers, known.mode, return_indices=True)
            for name, array in arrays_of(known).items():
                own = arrays[name]
                own[..., ours] = np.where(missing[..., ours], array[..., theirs], own[..., ours])
            missing[..., ours] = False
        cells = np.nonzero(missing)
        if cells[0].size:
            some = {name: at_cells(value, shape, cells) for name, value in values.items()}
            mode, *edges = (at_cells(a, shape, cells) for a in (bands.numbers, *bands.edges))
            for name, array in self.weakest(some, mode, tuple(edges)).items():
                arrays[name][cells] = array
        return arrays

    def is_plain(self, values: Values, bands: Bands) -> np.ndarray:
        """Where every wanted band n is known to hold root number n, and no other."""
        from sweep.kernels.bands import keeps_its_root
        from sweep.solve.problem import Band

        if self.study.method != "exact":  # The formula has one root for each mode.
            return np.array(True)
        with np.errstate(invalid="ignore"):
            keeps_root = keeps_its_root(self.solver.system(values), Band(*bands.edges))
        return np.asarray((keeps_root | ~bands.wanted).all(axis=-1))

    def weakest_between(
        self, values: Values, mode: np.ndarray, part: tuple[np.ndarray, ...]
    ) -> RootArrays:
        """The least damped root in a part of each band. The arguments are flat."""
        return arrays_of(self.solver.in_part_of_band(values, mode, part))

    def every(self, values: Values, mode: np.ndarray, edges: tuple[np.ndarray, ...]) -> RootArrays:
        """All the roots of each band, along a new first axis. The arguments are flat."""
        problem = self.solver.problem(values, mode, edges)
        return self._arrays(values, *self.solver.every_root(problem, self.with_demands))

    def _arrays(self, values: Values, roots: "Roots", motion: "Motion") -> RootArrays:
        from sweep.kernels.stroke_force import strokes_and_forces

        arrays = arrays_of(roots)
        if self.with_demands and motion is not None:
            demands = strokes_and_forces(self.solver, values, roots, motion)
            has_root = np.isfinite(arrays["zeta"])
            for demand in demands.values():
                arrays["zeta"] = np.where(has_root & np.isnan(demand), UNSOLVED, arrays["zeta"])
            arrays |= demands | {SHARE: np.ones(has_root.shape)}
        return arrays


def arrays_of(roots: "Roots | Solved") -> RootArrays:
    """The solver's ζ where it found a root, and elsewhere the state that its status stands for."""
    found = roots.status == np.uint8(Status.OK)
    zeta = roots.zeta if found.all() else np.where(found, roots.zeta, _STATES[roots.status])
    return {"wavenumber": roots.wavenumber, "zeta": zeta}


def at_cells(
    array: np.ndarray, shape: tuple[int, ...], cells: tuple[np.ndarray, ...]
) -> np.ndarray:
    """An array's values in some cells of a shape to which it broadcasts. A scalar stays one."""
    return array if np.ndim(array) == 0 else np.broadcast_to(array, shape)[cells]
