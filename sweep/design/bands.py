"""The bands that each cable's design may answer for. They depend on the bare cable alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sweep.inputs import limits
from sweep.physics.stay import Values, frequency_scale
from sweep.study.model import Modes, Study, Window

if TYPE_CHECKING:
    from sweep.kernels.modal import Solver


@dataclass(frozen=True)
class Bands:
    """Arrays broadcast against the cables' values, and have the `numbers` along their last axis."""

    numbers: np.ndarray
    edges: tuple[np.ndarray, ...]
    """Each band's low edge, bare root and high edge, if they had to be found."""
    asked: list[np.ndarray]
    """For each selection of modes."""
    grazed: list[dict[Window, np.ndarray]]
    """For each selection, the bands that are not asked for but reach into its ranges."""
    wanted: np.ndarray
    """Those that are asked or grazed by any selection."""

    def changed(self, change: Callable[[np.ndarray], np.ndarray], numbers: np.ndarray) -> "Bands":
        grazed = [{window: change(mask) for window, mask in one.items()} for one in self.grazed]
        edges, asked = map(change, self.edges), map(change, self.asked)
        return Bands(numbers, tuple(edges), list(asked), grazed, change(self.wanted))


def solver_of(study: Study) -> "Solver":
    from sweep.kernels.modal import Solver

    return Solver(study.layout, study.method)


def bands_of(study: Study, values: Values, selections: Sequence[Modes], solve: bool) -> Bands:
    """The edges are found if they decide what is asked, or if there are roots to `solve` for."""
    numbers = np.array(sorted({n for modes in selections for n in modes.certain}), float)
    scale = np.array(np.nan)
    edges: tuple[np.ndarray, ...] = ()
    if tops := [window.high for modes in selections for window in modes.windows]:
        scale = frequency_scale(study.layout.tie(values))
        # Sag and bending only raise frequencies, so a taut string has the most bands in a range.
        taut = np.fmax.reduce(np.ravel(max(tops) / scale), initial=0) / math.pi
        numbers = np.union1d(numbers, np.arange(1, min(taut, limits.MODE) + 2))
    if tops or solve:
        edges = solver_of(study).edges(values, numbers)
    low, bare, high = (edge * scale for edge in edges or [numbers] * 3)
    asked = [np.broadcast_to(modes.asks(numbers, bare), bare.shape) for modes in selections]
    grazed = []
    for modes, own in zip(selections, asked, strict=True):
        other = np.isin(numbers, modes.only or numbers) & ~own
        grazed.append({w: other & (low <= w.high) & (high >= (w.low or 0)) for w in modes.windows})
    wanted = np.any([*asked, *(mask for one in grazed for mask in one.values())], axis=0)
    kept = wanted.reshape(-1, numbers.size).any(axis=0)
    kept[0] |= not kept.any()
    found = Bands(numbers, edges, asked, grazed, wanted)
    return found.changed(lambda array: array[..., kept], numbers[kept])
