"""The config's schema. Pydantic walks it once, and checks each key by itself.

Rules that span several keys are in `rules.py`.
"""

import datetime
import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Required

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WrapValidator,
)
from typing_extensions import TypedDict

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, choice, listed, option, show, table
from sweep.inputs.slots import RESERVED_DAMPER_KEYS, column_name
from sweep.inputs.units import number, unwrapped
from sweep.physics.devices import DEVICES
from sweep.physics.quantities import CABLE, DAMPER, STROKE_FORCE, WIND, Quantity
from sweep.study.forms import read_form, whole
from sweep.study.measures import MEASURES
from sweep.study.model import Group
from sweep.study.modes import read_modes
from sweep.study.variables import WITH_VERDICT, on_request

# This list never grows, since a new key or variable must not take a name from someone's damper.
_RESERVED = (
    "wind case front sample mode status design_status wind_status length tension mass diameter "
    "inclination sag axial_stiffness bending bending_stiffness damping zeta wavenumber frequency "
    "scruton zeta_asymptotic residual mean_displacement rms_displacement peak_displacement "
    "reliability_index reliability_error failure_probability"
)


def validated(given: Any, plain_si: bool) -> dict[str, Any]:
    """The config's keys in its own order, with values in SI units, as `Form`s and as `Modes`."""
    if _is_frame(given.get("cases")):
        given = given | {"cases": {"file": given["cases"]}}
    try:
        return _adapter(None).validate_python(given, strict=True, context=plain_si)
    except ValidationError as errors:
        error = errors.errors()[0]
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in error["loc"])
    place = "".join(steps).removeprefix(".")
    if error["type"] == "missing":
        problem = f"is missing. Add it to [{place.rpartition('.')[0]}]."
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    else:
        problem = f"{error['msg'].replace('Input should', 'must')}, not {show(error['input'])}."
    raise InputError(f"{place}: {problem}" if place else problem)


def schema() -> dict[str, Any]:
    """The type of every key, in a dict for each table. Dampers have `damper_schema`."""
    required = dict.fromkeys(MEASURES, _measure(positive=True))
    group = _table({"modes": _read_by(read_modes)} | required, Group.from_table)
    groups = Annotated[list[group], Field(max_length=limits.GROUPS), BeforeValidator(_listed)]  # type: ignore[valid-type]
    return {
        "modes": _read_by(read_modes),
        "method": _one_of("exact", "asymptotic"),
        "cable": _parameters(CABLE) | {"ends": _one_of("pinned", "clamped")},
        "dampers": Annotated[dict[str, _Damper], BeforeValidator(_named)],
        "cases": {
            "file": Required[Annotated[_Line, WrapValidator(_or_frame)]],
            "columns": dict[str, Annotated[Any, PlainValidator(_column)]],
            "ignore": list[str],
            "encoding": _Line | None,
            "decimal": _one_of(".", ",") | None,
            "sheet": _Line | None,
        },
        "output": {
            "variables": list[Annotated[Any, PlainValidator(_variable)]],
            "sensitivities": list[str],
        },
        "design": {"modes": _one_of("each", "worst")}
        | required
        | {
            "reliability": _measure(),
            "efficiency": _measure(high=1, positive=True),
            "over": Annotated[list[str], AfterValidator(tuple)],
            "require": Annotated[groups, AfterValidator(tuple)],
            "front_points": _count(2, 1000),
        },
        "sampling": {"num": Required[_count(1, limits.SAMPLES)], "seed": _count(0, 2**32 - 1)},
        "wind": _parameters(WIND)
        | {
            "terrain": Required[
                Annotated[_one_of("0", "I", "II", "III", "IV"), BeforeValidator(str)]
            ],
            "method": _one_of("spectral", "time"),
            "duration": _measure(units="s", low=10, high=86_400),
            "time_step": _measure(units="s", positive=True),
            "aerodynamic_damping": bool,
            "stretching": bool,
            "distribution": _one_of("normal", "lognormal"),
        },
        "cluster": {
            "kind": _one_of("array", "dask"),
            "jobs": _count(1, 100_000) | None,
            "cores": _count(1, 10_000) | None,
            "gpus": _count(0, 1000) | None,
            "memory": _shaped(r"\d+(\.\d+)? ?[KMGT](i?B)?", "16GB") | None,
            "walltime": _shaped(r"(\d+-)?\d+(:\d\d){0,2}", "02:00:00") | None,
            **dict.fromkeys(("queue", "account", "interface"), _Line | None),
            **dict.fromkeys(("setup", "directives"), list[_Line] | None),
        },
    }


def damper_schema(kind: str) -> dict[str, Any]:
    return {"type": str, "end": _one_of("lower", "upper")} | _parameters(DEVICES[kind].keys)


@cache
def _adapter(kind: str | None) -> TypeAdapter[dict[str, Any]]:
    """For a type of damper, or for the whole config."""
    return TypeAdapter(_table(damper_schema(kind) if kind else schema()))


