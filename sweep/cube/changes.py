"""How a study differs from the one in a cube, in words."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from sweep.cube import encoding
from sweep.cube.cube import Cube
from sweep.cube.revisions import left_out_of
from sweep.cube.schema import cases_digest, coordinates_of, settings_of
from sweep.study.model import Study
from sweep.study.variables import variables_of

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
    return _in_config(json.loads(cube.attrs["config"]), as_stored, "")


def _in_cases_file(study: Study, cube: Cube) -> Iterator[str]:
    if cases_digest(study) != cube.cases_digest:
        yield "the rows of the cases file differ"
    was_withheld = bool(left_out_of(cube.attrs))
    if study.design.required and was_withheld and not study.left_out:
        yield "its verdicts were withheld for a column of the cases file, and can now be given"
    if study.design.required and study.left_out and not was_withheld:
        yield f"its verdicts must now be withheld: {study.left_out[0]}"


def _in_config(old: Any, new: Any, key: str) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{key}.{name}" if key else name
            yield from _in_config(old.get(name, _UNSET), new.get(name, _UNSET), inner)
    elif isinstance(old, list) and isinstance(new, list) and max(len(old), len(new)) > 6:
        if len(old) != len(new):
            yield f"{key} had {len(old)} values and now has {len(new)}"
        else:
            step = next(i for i in range(len(old)) if old[i] != new[i])
            yield _change(f"value {step + 1} of {key}", old[step], new[step])
    else:
        yield _change(key, old, new)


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
        if new.get(dim, old[dim]) != old[dim]:
            what = (
                "the number of rows in the cases file" if dim == "case" else f"the length of {dim}"
            )
            yield _change(what, old[dim], new[dim])
    was, now = {*cube.coordinates, *cube.variables}, {*coordinates_of(study), *variables_of(study)}
    yield from (f"{name} is no longer in the study" for name in sorted(was - now))
    yield from (f"{name} is new to the study" for name in sorted(now - was))


def _in_values(study: Study, cube: Cube) -> Iterator[str]:
    for name, (dims, new, _) in coordinates_of(study).items():
        data = encoding.unseal(cube.store.get(encoding.chunk_key(name, [0] * len(dims))))
        if data is None:
            continue
        new = new.reshape(-1)
        if (cube.coordinates[name]["data_type"] == "string") != (new.dtype == object):
            yield f"the labels of {name} differ"
            continue
        old = encoding.decode(data, new.dtype)
        if old.shape != new.shape:
            yield _change(f"the number of values of {name}", old.size, new.size)
            continue
        # Generated axes and draws may differ in the last bit from one machine to another.
        exact = dims == ("case",) or new.dtype.kind != "f"
        changed = np.flatnonzero(old != new if exact else ~np.isclose(old, new, 1e-11, 0))
        if changed.size:
            step = changed[0]
            where = (
                f" at {dims[0]} {study.coords[dims[0]][step]}" if dims and name not in dims else ""
            )
            source = " in the cases file" if dims == ("case",) else ""
            yield _change(name + where + source, old.item(step), new.item(step))


def _change(what: str, old: Any, new: Any) -> str:
    def show(value: Any) -> str:
        text = "not set" if value is _UNSET else json.dumps(value, ensure_ascii=False)
        return text if len(text) <= 100 else f"{text[:100]}..."

    return f"{what} was {show(old)} and is now {show(new)}"
