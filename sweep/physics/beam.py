"""The characteristic function of a cable with bending, from its flexibility matrix.

    v'' − εv'''' + z²v − λ² ∫v dx = Σ Z_j v(x_j) δ(x − x_j)

On an endless cable, a point force makes a wave −sin δ|x| and a boundary layer −(δ/γ)·e^(−γ|x|),
both over 2δΛ, where

    Λ = √(1 + 4εz²),    δ² = 2z² / (1 + Λ),    γ² = δ² + 1/ε.

No exponential grows along the cable, so nothing overflows as ε → 0, and for real z all is real.
The ends reflect these. With θ = δ/2 less a phase that the ends set, the flexibility between two
points is then

    2δΛ G(x, y) = smooth(x, y) + Σ φ(x) φ(y) (tan θ − 1)

summed over symmetric and antisymmetric motion. tan θ has poles at the bare cable's roots. So each φ
is kept as one more coordinate, with a spring of 1 − tan θ on it, and nothing has poles.

Sag is a spring λ² on the coordinate ∫v dx. The coordinates are therefore, in order: the dampers'
positions, ∫v dx if there is sag, the symmetric φ, and the antisymmetric φ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from sweep.physics.attach import Law, Matrix, attach
from sweep.physics.elementary import exp, sincos, sqrt
from sweep.physics.pairs import Complex, dot, select
from sweep.physics.stiffness import fraction
from sweep.physics.system import LEAST_BENDING, Cable, Number, System, namespace, where

_ZERO = Complex(0)


class Waves(NamedTuple):
    """cos δξ and sin δξ at ξ = x − ½, and the sum and difference of the two ends' layers."""

    cos: Complex
    sin: Complex
    even: Complex
    odd: Complex


class Medium(NamedTuple):
    """How motion at one frequency spreads along the cable."""

    delta: Complex
    """The wavenumber δ."""
    gamma: Complex | None
    """The rate γ at which a boundary layer decays, or None without bending."""
    ratio: Complex | None
    """δ/γ, or None without bending."""

    def layer(self, distance: Number) -> Complex:
        """Return the size of a boundary layer at this distance from where it is 1."""
        return _ZERO if self.gamma is None else exp(self.gamma * -distance)

    def waves(self, x: Number) -> Waves:
        upper = self.layer(1 - x)
        lower = self.layer(x)
        sin, cos = sincos(self.delta * (x - 0.5))
        return Waves(cos, sin, upper + lower, upper - lower)


class _Constants(NamedTuple):
    """What depends only on the cable and on z. The names in `per_` are reciprocals."""

    medium: Medium
    ratio: Complex
    """δ/γ, which is 0 without bending."""
    per_gamma: Complex
    per_scale: Complex
    """1/(2δΛ)."""
    two_per_delta: Complex
    ratio_per_gamma: Complex
    curvature_weight: Complex
    """Λ/(γ√ε), which weighs the curvature in the condition at an end."""
    across: Complex
    """e^−γ, the size of one end's boundary layer at the other end."""
    half_cos: Complex
    """cos(δ/2)."""
    half_sin: Complex


class _Symmetry(NamedTuple):
    """What the ends reflect, for symmetric or for antisymmetric motion.

    The lists have an entry for each coordinate before the two φ. This motion adds
    waves·wavesᵀ + layer_weight·layers·layersᵀ to the smooth part of the flexibility.
    """

    end_value: Complex
    """The value at the upper end of the wave cos δξ or sin δξ."""
    end_fall: Complex
    """The slope of that wave there, over −δ."""
    per_end_layer: Complex
    layer_weight: Complex
    layers: list[Complex]
    """The pair of boundary layers, scaled to be 1 at the upper end."""
    shapes: list[Complex]
    """φ, which is the wave with as much of the layers as makes it 0 at the ends."""
    waves: list[Complex]
    law: Law
    """The spring 1 − tan θ on φ."""