def _table(keys: Mapping[str, Any], build: Callable[[dict[str, Any]], Any] = dict) -> Any:
    """A table with these keys and no others. It keeps their order, which is that of the axes."""

    def check(given: Any, validate: Callable[[Any], Any]) -> Any:
        for key in table(given).keys() & {"modes", "method"} - keys.keys():
            raise InputError(f"has the key {key}. Move it above the first table.")
        found = validate({key: _plain(value) for key, value in table(given, keys).items()})
        return build({key: found[key] for key in given})

    types = {key: _table(kind) if isinstance(kind, dict) else kind for key, kind in keys.items()}
    return Annotated[TypedDict("Table", types, total=False), WrapValidator(check)]  # type: ignore[operator]


def _plain(value: Any) -> Any:
    """What TOML would hold for a value from Python, or for an unquoted time."""
    if hasattr(value, "dtype") and unwrapped(value)[1] is None and value.dtype.kind != "f":
        return np.asarray(value).tolist()
    if isinstance(value, os.PathLike | datetime.time):
        return str(value)
    return list(value) if isinstance(value, tuple) else value


def _is_frame(value: Any) -> bool:
    return hasattr(value, "itertuples")


def _or_frame(value: Any, validate: Callable[[Any], Any]) -> Any:
    return value if _is_frame(value) else validate(value)


def _read_by(read: Callable[..., Any], *arguments: Any) -> Any:
    """A key that `read(value, *arguments, plain_si)` checks and converts."""
    return Annotated[Any, PlainValidator(lambda value, info: read(value, *arguments, info.context))]


def _parameters(rows: Mapping[str, Quantity]) -> dict[str, Any]:
    return {key: _read_by(read_form, row) for key, row in rows.items()}


def _measure(**row: Any) -> Any:
    def read(value: Any, quantity: Quantity, plain_si: bool) -> float:
        quantity.check(result := number(value, quantity, plain_si))
        return result

    return _read_by(read, Quantity(**row))


def _count(low: int, high: int) -> Any:
    return Annotated[int, Field(ge=low, le=high)]


def _one_of(*options: str) -> Any:
    return Annotated[Any, PlainValidator(lambda value: option(value, options))]


def _shaped(pattern: str, example: str) -> Any:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII | re.IGNORECASE):
            raise InputError(f'must look like "{example}", not {show(text)}.')
        return text

    return Annotated[str, AfterValidator(check)]


def _variable(name: Any) -> str:
    """Whose stroke or force it is, is checked once the dampers are known."""
    if isinstance(name, str) and name.endswith(tuple(STROKE_FORCE)):
        return name
    return choice(name, (*on_request(), "status", *WITH_VERDICT))


def _column(value: Any) -> str | int:
    """A column of the cases file, by its header or by its place."""
    if isinstance(value, str):
        return value
    with suppress(InputError):
        return whole(value, 1, limits.COLUMNS)
    raise InputError(
        f"must be a header in quotes, or a column's place from 1 to {limits.COLUMNS}, "
        f"not {show(value)}."
    )


def _one_line(text: str) -> str:
    if not text.strip() or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise InputError(f"must be one line of text with no control characters, not {show(text)}.")
    return text


def _listed(groups: Any) -> Any:
    if isinstance(groups, Mapping):
        raise InputError(
            "must be a list of tables. Write [[design.require]], with double brackets."
        )
    return groups


def _named(given: Any) -> dict[str, Any]:
    """The dampers' names end up as folders of the cube, on disks that may ignore letter case."""
    if isinstance(given, list):
        raise InputError("must be named tables. Write [dampers.outer], not [[dampers]].")
    dampers = table(given)
    if isinstance(dampers.get("type"), str):
        raise InputError("each damper needs a name. Write [dampers.outer], not [dampers].")
    if len(dampers) > limits.DAMPERS:
        raise InputError(f"{len(dampers)} are more than the limit of {limits.DAMPERS}.")
    endings = ["", *(f"_{key}" for key in RESERVED_DAMPER_KEYS)]
    for name in dampers:
        if not re.fullmatch(r"[^\W_][\w-]{0,39}", name):
            raise InputError(
                f"{show(name)} cannot name a damper. Use up to 40 letters, digits, _ and -, "
                "starting with a letter or a digit."
            )
        if name.casefold() in _RESERVED.split() or name.casefold().startswith("d_zeta"):
            raise InputError(f"the name {show(name)} has another meaning in a cube. Rename it.")
        for other in dampers.keys() - {name}:
            if column_name(name) in (column_name(other + ending) for ending in endings):
                raise InputError(
                    f"the name {show(name)} collides with the damper {show(other)} or one of its "
                    "parameters. Rename one of them."
                )
    return dampers


def _damper(given: Any, plain_si: bool) -> dict[str, Any]:
    """The type decides which keys there are."""
    if "type" not in table(given):
        table(given, ["type", "end", *DAMPER])
        raise InputError(f"needs a type. Choose from: {listed(DEVICES)}.")
    with at("type"):
        kind = option(given["type"], DEVICES)
    known = damper_schema(kind)
    for key in given:
        if key in DAMPER and key not in known:
            raise InputError(f"a {kind} damper has no {key}. Its keys are: {listed(known)}.")
    return _adapter(kind).validate_python(given | {"type": kind}, strict=True, context=plain_si)


_Line = Annotated[str, AfterValidator(_one_line)]
_Damper: Any = _read_by(_damper)
