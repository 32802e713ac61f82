"""From a TOML file or a dict to a checked `Study`, in one direction."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import at, show, table
from sweep.schedule.model import Schedule
from sweep.study.checks import check_points, check_values, keys_out_of_range
from sweep.study.config import validated
from sweep.study.draft import Draft, draft_of, schedule_of, slots_in
from sweep.study.forms import DRAWN, axis, draws
from sweep.study.model import Design, Group, Parameter, Study
from sweep.study.modes import as_config, numbers_of
from sweep.study.notices import notices_of
from sweep.study.optional_columns import (
    check_any_column,
    explained,
    without_out_of_range,
    without_unsupported,
)
from sweep.study.overrides import overridden
from sweep.study.rules import check_rules
from sweep.study.toml import read_config


def load_study(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Study:
    """Read and check a config, with any ``NAME=VALUE`` overrides. Raises `InputError`."""
    if not isinstance(config, str | os.PathLike | Mapping):
        raise InputError(f"the config must be a path or a dict, not {show(config)}.")
    path = None if isinstance(config, Mapping) else Path(os.path.expanduser(config))
    # Absurd values may overflow in the checks, which then report them.
    with at(str(path or "config")), np.errstate(all="ignore"):
        given = overridden(read_config(path) if path else table(config), overrides)
        checked = validated(given, plain_si=path is None)
        if "cases" not in checked:
            return _completed(_built(draft_of(checked, path, None)))
        schedule = without_unsupported(schedule_of(checked, path), checked)
        return _study_of_cases(checked, path, schedule)


def _study_of_cases(config: dict[str, Any], path: Path | None, schedule: Schedule) -> Study:
    check_any_column(schedule)
    try:
        study = _built(draft_of(config, path, schedule))
        # Whether EA or EI is within the range of the model shows only once the study has values.
        if faults := keys_out_of_range(study):
            schedule = without_unsupported(without_out_of_range(schedule, faults), config)
            study = _built(draft_of(config, path, schedule))
        return _completed(study)
    except InputError as error:
        raise explained(error, schedule, slots_in(config)) from None


def _completed(study: Study) -> Study:
    """The study with its axis of modes and its notices, once its values are checked."""
    check_values(study)
    with at("modes"):
        modes = np.array(numbers_of(study, study.modes))
    study = replace(study, coords=study.coords | {"mode": modes})
    check_points(study)
    return replace(study, notices=(*study.notices, *notices_of(study)))


def _built(draft: Draft) -> Study:
    """Check the rules, and give the study the values of every axis, column and draw."""
    check_rules(draft)
    study, schedule, slots = draft.study, draft.schedule, draft.study.slots
    coords = {dim: np.arange(size) for dim, size in draft.sizes.items()}
    coords |= {"case": schedule.names} if schedule else {}
    parameters = {}
    for name, form in draft.forms.items():
        quantity = slots[name].quantity
        with at(slots[name].path):
            if form.kind == "fixed":
                parameters[name] = Parameter(np.array(form.numbers[0]), None, quantity.units)
            elif form.num:
                coords[name] = axis(form)
                parameters[name] = Parameter(coords[name], name, quantity.units)
            elif schedule and form.kind == "column":
                parameters[name] = Parameter(schedule.columns[name], "case", quantity.units)
            elif form.kind in DRAWN:
                values = draws(form, quantity, name, study.seed, draft.sizes["sample"])
                parameters[name] = Parameter(values, "sample", quantity.units)
    return replace(study, config=_resolved(draft), coords=coords, parameters=parameters)


def _resolved(draft: Draft) -> dict[str, Any]:
    """The config as JSON data, which is the same for every way of writing one study."""
    study, slots = draft.study, draft.study.slots
    config: dict[str, Any] = {
        "modes": as_config(study.modes),
        "method": study.method,
        "cable": {"ends": study.layout.ends} if study.layout.ends else {},
        "dampers": {m.name: {"type": m.kind, "end": m.end} for m in study.layout.mounts},
        "output": {"variables": list(study.variables), "sensitivities": list(study.sensitivities)},
        "design": _resolved_design(study.design),
    }
    if draft.schedule:
        config["cases"] = {"file": draft.schedule.file}
    if "sample" in draft.sizes:
        config["sampling"] = {"num": draft.sizes["sample"], "seed": study.seed}
    if study.wind:
        config["wind"] = asdict(study.wind)
    for name, form in draft.forms.items():
        if form.kind != "column":
            reduce(dict.__getitem__, slots[name].table, config)[slots[name].key] = form.data()
    return config


def _resolved_design(design: Design) -> dict[str, Any]:
    """Keys that are left at their defaults stay out, so that older cubes have the same config."""
    config: dict[str, Any] = {"modes": design.modes, **design.least}
    if design.reliability is not None:
        config["reliability"] = design.reliability
    config["front_points"] = design.front_points
    if design.efficiency != 1:
        config["efficiency"] = design.efficiency
    if design.over:
        config["over"] = sorted(design.over)
    if design.require:
        config["require"] = [_resolved_group(group) for group in design.require]
    return config


def _resolved_group(group: Group) -> dict[str, Any]:
    modes = {"modes": as_config(group.modes)} if group.modes else {}
    return modes | group.least
