"""The wind response and reliability of many designs, in batches of one compiled size."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import zip_longest

import jax
import numpy as np

from sweep.kernels import wind_records
from sweep.kernels.arrays import round_up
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
"""The indices of some points, and their response."""

_PADDING = -1
"""The index of a place in a batch that holds no point."""

# The memory for one point, in units of a modal point's, by which `BATCH` counts.
_SPECTRAL_WEIGHT = 2**13
_TIME_WEIGHT = 2**11


def respond(
    study: Study, values: Mapping[str, np.ndarray], samples: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Return the wind variables for `values` that broadcast to (designs, samples).

    `samples` holds the samples' numbers, which choose their wind records. With None there is one
    record, and no reliability.
    """
    numbers = np.zeros(1, int) if samples is None else np.asarray(samples)
    shape = np.broadcast_shapes((1, numbers.size), *map(np.shape, values.values()))
    points = {
        name: np.broadcast_to(value, shape).astype(float).ravel()
        for name, value in study.layout.tie(values).items()
    }
    with jax.enable_x64(True):
        flat = _responses(study, points, np.broadcast_to(numbers, shape).ravel())
        response = Response(*(array.reshape(shape) for array in flat))
        results = dict(zip(RESPONSE, (response.mean, response.rms, response.peak), strict=True))
        results["wind_status"] = response.status
        if samples is not None:
            limit = (points["wind_limit"] * points["diameter"]).reshape(shape)
            results |= _reliabilities(wind_of(study), response, limit)
    return results


def _responses(study: Study, points: Points, samples: np.ndarray) -> Response:
    """Return the response at every point. One that no batch can take keeps the status `FAILED`."""
    inside = within_model(study, points)
    wanted = np.flatnonzero(inside)
    if wind_of(study).method == "spectral":
        batches = _spectral_batches(study, points, wanted)
    else:
        batches = _time_batches(study, points, samples, wanted)
    status = np.where(inside, Status.FAILED, Status.INVALID).astype(np.uint8)
    mean, rms, peak, scatter = np.full((4, samples.size), np.nan)
    response = Response(mean, rms, peak, scatter, status)
    for indices, found in batches:
        used = indices != _PADDING
        for whole, part in zip(response, found, strict=True):
            whole[indices[used]] = np.asarray(part)[used]
    return response


def _reliabilities(wind: Wind, response: Response, limit: np.ndarray) -> dict[str, np.ndarray]:
    """Return the reliability variables of each design, from arrays by design and sample."""
    lognormal = wind.distribution == "lognormal"
    by_design = [
        _reliability(peaks, scatter, limits, lognormal)
        for peaks, scatter, limits in zip(response.peak, response.scatter, limit, strict=True)
    ]
    by_variable = np.array(by_design).reshape(-1, len(RELIABILITY)).T
    return dict(zip(RELIABILITY, by_variable, strict=True))


def wind_of(study: Study) -> Wind:
    assert study.wind is not None
    return study.wind


def setting_of(study: Study) -> Setting:
    wind = wind_of(study)
    return Setting(
        study.layout,
        wind.terrain,
        wind.duration,
        wind.aerodynamic_damping,
        wind.stretching,
        devices=tuple(mount.device for mount in study.layout.mounts),
    )


def within_model(study: Study, points: Points) -> np.ndarray:
    """Return which points are in range. A drawn value, or a mix of swept ones, may not be."""
    slots = study.slots
    checks = [
        ~slots[name].quantity.outside(values) for name, values in points.items() if name in slots
    ]
    with np.errstate(all="ignore"):
        checks += [(d.x >= 0) & (d.x <= 1) for d in system_of(study.layout, points).dampers]
    return np.all(checks, axis=0)


def _spectral_batches(study: Study, points: Points, wanted: np.ndarray) -> Iterator[Batch]:
    size = max(1, min(BATCH.get() // _SPECTRAL_WEIGHT, _point_count(study, without={"mode"})))
    for start in range(0, wanted.size, size):
        some = wanted[start : start + size]
        indices = np.pad(some, (0, size - some.size), constant_values=_PADDING)
        yield indices, _spectral(setting_of(study), _take(points, indices))


def _time_batches(
    study: Study, points: Points, samples: np.ndarray, wanted: np.ndarray
) -> Iterator[Batch]:
    """Yield batches that are tables, with a column for each record and a row for each design."""
    wind = wind_of(study)
    lengths = wind_records.knots_of(study, wind, {name: v[wanted] for name, v in points.items()})
    designs_per_record = _point_count(study, {"sample", "mode", *wind_records.site_dims(study)})
    used_again = bool(study.free) or designs_per_record > 1
    make_group = wind_records.shared_group if used_again else wind_records.group
    for knots in np.unique(lengths[lengths <= wind_records.MOST_KNOTS]).tolist():
        size = wind_records.group_size(study, knots)
        steps = wind_records.steps_of(wind, knots)
        rows = max(1, min(designs_per_record, BATCH.get() // _TIME_WEIGHT // size))
        groups = _by_record(wind, points, samples, wanted[lengths == knots], size)
        for (site, first_sample), columns in groups.items():
            loads = make_group(site, study.seed, first_sample, size, wind.duration, knots)
            for indices in _tables(columns, rows):
                yield indices, _stepped(setting_of(study), steps, _take(points, indices), loads)


def _by_record(
    wind: Wind, points: Points, samples: np.ndarray, wanted: np.ndarray, size: int
) -> dict[tuple[Site, int], list[list[int]]]:
    """Return the points that use each record, by the site and first sample of its group."""
    sites = np.stack(np.broadcast_arrays(*site_of(wind.terrain, points)), axis=1)
    groups: dict[tuple[Site, int], list[list[int]]] = {}
    for index in wanted.tolist():
        place = int(samples[index] % size)
        first_sample = int(samples[index]) - place
        key = Site(*sites[index].tolist()), first_sample
        if key not in groups:
            groups[key] = [[] for _ in range(size)]
        groups[key][place].append(index)
    return groups


def _tables(columns: list[list[int]], rows: int) -> np.ndarray:
    """Put the columns side by side, pad them, and cut them into tables of so many rows."""
    table = np.array(list(zip_longest(*columns, fillvalue=_PADDING)))
    missing_rows = round_up(len(table), rows) - len(table)
    table = np.pad(table, ((0, missing_rows), (0, 0)), constant_values=_PADDING)
    return table.reshape(-1, rows, len(columns))


def _point_count(study: Study, without: set[str]) -> int:
    """Return the number of points in the whole study, if these dimensions are left out."""
    return math.prod(size for dim, size in study.sizes.items() if dim not in without)


def _take(points: Points, indices: np.ndarray) -> Points:
    """Return the points of a batch. The padding repeats one of them."""
    filled = np.where(indices == _PADDING, indices.max(), indices)
    return {name: values[filled] for name, values in points.items()}


@partial(jax.jit, static_argnums=0)
def _spectral(setting: Setting, points: Points) -> Response:
    return jax.vmap(partial(in_frequency, setting))(points)


@partial(jax.jit, static_argnums=(0, 1))
def _stepped(setting: Setting, steps: int, points: Points, loads: jax.Array) -> Response:
    def one(values: Points, record: jax.Array) -> Response:
        return in_time(setting, values, record, steps)[0]

    over_records = jax.vmap(one, in_axes=(0, 1))
    over_designs = jax.vmap(over_records, in_axes=(0, None))
    return over_designs(points, loads)


_reliability = jax.jit(reliability, static_argnames="lognormal")
