"""Wind records by spectral superposition, in SI units.

    p(t) = Re Σ_k chol(S(f_k) Δf) ξ_k exp(2πi f_k t),        f_k = k/duration

S is the cross-spectrum between the cells. The real and imaginary parts of ξ_k are standard normal,
which makes the record Gaussian. They depend only on the seed, the sample's number and k, so a
faster record is a slower one plus higher harmonics.
"""

import math
from contextlib import nullcontext
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from sweep.wind.linalg import singly
from sweep.wind.turbulence import CELLS, Site, amplitudes, coherence, gust_load, mean_load

OVERSAMPLING = 4
"""The number of a record's values in each period of its highest harmonic."""

_CHUNK = 64
"""The harmonics that are drawn together. This is part of the seeding: it must never change."""

# This setting of JAX changes the numbers that a key gives. It is due to be removed, and left on.
_partitionable = getattr(jax, "threefry_partitionable", nullcontext)


def gusts(
    site: Site, gain: jax.Array, key: jax.Array, samples: jax.Array, duration: float, count: int
) -> jax.Array:
    """Return the first `count` harmonics of gain[0]·u + gain[1]·w, by sample, cell and harmonic.

    u and w are independent and Gaussian, so their sum is drawn at once, from the sum of spectra.
    """
    cells = gain.shape[1]
    cholesky = partial(jax.lax.linalg.cholesky, symmetrize_input=False)

    def chunk(number: jax.Array) -> jax.Array:
        """Return one chunk, by harmonic, sample, real or imaginary part, and cell."""

        def draw(sample: jax.Array) -> jax.Array:
            own = jax.random.fold_in(jax.random.fold_in(key, sample), number)
            return jax.random.normal(own, (_CHUNK, 2, cells))

        f = (number * _CHUNK + jnp.arange(1, _CHUNK + 1)) / duration
        u, w = (gain * amplitudes(site, f, cells) / duration**0.5).swapaxes(0, 1)
        fully_coherent = u[:, :, None] * u[:, None] + w[:, :, None] * w[:, None]
        spectrum = fully_coherent * coherence(site, f, cells)
        # With full coherence or no load the matrix is singular, so add a little to its diagonal.
        spectrum += (1e-10 * (u * u + w * w) + 1e-200)[..., None] * jnp.eye(cells)
        mixing = jax.vmap(partial(singly, cholesky))(spectrum)
        return jnp.einsum("fspj,fij->fspi", jax.vmap(draw, out_axes=1)(samples), mixing)

    with _partitionable(True):
        chunks = jax.lax.map(chunk, jnp.arange(math.ceil(count / _CHUNK)))
    by_harmonic = chunks.reshape(-1, samples.size, 2, cells)[:count]
    parts = jnp.moveaxis(by_harmonic, 0, -1)
    return jax.lax.complex(parts[:, 0], parts[:, 1])


def superpose(harmonics: jax.Array, knots: int) -> jax.Array:
    """Return the record at `knots` equal steps, from complex amplitudes along the last axis."""
    # The transform also wants the mean, and the harmonics up to knots/2. They are all 0.
    padding = [(0, 0)] * harmonics.ndim
    padding[-1] = (1, knots // 2 - harmonics.shape[-1])
    return jnp.fft.irfft(jnp.pad(harmonics * (knots / 2), padding), knots)


def loads(
    site: Site, key: jax.Array, samples: jax.Array, duration: float, knots: int, cells: int = CELLS
) -> jax.Array:
    """Return the load per length in each of `knots` intervals, by interval, sample and cell.

    The load is constant in each interval. That weakens harmonic k by sinc(k/knots), so it is first
    divided by that factor.
    """
    count = knots // OVERSAMPLING
    harmonics = gusts(site, gust_load(site, cells), key, samples, duration, count)
    held = harmonics * (1 / np.sinc(np.arange(1, count + 1) / knots))
    return mean_load(site, cells) + jnp.moveaxis(superpose(held, knots), -1, 0)
