"""What a cube holds, on disk or in memory: its coordinates and attributes, and the way back."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, NamedTuple, get_type_hints

import numpy as np
from pydantic import TypeAdapter

from sweep.cube import encoding
from sweep.cube.revisions import REVISION, left_out_of
from sweep.errors import InputError
from sweep.study.model import Design, Parameter, Study, required_values
from sweep.study.modes import read_modes
from sweep.study.variables import Variable

FORMAT = 1

# The fields of a Study that a cube holds in another form, or not at all.
_APART = {
    "config",
    "coords",
    "parameters",
    "cluster",
    "left_out",
    "notices",
    "reading",
    "read_by_meaning",
}

RESTORED = "restored"
"""Marks a dataset within this package as checked already. It is never stored."""


class Coordinate(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, str]


def coordinates_of(study: Study) -> dict[str, Coordinate]:
    """Every dimension's labels, and every input that is known before solving."""
    found = {dim: Coordinate((dim,), _stored(labels), {}) for dim, labels in study.coords.items()}
    for name, source in {
        **{name: name for name in study.parameters},
        **dict(study.layout.ties),
    }.items():
        if known := study.parameters.get(source):
            attrs = {"units": known.units} | ({} if name == source else {"same_as": source})
            dims = () if known.dim is None else (known.dim,)
            found[name] = Coordinate(dims, _stored(known.values), attrs)
    return found


def _stored(values: np.ndarray) -> np.ndarray:
    values = np.asarray(values)
    kind = values.dtype.kind
    return values.astype("<f8" if kind == "f" else "<i8" if kind in "iu" else object)


def variable_attributes(variable: Variable) -> dict[str, Any]:
    attrs: dict[str, Any] = {"long_name": variable.long_name}
    if variable.units:
        attrs["units"] = variable.units
    if variable.flags:
        attrs["flag_values"] = [int(flag) for flag in variable.flags]
        attrs["flag_meanings"] = " ".join(flag.name.lower() for flag in variable.flags)
    return attrs


def attributes_of(study: Study) -> dict[str, Any]:
    """The dataset's attributes. All are text or numbers, so that netCDF can hold them too."""
    from importlib.metadata import version

    settings = {f.name: getattr(study, f.name) for f in fields(study) if f.name not in _APART}
    settings["design"] = _stored_design(study.design)
    settings["sizes"] = study.sizes
    settings["parameters"] = {name: [p.dim, p.units] for name, p in study.parameters.items()}
    return {
        "title": study.name,
        "format_version": FORMAT,
        "revision": REVISION,
        **notes_of(study),
        "cases": cases_digest(study),
        "config": json.dumps(study.config, ensure_ascii=False),
        "study": json.dumps(settings, default=asdict, ensure_ascii=False),
        "versions": json.dumps({name: version(name) for name in ("cable-sweep", "jax", "numpy")}),
        "device": "",
    }


def notes_of(study: Study) -> dict[str, str]:
    """The attributes that may change, as a cases file's headers do, while the study stays."""
    lists = {"notices": study.notices, "columns": study.reading, "left_out": study.left_out}
    return {key: json.dumps(lines, ensure_ascii=False) for key, lines in lists.items()}


def cases_digest(study: Study) -> str:
    """A hash of the cases file's rows, which still tells if the stored ones are damaged."""
    digest = hashlib.sha256()
    for name, (dims, values, _) in sorted(coordinates_of(study).items()):
        if dims == ("case",):
            digest.update(name.encode())
            digest.update(encoding.encode(values, values.shape))  # type: ignore[arg-type]
    return digest.hexdigest()


def other_cases(attrs: Mapping[str, Any], study: Study) -> bool:
    """Whether the rows are known to differ from those that the cube was made from."""
    made = attrs.get("cases") or json.loads(attrs.get("storage", "{}")).get("cases")
    return bool(made) and made != cases_digest(study)


def check_format(attrs: Mapping[str, Any], where: object) -> None:
    found = attrs.get("format_version")
    if isinstance(found, int | np.integer) and "config" in attrs and found > FORMAT:
        raise InputError(
            f"{where} is a cube of format {found}, and this version of cable-sweep reads up to "
            f"format {FORMAT}. Upgrade cable-sweep."
        )
    if found != FORMAT or not all(isinstance(attrs.get(key), str) for key in ("config", "study")):
        raise InputError(
            f"{where} is not a cube made by sweep: it lacks a cube's attributes. If xarray dropped "
            "them, put them back with .assign_attrs(original.attrs)."
        )


def settings_of(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """The study's fields as a cube stores them, with the `sizes` and the `parameters`' dims."""
    return json.loads(attrs["study"])


def made_sizes(attrs: Mapping[str, Any]) -> dict[str, int]:
    """The dimensions of the whole cube, in its order, even if the attributes are a slice's."""
    return settings_of(attrs)["sizes"]


def with_design(attrs: Mapping[str, Any], design: Design) -> dict[str, Any]:
    """The attributes of the same cube under another [design] table."""
    settings = settings_of(attrs) | {"design": _stored_design(design)}
    return {**attrs, "study": json.dumps(settings)}


def rebuild_study(attrs: Mapping[str, Any], coords: Mapping[str, np.ndarray]) -> Study:
    """The inverse of `attributes_of` and `coordinates_of`. A scalar stands for an axis of one."""
    settings = settings_of(attrs)
    dims, listed = settings.pop("sizes"), settings.pop("parameters")
    if lost := [name for name in (*dims, *listed) if name not in coords]:
        raise InputError(
            f"The dataset has lost its coordinate {lost[0]!r}. Select without drop=True."
        )
    labels = {dim: np.atleast_1d(coords[dim]) for dim in dims}
    types, config = get_type_hints(Study), json.loads(attrs["config"])
    settings["design"] = _design_from_stored(settings["design"])
    settings.setdefault("modes", read_modes(config["modes"], True))
    return Study(
        config=config,
        left_out=left_out_of(attrs),
        notices=tuple(json.loads(attrs.get("notices", "[]"))),
        reading=tuple(json.loads(attrs.get("columns", "[]"))),
        coords={d: np.array(v.tolist()) if v.dtype.kind in "OT" else v for d, v in labels.items()},
        parameters={
            name: Parameter(np.reshape(coords[name], () if dim is None else -1), dim, units)
            for name, (dim, units) in listed.items()
        },
        **{
            key: TypeAdapter(types[key]).validate_python(value)
            for key, value in settings.items()
            if key in types
        },
    )


def _stored_design(design: Design) -> dict[str, Any]:
    """A cube holds each required value beside the other keys of its table, as a config does."""
    stored = asdict(design)
    for table in (stored, *stored["require"]):
        table.update(table.pop("least"))
    return stored


def _design_from_stored(stored: dict[str, Any]) -> dict[str, Any]:
    groups = [group | {"least": required_values(group)} for group in stored.get("require", ())]
    return stored | {"least": required_values(stored), "require": groups}
