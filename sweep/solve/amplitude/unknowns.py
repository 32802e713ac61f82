"""The unknowns of a mode at an amplitude, and the linear system that they stand for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp

from sweep.physics.devices import Part, following, linearised, slider
from sweep.physics.elementary import log
from sweep.physics.pairs import Complex
from sweep.physics.sliders import harmonic_share
from sweep.physics.system import Number, System

STUCK = math.log(1e11)
"""The greatest log η, which is that of a stuck slider. It adds less than `STUCK_ZETA`."""
STUCK_ZETA = 1e-11
LOOSE = math.log(1e-12)
"""The least log η, which is that of a slider with no force."""


class ModeEstimate(NamedTuple):
    """The state of the iteration."""

    z: Complex
    log_dashpots: list[Number]
    """t = log η for each damper that follows the amplitude."""
    antinode: Number
    """The position at which the mode moves most."""


def sliders_of(system: System) -> list[Part]:
    """Return the part with the slider, for each damper that follows the amplitude."""
    parts = (slider(system.dampers[i]) for i in following(system))
    return [part for part in parts if part is not None]


def with_dashpots(system: System, log_dashpots: Sequence[Number]) -> System:
    """Return the linear system in which the sliders are these dashpots."""
    return linearised(system, [jnp.exp(t) for t in log_dashpots])


def equivalent_log_dashpot(part: Part, speed: Number) -> Number:
    """Return log η of the dashpot that equals the slider at this amplitude of its speed."""
    force = harmonic_share(part.exponent) * (part.slip + 1e-100)  # The logarithm needs force > 0.
    return log(force / speed) + part.exponent * log(speed / part.velocity)
