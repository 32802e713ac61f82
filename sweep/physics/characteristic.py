"""The function whose zeros are a system's roots, and the systems for which it has meaning."""

from functools import reduce
from math import prod
from operator import and_

from sweep.physics.beam import beam_function
from sweep.physics.devices import DEVICES
from sweep.physics.elementary import sincos
from sweep.physics.pairs import Complex
from sweep.physics.quantities import CABLE, Quantity
from sweep.physics.stiffness import fraction
from sweep.physics.string import Turn, string_function
from sweep.physics.system import Number, System


def characteristic(system: System, z: Complex, turn: Turn = sincos) -> Complex:
    """F(z), analytic and without poles over every band."""
    if system.cable.bending is not None:
        return beam_function(system, z)
    value = string_function(system, z, turn) / z
    return prod((fraction(damper, z)[1] for damper in system.dampers), start=value)


def within_model(system: System) -> Number:
    """Whether every number is finite and in its range."""
    ranges = [(getattr(system.cable, key), CABLE[key]) for key in ("sag", "bending", "fixity")]
    ranges.append((system.amplitude, CABLE["amplitude"]))
    for damper in system.dampers:
        keys = DEVICES[damper.kind].keys
        ranges += [
            (v, keys.get(k, Quantity())) for k, v in {"x": damper.x, **damper.values}.items()
        ]
    checks = (
        (value >= max(row.low, -1e30)) & (value <= min(row.high, 1e30))
        for value, row in ranges
        if value is not None
    )
    return reduce(and_, checks, True)
