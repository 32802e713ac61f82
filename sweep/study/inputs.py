"""The dampers and the numeric parameters of a config: which are given, and in what form."""

import re
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.physics.scaling import Mount
from sweep.study import limits
from sweep.study.forms import Form, read_form
from sweep.study.keys import DAMPER, DEVICES, SCALES, WIND, Slot
from sweep.study.messages import at, choice, listed, show, suggest, table

# This list never grows, since a new key or variable must not take a name from someone's damper.
_RESERVED = (
    "wind case front sample mode status design_status wind_status length tension mass diameter "
    "inclination sag axial_stiffness bending bending_stiffness damping zeta wavenumber frequency "
    "scruton zeta_asymptotic residual mean_displacement rms_displacement peak_displacement "
    "reliability_index reliability_error failure_probability"
)


def read_mounts(given: object) -> tuple[Mount, ...]:
    with at("dampers"):
        if isinstance(given, list):
            raise InputError("must be named tables. Write [dampers.outer], not [[dampers]].")
        dampers = table(given)
        if isinstance(dampers.get("type"), str):
            raise InputError("each damper needs a name. Write [dampers.outer], not [dampers].")
        if len(dampers) > limits.DAMPERS:
            raise InputError(f"{len(dampers)} are more than the limit of {limits.DAMPERS}.")
        for name in dampers:
            _check_name(name, [other for other in dampers if other != name])
    return tuple(_mount(name, damper) for name, damper in dampers.items())


def _check_name(name: str, others: list[str]) -> None:
    """Names end up as folders of the cube, on disks that may ignore letter case."""
    if not re.fullmatch(r"[^\W_][\w-]{0,39}", name):
        raise InputError(
            f"{show(name)} cannot name a damper. Use up to 40 letters, digits, _ and -, "
            "starting with a letter or a digit."
        )
    if name.casefold() in _RESERVED.split() or name.casefold().startswith("d_zeta"):
        raise InputError(f"the name {show(name)} has another meaning in a cube. Rename the damper.")
    for other in others:
        taken = [other, *(f"{other}_{key}" for key in DAMPER)]
        if column_name(name) in map(column_name, taken):
            raise InputError(
                f"the name {show(name)} collides with the damper {show(other)} or one of its "
                "parameters. Rename one of them."
            )


def column_name(text: str) -> str:
    """A name without the differences that a schedule's header may have from it."""
    return re.sub(r"[\s_.-]+", "_", text.strip()).casefold()


def _mount(name: str, given: object) -> Mount:
    with at(f"dampers.{name}"):
        damper = table(given)
        if "type" not in damper:
            table(damper, ["type", "end", *DAMPER])
            raise InputError(f"needs a type. Choose from: {listed(DEVICES)}.")
    with at(f"dampers.{name}.type"):
        kind = choice(damper["type"], DEVICES)
    with at(f"dampers.{name}"):
        known = ["type", "end", *DEVICES[kind].keys]
        for key in damper:
            if key in DAMPER and key not in known:
                raise InputError(f"a {kind} damper has no {key}. Its keys are: {listed(known)}.")
        table(damper, known)
    with at(f"dampers.{name}.end"):
        return Mount(name, kind, choice(damper.get("end", "lower"), ("lower", "upper")))


def read_forms(config: dict[str, Any], slots: dict[str, Slot], plain_si: bool) -> dict[str, Form]:
    """The parameters that the config itself gives, in its order."""
    names = {(slot.table, slot.key): name for name, slot in slots.items()}
    tables: dict[tuple[str, ...], Any] = {}
    for section, content in config.items():
        if section == "dampers":
            tables |= {(section, name): damper for name, damper in content.items()}
        elif section in ("cable", "wind"):
            tables[section,] = content
    forms = {}
    for place, content in tables.items():
        for key, value in content.items():
            if name := names.get((place, key)):
                with at(slots[name].path):
                    forms[name] = read_form(value, slots[name].spec, plain_si)
    return forms


def defaults(forms: dict[str, Form], slots: dict[str, Slot], named: list[str]) -> dict[str, Form]:
    """Keys left out that the study needs a value for: physical ones, the wind's and `named`."""
    named = named + [form.source for form in forms.values()]
    return {
        name: Form("fixed", (float(slot.spec.default),))
        for name, slot in slots.items()
        if slot.spec.default is not None
        and (name in named or slot.table == ("wind",) or slot.spec.physical)
        and name not in forms
        and not any(slot.rivals(slots[other]) for other in forms)
    }


def check_complete(
    forms: dict[str, Form], slots: dict[str, Slot], mounts: tuple[Mount, ...]
) -> None:
    """Every quantity that is needed is given, and none twice."""
    for name in forms:
        for other in forms:
            if slots[name].rivals(slots[other]):
                raise InputError(
                    f"{slots[name].path}: {name} and {other} are both given, and set the same "
                    "quantity. Remove one."
                )
    for mount in mounts:
        for keys in DEVICES[mount.kind].required:
            if not any(f"{mount.name}_{key}" in forms for key in keys):
                raise InputError(
                    f"dampers.{mount.name}: a {mount.kind} damper needs {' or '.join(keys)}. Add "
                    f"the key, or a column {mount.name}_{keys[0]} in a cases file."
                )
    for key in WIND:
        if f"wind_{key}" in slots and f"wind_{key}" not in forms:
            raise InputError(f"wind.{key}: is missing. Add it to [wind].")
    for name in forms:
        if slots[name].spec.physical:
            require(forms, slots[name].path, *SCALES)
    if "axial_stiffness" in forms:
        require(forms, "cable.axial_stiffness", "inclination")


def require(given: Any, place: str, *names: str) -> None:
    """Refuse `place` unless these keys of the cable are among those given."""
    if missing := [name for name in names if name not in given]:
        raise InputError(
            f"{place}: needs the cable's {listed(missing)}. "
            f"Add {'them' if missing[1:] else 'it'} to [cable] or to the cases file."
        )


def resolve_ties(forms: dict[str, Form], slots: dict[str, Slot]) -> dict[str, str]:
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
                if slots[source].quantity != slots[last].quantity:
                    raise InputError(
                        f"cannot be the same as {source}, which is another quantity. "
                        "Give both by the same key."
                    )
            chain.append(source)
        ties[name] = chain[-1]
    return ties


def check_tied(name: str, source: str, values: np.ndarray, slot: Slot) -> None:
    """A tied parameter may have a narrower range than its source."""
    with at(f"{slot.path} ({name} is the same as {source})"):
        slot.spec.check(values)
