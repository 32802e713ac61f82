"""A batch of designs, and how their damping compares with the requirements.

A design has one or more *members*. A member is one set of parameters under which the design must
meet its requirements: one sample, at one step of each dimension in `over`. Each of those is
repeated for the sideways plane, and then for each place within the tolerances that is checked.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from sweep.design import checked_modes
from sweep.design.allowance import credited_share
from sweep.design.bands import Bands, bands_of
from sweep.design.checked_modes import CheckedRoots, Solved
from sweep.design.requirements import Requirement, all_modes, requirements_of
from sweep.design.weakest import Weakest, is_root, weaker
from sweep.physics.quantities import CABLE
from sweep.physics.scaling import SIDEWAYS, total_damping
from sweep.physics.stay import with_value
from sweep.study.model import Modes, Study

Trial = Mapping[str, np.ndarray]
"""Values of free parameters. The last axis runs over the designs, and any others over trials."""


class Appraisal(NamedTuple):
    """How a batch of designs does. The last two axes of each array are design and member."""

    values: dict[str, np.ndarray]
    """Every parameter, with the tied ones."""
    overall: Weakest
    """The least damped root in all the checked modes."""
    weakest: list[Weakest]
    """For each requirement, the least damped root in its own modes."""
    ratios: list[np.ndarray]
    """For each requirement, achieved over required. Where there is no root, it holds the state."""


@dataclass(frozen=True)
class Designs:
    """The last three axes of each array are design, member and mode. A scalar has no axes."""

    study: Study
    values: dict[str, np.ndarray]
    mode: np.ndarray
    count: int
    bands: Bands | None = None
    """The cables' bands, if they have been found already. See `for_search`."""
    skips_failures: bool = False
    """Whether a band whose solve failed is left unchecked. Never judge such designs."""
    members: int = 1
    """The number of members of each design."""
    places: dict[str, np.ndarray] = field(default_factory=dict)
    """Where each member lies within the tolerances of the free parameters. `given` applies them."""
    reserve: float = 0.0
    """The margin that `minimize` must leave."""

    @property
    def roots(self) -> int:
        """About how many roots one trial of one design takes."""
        return self.members * self.mode.shape[-1]

    def take(self, rows: np.ndarray) -> "Designs":
        """The designs with these numbers, which may repeat."""
        is_every_design = len(rows) == self.count and (rows[1:] > rows[:-1]).all()
        if is_every_design:
            return self

        def take_rows(array: np.ndarray) -> np.ndarray:
            is_shared = array.ndim < 3 or len(array) == 1
            return array if is_shared else array.take(rows, axis=0)

        values = {name: take_rows(value) for name, value in self.values.items()}
        bands = None if self.bands is None else self.bands.mapped(take_rows)
        places = {name: take_rows(place) for name, place in self.places.items()}
        mode = take_rows(self.mode)
        return replace(self, values=values, mode=mode, count=len(rows), bands=bands, places=places)

    def given(self, trial: Trial) -> "Designs":
        """The same designs, with nominal values for some of their free parameters."""
        known = {}
        for name, nominal in trial.items():
            known[name] = nominal[..., None, None]
            if name in self.places:
                tolerance = self.study.design.tolerances[name]
                known[name] = tolerance.value(known[name], self.places[name], self.values)
        return replace(self, values=self.values | known)

    def bounds(self, name: str) -> tuple[Any, Any]:
        """A free parameter's bounds: two numbers, or two arrays with a value for each design."""
        free = self.study.free[name]
        if not free.bounds:
            return free.low, free.high
        shape = (self.count, self.members, 1)
        low, high = (np.broadcast_to(end, shape) for end in free.ends(self.values))
        return low.max(axis=(1, 2)), high.min(axis=(1, 2))

    def in_each_plane(self) -> "Designs":
        """The designs with all their members once more for the sideways plane, if that counts."""
        if not self.study.checks_sideways or SIDEWAYS in self.values:
            return self
        values = self._by_member(lambda value: np.tile(value, (1, 2, 1)))
        values[SIDEWAYS] = np.repeat([0.0, 1.0], self.members).reshape(1, -1, 1)
        return replace(self, values=values, members=2 * self.members, bands=None)

    def in_vertical_plane(self) -> "Designs":
        """The inverse of `in_each_plane`."""
        if SIDEWAYS not in self.values:
            return self
        members = self.members // 2
        values = self._by_member(lambda value: value[:, :members])
        del values[SIDEWAYS]
        return replace(self, values=values, members=members, bands=None)

    def at_places(self, places: np.ndarray) -> "Designs":
        """The designs with a copy of each member at each of some places within the tolerances.

        The places run from 0 to 1, and have the axes design, member, copy and tolerance.
        """
        copies = places.shape[2]
        values = self._by_member(lambda value: value.repeat(copies, axis=1))
        nominal = self.study.layout.tie(values)
        still_free = {}
        for number, (name, tolerance) in enumerate(self.study.design.tolerances.items()):
            place = places[..., number].reshape(self.count, -1, 1)
            if name in nominal:
                values = with_value(values, name, tolerance.value(nominal[name], place, nominal))
            else:
                still_free[name] = place
        members = self.members * copies
        return replace(self, values=values, members=members, places=still_free, bands=None)

    def member_by_member(self) -> "Designs":
        """Each member as a design of its own."""

        def flat(array: np.ndarray) -> np.ndarray:
            if array.ndim < 3 or array.shape[:2] == (1, 1):
                return array
            whole = np.broadcast_to(array, (self.count, self.members, array.shape[-1]))
            return whole.reshape(-1, 1, array.shape[-1])

        values = {name: flat(value) for name, value in self.values.items()}
        count = self.count * self.members
        return replace(
            self, values=values, mode=flat(self.mode), count=count, members=1, bands=None
        )

    def _by_member(self, change: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
        """The values, with a change made to those that differ between the members."""
        return {
            name: change(value) if value.ndim == 3 and value.shape[1] > 1 else value
            for name, value in self.values.items()
        }

    def for_search(self) -> "Designs":
        """The designs with their bands found once, unless the search would change the cable."""
        study = self.study
        chosen = study.layout.tie(dict.fromkeys(study.free, 1.0))
        if study.per_mode or chosen.keys() & CABLE.keys():
            return self
        return replace(self, bands=self.find_bands(with_edges=True))

    def selections(self) -> list[Modes | None]:
        """The different `modes` of the requirements. The first, None, stands for all the modes."""
        own_modes = [requirement.modes for requirement in requirements_of(self.study)]
        return list(dict.fromkeys([None, *own_modes]))

    def find_bands(self, with_edges: bool) -> Bands:
        """The bands that each of the `selections` has to look at."""
        if self.bands is not None:
            return self.bands
        study = self.study
        selections = [
            all_modes(study) if modes is None else replace(modes, only=study.modes.only)
            for modes in self.selections()
        ]
        return bands_of(study, self.values, selections, with_edges)

    def appraise(self, known: Solved | None = None) -> Appraisal:
        """Find each requirement's least damped root. `known` roots are not solved again."""
        requirements, selections = requirements_of(self.study), self.selections()
        checked = self.checked_roots(known)
        shape = np.broadcast_shapes(checked[0].least.zeta.shape, (self.count, self.members))
        by_selection = [
            Weakest(*(np.broadcast_to(array, shape) for array in roots.least)) for roots in checked
        ]
        weakest = [by_selection[selections.index(r.modes)] for r in requirements]
        values = {
            name: value[..., 0] if value.ndim else value  # This drops the axis of the modes.
            for name, value in self.study.layout.tie(self.values).items()
        }
        ratios = [
            self.ratio(requirement, least.zeta, values)
            for requirement, least in zip(requirements, weakest, strict=True)
        ]
        # A group can follow a moved root beyond the modes that the first selection looks at.
        overall = reduce(weaker, by_selection)
        return Appraisal(values, overall, weakest, ratios)

    def checked_roots(self, known: Solved | None = None) -> list[CheckedRoots]:
        """For each of the `selections`, the roots that it checks."""
        study = self.study
        if study.per_mode:
            return checked_modes.in_own_band(study, self.values, self.mode, self.selections())
        bands = self.find_bands(with_edges=known is None)
        return checked_modes.checked_roots(study, self.values, bands, known, self.skips_failures)

    def ratio(
        self, requirement: Requirement, zeta: np.ndarray, values: dict[str, np.ndarray]
    ) -> np.ndarray:
        """Achieved over required, for roots with this ζ. A state stays as it is."""
        with np.errstate(invalid="ignore"):
            total = total_damping(values, zeta, credited_share(self.study, values))
            return np.where(is_root(zeta), requirement.ratio(total, values), zeta)


def least_of(arrays: list[np.ndarray]) -> np.ndarray:
    """Each design's least value, over all the arrays and all its members."""
    by_array = [a[..., 0] if a.shape[-1] == 1 else a.min(axis=-1) for a in arrays]
    return reduce(np.minimum, by_array)


def governing(arrays: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """For each design, the number of the array and of the member that have its least value."""
    count, members = arrays[0].shape
    if len(arrays) == 1 and members == 1:
        first = np.zeros(count, int)
        return first, first
    return np.divmod(np.concatenate(arrays, axis=-1).argmin(axis=-1), members)
