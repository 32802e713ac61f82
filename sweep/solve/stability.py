"""Whether negative stiffness has made a cable statically unstable."""

from functools import reduce

import jax.numpy as jnp

from sweep.physics.characteristic import characteristic
from sweep.physics.devices import may_be_negative, plain_spring, spring, support_of
from sweep.physics.pairs import Complex
from sweep.physics.system import Number, System
from sweep.solve.fusion import fused

NEARLY_STATIC = 1e-3
"""Below this z, motion counts as static: its period is 3000 times the cable's."""


def stable(system: System) -> Number:
    """Whether the static stiffness is positive definite, at each point of a flat batch.

    With the positive springs in place, add the negative ones in turn. Each can push one more
    eigenvalue through zero, and F changes sign if it does. F is taken at z = 0.001, where it is
    well conditioned, so a system within about 1e-7 of the limit counts as unstable.
    """
    suspects = [i for i, damper in enumerate(system.dampers) if may_be_negative(damper)]
    if not suspects:
        return jnp.bool_(True)
    supports = [1 + support_of(d) * spring(d) for d in system.dampers]
    springs = [spring(d) / support for d, support in zip(system.dampers, supports, strict=True)]
    last_added = jnp.array(suspects)[:, None]
    dampers = tuple(
        plain_spring(d.x, jnp.where(i <= last_added, k, jnp.maximum(k, 0)))
        for i, (d, k) in enumerate(zip(system.dampers, springs, strict=True))
    )
    z = Complex(jnp.float64(NEARLY_STATIC))

    def relative() -> Number:
        bare = characteristic(System(system.cable, ()), z)
        return (characteristic(System(system.cable, dampers), z) * bare.conj()).re

    # With no negative spring the answer is known, and rounding gets no say in it.
    signs = (fused(relative) > 0).all(axis=0) | reduce(jnp.logical_and, (k >= 0 for k in springs))
    return reduce(jnp.logical_and, (support > 0 for support in supports), signs)
