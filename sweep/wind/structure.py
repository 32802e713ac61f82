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

_SLACK = 1e-12  # A stiffness too small to matter, which gives a loose part a place to rest.


class Structure(NamedTuple):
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
    """The model for a cable with its own damping ratio and the air's dashpot in each cell.

    Loads are in any `unit`, itself in units of T/L, so that a long record need not be converted.
    """
    cable, cells = system.cable, air.size
    ports = jnp.array([*(damper.x for damper in system.dampers), 0.5], float)
    x, weights = basis.quadrature(cells)
    z = basis.roots(cable, modes)
    points = jnp.concatenate([x, ports])
    shapes, slope = jax.jvp(
        lambda x: basis.shapes(cable, z, x), (points,), (jnp.ones_like(points),)
    )
    norm = jnp.sqrt(weights @ shapes[: x.size] ** 2)
    (along, at_ports), slope = jnp.split(shapes / norm, [x.size]), slope[: x.size] / norm
    static, port_static = jnp.split(basis.green(cable, points[:, None], ports), [x.size])

    def by_cell(values: jax.Array) -> jax.Array:
        return (weights[:, None] * values).reshape(cells, -1, values.shape[1]).sum(axis=1)

    drag = (weights * jnp.repeat(air, x.size // cells))[:, None] * along
    cell_shapes, modal = by_cell(along), at_ports / z**2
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
    parts = [(j, part) for j, damper in enumerate(dampers) for part in parts_of(damper)]
    k, c, mu = jnp.array([part[:3] for _, part in parts], float).reshape(-1, 3).T
    owner = np.eye(len(dampers))[:, [j for j, _ in parts]]
    support = jnp.array([support_of(damper) for damper in dampers], float)
    return Linkage(k + _SLACK, c, mu, jnp.asarray(owner), support)


def flexibility(model: Structure, parts: Linkage, modal: jax.Array) -> jax.Array:
    """What the dampers push against, supports included, if the modes have this flexibility."""
    shapes = model.port_shapes[:-1]
    return shapes @ modal @ shapes.T + model.port_residual[:-1, :-1] + jnp.diag(parts.support)


def junction(parts: Linkage, stiffness: jax.Array, yielding: jax.Array) -> jax.Array:
    """The equations for the parts' strokes d and the dampers' forces F.

    stiffness·d − F = 0 for each part        Σd + yielding·F = u with no force, for each damper
    """
    return jnp.block([[jnp.diag(stiffness), -parts.owner.T], [parts.owner, yielding]])


def stable(model: Structure, dampers: tuple[Damper, ...]) -> jax.Array:
    """Whether the stiffness is positive definite, which negative springs can undo.

    A spring k at a point of flexibility g is safe if 1 + kg > 0. The positive ones go first.
    """
    k = jnp.array([spring(damper) for damper in dampers], float)
    yielding = flexibility(model, linkage_of(dampers), jnp.diag(model.z**-2))
    standing = jnp.array(True)
    # A stiff spring is capped, so that its rounding error cannot hide or mimic a negative one.
    for springs in (jnp.clip(k, 0, 1e12), jnp.minimum(k, 0)):
        for j, added in enumerate(springs):
            margin = 1 + added * yielding[j, j]
            standing &= margin > 1e-9
            yielding -= added / margin * jnp.outer(yielding[j], yielding[j])
    return standing
