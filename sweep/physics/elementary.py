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
_PI = {4: (3.140625, 9.67653589793e-4), 8: (3.1415926534682512, 1.2154201013012384e-10)}
_HALF_ROOT = int(np.float64(0.5**0.5).view(np.int64))


def _half_turns(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The nearest multiple of π, as a count, and the remainder."""
    high, low = _PI[x.dtype.itemsize]
    turns = jnp.rint(x * (1 / math.pi))
    return turns, x - turns * high - turns * low


@jax.custom_jvp
@jax.jit
def _sincos(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    turns, rest = _half_turns(x)
    series: list[Number] = [0.0, 0.0]  # Taylor's, to the first term below rounding at π/2
    for k in reversed(range(22 if x.dtype.itemsize == 8 else 14)):
        series[k % 2] = (-1) ** (k // 2) / math.factorial(k) + rest * rest * series[k % 2]
    sign = 1 - 2 * (turns - 2 * jnp.floor(0.5 * turns))
    return sign * rest * series[1], sign * series[0]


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
    return (np.sin(x), np.cos(x)) if namespace(x) is np else _sincos(x)


def sincos(z: Complex) -> tuple[Complex, Complex]:
    sin, cos = real_sincos(z.re)
    if is_literal(z.im, 0):
        return Complex(sin), Complex(cos)
    sinh, cosh = _sinhcosh(z.im)
    return Complex(sin * cosh, cos * sinh), Complex(cos * cosh, -sin * sinh)


def polynomial(terms: Sequence[Number], z: Complex) -> Complex:
    """Σ terms[k]·z^k. Division by the real quadratic with the root z halves Horner's work."""
    twice, norm = 2 * z.re, z.abs2()
    a, b, *rest = terms[::-1]
    for c in rest:
        a, b = b + twice * a, c - norm * a
    return z * a + b


def _lambert(order: int) -> list[np.ndarray]:
    """P and Q, highest power first, in tan u ≈ u·P(u²)/Q(u²): Lambert's continued fraction."""
    top, bottom = np.array([0.0]), np.array([1.0])  # of its tail, starting from the far end
    for k in range(order, 0, -1):
        top, bottom = bottom, np.polysub((2 * k - 1) * bottom, np.append(top, 0.0))
    return [np.trim_zeros(p, "f") / bottom[-1] for p in (top, bottom)]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def _tangent(order: int, re: jax.Array, im: jax.Array) -> tuple[jax.Array, ...]:
    u = Complex(_half_turns(re)[1], im)
    top, bottom = (polynomial(c[::-1].tolist(), u * u) for c in _lambert(order))
    top = top * u
    return top.re, top.im, bottom.re, bottom.im


@partial(_tangent.defjvp, symbolic_zeros=True)
def _tangent_jvp(order: int, z: Number, dz: Number) -> tuple[Number, Number]:
    parts = _tangent(order, *z)
    change = Complex(*(0 if isinstance(d, SymbolicZero) else d for d in dz))
    sin, cos = Complex(*parts[2:]) * change, -Complex(*parts[:2]) * change
    return parts, (sin.re, sin.im, cos.re, cos.im)


def scaled_sincos(z: Complex, order: int) -> tuple[Complex, Complex]:
    """sin z and cos z times a common factor, at half the cost, from a Padé form of tan z.

    The derivative treats the factor as constant, so it cancels in F/F' and in F_p/F_z. Within 1.4
    of a multiple of π, the angle is right to 2e-5 at order 5 and to 1e-13 at order 9. At order 11
    it is right to 1e-8 wherever |Im z| ≤ π.
    """
    parts = _tangent(order, z.re, z.im)
    return Complex(*parts[:2]), Complex(*parts[2:])


def exp(z: Complex) -> Complex:
    """e^z, for any real part. Below e^-200 it stays there, which avoids subnormal numbers."""
    xp = namespace(z.re)
    size = 1 if is_literal(z.re, 0) else xp.exp(xp.maximum(z.re, -200.0))
    if is_literal(z.im, 0):
        return Complex(size)
    sin, cos = real_sincos(z.im)
    return (cos + J * sin) * size


@jax.custom_jvp
def log(x: jax.Array) -> jax.Array:
    """Of a positive, normal float64."""
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    power = (bits - _HALF_ROOT) >> 52
    rest = jax.lax.bitcast_convert_type(bits - (power << 52), jnp.float64)  # from √½ to √2
    u = (rest - 1) / (rest + 1)
    series: Number = 0.0
    for k in reversed(range(11)):
        series = 2 / (2 * k + 1) + u * u * series
    return power.astype(jnp.int32) * math.log(2) + u * series + 0 * x  # NaN stays NaN


log.defjvps(lambda change, _, x: change / x)


def sqrt(z: Complex) -> Complex:
    """The principal root, for z away from the negative real axis."""
    xp = namespace(z.re, z.im)
    if is_literal(z.im, 0):
        return Complex(xp.sqrt(z.re))
    re = xp.sqrt(0.5 * (xp.sqrt(z.abs2()) + z.re))
    return Complex(re, 0.5 * z.im / re)
