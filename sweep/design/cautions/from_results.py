"""Cautions that need no solver. Those that solve a design again are in `what_if`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.design.block_verdicts import Arrays
from sweep.design.reliability import Reliability, lower_bound
from sweep.design.validity import is_outside_model
from sweep.physics.devices import parts_of
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import system_of
from sweep.physics.stay import solid_bar_bending
from sweep.physics.system import Damper, is_literal
from sweep.status import Status, Verdict
from sweep.study.linearising import CALIBRATED_DISTANCE, CALIBRATED_SAG, linearised_dampers
from sweep.study.model import ENOUGH_SAMPLES, Study, amount_of
from sweep.study.requirements import requirements_of

CONTRADICTED = "contradicted"
"""Among the results: where a changed dataset holds other results than its inputs give."""
UNROUNDED_VERDICT = "unrounded verdict"

_USUAL_SCRUTON = 10
_NOTABLE_BENDING_LOSS = 0.1


class Cause(NamedTuple):
    """Where a caution applies, and the number that it quotes. Both broadcast to a block."""

    applies: np.ndarray
    amount: np.ndarray | float = 0.0


class Caution(NamedTuple):
    find: Callable[[Study, Arrays, Arrays], Cause | None]
    """Takes the study, its inputs and its results. It returns None if the study gives no cause.

    With tolerances, the inputs have one more axis in front, for the nominal values and each corner.
    """
    worst: np.ufunc
    """Picks the worse of two amounts."""
    note: str
    """For one row of the design table, with that design's `amount`."""
    sentence: str
    """For the whole study, with the worst `amount` and `where` the caution applies."""
    withholds_verdict: bool = False
    """Whether it explains why a verdict is unknown."""
    remedy: Callable[[Study], str] | None = None
    """Gives a last sentence, where the advice depends on what the study has already."""

    def in_words(self, study: Study, amount: float, where: str) -> str:
        sentence = self.sentence.format(amount=amount, where=where)
        return f"{sentence} {self.remedy(study)}" if self.remedy else sentence


