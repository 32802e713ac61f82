"""F over a band as a polynomial p(w) in float32: its terms, its error and its nearest roots.

The band is about −1 ≤ Re w ≤ 1. A list of roots has a fixed length, so it may have empty slots.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.elementary import sqrt
from sweep.physics.pairs import Complex, dot, select
from sweep.physics.system import Number
from sweep.solve import chebyshev
from sweep.solve.fusion import fused
from sweep.solve.newton import Function
from sweep.solve.precision import to_float32

NO_ROOT = 1e3
"""An empty slot for a root. It is so far away that dividing it out has almost no effect."""
ROUNDING = 3e-7
"""The rounding error of p, which is scaled so that the sizes of its first terms add up to 1."""

_SCALING_TERMS = 4
_CONVERGED = 1e-4
"""The square of a last step that counts as having reached a root."""
_FARTHEST_ROOT = 5
_FARTHEST_START = 3
_FIRST_HEIGHT = 0.03
"""Im w of the first start, which is above the bare root. A real start could stay real."""
_LATER_START = Complex(0.0, 0.5)


class Series(NamedTuple):
    """The polynomial p, which is close to F times `scale`."""

    terms: list[Complex]
    """By power of w."""
    tail: tuple[Number, Number]
    """The sizes of the last two Chebyshev terms, which stand for the error."""
    scale: Number


def is_root(slot: Complex) -> Number:
    """Return whether this slot holds a root."""
    return slot.re < NO_ROOT


def series_of(f: Function, count: int, like: jax.Array) -> Series:
    """Interpolate f at an even `count` of Chebyshev's nodes, for a batch of the shape of `like`."""
    to_series = chebyshev.to_series(count)
    # A row of weights for each power, and then one for each of the last two Chebyshev terms.
    weights = np.hstack([to_series @ chebyshev.to_powers(count), to_series[:, -2:]]).T
    samples = fused(lambda: f(Complex(chebyshev.nodes(count)[:, None] + 0 * like)))

    def transform() -> Series:
        re, im = jnp.broadcast_arrays(samples.re, samples.im * 1.0)
        values = [Complex(*parts) for parts in zip(re, im, strict=True)]
        # The nodes mirror each other. So an even term needs only the sums of mirrored samples, and
        # an odd term only their differences, which halves the work.
        half = count // 2
        even, odd = ([values[i] + sign * values[-1 - i] for i in range(half)] for sign in (1, -1))
        sums = [dot(odd if k % 2 else even, row[:half].tolist()) for k, row in enumerate(weights)]
        scale = 1 / sum(jnp.abs(term.re) + jnp.abs(term.im) for term in sums[:_SCALING_TERMS])
        *terms, before_last, last = (to_float32(term * scale) for term in sums)
        tail = abs(before_last), abs(last) + 2e-16  # No term is surer than float64's rounding.
        return Series(terms, tail, to_float32(scale))

    return fused(transform)


def divide(terms: Sequence[Complex], w: Complex) -> tuple[Complex, list[Complex]]:
    """Divide p(x) by x − w, by Horner's rule. Return the remainder and the quotient's terms.

    The remainder is p(w), and the quotient's value at w is p'(w).
    """
    sums = [terms[-1]]
    for term in reversed(terms[:-1]):
        # This is term + w·last, in an order that compiles to multiply-adds.
        last = sums[0]
        sums.insert(0, term + w.re * last - Complex(w.im * last.im, -w.im * last.re))
    return sums[0], sums[1:]


def value_at(terms: Sequence[Complex], w: Complex) -> Complex:
    remainder, _ = divide(terms, w)
    return remainder


def error_at(series: Series, w: Complex) -> Number:
    """Estimate |p − F| at w, from the last two Chebyshev terms and the rounding."""
    # On the ellipse through w with foci ±1, Chebyshev's k-th polynomial is at most growth^k.
    semi_axis = 0.5 * (abs(w - 1) + abs(w + 1))
    growth = semi_axis + jnp.sqrt(jnp.abs(semi_axis * semi_axis - 1))
    before_last, last = series.tail
    truncation = (before_last + last * growth) * growth ** (len(series.terms) - 2)
    return truncation + ROUNDING * semi_axis**4


def nearest_roots(terms: Sequence[Complex], bare: Number, count: int, steps: int) -> list[Complex]:
    """Return `count` slots with the roots nearest to the band, in the order that they are found.

    Each slot gets so many `steps`. If they do not reach a root, the slot stays empty, and the next
    one goes on from where they ended.
    """
    zero = jnp.zeros_like(terms[0].re)

    def fill_slot(_: Number, state: tuple[Complex, list[Complex]]) -> tuple[Complex, list[Complex]]:
        start, slots = state
        known = slots[1:]  # The first slot is still empty, and the new one is added at the end.

        def step(_: Number, last: tuple[Complex, Number]) -> tuple[Complex, Number]:
            w, _ = last

            def move() -> tuple[Complex, Number]:
                change = _ostrowski_step(terms, known, w)
                return w - change, change.abs2()

            return fused(move)

        w, last_step_squared = jax.lax.fori_loop(0, steps, step, (start, zero))

        def record() -> tuple[Complex, list[Complex]]:
            found = (last_step_squared < _CONVERGED) & (w.abs2() < _FARTHEST_ROOT**2)
            next_start = select(~found & (w.abs2() < _FARTHEST_START**2), w, _LATER_START)
            return next_start, [*known, select(found, w, NO_ROOT)]

        return fused(record)

    first_start = Complex(zero + bare, zero + _FIRST_HEIGHT)
    empty_slots = [Complex(zero + NO_ROOT, zero)] * count
    _, slots = jax.lax.fori_loop(0, count, fill_slot, (first_start, empty_slots))
    return slots


def _ostrowski_step(terms: Sequence[Complex], known: Sequence[Complex], w: Complex) -> Complex:
    """Return Ostrowski's step p/√(p'² − pp''), for p with the `known` roots divided out.

    Unlike Newton's step, it heads for the nearest root even where p grows exponentially.
    """
    value, quotient = divide(terms, w)
    slope, quotient = divide(quotient, w)
    deflations = [value / (w - root) for root in known]
    square = slope * slope - 2 * value * value_at(quotient, w) - sum(d * d for d in deflations)
    # Dividing by the slope picks the square root that is nearer to Newton's step. The tiny term
    # keeps its argument off the negative real axis.
    per_slope = 1 / (slope - sum(deflations))
    step = value * per_slope / sqrt(square * per_slope * per_slope + Complex(0, 1e-9))
    return step / jnp.maximum(1, jnp.maximum(jnp.abs(step.re), jnp.abs(step.im)))
