"""``--set NAME=VALUE``: changes to a config, made before it is checked."""

from collections.abc import Mapping, Sequence
from typing import Any

from sweep.errors import InputError
from sweep.inputs.messages import at, show, spelt, suggest, table
from sweep.inputs.slots import slots_of
from sweep.physics.devices import DEVICES
from sweep.physics.quantities import CABLE, spellings
from sweep.physics.scaling import Mount
from sweep.study.toml import parse_toml

_ENDS = ("ends", *spellings(CABLE, "fixity"))


def overridden(config: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """A changed copy of the config."""
    for override in overrides:
        with at(f"--set {show(override)}"):
            name, _, text = (part.strip() for part in override.partition("="))
            if not name or not text:
                raise InputError("must be NAME=VALUE, such as outer_eta=12 or design.zeta=0.01.")
            config = _set(config, name, _value(text))
    return config


def _value(text: str) -> Any:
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


def _set(config: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    with at("dampers"):
        dampers = table(config.get("dampers", {}))
    kinds = {
        n: str(spelt(d.get("type"), DEVICES)) for n, d in dampers.items() if isinstance(d, Mapping)
    }
    slots = slots_of(tuple(Mount(n, kind) for n, kind in kinds.items() if kind in DEVICES), True)
    paths = {n: (*slot.table, slot.key) for n, slot in slots.items()}
    paths |= {f"{n}_{key}": ("dampers", n, key) for n in dampers for key in ("type", "end")}
    paths |= {"modes": ("modes",), "method": ("method",), "ends": ("cable", "ends")}
    first, *rest = name.split(".")
    if first in paths:
        path = (*paths[first], *rest)
    elif rest:
        path = (first, *rest)
    else:
        raise InputError(f"{show(name)} is no parameter or dotted key. {suggest(name, paths)}")
    # The new key takes the place of the other spelling of its quantity: c replaces eta.
    target = next((slot for slot in slots.values() if slot.path == ".".join(path)), None)
    rivals = [slot.key for slot in slots.values() if target and target.rivals(slot)]
    if path[0] == "cable" and path[-1] in _ENDS:
        rivals = [key for key in _ENDS if key != path[-1]]
    return _with(config, path, value, rivals)


def _with(given: Any, path: tuple[str, ...], value: Any, rivals: list[str]) -> dict[str, Any]:
    old = given if isinstance(given, Mapping) else {}
    if len(path) > 8:
        raise InputError("has too many dots to be a key.")
    if len(path) > 1:
        return {**old, path[0]: _with(old.get(path[0]), path[1:], value, rivals)}
    return {path[0] if key in rivals else key: item for key, item in old.items()} | {path[0]: value}
