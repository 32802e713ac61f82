"""A mode's displacement along the cable, in closed form, from the forces that act at a root.

The shape is the sum of what each damper's force would do to an endless cable, and of the waves that
the ends reflect. It uses the flexibility of `sweep.physics.beam`, with or without bending.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sweep.physics.attach import Law, Matrix, attach
from sweep.physics.beam import Medium, Waves, flexibility_and_laws
from sweep.physics.pairs import Complex, dot, select
from sweep.physics.system import Number, System, where


class PointLoad(NamedTuple):
    """A damper's force on the cable, with cos δξ and sin δξ at its position."""

    x: Number
    force: Complex
    cos: Complex
    sin: Complex


class Displacement(NamedTuple):
    """v, v' and v'' at one position."""

    value: Complex
    slope: Complex
    curvature: Complex


class Shape(NamedTuple):
    """A complex mode shape, whose scale is arbitrary."""

    medium: Medium
    loads: list[PointLoad]
    reflection: Waves
    """The amount of each wave and boundary layer that the ends add."""
    level: Complex
    """The constant that sag adds."""

    def at(self, x: Number) -> Displacement:
        """Return the displacement at x, and its first two derivatives."""
        delta, gamma, ratio = self.medium
        here = self.medium.waves(x)
        of_cos, of_sin, of_even, of_odd = self.reflection
        layer = of_even * here.even + of_odd * here.odd
        layer_slope = of_even * here.odd + of_odd * here.even  # This is still to be times γ.
        for load in self.loads:
            # A force at y adds −sin δ|x − y| − (δ/γ)·e^(−γ|x − y|).
            side = where(x >= load.x, 1, -1)
            of_cos = of_cos + load.force * load.sin * side
            of_sin = of_sin - load.force * load.cos * side
            if ratio is not None:
                own_layer = ratio * load.force * self.medium.layer(side * (x - load.x))
                layer = layer - own_layer
                layer_slope = layer_slope + own_layer * side
        wave = of_cos * here.cos + of_sin * here.sin
        wave_slope = delta * (of_sin * here.cos - of_cos * here.sin)
        if gamma is None:
            return Displacement(wave + self.level, wave_slope, -(delta * delta * wave))
        curvature = gamma * (gamma * layer) - delta * delta * wave
        return Displacement(wave + layer + self.level, wave_slope + gamma * layer_slope, curvature)

    def normalised(self) -> "Shape":
        """Return the same shape with a size near 1, so that float32 can hold it."""
        amounts = [self.reflection.cos, self.reflection.sin, *(load.force for load in self.loads)]
        scale = 1 / sum(abs(amount) for amount in amounts)
        loads = [load._replace(force=load.force * scale) for load in self.loads]
        reflection = Waves(*(amount * scale for amount in self.reflection))
        return Shape(self.medium, loads, reflection, self.level * scale)


def shape_and_motions(system: System, z: Complex) -> tuple[Shape, list[Complex]]:
    """Return the mode at the root z, and the cable's motion at each damper.

    A motion is the displacement over the denominator of that damper's Z. This ratio keeps its
    digits where a damper is so stiff that the displacement itself is lost in rounding.
    """
    # This is Gauss's elimination. First the dampers are attached, one after another.
    bare, laws = flexibility_and_laws(system, z)
    matrix = bare.matrix
    eliminated = []
    for law in laws:
        couplings = [row[0] for row in matrix[1:]]
        (pivot,), matrix = attach(matrix, [law])
        eliminated.append((law, pivot, couplings))

    # The cable's own springs are left, and their forces give those of the dampers, last to first.
    forces = _balanced_forces(matrix, bare.laws)
    motions: list[Complex] = []
    for (numerator, _), pivot, couplings in reversed(eliminated):
        motion = dot(couplings, forces) / pivot
        motions.insert(0, motion)
        forces.insert(0, -(numerator * motion))

    loads = [
        PointLoad(damper.x, force, site.cos, site.sin)
        for damper, force, site in zip(system.dampers, forces, bare.sites, strict=False)
    ]
    return Shape(bare.medium, loads, *bare.reflection(forces)), motions


def _balanced_forces(flexibility: Matrix, laws: Sequence[Law]) -> list[Complex]:
    """Return forces f ≠ 0 in two or three springs, with denominator·f + numerator·(Gf) = 0."""
    rows = []
    for i, (numerator, denominator) in enumerate(laws):
        row = [numerator * flexibility[max(i, j)][min(i, j)] for j in range(len(laws))]
        row[i] = row[i] + denominator
        rows.append(row)
    # The forces are at right angles to every row. At a root, any rows but one are enough to fix
    # them, so there are several candidates. They are parallel, and the longest has most digits.
    if len(rows) == 2:
        candidates = [[b, -a] for a, b in rows]
    else:
        candidates = [_cross(rows[i - 1], rows[i]) for i in range(3)]
    best, *others = candidates
    for other in others:
        longer = sum(f.abs2() for f in other) > sum(f.abs2() for f in best)
        best = [select(longer, new, old) for new, old in zip(other, best, strict=True)]
    return best


def _cross(u: Sequence[Complex], v: Sequence[Complex]) -> list[Complex]:
    return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
