"""Newton's method for any system, vouched for by showing that no root has less damping.

F varies no faster than sin z, so a few samples along the real axis give its Chebyshev series over
the band. A root of the series starts Newton's method on F itself. A rival to that root z* would lie
in the strip of the band below the ray through z*, and would be a zero of G = F/(z − z*). There is
none if the constant and linear terms of G's series outweigh the rest all over the strip.
"""

from functools import partial, reduce
from operator import mul

import jax.numpy as jnp
import numpy as np

from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.characteristic import characteristic
from sweep.physics.devices import masses, spring
from sweep.physics.pairs import Complex
from sweep.physics.system import Number
from sweep.solve.fusion import fused
from sweep.solve.newton import iterate, newton_step
from sweep.solve.problem import Problem, Roots, accepted, screen
from sweep.status import Status

_STEPS = 4  # on the series
_LAST_STEP = 5e-7  # on F; leaves ζ within 1e-13 of what the search finds
_HIGHEST = 1.25  # the greatest Im z that this stage accepts
_TAIL = 4.0  # the last two terms count this many times, to stand for those beyond them


def strip_root(problem: Problem) -> Roots:
    system, band, status = problem.system, problem.edges(), screen(problem)
    f = partial(characteristic, system)
    low = band.low
    inertias = len(masses(*system.dampers))
    if not inertias:
        # Stiff, massless devices leave no root with |z| below the first bare one.
        stiff = reduce(jnp.logical_and, (spring(d) >= 0 for d in system.dampers), low == 0)
        low = jnp.where(stiff, 0.7 * band.bare, low)
    middle, half = 0.5 * (band.high + low), 0.5 * (band.high - low)  # z = middle + half·w

    count = 10 + 2 * inertias
    angles = np.pi * (np.arange(count) + 0.5) / count
    samples = fused(lambda: f(Complex(middle + half * np.cos(angles)[:, None])))

    def begin() -> tuple[list[Complex], Complex]:
        return _series(samples, angles), (asymptotic_root(system, band.bare) - middle) / half

    terms, start = fused(begin)
    w = iterate(lambda w: _clenshaw(terms, w)[0], start, _STEPS + bool(inertias))

    def finish() -> Roots:
        z = middle + half * w
        step = newton_step(f, z)
        height = jnp.abs(z.im) * band.high / (z.re * half) + 1e-6  # of the strip, in w
        if problem.clearance is not None:
            height = jnp.maximum(height, problem.clearance / half)
        checks = [
            status == Status.FAILED,
            step.abs2() < _LAST_STEP**2,
            jnp.abs(w.re) < 1 - 1e-5,  # roots at an edge are left to the search
            (z.im > -_LAST_STEP) & (z.im < jnp.minimum(_HIGHEST, 0.9 * z.re)),
            _without_zeros(_clenshaw(terms, w)[1], height),
        ]
        return accepted(reduce(jnp.logical_and, checks), z - step, status)

    return fused(finish)


def _series(samples: Complex, angles: np.ndarray) -> list[Complex]:
    """Chebyshev terms, up to a common factor. Nodes mirror each other, which halves the sums."""
    re, im = jnp.broadcast_arrays(samples.re, samples.im * 1.0)
    rows, half = list(map(Complex, re, im)), len(angles) // 2
    folded = [[rows[i] + sign * rows[-1 - i] for i in range(half)] for sign in (1, -1)]
    return [
        sum(map(mul, folded[k % 2], np.cos(k * angles[:half]).tolist()), Complex(0))
        for k in range(len(angles))
    ]


def _clenshaw(terms: list[Complex], w: Complex) -> tuple[Complex, list[Complex]]:
    """p(w) = c₀/2 + Σ c_k T_k(w), and the terms of (p(·) − p(w)) / 2(· − w) in the same form."""
    sums = [Complex(0), Complex(0)]
    for term in reversed(terms[1:]):
        sums.insert(0, term + 2 * w * sums[0] - sums[1])
    return 0.5 * terms[0] + w * sums[0] - sums[1], sums[:-2]


def _without_zeros(terms: list[Complex], height: Number) -> Number:
    """Whether the series has no zero with |Re w| ≤ 1 and 0 ≤ Im w ≤ height."""
    # |c₀/2 + c₁w| is least at the point of the strip nearest to its zero.
    constant, linear = 0.5 * terms[0], terms[1]
    zero = -constant * linear.conj() / (linear.abs2() + 1e-30 * constant.abs2())
    nearest = Complex(jnp.clip(zero.re, -1, 1), jnp.clip(zero.im, 0, height))
    least = jnp.sqrt((constant + linear * nearest).abs2())

    # The ellipse with foci ±1 through the strip's corners bounds |T_k| by T_k of its half axis.
    axis = 0.5 * (height + jnp.sqrt(4 + height * height))
    previous, bound, rest = 1.0, axis, 0.0
    for k, term in enumerate(terms[2:], 2):
        previous, bound = bound, 2 * axis * bound - previous
        rest += (_TAIL if k >= len(terms) - 2 else 1) * bound * jnp.sqrt(term.abs2())
    return rest < 0.9 * least
