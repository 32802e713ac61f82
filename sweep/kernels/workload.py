"""What kind of calls a study will make to the solver. That decides the speed, and no result."""

import math
from dataclasses import dataclass

from sweep.physics.quantities import CABLE
from sweep.study.model import Study

_SMALL_STUDY = 2**11  # points
_SMALL_TILES = 8  # the weight that gives a kernel tiles of about 250 points


@dataclass(frozen=True)
class Workload:
    is_search: bool = False
    """Whether the points are the trials of a search, in which the same cables recur."""
    repeats_geometry: bool = False
    """Whether later calls return to the same geometries, so that even a few points use series."""
    is_small: bool = False
    """Whether this is a search for a few designs, whose time goes to compiling and to small calls.

    Such a search compiles as few kernels as it can, and gives them small tiles.
    """

    @staticmethod
    def of(study: Study) -> "Workload":
        if not study.free:
            return PLAIN
        innermost = study.chosen_by("optimize") or study.chosen_by("choose") or list(study.free)
        changed = study.layout.tie(dict.fromkeys(innermost, 1.0))
        geometry = {*CABLE, *study.keys_for("x")}
        return Workload(
            is_search=True,
            repeats_geometry=geometry.isdisjoint(changed),
            is_small=math.prod(study.sizes.values()) <= _SMALL_STUDY,
        )

    def weight(self, own: int) -> int:
        """Return the weight to give a kernel. A call takes at least the time of one tile."""
        return max(own, _SMALL_TILES) if self.is_small else own


PLAIN = Workload()
"""The points of a study that chooses nothing."""
