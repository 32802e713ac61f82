"""A study's config in the one form in which a cube stores it."""

from dataclasses import asdict
from typing import Any

from sweep.study.draft import Draft
from sweep.study.model import Design, Group
from sweep.study.modes import as_config


def resolved_config(draft: Draft) -> dict[str, Any]:
    """The config as JSON data, which is the same for every way of writing one study."""
    study = draft.study
    config: dict[str, Any] = {
        "modes": as_config(study.modes),
        "method": study.method,
        "cable": {"ends": study.layout.ends} if study.layout.ends else {},
        "dampers": {m.name: {"type": m.kind, "end": m.end} for m in study.layout.mounts},
        "output": {"variables": list(study.variables), "sensitivities": list(study.sensitivities)},
        "design": _resolved_design(study.design),
    }
    if draft.schedule:
        config["cases"] = {"file": draft.schedule.file}
    if "sample" in draft.sizes:
        config["sampling"] = {"num": draft.sizes["sample"], "seed": study.seed}
    if study.wind:
        config["wind"] = asdict(study.wind)
    for name, form in draft.forms.items():
        if form.kind != "column":
            slot = study.slots[name]
            slot.table_in(config)[slot.key] = form.data()
    return config


def _resolved_design(design: Design) -> dict[str, Any]:
    """Keys that are left at their defaults stay out, so that older cubes have the same config."""
    config: dict[str, Any] = {"modes": design.modes, **design.least}
    if design.reliability is not None:
        config["reliability"] = design.reliability
    config["front_points"] = design.front_points
    if design.efficiency != 1:
        config["efficiency"] = design.efficiency
    if design.over:
        config["over"] = sorted(design.over)
    if design.require:
        config["require"] = [_resolved_group(group) for group in design.require]
    return config


def _resolved_group(group: Group) -> dict[str, Any]:
    modes = {"modes": as_config(group.modes)} if group.modes else {}
    return modes | group.least
