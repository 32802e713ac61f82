"""Elementary functions, most of them of a `Complex`, in a form that XLA vectorises.

XLA's own sine and cosine call the C library once per element. These are polynomials, which hold to
rounding for |Re| < 1e6, and their derivatives are the exact rules. NumPy arrays stay in NumPy,
so that a few values of an equation need no compiling.
"""

import math
from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from sweep.physics.pairs import Complex, J
from sweep.physics.system import Number, is_literal, namespace

# π in two parts. The first has so few bits that its product with a count of half turns is exact.
_PI_PARTS = {
    "float32": (3.140625, 9.67653589793e-4),
    "float64": (3.1415926534682512, 1.2154201013012384e-10),
}
# At π/2, the first term of Taylor's series that is left out is below rounding.
_TAYLOR_TERMS = {"float32": 14, "float64": 22}

_FRACTION_BITS = 52  # A float64 stores its power of two above these bits.
_BITS_OF_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_LOG_TERMS = 11


def _half_turns(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the nearest multiple of π, as a count, and the remainder."""
    high, low = _PI_PARTS[x.dtype.name]
    turns = jnp.rint(x * (1 / math.pi))
    return turns, x - turns * high - turns * low


@jax.custom_jvp
@jax.jit
def _sincos(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    turns, rest = _half_turns(x)
    sin_over_rest: Number = 0.0
    cos: Number = 0.0
    for k in reversed(range(_TAYLOR_TERMS[x.dtype.name] // 2)):
        sin_over_rest = (-1) ** k / math.factorial(2 * k + 1) + rest * rest * sin_over_rest
        cos = (-1) ** k / math.factorial(2 * k) + rest * rest * cos
    sign = 1 - 2 * (turns - 2 * jnp.floor(0.5 * turns))  # This is −1 for an odd count.
    return sign * rest * sin_over_rest, sign * cos


@_sincos.defjvp
def _sincos_jvp(x: tuple[jax.Array], dx: tuple[jax.Array]) -> tuple[Number, Number]:
    sin, cos = _sincos(*x)
    return (sin, cos), (cos * dx[0], -sin * dx[0])


@jax.custom_jvp
def _sinhcosh(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    half = 0.5 * jnp.exp(x)
    return half - 0.25 / half, half + 0.25 / half


@_sinhcosh.defjvp
def _sinhcosh_jvp(x: tuple[jax.Array], dx: tuple[jax.Array]) -> tuple[Number, Number]:
    sinh, cosh = _sinhcosh(*x)
    return (sinh, cosh), (cosh * dx[0], sinh * dx[0])


def real_sincos(x: Number) -> tuple[Number, Number]:
    """Return the sine and cosine of a real number."""
    return (np.sin(x), np.cos(x)) if namespace(x) is np else _sincos(x)


def sincos(z: Complex) -> tuple[Complex, Complex]:
    """Return the sine and cosine of a complex number."""
    sin, cos = real_sincos(z.re)
    if is_literal(z.im, 0):
        return Complex(sin), Complex(cos)
    sinh, cosh = _sinhcosh(z.im)
    return Complex(sin * cosh, cos * sinh), Complex(cos * cosh, -sin * sinh)


def polynomial(terms: Sequence[Number], z: Complex) -> Complex:
    """Return Σ terms[k]·z^k for real terms, in half the work of Horner's rule.

    The polynomial is divided by x² − 2(Re z)x + |z|², which is real and is zero at z. Its value is
    then that of the remainder, linear·z + constant.
    """
    twice_re = 2 * z.re
    norm = z.abs2()
    linear, constant, *lower_terms = terms[::-1]
    for term in lower_terms:
        linear, constant = constant + twice_re * linear, term - norm * linear
    return z * linear + constant


def _lambert(order: int) -> list[np.ndarray]:
    """Return P and Q, highest power first, in tan u ≈ u·P(u²)/Q(u²).

    This is Lambert's continued fraction, which is evaluated from its far end.
    """
    top, bottom = np.array([0.0]), np.array([1.0])
    for k in range(order, 0, -1):
        top, bottom = bottom, np.polysub((2 * k - 1) * bottom, np.append(top, 0.0))
    return [np.trim_zeros(p, "f") / bottom[-1] for p in (top, bottom)]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def _tangent(order: int, re: jax.Array, im: jax.Array) -> tuple[jax.Array, ...]:
    """Return the real and imaginary parts of the numerator of tan z, and of its denominator."""
    u = Complex(_half_turns(re)[1], im)
    top, bottom = (polynomial(c[::-1].tolist(), u * u) for c in _lambert(order))
    top = top * u
    return top.re, top.im, bottom.re, bottom.im


@partial(_tangent.defjvp, symbolic_zeros=True)
def _tangent_jvp(order: int, z: Number, dz: Number) -> tuple[Number, Number]:
    parts = _tangent(order, *z)
    change = Complex(*(0 if isinstance(d, SymbolicZero) else d for d in dz))
    sin, cos = Complex(*parts[:2]), Complex(*parts[2:])
    sin_change = cos * change
    cos_change = -sin * change
    return parts, (sin_change.re, sin_change.im, cos_change.re, cos_change.im)


def scaled_sincos(z: Complex, order: int) -> tuple[Complex, Complex]:
    """Return sin z and cos z times a common factor, at half the cost, from a Padé form of tan z.

    The derivative treats the factor as constant, so it cancels in F/F' and in F_p/F_z. Within 1.4
    of a multiple of π, the angle is right to 2e-5 at order 5 and to 1e-13 at order 9. At order 11
    it is right to 1e-8 wherever |Im z| ≤ π.
    """
    parts = _tangent(order, z.re, z.im)
    return Complex(*parts[:2]), Complex(*parts[2:])


def exp(z: Complex) -> Complex:
    """Return e^z. Its size is never below e^−200, which avoids slow subnormal numbers."""
    xp = namespace(z.re)
    size = 1 if is_literal(z.re, 0) else xp.exp(xp.maximum(z.re, -200.0))
    if is_literal(z.im, 0):
        return Complex(size)
    sin, cos = real_sincos(z.im)
    return (cos + J * sin) * size


@jax.custom_jvp
def log(x: jax.Array) -> jax.Array:
    """Return the logarithm of a positive, normal float64.

    The number's bits give x = 2^power·rest, with the rest between √½ and √2. The logarithm of the
    rest is the series of 2 artanh u, with u = (rest − 1)/(rest + 1).
    """
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    power = (bits - _BITS_OF_ROOT_HALF) >> _FRACTION_BITS
    rest = jax.lax.bitcast_convert_type(bits - (power << _FRACTION_BITS), jnp.float64)
    u = (rest - 1) / (rest + 1)
    series: Number = 0.0
    for k in reversed(range(_LOG_TERMS)):
        series = 2 / (2 * k + 1) + u * u * series
    # The bits of NaN would give a number, so the last term passes NaN on.
    return power.astype(jnp.int32) * math.log(2) + u * series + 0 * x


log.defjvps(lambda change, _, x: change / x)


def sqrt(z: Complex) -> Complex:
    """Return the principal square root, for z away from the negative real axis."""
    xp = namespace(z.re, z.im)
    if is_literal(z.im, 0):
        return Complex(xp.sqrt(z.re))
    re = xp.sqrt(0.5 * (xp.sqrt(z.abs2()) + z.re))
    return Complex(re, 0.5 * z.im / re)
