"""What a cube holds, on disk or in memory: its coordinates and attributes, and the way back."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from datetime import date
from typing import Any, NamedTuple, get_type_hints

import numpy as np
from pydantic import TypeAdapter

from sweep.cube import encoding
from sweep.cube.revisions import REVISION, left_out_of
from sweep.errors import InputError
from sweep.inputs.files import Source
from sweep.physics.quantities import Quantity, Unit
from sweep.schedule.headers import header_factor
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
    "report",
    "written_units",
    "sources",
    "left_out",
    "notices",
    "remarks",
    "reading",
    "read_by_meaning",
}


class Coordinate(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, str]


def coordinates_of(study: Study) -> dict[str, Coordinate]:
    """Every dimension's labels, and every input that is known before solving."""
    found = {dim: Coordinate((dim,), _stored(labels), {}) for dim, labels in study.coords.items()}
    for name, parameter in study.parameters.items():
        dims = () if parameter.dim is None else (parameter.dim,)
        found[name] = Coordinate(dims, _stored(parameter.values), {"units": parameter.units})
    for name, source in study.layout.ties:
        if source in study.parameters:
            found[name] = found[source]._replace(attrs=found[source].attrs | {"same_as": source})
    return found


def _stored(values: np.ndarray) -> np.ndarray:
    """As 64-bit floats, 64-bit integers or Python strings."""
    values = np.asarray(values)
    types: dict[str, Any] = {"f": "<f8", "i": "<i8", "u": "<i8"}
    return values.astype(types.get(values.dtype.kind, object))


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
    attrs = {
        "title": study.name,
        "format_version": FORMAT,
        "revision": REVISION,
        "date": date.today().isoformat(),
        **notes_of(study),
        "cases": cases_digest(study),
        "config": json.dumps(study.config, ensure_ascii=False),
        "study": json.dumps(settings, default=asdict, ensure_ascii=False),
        "versions": json.dumps({name: version(name) for name in ("cable-sweep", "jax", "numpy")}),
        "device": "",
    }
    return attrs | {"inputs": inputs_digest(attrs, coordinates_of(study))}


def inputs_digest(attrs: Mapping[str, Any], coords: Mapping[Any, Any]) -> str:
    """A hash of a study's settings and coordinates. Each coordinate has `dims` and `values`."""
    settings = settings_of(attrs)
    names = {*settings["sizes"], *settings["parameters"]}.intersection(coords)
    layout = {name: coords[name].dims for name in sorted(names)}
    digest = hashlib.sha256(json.dumps([attrs["config"], attrs["study"], layout]).encode())
    return _with_coordinates(digest, {name: coords[name].values for name in names})


def notes_of(study: Study) -> dict[str, str]:
    """The attributes that may change while the study stays, as a config's comments may."""
    notes = {
        "notices": study.notices,
        "remarks": study.remarks,
        "columns": study.reading,
        "left_out": study.left_out,
        "report": study.report,
        "written_units": study.written_units,
        "sources": [asdict(source) for source in study.sources],
    }
    return {key: json.dumps(note, ensure_ascii=False) for key, note in notes.items()}


def cases_digest(study: Study) -> str:
    """A hash of the schedule's rows, which still tells if the stored ones are damaged."""
    return _digest_of_cases(coordinates_of(study))


def _digest_of_cases(coordinates: Mapping[str, Coordinate]) -> str:
    by_case = {name: c.values for name, c in coordinates.items() if c.dims == ("case",)}
    return _with_coordinates(hashlib.sha256(), by_case)


def _with_coordinates(digest: Any, coordinates: Mapping[str, np.ndarray]) -> str:
    for name in sorted(coordinates):
        values = _stored(coordinates[name])
        digest.update(name.encode())
        digest.update(encoding.encode(values, values.shape))
    return digest.hexdigest()


def are_recorded(attrs: Mapping[str, Any], coordinates: Mapping[str, Coordinate]) -> bool:
    """Whether these are the coordinates, and the settings, that a cube was made with.

    Before revision 3, a cube recorded only the rows of its schedule.
    """
    for coordinate in coordinates.values():
        source = coordinates.get(coordinate.attrs.get("same_as", ""))
        if source is not None and not np.array_equal(source.values, coordinate.values):
            return False
    if "inputs" in attrs:
        return bool(attrs["inputs"] == inputs_digest(attrs, coordinates))
    return bool(storage_of(attrs)["cases"] == _digest_of_cases(coordinates))


