"""The parts of a config that can be read only once its dampers are known.

They are the tolerances, the limits, and every number that a column of the schedule gives.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sweep.errors import InputError
from sweep.inputs.messages import at, show, suggest
from sweep.inputs.slots import Slot
from sweep.physics.quantities import STROKE_FORCE
from sweep.study.amounts import StayColumns, read_amount
from sweep.study.forms import SEARCHED, Form
from sweep.study.model import Amount
from sweep.study.requirements import kinds_by_key
from sweep.study.tolerances import read_tolerances


def read_specification(
    config: dict[str, Any], slots: Mapping[str, Slot], plain_si: bool
) -> StayColumns:
    """Complete a validated config in place, and return the columns that its keys use."""
    columns = StayColumns(config.get("cases", {}).get("columns", {}))
    _read_bounds(config, slots, columns)
    design = config.get("design", {})
    for key in (*kinds_by_key(), "reliability"):
        if key in design:
            design[key] = columns.amount(design[key], f"design.{key}")
    groups = []
    for number, group in enumerate(design.get("require", ()), 1):
        place = f"design.require.{number}"
        stated = {key: columns.amount(v, f"{place}.{key}") for key, v in group.stated.items()}
        groups.append(replace(group, stated=stated))
    design["require"] = tuple(groups)
    design["tolerances"] = read_tolerances(design.pop("tolerance", {}), slots, columns, plain_si)
    design["limits"] = _read_limits(design.pop("limit", {}), config, columns, plain_si)
    if columns.uses and "cases" not in config:
        raise InputError(
            f"{columns.uses[0].key}: names a column, and there is no schedule. Add [cases] with a "
            "file, or give a number."
        )
    return columns


def _read_bounds(config: dict[str, Any], slots: Mapping[str, Slot], columns: StayColumns) -> None:
    for slot in slots.values():
        table = slot.table_in(config) if slot.table[0] in config else {}
        form = table.get(slot.key)
        if isinstance(form, Form) and form.kind in SEARCHED:
            sides = zip(form.numbers, ("low", "high"), strict=True)
            bounds = [columns.amount(bound, f"{slot.path}.{side}") for bound, side in sides]
            table[slot.key] = replace(form, numbers=tuple(bounds))


def _read_limits(
    given: Mapping[str, Any], config: dict[str, Any], columns: StayColumns, plain_si: bool
) -> dict[str, Amount]:
    """The limits in the order of the dampers, however they were listed."""
    quantities = {
        f"{damper}_{key}": replace(quantity, positive=True)
        for damper in config.get("dampers", {})
        for key, quantity in STROKE_FORCE.items()
    }
    for name in given:
        if name not in quantities:
            remedy = suggest(name, quantities) if quantities else "Add a damper."
            raise InputError(
                f"design.limit: {show(name)} is not a damper's stroke or peak force. {remedy}"
            )
    limits = {}
    for name, quantity in quantities.items():
        if name in given:
            key = f"design.limit.{name}"
            with at(key):
                limits[name] = columns.amount(read_amount(given[name], quantity, plain_si), key)
    return limits
