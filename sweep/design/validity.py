"""Where the model of the cable does not hold, so that its roots prove nothing."""

import numpy as np

from sweep.physics.quantities import CABLE, SCALES
from sweep.physics.scaling import plain_values
from sweep.physics.stay import MOST_SAG, Values, sag_load
from sweep.study.model import Study


def is_outside_model(study: Study, values: Values) -> np.ndarray:
    """Where the sag or the bending is too great. The values' last axis, of the roots, is dropped."""
    outside = np.zeros(1, bool)
    with np.errstate(all="ignore"):
        if study.given >= {*SCALES, "inclination"}:
            outside = outside | (sag_load(values) / 8 > MOST_SAG)
        plain = plain_values(CABLE, values)
        for key in plain.keys() & {"sag", "bending"}:
            outside = outside | (plain[key] > CABLE[key].high)
    return outside[..., 0]
