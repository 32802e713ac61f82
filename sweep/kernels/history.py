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
from sweep.kernels.wind import setting_of, within_model
from sweep.physics.quantities import RESPONSE
from sweep.status import Status
from sweep.study.forms import whole
from sweep.study.load import load_study
from sweep.study.model import Study, Wind
from sweep.wind.response import in_time
from sweep.wind.turbulence import Site, site_of

_MOST_STEPS = 2 * 10**7

_in_time = jax.jit(in_time, static_argnames=("setting", "steps", "keep"))


def time_history(config: str | PathLike[str] | Mapping[str, Any], sample: int = 0) -> xr.Dataset:
    """The time history behind one point of a wind study.

    Args:
        config: A path or a dict, with a [wind] table and one design: nothing swept or chosen.
        sample: Chooses the drawn values and the wind record, as it does in the cube.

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
    known = {
        name: p.values.ravel()[[sample if p.dim == "sample" else 0]].astype(float)
        for name, p in study.parameters.items()
    }
    points = study.layout.tie(known)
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
        response, (ports, forces) = jax.device_get(
            _in_time(setting_of(study), values, loads, steps, keep=True)
        )

    both = ("time", "damper")
    variables = {
        "displacement": ("time", ports[:, -1], _described("displacement at mid-span", "m")),
        "damper_displacement": (both, ports[:, :-1], _described("displacement at the damper", "m")),
        "damper_force": (both, forces, _described("force with which the damper resists", "N")),
    }
    for (name, row), value in zip(RESPONSE.items(), response, strict=False):
        variables[name] = ((), value, _described(row.meaning, row.units))
    time = (np.arange(knots * steps) + 0.5) * (wind.duration / (knots * steps))
    coords = {
        "time": ("time", time, _described("time", "s")),
        "damper": np.array([mount.name for mount in study.layout.mounts], object),
    }
    status = Status(int(response.status)).name.lower()
    return xr.Dataset(variables, coords, {"sample": int(sample), "wind_status": status})


def _checked(study: Study, sample: int) -> tuple[Wind, int]:
    if study.wind is None or study.wind.method != "time":
        raise InputError(f'{study.name}: a time history needs a [wind] table with method = "time".')
    varied = [dim for dim, size in study.sizes.items() if size > 1]
    several = [name for name in (*varied, *study.free) if name not in ("sample", "mode", "front")]
    if several:
        raise InputError(
            f"{study.name}: a time history is of one design. Give {', '.join(several)} one value."
        )
    with at(f"{study.name}: sample, which is below sampling.num"):
        return study.wind, whole(sample, 0, study.sizes.get("sample", 1) - 1)


def _described(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}
