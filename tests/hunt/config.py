"""A study as the files that a user would write: a TOML config and a CSV schedule."""

import json

import pandas as pd

_UNITS = {
    "m": ("length", "diameter", "amplitude", "distance", "height", "stroke"),
    "N": ("tension", "axial_stiffness", "force", "peak_force"),
    "kg": ("mass", "inertance"),
    "deg": ("inclination",),
    "N*m^2": ("bending_stiffness",),
    "N*m/rad": ("end_stiffness",),
    "N*s/m": ("c",),
    "N/m": ("k", "support_stiffness"),
    "Hz": ("frequency",),
    "m/s": ("velocity",),
}
_KIP, _FOOT, _POUND = 4448.2216152605, 0.3048, 0.45359237
OTHER_UNITS = {
    "m": ("ft", _FOOT),
    "N": ("kip", _KIP),
    "kg": ("t", 1000),
    "kg/m": ("lb/ft", _POUND / _FOOT),
    "deg": ("rad", 57.29577951308232),
    "N*m^2": ("kN*m^2", 1000),
    "N*s/m": ("kN*s/m", 1000),
    "N/m": ("kip/in", 12 * _KIP / _FOOT),
    "Hz": ("rad/s", 0.15915494309189535),
    "m/s": ("mm/s", 0.001),
}
"""For an SI unit, another unit and its size."""


def write(study, folder, units=None):
    """Write the config and its schedule into the folder, and return the config's path."""
    form = _Form(study, units or {})
    skipped = {*study.searches, *(["tension"] if study.tensions else [])}
    names = [name for name in study.stays[0] if name not in skipped]
    schedule = {form.header(n): [form.number(n, stay[n]) for stay in study.stays] for n in names}
    pd.DataFrame(schedule).to_csv(folder / "stays.csv", index=False)
    config = form.config(lambda name: {"column": form.header(name)})
    config["cases"] = {"file": "stays.csv", "decimal": "."}
    (folder / "study.toml").write_text(_toml(config), encoding="utf-8")
    return folder / "study.toml"


def alone(study, stay):
    """The config of one stay, with no schedule."""
    form = _Form(study, {})
    config = form.config(lambda name: form.text(name, stay[name]))
    config["design"].pop("over", None)
    if study.tensions:
        del config["cable"]["tension"]
    for name, value in stay.items():
        if name == "name" or " " in name or name in study.searches:
            continue
        if name[1] == "_":
            config["dampers"][name[0]][name[2:]] = form.text(name, value)
        else:
            config["cable"][name] = form.text(name, value)
    return _toml(config)


class _Form:
    def __init__(self, study, units):
        self.study, self.units = study, units

    def unit(self, column):
        name = column.split()[0]
        key = name[2:] if name[1:2] == "_" else name
        unit = next((unit for unit, keys in _UNITS.items() if key in keys), None)
        unit = "kg/m" if name == "mass" else unit
        return self.units.get(unit, (unit, 1))

    def header(self, column):
        unit, _ = self.unit(column)
        return f"{column} [{unit}]" if unit else column

    def number(self, column, value):
        return value if column == "name" else float(value) / self.unit(column)[1]

    def text(self, column, value):
        (unit, _), number = self.unit(column), self.number(column, value)
        return f"{number!r} {unit}" if unit else number

    def modes(self, modes):
        forms = list(modes.numbers)
        for bounds in modes.ranges:
            low, high = (self.text("frequency", bound) for bound in bounds)
            forms.append({"between": [low, high]} if bounds[0] else {"below": high})
        return forms

    def tolerance(self, name, tolerance, own):
        if tolerance.form == "columns":
            return {"from": own(f"{name} from"), "to": own(f"{name} to")}
        if tolerance.form == "absolute":
            return self.text(name, tolerance.up)
        return [f"-{100 * tolerance.down:.10g} %", f"+{100 * tolerance.up:.10g} %"]

    def search(self, name, search, own):
        if search.form == "choose":
            return {"choose": [self.text(name, value) for value in search.choices]}
        step = {"step": self.text(name, search.step)} if search.step else {}
        return {search.form: [own(f"{name} least"), own(f"{name} most")]} | step

    def config(self, own):
        """`own` gives the config's entry for a column of the stays."""
        study = self.study
        cable = {"ends": study.ends} if study.ends else {}
        if study.tensions:
            cable["tension"] = [self.text("tension", value) for value in study.tensions]
        dampers = {d.name: {"type": d.type, "end": d.end} for d in study.dampers}
        for name, search in study.searches.items():
            table, key = (dampers[name[0]], name[2:]) if name[1] == "_" else (cable, name)
            table[key] = self.search(name, search, own)
        groups = [r for r in study.requirements if r.modes]
        design = {r.measure: own(r.column) for r in study.requirements if not r.modes} | {
            "modes": study.searches and ("each" if study.each else "worst"),
            "efficiency": study.efficiency < 1 and study.efficiency,
            "planes": study.both_planes and "both",
            "over": ["tension"] * bool(study.tensions) + ["case"] * study.over_cases,
            "require": [{"modes": self.modes(r.modes), r.measure: own(r.column)} for r in groups],
            "tolerance": {n: self.tolerance(n, t, own) for n, t in study.tolerances.items()},
            "limit": {name: own(f"{name} limit") for name in study.limits},
        }
        design = {key: value for key, value in design.items() if value}
        modes = self.modes(study.modes)
        return {"modes": modes, "cable": cable, "dampers": dampers, "design": design}


def _toml(config):
    lines = [f"modes = {_inline(config['modes'])}"]
    for title, table in config.items():
        if title != "modes":
            lines += [f"[{title}]", *(f"{key} = {_inline(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _inline(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value)
