"""One variable of a view as arrays that are ready to draw, with its flags and its required line."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from sweep.charts import sensitivity
from sweep.charts.flags import flags_of, judgement_flags, status_name
from sweep.charts.view import View
from sweep.physics.quantities import RESPONSE
from sweep.physics.stay import frequency_scale
from sweep.results import required, totals
from sweep.study.labels import LEAST, TOTAL, Label
from sweep.study.variables import is_judgement

DAMPING_RATIOS = ("zeta", LEAST, "zeta_asymptotic")

_HIGHER_IS_BETTER = (*DAMPING_RATIOS, "log_decrement", "scruton", "reliability_index", "margin")


@dataclass(frozen=True)
class Ribbon:
    """The range around a field's values."""

    low: np.ndarray
    high: np.ndarray
    meaning: str

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "Ribbon":
        """Return the band with a function applied to both its edges."""
        return Ribbon(change(self.low), change(self.high), self.meaning)


@dataclass(frozen=True)
class Field:
    """Each array has three axes: the panel, the line or y, and x. It is in the label's unit."""

    name: str
    label: Label
    values: np.ndarray
    """These are NaN where the flags say that there is no value."""
    flags: np.ndarray
    required: np.ndarray | None = None
    """The caller's target, or else the study's requirement. It is NaN where nothing is required."""
    band: Ribbon | None = None
    is_median: bool = False
    """Whether each value is the median over the samples."""
    closed_form: np.ndarray | None = None
    wavenumber: np.ndarray | None = None
    """This shows where a mode passes from one root to another."""

    @property
    def has_optimum(self) -> bool:
        return self.name in _HIGHER_IS_BETTER

    @property
    def is_sensitivity(self) -> bool:
        return sensitivity.is_sensitivity(self.name)

    @property
    def is_displacement(self) -> bool:
        return self.name in RESPONSE

    @property
    def required_words(self) -> str:
        """What the legend calls the required line."""
        return "limit" if self.is_displacement else "required"

    @property
    def finite_values(self) -> np.ndarray:
        return self.values[np.isfinite(self.values)]

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "Field":
        """Return the field with a function applied to each array that is in the label's unit."""
        return replace(
            self,
            values=change(self.values),
            required=None if self.required is None else change(self.required),
            band=None if self.band is None else self.band.changed(change),
            closed_form=None if self.closed_form is None else change(self.closed_form),
        )

    def rearranged(self, change: Callable[[np.ndarray], np.ndarray]) -> "Field":
        """Return the field with every array indexed or turned in the same way."""
        return replace(
            self.changed(change),
            flags=change(self.flags),
            wavenumber=None if self.wavenumber is None else change(self.wavenumber),
        )

    def panel(self, panel: int) -> "Field":
        """Return one panel, whose arrays have two axes."""
        return self.rearranged(lambda array: array[panel])

    def line(self, panel: int, line: int) -> "Field":
        """Return one line, whose arrays run along x."""
        return self.rearranged(lambda array: array[panel, line])


def field_of(view: View, name: str) -> Field:
    """Return a variable as it is drawn."""
    needed = _required_line(view, name)
    members, label = _as_shown(view, name, is_compared=needed is not None)
    values = _median(members)
    closed_form = None
    if name == "zeta" and "zeta_asymptotic" in view.data:
        estimates, _ = _as_shown(view, "zeta_asymptotic", is_compared=needed is not None)
        closed_form = _median(estimates)
    return Field(
        name,
        label,
        values=np.where(np.isfinite(values), values, np.nan),
        flags=_flags(view, name),
        required=None if needed is None else _strictest(view, name, needed) * label.scale,
        band=_band(view, name, members),
        is_median=members.shape[-1] > 1,
        closed_form=closed_form,
        wavenumber=_wavenumber(view, name),
    )


def _as_shown(view: View, name: str, is_compared: bool) -> tuple[np.ndarray, Label]:
    """Return the view's grid of a variable, in the form and the unit of the label returned."""
    data, study = view.data, view.study
    if view.scales_sensitivities:
        array, label = sensitivity.scaled(view, name), sensitivity.scaled_label(view, name)
    elif is_compared and required.differs_from_total(data, study, name):
        # A requirement is on the total damping, so that is what must be drawn beside it.
        array, label = required.total_of(data, study, name), _label_of_total(view, name)
    else:
        array, label = data[name], view.label(name)
    return view.grid(array) * label.scale, label


def _label_of_total(view: View, name: str) -> Label:
    if name in DAMPING_RATIOS:
        return TOTAL
    label = view.label(name)
    return replace(label, words=f"Total {label.words.lower()}")


def _required_line(view: View, name: str) -> xr.DataArray | None:
    """Return the caller's target for a variable, or else what the study requires of it."""
    if name in view.targets:
        return xr.DataArray(view.targets[name])
    return required.required_of(view.data, view.study, name)


def same_everywhere(values: np.ndarray, first: np.ndarray) -> bool:
    """Return whether required values all equal the first ones, but for errors of rounding."""
    return np.allclose(values, first, rtol=1e-12, atol=0, equal_nan=True)


def _over_members(reduce: Callable[..., np.ndarray], grid: np.ndarray) -> np.ndarray:
    """Reduce the last axis of a view's grid. The result is NaN where no member has a value."""
    if grid.shape[-1] == 1:
        return grid[..., 0]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return reduce(grid, axis=-1)


def _median(grid: np.ndarray) -> np.ndarray:
    return _over_members(np.nanmedian, grid)


def _strictest(view: View, name: str, needed: xr.DataArray) -> np.ndarray:
    """Return the required value of whichever member is the hardest to satisfy."""
    is_upper_limit = name in RESPONSE
    return _over_members(np.nanmin if is_upper_limit else np.nanmax, view.grid(needed))


def _flags(view: View, name: str) -> np.ndarray:
    if is_judgement(name):
        flags = judgement_flags(view.data, view.study, view.data[name])
    else:
        flags = flags_of(view.data, status_name(view.study, name))
    return view.grid(flags).max(-1)


def _band(view: View, name: str, members: np.ndarray) -> Ribbon | None:
    if members.shape[-1] > 1:
        low, high = _over_members(np.nanmin, members), _over_members(np.nanmax, members)
        return Ribbon(low, high, "range of the samples")
    if name == "reliability_index" and "reliability_error" in view.data:
        index = members[..., 0]
        error = _median(view.grid(view.data["reliability_error"]))
        with np.errstate(invalid="ignore"):  # Both may be infinite.
            return Ribbon(index - error, index + error, "± standard error")
    return None


def _wavenumber(view: View, name: str) -> np.ndarray | None:
    """Return the wavenumber at each point, if the variable belongs to a root and it is known."""
    data, study = view.data, view.study
    if status_name(study, name) != "status" or is_judgement(name):
        return None
    if "wavenumber" in data:
        return _median(view.grid(data["wavenumber"]))
    if "frequency" in data:
        scale = frequency_scale(totals.inputs_of(data, study))
        return _median(view.grid(data["frequency"] / scale))
    return None
