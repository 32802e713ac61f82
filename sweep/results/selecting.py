"""Choosing part of a cube by value. A value that is not on an axis is refused, never snapped."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep.cube.read import study_of
from sweep.errors import InputError
from sweep.inputs import units
from sweep.inputs.messages import at, choice, show, suggest
from sweep.study.forms import sequence
from sweep.study.labels import Label, label_of

_TOLERANCE = 1e-10
"""A conversion of units may change a value by this share."""


def parse(options: Iterable[str]) -> dict[str, list[str]]:
    """NAME=VALUE options. The values of a repeated name add up."""
    found: dict[str, list[str]] = {}
    for option in options:
        name, equals, value = option.partition("=")
        if not equals or not value.strip():
            raise InputError(f"--select {show(option)} is not NAME=VALUE, such as mode=1.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def selected(dataset: xr.Dataset, select: Mapping[str, Any]) -> xr.Dataset:
    """The steps with these values, still unread. Every dimension stays, if only with one step."""
    study = study_of(dataset)
    for name, wanted in select.items():
        with at(f"select {name}"):
            coord = dataset[choice(name, [str(known) for known in dataset.coords])]
            items = sequence(wanted)
            steps = []
            for item in [wanted] if items is None else items:
                steps += _steps(np.atleast_1d(coord.values), item, label_of(study, name))
            if not steps:
                raise InputError("give at least one value.")
        if coord.dims:
            dataset = dataset.isel({coord.dims[0]: np.unique(steps)})
    return dataset


def value_of(given: Any, label: Label) -> float:
    """A number in the stored unit. As in a config, a physical value given as text needs a unit."""
    if isinstance(given, str):
        try:
            plain = float(given)
        except ValueError:
            return units.number(given, label.quantity, False)
        if label.quantity.physical:
            raise InputError(f'{show(given)} needs a unit, such as "{given} {label.unit}".')
        given = plain
    return units.number(given, label.quantity, True)


def _steps(labels: np.ndarray, wanted: Any, label: Label) -> list[int]:
    """The steps that one item of a selection stands for: a name, a number, a list or a range."""
    if _are_names(labels):
        if getattr(wanted, "ndim", None) == 0:
            wanted = np.asarray(wanted).item()
        if str(wanted) in labels:  # A name may itself hold a comma or two dots.
            return np.flatnonzero(labels == str(wanted)).tolist()
    if isinstance(wanted, str) and "," in wanted:
        return [step for part in wanted.split(",") for step in _steps(labels, part.strip(), label)]
    if isinstance(wanted, str) and ".." in wanted:
        start, _, stop = wanted.partition("..")
        wanted = slice(start.strip() or None, stop.strip() or None)
    if isinstance(wanted, slice):
        return _between(labels, wanted, label)
    if _are_names(labels):
        raise InputError(f"there is no case {show(wanted)}. {suggest(wanted, labels.tolist())}")
    return _at_value(labels, wanted, label)


def _are_names(labels: np.ndarray) -> bool:
    return labels.dtype.kind in "OUT"


def _at_value(labels: np.ndarray, wanted: Any, label: Label) -> list[int]:
    """The steps with this value. After a ~, those with the nearest value."""
    if isinstance(wanted, str) and wanted.startswith("~"):
        value = labels[np.abs(labels - value_of(wanted[1:], label)).argmin()]
    else:
        value = value_of(wanted, label)
    found = np.flatnonzero(np.isclose(labels, value, rtol=_TOLERANCE, atol=0))
    if not found.size:
        nearest = np.unique(labels[np.argsort(np.abs(labels - value))[:2]])
        raise InputError(
            f"the cube has no value {show(wanted)}. The nearest it has: "
            f"{' and '.join(label.text(one, 12) for one in nearest)}. Put ~ in front of a value to "
            "take the nearest."
        )
    return found.tolist()


def _between(labels: np.ndarray, span: slice, label: Label) -> list[int]:
    """The steps in a range, with its ends."""
    if span.step is not None:
        raise InputError("a range takes no step. List the values instead.")
    if _are_names(labels):
        first = 0 if span.start is None else _steps(labels, span.start, label)[0]
        last = len(labels) - 1 if span.stop is None else _steps(labels, span.stop, label)[0]
        return _names_between(labels.tolist(), first, last, None in (span.start, span.stop))
    low = -np.inf if span.start is None else value_of(span.start, label)
    high = np.inf if span.stop is None else value_of(span.stop, label)
    found = np.flatnonzero(
        (labels >= low - _TOLERANCE * abs(low)) & (labels <= high + _TOLERANCE * abs(high))
    )
    if not found.size:
        raise InputError(
            f"no value is in that range. They run from {label.text(labels.min())} to "
            f"{label.text(labels.max())}."
        )
    return found.tolist()


def _names_between(names: list[str], first: int, last: int, is_open: bool) -> list[int]:
    """The steps from one name to another, in the order of the numbers in them: S9, S10, S11.

    If other kinds of name come between the ends, the order of the rows must give the same stays.
    """
    keys = [_words_and_numbers(name) for name in names]
    low, high = sorted([keys[first], keys[last]])
    by_name = [step for step, key in enumerate(keys) if low <= key <= high]
    by_row = list(range(min(first, last), max(first, last) + 1))
    words = low[::2]
    are_alike = all(keys[step][::2] == words for step in by_row) and not is_open
    if are_alike and "." not in words:  # After a point, 5 could be more than 25.
        return [step for step in by_name if keys[step][::2] == words]
    is_in_order = keys in (sorted(keys), sorted(keys, reverse=True))
    if by_row != by_name or (is_open and not is_in_order):
        raise InputError(
            "it is unclear which stays are in this range, because the rows are not in the order "
            "of their names. List the names instead, such as S1,S2,S3."
        )
    return by_row


def _words_and_numbers(name: str) -> list[Any]:
    """Such as ["S", 10, "a"]. The words are at the even places."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
