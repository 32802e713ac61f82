"""Text that identifies a kernel in the same way in every process, for the compile cache's key."""

import dataclasses
import functools
import re
from types import FunctionType


class NotDescribable(Exception):
    """The value depends on something that the package's source does not decide."""


def describe(value: object) -> str:
    """Return a text that is equal for two values only if they make the same program.

    This is `repr`, except that a function is known by where it is defined, not by its address.
    """
    if isinstance(value, FunctionType):
        return _describe_function(value)
    if isinstance(value, functools.partial):
        return f"partial{describe((value.func, value.args, tuple(value.keywords.items())))}"
    if callable(value) and not _in_package(type(value).__module__):
        raise NotDescribable(repr(value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
        return f"{type(value).__qualname__}{describe(fields)}"
    if isinstance(value, tuple):
        return f"{type(value).__qualname__}({', '.join(map(describe, value))})"
    text = repr(value)
    if re.search(r" at 0x[0-9a-fA-F]+", text):
        raise NotDescribable(text)
    return text


def _describe_function(function: FunctionType) -> str:
    module = function.__globals__.get("__name__")  # A decorator can copy another's `__module__`.
    if not _in_package(module) or function.__closure__:
        raise NotDescribable(repr(function))
    place = f"{module}.{function.__qualname__}:{function.__code__.co_firstlineno}"
    return f"{place} with {describe(function.__defaults__)}"


def _in_package(module: str | None) -> bool:
    return str(module).startswith("sweep.")
