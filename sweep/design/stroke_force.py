"""The greatest stroke and force of each damper of a design, which its supplier sizes it for."""

import numpy as np

from sweep.design.bands import solver_of
from sweep.design.designs import Designs
from sweep.status import Status
from sweep.study.variables import GREATEST


def greatest_stroke_and_force(designs: Designs, weakest_mode: np.ndarray) -> dict[str, np.ndarray]:
    """The greatest values over a design's members and modes, by the names of their variables.

    The modes are those that are asked for, and each member's `weakest_mode`, which may be another.
    A value is NaN if a solve failed, or if the design has no mode.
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
    greatest = {}
    for name, by_mode in strokes_and_forces(solver, designs.values, roots, solution).items():
        top = np.where(checked, by_mode, -np.inf).max(axis=(1, 2))
        top = np.where(np.isfinite(top), top, np.nan)
        greatest[name + GREATEST] = np.broadcast_to(top, designs.count).copy()
    return greatest


def _with_one_more(by_mode: np.ndarray, extra: np.ndarray) -> np.ndarray:
    """Append one more mode, which each member of each design has for itself."""
    spread = np.broadcast_to(by_mode, (*extra.shape, by_mode.shape[-1]))
    return np.concatenate([spread, extra[..., None]], axis=-1)
