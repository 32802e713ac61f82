"""Checks of a built study, which need its values and not only its keys."""

import math

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, listed
from sweep.inputs.slots import Slot
from sweep.physics.quantities import CABLE, SCALES, spellings
from sweep.physics.scaling import plain_values
from sweep.study.labels import label_of
from sweep.study.model import Modes, Study
from sweep.study.modes import numbers_of
from sweep.study.parameter_ranges import combinations_of, within_tolerances
from sweep.study.rules.parameters import check_size
from sweep.study.variables import whole_dims

_ROUNDING = 1e-15


def check_values(study: Study) -> None:
    _check_ties(study)
    _check_equivalent_keys(study)
    for name in study.keys_for("x"):
        if study.slots[name].quantity.physical:
            _check_position(study, name)
    for place, group in study.design.groups.items():
        if group.modes:
            with at(f"{place}.modes"):
                _check_group(study, group.modes)


def check_points(study: Study) -> None:
    """Refuse a study with too many points, in all or for one result."""
    check_size(study.sizes)
    dims = sorted(whole_dims(study))
    points = math.prod(study.sizes[dim] for dim in dims)
    if points > limits.COUPLED_POINTS:
        raise InputError(
            f"each result depends on {points:,} points (along {listed(dims)}), more than the limit "
            f"of {limits.COUPLED_POINTS:,}. Lower sampling.num, design.front_points or the modes, "
            "or shorten design.over."
        )


def _check_ties(study: Study) -> None:
    """Check each tied parameter against its own range, which may be narrower than its source's."""
    for name, source in study.layout.ties:
        with at(f"{study.slots[name].path} ({name} is the same as {source})"):
            study.quantity(name).check(combinations_of(study, [source]).values[source])


def keys_out_of_range(study: Study) -> dict[str, str]:
    """Each key of the cable that stands for another and leaves that one's range, with a message."""
    faults = {}
    for key, row in CABLE.items():
        if not row.plain or key not in study.given:
            continue
        points = within_tolerances(study, [*SCALES, key, *row.needs, *spellings(CABLE, "bending")])
        plain = CABLE[row.plain]
        values = plain_values(CABLE, points.values)[row.plain]
        wrong = plain.outside(values)
        if wrong.any():
            faults[key] = (
                f"gives {row.plain} = {values[wrong].max():.3g}{points.where(wrong)}, and it must "
                f"be {plain.range}. Check {listed([key, *SCALES])} and their units."
            )
    return faults


def _check_equivalent_keys(study: Study) -> None:
    if faults := keys_out_of_range(study):
        key = next(iter(faults))
        raise InputError(f"cable.{key}: {faults[key]}")


def _check_position(study: Study, name: str) -> None:
    """Refuse a distance or a height beyond the cable, unless some cable on an axis holds it."""
    slot = study.slots[name]
    source = dict(study.layout.ties).get(name, name)
    points = combinations_of(study, ["length", name, *slot.quantity.needs])
    position = points.values[name]
    if source in study.free:  # A search needs only its lower bound to be on the cable.
        position = np.full_like(position, study.free[source].low)
    # This is the cable's length for a distance, and its rise for a height.
    room = 1 / slot.quantity.to_plain(1.0, points.values)
    is_level = room.max() == 0

    limit = room if _must_fit_every_row(study, slot, source) else room.max()
    wrong = (position > limit * (1 + _ROUNDING)) | is_level
    if wrong.any():
        size = "rise" if slot.quantity.needs else "length"
        remedy = "For a level cable, give distance" if is_level else f"Shorten the {slot.key}"
        own, length = label_of(study, name), label_of(study, "length")
        raise InputError(
            f"{slot.path}: {own.text(position[wrong][0], 7)} is beyond the cable's {size} of "
            f"{length.text(room[wrong][0], 7)}{points.where(wrong)}. {remedy}."
        )


def _must_fit_every_row(study: Study, slot: Slot, source: str) -> bool:
    """Whether the cable varies only by the rows of the schedule, and the position is not swept."""
    known = study.parameters
    dims = {known[key].dim for key in ("length", *slot.quantity.needs) if key in known}
    is_swept = source in known and known[source].dim == source
    return dims - {None} == {"case"} and not is_swept


def _check_group(study: Study, modes: Modes) -> None:
    """A group must have modes. Where each mode has its own design, they must be on the axis."""
    numbers = set(numbers_of(study, modes))
    if not study.per_mode:
        return
    if lacking := numbers - set(numbers_of(study, study.modes)):
        raise InputError(
            f"mode {min(lacking)} would get no design. Add it to the top-level modes, "
            'or write modes = "worst" in [design].'
        )
