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
    in_package = str(function.__module__).startswith("sweep.")
    if not in_package or function.__closure__:
        raise NotDescribable(repr(function))
    return f"{function.__module__}.{function.__qualname__}:{function.__code__.co_firstlineno}"
