"""The evidence for a verdict: every checked root of a design, in each of its variants.

There is one rule. List the roots from zero frequency upwards, and number them from 1. Mode n stands
for every root in band n, and for root number n. A damper can add a root of its own, so a root with
p of those below it has the p lower numbers too. A root is checked if it stands for a mode that is
asked for, or if its frequency is in a range that is asked for.

For most designs, band n is known to hold root number n and no other. `root_list.py` lists the roots
of the other designs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sweep.design.bands import Masks
from sweep.design.designs import Designs
from sweep.design.roots import NO_ROOT, SHARE, UNSTABLE, RootArrays, RootFinder, Solved
from sweep.physics.given_stroke import at_given_strokes
from sweep.physics.scaling import total_damping
from sweep.physics.stay import frequency_scale
from sweep.study.linearising import credited_share
from sweep.study.model import Modes, Study
from sweep.study.requirements import by_mode, on_roots
from sweep.study.requirements.damping import LeastDamping
from sweep.study.requirements.record import Requirement


@dataclass(frozen=True)
class Evidence:
    """The last three axes of each array are design, variant and root. Others run over trials."""

    study: Study
    values: Mapping[str, np.ndarray]
    """Every parameter, with the tied ones."""
    mode: np.ndarray
    """The number of the root's band."""
    wavenumber: np.ndarray
    zeta: np.ndarray
    """The damping ratio that the dampers add, or `NO_ROOT` or `UNSTABLE`."""
    motion: Mapping[str, np.ndarray]
    """Each damper's stroke and force at the full amplitude, if they were asked for."""
    share: np.ndarray
    """Of that amplitude. It is less than 1 only for a damper's own, heavily damped root."""
    checked: Masks
    unsolved: np.ndarray
    """By design and variant, whether a root that may be checked is not known."""
    labels: Mapping[str, np.ndarray]
    """Each variant's step along each of the study's `variant_dims`."""
    reliability: np.ndarray | None = None

    @cached_property
    def demands(self) -> Mapping[str, np.ndarray]:
        """The strokes and forces that count. A damper has at least the stroke that it is given."""
        demands = {name: self.share * at_full for name, at_full in self.motion.items()}
        if demands:
            for name, given in at_given_strokes(self.study.layout, self.values, self.wavenumber):
                demands[name] = np.maximum(demands[name], given)
        return demands

    @cached_property
    def total(self) -> np.ndarray:
        """The total damping ratio."""
        return total_damping(self.values, self.zeta, credited_share(self.study, self.values))

    @property
    def frequency(self) -> np.ndarray:
        return self.wavenumber * frequency_scale(self.values)

    def ratios(self, requirement: Requirement) -> np.ndarray:
        """For each root, 1 plus its margin."""
        with np.errstate(all="ignore"):
            ratios = requirement.ratios(self)
        return self.where_checked(ratios, requirement.modes) if requirement.reads_roots else ratios

    @cached_property
    def ratios_by_mode(self) -> np.ndarray:
        """The `ratios` of the requirements in the table of modes, along a new first axis."""
        ratios = [np.broadcast_to(self.ratios(r), self.zeta.shape) for r in by_mode(self.study)]
        return np.reshape(ratios, (-1, *self.zeta.shape))

    def where_checked(self, array: np.ndarray, modes: Modes | None = None) -> np.ndarray:
        """An array with a value for each root, in which all but the checked roots are states."""
        is_root, checked = np.isfinite(self.zeta), self.checked[modes]
        if not is_root.all():
            array = np.where(is_root, array, self.zeta)
        return array if checked.all() else np.where(checked, array, NO_ROOT)

    def deciding(self, requirement: Requirement) -> "Evidence":
        """The roots that can decide a requirement. For the damping, that is only the weakest."""
        return self.weakest(requirement.modes) if isinstance(requirement, LeastDamping) else self

    def least_ratio(self, requirement: Requirement) -> np.ndarray:
        """By design and variant, 1 plus the margin of one requirement."""
        return least_along(self.deciding(requirement).ratios(requirement))

    def weakest(self, modes: Modes | None = None) -> "Evidence":
        """Only the least damped of the checked roots of each variant."""
        if modes not in self._weakest:
            checked = self.checked[modes]
            zeta = self.zeta if checked.all() else np.where(checked, self.zeta, NO_ROOT)
            root = zeta.argmin(axis=-1, keepdims=True)
            self._weakest[modes] = replace(
                self,
                mode=taken(self.mode, root),
                wavenumber=taken(self.wavenumber, root),
                zeta=taken(zeta, root),
                motion={},
                checked={modes: np.array(True)},
            )
        return self._weakest[modes]

    @cached_property
    def _weakest(self) -> dict[Modes | None, "Evidence"]:
        return {}

    def greatest(self, demand: str) -> np.ndarray:
        """By design and variant, a damper's greatest stroke or force. It is 0 with no root."""
        counts = self.checked[None] & np.isfinite(self.zeta)
        return np.where(counts, self.demands[demand], 0).max(axis=-1)


