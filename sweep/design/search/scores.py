"""The score of every checked root under every requirement, and the gradients of chosen ones.

A score is 1 plus a margin. A design's objective is the least of its scores, so it has a kink
wherever two of them cross. A search that sees the other scores can step straight to such a kink.
"""

from dataclasses import dataclass

import numpy as np

from sweep.design.bands import solver_of
from sweep.design.designs import Designs, Trial
from sweep.design.evidence import Evidence, evidence_of
from sweep.design.roots import NO_ROOT, at_cells
from sweep.design.search.objective import COMPLEX_STEP
from sweep.physics.scaling import total_damping
from sweep.study.linearising import credited_share
from sweep.study.requirements import on_roots
from sweep.study.requirements.damping import LeastDamping

_STEP = 1e-5  # of a difference, as a share of the value
_SPARE_ROOTS = 2  # that have a score of their own, beyond one for each mode


@dataclass(frozen=True)
class Scores:
    """Arrays by requirement, design, variant and root. A score's number is the same in each trial.

    After the requirements comes ζ itself. It counts only for a design in which no requirement has
    a root to hold for. The last score of a variant is the least of all its remaining roots.
    """

    designs: Designs
    """They have the values of the `trial`."""
    trial: Trial
    evidence: Evidence
    scores: np.ndarray
    columns: np.ndarray
    """Where the evidence has the root of each score."""

    @staticmethod
    def of(designs: Designs, trial: Trial) -> "Scores":
        designs = designs.given(trial)
        evidence = evidence_of(designs)
        shape = evidence.zeta.shape
        ratios = [np.broadcast_to(evidence.ratios(r), shape) for r in on_roots(designs.study)]
        is_bound = (np.reshape(ratios, (-1, *shape)) != NO_ROOT).any(axis=(0, 2, 3), keepdims=True)
        ratios.append(np.where(is_bound[0], NO_ROOT, evidence.where_checked(evidence.zeta)))

        width = designs.mode.shape[-1] + _SPARE_ROOTS
        scores = np.full((len(ratios), *shape[:-1], max(width, shape[-1])), NO_ROOT)
        scores[..., : shape[-1]] = ratios
        scores[:, evidence.unsolved] = np.nan
        columns = np.broadcast_to(np.arange(width), (*scores.shape[:-1], width)).copy()
        columns[..., -1] += scores[..., width - 1 :].argmin(axis=-1)
        scores = np.take_along_axis(scores, columns, axis=-1)
        return Scores(designs, trial, evidence, scores, columns.clip(max=shape[-1] - 1))

    @property
    def table(self) -> np.ndarray:
        """The scores by their number and by design. Where there is no root, it holds the state."""
        return np.moveaxis(self.scores, 1, -1).reshape(-1, self.designs.count)

    def gradients(self, numbers: np.ndarray) -> np.ndarray:
        """Return the derivatives of the scores with these `numbers`, by each value of the trial.

        The last axis of `numbers` runs over the designs. The result has the parameters first.
        """
        from sweep.solve.problem import Roots

        study, count, names = self.designs.study, self.designs.count, list(self.trial)
        flat, repeats = np.unique((numbers * count + np.arange(count)).ravel(), return_inverse=True)
        kinds, _, variants, width = self.scores.shape
        kind, variant, place, design = np.unravel_index(flat, (kinds, variants, width, count))
        cells = design, variant, self.columns[kind, design, variant, place]

        def of_roots(array: np.ndarray) -> np.ndarray:
            return at_cells(array, self.evidence.zeta.shape, cells)

        values = {name: of_roots(value) for name, value in self.designs.values.items()}
        has_root = np.isfinite(self.scores[kind, design, variant, place])
        zeta = np.where(has_root, of_roots(self.evidence.zeta), np.nan)
        roots = Roots(of_roots(self.evidence.wavenumber), zeta, None)
        slopes = solver_of(study).gradient(values, of_roots(self.evidence.mode), roots, names)
        found = []
        for name in names:
            of_damping = self._slopes_of_damping(values, zeta, name, slopes[name])
            slope = of_damping[kind, np.arange(flat.size)] * of_roots(self._rate(name))
            by_difference = np.array(
                [not isinstance(r, LeastDamping) for r in on_roots(study)] + [False]
            )[kind]
            if by_difference.any():
                differences = self._differences(name)[kind, design, variant, place]
                slope = np.where(by_difference, differences, slope)
            found.append(slope)
        return np.array(found)[:, repeats].reshape(len(names), *numbers.shape)

    def _either_side(self, name: str) -> tuple[Trial, Trial, np.ndarray]:
        """Return trials with a little less and more of a nominal value, and the difference."""
        nominal = self.trial[name]
        step = _STEP * np.maximum(np.abs(nominal), _STEP * self.designs.study.free[name].high)
        low, high = self.designs.bounds(name)
        less, more = np.maximum(nominal - step, low), np.minimum(nominal + step, high)
        return {name: less}, {name: more}, (more - less)[:, None, None]

    def _rate(self, name: str) -> np.ndarray:
        """Return the derivative of each variant's value by the nominal one, which is linear."""
        if name not in self.designs.fractions:
            return np.array(1.0)
        less, more, difference = self._either_side(name)
        low, high = (self.designs.given(side).values[name] for side in (less, more))
        return (high - low) / difference

    def _differences(self, name: str) -> np.ndarray:
        """Return the slope of every score, found by solving on either side."""
        less, more, difference = self._either_side(name)
        low, high = (Scores.of(self.designs, side).scores for side in (less, more))
        with np.errstate(invalid="ignore"):
            return (high - low) / difference

    def _slopes_of_damping(
        self, values: dict[str, np.ndarray], zeta: np.ndarray, name: str, zeta_slope: np.ndarray
    ) -> np.ndarray:
        """Return the derivative of each score by a parameter, where it follows from that of ζ."""
        study = self.designs.study
        moved = study.layout.tie({**values, name: values[name] + 1j * COMPLEX_STEP})
        slopes = np.tile(zeta_slope, (len(self.scores), 1))
        with np.errstate(invalid="ignore"):
            moved_zeta = zeta + 1j * COMPLEX_STEP * zeta_slope
            total = total_damping(moved, moved_zeta, credited_share(study, moved))
            for kind, requirement in enumerate(on_roots(study)):
                if isinstance(requirement, LeastDamping):
                    slopes[kind] = requirement.ratio(total, moved).imag / COMPLEX_STEP
        return slopes
