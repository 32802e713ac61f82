"""The motion of one design in one wind record, step by step."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import jax
import numpy as np
import xarray as xr

from sweep.errors import InputError
from sweep.inputs.messages import at
from sweep.kernels import wind_records
from sweep.kernels.wind import Points, setting_of, within_model
from sweep.physics.quantities import RESPONSE
from sweep.status import Status
from sweep.study.forms import whole
from sweep.study.load import load_study
from sweep.study.model import Study, Wind
from sweep.wind.response import History, Response, in_time
from sweep.wind.turbulence import Site, site_of

_MOST_STEPS = 2 * 10**7

_in_time = jax.jit(in_time, static_argnames=("setting", "steps", "with_history"))


def time_history(config: str | PathLike[str] | Mapping[str, Any], sample: int = 0) -> xr.Dataset:
    """Return the time history of one design in wind.

    Args:
        config: A path or a dict, with a [wind] table. No parameter may be swept or searched for.
        sample: The number of the sample, as in the cube. It sets the random values and the wind.

    Returns:
        A dataset with `displacement` at mid-span, and `damper_displacement` and `damper_force`
        along `damper`, at the middle of each step. All are NaN unless the attribute `wind_status`
        is "ok".

    Raises:
        InputError: The config is bad or holds several designs, or the history is too long to keep.

    Example:
        >>> cable = {"length": 292, "tension": 4e6, "mass": 60, "diameter": 0.2, "inclination": 26}
        >>> wind = {"basic_speed": 26, "terrain": "III", "base_height": 10, "method": "time"}
        >>> sweep.time_history({"cable": cable, "wind": wind | {"duration": 10}}).sizes["time"]
        2000
    """
    study = load_study(config)
    wind, sample = _checked(study, sample)
    points = _point_of(study, sample)
    if not within_model(study, points)[0]:
        raise InputError(f"{study.name}: sample {sample} is outside the model. Check its values.")
    knots = int(wind_records.knots_of(study, wind, points)[0])
    steps = wind_records.steps_of(wind, knots)
    if knots > wind_records.MOST_KNOTS or knots * steps > _MOST_STEPS:
        raise InputError(
            f"{study.name}: a history of {knots * steps:,} steps is too long to keep. "
            "Shorten wind.duration, or lengthen wind.time_step."
        )

    values = {name: value[0] for name, value in points.items()}
    site = Site(*map(float, site_of(wind.terrain, values)))
    with jax.enable_x64(True):
        loads = wind_records.group(site, study.seed, int(sample), 1, wind.duration, knots)[:, 0]
        found = _in_time(setting_of(study), values, loads, steps, with_history=True)
        response, history = jax.device_get(found)
    return _dataset(study, wind, sample, response, history)


def _point_of(study: Study, sample: int) -> Points:
    """Return the parameters of the study's one design in this sample, as arrays of one value."""
    values = {}
    for name, parameter in study.parameters.items():
        index = sample if parameter.dim == "sample" else 0
        values[name] = parameter.values.ravel()[[index]].astype(float)
    return study.layout.tie(values)


def _dataset(
    study: Study, wind: Wind, sample: int, response: Response, history: History
) -> xr.Dataset:
    at_dampers, at_mid_span = history.displacements[:, :-1], history.displacements[:, -1]
    both = ("time", "damper")
    variables = {
        "displacement": ("time", at_mid_span, _described("displacement at mid-span", "m")),
        "damper_displacement": (both, at_dampers, _described("displacement at the damper", "m")),
        "damper_force": (
            both,
            history.forces,
            _described("force with which the damper resists", "N"),
        ),
    }
    summaries = response.mean, response.rms, response.peak
    for (name, quantity), value in zip(RESPONSE.items(), summaries, strict=True):
        variables[name] = ((), value, _described(quantity.meaning, quantity.units))
    step_count = len(at_mid_span)
    time = (np.arange(step_count) + 0.5) * (wind.duration / step_count)
    coords = {
        "time": ("time", time, _described("time", "s")),
        "damper": np.array([mount.name for mount in study.layout.mounts], object),
    }
    status = Status(int(response.status)).name.lower()
    return xr.Dataset(variables, coords, {"sample": int(sample), "wind_status": status})


def _checked(study: Study, sample: int) -> tuple[Wind, int]:
    """Return the wind and the sample's number. Refuse a study that has no single history."""
    if study.wind is None or study.wind.method != "time":
        raise InputError(f'{study.name}: a time history needs a [wind] table with method = "time".')
    varied = [dim for dim, size in study.sizes.items() if size > 1]
    several = [name for name in (*varied, *study.free) if name not in ("sample", "mode", "front")]
    if several:
        raise InputError(
            f"{study.name}: a time history needs a single design. Give {', '.join(several)} one "
            "value."
        )
    with at(f"{study.name}: sample, which is below sampling.num"):
        return study.wind, whole(sample, 0, study.sizes.get("sample", 1) - 1)


def _described(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}
