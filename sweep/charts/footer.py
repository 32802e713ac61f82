"""The words under a chart: everything that has one value in the whole figure."""

from dataclasses import replace

from sweep.charts.view import View
from sweep.design.statements import credited_percent
from sweep.physics.quantities import made_of
from sweep.study.linearising import credited_range
from sweep.study.model import Study
from sweep.study.modes import in_words
from sweep.study.names import clipped

NO_BREAK_SPACE = "\xa0"

_GOAL_WORDS = {"optimize": "optimised", "minimize": "minimised", "choose": "chosen"}


def fixed_values(view: View) -> list[str]:
    """Return a phrase for the cable, each damper and the wind, and then one for each setting."""
    phrases = []
    for table, title in _table_titles(view.study).items():
        parameters = _parameter_phrases(view, table)
        phrases.append(f"{title}: {', '.join(parameters)}" if parameters else title)
    return phrases + _setting_phrases(view)


def _table_titles(study: Study) -> dict[tuple[str, ...], str]:
    """Return a title for each table of the config that holds parameters."""
    if not (study.keys_for("sag") or study.keys_for("bending")):
        cable = "Taut cable"
    elif study.layout.ends:
        cable = f"Cable ({study.layout.ends})"
    else:
        cable = "Cable"
    titles: dict[tuple[str, ...], str] = {("cable",): cable}
    for mount in study.layout.mounts:
        device = mount.kind.replace("_", " ")
        if mount.end == "upper":
            device += ", upper end"
        titles["dampers", mount.name] = f"{mount.name} ({device})"
    if study.wind:
        titles[("wind",)] = f"wind (terrain {study.wind.terrain}, {study.wind.method})"
    return titles


def _parameter_phrases(view: View, table: tuple[str, ...]) -> list[str]:
    """Return the phrases for one table's parameters. No phrase can be split between two lines."""
    study = view.study
    written = study.given - made_of(study.given)
    names = [name for name, slot in study.slots.items() if slot.table == table and name in written]
    phrases = [_parameter_phrase(view, name) for name in names]
    return [phrase.replace(" ", NO_BREAK_SPACE) for phrase in phrases if phrase]


def _parameter_phrase(view: View, name: str) -> str | None:
    """Return a parameter's value, or how it varies, or None if the footer need not mention it."""
    data, study = view.data, view.study
    label = replace(view.label(name), owner="")
    source = dict(study.layout.ties).get(name, name)
    goal = _GOAL_WORDS[study.free[source].goal] if source in study.free else None

    if source in data.variables and data[source].size == 1:
        value = data[source].item()
        slot = study.slots[name]
        if slot.table == ("wind",) and value == slot.quantity.default:
            return None
        return f"{label.equals(value)} ({goal})" if goal else label.equals(value)
    if name != source:
        return f"{label.short} = {view.label(source).short}"
    if goal:
        return f"{label.short} {goal}"
    if name == view.roles.x:
        return None
    if name in study.design.over and name not in view.dims:
        return f"{label.short} over {study.sizes[name]} values"
    if study.parameters[name].dim == "sample":
        return f"{label.short} drawn"
    if study.parameters[name].dim == "case":
        return f"{label.short} by stay"
    return None  # It is swept, and the legend or the panels' titles give its values.


def _setting_phrases(view: View) -> list[str]:
    """Return the phrases for the case, the modes, the efficiency and the method."""
    data, study = view.data, view.study
    phrases = []
    for name in ("case", "front", "sample", "mode", "reliability_index"):
        if name in data.variables and data[name].size == 1:
            phrases.append(clipped(view.label(name).equals(data[name].item()), 100))
    if data.sizes.get("mode", 1) > 1 and "mode" not in view.dims:
        numbers = ", ".join(map(str, data["mode"].values))
        phrases.append(clipped(f"modes {numbers}", 60))
    if study.modes.windows and "mode" in data.dims:
        phrases.append(f"counting {in_words(study.modes)}")
    if study.design.tolerances and "mode" in view.dims:
        phrases.append("modes at the nominal values, without the tolerances")
    least_share, _ = credited_range(study)
    if least_share < study.design.efficiency:
        phrases.append(f"{credited_percent(study)} of the damping credited")
    elif study.design.efficiency < 1:
        phrases.append(f"efficiency {study.design.efficiency:g}")
    if "mode" in data.coords:
        phrases.append(f"{study.method} solution")
    return phrases
