"""A block's designs as one flat batch, and how well each does with trial values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.design import counted
from sweep.design.bands import Bands, bands_of, solver_of
from sweep.design.counted import Solved, Weakest
from sweep.design.requirements import all_modes, requirements_of
from sweep.physics.quantities import CABLE
from sweep.physics.scaling import total_damping
from sweep.physics.stay import Values
from sweep.status import Status
from sweep.study.blocks import grouped
from sweep.study.model import Block, Modes, Study
from sweep.study.variables import GREATEST

Trial = Mapping[str, np.ndarray]
"""Values of free parameters. The last axis runs over the designs, and others over trials."""

_TINY = 1e-30  # an imaginary step, which gives a derivative with no rounding error


@dataclass(frozen=True)
class Arrangement:
    """Between arrays with an axis for each dimension of a block, and a batch's three axes."""

    study: Study
    block: Block

    @cached_property
    def _sizes(self) -> dict[str, int]:
        return {dim: self.block[dim].stop - self.block[dim].start for dim in self.study.coords}

    @cached_property
    def shape(self) -> list[int]:
        """Of a value for each design, in the block."""
        return [size if dim in self.study.design_dims else 1 for dim, size in self._sizes.items()]

    def flat(self, array: np.ndarray) -> np.ndarray:
        """With the axes design, member and mode, of length 1 where it does not vary."""
        study, dims = self.study, list(self.study.coords)
        groups = study.design_dims, study.member_dims, ["mode"] * (not study.per_mode)
        return grouped(array, [*self._sizes.values()], [[*map(dims.index, g)] for g in groups])

    def designs(self, values: Values) -> "Designs":
        flat = {name: self.flat(value) for name, value in values.items()}
        return Designs(
            self.study, flat, self.flat(self.study.mode(self.block)), math.prod(self.shape)
        )


class Appraisal(NamedTuple):
    """Arrays by trial, design and member. The lists have an entry for each requirement."""

    values: dict[str, np.ndarray]
    overall: Weakest
    """Of all the modes."""
    weakest: list[Weakest]
    ratios: list[np.ndarray]
    """Achieved over required, with the infinities and NaN of `Weakest.zeta`."""


