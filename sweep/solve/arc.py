"""The circle that a root follows as one dashpot grows, from F and its derivatives at one point.

F is linear in the dashpot's size v: F = A(z) + v·B(z). So v = −A/B puts a root at z. Near one point
this is a ratio of two linear functions of z, to the second order. Such a ratio takes the real
sizes to a circle, on which the root for any size and the size with the most damping are formulas.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.pairs import Complex, J
from sweep.physics.system import Number

Equation = Callable[[Complex, Number], Complex]
"""F, from z and the dashpot's size."""


class Arc(NamedTuple):
    """At z + d, F is proportional to (a + a_slope·d) + v·(b + b_slope·d)."""

    z: Complex
    a: Complex
    b: Complex
    a_slope: Complex
    b_slope: Complex

    def step(self, size: Number) -> Complex:
        """Return the step from z to the root for this size."""
        return -(self.a + self.b * size) / (self.a_slope + self.b_slope * size)

    def root(self, size: Number) -> Complex:
        return self.z + self.step(size)

    def heading(self, size: Number) -> Complex:
        """Return the root's direction as the size grows, over z, times some positive number.

        The damping ratio is the sine of arg z, so it rises where the imaginary part is positive.
        """
        slope = self.a_slope + self.b_slope * size
        return -self._wronskian() * (slope * slope * self.root(size)).conj()

    def radius(self) -> Number:
        return abs(self._wronskian()) / jnp.abs(self._twist())

    def peak(self) -> Number:
        """Return the size with the most damping, where a ray from 0 touches the circle from above.

        It is negative if no real dashpot reaches that point.
        """
        to_centre = (self.a * self.b_slope.conj() - self.b * self.a_slope.conj()) * -J
        to_centre = to_centre / self._twist()
        centre = self.z + to_centre
        sine = self.radius() / abs(centre)
        to_peak = to_centre + centre * sine * Complex(-sine, jnp.sqrt(1 - sine * sine))
        return -((self.a + self.a_slope * to_peak) / (self.b + self.b_slope * to_peak)).re

    def _wronskian(self) -> Complex:
        return self.a_slope * self.b - self.a * self.b_slope

    def _twist(self) -> Number:
        return 2 * (self.b_slope * self.a_slope.conj()).im


def arc_at(f: Equation, z: Complex, is_close: Number) -> Arc:
    """Return the circle from F at z.

    Where z `is_close` to the root's path, the circle has the path's own curvature. From far away
    the second derivatives mislead, and A and B are simply taken as linear.
    """

    def terms(re: jax.Array) -> tuple[Complex, Complex]:
        at_one, b = jax.jvp(lambda size: f(Complex(re, z.im), size), (1.0,), (1.0,))
        return at_one - b, b

    def with_slopes(re: jax.Array) -> tuple[tuple[Complex, Complex], tuple[Complex, Complex]]:
        return jax.jvp(terms, (re,), (along,))

    # F is analytic, so its derivatives along the real axis are the complex ones.
    along = jnp.ones_like(z.re)
    ((a, b), (a_slope, b_slope)), (_, (a_bend, b_bend)) = jax.jvp(with_slopes, (z.re,), (along,))

    # A factor 1 − s·d on both A and B changes no root. This s makes their second orders cancel.
    s = 0.5 * (a_bend * b - a * b_bend) / (a_slope * b - a * b_slope)
    s = s * jnp.where(is_close, 1.0, 0.0)
    return Arc(z, a, b, a_slope - s * a, b_slope - s * b)
