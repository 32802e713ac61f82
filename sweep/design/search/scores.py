"""The score of every checked root under every requirement, and the gradients of chosen ones.

A score is achieved over required. A design's objective is the least of its scores, so it has a kink
wherever two of them cross. A search that sees the other scores can step straight to such a kink.
"""

from dataclasses import dataclass

import numpy as np

from sweep.design.allowance import credited_share
from sweep.design.bands import solver_of
from sweep.design.checked_modes import CheckedRoots
from sweep.design.designs import Designs, Trial
from sweep.design.requirements import requirements_of
from sweep.design.search.objective import COMPLEX_STEP
from sweep.design.stroke_force import limit_ratios
from sweep.design.weakest import NO_MODE, Weakest, has_no_mode, is_root
from sweep.physics.scaling import total_damping

_STEP = 1e-5  # of a difference, as a share of the value


@dataclass(frozen=True)
class Scores:
    """Arrays by requirement, member, root and design. A score's number is the same in each trial.

    After the requirements comes ζ itself. It counts only for a design in which no requirement has
    a mode to hold in. Last come the limits, each with its score in the place of the first root.
    """

    designs: Designs
    """They have the values of the `trial`."""
    trial: Trial
    roots: Weakest
    scores: np.ndarray

    @staticmethod
    def of(designs: Designs, trial: Trial) -> "Scores":
        designs = designs.given(trial)
        selections = designs.selections()
        by_selection = [_side_by_side(designs, roots) for roots in designs.checked_roots()]
        values = designs.study.layout.tie(designs.values)
        limits = _limit_scores(designs)
        roots, scores = [], []
        no_mode = np.full((designs.count, 1, 1), not limits)
        for requirement in requirements_of(designs.study):
            roots.append(by_selection[selections.index(requirement.modes)])
            scores.append(designs.ratio(requirement, roots[-1].zeta, values))
            no_mode &= has_no_mode(scores[-1]).all(axis=(1, 2), keepdims=True)
        roots.append(by_selection[0])
        scores.append(np.where(no_mode, by_selection[0].zeta, NO_MODE))
        for ratio in limits:
            roots.append(by_selection[0])
            scores.append(np.full(scores[0].shape, NO_MODE))
            scores[-1][..., 0] = ratio

        stacked = Weakest(*(np.moveaxis(np.array(a), 1, -1) for a in zip(*roots, strict=True)))
        return Scores(designs, trial, stacked, np.moveaxis(np.array(scores), 1, -1))

    @property
    def table(self) -> np.ndarray:
        """The scores by their number and by design. Where there is no root, it holds the state."""
        return self.scores.reshape(-1, self.designs.count)

    def gradients(self, numbers: np.ndarray) -> np.ndarray:
        """Return the derivatives of the scores with these `numbers`, by each value of the trial.

        The last axis of `numbers` runs over the designs. The result has the parameters first.
        """
        from sweep.solve.problem import Roots

        study, count, names = self.designs.study, self.designs.count, list(self.trial)
        flat, repeats = np.unique((numbers * count + np.arange(count)).ravel(), return_inverse=True)
        cells = np.unravel_index(flat, self.scores.shape)
        requirement, member, _, design = cells

        def at_cells(value: np.ndarray) -> np.ndarray:
            if value.ndim == 0:
                return value
            return np.broadcast_to(value, (count, self.designs.members, 1))[design, member, 0]

        values = {name: at_cells(value) for name, value in self.designs.values.items()}
        zeta, mode, wavenumber = (array[cells] for array in self.roots)
        zeta = np.where(is_root(zeta), zeta, np.nan)
        slopes = solver_of(study).gradient(values, mode, Roots(wavenumber, zeta, None), names)
        found = []
        for name in names:
            of_damping = self._score_slopes(values, zeta, name, slopes[name])
            of_damping = of_damping * at_cells(self._rate(name))
            is_limit = requirement >= len(of_damping)
            slope = of_damping[np.where(is_limit, 0, requirement), np.arange(flat.size)]
            if is_limit.any():
                limit = requirement[is_limit] - len(of_damping)
                slope[is_limit] = self._limit_slopes(name)[
                    limit, design[is_limit], member[is_limit]
                ]
            found.append(slope)
        return np.array(found)[:, repeats].reshape(len(names), *numbers.shape)

    def _either_side(self, name: str) -> tuple[Designs, Designs, np.ndarray]:
        """Return the designs with a little less and more of a nominal value, and the difference."""
        nominal = self.trial[name]
        step = _STEP * np.maximum(np.abs(nominal), _STEP * self.designs.study.free[name].high)
        low, high = self.designs.bounds(name)
        less, more = np.maximum(nominal - step, low), np.minimum(nominal + step, high)
        return self.designs.given({name: less}), self.designs.given({name: more}), more - less

    def _rate(self, name: str) -> np.ndarray:
        """Return the derivative of each member's value by the nominal one, which is linear."""
        if name not in self.designs.places:
            return np.array(1.0)
        less, more, difference = self._either_side(name)
        return (more.values[name] - less.values[name]) / difference[:, None, None]

    def _limit_slopes(self, name: str) -> np.ndarray:
        """Return the limits' slopes, found by differences, by limit, design and member."""
        less, more, difference = self._either_side(name)
        with np.errstate(invalid="ignore"):
            return (np.array(_limit_scores(more)) - _limit_scores(less)) / difference[:, None]

    def _score_slopes(
        self, values: dict[str, np.ndarray], zeta: np.ndarray, name: str, zeta_slope: np.ndarray
    ) -> np.ndarray:
        """Return the derivative of each requirement's score by a parameter, and then that of ζ."""
        study = self.designs.study
        moved = study.layout.tie({**values, name: values[name] + 1j * COMPLEX_STEP})
        with np.errstate(invalid="ignore"):
            moved_zeta = zeta + 1j * COMPLEX_STEP * zeta_slope
            total = total_damping(moved, moved_zeta, credited_share(study, moved))
            slopes = [r.ratio(total, moved).imag / COMPLEX_STEP for r in requirements_of(study)]
        return np.array([*slopes, zeta_slope])


def _limit_scores(designs: Designs) -> list[np.ndarray]:
    return limit_ratios(designs, designs.appraise()) if designs.study.design.limits else []


def _side_by_side(designs: Designs, roots: CheckedRoots) -> Weakest:
    """Return the roots by design, member and root: each band's, then the least of the others."""
    shape = designs.count, designs.members
    bands = roots.asked.zeta.shape[-1]
    joined = (
        [np.broadcast_to(asked, (*shape, bands)), np.broadcast_to(other, shape)[..., None]]
        for asked, other in zip(roots.asked, roots.other, strict=True)
    )
    return Weakest(*(np.concatenate(parts, axis=-1) for parts in joined))
