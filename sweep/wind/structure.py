"""The cable and its dampers as a small linear model, which both solvers share.

    q̈ + C q̇ + z² q = Λᵀp − ΦᵀF         the lowest bare modes, under the cell loads p
    u = Φ q + r p − R F                the displacement at each port

The ports are the dampers, which resist with the forces F, and then mid-span. R and r are the static
deflections that the modes leave out. They carry the kink at a damper, on which a plain series
converges badly, and they need no care for dampers that coincide or sit at an anchorage.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.devices import parts_of, spring, support_of
from sweep.physics.system import Damper, Number, System
from sweep.wind import basis

MODES = 16

_LEAST_SPRING = 1e-12
"""A stiffness that is too small to matter, but gives a loose part a place to rest."""
_STIFFEST_SPRING = 1e12
"""The test of stability caps a spring here, so that its rounding cannot hide a negative one."""


class Structure(NamedTuple):
    """The matrices of the model. The last port is mid-span."""

    z: jax.Array
    """The bare roots: (modes,)."""
    damping: jax.Array
    """C, from the cable's own damping and the air: (modes, modes)."""
    cell_shapes: jax.Array
    """Λ, each mode integrated over each cell: (cells, modes)."""
    port_shapes: jax.Array
    """Φ: (ports, modes)."""
    port_residual: jax.Array
    """R: (ports, ports)."""
    cell_residual: jax.Array
    """r: (ports, cells)."""
    areas: jax.Array
    """∫φ dx, for stretching: (modes,)."""
    slopes: jax.Array
    """∫φ_m' φ_n' dx, for stretching: (modes, modes)."""


class Linkage(NamedTuple):
    """All the dampers' parts, each with the force k d + c ḋ + μ d̈ at stroke d, and a slider."""

    k: jax.Array
    c: jax.Array
    mu: jax.Array
    owner: jax.Array
    """1 where a part belongs to a damper: (dampers, parts)."""
    support: jax.Array
    """The flexibility of each damper's support."""


def structure_of(
    system: System, damping: Number, air: jax.Array, unit: Number, modes: int = MODES
) -> Structure:
    """Return the model for a cable with its own damping ratio and the air's dashpot in each cell.

    Loads are in any `unit`, itself in units of T/L, so that a long record need not be converted.
    """
    cable = system.cable
    cells = air.size
    ports = jnp.array([*(damper.x for damper in system.dampers), 0.5], float)
    x, weights = basis.quadrature(cells)
    z = basis.roots(cable, modes)
    points = jnp.concatenate([x, ports])
    shapes, slope = jax.jvp(
        lambda x: basis.shapes(cable, z, x), (points,), (jnp.ones_like(points),)
    )
    norm = jnp.sqrt(weights @ shapes[: x.size] ** 2)  # Each mode gets a unit modal mass.
    along, at_ports = jnp.split(shapes / norm, [x.size])
    slope = slope[: x.size] / norm
    # These are the exact static deflections under a unit force at each port.
    static, port_static = jnp.split(basis.green(cable, points[:, None], ports), [x.size])

    def by_cell(values: jax.Array) -> jax.Array:
        return (weights[:, None] * values).reshape(cells, -1, values.shape[1]).sum(axis=1)

    drag = (weights * jnp.repeat(air, x.size // cells))[:, None] * along
    cell_shapes = by_cell(along)
    modal = at_ports / z**2  # These are the modes' static amplitudes under the same forces.
    return Structure(
        z=z,
        damping=jnp.diag(2 * damping * z) + along.T @ drag,
        cell_shapes=unit * cell_shapes,
        port_shapes=at_ports,
        port_residual=port_static - modal @ at_ports.T,
        cell_residual=unit * (by_cell(static).T - modal @ cell_shapes.T),
        areas=weights @ along,
        slopes=slope.T @ (weights[:, None] * slope),
    )


def linkage_of(dampers: tuple[Damper, ...]) -> Linkage:
    """Return all the dampers' parts as arrays."""
    elements, owners = [], []
    for number, damper in enumerate(dampers):
        for part in parts_of(damper):
            elements.append((part.k, part.c, part.mass))
            owners.append(number)
    k, c, mu = jnp.array(elements, float).reshape(-1, 3).T
    owner = np.eye(len(dampers))[:, owners]
    support = jnp.array([support_of(damper) for damper in dampers], float)
    return Linkage(k + _LEAST_SPRING, c, mu, jnp.asarray(owner), support)


def flexibility(model: Structure, parts: Linkage, modal: jax.Array) -> jax.Array:
    """Return the flexibility at the dampers, with their supports, given that of the modes."""
    shapes = model.port_shapes[:-1]
    return shapes @ modal @ shapes.T + model.port_residual[:-1, :-1] + jnp.diag(parts.support)


def junction(parts: Linkage, stiffness: jax.Array, at_dampers: jax.Array) -> jax.Array:
    """Return the matrix of the equations for the parts' strokes d and the dampers' forces F.

    For each part, stiffness·d − F = 0. For each damper, Σd + G·F is the displacement that it would
    have with no force, where G is the flexibility `at_dampers`.
    """
    return jnp.block([[jnp.diag(stiffness), -parts.owner.T], [parts.owner, at_dampers]])


def stable(model: Structure, dampers: tuple[Damper, ...]) -> jax.Array:
    """Return whether the stiffness is positive definite, which negative springs can undo.

    A spring k at a point of flexibility g is safe if 1 + kg > 0. The positive ones go first.
    """
    k = jnp.array([spring(damper) for damper in dampers], float)
    g = flexibility(model, linkage_of(dampers), jnp.diag(model.z**-2))
    is_stable = jnp.array(True)
    for springs in (jnp.clip(k, 0, _STIFFEST_SPRING), jnp.minimum(k, 0)):
        for j, added in enumerate(springs):
            margin = 1 + added * g[j, j]
            is_stable &= margin > 1e-9
            g -= added / margin * jnp.outer(g[j], g[j])  # The flexibility with that spring on.
    return is_stable
