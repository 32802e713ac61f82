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

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from sweep.physics.attach import Law, Matrix, attach
from sweep.physics.elementary import exp, sincos, sqrt
from sweep.physics.pairs import Complex, select
from sweep.physics.stiffness import fraction
from sweep.physics.system import Cable, Number, System, namespace, where

LEAST_BENDING = 1e-40  # stands for ε = 0; its boundary layers are far thinner than rounding


@dataclass(frozen=True)
class Flexibility:
    matrix: Matrix
    """The smooth part, among the points, ∫v dx if there is sag, and the two coordinates φ."""
    laws: list[Law]
    """The springs on the coordinates after the points."""
    per_scale: Complex
    """1/(2δΛ), by which a device's stiffness must be multiplied."""


@dataclass(frozen=True)
class _Waves:
    """cos δξ, sin δξ and the layers from the two ends at ξ = x − ½, or their integrals."""

    cos: Complex
    sin: Complex
    layers: tuple[Complex, Complex]
    """Their sum and their difference."""


def flexibility(cable: Cable, z: Complex, points: Sequence[Number]) -> Flexibility:
    eps = (0.0 if cable.bending is None else cable.bending) + LEAST_BENDING
    spread = sqrt(1 + 4 * eps * z * z)
    stretch, width = sqrt(0.5 * (1 + spread)), namespace(eps).sqrt(eps)
    shrink = 1 / stretch
    delta, gamma, per_gamma = z * shrink, stretch * (1 / width), shrink * width
    ratio, across, (sin, cos) = delta * per_gamma, exp(-gamma), sincos(0.5 * delta)

    def site(x: Number) -> _Waves:
        upper, lower = exp(gamma * (x - 1)), exp(gamma * -x)
        return _Waves(*sincos(delta * (x - 0.5))[::-1], (upper + lower, upper - lower))

    def endless(i: int, j: int) -> Complex:
        if i == j:
            return -ratio
        ahead = points[i] >= points[j]
        back = where(ahead, points[j] - points[i], points[i] - points[j])
        wave = sites[j].sin * sites[i].cos - sites[i].sin * sites[j].cos
        return select(ahead, wave, -wave) - ratio * exp(gamma * back)

    sites, per_scale = [site(x) for x in points], 0.5 / (delta * spread)
    matrix = [[endless(i, j) for j in range(i + 1)] for i in range(len(points))]
    laws = []
    if cable.sag is not None:  # a spring λ² on the coordinate ∫v dx
        per_delta, zero = 4 * spread * per_scale, Complex(0)
        sites.append(_Waves(sin * per_delta, zero, (2 * (1 - across) * per_gamma, zero)))
        row = [(cos * s.cos - 1) * per_delta + ratio * per_gamma * (s.layers[0] - 2) for s in sites]
        matrix.append(row)
        laws.append((cable.sag * per_scale, Complex(1)))

    borders: Matrix = []
    fixity, per_ends = cable.held, 1 / (1 - across * across)
    for k, (value, slope, sign) in enumerate(((cos, sin, 1), (sin, -cos, -1))):
        at_end = 1 + sign * across
        per_end = (2 - at_end) * per_ends
        edges = [s.layers[k] * per_end for s in sites]
        shapes = [(s.cos, s.sin)[k] - value * e for s, e in zip(sites, edges, strict=True)]
        waves = [shape + slope * e for shape, e in zip(shapes, edges, strict=True)]
        give = slope * (value - slope) + 0.5 * ratio * at_end
        for i, row in enumerate(matrix):
            for j in range(i + 1):
                row[j] = row[j] + waves[i] * waves[j] + give * edges[i] * edges[j]
        borders.append([*shapes, *[Complex(0)] * (k + 1)])
        # The phase is that of p + iq, from the end's condition ρv' + (1 − ρ)√ε v'' = 0.
        p = (2 - at_end) * per_end * fixity + spread * shrink * (1 - fixity)
        q = ratio * fixity
        bottom = value * p + slope * q
        laws.append((bottom - slope * p + value * q, bottom))
    return Flexibility(matrix + borders, laws, per_scale)


def beam_function(system: System, z: Complex) -> Complex:
    """det(I + ZG), times the denominators and the bare cable's own function."""
    bare = flexibility(system.cable, z, [damper.x for damper in system.dampers])
    fractions = [fraction(damper, z) for damper in system.dampers]
    per_scale = bare.per_scale
    pivots, left = attach(bare.matrix, [(top * per_scale, bottom) for top, bottom in fractions])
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
