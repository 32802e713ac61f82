"""Which wind record each point needs, and a bounded store of the records that designs share."""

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
from sweep.study.model import Study, Wind
from sweep.wind import records
from sweep.wind.transient import whole_leaps
from sweep.wind.turbulence import CELLS, Site, site_of

MOST_KNOTS = 2**21
"""The longest record, which takes 512 MiB."""

_LOADED_MODE = 9  # A record's harmonics reach at least this mode.
_RATE = 20.0  # Records have this many values a second, times a power of two.
_GROUP = 20
_GROUP_BYTES = 2**25
_STORE_BYTES = 3 * 2**26

generate = jax.jit(records.loads, static_argnames=("duration", "knots"))


def knots_of(study: Study, wind: Wind, values: Mapping[str, np.ndarray]) -> np.ndarray:
    """The length of each point's record. It depends on that point's bare cable alone."""
    top = bare_root(cable_of(study.layout, values), _LOADED_MODE) * frequency_scale(values)
    rate = _RATE * 2 ** np.ceil(np.log2(records.OVERSAMPLING * top / _RATE))
    return np.clip(np.ceil(np.round(rate * wind.duration, 6)), 64, 2 * MOST_KNOTS).astype(int)


def steps_of(wind: Wind, knots: int) -> int:
    """The steps for each value of a record, so that none is longer than `time_step`."""
    return whole_leaps(max(1, int(np.ceil(round(wind.duration / knots / wind.time_step, 6)))))


def key_of(seed: int) -> jax.Array:
    """The key of a study's records, whatever the caller's choice of generator."""
    words = jnp.asarray(np.random.SeedSequence(seed).generate_state(2))
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def group_size(study: Study, knots: int) -> int:
    """How many samples are made and solved together. They share the factors of the coherence."""
    if "sample" in site_dims(study):
        return 1
    most = max(1, min(_GROUP, _GROUP_BYTES // (8 * CELLS * knots)))
    count = study.sizes.get("sample", 1)
    return math.ceil(count / math.ceil(count / most))


def site_dims(study: Study) -> set[str]:
    """The dimensions along which the load on the cable changes."""
    dims = dict.fromkeys(study.free) | {name: p.dim for name, p in study.parameters.items()}
    return {dim for dim in site_of("0", study.layout.tie(dims)) if isinstance(dim, str)}


def group(site: Site, seed: int, first: int, size: int, duration: float, knots: int) -> jax.Array:
    """The loads for `size` samples from the `first`: shape (knots, samples, cells)."""
    return generate(site, key_of(seed), np.arange(first, first + size), duration, knots)


shared_group = cachetools.cached(
    cachetools.LRUCache(_STORE_BYTES, getsizeof=lambda array: array.nbytes),
    key=lambda *arguments: (*arguments, jax.default_device.value),
    lock=threading.Lock(),
)(group)
"""`group`, for records that later designs will want too."""
