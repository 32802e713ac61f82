"""The greatest stroke and force of each damper of a design, which its supplier sizes it for."""

import numpy as np

from sweep.design.bands import solver_of
from sweep.design.designs import Appraisal, Designs
from sweep.design.weakest import is_root
from sweep.status import Status
from sweep.study.model import amount_of

_GREATEST_RATIO = 1e6
"""It stands for the ratio of a limit to the stroke of a damper that does not move."""


def stroke_and_force(designs: Designs, weakest_mode: np.ndarray) -> dict[str, np.ndarray]:
    """Each damper's greatest stroke and force over the modes, by design and member.

    The modes are those that are asked for, and each member's `weakest_mode`, which may be another.
    A value is NaN if a solve failed, and 0 if there is no mode.
    """
    from sweep.kernels.stroke_force import strokes_and_forces

    solver = solver_of(designs.study)
    if designs.study.per_mode:
        mode, asked = designs.mode, np.array(True)
    else:
        bands = designs.find_bands(with_edges=False)
        mode = _with_one_more(bands.numbers, weakest_mode)
        asked = _with_one_more(bands.asked[0], np.ones(weakest_mode.shape, bool))
    roots, solution = solver.amplitude_roots(designs.values, mode)
    checked = asked & (roots.status != Status.ABSENT)
    return {
        name: np.broadcast_to(np.where(checked, by_mode, 0).max(axis=-1), weakest_mode.shape)
        for name, by_mode in strokes_and_forces(solver, designs.values, roots, solution).items()
    }


def limit_ratios(
    designs: Designs, appraisal: Appraisal, achieved: dict[str, np.ndarray] | None = None
) -> list[np.ndarray]:
    """Each limit over its `stroke_and_force`, or the state where there is no root."""
    limits, overall = designs.study.design.limits, appraisal.overall
    if not limits:
        return []
    if achieved is None:
        achieved = stroke_and_force(designs, overall.mode)
    ratios = []
    for name, amount in limits.items():
        limit = amount_of(amount, appraisal.values)
        ratio = limit / np.maximum(achieved[name], limit / _GREATEST_RATIO)
        ratios.append(np.where(is_root(overall.zeta), ratio, overall.zeta))
    return ratios


def _with_one_more(by_mode: np.ndarray, extra: np.ndarray) -> np.ndarray:
    """Append one more mode, which each member of each design has for itself."""
    spread = np.broadcast_to(by_mode, (*extra.shape, by_mode.shape[-1]))
    return np.concatenate([spread, extra[..., None]], axis=-1)
