"""The config's schema. Pydantic walks it once, and checks each key by itself.

Rules that span several keys are in `rules/`.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Required

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WrapValidator,
)

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, choice, listed, option, show, table
from sweep.inputs.slots import RESERVED_DAMPER_KEYS, column_name
from sweep.physics.devices import DEVICES
from sweep.physics.quantities import CABLE, DAMPER, STROKE_FORCE, WIND, Quantity
from sweep.study.forms import read_form, whole
from sweep.study.key_types import (
    Line,
    number_or_column,
    one_of,
    read_by,
    single_number,
    table_of,
    text_like,
    whole_number,
)
from sweep.study.model import TITLE_BLOCK, Group
from sweep.study.modes import read_modes
from sweep.study.requirements import kinds_by_key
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
        raise InputError(_message(errors.errors()[0])) from None


def takes_text(path: tuple[str, ...], text: str) -> bool:
    """Whether the key at this path holds a text, and this one is valid for it."""
    kind: Any = schema()
    for key in path:
        kind = kind.get(key) if isinstance(kind, dict) else None
    if kind is None or isinstance(kind, dict):
        return False
    try:
        found = TypeAdapter(table_of({"key": kind})).validate_python({"key": text}, strict=True)
    except ValidationError:
        return False
    return isinstance(found["key"], str)


def _message(error: Mapping[str, Any]) -> str:
    """One of Pydantic's errors in our own form: the key, and then what is wrong with it."""
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in error["loc"]]
    place = "".join(steps).removeprefix(".")
    if error["type"] == "missing":
        problem = f"is missing. Add it to [{place.rpartition('.')[0]}]."
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    else:
        problem = f"{error['msg'].replace('Input should', 'must')}, not {show(error['input'])}."
    return f"{place}: {problem}" if place else problem


def schema() -> dict[str, Any]:
    """The type of every key, in a dict for each table. Dampers have `damper_schema`."""
    return {
        "modes": read_by(read_modes),
        "method": one_of("exact", "asymptotic"),
        "cable": {**_parameters(CABLE), "ends": one_of("pinned", "clamped")},
        "dampers": Annotated[dict[str, _Damper], BeforeValidator(_check_damper_names)],
        "cases": {
            "file": Required[Annotated[Line, WrapValidator(_or_frame)]],
            "columns": dict[str, Annotated[Any, PlainValidator(_column)]],
            "ignore": list[str],
            "encoding": Line | None,
            "decimal": one_of(".", ",") | None,
            "sheet": Line | None,
        },
        "output": {
            "variables": list[Annotated[Any, PlainValidator(_variable)]],
            "sensitivities": list[str],
        },
        "design": _design_schema(),
        "sampling": {
            "num": Required[whole_number(1, limits.SAMPLES)],
            "seed": whole_number(0, 2**32 - 1),
        },
        "wind": _wind_schema(),
        "cluster": _cluster_schema(),
        "report": dict.fromkeys(TITLE_BLOCK, Annotated[Line, BeforeValidator(_whole_as_text)]),
    }


def _design_schema() -> dict[str, Any]:
    requirements = {key: kind.schema()[key] for key, kind in kinds_by_key().items()}
    group = table_of({"modes": read_by(read_modes), **requirements}, Group.from_table)
    return {
        "modes": one_of("each", "worst"),
        **requirements,
        "reliability": number_or_column(Quantity()),
        "efficiency": single_number(Quantity(high=1, positive=True)),
        "over": Annotated[list[str], AfterValidator(tuple)],
        "require": Annotated[
            list[group],  # type: ignore[valid-type]
            Field(max_length=limits.GROUPS),
            BeforeValidator(_check_list_of_tables),
            AfterValidator(tuple),
        ],
        "planes": one_of("vertical", "both"),
        "tolerance": _ReadLater,
        "limit": _ReadLater,
        "front_points": whole_number(2, 1000),
    }


