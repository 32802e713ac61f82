"""The function whose zeros are a system's roots, and the systems for which it has meaning."""

from collections.abc import Iterator
from math import prod

from sweep.physics.beam import beam_function
from sweep.physics.devices import DEVICES
from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex
from sweep.physics.quantities import CABLE, Quantity
from sweep.physics.stiffness import fraction
from sweep.physics.string import Turn, string_function
from sweep.physics.system import Number, System, all_of

_LARGEST = 1e30
"""A value beyond this counts as infinite, even where its range has no limit."""


def characteristic(system: System, z: Complex, turn: Turn = sincos) -> Complex:
    """Return F(z), which is analytic and has no poles over every band.

    Without bending, `turn` may be a cheaper form of the sine and cosine.
    """
    if system.cable.bending is not None:
        return beam_function(system, z)
    value = string_function(system, z, turn) / z
    denominators = (fraction(damper, z)[1] for damper in system.dampers)
    return prod(denominators, start=value)


def within_model(system: System) -> Number:
    """Return whether every number is finite and in its range."""
    return all_of(
        (value >= max(quantity.low, -_LARGEST)) & (value <= min(quantity.high, _LARGEST))
        for value, quantity in _values_and_quantities(system)
        if value is not None
    )


def _values_and_quantities(system: System) -> Iterator[tuple[Number, Quantity]]:
    for key in ("sag", "bending", "fixity"):
        yield getattr(system.cable, key), CABLE[key]
    yield system.amplitude, CABLE["amplitude"]
    for damper in system.dampers:
        quantities = DEVICES[damper.kind].keys
        for key, value in {"x": damper.x, **damper.values}.items():
            # A value that no config can give, such as an equivalent dashpot, has the usual range.
            yield value, quantities.get(key, Quantity())
