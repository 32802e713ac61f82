"""The characteristic function of a cable with bending, from its flexibility matrix.

    v'' − εv'''' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j)

A point force makes a wave sin δ|x| and a boundary layer e^{−γ|x|}, where

    Λ = √(1 + 4εz²),    δ² = 2z² / (1 + Λ),    γ² = δ² + 1/ε.

No exponential grows along the cable, so nothing overflows as ε → 0, and for real z all is real.
With θ = δ/2 less a phase that the ends set, the flexibility between two points is

    2δΛ G(x, y) = smooth(x, y) + Σ φ(x) φ(y) (tan θ − 1)

summed over symmetric and antisymmetric motion. tan θ has poles at the bare cable's roots. So each φ
is kept as one more coordinate, with a spring of 1 − tan θ on it, and nothing has poles.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from operator import mul
from typing import NamedTuple

from sweep.physics.attach import Law, Matrix, attach
from sweep.physics.elementary import exp, sincos, sqrt
from sweep.physics.pairs import Complex, select
from sweep.physics.stiffness import fraction
from sweep.physics.system import Cable, Number, System, namespace, where

_LEAST_BENDING = 1e-40  # stands for ε = 0; its boundary layers are far thinner than rounding
_ZERO = Complex(0)


class Waves(NamedTuple):
    """cos δξ and sin δξ at ξ = x − ½, and the sum and difference of the two ends' layers."""

    cos: Complex
    sin: Complex
    even: Complex
    odd: Complex


class Medium(NamedTuple):
    delta: Complex
    gamma: Complex | None
    """None without bending."""
    ratio: Complex | None
    """δ/γ."""

    def layer(self, distance: Number) -> Complex:
        return _ZERO if self.gamma is None else exp(self.gamma * -distance)

    def waves(self, x: Number) -> Waves:
        upper, lower = self.layer(1 - x), self.layer(x)
        return Waves(*sincos(self.delta * (x - 0.5))[::-1], upper + lower, upper - lower)


@dataclass(frozen=True)
class Flexibility:
    matrix: Matrix
    """The smooth part, among the points, ∫v dx if there is sag, and the two coordinates φ."""
    laws: list[Law]
    """The springs on the coordinates after the points."""
    per_scale: Complex
    """1/(2δΛ), by which a device's stiffness must be multiplied."""
    medium: Medium
    sites: list[Waves]
    reflection: Callable[[Sequence[Complex]], tuple[Waves, Complex]]
    """For a force on each coordinate: the amounts of `Waves`, and of 1, that the ends add."""


def flexibility(cable: Cable, z: Complex, points: Sequence[Number]) -> Flexibility:
    spread, shrink, per_gamma, medium = Complex(1), Complex(1), _ZERO, Medium(z, None, None)
    if cable.bending is not None:
        eps = cable.bending + _LEAST_BENDING
        spread, width = sqrt(1 + 4 * eps * z * z), namespace(eps).sqrt(eps)
        stretch = sqrt(0.5 * (1 + spread))
        shrink = 1 / stretch
        per_gamma = shrink * width
        medium = Medium(z * shrink, stretch * (1 / width), z * shrink * per_gamma)
    delta, ratio, across = medium.delta, medium.ratio or _ZERO, medium.layer(1)
    sin, cos = sincos(0.5 * delta)

    def endless(i: int, j: int) -> Complex:
        if i == j:
            return -ratio
        ahead = points[i] >= points[j]
        gap = where(ahead, points[i] - points[j], points[j] - points[i])
        wave = sites[j].sin * sites[i].cos - sites[i].sin * sites[j].cos
        return select(ahead, wave, -wave) - ratio * medium.layer(gap)

    sites, per_scale = [*map(medium.waves, points)], 0.5 / (delta * spread)
    matrix = [[endless(i, j) for j in range(i + 1)] for i in range(len(points))]
    laws, per_delta, thin = [], 4 * spread * per_scale, ratio * per_gamma
    if cable.sag is not None:  # a spring λ² on the coordinate ∫v dx
        sites.append(Waves(sin * per_delta, _ZERO, 2 * (1 - across) * per_gamma, _ZERO))
        matrix.append([(cos * s.cos - 1) * per_delta + thin * (s.even - 2) for s in sites])
        laws.append((cable.sag * per_scale, Complex(1)))

    borders: Matrix = []
    fixity, per_ends, halves = cable.held, 1 / (1 - across * across), []
    for k, (value, slope, sign) in enumerate(((cos, sin, 1), (sin, -cos, -1))):
        at_end = 1 + sign * across
        per_end = (2 - at_end) * per_ends
        edges = [s[2 + k] * per_end for s in sites]
        shapes = [s[k] - value * e for s, e in zip(sites, edges, strict=True)]
        waves = [shape + slope * e for shape, e in zip(shapes, edges, strict=True)]
        give = slope * (value - slope) + 0.5 * ratio * at_end
        for i, row in enumerate(matrix):
            for j in range(i + 1):
                row[j] = row[j] + waves[i] * waves[j] + give * edges[i] * edges[j]
        borders.append([*shapes, *[_ZERO] * (k + 1)])
        halves.append((value, slope, give, per_end, waves, edges))
        # The phase is that of p + iq, from the end's condition ρv' + (1 − ρ)√ε v'' = 0.
        p = (2 - at_end) * per_end * fixity + spread * shrink * (1 - fixity)
        q = ratio * fixity
        bottom = value * p + slope * q
        laws.append((bottom - slope * p + value * q, bottom))

    def reflection(forces: Sequence[Complex]) -> tuple[Waves, Complex]:
        """The forces times the matrix's row for any x, gathered by what depends on x."""
        found = []
        for own, (value, slope, give, per_end, *rows) in zip(forces[-2:], halves, strict=True):
            wave, edge = (sum(map(mul, row, forces), _ZERO) for row in rows)
            found.append(
                (wave + own, (slope * wave + give * edge - value * (wave + own)) * per_end)
            )
        (a, even), (b, odd) = found
        load = _ZERO if cable.sag is None else forces[-3]
        even = even + thin * load
        return Waves(a + cos * per_delta * load, b, even, odd), -(per_delta + 2 * thin) * load

    return Flexibility(matrix + borders, laws, per_scale, medium, sites[: len(points)], reflection)


def attached(system: System, z: Complex, *others: Number) -> tuple[Flexibility, list[Law]]:
    """The flexibility at the `others` and then the devices, and the devices' laws on its scale."""
    bare = flexibility(system.cable, z, [*others, *(damper.x for damper in system.dampers)])
    fractions = (fraction(damper, z) for damper in system.dampers)
    return bare, [(top * bare.per_scale, bottom) for top, bottom in fractions]


def beam_function(system: System, z: Complex) -> Complex:
    """det(I + ZG), times the denominators and the bare cable's own function."""
    bare, laws = attached(system, z)
    per_scale, (pivots, left) = bare.per_scale, attach(bare.matrix, laws)
    # The other springs go on without division, since their pivots can vanish at a root.
    *_, (a, even), (b, odd) = (
        (top, bottom + top * row[-1]) for (top, bottom), row in zip(bare.laws, left, strict=True)
    )
    mixed = a * b * left[-1][-2]
    determinant = even * odd - mixed * left[-1][-2]
    if system.cable.sag is not None:
        own, u, v = (row[0] for row in left)
        cofactors = own * determinant - u * (a * odd * u - 2 * mixed * v) - b * even * v * v
        determinant = determinant + system.cable.sag * per_scale * cofactors
    return prod(pivots, start=determinant * per_scale)
