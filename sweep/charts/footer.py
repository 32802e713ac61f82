"""The words under a chart: everything that has one value in the whole figure."""

from dataclasses import replace

from sweep.charts.view import View
from sweep.physics.quantities import made_of
from sweep.study.labels import clipped
from sweep.study.modes import in_words

_CHOSEN = {"optimize": "optimised", "minimize": "minimised", "choose": "chosen"}


def fixed_values(view: View) -> list[str]:
    """A phrase for each table of the config. No-break spaces keep each value with its symbol."""
    data, study = view.data, view.study
    given = study.given - made_of(study.given)
    taut = not (study.keys_for("sag") or study.keys_for("bending"))
    ends = f" ({study.layout.ends})" if study.layout.ends else ""
    titles: dict[tuple[str, ...], str] = {("cable",): "Taut cable" if taut else f"Cable{ends}"}
    for mount in study.layout.mounts:
        end = ", upper end" * (mount.end == "upper")
        titles["dampers", mount.name] = f"{mount.name} ({mount.kind.replace('_', ' ')}{end})"
    if study.wind:
        titles["wind",] = f"wind (terrain {study.wind.terrain}, {study.wind.method})"

    items: dict[tuple[str, ...], list[str]] = {table: [] for table in titles}
    for name, slot in study.slots.items():
        usual = slot.quantity.default if slot.table == ("wind",) else None
        if name in given and (words := _words(view, name, usual)):
            items[slot.table].append(words.replace(" ", "\xa0"))
    parts = [titles[t] + ": " * bool(items[t]) + ", ".join(items[t]) for t in titles]

    for name in ("case", "front", "sample", "mode", "reliability_index"):
        if name in data.variables and data[name].size == 1:
            parts.append(clipped(view.label(name).equals(data[name].item()), 100))
    if data.sizes.get("mode", 1) > 1 and "mode" not in view.dims:
        parts.append(clipped("modes " + ", ".join(map(str, data["mode"].values)), 60))
    if study.modes.windows and "mode" in data.dims:
        parts.append(f"counting {in_words(study.modes)}")
    if study.design.efficiency < 1:
        parts.append(f"efficiency {study.design.efficiency:g}")
    return [*parts, f"{study.method} solution"] if "mode" in data.coords else parts


def _words(view: View, name: str, usual: float | None) -> str:
    data, study = view.data, view.study
    of, source = replace(view.label(name), owner=""), dict(study.layout.ties).get(name, name)
    chosen = _CHOSEN[study.free[source].goal] if source in study.free else ""
    if source in data.variables and data[source].size == 1:
        value = data[source].item()
        return "" if value == usual else of.equals(value) + (chosen and f" ({chosen})")
    if name != source:
        return f"{of.short} = {view.label(source).short}"
    if chosen or name == view.plan.x:
        return chosen and f"{of.short} {chosen}"
    varies = {"sample": "drawn", "case": "by case"}.get(study.parameters[name].dim or "")
    if name in study.design.over and name not in view.dims:
        varies = f"over {study.sizes[name]} values"
    return f"{of.short} {varies}" if varies else ""
