"""``--set NAME=VALUE``: changes to a config, made before it is checked."""

from collections.abc import Mapping, Sequence
from typing import Any

from sweep.errors import InputError
from sweep.inputs.messages import at, show, spelt, suggest, table
from sweep.inputs.slots import Slot, slots_of
from sweep.physics.devices import DEVICES
from sweep.physics.quantities import CABLE, spellings
from sweep.physics.scaling import Mount
from sweep.study.config import takes_text
from sweep.study.toml import parse_toml

_ENDS = ("ends", *spellings(CABLE, "fixity"))
_DEEPEST_KEY = 8


def overridden(config: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """A changed copy of the config."""
    for override in overrides:
        with at(f"--set {show(override)}"):
            name, _, text = (part.strip() for part in override.partition("="))
            if not name or not text:
                raise InputError("must be NAME=VALUE, such as outer_eta=12 or design.zeta=0.01.")
            config = _set(config, name, text)
    return config


def _value(text: str) -> Any:
    """The value that a text has in TOML or, if it has none and looks like none, the text."""
    try:
        parsed = parse_toml(f"value = {text}")
    except InputError:
        if text[0] in "[{\"'":
            raise
        try:
            return float(text)  # TOML has no .5 or 5.
        except ValueError:
            return text
    if len(parsed) > 1:
        raise InputError("holds more than one value. Use one --set for each.")
    return parsed["value"]


def _set(config: dict[str, Any], name: str, text: str) -> dict[str, Any]:
    with at("dampers"):
        dampers = table(config.get("dampers", {}))
    slots = slots_of(_known_mounts(dampers), True)
    path = _path_of(name, slots, dampers)
    if len(path) > _DEEPEST_KEY:
        raise InputError("has too many dots to be a key.")
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    value = text if not is_quoted and takes_text(path, text) else _value(text)
    return _with_value(config, path, value, _replaced_keys(path, slots))


def _known_mounts(dampers: dict[str, Any]) -> tuple[Mount, ...]:
    """The dampers that have a valid type. The config is not checked yet, so others may be there."""
    mounts = []
    for name, damper in dampers.items():
        if isinstance(damper, Mapping):
            kind = str(spelt(damper.get("type"), DEVICES))
            if kind in DEVICES:
                mounts.append(Mount(name, kind))
    return tuple(mounts)


def _path_of(name: str, slots: dict[str, Slot], dampers: dict[str, Any]) -> tuple[str, ...]:
    """The keys that lead to a parameter, or to a dotted key, in the config."""
    paths = {parameter: (*slot.table, slot.key) for parameter, slot in slots.items()}
    for damper in dampers:
        paths |= {f"{damper}_{key}": ("dampers", damper, key) for key in ("type", "end")}
    paths |= {"modes": ("modes",), "method": ("method",), "ends": ("cable", "ends")}
    first, *rest = name.split(".")
    if first in paths:
        return (*paths[first], *rest)
    if not rest:
        raise InputError(
            f"{show(name)} is not a parameter, or a full key such as design.zeta. "
            f"{suggest(name, paths)}"
        )
    return (first, *rest)


def _replaced_keys(path: tuple[str, ...], slots: dict[str, Slot]) -> list[str]:
    """The other keys for the same quantity, which the new key replaces, as c replaces eta."""
    if path[0] == "cable" and path[-1] in _ENDS:
        return [key for key in _ENDS if key != path[-1]]
    for target in slots.values():
        if target.path == ".".join(path):
            return [slot.key for slot in slots.values() if target.rivals(slot)]
    return []


def _with_value(
    given: Any, path: tuple[str, ...], value: Any, replaced: list[str]
) -> dict[str, Any]:
    """A copy of a table with a value at the end of the path."""
    old = given if isinstance(given, Mapping) else {}
    key, rest = path[0], path[1:]
    if rest:
        return {**old, key: _with_value(old.get(key), rest, value, replaced)}
    # The new key takes the old one's place, since the order of the keys is that of the axes.
    renamed = {key if old_key in replaced else old_key: item for old_key, item in old.items()}
    return renamed | {key: value}
