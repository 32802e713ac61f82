"""A mode's displacement along the cable, in closed form, from the forces that act at a root."""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from sweep.physics.attach import Law, Matrix, attach
from sweep.physics.beam import Medium, Waves, attached
from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number, System, where


class Source(NamedTuple):
    """A device's force on the cable."""

    x: Number
    force: Complex
    cos: Complex
    sin: Complex


class Profile(NamedTuple):
    """Its scale is arbitrary."""

    medium: Medium
    sources: list[Source]
    reflection: Waves
    level: Complex

    def at(self, x: Number) -> tuple[Complex, Complex, Complex]:
        """v, v' and v''."""
        (delta, gamma, ratio), here = self.medium, self.medium.waves(x)
        a, b, even, odd = self.reflection
        layer, rise = even * here.even + odd * here.odd, even * here.odd + odd * here.even
        for place, force, cos, sin in self.sources:
            side = where(x >= place, 1, -1)
            a, b = a + force * sin * side, b - force * cos * side
            if ratio is not None:
                own = ratio * force * self.medium.layer(side * (x - place))
                layer, rise = layer - own, rise + own * side
        wave, slope = a * here.cos + b * here.sin, delta * (b * here.cos - a * here.sin)
        if gamma is None:
            return wave + self.level, slope, -(delta * delta * wave)
        bend = gamma * (gamma * layer) - delta * delta * wave
        return wave + layer + self.level, slope + gamma * rise, bend

    def scaled(self) -> "Profile":
        """To a size near 1."""
        (a, b, *_), sources = self.reflection, self.sources
        scale = 1 / sum(abs(part) for part in (a, b, *(source.force for source in sources)))
        sources = [source._replace(force=source.force * scale) for source in sources]
        reflection = Waves(*(part * scale for part in self.reflection))
        return Profile(self.medium, sources, reflection, self.level * scale)


def profile_of(system: System, z: Complex) -> tuple[Profile, list[Complex]]:
    """The mode at a root, and its displacement at each device over that device's denominator.

    That ratio keeps its digits where a device is so stiff that the displacement is rounding.
    """
    bare, laws = attached(system, z)
    matrices, pivots = [bare.matrix], []
    for law in laws:
        (pivot,), left = attach(matrices[-1], [law])
        matrices.append(left)
        pivots.append(pivot)
    forces = _balanced(matrices.pop(), bare.laws)
    motions: list[Complex] = []
    for (top, _), pivot, matrix in zip(laws[::-1], pivots[::-1], matrices[::-1], strict=True):
        motions.insert(0, sum(map(mul, (row[0] for row in matrix[1:]), forces), Complex(0)) / pivot)
        forces.insert(0, -(top * motions[0]))
    sources = [
        Source(damper.x, force, site.cos, site.sin)
        for damper, force, site in zip(system.dampers, forces, bare.sites, strict=False)
    ]
    return Profile(bare.medium, sources, *bare.reflection(forces)), motions


def _balanced(flexibility: Matrix, laws: Sequence[Law]) -> list[Complex]:
    """The forces f ≠ 0 in two or three springs, with bottom·f + top·(Gf) = 0 for each."""
    size = range(len(laws))
    rows = [
        [top * flexibility[max(i, j)][min(i, j)] + bottom * int(i == j) for j in size]
        for i, (top, bottom) in enumerate(laws)
    ]
    if len(rows) == 2:
        options = [[b, -a] for a, b in rows]
    else:
        options = [
            [u[j - 2] * v[j - 1] - u[j - 1] * v[j - 2] for j in size]
            for u, v in ((rows[i - 1], rows[i]) for i in size)
        ]
    best, *others = options  # They are parallel at a root, and the longest has most digits.
    for other in others:
        longer = sum(f.abs2() for f in other) > sum(f.abs2() for f in best)
        best = [select(longer, *pair) for pair in zip(other, best, strict=True)]
    return best
