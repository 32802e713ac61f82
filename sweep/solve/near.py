"""The fast path: a taut string with massless, passive devices near its ends.

Let D be the sum, over both ends, of the distance to the farthest device at that end. If
(n + ½)·D ≤ 0.4, band n holds exactly one root with Im z < π/2, whatever the devices' values.
docs/theory.md has the proof. A converged root there, with less damping than any root above that
height could have, is therefore mode n.
"""

import math
from collections.abc import Sequence
from functools import partial, reduce
from operator import and_

import jax
import jax.numpy as jnp

from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.devices import masses, spring
from sweep.physics.elementary import scaled_sincos
from sweep.physics.pairs import Complex
from sweep.physics.string import string_function
from sweep.physics.system import Number, System, namespace
from sweep.solve.fusion import fused
from sweep.solve.newton import Function, iterate, newton_step
from sweep.solve.problem import Problem, Roots, accepted

_NEAR = 0.4
_LAST_STEP = 3e-6  # leaves an error near 1e-12, since Newton squares it


def applies(system: System) -> bool:
    return system.cable.taut and not masses(*system.dampers) and system.amplitude is None


def near_root(problem: Problem) -> Roots:
    """Two Newton steps in float32, which has twice the lanes, and a checked one in float64."""

    def begin() -> tuple[System, Complex]:
        system, mode = jax.tree.map(lambda a: a.astype(jnp.float32), problem[:2])
        return system, asymptotic_root(system, mode * math.pi)

    rough, start = fused(begin)
    close = iterate(_equation(rough, order=5), start, 2)

    def finish() -> Roots:
        z = jax.tree.map(lambda a: a.astype(jnp.float64), close)
        step = newton_step(_equation(problem.system, order=9), z)
        return accepted((step.abs2() < _LAST_STEP**2) & is_mode(problem, z), z - step)

    return fused(finish)


def _equation(system: System, order: int) -> Function:
    return partial(string_function, system, turn=partial(scaled_sincos, order=order))


def reach(positions: Sequence[Number]) -> Number:
    """D. NumPy or JAX."""
    xp = namespace(*positions)
    lower = reduce(xp.maximum, (xp.where(x <= 0.5, x, 0) for x in positions), 0.0)
    upper = reduce(xp.maximum, (xp.where(x > 0.5, 1 - x, 0) for x in positions), 0.0)
    return lower + upper


def within_reach(positions: Sequence[Number], mode: Number) -> Number:
    return (mode + 0.5) * reach(positions) <= _NEAR


def one_root(system: System, mode: Number) -> Number:
    """Whether the proof holds: the devices are within reach, and no spring is negative."""
    close = within_reach([damper.x for damper in system.dampers], mode)
    return reduce(and_, (spring(damper) >= 0 for damper in system.dampers), close)


def is_mode(problem: Problem, z: Complex) -> Number:
    system, n = problem.system, problem.mode
    checks = [
        problem.valid(),
        one_root(system, n),
        jnp.abs(z.re - n * math.pi) < 1.5,
        jnp.abs(z.im) * (2 * n + 1.1) < z.re,
    ]
    return reduce(jnp.logical_and, checks)
