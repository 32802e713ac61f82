"""Devices, each as its dynamic stiffness Z(z) = FL/(Tv) for motion ∝ e^{iωt}.

    link    = k̄(1 + iφ) + iηz          inertia = −μz²
    Z₀      = link + inertia, or the two in series for a tuned device
    Z       = Z₀ / (1 + k̄s Z₀)         on a support of flexibility k̄s

Z is kept as a numerator and a denominator, so that root counting can clear its poles.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from operator import or_

import jax

from sweep.physics.pairs import Complex, J, select, unpack
from sweep.physics.system import Cable, Damper, Number, System

for _node in (Cable, Damper, System):
    jax.tree_util.register_dataclass(_node)

Fraction = tuple[Complex, Complex]


def _link(p: Mapping[str, Number], z: Complex) -> Complex:
    return p.get("k_bar", 0) * (1 + J * p.get("phi", 0)) + J * p.get("eta", 0) * z


def _parallel(p: Mapping[str, Number], z: Complex) -> Fraction:
    return _link(p, z) - p.get("mu", 0) * z * z, Complex(1)


def _series(p: Mapping[str, Number], z: Complex) -> Fraction:
    link, inertia = _link(p, z), -p["mu"] * z * z
    # Without a link the mass is loose, and Z = link to first order. This avoids 0/0.
    loose = (p["k_bar"] == 0) & (p["eta"] == 0)
    top = link * select(loose, 1.0 * (p["mu"] != 0), inertia)
    return top, select(loose, 1.0, link + inertia)


def _friction(p: Mapping[str, Number], z: Complex) -> Fraction:
    """The equivalent c = 4f/(πωA) gives a force iωc that does not depend on the frequency."""
    loss = 4 / math.pi * p["force_bar"] / p["amplitude_bar"] if "amplitude_bar" in p else 0
    return _link(p, z) + J * loss, Complex(1)


DEVICES: dict[str, Callable[[Mapping[str, Number], Complex], Fraction]] = {
    "viscous": _parallel,
    "rubber": _parallel,
    "inertial": _parallel,
    "tuned_mass": _series,
    "tuned_inerter": _series,
    "friction": _friction,
}


def fraction(damper: Damper, z: Complex) -> Fraction:
    """The numerator and denominator of Z."""
    top, bottom = DEVICES[damper.kind](damper.values, z)
    return top, bottom + damper.values.get("ks_bar", 0) * top


def impedance(damper: Damper, z: Complex) -> Complex:
    top, bottom = fraction(damper, z)
    return top / bottom


def stiffness(damper: Damper, z: jax.Array) -> jax.Array:
    """Z for an ordinary JAX array z."""
    return impedance(damper, unpack(z)).pack()


def spring(damper: Damper) -> Number:
    """The device's static stiffness k̄, without its support. A tuned device has none."""
    return 0.0 if DEVICES[damper.kind] is _series else damper.values.get("k_bar", 0.0)


def massless(system: System) -> bool:
    return not any("mu" in damper.values for damper in system.dampers)


def lowers_roots(system: System) -> Number:
    """Whether mass or a negative spring can pull a root below the bare cable's."""
    pulls = ((d.values.get("mu", 0) > 0) | (spring(d) < 0) for d in system.dampers)
    return reduce(or_, pulls, False)


def _damper(kind: str, x: Number, **values: Number | None) -> Damper:
    return Damper(kind, x, {key: value for key, value in values.items() if value is not None})


def viscous(
    x: Number, eta: Number, *, k_bar: Number | None = None, ks_bar: Number | None = None
) -> Damper:
    """A dashpot η = c/√(mT) at x, beside an optional spring k̄ = kL/T, which may be negative."""
    return _damper("viscous", x, eta=eta, k_bar=k_bar, ks_bar=ks_bar)


def rubber(x: Number, k_bar: Number, phi: Number, *, ks_bar: Number | None = None) -> Damper:
    """A spring k̄ = kL/T with the loss factor φ, on a support of flexibility k̄s = T/(k_s L)."""
    return _damper("rubber", x, k_bar=k_bar, phi=phi, ks_bar=ks_bar)


def inertial(
    x: Number, eta: Number, mu: Number, *, k_bar: Number | None = None, ks_bar: Number | None = None
) -> Damper:
    """A dashpot beside an inerter μ = b/(mL) and an optional spring."""
    return _damper("inertial", x, eta=eta, mu=mu, k_bar=k_bar, ks_bar=ks_bar)


def tuned_mass(x: Number, mu: Number, k_bar: Number, eta: Number) -> Damper:
    """A mass μ = M/(mL) that hangs from the cable on a spring and a dashpot."""
    return _damper("tuned_mass", x, mu=mu, k_bar=k_bar, eta=eta)


def tuned_inerter(
    x: Number, mu: Number, k_bar: Number, eta: Number, *, ks_bar: Number | None = None
) -> Damper:
    """An inerter μ = b/(mL) in series with a spring and a dashpot."""
    return _damper("tuned_inerter", x, mu=mu, k_bar=k_bar, eta=eta, ks_bar=ks_bar)
