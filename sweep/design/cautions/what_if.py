"""Cautions that are found by solving a design again, with one thing changed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sweep.design.block_verdicts import Arrays
from sweep.design.cautions.from_results import Cause, Caution
from sweep.design.designs import Designs
from sweep.design.evidence import evidence_of
from sweep.design.search.objective import least_scores
from sweep.design.worst_case import nominal_and_corners
from sweep.physics.devices import follows_amplitude, spring
from sweep.physics.quantities import DAMPER, SCALES
from sweep.physics.scaling import Mount, cable_of, system_of
from sweep.physics.stay import Values, frequency_scale, sag_load, strand_axial_stiffness
from sweep.study.model import Parameter, Study

NOTABLE_LOSS = 0.05
"""A change is mentioned if it costs more than this share of the damping."""

_SLIGHT_SAG = 0.1
"""A smaller λ² costs a damper without mass about 1 % of its damping at the most."""
_SLIGHT_SAG_IF_TUNED = 0.005
"""A smaller λ² moves no frequency by more than 0.02 %."""
_SLIGHT_SHIFT = 0.005
"""Of a damper's distance from its end."""
_SMALL_ERROR = 0.02
"""A design is on a cliff if so small an error in one value of a damper causes a notable loss."""
_CRITICAL = {DAMPER[key].plain for key in ("force", "k", "mass")}
"""The quantities that set where a damper sticks, what it is tuned to, or whether it is stable."""
_SAFE_REACH, _SAFE_SAG = 0.35, 10
"""Below this mode × x/L and this λ², a damper without mass moves no root past another."""
_STEPS_BETWEEN = 32
"""About so many values are tried between the first and the last step of a dimension in `over`."""


class WhatIf(NamedTuple):
    caution: Caution
    """Its `find` needs no solver, and only tells for which designs the change could matter."""
    changes: Callable[[Designs], Iterator[Designs]]
    """Yields the changed designs. A batch may hold them all several times, changed differently."""
    subject: str
    """Words that complete "the designs were checked for"."""
    trials: int = 1
    """About how many times each design is solved again."""


def what_ifs_of(study: Study) -> list[WhatIf]:
    """Return the changes that are worth trying on a study's designs that pass."""
    if not study.design.required or study.method != "exact":
        return []  # The closed form has a caution of its own, which leads to the exact method.
    found = []
    has_sag = bool(study.keys_for("sag"))
    if not has_sag and study.given >= {*SCALES, "inclination"}:
        found.append(_NEGLECTED_SAG)
    if has_sag and _has_mass(study) and study.design.planes != "both":
        found.append(_OTHER_PLANE)
    if _placed_by_height(study):
        found.append(_HEIGHT_TO_CHORD)
    for mount in study.layout.mounts:
        found += [_cliff(mount, name) for name in _critical_values(study, mount)]
    axes = [dim for dim in study.design.over if dim in study.parameters and study.sizes[dim] > 1]
    return found + [_coarse_steps(dim, study.sizes[dim]) for dim in axes]


def loss_of(what_if: WhatIf, designs: Designs) -> np.ndarray:
    """Return the share of its damping that each design loses. It is NaN if a solve fails."""
    study = designs.study
    on_damping = replace(study.design, reliability=None, limits={})
    designs = replace(designs, study=replace(study, design=on_damping))
    with np.errstate(all="ignore"):
        trials = np.concatenate([_damping(changed) for changed in what_if.changes(designs)])
        return 1 - np.fmin.reduce(trials.reshape(-1, designs.count)) / _damping(designs)


def _damping(designs: Designs) -> np.ndarray:
    """Return the least score, at the nominal values and at the corners of the tolerances."""
    designs = designs.in_each_plane()
    if designs.study.design.tolerances:
        points = nominal_and_corners(designs.study)
        shape = (designs.count, designs.variants, *points.shape)
        designs = designs.at_points(np.broadcast_to(points, shape))
    evidence = evidence_of(designs)
    least = least_scores(evidence).min(axis=1).clip(0)
    return np.where(evidence.unsolved.any(axis=1), np.nan, least)


def _has_mass(study: Study) -> bool:
    return any(mount.device.has("mass") for mount in study.layout.mounts)


def _with_values(designs: Designs, values: Values) -> Designs:
    return replace(designs, values={**designs.values, **values})


# Sag


