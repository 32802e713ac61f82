"""The characteristic function of a cable with bending, from its flexibility matrix.

    v'' − εv'''' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j)

A point force sends out a wave e^{−iδ|x|} and a boundary layer e^{−γ|x|}, where

    Λ = √(1 + 4εz²),    δ² = 2z² / (1 + Λ),    γ² = δ² + 1/ε.

The ends reflect both. No exponential grows along the cable, so nothing overflows as ε → 0.
The flexibility between two points is

    Λ G(x, y) = G_smooth(x, y) + Σ φ(x) φ(y) / Δ

summed over symmetric and antisymmetric motion. Δ is zero at the bare cable's roots, so the terms
in φ are kept as two more coordinates of the matrix, with −Δ on the diagonal, and nothing has poles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from sweep.physics.attach import Matrix, attach
from sweep.physics.elementary import exp, sqrt
from sweep.physics.pairs import Complex, J, select
from sweep.physics.stiffness import impedance
from sweep.physics.system import Cable, Number, System, where

_LEAST_BENDING = 1e-40  # stands for ε = 0; its boundary layers are far thinner than rounding


@dataclass(frozen=True)
class Flexibility:
    matrix: Matrix
    """Λ times the flexibility of the points, ∫v dx if there is sag, and the two coordinates φ."""
    scale: Complex
    """Λ."""
    norm: Complex
    """A factor without zeros that makes the determinant behave like sin δ / δ."""


def flexibility(cable: Cable, z: Complex, points: Sequence[Number]) -> Flexibility:
    eps = (0.0 if cable.bending is None else cable.bending) + _LEAST_BENDING
    scale = sqrt(1 + 4 * eps * z * z)
    delta = z * sqrt(2 / (1 + scale))
    wave, layer = J * delta, sqrt(delta * delta + 1 / eps)
    per_wave, per_layer = 1 / wave, 1 / layer
    wave_across, layer_across = exp(-wave), exp(-layer)

    # What reaches the lower and the upper end from each point, as a wave and as a layer.
    lower = [exp(-wave * x) for x in points]
    back = [1 / phase for phase in lower]
    waves = [(a, wave_across * b) for a, b in zip(lower, back, strict=True)]
    layers = [(exp(-layer * x), exp(-layer * (1 - x))) for x in points]

    def endless(i: int, j: int) -> Complex:
        if i == j:
            return 0.5 * (per_wave - per_layer)
        ahead = points[i] >= points[j]
        gap = where(ahead, points[i] - points[j], points[j] - points[i])
        phase = select(ahead, lower[i] * back[j], lower[j] * back[i])
        return 0.5 * (phase * per_wave - exp(-layer * gap) * per_layer)

    matrix = [[endless(i, j) for j in range(i + 1)] for i in range(len(points))]
    if cable.sag is not None:  # the same quantities, integrated over the span
        waves.append(((1 - wave_across) * per_wave,) * 2)
        layers.append(((1 - layer_across) * per_layer,) * 2)
        row = [
            0.5 * ((2 - sum(a)) * per_wave * per_wave - (2 - sum(b)) * per_layer * per_layer)
            for a, b in zip(waves, layers, strict=True)
        ]
        matrix.append(row)

    # The ends' reflection matrix [[keep, convert], [·, stay]] acts on (wave, layer).
    keep, stay, convert = Complex(-1), Complex(-1), Complex(0)
    if cable.ends == "clamped":
        stay = (layer + wave) / (layer - wave)
        keep, convert = -stay, -1 - stay
    borders: Matrix = []
    for sign in (1, -1):
        give = 1 / (4 * layer * (sign * layer_across - stay))
        coupling = 4 * wave * convert
        edges = [a + sign * b for a, b in layers]
        for row, edge in zip(matrix, edges, strict=True):
            row[:] = [entry + give * edge * other for entry, other in zip(row, edges, strict=False)]
        shapes = [
            a + sign * b - coupling * give * edge for (a, b), edge in zip(waves, edges, strict=True)
        ]
        gap = 4 * wave * (keep - sign * wave_across) - coupling * coupling * give
        borders.append([*shapes, *[Complex(0)] * len(borders), -gap])
    return Flexibility(matrix + borders, scale, per_wave * per_wave * per_wave / wave_across)


def beam_function(system: System, z: Complex) -> Complex:
    """Zero where z is a root: det(I + ZG), times the bare cable's own function."""
    cable = system.cable
    bare = flexibility(cable, z, [damper.x for damper in system.dampers])
    per_scale = 1 / bare.scale
    pivots, left = attach(bare.matrix, [impedance(d, z) * per_scale for d in system.dampers])
    (*_, even), (*_, mixed, odd) = left[-2:]
    determinant = even * odd - mixed * mixed
    if cable.sag is not None:  # sag is a spring λ² on the coordinate ∫v dx
        own, a, b = (row[0] for row in left)
        cofactors = own * determinant - a * (a * odd - 2 * b * mixed) - b * b * even
        determinant = determinant + cable.sag * per_scale * cofactors
    return prod(pivots, start=determinant * bare.norm)