@dataclass(frozen=True)
class Flexibility:
    """The bare cable at one z. Every entry is multiplied by 2δΛ."""

    matrix: Matrix
    """The smooth part of the flexibility, among all the coordinates."""
    laws: list[Law]
    """The springs on the coordinates after the dampers' positions."""
    sites: list[Waves]
    """The waves at each damper's position."""
    has_sag: bool
    constants: _Constants
    symmetries: tuple[_Symmetry, _Symmetry]

    @property
    def medium(self) -> Medium:
        return self.constants.medium

    def reflection(self, forces: Sequence[Complex]) -> tuple[Waves, Complex]:
        """Return the displacement that the ends and the sag add, under these forces.

        The displacement at any x is the matrix's row for x times the forces. Gathered by what
        depends on x, that is an amount of each of the `Waves`, and a constant.
        """
        *others, on_symmetric, on_antisymmetric = forces
        of_cos, of_even = _reflected(self.symmetries[0], others, on_symmetric)
        of_sin, of_odd = _reflected(self.symmetries[1], others, on_antisymmetric)
        constants = self.constants
        load = others[-1] if self.has_sag else _ZERO  # The force on ∫v dx is a uniform load.
        of_even = of_even + constants.ratio_per_gamma * load
        of_cos = of_cos + constants.half_cos * constants.two_per_delta * load
        level = -(constants.two_per_delta + 2 * constants.ratio_per_gamma) * load
        return Waves(of_cos, of_sin, of_even, of_odd), level


def beam_function(system: System, z: Complex) -> Complex:
    """Return F: det(I + ZG), times the dampers' denominators and the bare cable's own function."""
    bare, laws = flexibility_and_laws(system, z)
    pivots, left = attach(bare.matrix, laws)
    # The pivots of the cable's own springs can vanish at a root. So their determinant, of size 2
    # or 3, is written out without a division.
    (even_top, even_bottom), (odd_top, odd_bottom) = bare.laws[-2:]
    even = even_bottom + even_top * left[-2][-1]
    odd = odd_bottom + odd_top * left[-1][-1]
    coupling = left[-1][-2]
    mixed = even_top * odd_top * coupling
    determinant = even * odd - mixed * coupling
    if bare.has_sag:
        own, with_even, with_odd = (row[0] for row in left)
        cofactors = (
            own * determinant
            - with_even * (even_top * odd * with_even - 2 * mixed * with_odd)
            - odd_top * even * with_odd * with_odd
        )
        sag, _ = bare.laws[0]
        determinant = determinant + sag * cofactors
    return prod(pivots, start=determinant * bare.constants.per_scale)


def flexibility_and_laws(system: System, z: Complex) -> tuple[Flexibility, list[Law]]:
    """Return the bare cable's flexibility, and the dampers' stiffnesses on the same scale."""
    bare = _flexibility(system.cable, z, [damper.x for damper in system.dampers])
    fractions = (fraction(damper, z) for damper in system.dampers)
    return bare, [(top * bare.constants.per_scale, bottom) for top, bottom in fractions]


def _flexibility(cable: Cable, z: Complex, positions: Sequence[Number]) -> Flexibility:
    constants = _constants(cable, z)
    sites = [constants.medium.waves(x) for x in positions]
    matrix = _endless(constants, positions, sites)
    coordinates = list(sites)
    laws = []
    if cable.sag is not None:
        coordinates.append(_integrated_waves(constants))
        matrix.append([_under_uniform_load(constants, waves) for waves in coordinates])
        laws.append((cable.sag * constants.per_scale, Complex(1)))

    even = _symmetry(constants, coordinates, cable.held, symmetric=True)
    odd = _symmetry(constants, coordinates, cable.held, symmetric=False)
    for symmetry in (even, odd):
        waves, layers = symmetry.waves, symmetry.layers
        for i, row in enumerate(matrix):
            for j in range(i + 1):
                row[j] = (
                    row[j] + waves[i] * waves[j] + symmetry.layer_weight * layers[i] * layers[j]
                )
    matrix.append([*even.shapes, _ZERO])
    matrix.append([*odd.shapes, _ZERO, _ZERO])
    laws += [even.law, odd.law]
    return Flexibility(matrix, laws, sites, cable.sag is not None, constants, (even, odd))