def evidence_of(
    designs: Designs, known: Solved | None = None, demands: bool = False, every_root: bool = False
) -> Evidence:
    """Solve the designs. Roots that are `known` are not solved again.

    Unless `every_root` is needed, a band may have only the least damped of its checked roots.
    """
    from sweep.design.listing import with_lists  # It needs JAX.

    study, bands = designs.study, designs.find_bands()
    requirements = on_roots(study)
    demands = demands or any(requirement.reads_shape for requirement in requirements)
    every_root = every_root or demands or not all(isinstance(r, LeastDamping) for r in requirements)
    if study.per_mode:  # A group's range may hold one of a mode's roots, and not its weakest.
        every_root = every_root or any(s.modes.windows for s in bands.selections.values())
    finder = RootFinder(study, demands)
    points = np.broadcast_shapes(
        (designs.count, designs.variants), *(np.shape(v)[:-1] for v in designs.values.values())
    )
    shape = (*points, bands.numbers.shape[-1])

    arrays = finder.weakest_of_wanted(designs.values, bands, shape, None if demands else known)
    arrays["mode"] = bands.numbers
    if designs.only_cube_roots:
        asked = bands.asked
        arrays["zeta"] = np.where(arrays["zeta"] == NO_ROOT, UNSTABLE, arrays["zeta"])
    else:
        arrays, asked = with_lists(finder, designs.values, bands, arrays, every_root)

    values = study.layout.tie(designs.values)
    checked = {
        key: asked[key] | _is_in_range(selected.modes, arrays, values)
        for key, selected in bands.selections.items()
    }
    if study.per_mode:
        checked = {key: mask & checked[None] for key, mask in checked.items()}
    mode, wavenumber, zeta = (arrays.pop(name) for name in ("mode", "wavenumber", "zeta"))
    is_unsolved, unsolved = np.isnan(zeta), np.zeros(points, bool)
    if is_unsolved.any():
        zeta = np.where(is_unsolved, NO_ROOT, zeta)
        unsolved |= is_unsolved.any(axis=-1)
    share = arrays.pop(SHARE, np.ones(1))
    return Evidence(
        study, values, mode, wavenumber, zeta, arrays, share, checked, unsolved, designs.labels
    )


def _is_in_range(modes: Modes, arrays: RootArrays, values: Mapping[str, np.ndarray]) -> np.ndarray:
    """Which roots have their own frequency in one of the ranges. An unstable cable has them all."""
    inside = np.array(False)
    for window in modes.windows:
        hertz = arrays["wavenumber"] * frequency_scale(values)
        inside = inside | window.holds(hertz) | (arrays["zeta"] == UNSTABLE)
    return inside & modes.allows(arrays["mode"]) if modes.windows else inside


def least_along(array: np.ndarray) -> np.ndarray:
    """The least value along the last axis."""
    return array[..., 0] if array.shape[-1] == 1 else array.min(axis=-1)


def taken(array: np.ndarray, index: np.ndarray) -> np.ndarray:
    """An array's values at one index along its last axis, for each place along the others."""
    if array.ndim == 1:
        return array[index]
    whole = np.broadcast_to(array, (*index.shape[:-1], array.shape[-1]))
    if not whole.flags.c_contiguous:
        return np.take_along_axis(whole, index, axis=-1)
    return whole.take(np.arange(0, whole.size, whole.shape[-1]).reshape(index.shape) + index)
