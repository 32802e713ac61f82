"""The closed form for devices near the ends, of which the papers' formulas are special cases.

    z ≈ z₀ (1 + aᵀ (Z⁻¹ + G)⁻¹ a),    ζ ≈ Im z / z₀

z₀ is the bare root and Z holds the devices' stiffnesses there. With d the distance to the nearer
end, G_ij = min(d_i, d_j) for devices at the same end and 0 otherwise, and a_j = d_j √R_s(d_j).
This is Li's Eq. 13, Hoang's Eqs. 2–7, and Wang's Eqs. 13 and 18.
"""

import jax.numpy as jnp

from sweep.physics.attach import Matrix, attach
from sweep.physics.elementary import real_sincos
from sweep.physics.pairs import Complex, lift
from sweep.physics.stiffness import fraction
from sweep.physics.system import Number, System


def asymptotic_root(system: System, bare: Number) -> Complex:
    """Return the estimate of z. Bending has no closed form, and enters only through `bare`."""
    at_lower_end = [damper.x <= 0.5 for damper in system.dampers]
    gaps = [
        jnp.where(lower, damper.x, 1 - damper.x)
        for lower, damper in zip(at_lower_end, system.dampers, strict=True)
    ]
    flexibility = _static_flexibility(at_lower_end, gaps)
    amplitudes = gaps
    if system.cable.sag is not None and system.cable.bending is None:
        amplitudes = [gap * _sag_factor_root(bare, gap) for gap in gaps]
    stiffnesses = [fraction(damper, Complex(bare)) for damper in system.dampers]
    # With a as the row of one more coordinate, attaching the devices leaves −aᵀ (Z⁻¹ + G)⁻¹ a.
    _, left = attach([*flexibility, [*amplitudes, 0]], stiffnesses)
    z = bare * (1 - lift(left[0][0]))
    # Without damping, Im z is the plain number 0. The sum makes it an array like Re z.
    return Complex(*jnp.broadcast_arrays(z.re, z.im + 0.0 * bare))


def _static_flexibility(at_lower_end: list[Number], gaps: list[Number]) -> Matrix:
    """Return G, from the end that each device is at and its distance to that end."""

    def between(i: int, j: int) -> Number:
        if i == j:
            return gaps[i]
        return jnp.where(at_lower_end[i] == at_lower_end[j], jnp.minimum(gaps[i], gaps[j]), 0)

    return [[between(i, j) for j in range(i + 1)] for i in range(len(gaps))]


def _sag_factor_root(bare: Number, gap: Number) -> Number:
    """Return √R_s = (t − z₀d/2) / √(t² + 3z₀²/λ²), with t = tan(z₀/2), or 1 if antisymmetric."""
    sin, cos = real_sincos(bare / 2)
    # The bare equation, z₀²/λ² = 1 − 2t/z₀, removes λ² and keeps this finite as λ² → 0.
    norm = sin**2 + 3 * cos * (cos - 2 * sin / bare)
    symmetric = jnp.abs(sin) > 1e-9  # An antisymmetric mode has z₀ = 2π, 4π, and so on.
    return jnp.where(symmetric, (sin - 0.5 * bare * gap * cos) / jnp.sqrt(norm), 1.0)
