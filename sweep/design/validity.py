"""Where the model of the cable does not hold, so that its roots prove nothing."""

import numpy as np

from sweep.physics.quantities import SCALES
from sweep.physics.stay import MOST_SAG, Values, sag_load
from sweep.study.model import Study


def is_outside_model(study: Study, values: Values) -> np.ndarray:
    """Where the sag is too deep for a shallow cable. The result broadcasts against the values."""
    if not study.given >= {*SCALES, "inclination"}:
        return np.zeros(1, bool)
    with np.errstate(all="ignore"):
        return np.atleast_1d(sag_load(values) / 8 > MOST_SAG)
