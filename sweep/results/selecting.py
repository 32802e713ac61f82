"""Choosing part of a cube by value. A value that is not on an axis is refused, never snapped."""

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
            coord = dataset[choice(name, [*map(str, dataset.coords)])]
            labels = np.atleast_1d(coord.values)
            many = sequence(wanted)
            steps = [
                step
                for one in ([wanted] if many is None else many)
                for step in _steps(labels, one, label_of(study, name))
            ]
            if not steps:
                raise InputError("give at least one value.")
        if coord.dims:
            dataset = dataset.isel({coord.dims[0]: np.unique(steps)})
    return dataset


def value_of(given: Any, of: Label) -> float:
    """A number in the stored unit. As in a config, a physical value given as text needs a unit."""
    if isinstance(given, str):
        try:
            plain = float(given)
        except ValueError:
            return units.number(given, of.quantity, False)
        if of.quantity.physical:
            raise InputError(f'{show(given)} needs a unit, such as "{given} {of.unit}".')
        given = plain
    return units.number(given, of.quantity, True)


def _steps(labels: np.ndarray, wanted: Any, of: Label) -> list[int]:
    if getattr(wanted, "ndim", None) == 0 and labels.dtype.kind in "OUT":
        wanted = np.asarray(wanted).item()
    named, text = labels.dtype.kind in "OUT", isinstance(wanted, str)
    if named and str(wanted) in labels:
        return np.flatnonzero(labels == str(wanted)).tolist()
    if text and "," in wanted:
        return [step for part in wanted.split(",") for step in _steps(labels, part.strip(), of)]
    if text and ".." in wanted:
        wanted = slice(*(end.strip() or None for end in wanted.split("..", 1)))
    if isinstance(wanted, slice):
        return _between(labels, wanted, of)
    if named:
        raise InputError(f"there is no case {show(wanted)}. {suggest(wanted, labels.tolist())}")
    nearest = text and wanted.startswith("~")
    value = value_of(wanted[1:] if nearest else wanted, of)
    if nearest:
        value = labels[np.abs(labels - value).argmin()]
    found = np.flatnonzero(np.isclose(labels, value, rtol=1e-10, atol=0))
    if not found.size:
        near = np.unique(labels[np.argsort(np.abs(labels - value))[:2]])
        raise InputError(
            f"the cube has no value {show(wanted)}. The nearest it has: "
            f"{' and '.join(of.text(one, 12) for one in near)}. Put ~ in front of a value to "
            "take the nearest."
        )
    return found.tolist()


def _between(labels: np.ndarray, span: slice, of: Label) -> list[int]:
    """Ends included. Cases run in the order of their file."""
    if span.step is not None:
        raise InputError("a range takes no step. List the values instead.")
    if labels.dtype.kind in "OUT":
        first = 0 if span.start is None else _steps(labels, span.start, of)[0]
        last = len(labels) - 1 if span.stop is None else _steps(labels, span.stop, of)[0]
        return list(range(min(first, last), max(first, last) + 1))
    low = -np.inf if span.start is None else value_of(span.start, of)
    high = np.inf if span.stop is None else value_of(span.stop, of)
    found = np.flatnonzero(
        (labels >= low - 1e-10 * abs(low)) & (labels <= high + 1e-10 * abs(high))
    )
    if not found.size:
        raise InputError(
            f"no value is in that range. They run from {of.text(labels.min())} to "
            f"{of.text(labels.max())}."
        )
    return found.tolist()
