"""The allowance for linearising a force law.

A friction or power-law damper is solved as an equivalent dashpot, which promises more damping than
the true force law gives. The *allowance* is the share of that promise that can be relied on.
"""

from functools import reduce
from itertools import pairwise

import numpy as np

from sweep.physics.stay import Values
from sweep.physics.system import Number
from sweep.study.model import Study
from sweep.study.parameter_ranges import within_tolerances

ALLOWANCES = {
    0.0: 0.5,
    0.1: 0.52,
    0.2: 0.67,
    0.3: 0.76,
    0.5: 0.85,
    0.7: 0.94,
    1.0: 1.0,
    2.0: 0.9,
}
"""By exponent, with straight lines between them. `benchmarks/allowance.py` calibrates them."""
CALIBRATED_SAG = 10.0
"""The greatest λ² of that calibration."""
CALIBRATED_DISTANCE = 0.06
"""The farthest from its end that a damper was in that calibration, as a share of the length."""


def allowance(exponent: Number) -> Number:
    """Return the allowance for an exponent from 0 to 2."""
    share: Number = 1.0
    # The lines are added outwards from the exponent 1, so that a dashpot gets exactly 1.
    for (low, at_low), (high, at_high) in pairwise(ALLOWANCES.items()):
        within = lower_of(-lower_of(-low, -exponent), high)
        nearer_to_one = high if high <= 1 else low
        share = share + (at_high - at_low) / (high - low) * (within - nearer_to_one)
    return share


def linearised_dampers(study: Study) -> list[str]:
    """Return the names of the dampers that count as equivalent dashpots.

    With no amplitude, such a damper adds no damping to the modes, and so needs no allowance.
    """
    sliding = [mount.name for mount in study.layout.mounts if mount.device.has("slip")]
    return [name for name in sliding if study.given & {"amplitude", f"{name}_amplitude"}]


def exponent_names(study: Study) -> list[str]:
    """Return the name of each linearised damper's exponent. Friction has none, and so 0."""
    return [f"{damper}_exponent" for damper in linearised_dampers(study)]


def allowance_range(study: Study) -> tuple[float, float]:
    """Return the least and the greatest allowance that a design of the study can have."""
    least = greatest = 1.0
    for name in exponent_names(study):
        allowances = allowance(_possible_exponents(study, name))
        least = min(least, float(allowances.min()))
        greatest = min(greatest, float(allowances.max()))
    return least, greatest


def credited_share(study: Study, values: Values) -> Number:
    """Return the lower of `efficiency` and the allowance of each linearised damper.

    `values` must hold the tied parameters. They may be labelled arrays, or have a complex step.
    """
    allowances = [allowance(values.get(name, 0.0)) for name in exponent_names(study)]
    return reduce(lower_of, allowances, study.design.efficiency)


def credited_range(study: Study) -> tuple[float, float]:
    """Return the least and the greatest share that any design of the study is credited with."""
    least, greatest = allowance_range(study)
    return min(least, study.design.efficiency), min(greatest, study.design.efficiency)


def _possible_exponents(study: Study, name: str) -> np.ndarray:
    """Return values of an exponent that include those with its least and greatest allowance."""
    name = dict(study.layout.ties).get(name, name)
    if name not in study.given:
        return np.zeros(1)
    exponents = within_tolerances(study, [name]).values[name]
    is_range = name in study.free or name in study.design.tolerances
    if is_range and exponents.min() < 1 < exponents.max():
        return np.append(exponents, 1.0)
    return exponents


def lower_of(a: Number, b: Number) -> Number:
    """Return the one with the lower real part. Unlike `np.where`, this keeps an array's labels."""
    is_lower = np.real(a) < np.real(b)
    return a * is_lower + b * np.logical_not(is_lower)
