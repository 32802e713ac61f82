"""A study as it was asked for: the config and its schedule together, before any axis is built."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, show, suggest
from sweep.inputs.slots import Slot, slots_of
from sweep.physics.quantities import CABLE, STROKE_FORCE, Unit, made_of, spellings
from sweep.physics.scaling import Layout, Mount
from sweep.schedule.model import Cases, Schedule
from sweep.schedule.read import read_schedule
from sweep.study.amounts import StayColumns
from sweep.study.forms import FREE, Form
from sweep.study.model import Design, Free, Modes, Study, Tolerance, Wind, amount_of
from sweep.study.modes import FORMS
from sweep.study.variables import RESULT_HEADERS, on_request


@dataclass(frozen=True)
class Draft:
    study: Study
    """It has its settings, but as yet no `config`, `coords` or `parameters`."""
    config: dict[str, Any]
    forms: dict[str, Form]
    """How each parameter is given, in the config's order."""
    schedule: Schedule | None
    """Its columns are the model's parameters, and then those that `columns` collected."""
    columns: StayColumns

    @property
    def sizes(self) -> dict[str, int]:
        """Each dimension's size, in the cube's order. A range of frequencies may yet add modes."""
        sizes = {}
        if self.schedule:
            sizes["case"] = len(self.schedule.names)
        sizes |= {name: form.num for name, form in self.forms.items() if form.num}
        # A study with too many free parameters is refused later, by their number and not its size.
        minimized = min(len(self.study.chosen_by("minimize")), limits.FREE)
        if minimized > 1:
            sizes["front"] = self.study.design.front_points ** (minimized - 1)
        if "sampling" in self.config:
            sizes["sample"] = self.config["sampling"]["num"]
        sizes["mode"] = max(len(self.study.modes.certain), 1)
        return sizes


def mounts_of(config: dict[str, Any]) -> tuple[Mount, ...]:
    dampers = config.get("dampers", {})
    return tuple(Mount(name, d["type"], d.get("end", "lower")) for name, d in dampers.items())


def slots_in(config: dict[str, Any]) -> dict[str, Slot]:
    """Every parameter that a config with these dampers, and with or without wind, may have."""
    return slots_of(mounts_of(config), "wind" in config)


def config_forms(config: dict[str, Any]) -> dict[str, Form]:
    """The parameters that the config itself gives, in its order."""
    names = {(*slot.table, slot.key): name for name, slot in slots_in(config).items()}

    def forms_in(table: dict[str, Any], place: tuple[str, ...]) -> Iterator[tuple[str, Form]]:
        for key, value in table.items():
            if isinstance(value, Form):
                yield names[*place, key], value
            elif isinstance(value, dict):
                yield from forms_in(value, (*place, key))

    return dict(forms_in(config, ()))


def schedule_of(config: dict[str, Any], path: Path | None, columns: StayColumns) -> Schedule:
    """Read the schedule of a validated config, which came from `path`."""
    configured = {name: name for name in config_forms(config)}
    if "ends" in config.get("cable", {}):
        configured |= dict.fromkeys(spellings(CABLE, "fixity"), "ends")
    folder = path.parent if path else Path()
    cases = Cases(**config["cases"])
    headers = {name: column.header for name, column in columns.to_read.items()}
    cases = replace(cases, columns={**cases.columns, **headers})
    slots = slots_in(config) | {
        name: Slot(("design",), name, column.quantity) for name, column in columns.to_read.items()
    }
    return read_schedule(cases, folder, slots, configured, RESULT_HEADERS)


def ranges_in(config: dict[str, Any]) -> dict[str, Tolerance]:
    """The tolerances that give their parameter a nominal value, if nothing else does."""
    tolerances = config.get("design", {}).get("tolerances", {})
    return {name: tolerance for name, tolerance in tolerances.items() if tolerance.is_range}


