"""Checks of a built study, which need its values and not only its keys."""

import math

import numpy as np

from sweep.errors import InputError
from sweep.physics.quantities import CABLE, SCALES
from sweep.study import limits
from sweep.study.messages import at, listed
from sweep.study.model import Study
from sweep.study.modes import numbers_of
from sweep.study.rules import check_size
from sweep.study.survey import survey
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
            study.slots[name].quantity.check(survey(study, [source]).values[source])


def _derived(study: Study) -> None:
    """A key that stands for another must keep to that one's range too."""
    for key, row in CABLE.items():
        if row.plain and key in study.given:
            points, plain = survey(study, [*SCALES, key, *row.needs]), CABLE[row.plain]
            values = row.to_plain(points.values[key], points.values)
            if (wrong := plain.outside(values)).any():
                raise InputError(
                    f"cable.{key}: gives {row.plain} = {values[wrong].max():.3g}"
                    f"{points.where(wrong)}, and it must be {plain.range}. "
                    f"Check {listed([key, *SCALES])} and their units."
                )


def _distances(study: Study) -> None:
    """A distance beyond the cable is refused, unless some length on an axis does hold it."""
    for mount in study.layout.mounts:
        if (name := f"{mount.name}_distance") not in study.given:
            continue
        source = dict(study.layout.ties).get(name, name)
        points = survey(study, ["length", name])
        distance, length = points.values[name], points.values["length"]
        if source in study.free:
            distance = np.full_like(distance, study.free[source].low)
        lengths, distances = study.parameters.get("length"), study.parameters.get(source)
        by_row = lengths and lengths.dim == "case" and (not distances or distances.dim != source)
        wrong = distance > (length if by_row else length.max())
        if wrong.any():
            raise InputError(
                f"dampers.{mount.name}.distance: {distance[wrong][0]:g} m is beyond the cable's "
                f"length of {length[wrong][0]:g} m{points.where(wrong)}. Shorten the distance."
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
