"""Complex numbers as pairs of real arrays.

XLA vectorises real arithmetic far better than its own complex type. A part that is the Python
number 0 or 1 is folded away while tracing, so an equation written once costs less for real z.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.system import Number, is_literal, namespace, where


def _add(a: Number, b: Number) -> Number:
    if is_literal(a, 0):
        return b
    if is_literal(b, 0):
        return a
    return a + b


def _sub(a: Number, b: Number) -> Number:
    if is_literal(b, 0):
        return a
    if is_literal(a, 0):
        return -b
    return a - b


def _mul(a: Number, b: Number) -> Number:
    if is_literal(a, 0) or is_literal(b, 0):
        return 0
    if is_literal(a, 1):
        return b
    if is_literal(b, 1):
        return a
    return a * b


@jax.custom_jvp
def _reciprocal(a: Number) -> Number:
    return 1 / a


_reciprocal.defjvps(lambda change, result, _: -result * result * change)


def reciprocal(a: Number) -> Number:
    """Return 1/a, with a derivative that needs no second division."""
    return 1 / a if namespace(a) is np else _reciprocal(a)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Complex:
    """A complex number or array, with the usual operators."""

    re: Number
    im: Number = 0

    __array_ufunc__ = None  # This makes NumPy arrays defer to the reflected operators below.

    def __add__(self, other: Number) -> "Complex":
        other = lift(other)
        return Complex(_add(self.re, other.re), _add(self.im, other.im))

    def __sub__(self, other: Number) -> "Complex":
        other = lift(other)
        return Complex(_sub(self.re, other.re), _sub(self.im, other.im))

    def __mul__(self, other: Number) -> "Complex":
        other = lift(other)
        return Complex(
            _sub(_mul(self.re, other.re), _mul(self.im, other.im)),
            _add(_mul(self.re, other.im), _mul(self.im, other.re)),
        )

    def __truediv__(self, other: Number) -> "Complex":
        other = lift(other)
        if is_literal(other.im, 0):
            return self * reciprocal(other.re)
        return self * other.conj() * reciprocal(other.abs2())

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Number) -> "Complex":
        return lift(other) - self

    def __rtruediv__(self, other: Number) -> "Complex":
        return lift(other) / self

    def __neg__(self) -> "Complex":
        return 0 - self

    def conj(self) -> "Complex":
        return Complex(self.re, _sub(0, self.im))

    def abs2(self) -> Number:
        """Return |z|², which needs no square root."""
        return _add(_mul(self.re, self.re), _mul(self.im, self.im))

    def __abs__(self) -> Number:
        return namespace(self.re, self.im).sqrt(self.abs2())

    def pack(self) -> jax.Array:
        """Return the same numbers as one ordinary complex array."""
        dtype = jnp.result_type(self.re, self.im, float)
        re, im = jnp.broadcast_arrays(jnp.asarray(self.re, dtype), jnp.asarray(self.im, dtype))
        return jax.lax.complex(re, im)


J = Complex(0, 1)
"""The imaginary unit."""


def lift(a: Number) -> Complex:
    """Return a real number as a `Complex`, and a `Complex` as it is."""
    return a if isinstance(a, Complex) else Complex(a)


def unpack(z: jax.Array) -> Complex:
    """Return an ordinary complex array as a `Complex`."""
    return Complex(jnp.real(z), jnp.imag(z))


def dot(a: Sequence[Number], b: Sequence[Number]) -> Complex:
    """Return the sum of the products, with no conjugate."""
    return sum((p * q for p, q in zip(a, b, strict=True)), Complex(0))


def select(condition: Number, a: Number, b: Number) -> Complex:
    """Return `a` where the condition holds, and `b` elsewhere."""

    def part(p: Number, q: Number) -> Number:
        return 0 if is_literal(p, 0) and is_literal(q, 0) else where(condition, p, q)

    a, b = lift(a), lift(b)
    return Complex(part(a.re, b.re), part(a.im, b.im))
