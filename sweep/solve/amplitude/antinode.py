"""Find where along the cable a mode moves most. A position needs few digits, so this is float32.

|v| has a smooth peak in every half wave, and can have a corner at a device. So the search climbs
from seeds along the cable and on both sides of each device, and no climb crosses a device.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.shape import Shape
from sweep.physics.system import Number
from sweep.solve.fusion import fused

_STEPS = 3
"""The steps of the climb from each seed."""
_SPACING = 0.6
"""The distance between seeds, in half wavelengths."""
_SHORT_STEP = 0.005
"""A climb may end in a step of this share of that distance, without looking where it leads."""
_MOST_SEEDS = 4000
_BESIDE = 1e-6
"""How near to a device or an end the search may go."""
_TIE = 2e-6
"""Peaks whose squares differ by less than this share are equal, and the earlier seed wins."""


class _Peak(NamedTuple):
    x: jax.Array
    squared: jax.Array
    """|v|²."""


def next_antinode(shape: Shape, previous: jax.Array, whole_cable: Number) -> jax.Array:
    """Take one step from `previous` to the peak there, or search the `whole_cable` for a higher."""
    spacing = _SPACING * math.pi / _wavenumber(shape)
    even_seeds = jnp.nanmax(jnp.ceil(1 / spacing), initial=0).clip(0, _MOST_SEEDS).astype(int)
    first_seeds = [previous]
    for load in shape.loads:
        first_seeds += [load.x + side * _BESIDE for side in (-1, 1)]

    def seed(number: Number) -> jax.Array:
        x = (jnp.float32(number - len(first_seeds)) + 0.5) * spacing
        for other, place in enumerate(first_seeds):
            x = jnp.where(number == other, place, x)
        return x.clip(_BESIDE, 1 - _BESIDE)

    def step(_: Number, climb: tuple[jax.Array, _Peak]) -> tuple[jax.Array, _Peak]:
        """Beside a device on a stiff cable, a step can overshoot. Half of it is then undone."""
        x, highest = climb
        goal, squared = fused(lambda: _climb(shape, x))
        rises = squared >= highest.squared * (1 - _TIE)
        following = jnp.where(rises, goal, (x + highest.x) / 2)
        return following, _chosen(rises, _Peak(x, squared), highest)

    def try_seed(number: Number, best: _Peak) -> _Peak:
        start = fused(lambda: seed(number))
        at_start = start, _Peak(start, jnp.zeros_like(start))
        x, highest = jax.lax.fori_loop(0, jnp.where(whole_cable, _STEPS, 1), step, at_start)
        is_trusted = ~whole_cable | (jnp.abs(x - highest.x) < _SHORT_STEP * spacing)
        peak = highest._replace(x=jnp.where(is_trusted, x, highest.x))
        return _chosen(peak.squared > best.squared * (1 + _TIE), peak, best)

    seeds = jnp.where(whole_cable, len(first_seeds) + even_seeds, 1)
    return jax.lax.fori_loop(0, seeds, try_seed, _Peak(previous, jnp.zeros_like(previous))).x


def _chosen(is_first: jax.Array, first: _Peak, second: _Peak) -> _Peak:
    return jax.tree.map(lambda a, b: jnp.where(is_first, a, b), first, second)


def _wavenumber(shape: Shape) -> jax.Array:
    """Return the wavenumber along the cable, or π if a half wave is longer than the cable."""
    return jnp.maximum(shape.medium.delta.re, math.pi)


def _climb(shape: Shape, x: jax.Array) -> _Peak:
    """Return the position after one step towards the nearest peak, with |v|² before that step."""
    value, slope, curvature = shape.at(x)
    wavenumber = _wavenumber(shape)
    # For a plain wave, the first two derivatives of |v|² give the sine and cosine of the phase θ
    # that is left to the peak, and the peak is θ/(2·wavenumber) away.
    sin = 2 * wavenumber * (value.conj() * slope).re
    cos = -slope.abs2() - (value.conj() * curvature).re
    norm = jnp.sqrt(sin * sin + cos * cos) + 1e-30
    goal = x + 1.5 * sin / (wavenumber * (2 * norm + cos))  # θ ≈ 3 sin θ/(2 + cos θ)
    for wall in (0, 1, *(load.x for load in shape.loads)):
        above, below = jnp.maximum(goal, wall + _BESIDE), jnp.minimum(goal, wall - _BESIDE)
        goal = jnp.where(x > wall, above, below)
    return _Peak(goal, value.abs2())


def snapped(x: jax.Array, places: list[Number]) -> jax.Array:
    """Put a peak that is beside a device on it, so that it moves with it under a derivative."""
    found = x
    for place in places:
        found = jnp.where(jnp.abs(x - place) < 2 * _BESIDE, place, found)
    return found
