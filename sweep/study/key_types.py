"""The types from which the config's schema is built. Pydantic checks a value against each."""

import datetime
import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, WrapValidator
from typing_extensions import TypedDict

from sweep.errors import InputError
from sweep.inputs.messages import option, show, table
from sweep.inputs.units import number, unwrapped
from sweep.physics.quantities import Quantity
from sweep.study.amounts import read_amount

_TOP_LEVEL_KEYS = ("modes", "method")


def table_of(keys: Mapping[str, Any], build: Callable[[dict[str, Any]], Any] = dict) -> Any:
    """A table with these keys and no others. A key whose type is a dict is an inner table.

    The checked keys go to `build` in the order in which they were given, which is that of the axes.
    """

    def check(given: Any, validate: Callable[[Any], Any]) -> Any:
        for key in _TOP_LEVEL_KEYS:
            if key in table(given) and key not in keys:
                raise InputError(f"has the key {key}. Move it above the first table.")
        checked = validate({key: _as_in_toml(value) for key, value in table(given, keys).items()})
        return build({key: checked[key] for key in given})

    types = {key: table_of(kind) if isinstance(kind, dict) else kind for key, kind in keys.items()}
    return Annotated[TypedDict("Table", types, total=False), WrapValidator(check)]  # type: ignore[operator]


def _as_in_toml(value: Any) -> Any:
    """What TOML would hold for a value from Python, or for a time that was not put in quotes."""
    if hasattr(value, "dtype") and unwrapped(value).unit is None and value.dtype.kind != "f":
        return np.asarray(value).tolist()
    if isinstance(value, os.PathLike | datetime.time):
        return str(value)
    return list(value) if isinstance(value, tuple) else value


def read_by(read: Callable[..., Any], *arguments: Any) -> Any:
    """A value that `read(value, *arguments, plain_si)` checks and converts.

    `plain_si` says whether a plain number is in SI units, as it is in a dict from Python.
    """

    def check(value: Any, info: ValidationInfo) -> Any:
        return read(value, *arguments, info.context)

    return Annotated[Any, PlainValidator(check)]


def single_number(quantity: Quantity) -> Any:
    """One number in the quantity's range, which is converted to the quantity's unit."""

    def read(value: Any, plain_si: bool) -> float:
        converted = number(value, quantity, plain_si)
        quantity.check(converted)
        return converted

    return read_by(read)


def number_or_column(quantity: Quantity) -> Any:
    """One number in the quantity's range, or `{ column = "header" }` for one for each stay."""
    return read_by(read_amount, quantity)


def whole_number(low: int, high: int) -> Any:
    return Annotated[int, Field(ge=low, le=high)]


def one_of(*options: str) -> Any:
    """One of these words, in any letter case."""
    return Annotated[Any, PlainValidator(lambda value: option(value, options))]


def text_like(pattern: str, example: str) -> Any:
    """Text that matches a pattern. The error shows the example."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII | re.IGNORECASE):
            raise InputError(f'must look like "{example}", not {show(text)}.')
        return text

    return Annotated[str, AfterValidator(check)]


def _one_line(text: str) -> str:
    controls_and_breaks = ("Cc", "Cs", "Zl", "Zp")
    if not text.strip() or any(unicodedata.category(c) in controls_and_breaks for c in text):
        raise InputError(f"must be one line of text with no control characters, not {show(text)}.")
    return text


Line = Annotated[str, AfterValidator(_one_line)]
