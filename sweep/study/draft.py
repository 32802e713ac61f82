"""A study as it was asked for: the config and its cases file together, before any axis is built."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, show, suggest
from sweep.inputs.slots import Slot, slots_of
from sweep.physics.quantities import STROKE_FORCE
from sweep.physics.scaling import Layout, Mount
from sweep.schedule.read import Cases, Schedule, read_schedule
from sweep.study.forms import FREE, Form
from sweep.study.model import Design, Free, Modes, Study, Wind
from sweep.study.modes import FORMS
from sweep.study.variables import on_request


@dataclass(frozen=True)
class Draft:
    study: Study
    """With its settings, and as yet no `config`, `coords` or `parameters`."""
    config: dict[str, Any]
    forms: dict[str, Form]
    """Every parameter, in the config's order."""
    schedule: Schedule | None

    @property
    def sizes(self) -> dict[str, int]:
        """Of the dimensions, in the cube's order. A range of frequencies may yet add modes."""
        study, sizes = self.study, {"case": len(self.schedule.names)} if self.schedule else {}
        sizes |= {name: form.num for name, form in self.forms.items() if form.num}
        if (least := min(len(study.chosen_by("minimize")), limits.FREE)) > 1:
            sizes["front"] = study.design.front_points ** (least - 1)
        if "sampling" in self.config:
            sizes["sample"] = self.config["sampling"]["num"]
        return sizes | {"mode": len(study.modes.certain) or 1}


def schedule_of(config: dict[str, Any], path: Path | None) -> Schedule:
    slots = slots_of(_mounts(config), "wind" in config)
    folder = path.parent if path else Path()
    return read_schedule(Cases(**config["cases"]), folder, slots, [*_forms(config, slots)])


def _mounts(config: dict[str, Any]) -> tuple[Mount, ...]:
    dampers = config.get("dampers", {})
    return tuple(Mount(name, d["type"], d.get("end", "lower")) for name, d in dampers.items())


def draft_of(config: dict[str, Any], path: Path | None, schedule: Schedule | None) -> Draft:
    """From a validated config, the path that it came from, and its cases."""
    mounts, output = _mounts(config), config.get("output", {})
    slots = slots_of(mounts, "wind" in config)
    forms = _forms(config, slots)
    for name in schedule.columns if schedule else ():
        if name in forms:
            raise InputError(f"{slots[name].path}: is also a column of the cases file. Remove one.")
        forms[name] = Form("column")
    forms |= _defaults(forms, slots, output.get("sensitivities", []))
    ties = _ties(forms, slots)
    forms |= {name: Form("same", source=source) for name, source in ties.items()}

    wind = {key: v for key, v in config.get("wind", {}).items() if not isinstance(v, Form)}
    usual_modes = "worst" if wind else "each"
    design = Design.from_table({"modes": usual_modes} | config.get("design", {}))
    study = Study(
        name=path.stem if path else "study",
        config={},
        layout=Layout(mounts, config.get("cable", {}).get("ends"), tuple(ties.items())),
        coords={},
        parameters={},
        free={name: _free(form, slots[name]) for name, form in forms.items() if form.kind in FREE},
        method=config.get("method", "exact"),
        modes=config.get("modes") or _usual_modes(design, bool(wind)),
        variables=_variables(output.get("variables", Study.variables)),
        sensitivities=tuple(sorted(set(output.get("sensitivities", ())))),
        design=design,
        wind=Wind(**wind) if wind else None,
        seed=config.get("sampling", {}).get("seed", 0),
        cluster={key: v for key, v in config.get("cluster", {}).items() if v is not None},
        notices=tuple(schedule.remarks()) if schedule else (),
        reading=tuple(schedule.reading()) if schedule else (),
        read_by_meaning=schedule is not None and schedule.read_by_meaning,
    )
    return Draft(study, config, forms, schedule)


def _variables(asked: Collection[str]) -> tuple[str, ...]:
    """In one order, however they were listed."""
    duties = sorted({name for name in asked if name.endswith(tuple(STROKE_FORCE))})
    return (*(name for name in on_request() if name in asked), *duties)


def _forms(config: dict[str, Any], slots: dict[str, Slot]) -> dict[str, Form]:
    """The parameters that the config itself gives, in its order."""
    names = {(*slot.table, slot.key): name for name, slot in slots.items()}

    def within(table: dict[str, Any], *place: str) -> Iterator[tuple[str, Form]]:
        for key, value in table.items():
            if isinstance(value, Form):
                yield names[*place, key], value
            elif isinstance(value, dict):
                yield from within(value, *place, key)

    return dict(within(config))


def _defaults(forms: dict[str, Form], slots: dict[str, Slot], named: list[str]) -> dict[str, Form]:
    """Keys left out that the study needs a value for: physical ones, the wind's and `named`."""
    named = named + [form.source for form in forms.values()]
    return {
        name: Form("fixed", (float(slot.quantity.default),))
        for name, slot in slots.items()
        if slot.quantity.default is not None
        and (name in named or slot.table == ("wind",) or slot.quantity.physical)
        and name not in forms
        and not any(slot.rivals(slots[other]) for other in forms)
    }


def _free(form: Form, slot: Slot) -> Free:
    goal: Any = form.kind
    catalogue = form.numbers if goal == "choose" else ()
    return Free(goal, min(form.numbers), max(form.numbers), slot.quantity.units, catalogue)


def _usual_modes(design: Design, wind: bool) -> Modes:
    if grouped := [group.modes for group in design.require if group.modes]:
        return reduce(or_, grouped, Modes())
    if not wind:
        raise InputError(f"modes: is missing. Above the first table, write {FORMS}.")
    return Modes((1,))


def _ties(forms: dict[str, Form], slots: dict[str, Slot]) -> dict[str, str]:
    """Each tied parameter's source, at the end of its chain."""
    ties = {}
    for name in sorted(name for name, form in forms.items() if form.kind == "same"):
        chain = [name]
        while forms[chain[-1]].kind == "same":
            last, source = chain[-1], forms[chain[-1]].source
            with at(slots[last].path):
                if source not in forms:
                    others = [other for other in forms if other != last]
                    raise InputError(f"{show(source)} is not given. {suggest(source, others)}")
                if source in chain:
                    circle = " → ".join([*chain, source])
                    raise InputError(f"the ties form a cycle, {circle}. Give one of them a value.")
                if slots[source].kind != slots[last].kind:
                    raise InputError(
                        f"cannot be the same as {source}, which is another quantity. "
                        "Give both by the same key."
                    )
            chain.append(source)
        ties[name] = chain[-1]
    return ties
