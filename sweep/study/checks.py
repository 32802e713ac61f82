"""Checks of a built study, which need its values and not only its keys."""

import math

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, listed
from sweep.physics.quantities import CABLE, SCALES, spellings
from sweep.physics.scaling import plain_values
from sweep.study.model import Study
from sweep.study.modes import numbers_of
from sweep.study.parameter_ranges import combinations_of
from sweep.study.rules import check_size
from sweep.study.variables import whole_dims


def check_values(study: Study) -> None:
    for check in (_ties, _derived, _distances, _groups):
        check(study)


def check_points(study: Study) -> None:
    check_size(study.sizes)
    dims = sorted(whole_dims(study))
    if (points := math.prod(study.sizes[dim] for dim in dims)) > limits.COUPLED_POINTS:
        raise InputError(
            f"each result depends on {points:,} points (along {listed(dims)}), more than the limit "
            f"of {limits.COUPLED_POINTS:,}. Lower sampling.num, design.front_points or the modes, "
            "or shorten design.over."
        )


def _ties(study: Study) -> None:
    """A tied parameter may have a narrower range than its source."""
    for name, source in study.layout.ties:
        with at(f"{study.slots[name].path} ({name} is the same as {source})"):
            study.slots[name].quantity.check(combinations_of(study, [source]).values[source])


def keys_out_of_range(study: Study) -> dict[str, str]:
    """Each key of the cable that stands for another and leaves that one's range, with a message."""
    faults = {}
    for key, row in CABLE.items():
        if not row.plain or key not in study.given:
            continue
        points = combinations_of(study, [*SCALES, key, *row.needs, *spellings(CABLE, "bending")])
        plain = CABLE[row.plain]
        values = plain_values(CABLE, points.values)[row.plain]
        wrong = plain.outside(values)
        if wrong.any():
            faults[key] = (
                f"gives {row.plain} = {values[wrong].max():.3g}{points.where(wrong)}, and it must "
                f"be {plain.range}. Check {listed([key, *SCALES])} and their units."
            )
    return faults


def _derived(study: Study) -> None:
    for key, fault in keys_out_of_range(study).items():
        raise InputError(f"cable.{key}: {fault}")


def _distances(study: Study) -> None:
    """A position beyond the cable is refused, unless some cable on an axis does hold it."""
    for name in study.keys_for("x"):
        slot, source = study.slots[name], dict(study.layout.ties).get(name, name)
        if not (row := slot.quantity).physical:
            continue
        points = combinations_of(study, ["length", name, *row.needs])
        place, room = points.values[name], 1 / row.to_plain(1.0, points.values)
        if source in study.free:
            place = np.full_like(place, study.free[source].low)
        dims = {p.dim for key in ("length", *row.needs) if (p := study.parameters.get(key))}
        places = study.parameters.get(source)
        by_row = dims - {None} == {"case"} and (not places or places.dim != source)
        wrong = (place > (room if by_row else room.max()) * (1 + 1e-15)) | (room.max() == 0)
        if wrong.any():
            size = "rise" if row.needs else "length"
            remedy = f"Shorten the {slot.key}" if room.max() else "For a level cable, give distance"
            raise InputError(
                f"{slot.path}: {place[wrong][0]:g} m is beyond the cable's {size} of "
                f"{room[wrong][0]:g} m{points.where(wrong)}. {remedy}."
            )


def _groups(study: Study) -> None:
    """Each group has modes. Where each mode has its own design, they are all on the axis."""
    for place, group in study.design.groups.items():
        if group.modes:
            with at(f"{place}.modes"):
                own = set(numbers_of(study, group.modes))
                if study.per_mode and (lacking := own - set(numbers_of(study, study.modes))):
                    raise InputError(
                        f"mode {min(lacking)} would get no design. Add it to the top-level modes, "
                        'or write modes = "worst" in [design].'
                    )
