"""Wind along an inclined cable, after EN 1991-1-4, in SI units.

    σ_u = 0.19 (z₀/0.05)^0.07 v_b      U = σ_u ln(h/z₀)      L_u = 300 (h/200)^(0.67 + 0.05 ln z₀)
    f S/σ² = 6.8 f_L/(1 + 10.2 f_L)^(5/3), f_L = f L_u/U     root-coherence exp(−C f |Δs|/Ū)
    load per length = ½ρU²D C_L + ρUD (C_L u + ½ C_D w)      damping per length = ½ρUD C_D

The chord is cut into equal cells, and a gust is the average over a cell. Gusts at the cable's
frequencies are only metres wide, so values at points would overstate the load.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.system import Number

CELLS = 32

# The constants of the spectrum, in the formula above.
_SPECTRUM_SIZE = 6.8
_SPECTRUM_KNEE = 10.2

# Each terrain's roughness length z₀ and least height, in metres.
TERRAINS = {
    "0": (0.003, 1.0),
    "I": (0.01, 1.0),
    "II": (0.05, 2.0),
    "III": (0.3, 5.0),
    "IV": (1.0, 10.0),
}

SITE_PARAMETERS = (
    "length",
    "diameter",
    "inclination",
    "wind_basic_speed",
    "wind_base_height",
    "wind_drag",
    "wind_lift",
    "wind_air_density",
    "wind_coherence_decay",
    "wind_vertical_intensity",
    "wind_vertical_scale",
)
"""The parameters of a study that make its `Site`, together with the terrain."""


class Site(NamedTuple):
    """All that decides the load on a cable."""

    length: Number
    diameter: Number
    inclination: Number
    roughness: Number
    least_height: Number
    basic_speed: Number
    base_height: Number
    drag: Number
    lift: Number
    air_density: Number
    coherence_decay: Number
    vertical_intensity: Number
    vertical_scale: Number


class WindProfile(NamedTuple):
    """The wind along the cable."""

    sigma: jax.Array
    """σ_u, which is the same at every height."""
    speed: jax.Array
    """The mean speed U at the middle of each cell."""
    scale: jax.Array
    """The length scale L_u there."""


def site_of(terrain: str, values: Mapping[str, Number]) -> Site:
    """Return the site from a study's parameters."""
    roughness, least_height = TERRAINS[terrain]
    fields = {name.removeprefix("wind_"): values[name] for name in SITE_PARAMETERS}
    return Site(roughness=roughness, least_height=least_height, **fields)


def profile(site: Site, cells: int) -> WindProfile:
    rise = site.length * jnp.sin(jnp.radians(site.inclination)) * (np.arange(cells) + 0.5) / cells
    height = jnp.maximum(site.base_height + rise, site.least_height)
    sigma = 0.19 * (site.roughness / 0.05) ** 0.07 * site.basic_speed
    scale = 300 * (height / 200) ** (0.67 + 0.05 * jnp.log(site.roughness))
    return WindProfile(sigma, sigma * jnp.log(height / site.roughness), scale)


def amplitudes(site: Site, f: jax.Array, cells: int) -> jax.Array:
    """Return √S at a point, one-sided and per hertz, by frequency, component u or w, and cell."""
    sigma, speed, scale = profile(site, cells)
    sigmas = sigma * jnp.array([[1.0], [site.vertical_intensity]])
    passage = scale / speed * jnp.array([[1.0], [site.vertical_scale]])  # This is a gust's time.
    fall = (1 + _SPECTRUM_KNEE * f[:, None, None] * passage) ** (-5 / 6)
    return sigmas * jnp.sqrt(_SPECTRUM_SIZE * passage) * fall


def coherence(site: Site, f: jax.Array, cells: int) -> jax.Array:
    """Return the root-coherence averaged over each pair of cells, by frequency, cell and cell."""
    speed = profile(site, cells).speed
    decay = (site.coherence_decay * site.length / cells * f)[:, None]
    # Over the length of one cell, the coherence falls by the factor e^−a.
    a = jnp.maximum(decay / speed, 1e-30)
    with_own_edge = -jnp.expm1(-a) / a
    # For small a the exact form cancels, and its series takes over.
    with_itself = jnp.where(a < 1e-4, 1 - a / 3 + a * a / 12, 2 * (1 - with_own_edge) / a)
    # Between two cells, it falls to the edge of each, and over the whole cells between them.
    apart = np.abs(np.arange(cells)[:, None] - np.arange(cells))
    gap_per_speed = np.maximum(apart - 1, 0) * 2 / (speed[:, None] + speed)
    over_gap = jnp.exp(-decay[:, :, None] * gap_per_speed)
    between = with_own_edge[:, :, None] * with_own_edge[:, None, :] * over_gap
    return jnp.where(apart == 0, with_itself[:, :, None], between)


def knee(site: Site, cells: int) -> jax.Array:
    """Return a frequency below which neither the spectra nor the coherence change much."""
    wind = profile(site, cells)
    of_spectra = _SPECTRUM_KNEE * wind.scale * jnp.maximum(site.vertical_scale, 1)
    of_coherence = site.coherence_decay * site.length
    return (wind.speed / (of_spectra + of_coherence)).min()


def mean_load(site: Site, cells: int) -> jax.Array:
    """Return the mean wind's lift per length, in each cell."""
    return 0.5 * site.air_density * site.diameter * site.lift * profile(site, cells).speed ** 2


def gust_load(site: Site, cells: int) -> jax.Array:
    """Return the load per length for a unit gust, by component u or w, and cell."""
    flow = site.air_density * site.diameter * profile(site, cells).speed
    return flow * jnp.array([[site.lift], [0.5 * site.drag]])


def air_damping(site: Site, cells: int) -> jax.Array:
    """Return the air's dashpot per length, in each cell."""
    return 0.5 * site.air_density * site.diameter * site.drag * profile(site, cells).speed
