"""Where the independent model checks a table's designs, as variants and in words."""

from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from sweep.design.designs import Designs
from sweep.design.evidence import Evidence
from sweep.design.worst_case import corners_of, worst_points
from sweep.study.model import Study
from sweep.study.requirements import on_roots
from sweep.study.variables import has_stroke_and_force

_MOST_NOMINAL = 4000
"""With more nominal variants in a table, only those that govern are checked."""
_MOST_CORNERS = 16


class Scope(IntEnum):
    """Each scope includes those before it."""

    DESIGNS = auto()
    """The nominal values, and the worst case of each result in the design table."""
    MODES = auto()
    """The worst case of each mode."""
    REPORT = auto()
    """Corners of the tolerances."""


@dataclass(frozen=True)
class CheckPlan:
    study: Study
    scope: Scope
    nominal_variants: int
    """Of all the table's designs together."""

    def variants_of(self, nominal: Designs) -> Designs:
        """The designs at every point that may be checked.

        The label `origin` numbers the nominal variant that each comes from. The labels `is_nominal`
        and `is_corner` mark those that are no worst cases.
        """
        labelled = replace(nominal, labels=nominal.labels | {"origin": np.arange(nominal.variants)})
        designs, is_corner, is_nominal = labelled, np.array([False]), np.array([True])
        if self.study.design.tolerances:
            demands = has_stroke_and_force(self.study)
            worst = worst_points(nominal, demands, each_mode=self.scope >= Scope.MODES)
            fixed = np.vstack([self._corners(), np.full(worst.shape[-1], np.nan)])
            points = [worst, np.broadcast_to(fixed, (*worst.shape[:2], *fixed.shape))]
            designs = labelled.at_points(np.concatenate(points, axis=2))
            counts = worst.shape[2], len(fixed) - 1, 1
            is_corner = np.repeat([False, True, False], counts)
            is_nominal = np.repeat([False, False, True], counts)
        marks = {"is_corner": is_corner, "is_nominal": is_nominal}
        marks = {name: np.tile(mask, nominal.variants) for name, mask in marks.items()}
        return replace(designs, labels=designs.labels | marks)

    def to_check(self, evidence: Evidence, of_modes: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """A mask by design and variant. `of_modes` has the cells that the table of modes shows."""
        labels, designs = evidence.labels, np.arange(len(evidence.unsolved))
        scores = [evidence.least_ratio(requirement) for requirement in on_roots(self.study)]
        scores.append(evidence.weakest().total[..., 0])
        scores += [-evidence.greatest(demand) for demand in evidence.demands]
        mask = np.zeros(evidence.unsolved.shape, bool)
        for score in scores:
            worst = score.argmin(axis=1)
            mask[designs, worst] = True
            is_related = labels["origin"] == labels["origin"][worst, None]
            mask |= is_related & (labels["is_nominal"] | labels["is_corner"])
        if self.scope >= Scope.MODES:
            mask[of_modes] = True
        if self.nominal_variants <= _MOST_NOMINAL:
            mask |= labels["is_nominal"]
        return mask

    def in_words(self) -> str:
        """Such as "at the nominal values, and at each worst case"."""
        places = ["at the nominal values"]
        if self.study.variant_dims and self.nominal_variants > _MOST_NOMINAL:
            places = ["at the nominal values of the samples and steps that govern"]
        if self.study.design.tolerances:
            places.append("at each worst case")
            taken, corners = len(self._corners()), len(corners_of(self.study))
            if taken:
                which = f"{taken} of the {corners:,} corners" if taken < corners else "every corner"
                places.append(f"at {which} of the tolerances")
        *others, last = places
        return f"{', '.join(others)}, and {last}" if others else last

    def _corners(self) -> np.ndarray:
        """For a report, every corner or, of too many, a fixed few."""
        corners = corners_of(self.study)
        if self.scope < Scope.REPORT:
            return corners[:0]
        if len(corners) <= _MOST_CORNERS:
            return corners
        # The columns of a Hadamard matrix give every two tolerances all four pairs of their ends.
        rows, columns = np.arange(_MOST_CORNERS)[:, None], np.arange(1, corners.shape[1] + 1)
        return np.bitwise_count(rows & columns) % 2.0
