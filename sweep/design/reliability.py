"""The reliability of designs in the wind, and how much of it the samples can prove."""

from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.status import Status
from sweep.study.model import Study

CONFIDENCE = 0.95

_QUANTILES = 2000
"""The number of points in the integral over a sample's standard deviation."""


class Reliability(NamedTuple):
    """Arrays with the axes design and step of `over`. They are NaN where a solve gave no peak."""

    beta: np.ndarray
    """The reliability index."""
    error: np.ndarray
    """The standard error of β, from sampling."""


def simulate(designs: Designs) -> tuple[Reliability, np.ndarray]:
    """Run the wind on every sample. Also says of each design whether any of its solves failed."""
    from sweep.kernels.wind import respond

    designs = designs.in_vertical_plane()
    samples = designs.study.sizes["sample"]
    shape = (designs.count, designs.variants, 1)
    values = {
        name: np.broadcast_to(value, shape).reshape(-1, samples)
        for name, value in designs.values.items()
    }
    response = respond(designs.study, values, np.arange(samples))
    by_design = {name: array.reshape(designs.count, -1) for name, array in response.items()}
    failed = (by_design["wind_status"] == Status.FAILED).any(axis=1)
    return Reliability(by_design["reliability_index"], by_design["reliability_error"]), failed


def credited_index(designs: Designs, reliability: Reliability) -> np.ndarray:
    """The index that is credited in each variant. With few samples, that is its lower bound."""
    study = designs.study
    credited = lower_bound(study, reliability) if study.has_few_samples else reliability.beta
    step = np.zeros(designs.variants, int)
    for dim in study.variant_dims:
        if dim != "sample":
            step = step * study.sizes[dim] + designs.labels[dim]
    return np.broadcast_to(credited, (designs.count, step.max() + 1))[:, step, None]


def lower_bound(study: Study, reliability: Reliability) -> np.ndarray:
    """The one-sided lower confidence bound of β.

    One bound follows from the standard error, and assumes no distribution. But that error is itself
    estimated from the samples, and a few samples can agree by chance. So the exact bound for normal
    peaks is taken where it is lower. The spectral method computes most of the peaks' scatter and
    does not sample it, so it needs the second bound only for a few samples of drawn parameters.
    """
    from scipy.special import stdtrit

    samples = study.sizes["sample"]
    if samples < 2:
        return np.full_like(reliability.beta, np.nan)
    bound = reliability.beta - stdtrit(samples - 1, CONFIDENCE) * reliability.error
    samples_wind = study.wind is not None and study.wind.method == "time"
    draws_parameters = any(p.dim == "sample" for p in study.parameters.values())
    if samples_wind or (draws_parameters and study.has_few_samples):
        bound = np.minimum(bound, bound_for_normal_peaks(reliability.beta, samples))
    return bound


def bound_for_normal_peaks(beta: np.ndarray, samples: int) -> np.ndarray:
    """The exact lower confidence bound of β = mean/sd, from so many independent normal samples.

    An estimate of β is distributed as (β + Z/√n)/S. Z is standard normal, and S is the sample's
    standard deviation over the true one. The bound is the true β for which an estimate as high as
    the one that was found has the probability 1 − `CONFIDENCE`. SciPy's inverse of this noncentral
    t distribution can run for minutes at a large β, so the probability is integrated here.
    """
    from scipy.optimize import brentq
    from scipy.special import chdtri, ndtr

    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    deviations = np.sqrt(chdtri(samples - 1, shares) / (samples - 1))

    def bound_of(estimate: float) -> float:
        def excess(true_beta: float) -> float:
            lower_estimates = ndtr((estimate * deviations - true_beta) * samples**0.5).mean()
            return lower_estimates - CONFIDENCE

        reach = abs(estimate) * deviations.max() + 10
        return brentq(excess, -reach, reach)

    bound = np.array(beta, float)
    finite = np.isfinite(bound)
    bound[finite] = [bound_of(estimate) for estimate in bound[finite]]
    return bound
