"""The fast path: a taut string with massless, passive devices near its ends.

Let D be the sum, over both ends, of the distance to the farthest device at that end. If
(n + ½)·D ≤ 0.4, band n holds exactly one root with Im z < π/2, whatever the devices' values.
docs/solver.md has the proof. A converged root there, with less damping than any root above that
height could have, is therefore mode n.
"""

import math
from collections.abc import Sequence
from functools import partial, reduce

import jax.numpy as jnp

from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.devices import masses, spring
from sweep.physics.elementary import scaled_sincos
from sweep.physics.pairs import Complex
from sweep.physics.string import string_function
from sweep.physics.system import Number, System, all_of, namespace
from sweep.solve.fusion import fused
from sweep.solve.newton import Function, iterate, newton_step
from sweep.solve.precision import to_float32, to_float64
from sweep.solve.problem import Problem, Roots, accepted

_MOST_REACH = 0.4
"""The limit on (n + ½)·D in the proof."""
_HALF_WIDTH = 1.5
"""How far a root may be from nπ. The band reaches to π/2, so this leaves a margin."""
_LAST_STEP = 3e-6
"""The greatest last step. It leaves an error near 1e-12, since Newton's method squares it."""
_FLOAT32_STEPS = 2
# These orders of the cheap sine and cosine are right to 2e-5 and to 1e-13.
_FLOAT32_ORDER = 5
_FLOAT64_ORDER = 9


def applies(system: System) -> bool:
    """Return whether the system is of the kind that this stage can solve."""
    return system.cable.taut and not masses(*system.dampers) and system.amplitude is None


def near_root(problem: Problem) -> Roots:
    """Start from the closed form, and take two Newton steps in float32 and one in float64."""

    def begin() -> tuple[System, Complex]:
        system, mode = to_float32((problem.system, problem.mode))
        return system, asymptotic_root(system, mode * math.pi)

    rough, start = fused(begin)
    close = iterate(_equation(rough, _FLOAT32_ORDER), start, _FLOAT32_STEPS)

    def finish() -> Roots:
        z = to_float64(close)
        step = newton_step(_equation(problem.system, _FLOAT64_ORDER), z)
        return accepted((step.abs2() < _LAST_STEP**2) & is_mode(problem, z), z - step)

    return fused(finish)


def _equation(system: System, order: int) -> Function:
    return partial(string_function, system, turn=partial(scaled_sincos, order=order))


def reach(positions: Sequence[Number]) -> Number:
    """Return D, in NumPy or JAX."""
    xp = namespace(*positions)
    lower = reduce(xp.maximum, (xp.where(x <= 0.5, x, 0) for x in positions), 0.0)
    upper = reduce(xp.maximum, (xp.where(x > 0.5, 1 - x, 0) for x in positions), 0.0)
    return lower + upper


def within_reach(positions: Sequence[Number], mode: Number) -> Number:
    """Return whether the devices are near enough to the ends for the proof, in this mode."""
    return (mode + 0.5) * reach(positions) <= _MOST_REACH


def one_root(system: System, mode: Number) -> Number:
    """Return whether the proof holds: the devices are within reach, and no spring is negative."""
    close = within_reach([damper.x for damper in system.dampers], mode)
    return all_of([close, *(spring(damper) >= 0 for damper in system.dampers)])


def is_mode(problem: Problem, z: Complex) -> Number:
    """Return whether the proof shows that the root z is mode n."""
    n = problem.mode
    checks = [
        problem.valid(),
        one_root(problem.system, n),
        jnp.abs(z.re - n * math.pi) < _HALF_WIDTH,
        # Any other root has Im z > π/2, and so Im z / Re z > 1/(2n + 1).
        jnp.abs(z.im) * (2 * n + 1.1) < z.re,
    ]
    return all_of(checks)
