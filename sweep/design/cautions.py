"""What a verdict leaves out, and could be overturned by."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from sweep.design.judgement import Arrays
from sweep.design.requirements import requirements_of
from sweep.physics.devices import follows_amplitude, parts_of, slider
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import system_of
from sweep.physics.stay import solid_bar_bending
from sweep.physics.system import is_literal
from sweep.status import Status
from sweep.study.model import Study

_USUAL_SCRUTON = 10
_BENDING_LOSS = 0.1


class Caution(NamedTuple):
    measure: Callable[[Study, Arrays, Arrays], np.ndarray | None]
    """From the inputs and the results: a number where there is cause, and NaN elsewhere."""
    worst: np.ufunc
    note: str
    """For a row of the design table."""
    sentence: str
    """For the whole study, with the worst number and where it was found."""


def _low_scruton(study: Study, values: Arrays, results: Arrays) -> np.ndarray | None:
    if "diameter" not in values or any(r.key == "scruton" for r in requirements_of(study)):
        return None
    least = np.floor(100 * results["least_scruton"] + 1e-6) / 100
    return np.where(least < _USUAL_SCRUTON, least, np.nan)


def _high_peak(study: Study, values: Arrays, results: Arrays) -> np.ndarray | None:
    if not study.wind or study.design.reliability is not None:
        return None
    ratio = results["peak_displacement"] / (values["wind_limit"] * values["diameter"])
    return np.where(ratio > 1, np.ceil(100 * ratio) / 100, np.nan)


def _no_peak(study: Study, values: Arrays, results: Arrays) -> np.ndarray | None:
    if not study.wind:
        return None
    return np.where(results["wind_status"] == Status.FAILED, 1.0, np.nan)


def _bending_loss(study: Study, values: Arrays, results: Arrays) -> np.ndarray | None:
    """The percentage of the damping that a solid bar with clamped ends would lose.

    At the distance d = r√ε from a clamped end, with q = (1 − e^−r)/r, a mode moves (1 − q) times
    as much as a string's, and the cable yields f = 1 − q − rq²/2 times as much. So a dashpot with
    s = nπdη keeps (1 − q)²(1 + s²)/(1 + f²s²) of its damping. That is least in the lowest mode.
    Any other device, and a larger dashpot, counts as s = 1. Dampers are weighted by their d.
    """
    if study.keys_for("bending") or not (study.layout.mounts and study.given >= set(SCALES)):
        return None
    lowest = values["mode"] if study.per_mode else values["mode"].min()
    layer, lost, reach = np.sqrt(solid_bar_bending(values)), 0.0, 0.0
    for damper in system_of(study.layout, values).dampers:
        gap = np.minimum(damper.x, 1 - damper.x).clip(1e-9, None)
        q = -np.expm1(-gap / layer) * layer / gap
        yielding = 1 - q - q * q * gap / layer / 2
        dashpot = sum(part.c for part in parts_of(damper))
        s = 1 if is_literal(dashpot, 0) else np.minimum(lowest * math.pi * gap * dashpot, 1)
        lost = lost + gap * (1 - (1 - q) ** 2 * (1 + s * s) / (1 + (yielding * s) ** 2))
        reach = reach + gap
    return np.where(lost > _BENDING_LOSS * reach, np.rint(100 * lost / reach), np.nan)


def _linearised(study: Study, values: Arrays, results: Arrays) -> np.ndarray | None:
    """By how much, in percent, the equivalent dashpots may overstate the damping.

    These are the worst errors against the solver in time, which docs/dampers.md tabulates.
    """
    system, errors = system_of(study.layout, values), []
    for damper in system.dampers:
        part = slider(damper)
        if part and (system.amplitude is not None or not follows_amplitude(damper)):
            error = np.where(part.exponent < 0.5, 40.0, 15.0)
            errors.append(np.where(part.exponent == 1, np.nan, error))
    return reduce(np.fmax, errors) if errors else None


CAUTIONS = (
    Caution(
        _linearised,
        np.fmax,
        "linearised, up to {:g} % too high",
        "A friction or power-law damper counts as an equivalent dashpot, which can promise up to "
        "{:g} % more damping than a simulation in time gives{}. Keep that much margin, or set "
        "efficiency in [design].",
    ),
    Caution(
        _low_scruton,
        np.fmin,
        "Scruton number {:g}",
        "The Scruton number is as low as {:g}{}, and none is required. Rain-wind vibration is "
        f"usually held off by {_USUAL_SCRUTON}: add scruton = {_USUAL_SCRUTON} to [design].",
    ),
    Caution(
        _high_peak,
        np.fmax,
        "wind peak {:g} times its limit",
        "The wind's peak displacement is up to {:g} times its limit{}, and the verdict does not "
        "cover it. Add reliability to [design], with [sampling].",
    ),
    Caution(
        _no_peak,
        np.fmax,
        "the wind solve failed",
        "The wind solve failed{1}, so the displacement is not known.",
    ),
    Caution(
        _bending_loss,
        np.fmax,
        "bending may cost {:g} %",
        "Bending is neglected, and a solid bar's stiffness would cost up to {:g} % of the "
        "damping{}. Add bending_stiffness and ends to [cable].",
    ),
)
