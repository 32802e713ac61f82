"""The one rule for a column that the study cannot use.

A column is required if the config names it, or if its header is a reserved key, and then any fault
in it is an error. Any other column is optional: the study runs without it, and gives no verdict.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sweep.errors import InputError, MissingParameterError
from sweep.inputs.messages import listed
from sweep.inputs.slots import Slot
from sweep.physics.quantities import CABLE, SCALES, made_of, spellings
from sweep.schedule.model import Schedule
from sweep.study.draft import config_forms, mounts_of, ranges_in, slots_in


def without_unsupported(schedule: Schedule, config: dict[str, Any]) -> Schedule:
    """The schedule without the optional columns that lack something which they need."""
    slots = slots_in(config)
    given = _names_given(config, schedule.columns)
    reasons = {}
    for name in schedule.optional:
        if reason := _obstacle(name, slots[name], given, config):
            reasons[name] = reason
    if not reasons:
        return schedule
    # A column that needs one of those that were just left out has to go too.
    return without_unsupported(schedule.without(reasons), config)


def _names_given(config: dict[str, Any], columns: Iterable[str]) -> set[str]:
    """The parameters that the config and these columns give, directly or through other keys."""
    names = {*config_forms(config), *ranges_in(config), *columns}
    return names | made_of(names)


def _obstacle(name: str, slot: Slot, given: set[str], config: dict[str, Any]) -> str | None:
    """What keeps the study from using a parameter, with the remedy, or None if nothing does."""
    needs = (*SCALES, *slot.quantity.needs) if slot.quantity.physical else slot.quantity.needs
    if missing := [need for need in needs if need not in given]:
        return f"needs the cable's {listed(missing)}. Add that to [cable] or to the schedule."

    bending = spellings(CABLE, "bending")
    fixity = spellings(CABLE, "fixity")
    has_ends = "ends" in config.get("cable", {}) or not given.isdisjoint(fixity)
    if name in bending and not has_ends:
        return 'needs ends. Add ends = "pinned", ends = "clamped" or a fixity to [cable].'
    if name in fixity and given.isdisjoint(bending):
        return "has no effect without bending. Add bending_stiffness."

    has_no_formula = name in bending or (name == "amplitude" and _has_slider(given, config))
    if has_no_formula and _uses_closed_form(config):
        return 'has no asymptotic formula. Use method = "exact", without zeta_asymptotic.'
    return None


def _has_slider(given: set[str], config: dict[str, Any]) -> bool:
    """Whether a damper would follow the cable's amplitude."""
    return any(
        mount.device.has("slip") and f"{mount.name}_amplitude" not in given
        for mount in mounts_of(config)
    )


def _uses_closed_form(config: dict[str, Any]) -> bool:
    variables = config.get("output", {}).get("variables", ())
    return config.get("method") == "asymptotic" or "zeta_asymptotic" in variables


def without_out_of_range(schedule: Schedule, faults: Mapping[str, str]) -> Schedule:
    """The schedule without the optional columns that give these keys of the cable."""
    reasons = {}
    for name in schedule.optional:
        for key in {name, *made_of([name])} & faults.keys():
            reasons[name] = faults[key]
    return schedule.without(reasons)


def explained(error: InputError, schedule: Schedule, slots: Mapping[str, Slot]) -> InputError:
    """The study's error, with what the schedule has to do with it."""
    if not isinstance(error, MissingParameterError):
        causes = [f"Not read: {unread.reason}" for unread in schedule.unread.values()]
        return InputError(" ".join([str(error), *causes]))
    missing = {(slots[name].table, slots[name].plain) for name in error.names if name in slots}
    for name, unread in schedule.unread.items():
        if name in slots and (slots[name].table, slots[name].plain) in missing:
            return InputError(f"schedule {schedule.file}: {unread.reason} {schedule.account()}")
    return InputError(f"{error} {schedule.account()}")


def check_any_column(schedule: Schedule, config: dict[str, Any]) -> None:
    """Refuse a schedule that gives nothing."""
    if not schedule.columns:
        raise InputError(f"schedule {schedule.file}: {_why_no_column(schedule, config)}")


def _why_no_column(schedule: Schedule, config: dict[str, Any]) -> str:
    """Every physical column needs the length, tension and mass, so a fault in those comes first."""
    unread, slots = schedule.unread, slots_in(config)
    if not unread:
        return f"none of its columns can be read as a parameter. {schedule.account()}"

    offered = _names_given(config, unread)
    missing = [scale for scale in SCALES if scale not in offered]
    if missing and any(slots[name].quantity.physical for name in unread if name in slots):
        remedy = (
            f"no column was recognised as the cable's {listed(missing)}. Name the column in "
            f'[cases], as in columns = {{ {missing[0]} = "header" }}, or give the value in [cable].'
        )
        return " ".join([remedy, *schedule.remarks, *schedule.doubts])

    scales = [name for name in unread if name in SCALES or made_of([name]) & set(SCALES)]
    first = scales[0] if scales else next(iter(unread))
    return f"{unread[first].reason} {schedule.account()}"
