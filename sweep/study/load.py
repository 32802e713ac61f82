"""From a TOML file or a dict to a checked `Study`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from sweep.errors import InputError
from sweep.physics.scaling import Layout
from sweep.study import inputs, limits, rules
from sweep.study.files import read_config
from sweep.study.forms import DRAWN, FREE, Form, axis, draws
from sweep.study.keys import CABLE, WIND, Slot, slots_of
from sweep.study.messages import at, choice, listed, show, table
from sweep.study.model import Design, Free, Modes, Parameter, Study, Wind
from sweep.study.modes import FORMS, as_config, numbers_of, read_modes
from sweep.study.notices import notices_of
from sweep.study.overrides import overridden
from sweep.study.schedule import Schedule, read_schedule
from sweep.study.variables import ON_REQUEST

if TYPE_CHECKING:
    from sweep.study.settings import Output, Sampling

_TABLES = ("cable", "dampers", "cases", "output", "design", "sampling", "wind", "cluster")


def load_study(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Study:
    """Read and check a config, with any ``NAME=VALUE`` overrides. Raises `InputError`."""
    if not isinstance(config, str | os.PathLike | Mapping):
        raise InputError(f"the config must be a path or a dict, not {show(config)}.")
    path = None if isinstance(config, Mapping) else Path(config)
    # Absurd values may overflow in the checks, which then report them.
    with at(str(path or "config")), np.errstate(all="ignore"):
        data = overridden(read_config(path) if path else table(config), overrides)
        study = _assemble(table(data, ("modes", "method", *_TABLES)), path)
        rules.check_rules(study)
        rules.check_groups(study)
        with at("modes"):
            modes = np.array(numbers_of(study, study.modes))
        study = replace(study, coords=study.coords | {"mode": modes})
        rules.check_size(study.sizes)
        rules.check_coupled(study)
        return replace(study, notices=(*study.notices, *notices_of(study)))


def _assemble(data: dict[str, Any], path: Path | None) -> Study:
    plain_si = path is None

    def optional(name: str, *others: str) -> Any:
        if name not in data:
            return None
        from sweep.study.settings import read_settings  # pydantic takes as long to import as NumPy.

        return read_settings(name, data[name], plain_si, others)

    _check_top_level(data)
    with at("method"):
        method = choice(data.get("method", "exact"), ("exact", "asymptotic"))
    with at("cable"):
        cable = table(data.get("cable", {}), (*CABLE, "ends"))
    with at("cable.ends"):
        ends = choice(cable["ends"], ("pinned", "clamped")) if "ends" in cable else None
    mounts = inputs.read_mounts(data.get("dampers", {}))
    wind = optional("wind", *WIND)
    sampling = optional("sampling")
    cases = optional("cases")
    cluster = optional("cluster")
    design = Design(modes="worst" if wind else "each")
    if "design" in data:
        from sweep.study.settings import read_design

        design = read_design(data["design"], plain_si, design)
    grouped = [group.modes for group in design.require if group.modes]
    with at("modes"):
        if "modes" not in data and not wind and not grouped:
            raise InputError(f"is missing. Above the first table, write {FORMS}.")
        modes = read_modes(data.get("modes", [1]), plain_si)
    if grouped and "modes" not in data:
        modes = reduce(or_, grouped, Modes())
    variables, sensitivities = _outputs(optional("output"), design)

    slots = slots_of({mount.name: mount.kind for mount in mounts}, wind is not None)
    forms = inputs.read_forms(data, slots, plain_si)
    folder = path.parent if path else Path()
    schedule = read_schedule(cases, folder, slots, forms) if cases else None
    for name in schedule.columns if schedule else ():
        if name in forms:
            raise InputError(f"{slots[name].path}: is also a column of the cases file. Remove one.")
        forms[name] = Form("column")
    forms |= inputs.defaults(forms, slots, list(sensitivities))
    inputs.check_complete(forms, slots, mounts)
    ties = inputs.resolve_ties(forms, slots)
    _check_sampling(forms, slots, sampling is not None, wind is not None)

    coords = _coords(forms, slots, schedule, design, sampling, list(modes.certain) or [1])
    parameters = _parameters(forms, slots, schedule, coords, sampling)
    free = {
        name: Free(
            cast(Any, form.kind),
            min(form.numbers),
            max(form.numbers),
            slots[name].spec.units,
            form.numbers if form.kind == "choose" else (),
        )
        for name, form in forms.items()
        if form.kind in FREE
    }
    for name, source in ties.items():
        values = np.array(forms[source].numbers) if source in free else parameters[source].values
        inputs.check_tied(name, source, values, slots[name])
        forms[name] = Form("same", source=source)

    config: dict[str, Any] = {
        "modes": as_config(modes),
        "method": method,
        "cable": {"ends": ends} if ends else {},
        "dampers": {mount.name: {"type": mount.kind, "end": mount.end} for mount in mounts},
        "output": {"variables": list(variables), "sensitivities": list(sensitivities)},
        "design": _design_config(design),
    }
    config |= {"cases": {"file": schedule.file}} if schedule else {}
    config |= {"sampling": sampling.model_dump()} if sampling else {}
    config |= {"wind": wind.model_dump()} if wind else {}
    return Study(
        name=path.stem if path else "study",
        config=_with_forms(config, forms, slots),
        layout=Layout(mounts, ends, tuple(ties.items())),
        coords=coords,
        parameters=parameters,
        free=free,
        method=method,
        modes=modes,
        variables=variables,
        sensitivities=sensitivities,
        design=design,
        wind=Wind(**wind.model_dump()) if wind else None,
        seed=sampling.seed if sampling else 0,
        cluster=cluster.model_dump(exclude_none=True) if cluster else {},
        notices=schedule.notices if schedule else (),
    )


def _check_top_level(data: dict[str, Any]) -> None:
    """In TOML, a top-level key written below a table's header lands in that table."""
    dampers = data.get("dampers")
    tables = [data.get(name) for name in _TABLES if name not in ("dampers", "design", "wind")]
    for content in [*tables, *(dampers.values() if isinstance(dampers, Mapping) else ())]:
        for key in ("modes", "method"):
            if isinstance(content, Mapping) and key in content:
                raise InputError(f"{key}: is inside a table. Move it above the first table.")