def _wind_schema() -> dict[str, Any]:
    terrain = Annotated[one_of("0", "I", "II", "III", "IV"), BeforeValidator(str)]  # type: ignore[valid-type]
    return {
        **_parameters(WIND),
        "terrain": Required[terrain],
        "method": one_of("spectral", "time"),
        "duration": single_number(Quantity(units="s", low=10, high=86_400)),
        "time_step": single_number(Quantity(units="s", positive=True)),
        "aerodynamic_damping": bool,
        "stretching": bool,
        "distribution": one_of("normal", "lognormal"),
    }


def _cluster_schema() -> dict[str, Any]:
    return {
        "kind": one_of("array", "dask"),
        "jobs": whole_number(1, 100_000) | None,
        "cores": whole_number(1, 10_000) | None,
        "gpus": whole_number(0, 1000) | None,
        "memory": text_like(r"\d+(\.\d+)? ?[KMGT](i?B)?", "16GB") | None,
        "walltime": text_like(r"(\d+-)?\d+(:\d\d){0,2}", "02:00:00") | None,
        "queue": Line | None,
        "account": Line | None,
        "interface": Line | None,
        "setup": list[Line] | None,
        "directives": list[Line] | None,
    }


def damper_schema(kind: str) -> dict[str, Any]:
    return {"type": str, "end": one_of("lower", "upper")} | _parameters(DEVICES[kind].keys)


@cache
def _adapter(kind: str | None) -> TypeAdapter[dict[str, Any]]:
    """The validator for a type of damper, or with None for the whole config."""
    return TypeAdapter(table_of(damper_schema(kind) if kind else schema()))


def _whole_as_text(value: Any) -> Any:
    """A revision or a project may be written as a whole number, without quotes."""
    return str(value) if type(value) is int else value


def _is_frame(value: Any) -> bool:
    return hasattr(value, "itertuples")


def _or_frame(value: Any, validate: Callable[[Any], Any]) -> Any:
    return value if _is_frame(value) else validate(value)


def _parameters(rows: Mapping[str, Quantity]) -> dict[str, Any]:
    return {key: read_by(read_form, row) for key, row in rows.items()}


def _variable(name: Any) -> str:
    """A name in `variables`. The damper in a stroke's or force's name is checked by the rules."""
    if isinstance(name, str) and name.endswith(tuple(STROKE_FORCE)):
        return name
    return choice(name, (*on_request(), "status", *WITH_VERDICT))


def _column(value: Any) -> str | int:
    """A column of the schedule, by its header or by its place."""
    if isinstance(value, str):
        return value
    with suppress(InputError):
        return whole(value, 1, limits.COLUMNS)
    raise InputError(
        f"must be a header in quotes, or a column's place from 1 to {limits.COLUMNS}, "
        f"not {show(value)}."
    )


def _check_list_of_tables(groups: Any) -> Any:
    if isinstance(groups, Mapping):
        raise InputError(
            "must be a list of tables. Write [[design.require]], with double brackets."
        )
    return groups


def _check_damper_names(given: Any) -> dict[str, Any]:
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
    """Check one damper's table, whose type decides which keys it may have."""
    if "type" not in table(given):
        table(given, ["type", "end", *DAMPER])  # This reports a misspelt "type" as such.
        raise InputError(f"needs a type. Choose from: {listed(DEVICES)}.")
    with at("type"):
        kind = option(given["type"], DEVICES)
    known = damper_schema(kind)
    for key in given:
        if key in DAMPER and key not in known:
            raise InputError(f"a {kind} damper has no {key}. Its keys are: {listed(known)}.")
    return _adapter(kind).validate_python(given | {"type": kind}, strict=True, context=plain_si)


_ReadLater = Annotated[Any, PlainValidator(lambda value: table(value))]
"""A table whose keys depend on the dampers. See `specification.py`."""
_Damper: Any = read_by(_damper)
