"""A batch of designs, each with its variants.

A *variant* is one set of values under which a design must meet its requirements: one sample, at one
step of each dimension in `over`, in one plane, at one point within the tolerances.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sweep.design.bands import Bands, bands_of, own_band
from sweep.physics.scaling import SIDEWAYS
from sweep.physics.stay import with_value
from sweep.study.model import Study

Trial = Mapping[str, np.ndarray]
"""Values of free parameters. The last axis runs over the designs, and any others over trials."""


@dataclass(frozen=True)
class Designs:
    """The last three axes of each array are design, variant and mode. A scalar has no axes."""

    study: Study
    values: dict[str, np.ndarray]
    mode: np.ndarray
    count: int
    variants: int = 1
    """The number of variants of each design."""
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    """Each variant's step along each of the study's `variant_dims`."""
    bands: Bands | None = None
    """The cables' bands, if they have been found already. See `for_search`."""
    fractions: dict[str, np.ndarray] = field(default_factory=dict)
    """Where each variant lies within the tolerances of free parameters. `given` applies them."""
    reserve: float = 0.0
    """The margin that `minimize` must leave."""
    only_cube_roots: bool = False
    """Whether to take the cube's root alone, and reject a design that has none. See `for_aim`."""

    @property
    def roots(self) -> int:
        """About how many roots one trial of one design takes."""
        return self.variants * self.mode.shape[-1]

    def take(self, rows: np.ndarray) -> "Designs":
        """The designs with these numbers, which may repeat."""
        is_every_design = len(rows) == self.count and (rows[1:] > rows[:-1]).all()
        if is_every_design:
            return self

        def take_rows(array: np.ndarray) -> np.ndarray:
            is_shared = array.ndim < 3 or len(array) == 1
            return array if is_shared else array.take(rows, axis=0)

        return replace(
            self,
            values={name: take_rows(value) for name, value in self.values.items()},
            mode=take_rows(self.mode),
            count=len(rows),
            bands=None if self.bands is None else self.bands.mapped(take_rows),
            fractions={name: take_rows(fraction) for name, fraction in self.fractions.items()},
        )

    def given(self, trial: Trial) -> "Designs":
        """The same designs, with nominal values for some of their free parameters."""
        known = {}
        for name, nominal in trial.items():
            known[name] = nominal[..., None, None]
            if name in self.fractions:
                tolerance = self.study.design.tolerances[name]
                known[name] = tolerance.value(known[name], self.fractions[name], self.values)
        return replace(self, values=self.values | known)

    def bounds(self, name: str) -> tuple[Any, Any]:
        """A free parameter's bounds: two numbers, or two arrays with a value for each design."""
        free = self.study.free[name]
        if not free.bounds:
            return free.low, free.high
        shape = (self.count, self.variants, 1)
        low, high = (np.broadcast_to(end, shape) for end in free.ends(self.values))
        return low.max(axis=(1, 2)), high.min(axis=(1, 2))

    def in_each_plane(self) -> "Designs":
        """The designs with all their variants once more for the sideways plane, if that counts."""
        if not self.study.checks_sideways or SIDEWAYS in self.values:
            return self
        both = self.with_variants(np.tile(np.arange(self.variants), 2))
        sideways = np.repeat([0.0, 1.0], self.variants).reshape(1, -1, 1)
        return replace(both, values=both.values | {SIDEWAYS: sideways})

    def in_vertical_plane(self) -> "Designs":
        """The inverse of `in_each_plane`."""
        if SIDEWAYS not in self.values:
            return self
        vertical = self.with_variants(np.flatnonzero(self.values[SIDEWAYS][0, :, 0] == 0))
        del vertical.values[SIDEWAYS]
        return vertical

    def with_variants(self, numbers: np.ndarray) -> "Designs":
        """The designs with the variants that have these numbers, which may repeat."""
        values = self._by_variant(lambda value: value.take(numbers, axis=1))
        labels = {dim: steps[numbers] for dim, steps in self.labels.items()}
        return replace(self, values=values, variants=len(numbers), labels=labels, bands=None)

    def at_points(self, points: np.ndarray) -> "Designs":
        """The designs with a copy of each variant at each of some points within the tolerances.

        The points have the axes design, variant, copy and tolerance. Each number is a fraction of
        the way from a tolerance's lower end to its upper end. NaN stands for the nominal value.
        """
        copies = self.with_variants(np.arange(self.variants).repeat(points.shape[2]))
        values, nominal = copies.values, self.study.layout.tie(copies.values)
        still_free = {}
        for number, (name, tolerance) in enumerate(self.study.design.tolerances.items()):
            fraction = points[..., number].reshape(self.count, -1, 1)
            if name in nominal:
                values = with_value(values, name, tolerance.value(nominal[name], fraction, nominal))
            else:
                still_free[name] = fraction
        return replace(copies, values=values, fractions=still_free)

    def variant_by_variant(self) -> "Designs":
        """Each variant as a design of its own."""

        def flat(array: np.ndarray) -> np.ndarray:
            if array.ndim < 3 or array.shape[:2] == (1, 1):
                return array
            whole = np.broadcast_to(array, (self.count, self.variants, array.shape[-1]))
            return whole.reshape(-1, 1, array.shape[-1])

        values = {name: flat(value) for name, value in self.values.items()}
        singles = Designs(self.study, values, flat(self.mode), self.count * self.variants)
        return replace(singles, only_cube_roots=self.only_cube_roots)

    def _by_variant(self, change: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
        """The values, with a change made to those that differ between the variants."""
        return {
            name: change(value) if value.ndim == 3 and value.shape[1] > 1 else value
            for name, value in self.values.items()
        }

    def for_aim(self) -> "Designs":
        """The designs as a search scores them. With no requirement, each mode's aim is its ζ."""
        aims_at_zeta = self.study.per_mode and not self.study.design.required
        return replace(self, only_cube_roots=aims_at_zeta)

    def for_search(self) -> "Designs":
        """The designs with their bands found once, unless the search would change the cable."""
        return self if self.study.chooses_cable else replace(self, bands=self.find_bands())

    def find_bands(self) -> Bands:
        if self.bands is not None:
            return self.bands
        if self.study.per_mode:
            return own_band(self.study, self.values, self.mode)
        return bands_of(self.study, self.values)
