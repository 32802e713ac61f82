"""The config's tables of plain settings, which cannot be swept."""

import datetime
import os
import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from sweep.errors import InputError
from sweep.study import limits, model
from sweep.study.keys import Key
from sweep.study.messages import at, show, suggest, table
from sweep.study.modes import read_modes
from sweep.study.units import number


def _measure(key: Key) -> BeforeValidator:
    def read(value: Any, info: Any) -> float:
        result = number(value, key, info.context["plain_si"])
        key.check(result)
        return result

    return BeforeValidator(read)


def _one_line(text: str) -> str:
    if not text.strip() or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise InputError(f"must be one line of text with no control characters, not {show(text)}.")
    return text


def _shaped(pattern: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII | re.IGNORECASE):
            raise InputError(f'must look like "{example}", not {show(text)}.')
        return text

    return AfterValidator(check)


Line = Annotated[str, AfterValidator(_one_line)]
Positive = Annotated[float | None, _measure(Key(positive=True))]


class Settings(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)


class Cases(Settings):
    file: Line
    encoding: Line | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Line | None = None


class Output(Settings):
    variables: list[str] = ["zeta", "wavenumber"]
    sensitivities: list[str] = []


class Group(Settings):
    modes: Annotated[Any, BeforeValidator(lambda v, i: read_modes(v, i.context["plain_si"]))] = None
    zeta: Positive = None
    log_decrement: Positive = None
    scruton: Positive = None


class Design(Settings):
    modes: Literal["each", "worst"] = model.Design.modes
    zeta: Positive = None
    log_decrement: Positive = None
    scruton: Positive = None
    efficiency: Annotated[float, _measure(Key(high=1, positive=True))] = model.Design.efficiency
    over: list[str] = []
    require: list[Any] = Field([], max_length=limits.GROUPS)
    reliability: Annotated[float | None, _measure(Key())] = None
    front_points: int = Field(model.Design.front_points, ge=2, le=1000)


class Sampling(Settings):
    num: int = Field(ge=1, le=limits.SAMPLES)
    seed: int = Field(0, ge=0, lt=2**32)


class Wind(Settings):
    terrain: Annotated[Literal["0", "I", "II", "III", "IV"], BeforeValidator(str)]
    method: Literal["spectral", "time"] = model.Wind.method
    duration: Annotated[float, _measure(Key("s", "s", low=10, high=86_400))] = model.Wind.duration
    time_step: Annotated[float, _measure(Key("s", "s", positive=True))] = model.Wind.time_step
    aerodynamic_damping: bool = model.Wind.aerodynamic_damping
    stretching: bool = model.Wind.stretching
    distribution: Literal["normal", "lognormal"] = model.Wind.distribution


class Cluster(Settings):
    kind: Literal["array", "dask"] = "array"
    jobs: int | None = Field(None, ge=1, le=100_000)
    cores: int | None = Field(None, ge=1, le=10_000)
    gpus: int | None = Field(None, ge=0, le=1000)
    memory: Annotated[str, _shaped(r"\d+(\.\d+)? ?[KMGT](i?B)?", "16GB")] | None = None
    walltime: Annotated[str, _shaped(r"(\d+-)?\d+(:\d\d){0,2}", "02:00:00")] | None = None
    queue: Line | None = None
    account: Line | None = None
    interface: Line | None = None
    setup: list[Line] | None = None
    directives: list[Line] | None = None


_KINDS = {kind.__name__.lower(): kind for kind in Settings.__subclasses__()}


def read_design(given: object, plain_si: bool, usual: model.Design) -> model.Design:
    design: Any = read_settings("design", given, plain_si)
    groups = []
    for n, group in enumerate(design.require, 1):
        found: Any = read_settings(f"design.require[{n}]", group, plain_si, kind=Group)
        groups.append(model.Group(**dict(found)))
    settings = design.model_dump(exclude_unset=True)
    return replace(usual, **settings | {"over": tuple(design.over), "require": tuple(groups)})


def read_settings(
    name: str,
    given: object,
    plain_si: bool,
    others: Collection[str] = (),
    kind: type[Settings] | None = None,
) -> Settings:
    """Check the table `name`. `others` are keys of it that are read elsewhere."""
    kind = kind or _KINDS[name]
    with at(name):
        data = table(given, [*kind.model_fields, *others])
    own = {key: _plain(value) for key, value in data.items() if key not in others}
    try:
        return kind.model_validate(own, context={"plain_si": plain_si})
    except ValidationError as errors:
        error = errors.errors()[0]
    key, value = str(error["loc"][0]), error["input"]
    if error["type"] == "missing":
        problem = f"is missing. Add it to [{name}]."
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif (key, error["type"]) == ("require", "list_type"):
        problem = "must be a list of tables. Write [[design.require]], with double brackets."
    elif error["type"] == "literal_error":
        options = get_args(kind.model_fields[key].annotation)
        options = get_args(options[0]) or options
        problem = f"{show(value)} is not known. {suggest(value, options)}"
    else:
        problem = f"{error['msg'].replace('Input should', 'must')}, not {show(value)}."
    raise InputError(f"{name}.{key}: {problem}")


def _plain(value: Any) -> Any:
    """What TOML would hold for a value from Python, or for an unquoted time."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike | datetime.time):
        return str(value)
    return list(value) if isinstance(value, tuple) else value