@dataclass(frozen=True)
class Designs:
    """Arrays have the axes design, member and mode. A member is a sample at a step of `over`."""

    study: Study
    values: dict[str, np.ndarray]
    mode: np.ndarray
    count: int
    bands: Bands | None = None
    """Kept through a search, if it does not change the cable."""

    @property
    def members(self) -> int:
        return math.prod(self.study.sizes[dim] for dim in self.study.member_dims)

    @property
    def roots(self) -> int:
        """About how many roots one trial of one design takes."""
        return self.members * self.mode.shape[-1]

    def take(self, rows: np.ndarray) -> "Designs":
        if len(rows) == self.count and (rows[1:] > rows[:-1]).all():
            return self

        def some(array: np.ndarray) -> np.ndarray:
            return array if array.ndim < 3 or len(array) == 1 else array.take(rows, axis=0)

        values = {name: some(value) for name, value in self.values.items()}
        bands = self.bands and self.bands.changed(some, self.bands.numbers)
        return Designs(self.study, values, some(self.mode), len(rows), bands)

    def for_search(self) -> "Designs":
        study = self.study
        chosen = study.layout.tie(dict.fromkeys(study.free, 1.0))
        if study.per_mode or chosen.keys() & CABLE.keys():
            return self
        return replace(self, bands=self._bands(solve=True))

    def _selections(self) -> list[Modes | None]:
        """The different `modes` of the requirements. The first, None, stands for all the modes."""
        return list(dict.fromkeys([None, *(r.modes for r in requirements_of(self.study))]))

    def _bands(self, solve: bool) -> Bands:
        study, only = self.study, self.study.modes.only
        every = [replace(m, only=only) if m else all_modes(study) for m in self._selections()]
        return self.bands or bands_of(study, self.values, every, solve)

    def given(self, trial: Trial) -> "Designs":
        """The same designs with more parameters known."""
        known = {name: value[..., None, None] for name, value in trial.items()}
        return replace(self, values=self.values | known)

    def appraise(self, known: Solved | None = None) -> Appraisal:
        study, requirements = self.study, requirements_of(self.study)
        selections = self._selections()
        if study.per_mode:
            found = counted.own_band(study, self.values, self.mode, selections)
        else:
            found = counted.weakest(study, self.values, self._bands(known is None), known)
        shape = np.broadcast_shapes(found[0].zeta.shape, (self.count, self.members))
        found = [Weakest(*(np.broadcast_to(a, shape) for a in least)) for least in found]
        values = {k: v[..., 0] if v.ndim else v for k, v in study.layout.tie(self.values).items()}
        weakest = [found[selections.index(r.modes)] for r in requirements]
        ratios = []
        for requirement, least in zip(requirements, weakest, strict=True):
            with np.errstate(invalid="ignore"):
                total = total_damping(values, least.zeta, study.design.efficiency)
                ratios.append(
                    np.where(np.isinf(least.zeta), least.zeta, requirement.ratio(total, values))
                )
        overall = found[0]
        for least in found[1:]:  # A group can follow a root that the others do not.
            lower = (least.zeta < overall.zeta) | np.isnan(least.zeta)
            overall = Weakest(*np.where(lower, least, overall))
        return Appraisal(values, overall, weakest, ratios)

    def height(self, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
        """What `optimize` maximises, and whether any solve failed.

        It is the least of achieved over required or, where nothing is required of the modes, the
        least ζ. It is −∞ for a trial that cannot be chosen.
        """
        height = least_of(_candidates(self.given(trial).appraise()))
        return _usable(height), np.isnan(height)

    def height_and_gradient(self, trial: Trial) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The height, and the gradient of the root and requirement that set it."""
        from sweep.solve.problem import Roots

        study, found = self.study, self.given(trial).appraise()
        candidates, rows = _candidates(found), np.arange(self.count)
        which, member = governing(candidates)

        def pick(array: np.ndarray) -> np.ndarray:
            if array.ndim == 0 or array.shape[1] == 1:
                return array.reshape(array.shape[:1])
            return np.broadcast_to(array, (self.count, self.members))[rows, member]

        def pick_among(arrays: list[np.ndarray]) -> np.ndarray:
            return np.stack([*map(pick, arrays)])[which, rows] if arrays[1:] else pick(arrays[0])

        sources = [*found.weakest, found.overall][: len(candidates)]
        zeta, mode, wavenumber = (pick_among([*parts]) for parts in zip(*sources, strict=True))
        values = {name: pick(found.values[name]) for name in (*self.values, *trial)}
        roots = Roots(wavenumber, np.where(np.isinf(zeta), np.nan, zeta), None)
        slopes = solver_of(study).gradient(values, mode, roots, [*trial])
        for name in trial if found.ratios else ():
            moved = study.layout.tie(values | {name: values[name] + 1j * _TINY})
            with np.errstate(invalid="ignore"):
                damping = roots.zeta + 1j * _TINY * slopes[name]
                total = total_damping(moved, damping, study.design.efficiency)
                ratios = [r.ratio(total, moved).imag / _TINY for r in requirements_of(study)]
            slopes[name] = np.stack([*ratios, slopes[name]])[which, rows]
        return _usable(pick_among(candidates)), slopes

    def merit(self) -> tuple[np.ndarray, np.ndarray]:
        """The margin, or with no requirement the least ζ, and whether any solve failed."""
        design = self.study.design
        merit, failed = self.height({})
        if design.groups:
            merit = merit - 1
        elif design.required:
            merit = np.where(np.isfinite(merit), np.inf, merit)
        if design.reliability is not None and (rows := np.flatnonzero(merit > -np.inf)).size:
            index, broke = self.take(rows).reliability()
            ratio = reliability_ratio(self.study, index).min(axis=1)
            merit[rows] = np.minimum(merit[rows], np.where(np.isnan(ratio), -np.inf, ratio - 1))
            failed[rows] |= broke
        return merit, failed

    def duty(self, governing: np.ndarray) -> dict[str, np.ndarray]:
        """Each damper's greatest stroke and force, in the modes asked for and the `governing`."""
        from sweep.kernels.stroke_force import strokes_and_forces

        mode, asked = self.mode, np.array(True)
        if not self.study.per_mode:
            bands = self._bands(solve=False)
            mode, asked = (
                np.concatenate([np.broadcast_to(a, (*b.shape, a.shape[-1])), b[..., None]], -1)
                for a, b in ((bands.numbers, governing), (bands.asked[0], governing > 0))
            )
        roots, solution = solver_of(self.study).amplitude_roots(self.values, mode)
        counted = asked & (roots.status != Status.ABSENT)
        found = strokes_and_forces(solver_of(self.study), self.values, roots, solution)
        greatest = {n: np.where(counted, a, -np.inf).max(axis=(1, 2)) for n, a in found.items()}
        return {name + GREATEST: np.broadcast_to(a, self.count) for name, a in greatest.items()}

    def reliability(self) -> tuple[np.ndarray, np.ndarray]:
        """β by design and step of `over`, and whether any of a design's wind solves failed."""
        from sweep.kernels.wind import respond

        samples, shape = self.study.sizes["sample"], (self.count, self.members, 1)
        values = {k: np.broadcast_to(v, shape).reshape(-1, samples) for k, v in self.values.items()}
        wind = respond(self.study, values, np.arange(samples))
        failed = (wind["wind_status"] == Status.FAILED).reshape(self.count, -1).any(axis=1)
        return wind["reliability_index"].reshape(self.count, -1), failed


def reliability_ratio(study: Study, index: np.ndarray) -> np.ndarray:
    """Achieved over required. Against a required index of 0, the margin is the index itself."""
    return index / study.design.reliability if study.design.reliability else index + 1


def least_of(candidates: list[np.ndarray]) -> np.ndarray:
    """Over the candidates and their members."""
    least = [a[..., 0] if a.shape[-1] == 1 else a.min(axis=-1) for a in candidates]
    return np.minimum.reduce(least) if least[1:] else least[0]


def governing(candidates: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Which candidate, and which of its members, has each design's least value."""
    if len(candidates) == 1 and candidates[0].shape[-1] == 1:
        return (np.zeros(len(candidates[0]), int),) * 2
    return np.divmod(np.concatenate(candidates, axis=-1).argmin(axis=-1), candidates[0].shape[-1])


def _candidates(found: Appraisal) -> list[np.ndarray]:
    """The ratios. Where no requirement has a mode to hold in, ζ stands in for them."""
    if not found.ratios:
        return [found.overall.zeta]
    idle = least_of(found.ratios) == np.inf
    if not idle.any():
        return found.ratios
    return [*found.ratios, np.where(idle[..., None], found.overall.zeta, np.inf)]


def _usable(height: np.ndarray) -> np.ndarray:
    return np.where(height < np.inf, height, -np.inf)