def _input_left_out(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    return Cause(np.array(True)) if study.left_out and study.design.required else None


def _contradicted(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    return Cause(results[CONTRADICTED]) if CONTRADICTED in results else None


def _outside_model(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    return Cause(is_outside_model(study, values)) if study.design.required else None


def _lost_by_rounding(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    if UNROUNDED_VERDICT not in results:
        return None
    return Cause(
        (results[UNROUNDED_VERDICT] == Verdict.PASS) & (results["verdict"] == Verdict.FAIL)
    )


def _too_few_samples(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    required = study.design.reliability
    if required is None or not study.has_few_samples or study.left_out:
        return None
    is_proven = _reliability_bound(study, results) >= amount_of(required, values)
    return Cause(~is_proven & (results["verdict"] == Verdict.UNKNOWN))


def _uncertain_reliability(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    required = study.design.reliability
    if required is None or study.has_few_samples:
        return None
    bound = _reliability_bound(study, results)
    applies = (bound < amount_of(required, values)) & (results["verdict"] == Verdict.PASS)
    return Cause(applies, np.floor(100 * bound) / 100)


def _reliability_bound(study: Study, results: Arrays) -> np.ndarray:
    reliability = Reliability(results["reliability_index"], results["reliability_error"])
    return lower_bound(study, reliability)


def _low_scruton(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    if "diameter" not in values or any(r.key == "scruton" for r in requirements_of(study)):
        return None
    rounded_down = np.floor(100 * results["least_scruton"] + 1e-6) / 100
    return Cause(rounded_down < _USUAL_SCRUTON, rounded_down)


def _high_peak(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    if not study.wind or study.design.reliability is not None:
        return None
    ratio = results["peak_displacement"] / (values["wind_limit"] * values["diameter"])
    return Cause(ratio > 1, np.ceil(100 * ratio) / 100)


def _failed_wind(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    return Cause(results["wind_status"] == Status.FAILED) if study.wind else None


def _neglected_bending(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    """The percentage of the damping that a solid bar with clamped ends would lose.

    The loss is greatest in the lowest mode. Each damper counts in proportion to its distance from
    the end, as its damping does.
    """
    if study.keys_for("bending") or not study.layout.mounts or not study.given >= set(SCALES):
        return None
    lowest_mode = values["mode"] if study.per_mode else values["mode"].min()
    boundary_layer = np.sqrt(solid_bar_bending(values))
    lost = total = np.zeros(())
    for damper in system_of(study.layout, values).dampers:
        distance = np.minimum(damper.x, 1 - damper.x).clip(1e-9, None)
        remaining = _share_left_by_bending(damper, distance, boundary_layer, lowest_mode)
        lost = lost + distance * (1 - remaining)
        total = total + distance
    return Cause(lost > _NOTABLE_BENDING_LOSS * total, np.rint(100 * lost / total))


def _share_left_by_bending(
    damper: Damper, distance: np.ndarray, boundary_layer: np.ndarray, mode: np.ndarray
) -> np.ndarray:
    """The share of its damping that a damper keeps near a clamped end.

    At the distance d = r√ε from the end, with q = (1 − e^−r)/r, a mode moves (1 − q) times as much
    as a string's, and the cable is f = 1 − q − rq²/2 times as flexible. So a dashpot with s = nπdη
    keeps (1 − q)²(1 + s²)/(1 + f²s²). Any other device, and a larger dashpot, counts as s = 1.
    """
    r = distance / boundary_layer
    q = -np.expm1(-r) / r
    f = 1 - q - r * q * q / 2
    dashpot = sum(part.c for part in parts_of(damper))
    s = 1 if is_literal(dashpot, 0) else np.minimum(mode * math.pi * distance * dashpot, 1)
    return (1 - q) ** 2 * (1 + s * s) / (1 + (f * s) ** 2)


def _beyond_calibration(study: Study, values: Arrays, results: Arrays) -> Cause | None:
    """Where a linearised damper has more sag, or is farther along, than its allowance covers."""
    if not linearised_dampers(study):
        return None
    system = system_of(study.layout, values)
    sag = 0.0 if system.cable.sag is None else system.cable.sag
    beyond = np.array(False)
    for mount, damper in zip(study.layout.mounts, system.dampers, strict=True):
        if mount.name in linearised_dampers(study):
            is_far = np.minimum(damper.x, 1 - damper.x) > CALIBRATED_DISTANCE
            is_dashpot = values.get(f"{mount.name}_exponent", 0) == 1
            beyond = beyond | ((is_far | (sag > CALIBRATED_SAG)) & np.logical_not(is_dashpot))
    return Cause(beyond)


def _add_reliability(study: Study) -> str:
    sampling = "" if "sample" in study.coords else ", with [sampling]"
    return f"Add reliability to [design]{sampling}."


def _add_bending(study: Study) -> str:
    keys = "bending_stiffness" if study.layout.ends else "bending_stiffness and ends"
    return f"Add {keys} to [cable]."


CAUTIONS = (
    Caution(
        _input_left_out,
        np.fmax,
        "a column of the schedule was left out",
        "A column of the schedule could not be used, so every verdict is unknown. Correct the "
        "column. To leave it out on purpose, list it under ignore in [cases].",
        withholds_verdict=True,
    ),
    Caution(
        _contradicted,
        np.fmax,
        "the dataset's own results do not fit its inputs",
        "The dataset's results differ from those of its inputs{where}. Either it was edited, or it "
        "joins studies that differ in more than their parameters. So its designs were judged "
        "again, and none that differs can pass. Use each cube by itself, or run one study.",
        withholds_verdict=True,
    ),
    Caution(
        _outside_model,
        np.fmax,
        "outside the model: the sag is above L/8",
        "The sag is above L/8 for some of the values that were checked{where}. The model is not "
        "valid there, so there can be no pass. Check the tension and its unit.",
        withholds_verdict=True,
    ),
    Caution(
        _lost_by_rounding,
        np.fmax,
        "passes only before rounding",
        "The search found values that pass, but no rounded values within the bounds do{where}. "
        "Widen the bounds, or use a smaller step.",
    ),
    Caution(
        _too_few_samples,
        np.fmax,
        "too few samples to prove the reliability",
        f"With fewer than {ENOUGH_SAMPLES} samples, the 95 % lower confidence bound of the "
        "reliability index must reach the required value. The bound is lower{where}. To get a "
        f"verdict, raise num in [sampling] to {ENOUGH_SAMPLES} or more.",
        withholds_verdict=True,
    ),
    Caution(
        _uncertain_reliability,
        np.fmin,
        "the reliability index may be as low as {amount:g}",
        "The reliability index passes, but its 95 % lower confidence bound is only "
        "{amount:g}{where}. Raise num in [sampling], or require a higher index.",
    ),
    Caution(
        _beyond_calibration,
        np.fmax,
        "the allowance for linearising is not calibrated here",
        "The allowance for friction and power laws is calibrated for dampers within "
        f"{100 * CALIBRATED_DISTANCE:g} % of the length from an end, and for λ² up to "
        f"{CALIBRATED_SAG:g}. The position or the sag is outside that range{{where}}. Confirm the "
        "damping with a time-domain simulation.",
    ),
    Caution(
        _low_scruton,
        np.fmin,
        "Scruton number {amount:g}",
        f"The Scruton number is below {_USUAL_SCRUTON}{{where}}, and its lowest value is "
        f"{{amount:g}}. The usual requirement against rain-wind vibration is {_USUAL_SCRUTON}, but "
        f"this study has none. To require it, add scruton = {_USUAL_SCRUTON} to [design].",
    ),
    Caution(
        _high_peak,
        np.fmax,
        "highest wind peak {amount:g} times its limit",
        "The wind's peak displacement is up to {amount:g} times its limit{where}. The verdict "
        "does not check the displacement.",
        remedy=_add_reliability,
    ),
    Caution(
        _failed_wind,
        np.fmax,
        "the wind solver failed",
        "The wind solver failed{where}, so the displacement is not known.",
    ),
    Caution(
        _neglected_bending,
        np.fmax,
        "bending may lower the damping by {amount:g} %",
        "Bending stiffness is neglected, and it may lower the damping{where}. The loss is up to "
        "{amount:g} % if the stay is as stiff as a solid steel bar.",
        remedy=_add_bending,
    ),
)
