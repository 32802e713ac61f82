"""The closed form for devices near the ends, of which the papers' formulas are special cases.

    z ≈ z₀ (1 + aᵀ (Z⁻¹ + G)⁻¹ a),    ζ ≈ Im z / z₀

z₀ is the bare root and Z holds the devices' stiffnesses there. With d the distance to the nearer
end, G_ij = min(d_i, d_j) for devices at the same end and 0 otherwise, and a_j = d_j √R_s(d_j).
This is Li's Eq. 13, Hoang's Eqs. 2–7, and Wang's Eqs. 13 and 18.
"""

import jax.numpy as jnp

from sweep.physics.attach import attach
from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex, lift
from sweep.physics.stiffness import fraction
from sweep.physics.system import Number, System


def asymptotic_root(system: System, bare: Number) -> Complex:
    """The estimate of z. Bending has no closed form, and enters only through `bare`."""
    lower = [damper.x <= 0.5 for damper in system.dampers]
    gaps = [jnp.where(low, d.x, 1 - d.x) for low, d in zip(lower, system.dampers, strict=True)]
    flexibility = [
        [jnp.where(lower[i] == lower[j], jnp.minimum(gap, gaps[j]), 0) for j in range(i)] + [gap]
        for i, gap in enumerate(gaps)
    ]
    sagging = system.cable.sag is not None and system.cable.bending is None
    amplitudes = [gap * _sag_root(bare, gap) for gap in gaps] if sagging else gaps
    stiffnesses = [fraction(damper, Complex(bare)) for damper in system.dampers]
    _, ((left,),) = attach([*flexibility, [*amplitudes, 0]], stiffnesses)
    z = bare * (1 - lift(left))
    return Complex(*jnp.broadcast_arrays(z.re, z.im + 0.0 * bare))


def _sag_root(bare: Number, gap: Number) -> Number:
    """√R_s = (t − z₀d/2) / √(t² + 3z₀²/λ²), with t = tan(z₀/2). Antisymmetric modes have 1."""
    sin, cos = (part.re for part in sincos(Complex(bare / 2)))
    # The bare equation, z₀²/λ² = 1 − 2t/z₀, removes λ² and keeps this finite as λ² → 0.
    norm = sin**2 + 3 * cos * (cos - 2 * sin / bare)
    symmetric = jnp.abs(sin) > 1e-9
    return jnp.where(symmetric, (sin - 0.5 * bare * gap * cos) / jnp.sqrt(norm), 1.0)
