"""The reliability of designs in the wind, and its margin over the required one."""

from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.status import Status
from sweep.study.model import Study


class Reliability(NamedTuple):
    """Arrays with the axes design and step of `over`. They are NaN where a solve gave no peak."""

    beta: np.ndarray
    """The reliability index."""
    error: np.ndarray
    """The standard error of β, from sampling."""


def simulate(designs: Designs) -> tuple[Reliability, np.ndarray]:
    """Run the wind on every sample. Also says of each design whether any of its solves failed."""
    from sweep.kernels.wind import respond

    samples = designs.study.sizes["sample"]
    shape = (designs.count, designs.members, 1)
    values = {
        name: np.broadcast_to(value, shape).reshape(-1, samples)
        for name, value in designs.values.items()
    }
    response = respond(designs.study, values, np.arange(samples))
    by_design = {name: array.reshape(designs.count, -1) for name, array in response.items()}
    failed = (by_design["wind_status"] == Status.FAILED).any(axis=1)
    return Reliability(by_design["reliability_index"], by_design["reliability_error"]), failed


def reliability_margin(study: Study, reliability: Reliability) -> np.ndarray:
    """Each design's achieved over required, less 1, at its worst step of `over`.

    Against a required index of 0, the margin is the index itself.
    """
    worst = reliability.beta.min(axis=1)
    required = study.design.reliability
    return worst / required - 1 if required else worst
