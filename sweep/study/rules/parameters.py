"""Rules for the parameters: each is given once and in full, and the study is not too large."""

import itertools
import math

from sweep.errors import InputError, MissingParameterError
from sweep.inputs import limits
from sweep.inputs.messages import listed
from sweep.physics.quantities import CABLE, SCALES, WIND, spellings
from sweep.study.draft import Draft
from sweep.study.forms import DRAWN
from sweep.study.rules.given import is_given, require


def check_no_quantity_twice(draft: Draft) -> None:
    slots = draft.study.slots
    for name, other in itertools.combinations(draft.forms, 2):
        if slots[name].rivals(slots[other]):
            if draft.forms[other].kind == "midpoint":
                raise InputError(
                    f"design.tolerance.{other}: the study gives this quantity as {name}. "
                    f"Put the tolerance on {name}."
                )
            raise InputError(
                f"{slots[name].path}: {name} and {other} are both given, and set the same "
                "quantity. Remove one."
            )


def check_nothing_missing(draft: Draft) -> None:
    study, forms = draft.study, draft.forms
    for mount in study.layout.mounts:
        for keys in mount.device.required:
            if not any(f"{mount.name}_{key}" in forms for key in keys):
                raise MissingParameterError(
                    f"dampers.{mount.name}: a {mount.kind} damper needs {' or '.join(keys)}. Add "
                    f"the key, or a column {mount.name}_{keys[0]} in a schedule.",
                    tuple(f"{mount.name}_{key}" for key in keys),
                )
    if study.wind:
        for key in WIND:
            if f"wind_{key}" not in forms:
                raise InputError(f"wind.{key}: is missing. Add it to [wind].")
    for name in forms:
        slot = study.slots[name]
        scales = SCALES if slot.quantity.physical else ()
        require(draft, slot.path, *scales, *slot.quantity.needs)


def check_ends(draft: Draft) -> None:
    """A cable that bends needs either `ends` or a fixity, and a fixity needs bending."""
    bends = is_given(draft, "bending")
    ends = draft.study.layout.ends
    fixity_key = next((key for key in spellings(CABLE, "fixity") if key in draft.forms), None)
    if fixity_key and ends and draft.forms[fixity_key].kind == "midpoint":
        raise InputError(
            f"design.tolerance.{fixity_key}: cannot be used together with cable.ends. Remove "
            "cable.ends."
        )
    if fixity_key and ends:
        raise InputError(
            f"cable.{fixity_key}: cannot be used together with ends. Remove one of them."
        )
    if fixity_key and not bends:
        raise MissingParameterError(
            f"cable.{fixity_key}: has no effect without bending. Add bending or bending_stiffness.",
            spellings(CABLE, "bending"),
        )
    if bends and not ends and not fixity_key:
        raise MissingParameterError(
            'cable.ends: is required with bending stiffness. Add ends = "pinned", ends = "clamped" '
            "or a fixity from 0 to 1. This choice can change the damping by a third.",
            spellings(CABLE, "fixity"),
        )


def check_sampling(draft: Draft) -> None:
    drawn = [name for name, form in draft.forms.items() if form.kind in DRAWN]
    if drawn and "sample" not in draft.sizes:
        place = draft.study.slots[drawn[0]].path
        raise InputError(f"{place}: is a random parameter. Add [sampling] with num.")
    if "sample" in draft.sizes and not drawn and not draft.study.wind:
        raise InputError(
            f"sampling: no parameter is random. Give a parameter as one of {listed(DRAWN)}, or "
            "remove [sampling]."
        )


def check_axes(draft: Draft) -> None:
    swept = len(draft.sizes.keys() & draft.forms)
    if swept > limits.AXES:
        raise InputError(
            f"{swept} parameters are swept, more than the limit of {limits.AXES}. Give some of "
            "them a single value, or list the combinations in a schedule."
        )
    steps = draft.sizes.get("front", 0)
    if steps > limits.AXIS_LENGTH:
        raise InputError(
            f"design.front_points: gives {steps:,} steps, more than the limit of "
            f"{limits.AXIS_LENGTH:,}. Lower it."
        )
    check_size(draft.sizes)


def check_size(sizes: dict[str, int]) -> None:
    points = math.prod(sizes.values())
    if points > limits.POINTS:
        shape = " × ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        raise InputError(
            f"the study has {points:.3g} points ({shape}), more than the limit of "
            f"{limits.POINTS:.0e}. Shorten some axes."
        )
