"""The wind response and reliability of many designs, in batches of one compiled size."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import zip_longest

import jax
import numpy as np

from sweep.kernels import wind_records
from sweep.kernels.batch import BATCH
from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.physics.scaling import system_of
from sweep.status import Status
from sweep.study.model import Study, Wind
from sweep.wind.reliability import reliability
from sweep.wind.response import Response, Setting, in_frequency, in_time
from sweep.wind.turbulence import Site, site_of

Points = dict[str, np.ndarray]
"""Parameters by name, each with one value for every point."""
Batch = tuple[np.ndarray, Response]
"""The indices of some points, with −1 for padding, and their response."""

# The memory for one point, in units of a modal point's, by which `BATCH` counts.
_SPECTRAL_WEIGHT = 2**13
_TIME_WEIGHT = 2**11


def respond(
    study: Study, values: Mapping[str, np.ndarray], samples: np.ndarray | None
) -> dict[str, np.ndarray]:
    """The wind variables for `values` that broadcast to (designs, samples).

    `samples` holds the samples' numbers, which choose their wind records. With None there is one
    record, and no reliability.
    """
    numbers = np.zeros(1, int) if samples is None else np.asarray(samples)
    shape = np.broadcast_shapes((1, numbers.size), *map(np.shape, values.values()))
    points = {
        name: np.broadcast_to(value, shape).astype(float).ravel()
        for name, value in study.layout.tie(values).items()
    }
    motion = np.full((4, math.prod(shape)), np.nan)
    inside = within_model(study, points)
    status = np.where(inside, Status.FAILED, Status.INVALID).astype(np.uint8)
    with jax.enable_x64(True):
        wanted = np.flatnonzero(inside)
        if wind_of(study).method == "spectral":
            batches = _spectral_batches(study, points, wanted)
        else:
            batches = _time_batches(study, points, np.broadcast_to(numbers, shape).ravel(), wanted)
        for where, found in batches:
            real = where >= 0
            motion[:, where[real]] = np.array(found[:4])[:, real]
            status[where[real]] = np.asarray(found.status)[real]
        mean, rms, peak, scatter = motion.reshape(4, *shape)
        results = dict(zip(RESPONSE, (mean, rms, peak), strict=True))
        results["wind_status"] = status.reshape(shape)
        if samples is not None:
            limit = (points["wind_limit"] * points["diameter"]).reshape(shape)
            lognormal = wind_of(study).distribution == "lognormal"
            rows = [_reliability(*row, lognormal) for row in zip(peak, scatter, limit, strict=True)]
            results |= zip(RELIABILITY, np.array(rows).reshape(-1, 3).T, strict=True)
    return results


def wind_of(study: Study) -> Wind:
    assert study.wind is not None
    return study.wind


def setting_of(study: Study) -> Setting:
    wind = wind_of(study)
    return Setting(
        study.layout, wind.terrain, wind.duration, wind.aerodynamic_damping, wind.stretching
    )


def within_model(study: Study, points: Points) -> np.ndarray:
    """Which points make sense. A drawn value or a mix of swept ones may not."""
    slots = study.slots
    checks = [~slots[name].quantity.outside(values) for name, values in points.items()]
    with np.errstate(all="ignore"):
        checks += [(d.x >= 0) & (d.x <= 1) for d in system_of(study.layout, points).dampers]
    return np.all(checks, axis=0)


def _spectral_batches(study: Study, points: Points, wanted: np.ndarray) -> Iterator[Batch]:
    lanes = max(1, min(BATCH.get() // _SPECTRAL_WEIGHT, _count(study, but={"mode"})))
    for start in range(0, wanted.size, lanes):
        where = np.full(lanes, -1)
        where[: wanted.size - start] = wanted[start : start + lanes]
        yield where, _spectral(setting_of(study), _take(points, where))


def _time_batches(
    study: Study, points: Points, samples: np.ndarray, wanted: np.ndarray
) -> Iterator[Batch]:
    """A batch is a table: a group of records along it, and designs that share them down it."""
    wind = wind_of(study)
    lengths = wind_records.knots_of(study, wind, {name: v[wanted] for name, v in points.items()})
    sharing = _count(study, but={"sample", "mode", *wind_records.site_dims(study)})
    group = wind_records.shared_group if study.free or sharing > 1 else wind_records.group
    for knots in np.unique(lengths[lengths <= wind_records.MOST_KNOTS]).tolist():
        size, steps = wind_records.group_size(study, knots), wind_records.steps_of(wind, knots)
        rows = max(1, min(sharing, BATCH.get() // _TIME_WEIGHT // size))
        groups = _by_record(wind, points, samples, wanted[lengths == knots], size)
        for (site, first), lanes in groups.items():
            loads = group(site, study.seed, first, size, wind.duration, knots)
            for where in _tables(lanes, rows):
                yield where, _stepped(setting_of(study), steps, _take(points, where), loads)


def _by_record(
    wind: Wind, points: Points, samples: np.ndarray, wanted: np.ndarray, size: int
) -> dict[tuple[Site, int], list[list[int]]]:
    """For each site and first sample of a group, the points that meet each of its records."""
    sites = np.stack(np.broadcast_arrays(*site_of(wind.terrain, points)), axis=1)
    groups: dict[tuple[Site, int], list[list[int]]] = {}
    for index in wanted.tolist():
        lane = int(samples[index] % size)
        key = Site(*sites[index].tolist()), int(samples[index]) - lane
        groups.setdefault(key, [[] for _ in range(size)])[lane].append(index)
    return groups


def _tables(lanes: list[list[int]], rows: int) -> np.ndarray:
    """The lanes side by side, padded with −1 and cut into tables of so many rows."""
    table = np.array(list(zip_longest(*lanes, fillvalue=-1)))
    table = np.pad(table, ((0, -len(table) % rows), (0, 0)), constant_values=-1)
    return table.reshape(-1, rows, len(lanes))


def _count(study: Study, but: set[str]) -> int:
    return math.prod(size for dim, size in study.sizes.items() if dim not in but)


def _take(points: Points, where: np.ndarray) -> Points:
    """The points of a batch. Padding repeats one of them."""
    return {name: v[np.where(where < 0, where.max(), where)] for name, v in points.items()}


@partial(jax.jit, static_argnums=0)
def _spectral(setting: Setting, points: Points) -> Response:
    return jax.vmap(partial(in_frequency, setting))(points)


@partial(jax.jit, static_argnums=(0, 1))
def _stepped(setting: Setting, steps: int, points: Points, loads: jax.Array) -> Response:
    def one(values: Points, record: jax.Array) -> Response:
        return in_time(setting, values, record, steps)[0]

    return jax.vmap(jax.vmap(one, (0, 1)), (0, None))(points, loads)


_reliability = jax.jit(reliability, static_argnames="lognormal")
