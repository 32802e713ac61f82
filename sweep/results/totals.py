"""What follows from a slice in memory: its inputs, its total damping, and what is required."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.physics import scaling
from sweep.physics.quantities import CABLE, DAMPER, SCALES
from sweep.physics.scaling import bare_frequency
from sweep.physics.stay import scruton_scale
from sweep.study.linearising import credited_range, credited_share
from sweep.study.measures import MEASURES
from sweep.study.model import Modes, Study
from sweep.study.requirements import on_damping


def inputs_of(data: xr.Dataset, study: Study) -> dict[str, xr.DataArray]:
    """The parameters in the slice, whether known, chosen or tied."""
    names = [name for name in (*study.parameters, *study.free) if name in data.variables]
    found = {name: xr.DataArray(data[name].variable.to_base_variable()) for name in names}
    return study.layout.tie(found)


def twins_of(study: Study, known: Mapping[str, Any]) -> dict[str, Any]:
    """Each damper's parameters in the form, dimensionless or physical, that the config left out."""
    if not known.keys() >= set(SCALES):
        return {}
    found: dict[str, Any] = {}
    for mount in study.layout.mounts:
        plain = scaling.plain_values(DAMPER, known, f"{mount.name}_")
        own = {key: value for key, value in plain.items() if key in DAMPER}
        for key in ("distance", "c", "k"):  # Each is in proportion to its dimensionless form.
            quantity = DAMPER[key]
            if key in mount.device.keys and quantity.plain in plain:
                own[key] = plain[quantity.plain] / quantity.to_plain(1.0, known)
        found |= {f"{mount.name}_{key}": value for key, value in own.items()}
    return {name: value for name, value in found.items() if name not in known}


def holds_damping(data: xr.Dataset) -> bool:
    """Whether `total_damping` can be found from the dataset."""
    return "zeta" in data or "scruton" in data


def total_damping(data: xr.Dataset, study: Study, name: str = "zeta") -> xr.DataArray:
    """Each mode's total damping ratio, from the variable `name` or else the Scruton number."""
    known = inputs_of(data, study)
    if name in data:
        added = xr.DataArray(data[name].variable)
        return scaling.total_damping(known, added, credited_share(study, known))
    return xr.DataArray(data["scruton"].variable) / scruton_scale(known)


def scruton_with_allowance(data: xr.Dataset, study: Study) -> xr.Variable:
    """The Scruton numbers of an earlier version, which credited all of `efficiency`, corrected."""
    known, stored = inputs_of(data, study), data["scruton"].variable
    own = scaling.total_damping(known, 0.0, 1.0) * scruton_scale(known)
    kept = credited_share(study, known) / study.design.efficiency
    corrected = own + kept * (xr.DataArray(stored) - own)
    return stored.copy(data=corrected.transpose(*stored.dims).values)


def is_total(data: xr.Dataset, study: Study) -> bool:
    """Whether the total damping differs from the dampers' own."""
    own = scaling.total_damping(inputs_of(data, study), 0.0, 1.0)
    least_share, _ = credited_range(study)
    return bool(np.any(own)) or least_share < 1


def required_value(
    data: xr.Dataset, study: Study, measure: str, by_mode: bool
) -> xr.DataArray | None:
    """The least value of a measure of the total damping that meets every requirement.

    `measure` is a key of `MEASURES`. With `by_mode`, each mode has the value that is required of
    it, or NaN if none is. Otherwise the result is for the worst mode, and is None where the
    requirements differ between the modes, since no one value then divides passing from failing.
    """
    requirements = on_damping(study)
    if not requirements:
        return None
    everywhere = [r for r in requirements if r.modes in (None, study.all_modes)]
    if not by_mode and everywhere != requirements:
        return None
    known = inputs_of(data, study)
    strictest = xr.DataArray(np.nan)
    for requirement in requirements:
        damping = xr.DataArray(requirement.damping(known))
        if by_mode and requirement.modes:
            damping = damping.where(asked(data, study, requirement.modes))
        strictest = xr.apply_ufunc(np.fmax, strictest, damping)
    return xr.DataArray(MEASURES[measure].from_damping(strictest, known))


def asked(data: xr.Dataset, study: Study, modes: Modes) -> xr.DataArray:
    """Which modes of the axis are asked of each cable. A cable that is not known has them all."""
    known = {name: array for name, array in inputs_of(data, study).items() if name in CABLE}
    mode = xr.DataArray(data["mode"].values, dims=data["mode"].dims)
    if not modes.windows:
        return mode.copy(data=modes.asks(mode.values, np.array(np.nan)))
    mode, *arrays = xr.broadcast(mode, *known.values())
    values = {name: array.values for name, array in zip(known, arrays, strict=True)}
    with np.errstate(invalid="ignore"):
        hertz = bare_frequency(study.layout, values, mode.values)
    return mode.copy(data=modes.asks(mode.values, hertz) | np.isnan(hertz))
