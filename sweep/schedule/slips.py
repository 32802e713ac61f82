"""Headers that name no parameter, and must not be ignored because they were meant to."""

import re
from collections.abc import Mapping

from sweep.errors import InputError
from sweep.inputs.slots import RESERVED_DAMPER_KEYS, Slot, column_name
from sweep.schedule.headers import plain_text, split
from sweep.schedule.numbers import looks_numeric
from sweep.schedule.sheet import Cell

_UNIT_LIKE = r"(in_)?([kmg]?n[sm]?|[mc]?m|kg|t|ft|kips?|lbf?|deg|rad|°|%)([\W_\d].*)?"
_SHORT_WORD = 5
"""A word of up to this many letters may have one slip of the keys, and a longer one two."""


def check_ignorable(title: str, cells: list[Cell], slots: Mapping[str, Slot]) -> None:
    """Refuse an unknown column whose header is a setting, or is close to a parameter's name."""
    name, unit = split(title)
    dampers = {slot.table[1] for slot in slots.values() if slot.table[0] == "dampers"}

    def is_damper_key(*keys: str) -> bool:
        return any(name == column_name(f"{damper}_{key}") for damper in dampers for key in keys)

    if name == "ends" or is_damper_key("type", "end"):
        raise InputError("cannot vary by row. Set it in the config, and remove the column.")
    if not unit and not any(map(looks_numeric, cells)):
        return
    if meant := _meant(title, slots):
        key = slots[meant].quantity
        example = f"{meant} [{key.hint}]" if key.physical else meant
        raise InputError(
            f"is not a parameter. Did you mean {example!r}? Correct the header, or list it under "
            "ignore in [cases]."
        )
    if is_damper_key(*RESERVED_DAMPER_KEYS):
        raise InputError("this type of damper has no such key. Remove the column.")


def _meant(title: str, slots: Mapping[str, Slot]) -> str | None:
    """The parameter whose name is closest to an unknown header, if any is close."""
    before_unit = re.split(r"[\[(]", plain_text(title))[0]
    text = column_name(before_unit.lstrip("#")).strip("_")
    close = []
    for name, slot in slots.items():
        if not slot.reserved:
            continue
        if _is_other_spelling(text, column_name(name), slot.key):
            close.append((0, name))
        elif (slips := _slips(text, column_name(name), slot.key)) is not None:
            close.append((slips, name))
    return min(close)[1] if close else None


def _is_other_spelling(text: str, name: str, key: str) -> bool:
    if text.replace("_", "") == name.replace("_", "") or text == f"cable_{name}":
        return True
    if text == key:  # The damper's name is missing. A lone x is more likely a coordinate.
        return key != "x"
    return re.fullmatch(rf"{re.escape(name)}[_,/\[(]+{_UNIT_LIKE}", text) is not None


def _slips(text: str, name: str, key: str) -> int | None:
    """The number of slips of the keys that turn a name into a text, or None if too many."""
    # The slips are measured against the part that differs, so outer_id is not a slip for outer_k.
    prefix = name.removesuffix(key)
    differing = key if text.startswith(prefix) else prefix.removesuffix("_")
    allowed = 1 if len(differing) <= _SHORT_WORD else 2
    if abs(len(text) - len(name)) > allowed:
        return None
    slips = _edit_distance(text, name)
    return slips if slips <= allowed else None


def _edit_distance(a: str, b: str) -> int:
    """The fewest insertions, deletions, changes and swaps of neighbours that turn a into b."""
    # distance[i][j] is that between the first i letters of a and the first j letters of b.
    distance = [[i + j for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            change = 0 if a[i - 1] == b[j - 1] else 1
            ways = [distance[i - 1][j] + 1, distance[i][j - 1] + 1, distance[i - 1][j - 1] + change]
            if i > 1 and j > 1 and a[i - 1] == b[j - 2] and a[i - 2] == b[j - 1]:
                ways.append(distance[i - 2][j - 2] + 1)
            distance[i][j] = min(ways)
    return distance[-1][-1]
