"""The unit in which the user wrote each value, so that results can be shown in it too."""

from collections.abc import Mapping
from typing import Any

from sweep.inputs.slots import Slot
from sweep.inputs.units import written_unit
from sweep.physics.quantities import STROKE_FORCE, Quantity, Unit
from sweep.study.amounts import StayColumns


def tolerance_key(name: str) -> str:
    """The key of `Study.written_units` for the amounts of a parameter's tolerance."""
    return f"design.tolerance.{name}"


def step_key(name: str) -> str:
    """The same for the step of a parameter that a search chooses."""
    return f"{name}.step"


def written_units(
    given: Mapping[str, Any],
    slots: Mapping[str, Slot],
    columns: StayColumns,
    of_schedule: Mapping[str, Unit],
) -> dict[str, Unit]:
    """The units of a valid config, as it was written, and of its schedule.

    Of several units in one key, the first counts. A stroke or a force has the unit of its limit.
    """

    def unit_at(path: tuple[str, ...], quantity: Quantity) -> Unit | None:
        value: Any = given
        for key in path:
            value = value.get(key) if isinstance(value, Mapping) else None
        own_key = ".".join(path)
        uses = (use for use in columns.uses if f"{use.key}.".startswith(f"{own_key}."))
        of_columns = (of_schedule[use.name] for use in uses if use.name in of_schedule)
        return written_unit(value, quantity) or next(of_columns, None)

    units: dict[str, Unit | None] = {}
    for name, slot in slots.items():
        of_tolerance = unit_at(("design", "tolerance", name), slot.quantity)
        units[name] = unit_at((*slot.table, slot.key), slot.quantity) or of_tolerance
        units[tolerance_key(name)] = of_tolerance
        units[step_key(name)] = unit_at((*slot.table, slot.key, "step"), slot.quantity)
    for damper in given.get("dampers", {}):
        for key, quantity in STROKE_FORCE.items():
            units[f"{damper}_{key}"] = unit_at(("design", "limit", f"{damper}_{key}"), quantity)
    return {name: unit for name, unit in units.items() if unit} | dict(of_schedule)
