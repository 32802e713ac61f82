"""The bands that a design is asked for. They depend on the bare cable alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.inputs import limits
from sweep.physics.stay import Values, frequency_scale
from sweep.study.model import Modes, Study

if TYPE_CHECKING:
    from sweep.kernels.modal import Solver


Masks = dict[Modes | None, np.ndarray]
"""A mask for each `modes` of the requirements. The key None stands for all the study's modes."""


class Selected(NamedTuple):
    """What one `modes` key selects. The masks have a last axis that runs over the bands."""

    modes: Modes
    asked: np.ndarray
    """The modes that it asks for, by number or by the bare cable's frequency."""
    reached: np.ndarray
    """The other bands that reach into one of its ranges of frequency."""


@dataclass(frozen=True)
class Bands:
    """The arrays broadcast against the cables' values. Their last axis runs over the bands."""

    numbers: np.ndarray
    edges: tuple[np.ndarray, ...]
    """Each band's low edge, bare root and high edge."""
    selections: dict[Modes | None, Selected]
    """With the same keys as `Masks`."""

    @property
    def wanted(self) -> np.ndarray:
        """The bands that any selection asks for or reaches."""
        whole = self.selections[None]
        return whole.asked | whole.reached

    @property
    def asked(self) -> Masks:
        return {key: selected.asked for key, selected in self.selections.items()}

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "Bands":
        """The bands with one change made to each array."""
        selections = {
            key: Selected(modes, change(asked), change(reached))
            for key, (modes, asked, reached) in self.selections.items()
        }
        return Bands(change(self.numbers), tuple(map(change, self.edges)), selections)


def solver_of(study: Study) -> "Solver":
    from sweep.kernels.modal import Solver

    return Solver.of(study)


def selections_of(study: Study) -> dict[Modes | None, Modes]:
    """The modes of all the study, under the key None, and those of each group."""
    groups = [group.modes for group in study.design.require if group.modes]
    return {None: study.all_modes} | {m: replace(m, only=study.modes.only) for m in groups}


def bands_of(study: Study, values: Values) -> Bands:
    """The bands of designs that must pass in all the study's modes."""
    whole = study.all_modes
    numbers = np.array(sorted(whole.certain), float)
    if whole.windows:
        highest = max(window.high for window in whole.windows)
        numbers = np.union1d(numbers, _bands_up_to(highest / _hertz(study, values, 1.0)))
    edges = tuple(solver_of(study).edges(values, numbers))
    low, bare, high = (_hertz(study, values, edge) for edge in edges)

    def selected(modes: Modes) -> Selected:
        asked, reached = modes.asks(numbers, bare), np.zeros(numbers.shape, bool)
        for window in modes.windows:
            reached = reached | window.overlaps(low, high)
        return Selected(modes, asked, reached & ~asked & modes.allows(numbers))

    selections = {key: selected(modes) for key, modes in selections_of(study).items()}
    return _without_unwanted(Bands(numbers, edges, selections))


def own_band(study: Study, values: Values, mode: np.ndarray) -> Bands:
    """The band of designs that are each made for one mode. No range reaches any other band."""
    edges = tuple(solver_of(study).edges(values, mode))
    bare, yes, no = _hertz(study, values, edges[1]), np.ones(1, bool), np.zeros(1, bool)
    selections = {
        key: Selected(Modes(), yes, no) if key is None else Selected(m, m.asks(mode, bare), no)
        for key, m in selections_of(study).items()
    }
    return Bands(mode, edges, selections)


def _hertz(study: Study, values: Values, wavenumber: np.ndarray | float) -> np.ndarray:
    """A frequency, which only a study with a range of frequencies needs."""
    if not study.all_modes.windows:
        return np.array(np.nan)
    return wavenumber * frequency_scale(study.layout.tie(values))


def _bands_up_to(wavenumber: np.ndarray) -> np.ndarray:
    """The numbers of all the bands that any of the cables can have below its own Re z.

    Sag and bending only raise frequencies, so a taut string has the most such bands.
    """
    taut_modes = np.fmax.reduce(np.ravel(wavenumber), initial=0) / math.pi
    return np.arange(1, min(taut_modes, limits.MODE) + 2)


def _without_unwanted(bands: Bands) -> Bands:
    """Drop the bands that no cable wants. One band always stays, so that no array is empty."""
    keep = np.array(bands.wanted.reshape(-1, bands.numbers.size).any(axis=0))
    if not keep.any():
        keep[0] = True
    return bands if keep.all() else bands.mapped(lambda array: array[..., keep])
