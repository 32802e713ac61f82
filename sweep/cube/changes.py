"""How a study differs from the one in a cube, in words."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from sweep.cube.cube import Cube
from sweep.cube.revisions import left_out_of
from sweep.cube.schema import Coordinate, cases_digest, coordinates_of, settings_of
from sweep.physics.quantities import RELIABILITY, RESPONSE, Quantity
from sweep.study.model import Study
from sweep.study.variables import ROUNDED, variables_of

_UNSET = object()


def differences(study: Study, cube: Cube) -> list[str]:
    """The differences of the most telling kind there is. A cube with none can be resumed."""
    for compare in (_in_settings, _in_order, _in_structure, _in_values, _in_cases_file):
        found = list(compare(study, cube))
        if found:
            return found
    return []


def _in_settings(study: Study, cube: Cube) -> Iterator[str]:
    as_stored = json.loads(json.dumps(study.config))
    quantities = {slot.path: study.quantity(name) for name, slot in study.slots.items()}
    return _in_config(json.loads(cube.attrs["config"]), as_stored, "", quantities)


def _in_cases_file(study: Study, cube: Cube) -> Iterator[str]:
    if cases_digest(study) != cube.cases_digest:
        yield "the rows of the schedule differ"
    was_withheld = bool(left_out_of(cube.attrs))
    if study.design.required and was_withheld and not study.left_out:
        yield (
            "its verdicts are unknown because a column of the schedule could not be used, and "
            "that problem is now solved"
        )
    if study.design.required and study.left_out and not was_withheld:
        yield f"its verdicts must now be unknown: {study.left_out[0]}"


def _in_config(old: Any, new: Any, key: str, quantities: dict[str, Quantity]) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{key}.{name}" if key else name
            yield from _in_config(old.get(name, _UNSET), new.get(name, _UNSET), inner, quantities)
        return
    parent, _, form = key.rpartition(".")
    quantity = quantities.get(key) or (quantities.get(parent) if form != "num" else None)
    are_long_lists = isinstance(old, list) and isinstance(new, list) and max(len(old), len(new)) > 6
    if not are_long_lists:
        yield _change(key, old, new, quantity)
    elif len(old) != len(new):
        yield f"{key} had {len(old)} values and now has {len(new)}"
    else:
        step = next(i for i in range(len(old)) if old[i] != new[i])
        yield _change(f"value {step + 1} of {key}", old[step], new[step], quantity)


def _in_order(study: Study, cube: Cube) -> Iterator[str]:
    """The first `minimize` key is the one searched, and the order of the others breaks ties."""
    free = settings_of(cube.attrs)["free"]
    for goal in ("minimize", "choose", "optimize"):
        old = [name for name, chosen in free.items() if chosen["goal"] == goal]
        if old != study.chosen_by(goal):
            yield _change(f"the order of the {goal} keys", old, study.chosen_by(goal))


def _in_structure(study: Study, cube: Cube) -> Iterator[str]:
    old, new = cube.grid.sizes, study.sizes
    if list(old) != list(new):
        yield _change("the order of the axes", list(old), list(new))
    for dim in old:
        if dim == "case" and dim in new and new[dim] != old[dim]:
            yield _change("the number of rows in the schedule", old[dim], new[dim])
        elif dim in new and new[dim] != old[dim]:
            yield _change(f"the length of {dim}", old[dim], new[dim])
    old_names = {*cube.coordinates, *cube.variables}
    new_names = {*coordinates_of(study), *variables_of(study)}
    for name in sorted(old_names - new_names):
        yield f"{name} is no longer in the study"
    # Earlier versions stored no wind results for the rounded designs. Readers then find them anew.
    optional = {name + ROUNDED for name in RESPONSE | RELIABILITY}
    for name in sorted(new_names - old_names - optional):
        yield f"{name} is new to the study"


def _in_values(study: Study, cube: Cube) -> Iterator[str]:
    if cube.fault_in_coordinates():  # The run will write them again.
        return
    for name, coordinate in coordinates_of(study).items():
        stored = cube.coordinate(name)
        if stored is None or stored.values.dtype != coordinate.values.dtype:
            yield f"the labels of {name} differ"
        else:
            yield from _in_coordinate(study, name, coordinate, stored.values.reshape(-1))


def _in_coordinate(
    study: Study, name: str, coordinate: Coordinate, old: np.ndarray
) -> Iterator[str]:
    """The first difference between a coordinate and its stored values."""
    dims, new = coordinate.dims, coordinate.values.reshape(-1)
    if old.shape != new.shape:
        yield _change(f"the number of values of {name}", old.size, new.size)
        return
    if dims == ("case",) or new.dtype.kind != "f":
        differs = old != new
    else:  # Generated axes and draws may differ in the last bit from one machine to another.
        differs = ~np.isclose(old, new, rtol=1e-11, atol=0)
    if differs.any():
        step, what = int(differs.argmax()), name
        if dims and name not in dims:
            what += f" at {dims[0]} {study.coords[dims[0]][step]}"
        if dims == ("case",):
            what += " in the schedule"
        quantity = study.quantity(name) if name in study.slots else None
        yield _change(what, old.item(step), new.item(step), quantity)


def _change(what: str, old: Any, new: Any, quantity: Quantity | None = None) -> str:
    def whole(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(whole, value))}]"
        if isinstance(value, float) and quantity and quantity.physical:
            return quantity.text(value, digits=13)
        return "not set" if value is _UNSET else json.dumps(value, ensure_ascii=False)

    def show(value: Any) -> str:
        text = whole(value)
        return text if len(text) <= 100 else f"{text[:100]}..."

    return f"{what} was {show(old)} and is now {show(new)}"
