"""Columns that are read by their meaning give way, so that a file that once ran still runs."""

import itertools
from collections.abc import Callable, Collection

from sweep.errors import InputError
from sweep.inputs.messages import listed, show
from sweep.schedule.read import Schedule
from sweep.study.model import Study

_TOGETHER = ("length tension mass weight", "modulus area")


def as_far_as_usable(schedule: Schedule, build: Callable[[Schedule], Study]) -> Study:
    """The study with as many of the columns that may give way as it can use."""

    def attempt(left_out: Collection[str], reason: str = "") -> Study | InputError:
        try:
            fewer = schedule.without(dict.fromkeys(left_out, reason))
            if not fewer.columns:
                raise InputError("none of its columns can be read as a parameter.")
            return build(fewer)
        except InputError as error:
            return error

    names = schedule.yielding
    if schedule.doubts and isinstance(attempt(names), InputError):
        raise InputError(f"cases file {schedule.file}: {schedule.doubts[0]}")
    if isinstance(first := attempt(()), Study):
        return first
    units = [[name for name in names if name in group.split()] for group in _TOGETHER]
    units = [[name] for name in names if name not in " ".join(_TOGETHER).split()] + units[::-1]
    units = [unit for unit in units if unit]
    for size in sorted({1, 2, 3, len(units)} - {0}):
        for chosen in itertools.combinations(units, size):
            left_out = [name for unit in chosen for name in unit]
            if isinstance(found := attempt(left_out, f"it cannot be used ({first})"), Study):
                return found
    raise _explained(first, schedule)


def _explained(error: InputError, schedule: Schedule) -> InputError:
    """Where something is missing, the column that gave way or was not known is the likely cause."""
    for name, reason in schedule.unusable.items():
        if name != "name" and (
            name.replace("weight", "mass").rpartition("_")[2] in str(error) or not schedule.columns
        ):
            return InputError(f"cases file {schedule.file}: {reason}")
    if "needs" not in str(error) and schedule.columns:
        return error
    read = listed(show(schedule.sources[name][0].header) for name in schedule.columns) or "none"
    remarks = " ".join(schedule.remarks())
    return InputError(f"{error} Of the columns, these were read: {read}. {remarks}".strip())
