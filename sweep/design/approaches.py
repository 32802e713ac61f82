"""How near a design is to having one more root checked.

A frequency can turn round within a tolerance, as that of mode 1 does with sag. It may then enter
the checked modes and leave them again, between two points of a scan. The search for the worst case
finds such a place as a valley of these distances.
"""

import numpy as np

from sweep.design.bands import Bands, Selected
from sweep.design.designs import Designs
from sweep.design.evidence import Evidence
from sweep.design.roots import RootFinder
from sweep.physics.stay import frequency_scale
from sweep.study.model import Modes


def approaches(designs: Designs, evidence: Evidence) -> list[np.ndarray]:
    """Ratios of two frequencies, by design and variant. Each is 1 where a root is on a border."""
    bands, ratios = designs.find_bands(), []
    bare = np.where(bands.wanted, bands.edges[1], np.nan)
    for window in evidence.study.all_modes.windows:
        for hertz in filter(None, (window.start, window.high)):
            border = hertz / frequency_scale(evidence.values)
            ratios += [_nearest(roots, border) for roots in (bare, evidence.wavenumber)]
    ratios.append(_to_asked_bands(designs, bands, evidence.unsolved.shape))
    return [np.broadcast_to(ratio, evidence.unsolved.shape) for ratio in ratios]


def _nearest(roots: np.ndarray, border: np.ndarray) -> np.ndarray:
    """The least ratio between a border and any root, with the greater of the two on top."""
    with np.errstate(all="ignore"):
        return np.fmin.reduce(np.fmax(roots / border, border / roots), axis=-1, initial=np.inf)


def _to_asked_bands(designs: Designs, bands: Bands, points: tuple[int, ...]) -> np.ndarray:
    """The same for the roots of the bands next to those that are asked for, if they can move."""
    finder = RootFinder(designs.study, with_demands=False)
    may_move = ~finder.is_plain(designs.values, bands)[..., None]
    nearest = np.array(np.inf)
    for side in (-1, 1):
        numbers, is_border = bands.numbers + side, np.array(False)
        for asked in bands.asked.values():
            is_border = is_border | (asked & ~_beside(asked, bands.numbers, side))
        is_border = is_border & may_move & (numbers > 0)
        if not is_border.any():
            continue
        numbers = numbers.clip(min=1)
        edges = finder.solver.edges(designs.values, numbers)
        beside = Bands(numbers, tuple(edges), {None: Selected(Modes(), is_border, is_border)})
        shape = (*points, numbers.shape[-1])
        roots = finder.weakest_of_wanted(designs.values, beside, shape, None)["wavenumber"]
        ratios = roots / edges.low if side > 0 else edges.high / roots
        nearest = np.fmin(nearest, np.fmin.reduce(ratios, axis=-1))
    return nearest


def _beside(asked: np.ndarray, numbers: np.ndarray, side: int) -> np.ndarray:
    """For each band, whether the one on this side of it is asked for."""
    is_next = np.roll(numbers, -side, axis=-1) == numbers + side
    return is_next & np.roll(asked, -side, axis=-1)