def _sags_notably(study: Study, values: Arrays, results: Arrays) -> Cause:
    """Where λ² is more than slight, with the stiffness estimated if the study has no sag."""
    if not study.keys_for("sag"):
        values = {**values, "axial_stiffness": strand_axial_stiffness(values)}
    slight = _SLIGHT_SAG_IF_TUNED if _has_mass(study) else _SLIGHT_SAG
    return Cause(np.asarray(cable_of(study.layout, values).sag) > slight)


def _with_estimated_sag(designs: Designs) -> Iterator[Designs]:
    study = designs.study
    stiffness = np.asarray(strand_axial_stiffness(study.layout.tie(designs.values)))
    parameters = study.parameters | {"axial_stiffness": Parameter(stiffness, None, "N")}
    sagging = replace(designs, study=replace(study, parameters=parameters))
    yield _with_values(sagging, {"axial_stiffness": stiffness})


def _in_both_planes(designs: Designs) -> Iterator[Designs]:
    study = designs.study
    yield replace(designs, study=replace(study, design=replace(study.design, planes="both")))


_NEGLECTED_SAG = WhatIf(
    Caution(
        _sags_notably,
        np.fmax,
        "sag may lower the damping by {amount:g} %",
        "Sag is neglected. With a typical axial stiffness, the stay would lose up to {amount:g} % "
        "of the damping{where}. Add axial_stiffness to [cable].",
    ),
    _with_estimated_sag,
    "neglected sag",
)
_OTHER_PLANE = WhatIf(
    Caution(
        _sags_notably,
        np.fmax,
        "{amount:g} % less damping sideways",
        "Only the vertical plane was checked. Sag does not raise the frequencies of the sideways "
        "modes, so a tuned or inertial damper gives those modes up to {amount:g} % less "
        'damping{where}. Add planes = "both" to [design].',
    ),
    _in_both_planes,
    "the sideways modes",
)


# A height that is taken to the chord


def _placed_by_height(study: Study) -> list[Mount]:
    return [mount for mount in study.layout.mounts if f"{mount.name}_height" in study.given]


def _place_on_sagging_stay(mount: Mount, values: Values) -> tuple[np.ndarray, np.ndarray]:
    """Return x/L where the stay itself is at a damper's height, and the chord's height there.

    At x/L = s, the stay hangs qLs(1 − s)/2 below the chord, measured across the chord. That takes
    from a height above the lower anchorage, and adds to a depth below the upper one.
    """
    angle = np.radians(values["inclination"])
    droop = sag_load(values) / 2 * np.cos(angle)
    if mount.end == "lower":
        droop = -droop
    slope, rise = np.sin(angle) + droop, values[f"{mount.name}_height"] / values["length"]
    x = 2 * rise / (slope + np.sqrt(slope**2 - 4 * droop * rise))
    return x, x * values["length"] * np.sin(angle)


def _shift_could_cost(study: Study, values: Arrays, results: Arrays) -> Cause:
    """Where sag moves a damper, unless that can only help.

    At the lower end it moves away from the anchorage. A damper without mass gains by that, until it
    passes the first antinode of a mode.
    """
    could_cost = np.array(False)
    for mount in _placed_by_height(study):
        x, height = _place_on_sagging_stay(mount, values)
        moves = np.abs(height / values[f"{mount.name}_height"] - 1) > _SLIGHT_SHIFT
        if mount.end == "lower" and not _has_mass(study):
            moves = moves & (x * _highest_mode(study, values) > 0.5)
        could_cost = could_cost | moves
    return Cause(could_cost)


def _highest_mode(study: Study, values: Arrays) -> np.ndarray:
    """Return a bound on the number of each cable's highest checked mode."""
    modes = study.all_modes
    highest = np.array(max(modes.certain, default=1))
    for window in modes.windows:
        highest = np.maximum(highest, window.high / (np.pi * frequency_scale(values)))
    return highest


def _with_heights_to_stay(designs: Designs) -> Iterator[Designs]:
    study = designs.study
    values = study.layout.tie(designs.values)
    heights = {}
    for mount in _placed_by_height(study):
        _, heights[f"{mount.name}_height"] = _place_on_sagging_stay(mount, values)
    # Dampers at opposite ends move differently, even if their heights are tied.
    ties = tuple((name, source) for name, source in study.layout.ties if name not in heights)
    untied = replace(study, layout=replace(study.layout, ties=ties))
    yield _with_values(replace(designs, study=untied), heights)


_HEIGHT_TO_CHORD = WhatIf(
    Caution(
        _shift_could_cost,
        np.fmax,
        "{amount:g} % less damping if the height is measured to the sagging stay",
        "The damper's height is measured to the chord. If the height is measured to the sagging "
        "stay instead, there is up to {amount:g} % less damping{where}. Give the damper's "
        "distance along the chord instead of its height.",
    ),
    _with_heights_to_stay,
    "the height of the sagging stay",
)