def _constants(cable: Cable, z: Complex) -> _Constants:
    if cable.bending is None:
        medium = Medium(z, None, None)
        spread = per_stretch = Complex(1)
        ratio = per_gamma = _ZERO
    else:
        bending = cable.bending + LEAST_BENDING
        width = namespace(bending).sqrt(bending)  # This is about that of a boundary layer.
        spread = sqrt(1 + 4 * bending * z * z)  # Λ
        stretch = sqrt(0.5 * (1 + spread))  # z/δ, which is also γ√ε
        per_stretch = 1 / stretch
        per_gamma = per_stretch * width
        delta = z * per_stretch
        ratio = delta * per_gamma
        medium = Medium(delta, stretch * (1 / width), ratio)
    across = medium.layer(1)
    half_sin, half_cos = sincos(0.5 * medium.delta)
    per_scale = 0.5 / (medium.delta * spread)
    return _Constants(
        medium=medium,
        ratio=ratio,
        per_gamma=per_gamma,
        per_scale=per_scale,
        two_per_delta=4 * spread * per_scale,
        ratio_per_gamma=ratio * per_gamma,
        curvature_weight=spread * per_stretch,
        across=across,
        half_cos=half_cos,
        half_sin=half_sin,
    )


def _endless(constants: _Constants, positions: Sequence[Number], sites: list[Waves]) -> Matrix:
    """Return the flexibility of an endless cable among the positions."""

    def between(i: int, j: int) -> Complex:
        if i == j:
            return -constants.ratio
        ahead = positions[i] >= positions[j]
        distance = where(ahead, positions[i] - positions[j], positions[j] - positions[i])
        wave = sites[j].sin * sites[i].cos - sites[i].sin * sites[j].cos  # sin δ(x_j − x_i)
        return select(ahead, wave, -wave) - constants.ratio * constants.medium.layer(distance)

    return [[between(i, j) for j in range(i + 1)] for i in range(len(positions))]


def _integrated_waves(constants: _Constants) -> Waves:
    """Return the integral of each wave over the span."""
    cos = constants.half_sin * constants.two_per_delta
    even = 2 * (1 - constants.across) * constants.per_gamma
    return Waves(cos, _ZERO, even, _ZERO)


def _under_uniform_load(constants: _Constants, waves: Waves) -> Complex:
    """Return a coordinate's displacement on an endless cable, under a unit load over the span."""
    from_waves = (constants.half_cos * waves.cos - 1) * constants.two_per_delta
    return from_waves + constants.ratio_per_gamma * (waves.even - 2)


def _symmetry(
    constants: _Constants, coordinates: list[Waves], fixity: Number, symmetric: bool
) -> _Symmetry:
    across = constants.across
    if symmetric:
        value, fall = constants.half_cos, constants.half_sin
        end_layer = 1 + across
        parts = [(waves.cos, waves.even) for waves in coordinates]
    else:
        value, fall = constants.half_sin, -constants.half_cos
        end_layer = 1 - across
        parts = [(waves.sin, waves.odd) for waves in coordinates]
    # This is 1/end_layer, by a division that both symmetries share.
    per_end_layer = (2 - end_layer) * (1 / (1 - across * across))
    layers = [layer * per_end_layer for _, layer in parts]
    shapes = [wave - value * layer for (wave, _), layer in zip(parts, layers, strict=True)]
    waves = [shape + fall * layer for shape, layer in zip(shapes, layers, strict=True)]
    layer_weight = fall * (value - fall) + 0.5 * constants.ratio * end_layer

    # The condition at an end, γv' + (1 − γ)√ε v'' = 0, gives θ the phase of p + iq.
    p = (2 - end_layer) * per_end_layer * fixity + constants.curvature_weight * (1 - fixity)
    q = constants.ratio * fixity
    cos_theta = value * p + fall * q
    law = cos_theta - fall * p + value * q, cos_theta
    return _Symmetry(value, fall, per_end_layer, layer_weight, layers, shapes, waves, law)


def _reflected(
    symmetry: _Symmetry, forces: Sequence[Complex], force_on_shape: Complex
) -> tuple[Complex, Complex]:
    """Return the amounts of this symmetry's wave and of its layers, under the forces."""
    by_waves = dot(symmetry.waves, forces)
    by_layers = dot(symmetry.layers, forces)
    of_wave = by_waves + force_on_shape
    of_layers = (
        symmetry.end_fall * by_waves
        + symmetry.layer_weight * by_layers
        - symmetry.end_value * of_wave
    )
    return of_wave, of_layers * symmetry.per_end_layer
