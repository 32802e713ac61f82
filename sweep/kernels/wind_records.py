"""Which wind record each point needs, and a bounded store of the records that designs share.

A record's *knots* are its values in time. Records are made in *groups* of consecutive samples.
"""

import math
import threading
from collections.abc import Mapping

import cachetools
import jax
import jax.numpy as jnp
import numpy as np

from sweep.physics.bare import bare_root
from sweep.physics.scaling import cable_of
from sweep.physics.stay import frequency_scale
from sweep.physics.system import Number
from sweep.study.model import Study, Wind
from sweep.wind import records
from sweep.wind.transient import whole_leaps
from sweep.wind.turbulence import CELLS, SITE_PARAMETERS, Site

MOST_KNOTS = 2**21
"""The longest record, which takes 512 MiB."""

_FEWEST_KNOTS = 64
_LOADED_MODE = 9
"""A record's harmonics reach at least this mode."""
_RATE = 20.0
"""Records have this many values a second, times a power of two, so that few lengths compile."""
_LARGEST_GROUP = 20
_GROUP_BYTES = 32 * 2**20
_STORE_BYTES = 192 * 2**20

generate = jax.jit(records.loads, static_argnames=("duration", "knots"))


def knots_of(study: Study, wind: Wind, values: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return the length of each point's record, which depends only on its bare cable."""
    top_frequency = bare_root(cable_of(study.layout, values), _LOADED_MODE) * frequency_scale(
        values
    )
    rate = _RATE * 2 ** np.ceil(np.log2(records.OVERSAMPLING * top_frequency / _RATE))
    # A record that is too long stays too long, but within the range of an integer.
    return np.clip(_rounded_up(rate * wind.duration), _FEWEST_KNOTS, 2 * MOST_KNOTS).astype(int)


def steps_of(wind: Wind, knots: int) -> int:
    """Return the steps for each value of a record, so that none is longer than `time_step`."""
    steps = int(_rounded_up(wind.duration / knots / wind.time_step))
    return whole_leaps(max(1, steps))


def _rounded_up(count: Number) -> Number:
    """Round up to a whole number, but not for an excess that is only rounding error."""
    return np.ceil(np.round(count, 6))


def key_of(seed: int) -> jax.Array:
    """Return the random key of a study's records, whichever generator the caller has chosen."""
    words = jnp.asarray(np.random.SeedSequence(seed).generate_state(2))
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def group_size(study: Study, knots: int) -> int:
    """Return how many samples are made and solved together, sharing the coherence's factors."""
    if "sample" in site_dims(study):
        return 1
    record_bytes = np.dtype(float).itemsize * CELLS * knots
    largest = max(1, min(_LARGEST_GROUP, _GROUP_BYTES // record_bytes))
    samples = study.sizes.get("sample", 1)
    groups = math.ceil(samples / largest)
    return math.ceil(samples / groups)


def site_dims(study: Study) -> set[str]:
    """Return the dimensions along which the load on the cable changes."""
    dims = {name: parameter.dim for name, parameter in study.parameters.items()}
    for name, source in study.layout.ties:
        dims[name] = dims.get(source)
    return {dim for dim in map(dims.get, SITE_PARAMETERS) if dim is not None}


def group(site: Site, seed: int, first: int, size: int, duration: float, knots: int) -> jax.Array:
    """Return the loads for `size` samples from the `first`, by knot, sample and cell."""
    return generate(site, key_of(seed), np.arange(first, first + size), duration, knots)


shared_group = cachetools.cached(
    cachetools.LRUCache(_STORE_BYTES, getsizeof=lambda array: array.nbytes),
    key=lambda *arguments: (*arguments, jax.default_device.value),
    lock=threading.Lock(),
)(group)
"""The same as `group`, but it stores the records, for later designs that need them too."""
