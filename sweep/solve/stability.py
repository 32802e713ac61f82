"""Whether negative stiffness has made a cable statically unstable."""

import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.devices import may_be_negative, plain_spring, spring, support_of
from sweep.physics.pairs import Complex
from sweep.physics.system import Number, System, all_of
from sweep.solve.fusion import fused

NEARLY_STATIC = 1e-3
"""Below this z, motion counts as static: its period is 3000 times the cable's."""


def stable(system: System) -> Number:
    """Return whether the static stiffness is positive definite, at each point of a flat batch.

    With the positive springs in place, the negative ones are added in turn. Each can push one more
    eigenvalue through zero, and F changes sign if it does. F is taken at z = 0.001, where it is
    well conditioned, so a system within about 1e-7 of the limit counts as unstable.
    """
    suspects = [i for i, damper in enumerate(system.dampers) if may_be_negative(damper)]
    if not suspects:
        return jnp.bool_(True)
    # A spring k on a support acts as k/(1 + k̄s·k), and overcomes it if that divisor is ≤ 0.
    divisors = [1 + support_of(damper) * spring(damper) for damper in system.dampers]
    springs = [spring(d) / divisor for d, divisor in zip(system.dampers, divisors, strict=True)]

    # Each row of this new first axis adds one more of the springs that may be negative.
    last_added = jnp.array(suspects)[:, None]
    dampers = tuple(
        plain_spring(damper.x, jnp.where(i <= last_added, k, jnp.maximum(k, 0)))
        for i, (damper, k) in enumerate(zip(system.dampers, springs, strict=True))
    )
    z = Complex(jnp.float64(NEARLY_STATIC))

    def sign_against_bare_cable() -> Number:
        bare = characteristic(System(system.cable, ()), z)
        return (characteristic(System(system.cable, dampers), z) * bare.conj()).re

    keeps_sign = (fused(sign_against_bare_cable) > 0).all(axis=0)
    # With no negative spring the answer is known, and rounding must not change it.
    none_negative = all_of(k >= 0 for k in springs)
    return all_of([keeps_sign | none_negative, *(divisor > 0 for divisor in divisors)])