def other_cases(attrs: Mapping[str, Any], study: Study) -> bool:
    """Whether the rows are known to differ from those that the cube was made from."""
    # Version 0.1.0 kept this digest only with the storage, which a dataset in memory lacks.
    digest = attrs.get("cases", storage_of(attrs).get("cases"))
    return digest is not None and digest != cases_digest(study)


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


def with_settings(attrs: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes, with changed `settings_of` them."""
    return {**attrs, "study": json.dumps(settings)}


def with_design(attrs: Mapping[str, Any], design: Design) -> dict[str, Any]:
    """The attributes of the same cube under another [design] table."""
    return with_settings(attrs, settings_of(attrs) | {"design": _stored_design(design)})


def rebuild_study(attrs: Mapping[str, Any], coords: Mapping[str, np.ndarray]) -> Study:
    """The inverse of `attributes_of` and `coordinates_of`. A scalar stands for an axis of one."""
    settings, config = settings_of(attrs), json.loads(attrs["config"])
    dims, parameters = settings.pop("sizes"), settings.pop("parameters")
    for name in (*dims, *parameters):
        if name not in coords:
            raise InputError(
                f"The dataset lacks the coordinate {name!r}. A selection with drop=True removes a "
                "coordinate, and so does a reduction such as min. Use the dataset from before that."
            )
    settings["design"] = _design_from_stored(settings["design"])
    if "modes" not in settings:  # Version 0.1.0 stored them in the config only.
        settings["modes"] = read_modes(config["modes"], True)
    types = get_type_hints(Study)
    known_fields = {
        key: TypeAdapter(types[key]).validate_python(value)
        for key, value in settings.items()
        if key in types
    }
    return Study(
        config=config,
        left_out=left_out_of(attrs),
        notices=tuple(json.loads(attrs.get("notices", "[]"))),
        remarks=tuple(json.loads(attrs.get("remarks", "[]"))),
        reading=tuple(json.loads(attrs.get("columns", "[]"))),
        report=json.loads(attrs.get("report", "{}")),
        written_units=_written_units(attrs),
        sources=sources_of(attrs),
        coords={dim: _labels(coords[dim]) for dim in dims},
        parameters={
            name: Parameter(np.reshape(coords[name], () if dim is None else -1), dim, units)
            for name, (dim, units) in parameters.items()
        },
        **known_fields,
    )


def sources_of(attrs: Mapping[str, Any]) -> tuple[Source, ...]:
    inputs = json.loads(attrs.get("sources", "[]"))
    return tuple(Source(**one | {"overrides": tuple(one["overrides"])}) for one in inputs)


def storage_of(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """A stored cube's layout, its identity, and the `place` where it was last run."""
    return json.loads(attrs.get("storage", "{}"))


def _written_units(attrs: Mapping[str, Any]) -> dict[str, Unit]:
    if "written_units" in attrs:
        return {name: Unit(*unit) for name, unit in json.loads(attrs["written_units"]).items()}
    # Version 0.3.0 stored only the texts of the schedule's units.
    texts = json.loads(attrs.get("schedule_units", "{}"))
    parameters = settings_of(attrs)["parameters"]
    keys = {name: Quantity(units=parameters[name][1]) for name in texts.keys() & parameters.keys()}
    return {
        name: Unit(texts[name], header_factor(texts[name], key))
        for name, key in keys.items()
        if key.physical
    }


def _labels(values: np.ndarray) -> np.ndarray:
    """A dimension's labels, with any names as the narrowest fixed-width strings that fit."""
    values = np.atleast_1d(values)
    return np.array(values.tolist()) if values.dtype.kind in "OTU" else values


def _stored_design(design: Design) -> dict[str, Any]:
    """A cube holds each required value beside the other keys of its table, as a config does."""
    stored = asdict(design)
    for table in (stored, *stored["require"]):
        table.update(table.pop("stated"))
    return stored


def _design_from_stored(stored: dict[str, Any]) -> dict[str, Any]:
    groups = [group | {"stated": required_values(group)} for group in stored.get("require", ())]
    return stored | {"stated": required_values(stored), "require": groups}
