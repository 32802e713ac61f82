"""From a TOML file or a dict to a checked `Study`, in one direction."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.files import Source
from sweep.inputs.messages import at, show, table
from sweep.schedule.model import Schedule
from sweep.study.checks import check_points, check_values, keys_out_of_range
from sweep.study.config import validated
from sweep.study.draft import Draft, draft_of, schedule_of, slots_in
from sweep.study.forms import DRAWN, axis, draws
from sweep.study.model import Parameter, Study
from sweep.study.modes import numbers_of
from sweep.study.notices import notices_of
from sweep.study.optional_columns import (
    check_any_column,
    explained,
    without_out_of_range,
    without_unsupported,
)
from sweep.study.overrides import overridden
from sweep.study.resolved import resolved_config
from sweep.study.rules import check_rules
from sweep.study.specification import read_specification
from sweep.study.specification_checks import check_specification
from sweep.study.toml import read_config
from sweep.study.written_units import written_units


def load_study(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Study:
    """Read and check a config, with any ``NAME=VALUE`` overrides. Raises `InputError`."""
    if not isinstance(config, str | os.PathLike | Mapping):
        raise InputError(f"the config must be a path or a dict, not {show(config)}.")
    path = None if isinstance(config, Mapping) else Path(os.path.expanduser(config))
    # Absurd values may overflow in the checks, which then report them.
    with at(str(path) if path else "config"), np.errstate(all="ignore"):
        written, source = read_config(path) if path else (table(config), None)
        given = overridden(written, overrides)
        checked = validated(given, plain_si=path is None)
        slots = slots_in(checked)
        columns = read_specification(checked, slots, plain_si=path is None)
        schedule = None
        if "cases" in checked:
            schedule = without_unsupported(schedule_of(checked, path, columns), checked)
        units = written_units(given, slots, columns, schedule.units if schedule else {})

        def built(schedule: Schedule | None) -> Study:
            return _built(draft_of(checked, path, schedule, columns, units))

        study = _study_of_cases(checked, schedule, built) if schedule else _completed(built(None))
    source = source or Source.of_values("config", study.config)
    tables = (schedule.source,) if schedule else ()
    return replace(study, sources=(replace(source, overrides=tuple(overrides)), *tables))


def _study_of_cases(
    config: dict[str, Any], schedule: Schedule, built: Callable[[Schedule], Study]
) -> Study:
    check_any_column(schedule, config)
    try:
        study = built(schedule)
        # Whether EA or EI is within the range of the model shows only once the study has values.
        if faults := keys_out_of_range(study):
            schedule = without_unsupported(without_out_of_range(schedule, faults), config)
            study = built(schedule)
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
    coords = {dim: np.arange(size) for dim, size in draft.sizes.items()}
    if draft.schedule:
        coords["case"] = draft.schedule.names
    parameters = {}
    for name in draft.forms:
        with at(draft.study.slots[name].path):
            parameter = _parameter(draft, name)
        if parameter is not None:
            parameters[name] = parameter
            if parameter.dim == name:
                coords[name] = parameter.values
    if draft.schedule:
        for name, column in draft.columns.to_read.items():
            parameters[name] = Parameter(
                draft.schedule.columns[name], "case", column.quantity.units
            )
    study = replace(
        draft.study, config=resolved_config(draft), coords=coords, parameters=parameters
    )
    check_specification(study, draft.columns)
    return study


def _parameter(draft: Draft, name: str) -> Parameter | None:
    """A parameter's values, or None if it is tied or is left for the design to choose."""
    form = draft.forms[name]
    key = draft.study.slots[name].quantity.written_in(draft.study.written_units.get(name))
    if form.kind == "fixed":
        return Parameter(np.array(form.numbers[0]), None, key.units)
    if form.num:
        return Parameter(axis(form), name, key.units)
    if draft.schedule and form.kind == "column":
        return Parameter(draft.schedule.columns[name], "case", key.units)
    if form.kind == "midpoint":
        tolerance = draft.study.design.tolerances[name]
        low, high = tolerance.ends(None, draft.schedule.columns if draft.schedule else {})
        return Parameter(
            np.array((low + high) / 2), "case" if tolerance.columns else None, key.units
        )
    if form.kind in DRAWN:
        values = draws(form, key, name, draft.study.seed, draft.sizes["sample"])
        return Parameter(values, "sample", key.units)
    return None
