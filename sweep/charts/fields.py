"""One variable of a view, ready to draw: values, flags, target, and where a line must break."""

import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr

from sweep.charts.flags import flags_of, judgement_flags, status_name
from sweep.charts.view import View
from sweep.physics.stay import frequency_scale
from sweep.results import assess
from sweep.study.labels import LEAST, TOTAL, Label
from sweep.study.variables import is_judgement

DAMPING_RATIOS = ("zeta", LEAST, "zeta_asymptotic")


@dataclass(frozen=True)
class Field:
    """Arrays have the axes panel, line and x, and are in the unit shown."""

    name: str
    label: Label
    values: np.ndarray
    flags: np.ndarray
    target: np.ndarray | None
    band: tuple[np.ndarray, np.ndarray, str] | None
    """Its lower edge, its upper edge and its meaning."""
    estimate: np.ndarray | None
    wavenumber: np.ndarray | None

    @property
    def has_optimum(self) -> bool:
        return self.name in (
            *DAMPING_RATIOS,
            "log_decrement",
            "scruton",
            "reliability_index",
            "margin",
        )


def field_of(view: View, name: str, target: float | None) -> Field:
    data, study, of = view.data, view.study, view.label(name)
    known = assess.inputs_of(data, study)
    wanted = _requirement(view, name) if target is None else xr.DataArray(target)
    flags = flags_of(data, status_name(study, name))
    values, total = data[name], False
    if is_judgement(name):
        flags = judgement_flags(data, study, values)
    elif name in DAMPING_RATIOS and wanted is not None and assess.is_total(data, study):
        of, total = TOTAL, True  # Requirements are on the total.
        values = assess.total_damping(data, study, name)

    def middle(array: xr.DataArray) -> np.ndarray:
        grid = view.grid(array)
        return grid[..., 0] if grid.shape[-1] == 1 else np.nanmedian(grid, axis=-1)

    band = estimate = wavenumber = None
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all-NaN slices
        every, centre = view.grid(values) * of.scale, middle(values) * of.scale
        if every.shape[-1] > 1:
            band = np.nanmin(every, -1), np.nanmax(every, -1), "range of the samples"
        elif name == "reliability_index" and "reliability_error" in data:
            error = middle(data["reliability_error"])
            band = centre - error, centre + error, "± standard error"
        if name == "zeta" and "zeta_asymptotic" in data:
            closed = assess.total_damping(data, study, "zeta_asymptotic") if total else None
            estimate = middle(data["zeta_asymptotic"] if closed is None else closed) * of.scale
        if status_name(study, name) == "status" and not is_judgement(name):
            if "wavenumber" in data:
                wavenumber = middle(data["wavenumber"])
            elif "frequency" in data:
                wavenumber = middle(data["frequency"] / frequency_scale(known))
        strictest = np.nanmin if name == "peak_displacement" else np.nanmax
        limit = None if wanted is None else strictest(view.grid(wanted), -1) * of.scale
    centre = np.where(np.isfinite(centre), centre, np.nan)
    return Field(name, of, centre, view.grid(flags).max(-1), limit, band, estimate, wavenumber)


def _requirement(view: View, name: str) -> xr.DataArray | None:
    design = view.study.design
    if name in DAMPING_RATIOS:
        return assess.required_value(view.data, view.study, "zeta", by_mode=name != LEAST)
    if name == "peak_displacement":
        known = assess.inputs_of(view.data, view.study)
        return known["wind_limit"] * known["diameter"]
    needed = {"margin": 0.0, "reliability_index": design.reliability}.get(name)
    if name in ("scruton", "least_scruton"):
        return assess.required_value(view.data, view.study, "scruton", by_mode=name == "scruton")
    return None if needed is None else xr.DataArray(needed)
