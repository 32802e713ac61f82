"""The derivatives of ζ by named parameters: point by point, or from the series of a grid."""

from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.kernels.arrays import remembered
from sweep.kernels.batch import Kernel
from sweep.kernels.grid import LEAST_POINTS, GridTable
from sweep.kernels.rows import by_rows
from sweep.kernels.stages import with_points
from sweep.kernels.tables import geometry_of, tables_of
from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.bare import bare_root
from sweep.physics.characteristic import characteristic
from sweep.physics.devices import plain_dashpot
from sweep.physics.pairs import Complex
from sweep.physics.scaling import Layout, system_of
from sweep.physics.stay import Values
from sweep.physics.system import System
from sweep.solve import series
from sweep.solve.amplitude.iteration import amplitude_gradient
from sweep.solve.derivative import series_zeta_gradient, zeta_gradient
from sweep.solve.fusion import computed_first, fused
from sweep.solve.problem import Problem, Roots

Slopes = dict[str, np.ndarray]


class Wanted(NamedTuple):
    """Which derivatives are wanted. A kernel is compiled for each such record."""

    layout: Layout
    method: str
    names: tuple[str, ...]
    """The parameters, none of which is tied to another."""


def slopes_by_point(
    wanted: Wanted,
    values: Values,
    mode: np.ndarray,
    roots: Roots,
    estimate: Any = None,
    where: np.ndarray | None = None,
    weight: int = 1,
) -> Slopes:
    """Return the derivatives from F itself, at every point or at the flat indices `where`.

    A device that follows the amplitude also needs the `estimate` of its equivalent dashpot.
    """
    inputs = (dict(values), mode, Roots(roots.wavenumber, roots.zeta, None), estimate)
    return Kernel(_by_point, tuple(wanted), weight)(inputs, where)


def suits_series(system: System, roots: Roots) -> bool:
    """Return whether `slopes_on_grid` is worth trying."""
    return series.applies(system) and np.size(roots.zeta) >= LEAST_POINTS


def slopes_on_grid(wanted: Wanted, values: Values, problem: Problem, roots: Roots) -> Slopes:
    """Return the derivatives from each geometry's series, and from F where those decline."""
    grid = GridTable.of(problem)
    if not grid.is_large or grid.shape != roots.zeta.shape:
        return slopes_by_point(wanted, values, problem.mode, roots)
    geometry = grid.by_row(geometry_of(problem))
    tables, usable = tables_of(geometry)
    changes: dict[str, np.ndarray] = {}
    moving = tuple(name for name in wanted.names if _moves_geometry(wanted.layout, values, name))
    if moving:
        row_values = {name: _by_row(grid, value) for name, value in values.items()}
        changes, converged = _change_tabulator(wanted.layout, moving)(row_values, geometry)
        usable = usable & converged

    cells = grid.by_cell((dict(values), Roots(roots.wavenumber, roots.zeta, None)))
    kernel = Kernel(_from_series, (wanted.layout, wanted.names))
    slopes, declined = grid.as_grid(by_rows(kernel, (tables, changes, usable), cells))
    if not declined.any():
        return slopes
    left = np.flatnonzero(declined)
    return with_points(
        slopes, left, slopes_by_point(wanted, values, problem.mode, roots, None, left)
    )


def _moves_geometry(layout: Layout, values: Values, name: str) -> bool:
    """Return whether the cable or a position depends on a parameter, and so takes on its axis."""
    point = {key: np.ravel(value)[0] for key, value in values.items()}
    with np.errstate(all="ignore"):
        system = system_of(layout, point | {name: np.full(2, point[name])})
    geometry = system.cable, [damper.x for damper in system.dampers]
    return any(np.ndim(leaf) > 0 for leaf in jax.tree.leaves(geometry))


def _by_row(grid: GridTable, value: np.ndarray) -> np.ndarray:
    """Return a parameter's value in the first cell of each row, which has the row's geometry."""
    first_cells = tuple(slice(length) for length in grid.geometry_shape)
    return grid.by_row(np.broadcast_to(value, grid.shape)[first_cells])


@cache
def _change_tabulator(layout: Layout, names: tuple[str, ...]) -> Any:
    """Return a function that gives the series' derivatives, and the rows where they converged."""

    @remembered
    def tabulate(values: Values, geometry: series.Geometry) -> tuple[Slopes, np.ndarray]:
        kernel = Kernel(_at_probes, (layout, names), weight=2)
        changes, converged = {}, np.ones(len(geometry.band.bare), bool)
        with np.errstate(all="ignore"):  # A geometry outside the model does not converge.
            sampled, slopes = kernel((values, *series.probes(geometry)))
            for name in names:
                changes[name], has_converged = series.tabulate_change(sampled, slopes[name])
                converged &= has_converged
        return changes, converged

    return tabulate


def _at_probes(
    layout: Layout, names: tuple[str, ...], inputs: Any
) -> tuple[Complex, dict[str, Complex]]:
    """Return F with the probes in place of the devices, and its derivative by each parameter."""
    values, z, dashpots = inputs

    def sampled(changed: Values) -> Complex:
        system = system_of(layout, {**values, **changed})
        positions = [damper.x for damper in system.dampers]
        probes = tuple(map(plain_dashpot, positions, dashpots))
        return characteristic(System(system.cable, probes), Complex(z))

    def with_slopes() -> tuple[Complex, dict[str, Complex]]:
        slopes = {}
        for name in names:
            point = {name: values[name]}
            value, slopes[name] = jax.jvp(sampled, (point,), (jax.tree.map(jnp.ones_like, point),))
        return value, slopes

    return fused(with_slopes)


def _from_series(
    layout: Layout, names: tuple[str, ...], inputs: Any
) -> tuple[dict[str, jax.Array], jax.Array]:
    """Return one row's derivatives, and the cells with a root for which the series declines."""
    (table, changes, usable), (values, roots) = inputs
    table = table._replace(frame=computed_first(table.frame))
    chosen = {name: jnp.broadcast_to(values[name], roots.zeta.shape) for name in names}

    def build(chosen: Values) -> System:
        return system_of(layout, {**values, **chosen})

    def slopes() -> tuple[dict[str, jax.Array], jax.Array]:
        found, accurate = series_zeta_gradient(table, changes, build, chosen, roots.z())
        has_root = ~jnp.isnan(roots.zeta)
        found = {name: jnp.where(has_root, slope, jnp.nan) for name, slope in found.items()}
        return found, has_root & ~(accurate & usable)

    return fused(slopes)


def _by_point(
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
        if estimate is not None:
            found = amplitude_gradient(build, chosen, estimate)
        elif method == "exact":
            found = zeta_gradient(build, chosen, roots.z())
        else:
            found = jax.vjp(closed_form, chosen)[1](jnp.ones_like(mode))[0]
        return {name: jnp.where(jnp.isnan(roots.zeta), jnp.nan, found[name]) for name in names}

    return fused(slopes)
