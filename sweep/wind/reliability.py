"""Peaks d of a Gaussian response, and the reliability index β = (limit − mean d)/sd d."""

import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.system import Number

_TINY = 1e-100
"""This stands in for 0 in a divisor or a logarithm, where a cable does not move."""
_LEVELS = 96
_HIGHEST_LEVEL = 9.0
"""The peak's distribution is integrated over so many levels, up to this many times the RMS."""


def rms_of(variance: jax.Array) -> jax.Array:
    """Return the square root, with a derivative of 0 where a cable stands still."""
    still = variance <= 0
    return jnp.where(still, 0.0, jnp.sqrt(jnp.where(still, 1.0, variance)))


def peak(mean: Number, cycles: jax.Array, power: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the mean and standard deviation of the largest |v| in a record.

    v has the variance `power` at frequencies that make so many `cycles` in the record. Rice's
    formula counts its crossings of ±a. A resonance makes them come in clumps, and independent
    clumps give P(peak < a) = exp(−clumps). Without clumping, that is Davenport's peak factor.
    """
    rms = rms_of(power.sum())
    share = (power + _TINY) / (power + _TINY).sum()
    crossings = jnp.sqrt(share @ cycles**2)  # This is how often v rises through its mean.
    # The correlation of one crest with the next, a resonant period later.
    period = (share @ cycles) / (share @ cycles**2)
    correlation = jnp.clip(share @ jnp.cos(2 * jnp.pi * cycles * period), 0, 1 - 1e-9)

    # The peak is |mean| + g·rms. It is exceeded by a crest of g on the mean's side, or by a higher
    # one on the other side.
    t, shares = np.polynomial.legendre.leggauss(_LEVELS)
    g = _HIGHEST_LEVEL / 2 * (t + 1)
    weights = _HIGHEST_LEVEL / 2 * shares
    levels = jnp.stack([g, g + 2 * jnp.abs(mean) / jnp.maximum(rms, _TINY)])
    # Crossings below √2 are too common to count as clumps, and the peak is seldom so low.
    drift = jnp.maximum(levels, 2**0.5) * jnp.sqrt((1 - correlation) / (1 + correlation))
    clumps = (crossings * _first_of_clump(drift) * jnp.exp(-(levels**2) / 2)).sum(axis=0)
    # The first crest, which is Rayleigh's, may be the highest already.
    exceeded = 1 + jnp.expm1(-(g**2) / 2) * jnp.exp(-clumps)
    mean_g = weights @ exceeded
    mean_square_g = (2 * g * weights) @ exceeded
    return jnp.abs(mean) + rms * mean_g, rms * jnp.sqrt(mean_square_g - mean_g**2)


def _first_of_clump(drift: jax.Array) -> jax.Array:
    """Return the share of high crests that open a clump.

    Seen from a high crest, the earlier ones fall away as a random walk with unit steps and this
    drift, and none of them may reach the level. This is a closed-form fit to that chance: it tends
    to 2·drift², the diffusion limit for light damping, and to 1 for independent crests.
    """
    below = jax.scipy.special.ndtr(drift)
    density = jax.scipy.stats.norm.pdf(drift)
    return 2 * drift * (below - 0.5) / (drift * below + density)


def reliability(
    peaks: jax.Array, scatter: jax.Array, limit: jax.Array, lognormal: bool = False
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Return β, its standard error and Φ(−β), over samples along the last axis.

    `scatter` is each peak's own standard deviation: 0 for a peak that was observed, and that of
    `peak` for an expected one. The error is the delta method's, and assumes no distribution.
    """
    count = peaks.shape[-1]
    own_variance = scatter**2
    if lognormal:
        peaks = jnp.maximum(peaks, _TINY)
        own_variance = jnp.log1p(own_variance / peaks**2)
        peaks = jnp.log(peaks) - own_variance / 2
        limit = jnp.log(limit)
    margin = limit - peaks
    mean = margin.mean(axis=-1, keepdims=True)
    # The mean of these terms is the variance between the samples, plus their own variance.
    terms = (margin - mean) ** 2 * count / max(count - 1, 1) + own_variance
    variance = terms.mean(axis=-1, keepdims=True)
    index = mean / jnp.sqrt(variance)
    # This is how much each sample moves β, through the mean and through the variance.
    influence = (margin - mean) / jnp.sqrt(variance) - index * terms / (2 * variance)
    error = influence.std(axis=-1, ddof=1) / count**0.5
    # One observed peak says nothing of their scatter.
    index = jnp.where((count > 1) | (variance > 0), index, jnp.nan)[..., 0]
    return index, error, jax.scipy.special.ndtr(-index)
