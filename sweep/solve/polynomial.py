"""F over a band as a polynomial p(w) in float32: its terms, its error and its nearest roots."""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.elementary import sqrt
from sweep.physics.pairs import Complex, select
from sweep.physics.system import Number
from sweep.solve import chebyshev
from sweep.solve.band_search import single
from sweep.solve.fusion import fused
from sweep.solve.newton import Function

NOWHERE = 1e3
"""An empty slot for a root."""
ROUNDING = 3e-7
"""Of p, whose first terms add up to 1."""


class Series(NamedTuple):
    terms: list[Complex]
    """By power of w."""
    tail: tuple[Number, Number]
    """The sizes of the last two Chebyshev terms, which stand for the error."""
    scale: Number
    """p/F."""


def series_of(f: Function, count: int, like: jax.Array) -> Series:
    nodes, to_series = chebyshev.nodes(count), chebyshev.to_series(count)
    weights = np.hstack([to_series @ chebyshev.to_powers(count), to_series[:, -2:]]).T
    samples = fused(lambda: f(Complex(nodes[:, None] + 0 * like)))

    def transform() -> Series:
        """Nodes mirror each other, which halves the sums."""
        re, im = jnp.broadcast_arrays(samples.re, samples.im * 1.0)
        rows, half = [*map(Complex, re, im)], count // 2
        folded = [[rows[i] + sign * rows[-1 - i] for i in range(half)] for sign in (1, -1)]
        sums = [
            sum(map(mul, folded[k % 2], row[:half].tolist()), Complex(0))
            for k, row in enumerate(weights)
        ]
        scale = 1 / sum(jnp.abs(term.re) + jnp.abs(term.im) for term in sums[:4])
        *terms, before, last = (single(term * scale) for term in sums)
        return Series(terms, (abs(before), abs(last) + 2e-16), single(scale))

    return fused(transform)


def horner(terms: Sequence[Complex], w: Complex) -> tuple[Complex, list[Complex]]:
    """p(w), and the terms of (p(·) − p(w)) / (· − w), whose value at w is p'(w)."""
    sums = [terms[-1]]
    for term in terms[-2::-1]:  # in two parts, each of which is a multiply-add
        sums.insert(0, term + w.re * sums[0] - Complex(w.im * sums[0].im, -w.im * sums[0].re))
    return sums[0], sums[1:]


def nearest_roots(terms: Sequence[Complex], bare: Number, count: int, steps: int) -> list[Complex]:
    """In the order found. One that is not reached in its turn is followed on in the next."""
    zero = jnp.zeros_like(terms[0].re)

    def one_more(_: Number, state: tuple[Complex, list[Complex]]) -> tuple[Complex, list[Complex]]:
        start, (_, *known) = state

        def step(_: Number, last: tuple[Complex, Number]) -> tuple[Complex, Number]:
            def move() -> tuple[Complex, Number]:
                change = _square_root_step(terms, known, last[0])
                return last[0] - change, change.abs2()

            return fused(move)

        w, change = jax.lax.fori_loop(0, steps, step, (start, zero))

        def settle() -> tuple[Complex, list[Complex]]:
            found = (change < 1e-4) & (w.abs2() < 25)
            again = select(~found & (w.abs2() < 9), w, Complex(0.0, 0.5))
            return again, [*known, select(found, w, NOWHERE)]

        return fused(settle)

    first = Complex(zero + bare, zero + 0.03), [Complex(zero + NOWHERE, zero)] * count
    return jax.lax.fori_loop(0, count, one_more, first)[1]


def _square_root_step(terms: Sequence[Complex], known: Sequence[Complex], w: Complex) -> Complex:
    """Ostrowski's, which heads for the nearest root even where F grows exponentially."""
    value, terms = horner(terms, w)
    slope, terms = horner(terms, w)
    pulls = [value / (w - root) for root in known]  # These take the known roots out.
    bend = slope * slope - 2 * value * horner(terms, w)[0] - sum(pull * pull for pull in pulls)
    per_slope = 1 / (slope - sum(pulls))
    step = value * per_slope / sqrt(bend * per_slope * per_slope + Complex(0, 1e-9))
    return step / jnp.maximum(1, jnp.maximum(jnp.abs(step.re), jnp.abs(step.im)))


def error_at(series: Series, w: Complex) -> Number:
    """|p − F|. On the ellipse through w with foci ±1, |T_k| is at most `growth` to the k."""
    axis = 0.5 * (abs(w - 1) + abs(w + 1))
    growth = axis + jnp.sqrt(jnp.abs(axis * axis - 1))
    tail = (series.tail[0] + series.tail[1] * growth) * growth ** (len(series.terms) - 2)
    return tail + ROUNDING * axis**4
