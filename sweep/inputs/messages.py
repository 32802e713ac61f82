"""Pieces of error messages and notices."""

import difflib
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sweep.errors import InputError

_DECREMENT = re.compile(r"(?i)(own_?)?(δ|delta|log\w*_?dec\w*|decrement)(_?\w{1,3})?")
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 70


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place, such as a file or a key, in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def show(value: object) -> str:
    """A user's value for a message: shortened, and with control characters escaped."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    return _SHORT.repr(value)


def listed(items: Iterable[str], most: int = 20) -> str:
    """The first `most` items with commas between them, and the number of any others."""
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def runs_of(numbers: Iterable[int]) -> Iterable[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    present = set(numbers)
    firsts = sorted(n for n in present if n - 1 not in present)
    lasts = sorted(n for n in present if n + 1 not in present)
    return zip(firsts, lasts, strict=True)


def suggest(word: object, choices: Collection[str]) -> str:
    """The remedy for a word that is not among the choices."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(word)[:100].casefold(), folded, n=1)
    if _DECREMENT.fullmatch(str(word)):  # "delta" is spelt like zeta, which is 2π times smaller.
        close = [name for name in folded if name.endswith("log_decrement")]
    elif word in ("damping", "damping_ratio") and "zeta" in folded:
        close = ["zeta"]
    guess = f"Did you mean {folded[close[0]]!r}? " if close else ""
    return f"{guess}Choose from: {listed(choices, 30)}."


def table(value: object, known: Collection[str] | None = None) -> dict[str, Any]:
    """The value as a table, all of whose keys are known."""
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of keys and values, not {show(value)}.")
    for key in value:
        if not isinstance(key, str):
            raise InputError(f"the key {show(key)} must be text.")
        if known is not None and key not in known:
            raise InputError(f"unknown key {show(key)}. {suggest(key, known)}")
    return dict(value)


def choice(value: object, choices: Collection[str]) -> Any:
    """The value, which must be exactly one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{show(value)} is not known. {suggest(value, choices)}")
    return value


def spelt(value: object, choices: Collection[str]) -> object:
    """The choice that differs from a value only in case, spaces and hyphens, or else the value."""
    if not isinstance(value, str):
        return value
    folded = {choice.casefold(): choice for choice in choices}
    text = re.sub(r"(?<=\w)[ -](?=\w)", "_", value.strip().casefold())
    return folded.get(text, value)


def option(value: object, choices: Collection[str]) -> Any:
    """The choice that a value names, in any letter case."""
    return choice(spelt(value, choices), choices)
