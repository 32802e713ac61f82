"""`optimize` for a required reliability, which has no gradient in time.

Each trial is a Monte Carlo run. So the search starts from the values with the most damping, and
improves on them by small scans that zoom in, one parameter at a time.
"""

import numpy as np

from sweep.design.designs import Designs
from sweep.design.search.best import Best
from sweep.design.search.choose import choose
from sweep.design.search.objective import UNUSABLE, merit
from sweep.design.search.scale import Scale
from sweep.design.search.scan import Scan

_POINTS = 5
_SCANS = 5


def best_in_wind(designs: Designs) -> Best:
    """Return the `choose` and `optimize` values with the greatest merit."""
    best = choose(designs)
    names = designs.study.chosen_by("optimize")
    scans = {name: Scan.whole(1, designs.count, _POINTS) for name in names}
    for _ in range(_SCANS):
        for name, scan in scans.items():
            scans[name] = scan.zoomed(_improve(designs, best, name, scan))
    return best


def _improve(designs: Designs, best: Best, name: str, scan: Scan) -> np.ndarray:
    """Scan one parameter, update `best` in place, and return the scan's own best place."""
    rows = np.arange(designs.count)
    (places,) = scan.places()
    values = Scale.of(designs, name).value(places)
    trial = {key: np.tile(value, scan.points) for key, value in best.values.items()}
    trial[name] = values.ravel()
    found, doubt = merit(designs.take(np.tile(rows, scan.points)).given(trial))
    found = found.reshape(places.shape)
    failed = (doubt > UNUSABLE).reshape(places.shape).any(axis=0)
    best.doubt[failed] = np.inf  # It might have had any merit.

    winner = found.argmax(axis=0), rows
    better = found[winner] > best.score
    best.values[name][better] = values[winner][better]
    best.score[better] = found[winner][better]
    return places[winner]