def draft_of(
    config: dict[str, Any],
    path: Path | None,
    schedule: Schedule | None,
    columns: StayColumns,
    units: dict[str, Unit],
) -> Draft:
    """Join a validated config, which came from `path`, to its cases."""
    slots = slots_in(config)
    output = config.get("output", {})
    forms = config_forms(config)
    if schedule:
        forms |= _column_forms(schedule, forms, slots)
    given = forms.keys() | made_of(forms)
    forms |= {name: Form("midpoint") for name in ranges_in(config) if name not in given}
    toleranced = config.get("design", {}).get("tolerances", {})
    forms |= _defaults(forms, slots, [*output.get("sensitivities", []), *toleranced])
    ties = _ties(forms, slots)
    forms |= {name: Form("same", source=source) for name, source in ties.items()}

    wind = _wind(config)
    usual_modes = "worst" if wind else "each"
    design = Design.from_table({"modes": usual_modes} | config.get("design", {}))
    study = Study(
        name=path.stem if path else "study",
        config={},
        layout=Layout(mounts_of(config), config.get("cable", {}).get("ends"), tuple(ties.items())),
        coords={},
        parameters={},
        free={
            name: _free(form, slots[name], schedule)
            for name, form in forms.items()
            if form.kind in FREE
        },
        method=config.get("method", "exact"),
        modes=config["modes"] if "modes" in config else _default_modes(design, wind),
        variables=_variables(output.get("variables", Study.variables)),
        sensitivities=tuple(sorted(set(output.get("sensitivities", ())))),
        design=design,
        wind=wind,
        seed=config.get("sampling", {}).get("seed", 0),
        cluster={key: v for key, v in config.get("cluster", {}).items() if v is not None},
        report=config.get("report", {}),
        written_units=units,
        left_out=schedule.left_out() if schedule else (),
        notices=schedule.notices() if schedule else (),
        remarks=schedule.remarks if schedule else (),
        reading=schedule.reading() if schedule else (),
        read_by_meaning=schedule is not None and schedule.read_by_meaning,
    )
    return Draft(study, config, forms, schedule, columns)


def _column_forms(
    schedule: Schedule, configured: dict[str, Form], slots: dict[str, Slot]
) -> dict[str, Form]:
    for name in schedule.columns:
        if name in configured:
            raise InputError(f"{slots[name].path}: is also a column of the schedule. Remove one.")
    return {name: Form("column") for name in schedule.columns if name in slots}


def _wind(config: dict[str, Any]) -> Wind | None:
    """The settings in [wind]. Its other keys are parameters."""
    if "wind" not in config:
        return None
    return Wind(**{key: v for key, v in config["wind"].items() if not isinstance(v, Form)})


def _variables(asked: Collection[str]) -> tuple[str, ...]:
    """The variables in one order, however they were listed."""
    of_dampers = sorted({name for name in asked if name.endswith(tuple(STROKE_FORCE))})
    return (*(name for name in on_request() if name in asked), *of_dampers)


def _defaults(forms: dict[str, Form], slots: dict[str, Slot], named: list[str]) -> dict[str, Form]:
    """The default of each key that is left out, and for which the study needs a value."""
    referred_to = {*named, *(form.source for form in forms.values())}
    defaults = {}
    for name, slot in slots.items():
        default = slot.quantity.default
        is_given = name in forms or any(slot.rivals(slots[other]) for other in forms)
        is_needed = name in referred_to or slot.table == ("wind",) or slot.quantity.physical
        if default is not None and is_needed and not is_given:
            defaults[name] = Form("fixed", (float(default),))
    return defaults


def _free(form: Form, slot: Slot, schedule: Schedule | None) -> Free:
    goal: Any = form.kind
    if goal == "choose":
        return Free(goal, min(form.numbers), max(form.numbers), slot.quantity.units, form.numbers)
    low, high = (amount_of(bound, schedule.columns if schedule else {}) for bound in form.numbers)
    differs_by_stay = any(isinstance(bound, str) for bound in form.numbers)
    return Free(
        goal,
        float(np.min(low)),
        float(np.max(high)),
        slot.quantity.units,
        step=form.step,
        bounds=form.numbers if differs_by_stay else (),
    )


def _default_modes(design: Design, wind: Wind | None) -> Modes:
    """The modes of all the design's groups or, in wind, the first mode."""
    modes = Modes()
    for group in design.require:
        if group.modes:
            modes |= group.modes
    if modes != Modes():
        return modes
    if not wind:
        raise InputError(f"modes: is missing. Above the first table, write {FORMS}.")
    return Modes((1,))


def _ties(forms: dict[str, Form], slots: dict[str, Slot]) -> dict[str, str]:
    """For each tied parameter, the parameter that gives its value."""
    tied = sorted(name for name, form in forms.items() if form.kind == "same")
    return {name: _end_of_chain(name, forms, slots) for name in tied}


def _end_of_chain(name: str, forms: dict[str, Form], slots: dict[str, Slot]) -> str:
    """Follow the ties from a parameter, to the first that is not tied."""
    chain = [name]
    while forms[chain[-1]].kind == "same":
        last = chain[-1]
        source = forms[last].source
        with at(slots[last].path):
            if source not in forms:
                others = [other for other in forms if other != last]
                raise InputError(f"{show(source)} is not given. {suggest(source, others)}")
            if source in chain:
                circle = " → ".join([*chain, source])
                raise InputError(
                    f"these parameters refer to each other in a cycle: {circle}. Give one of them "
                    "a value."
                )
            if slots[source].kind != slots[last].kind:
                raise InputError(
                    f"cannot be the same as {source}, which is another quantity. Use the same key "
                    "for both."
                )
        chain.append(source)
    return chain[-1]
