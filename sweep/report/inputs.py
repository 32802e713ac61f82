"""The report's list of the study's inputs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sweep.inputs.messages import listed
from sweep.study.labels import Label, form_of, label_of
from sweep.study.model import Free, Parameter, Study

_DIGITS = 7
_MOST_ENTRIES = 40
"""Of a catalogue, only so many entries are listed."""


class InputRow(NamedTuple):
    group: str
    name: str
    value: str


def input_rows(study: Study) -> Iterator[InputRow]:
    """A row for each parameter that the study has."""
    groups: dict[tuple[str, ...], str] = {("cable",): "Cable", ("wind",): "Wind"}
    for mount in study.layout.mounts:
        kind = mount.kind.replace("_", " ")
        groups["dampers", mount.name] = f"{mount.name}: {kind}, from the {mount.end} end"
    ties = dict(study.layout.ties)
    for name, slot in study.slots.items():
        label = replace(label_of(study, name), owner="")
        if name in ties:
            value = f"the same as {ties[name]}"
        elif name in study.free:
            value = _chosen_value(study.free[name], label)
        elif name in study.parameters:
            value = _known_value(study, name, study.parameters[name], label)
        else:
            continue
        yield InputRow(groups[slot.table], f"{label.words} {label.symbol}", value)


def _chosen_value(free: Free, label: Label) -> str:
    if free.goal == "choose":
        entries = listed((label.number(value, _DIGITS) for value in free.catalogue), _MOST_ENTRIES)
        return f"the best of {entries} {label.unit}"
    goal = "the least that passes" if free.goal == "minimize" else "the best"
    return f"{goal}, from {label.number(free.low)} to {label.text(free.high)}"


def _known_value(study: Study, name: str, parameter: Parameter, label: Label) -> str:
    low, high = parameter.values.min(), parameter.values.max()
    if low == high:
        return label.text(low, _DIGITS)
    if parameter.dim == "sample":
        ((law, numbers),) = form_of(study, name).items()
        first, second = (label.text(number) for number in numbers)
        if law == "uniform":
            return f"uniform, from {first} to {second}"
        return f"{law}, mean {first}, standard deviation {second}"
    steps = "by stay" if parameter.dim == "case" else f"in {parameter.values.size:,} steps"
    return f"{label.number(low)} to {label.text(high)}, {steps}"
