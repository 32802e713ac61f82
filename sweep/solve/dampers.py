"""The public solver's dampers. Every number may be an array, and all broadcast together."""

from collections.abc import Sequence

from jax.typing import ArrayLike

from sweep.inputs.messages import at
from sweep.inputs.units import dimensionless
from sweep.physics import stiffness  # noqa: F401 (it lets a damper pass through jax.jit)
from sweep.physics.system import Damper, Number

Numbers = ArrayLike | Sequence[float]


def _damper(kind: str, x: Numbers, **values: Numbers | None) -> Damper:
    given = {key: plain(key, value) for key, value in values.items() if value is not None}
    return Damper(kind, plain("x", x), given)


def plain(name: str, value: Numbers) -> Number:
    """Return the value as plain numbers. The solver is dimensionless, so a unit must cancel."""
    with at(name):
        return dimensionless(value)


def viscous(
    x: Numbers, eta: Numbers, *, k_bar: Numbers | None = None, ks_bar: Numbers | None = None
) -> Damper:
    """A dashpot in parallel with an optional spring. The spring may be negative.

    Args:
        x: The position, as a fraction of the length from the lower end.
        eta: The dashpot c/√(mT).
        k_bar: The spring kL/T.
        ks_bar: The support's flexibility T/(kₛL). By default the support is rigid.

    Returns:
        A damper for the solver. A value out of range gives the status `INVALID`.

    Raises:
        InputError: A value has a unit. All values must be dimensionless.

    Example:
        >>> damper = sweep.viscous(0.02, eta=16)
        >>> damper.x
        0.02
    """
    return _damper("viscous", x, eta=eta, k_bar=k_bar, ks_bar=ks_bar)


def rubber(x: Numbers, k_bar: Numbers, phi: Numbers, *, ks_bar: Numbers | None = None) -> Damper:
    """A spring with a loss that does not depend on the frequency.

    Args:
        x: The position, as a fraction of the length from the lower end.
        k_bar: The spring kL/T.
        phi: The loss factor.
        ks_bar: The support's flexibility T/(kₛL). By default the support is rigid.

    Returns:
        A damper for the solver. A value out of range gives the status `INVALID`.

    Raises:
        InputError: A value has a unit. All values must be dimensionless.

    Example:
        >>> damper = sweep.rubber(0.01, k_bar=100, phi=0.3)
        >>> damper.x
        0.01
    """
    return _damper("rubber", x, k_bar=k_bar, phi=phi, ks_bar=ks_bar)


def inertial(
    x: Numbers,
    eta: Numbers,
    mu: Numbers,
    *,
    k_bar: Numbers | None = None,
    ks_bar: Numbers | None = None,
) -> Damper:
    """A dashpot, an inerter and an optional spring in parallel. The spring may be negative.

    Args:
        x: The position, as a fraction of the length from the lower end.
        eta: The dashpot c/√(mT).
        mu: The inertance b/(mL), or the mass M/(mL).
        k_bar: The spring kL/T.
        ks_bar: The support's flexibility T/(kₛL). By default the support is rigid.

    Returns:
        A damper for the solver. A value out of range gives the status `INVALID`.

    Raises:
        InputError: A value has a unit. All values must be dimensionless.

    Example:
        >>> damper = sweep.inertial(0.02, eta=8, mu=2)
        >>> damper.x
        0.02
    """
    return _damper("inertial", x, eta=eta, mu=mu, k_bar=k_bar, ks_bar=ks_bar)


def tuned_mass(x: Numbers, mu: Numbers, k_bar: Numbers, eta: Numbers) -> Damper:
    """A mass that hangs from the cable on a spring and a dashpot.

    Args:
        x: The position, as a fraction of the length from the lower end.
        mu: The inertance b/(mL), or the mass M/(mL).
        k_bar: The spring kL/T.
        eta: The dashpot c/√(mT).

    Returns:
        A damper for the solver. A value out of range gives the status `INVALID`.

    Raises:
        InputError: A value has a unit. All values must be dimensionless.

    Example:
        >>> damper = sweep.tuned_mass(0.5, mu=0.02, k_bar=0.18, eta=0.01)
        >>> damper.x
        0.5
    """
    return _damper("tuned_mass", x, mu=mu, k_bar=k_bar, eta=eta)


def tuned_inerter(
    x: Numbers, mu: Numbers, k_bar: Numbers, eta: Numbers, *, ks_bar: Numbers | None = None
) -> Damper:
    """An inerter in series with a spring and a dashpot.

    Args:
        x: The position, as a fraction of the length from the lower end.
        mu: The inertance b/(mL), or the mass M/(mL).
        k_bar: The spring kL/T.
        eta: The dashpot c/√(mT).
        ks_bar: The support's flexibility T/(kₛL). By default the support is rigid.

    Returns:
        A damper for the solver. A value out of range gives the status `INVALID`.

    Raises:
        InputError: A value has a unit. All values must be dimensionless.

    Example:
        >>> damper = sweep.tuned_inerter(0.03, mu=0.5, k_bar=6, eta=0.3)
        >>> damper.x
        0.03
    """
    return _damper("tuned_inerter", x, mu=mu, k_bar=k_bar, eta=eta, ks_bar=ks_bar)