# A design on a cliff


def _critical_values(study: Study, mount: Mount) -> list[str]:
    """Return a damper's values that could put it on a cliff, unless the study varies them."""
    critical = _CRITICAL
    if not (mount.device.has("slip") or mount.device.has("mass")):
        critical = critical | {DAMPER["c"].plain}
    ties, found = dict(study.layout.ties), []
    for name, slot in study.slots.items():
        is_critical = slot.table == ("dampers", mount.name) and slot.plain in critical
        if not is_critical or name in ties or name not in study.given:
            continue
        is_varied = name in study.parameters and study.parameters[name].dim in study.variant_dims
        if not is_varied and name not in study.design.tolerances:
            found.append(name)
    return found


def _could_be_on_cliff(mount: Mount, study: Study, values: Arrays, results: Arrays) -> Cause:
    """Where a damper may stick, is tuned, has a negative spring, or may renumber a root."""
    system = system_of(study.layout, values)
    damper = system.dampers[study.layout.mounts.index(mount)]
    may_stick = system.amplitude is not None and follows_amplitude(damper)
    if may_stick or mount.device.has("mass"):
        return Cause(np.array(True))
    reach = sum(np.minimum(other.x, 1 - other.x) for other in system.dampers)
    may_renumber = reach * (_highest_mode(study, values) + 0.5) > _SAFE_REACH
    if system.cable.sag is not None:
        may_renumber = may_renumber | (system.cable.sag > _SAFE_SAG)
    return Cause(may_renumber | (np.asarray(spring(damper)) < 0) | _has_mass(study))


def _with_small_error(name: str, designs: Designs) -> Iterator[Designs]:
    for factor in (1 - _SMALL_ERROR, 1 + _SMALL_ERROR):
        yield _with_values(designs, {name: np.asarray(factor * designs.values[name])})


def _allow_for_error(name: str, study: Study) -> str:
    if study.design.reliability is not None:  # Such a study can have no tolerances.
        return f"Give {name} a few values around this one, and list it under over in [design]."
    return f"Add {name} to [design.tolerance]."


def _cliff(mount: Mount, name: str) -> WhatIf:
    error = f"{100 * _SMALL_ERROR:g} %"
    caution = Caution(
        partial(_could_be_on_cliff, mount),
        np.fmax,
        f"an error of {error} in {name} costs {{amount:g}} %",
        f"The design is very sensitive: an error of {error} in {name} would lower the damping by "
        "up to {amount:g} %{where}.",
        remedy=partial(_allow_for_error, name),
    )
    return WhatIf(caution, partial(_with_small_error, name), f"an error in {name}", trials=2)


# Steps of `over` that are too coarse


def _everywhere(study: Study, values: Arrays, results: Arrays) -> Cause:
    return Cause(np.array(True))


def _between_steps(dim: str, designs: Designs) -> Iterator[Designs]:
    """Yield the designs with all the steps of a dimension moved part of the way to the next."""
    study = designs.study
    steps = study.parameters[dim].values
    ordered = np.sort(steps)
    following = ordered[np.searchsorted(ordered, steps, "right").clip(max=steps.size - 1)]
    parts = _parts_of_step(steps.size)
    spaced = np.geomspace if steps.min() > 0 else np.linspace
    between = spaced(steps, following, parts + 1)[1:-1, designs.labels[dim]]
    copies = designs.take(np.tile(np.arange(designs.count), parts - 1))
    yield _with_values(copies, {dim: between.repeat(designs.count, axis=0)[..., None]})


def _parts_of_step(steps: int) -> int:
    return max(2, _STEPS_BETWEEN // (steps - 1))


def _cover_range(dim: str, study: Study) -> str:
    if study.design.reliability is not None or dim in study.design.tolerances:
        return "Add steps."
    return f"Add steps, or replace them by {dim} = {{ from = a, to = b }} in [design.tolerance]."


def _coarse_steps(dim: str, steps: int) -> WhatIf:
    caution = Caution(
        _everywhere,
        np.fmax,
        f"{{amount:g}} % less damping between the steps of {dim}",
        f"Between the steps of {dim}, the damping is up to {{amount:g}} % less than at the worst "
        "step{where}.",
        remedy=partial(_cover_range, dim),
    )
    subject = f"the values between the steps of {dim}"
    return WhatIf(caution, partial(_between_steps, dim), subject, _parts_of_step(steps) - 1)
