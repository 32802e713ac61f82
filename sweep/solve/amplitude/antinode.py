"""Where along the cable a mode moves most."""

import math

import jax
import jax.numpy as jnp

from sweep.physics.profile import Profile
from sweep.physics.system import Number
from sweep.solve.fusion import fused

_STEPS = 3
_SPACING = 0.6  # of the seeds, in half wavelengths
_BESIDE = 1e-6  # how near to a device or an end a search may go


def highest(profile: Profile, near: jax.Array, thorough: Number) -> jax.Array:
    """A step from `near` to the peak of |v| there or, if `thorough`, to the highest.

    This works in float32, by Newton's method from seeds along the cable and on both sides of each
    device. It stays within a seed's own span, since |v| can have a corner at a device.
    """
    places = [source.x for source in profile.sources]
    spacing = _SPACING * math.pi / jnp.maximum(profile.medium.delta.re, math.pi)
    along = jnp.nanmax(jnp.ceil(1 / spacing), initial=0).clip(0, 4000).astype(int)
    special = [near, *(x + side * _BESIDE for x in places for side in (-1, 1))]

    def from_seed(i: Number, best: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        def seed() -> jax.Array:
            x = (jnp.float32(i - len(special)) + 0.5) * spacing
            for number, place in enumerate(special):
                x = jnp.where(i == number, place, x)
            return x.clip(_BESIDE, 1 - _BESIDE)

        def step(_: Number, state: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            return fused(lambda: _climb(profile, state[0]))

        x, size = jax.lax.fori_loop(0, jnp.where(i == 0, 1, _STEPS), step, (fused(seed), best[1]))
        better = size > best[1] * (1 + 2e-6)  # An earlier seed keeps a peak that it shares.
        return jnp.where(better, x, best[0]), jnp.where(better, size, best[1])

    seeds = jnp.where(thorough, len(special) + along, 1)
    return jax.lax.fori_loop(0, seeds, from_seed, (near, jnp.zeros_like(near)))[0]


def _climb(profile: Profile, x: jax.Array) -> tuple[jax.Array, jax.Array]:
    """A step towards the nearest peak, and |v|² before it."""
    value, slope, bend = profile.at(x)
    pace = jnp.maximum(profile.medium.delta.re, math.pi)
    # For a plain wave these are the sine and cosine of the phase that is left to go.
    sin = 2 * pace * (value.conj() * slope).re
    cos = -slope.abs2() - (value.conj() * bend).re
    size = jnp.sqrt(sin * sin + cos * cos) + 1e-30
    goal = x + 1.5 * sin / (pace * (2 * size + cos))
    for place in (0, 1, *(source.x for source in profile.sources)):
        limit = jnp.maximum(goal, place + _BESIDE), jnp.minimum(goal, place - _BESIDE)
        goal = jnp.where(x > place, *limit)
    return goal, value.abs2()


def snapped(x: jax.Array, places: list[Number]) -> jax.Array:
    """A peak at a device's corner is put on it, and so moves with it under a derivative."""
    found = x
    for place in places:
        found = jnp.where(jnp.abs(x - place) < 2 * _BESIDE, place, found)
    return found
