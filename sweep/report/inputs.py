"""The report's list of the study's inputs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sweep.inputs.messages import listed
from sweep.physics.scaling import Mount
from sweep.report.columns import amount, input_column, own_label, text_column
from sweep.report.dampers import kind_of, parameter_names
from sweep.report.digits import plain
from sweep.report.wording import PrintedColumn
from sweep.study.labels import Label, form_of, in_unit_of, label_of
from sweep.study.model import Free, Parameter, Study, ToleranceEnd
from sweep.study.written_units import step_key, tolerance_key

_DIGITS = 5
_MOST_ENTRIES = 40
"""Of a catalogue, only so many entries are listed."""
_MOST_STEPS = 8


class InputRow(NamedTuple):
    key: str
    group: str
    name: str
    value: str
    tolerance: str


def input_rows(study: Study) -> Iterator[InputRow]:
    """A row for each parameter that the study has."""
    groups: dict[tuple[str, ...], str] = {("cable",): "Cable", ("wind",): "Wind"}
    for mount in study.layout.mounts:
        kind = f"{kind_of(mount)}, from the {mount.end} end"
        groups["dampers", mount.name] = f"{damper_title(study, mount.name)}: {kind}"
    ties = dict(study.layout.ties)
    for name, slot in study.slots.items():
        label = own_label(study, name)
        if name in ties:
            value = f"the same as {label_of(study, ties[name]).short}"
        elif name in study.free:
            value = _chosen_value(study.free[name], label, in_unit_of(study, label, step_key(name)))
        elif name in study.parameters:
            value = _known_value(study, name, study.parameters[name], label)
        elif name in study.design.tolerances:
            value = "derived"
        else:
            continue
        words = f"{label.words} {label.symbol}"
        yield InputRow(name, groups[slot.table], words, value, tolerance_text(study, name))


def damper_title(study: Study, name: str) -> str:
    return f"Damper {name}" if len(study.layout.mounts) > 1 else "Damper"


def tolerances_of(study: Study, mount: Mount) -> str:
    """A damper's tolerances, such as "h ±0.04 m; c ±10 %"."""
    ties = dict(study.layout.ties)
    texts = {
        name: tolerance_text(study, ties.get(name, name)) for name in parameter_names(study, mount)
    }
    return "; ".join(f"{label_of(study, n).symbol} {text}" for n, text in texts.items() if text)


def tolerance_text(study: Study, name: str) -> str:
    """A parameter's tolerance, such as "±10 %". It is empty if there is none."""
    tolerance = study.design.tolerances.get(name)
    if tolerance is None:
        return ""
    if tolerance.columns:
        return "by stay"
    label = in_unit_of(study, own_label(study, name), tolerance_key(name))
    low, high = (_end_text(end, label) for end in (tolerance.low, tolerance.high))
    if tolerance.is_range:
        return f"{low} to {high}"
    return f"±{high}" if low == high else f"−{low} to +{high}"


def _end_text(end: ToleranceEnd, label: Label) -> str:
    """One end of a tolerance. A deviation is given without its sign."""
    number = float(end.amount)
    if end.kind == "share":
        return f"{plain(100 * abs(number))} %"
    return amount(label, number if end.kind == "value" else abs(number))


def _chosen_value(free: Free, label: Label, of_step: Label) -> str:
    bare = replace(label, unit="")
    if free.goal == "choose":
        entries = listed((amount(bare, value) for value in free.catalogue), _MOST_ENTRIES)
        return f"the best of {entries} {label.unit}".strip()
    goal = "the least that passes" if free.goal == "minimize" else "the best"
    text = f"{goal}, from {amount(bare, free.low)} to {amount(label, free.high)}"
    if free.bounds:
        text += ", within each stay's own bounds"
    if free.step is not None:
        text += f", in steps of {amount(of_step, free.step)}"
    return text


def _known_value(study: Study, name: str, parameter: Parameter, label: Label) -> str:
    bare, values = replace(label, unit=""), parameter.values
    low, high = values.min(), values.max()
    if low == high:
        return amount(label, low)
    if parameter.dim == "sample":
        ((law, numbers),) = form_of(study, name).items()
        first, second = (amount(label, number) for number in numbers)
        if law == "uniform":
            return f"uniform, from {first} to {second}"
        return f"{law}, mean {first}, standard deviation {second}"
    if parameter.dim != "case" and values.size <= _MOST_STEPS:
        others = ", ".join(amount(bare, value, _DIGITS) for value in values[:-1])
        return f"{others} and {amount(label, values[-1], _DIGITS)}"
    steps = "by stay" if parameter.dim == "case" else f"in {values.size:,} steps"
    return f"{amount(bare, low)} to {amount(label, high)}, {steps}"


def stay_columns(study: Study) -> list[PrintedColumn]:
    """The schedule as it was read, in its own units, starting with the stays' names."""
    columns = [text_column("Stay", study.coords["case"])]
    for name, parameter in study.parameters.items():
        if parameter.dim == "case" and name in study.slots:
            label = replace(own_label(study, name), owner=label_of(study, name).owner)
            columns.append(input_column(name, label, parameter.values))
    return columns
