"""A start for the iteration, which treats each damper as if it were alone near an end of a string.

Such a damper's stroke is q₀/√(1 + (η/η*)²), where q₀ is its stroke with no dashpot and η* is the
optimal dashpot. Let τ = log(η/η*), and let w be the τ that the slider would need at the stroke q₀.
The slider's law is then

    τ = w + ½(1 − α)·log(1 + e^2τ).

A weak damper has τ = w, and a nearly locked one has τ = w/α. Putting w/α in the right side gives a
start that is right at both extremes.
"""

import math

import jax.numpy as jnp

from sweep.physics.asymptotic import asymptotic_root
from sweep.physics.devices import Part, following, support_of
from sweep.physics.elementary import log, real_sincos
from sweep.physics.system import Damper, Number, System
from sweep.solve.amplitude.unknowns import (
    LOOSE,
    STUCK,
    ModeEstimate,
    equivalent_log_dashpot,
    sliders_of,
    with_dashpots,
)
from sweep.solve.fusion import fused

_EXPONENT_OFFSET = 0.02
"""This is added to α so that w/α is finite for friction."""


def first_guess(inputs: tuple[System, Number]) -> ModeEstimate:
    """Return a start for the system's mode with the given bare root."""
    system, bare = inputs

    def estimate() -> ModeEstimate:
        log_dashpots = [
            _log_dashpot(system.dampers[i], part, bare, system.amplitude)
            for i, part in zip(following(system), sliders_of(system), strict=True)
        ]
        z = asymptotic_root(with_dashpots(system, log_dashpots), bare)
        return ModeEstimate(z, log_dashpots, first_antinode(system, bare))

    return fused(estimate)


def first_antinode(system: System, wavenumber: Number) -> Number:
    """Return the antinode beside the first damper, a quarter of a wave towards mid-span.

    It is the highest one if that damper takes out the most energy.
    """
    place = system.dampers[0].x
    return place + jnp.where(place < 0.5, 0.5, -0.5) * math.pi / jnp.maximum(wavenumber, math.pi)


def _log_dashpot(damper: Damper, part: Part, bare: Number, amplitude: Number) -> Number:
    """Return log η from the equation above. The tiny terms allow a damper on an anchorage."""
    gap = jnp.minimum(damper.x, 1 - damper.x) + 1e-9
    flexibility = gap + support_of(damper)
    bare_motion = jnp.abs(real_sincos(bare * gap)[0])
    stiffening = 1 + part.k * flexibility  # The damper's spring divides its stroke by this.
    log_optimum = log(stiffening / (bare * flexibility))
    free_speed = bare * amplitude * bare_motion / stiffening + 1e-30
    weak = equivalent_log_dashpot(part, free_speed) - log_optimum
    locking = _softplus(2 * weak / (part.exponent + _EXPONENT_OFFSET))
    return (log_optimum + weak + 0.5 * (1 - part.exponent) * locking).clip(LOOSE, STUCK)


def _softplus(x: Number) -> Number:
    """Return log(1 + e^x) without overflow. Below e^−40, the exponential is lost in rounding."""
    return jnp.maximum(x, 0) + log(1 + jnp.exp(-jnp.abs(x).clip(0, 40)))
