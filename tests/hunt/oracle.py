"""What the finite elements say about one design, at one point of its tolerances."""

import math
from typing import NamedTuple

import numpy as np

from tests.hunt import mesh, roots, scaling, sliders
from tests.hunt.rule import Spectrum

MEASURES = {
    "zeta": lambda zeta, stay: zeta,
    "log_decrement": lambda zeta, stay: 2 * math.pi * zeta / math.sqrt(1 - zeta**2),
    "scruton": lambda zeta, stay: stay["mass"] * zeta / (1.23 * stay["diameter"] ** 2),
}
_SPARE_MODES = 4
"""A checked root can lie above the highest mode that is asked for."""


class Outcome(NamedTuple):
    scores: dict
    """Lower is worse: 1 + `margin`, `least_zeta`, and the reciprocals of strokes and forces."""
    achieved: dict
    """The worst value for each column of a requirement or a limit."""
    bands: dict
    """The least total damping by plane and band, whether it is checked or not."""
    checked: tuple
    """The planes and bands of the checked roots."""
    pattern: tuple
    """Which roots count for what. The scores can jump only where this changes."""


def highest_mode(modes, stay):
    """No higher mode is asked for, since sag and bending only raise the frequencies."""
    spacing = math.pi * scaling.hertz(stay)
    return max((*modes.numbers, *(math.ceil(high / spacing) for _, high in modes.ranges)))


def bare_frequencies(study, stay, highest):
    """A row for each plane."""
    cables = _cables(study, stay, (), highest, False)
    return np.array([cable.bare[:highest] for cable in cables]) * scaling.hertz(stay)


def judge(study, stay, fine=False):
    devices = [scaling.device(damper, stay) for damper in study.dampers]
    hertz, modes = scaling.hertz(stay), study.all_modes
    highest = highest_mode(modes, stay) + _SPARE_MODES
    resonances = [pole for device in devices for pole in device.resonances()]
    credit = min(study.efficiency, sliders.allowance(devices))
    least, greatest, bands, checked_bands, pattern = {}, {}, {}, [], []
    places = tuple(device.x for device in devices)
    for plane, cable in enumerate(_cables(study, stay, places, highest, fine)):
        if not roots.stable(cable, devices):
            return Outcome({"margin": 0.0}, {}, {}, (), ())
        z, linear = _solved(cable, devices, cable.bare[highest - 1], stay)
        spectrum = Spectrum(z, cable.bare[: highest + 1], resonances, hertz)
        total = stay.get("damping", 0) + credit * spectrum.zeta
        checked = spectrum.checked(modes)
        masks = {r.column: spectrum.checked(r.modes) for r in study.requirements if r.modes}
        for key, mask in (masks | {"all": checked}).items():
            least[key] = total[mask].min(initial=least.get(key, np.inf))
        shares = spectrum.shares()
        counted = checked & (shares == 1)
        if "amplitude" in stay and len(z):
            for key, values in _motions(study, stay, cable, devices, linear, z, shares):
                greatest[key] = values[checked].max(initial=greatest.get(key, 1e-300))
        for i in np.argsort(-total):
            bands[plane, spectrum.bands[i]] = total[i]
        checked_bands += [(plane, band) for band in spectrum.bands[checked]]
        pattern += [tuple(np.flatnonzero(mask)) for mask in (checked, counted, *masks.values())]
    scores, achieved = _scores(study, stay, least, greatest)
    return Outcome(scores, achieved, bands, tuple(checked_bands), tuple(pattern))


def _cables(study, stay, places, highest, fine):
    sag, bending, fixity = (
        scaling.sag(stay),
        scaling.bending(stay),
        scaling.fixity(stay, study.ends),
    )
    sags = (sag, 0) if study.both_planes and sag else (sag,)
    return [mesh.cable(places, value, bending, fixity, highest, fine) for value in sags]


def _solved(cable, devices, below, stay):
    if any(device.slip for device in devices):
        return sliders.solutions(cable, devices, below, stay["amplitude"] / stay["length"])
    return roots.roots(cable, devices, below), devices


def _motions(study, stay, cable, devices, linear, z, shares):
    """The name and the values of each damper's stroke and force in each root."""
    moves = roots.displacements(cable, roots.shapes(cable, linear, z))
    for damper, device, equivalent, move in zip(study.dampers, devices, linear, moves, strict=True):
        stroke = equivalent.stroke(z, move) * stay["amplitude"] / stay["length"]
        if device.slip:
            force = sliders.peak_force(device, equivalent, z, stroke)
        elif device.given_stroke:
            force = sliders.friction_force(device, z, stroke)
        else:
            force = stroke * np.abs(device.force_per_stroke(z.real))
        if device.type == "tuned_inerter":
            force = np.maximum(force, stroke * np.abs(device.force_per_stroke(z)))
        stroke, force = shares * stroke, shares * force
        if device.given_stroke:
            stroke = np.maximum(stroke, device.given_stroke)
            force = np.maximum(force, sliders.friction_force(device, z, device.given_stroke))
        yield f"{damper.name}_stroke", stroke * stay["length"]
        yield f"{damper.name}_peak_force", force * stay["tension"]


def _scores(study, stay, least, greatest):
    achieved, ratios = {}, []
    for measure, column, modes in study.requirements:
        if (zeta := least[column if modes else "all"]) < np.inf:
            achieved[column] = MEASURES[measure](zeta, stay)
            ratios.append(achieved[column] / stay.get(column, np.nan))
    for name in set(study.limits) & set(greatest):
        achieved[f"{name} limit"] = greatest[name]
        ratios.append(stay.get(f"{name} limit", np.nan) / max(greatest[name], 1e-12))
    scores = {"margin": min(ratios, default=np.inf), "least_zeta": least["all"]}
    return scores | {name: 1 / value for name, value in greatest.items()}, achieved