def _design_config(design: Design) -> dict[str, Any]:
    """Keys that are left at their defaults stay out, so that older cubes have the same config."""
    config = {key: value for key, value in vars(design).items() if value not in (None, ())}
    if design.efficiency == 1:
        del config["efficiency"]
    if design.over:
        config["over"] = sorted(design.over)
    if design.require:
        config["require"] = [
            {key: as_config(v) if key == "modes" else v for key, v in vars(group).items() if v}
            for group in design.require
        ]
    return config


def _outputs(output: "Output | None", design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The variables and the sensitivities, each in a standard order."""
    if output is None:
        return Study.variables, ()
    with at("output.variables"):
        stored = ("margin", "governing_mode", "verdict")
        asked = {choice(name, (*ON_REQUEST, "status", *stored)) for name in output.variables}
        if not design.required and (lacking := sorted(asked.intersection(stored))):
            raise InputError(
                f"{lacking[0]} needs a requirement. Add zeta, log_decrement or scruton to [design]."
            )
    variables = tuple(name for name in ON_REQUEST if name in asked)
    return variables, tuple(sorted(set(output.sensitivities)))


def _check_sampling(
    forms: dict[str, Form], slots: dict[str, Slot], sampling: bool, wind: bool
) -> None:
    drawn = [name for name, form in forms.items() if form.kind in DRAWN]
    if drawn and not sampling:
        raise InputError(f"{slots[drawn[0]].path}: is drawn at random. Add [sampling] with num.")
    if sampling and not drawn and not wind:
        raise InputError(
            f"sampling: nothing is drawn. Give a parameter as one of {listed(DRAWN)}, "
            "or remove [sampling]."
        )


def _coords(
    forms: dict[str, Form],
    slots: dict[str, Slot],
    schedule: Schedule | None,
    design: Design,
    sampling: "Sampling | None",
    modes: list[int],
) -> dict[str, np.ndarray]:
    swept = {name: form.num for name, form in forms.items() if form.num}
    if len(swept) > limits.AXES:
        raise InputError(
            f"{len(swept)} parameters are swept, more than the limit of {limits.AXES}. "
            "Fix some, or list the combinations in a cases file."
        )
    least = min(sum(form.kind == "minimize" for form in forms.values()), limits.FREE)
    counted = {"front": design.front_points ** (least - 1)} if least > 1 else {}
    if counted.get("front", 0) > limits.AXIS_LENGTH:
        raise InputError(
            f"design.front_points: gives {counted['front']:,} steps, more than the limit of "
            f"{limits.AXIS_LENGTH:,}. Lower it."
        )
    counted |= {"sample": sampling.num} if sampling else {}
    coords = {"case": schedule.names} if schedule else {}
    rules.check_size(
        {d: len(v) for d, v in coords.items()} | swept | counted | {"mode": len(modes)}
    )
    for name in swept:
        with at(slots[name].path):
            coords[name] = axis(forms[name])
    return (
        coords | {dim: np.arange(size) for dim, size in counted.items()} | {"mode": np.array(modes)}
    )


def _parameters(
    forms: dict[str, Form],
    slots: dict[str, Slot],
    schedule: Schedule | None,
    coords: dict[str, np.ndarray],
    sampling: "Sampling | None",
) -> dict[str, Parameter]:
    parameters = {}
    for name, form in forms.items():
        spec = slots[name].spec
        if form.kind == "fixed":
            parameters[name] = Parameter(np.array(form.numbers[0]), None, spec.units)
        elif form.num:
            parameters[name] = Parameter(coords[name], name, spec.units)
        elif schedule and form.kind == "column":
            parameters[name] = Parameter(schedule.columns[name], "case", spec.units)
        elif sampling and form.kind in DRAWN:
            with at(slots[name].path):
                values = draws(form, spec, name, sampling.seed, sampling.num)
            parameters[name] = Parameter(values, "sample", spec.units)
    return parameters


def _with_forms(
    config: dict[str, Any], forms: dict[str, Form], slots: dict[str, Slot]
) -> dict[str, Any]:
    for name, form in forms.items():
        if form.kind != "column":
            content = config
            for part in slots[name].table:
                content = content[part]
            content[slots[name].key] = form.data()
    return config
