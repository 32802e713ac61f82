"""The bands in which a design may have roots to check. They depend on the bare cable alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sweep.inputs import limits
from sweep.physics.stay import Values, frequency_scale
from sweep.study.model import Modes, Study, Window

if TYPE_CHECKING:
    from sweep.kernels.modal import Solver


@dataclass(frozen=True)
class Bands:
    """The arrays broadcast against the cables' values. Their last axis runs over `numbers`."""

    numbers: np.ndarray
    edges: tuple[np.ndarray, ...]
    """Each band's low edge, bare root and high edge. It is empty if they were not needed."""
    asked: list[np.ndarray]
    """For each selection of modes, the bands that it asks for."""
    overlapping: list[dict[Window, np.ndarray]]
    """For each range of frequencies of each selection, the other bands that reach into it."""
    wanted: np.ndarray
    """The bands that are asked for or overlapping, in any selection."""

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "Bands":
        """The bands with one change made to each array but `numbers`."""
        return Bands(
            self.numbers,
            edges=tuple(change(edge) for edge in self.edges),
            asked=[change(mask) for mask in self.asked],
            overlapping=[
                {window: change(mask) for window, mask in by_window.items()}
                for by_window in self.overlapping
            ],
            wanted=change(self.wanted),
        )


def solver_of(study: Study) -> "Solver":
    from sweep.kernels.modal import Solver

    return Solver.of(study)


def bands_of(study: Study, values: Values, selections: Sequence[Modes], with_edges: bool) -> Bands:
    """The bands that the selections need. A range of frequencies always needs their edges too."""
    numbers = np.array(sorted({n for modes in selections for n in modes.certain}), float)
    windows = [window for modes in selections for window in modes.windows]
    if windows:
        scale = frequency_scale(study.layout.tie(values))
        numbers = np.union1d(numbers, _bands_up_to(max(w.high for w in windows), scale))
        edges = tuple(solver_of(study).edges(values, numbers))
        low, bare, high = (edge * scale for edge in edges)
    else:
        edges = tuple(solver_of(study).edges(values, numbers)) if with_edges else ()
        low = bare = high = np.full(numbers.shape, np.nan)  # No selection reads a frequency.

    asked, overlapping = [], []
    wanted = np.zeros(bare.shape, bool)
    for modes in selections:
        own = np.broadcast_to(modes.asks(numbers, bare), bare.shape)
        others = ~own & np.isin(numbers, modes.only) if modes.only else ~own
        by_window = {window: others & window.overlaps(low, high) for window in modes.windows}
        for mask in (own, *by_window.values()):
            wanted |= mask
        asked.append(own)
        overlapping.append(by_window)
    return _without_unwanted(Bands(numbers, edges, asked, overlapping, wanted))


def _bands_up_to(hertz: float, scale: np.ndarray) -> np.ndarray:
    """The numbers of all the bands that any of the cables can have below a frequency.

    Sag and bending only raise frequencies, so a taut string has the most such bands.
    """
    taut_modes = np.fmax.reduce(np.ravel(hertz / scale), initial=0) / math.pi
    return np.arange(1, min(taut_modes, limits.MODE) + 2)


def _without_unwanted(bands: Bands) -> Bands:
    """Drop the bands that no cable wants. One band always stays, so that no array is empty."""
    keep = np.array(bands.wanted.reshape(-1, bands.numbers.size).any(axis=0))
    if not keep.any():
        keep[0] = True
    return replace(bands.mapped(lambda array: array[..., keep]), numbers=bands.numbers[keep])
