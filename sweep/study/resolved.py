"""A study's config in the one form in which a cube stores it."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sweep.study.amounts import amount_data
from sweep.study.draft import Draft
from sweep.study.model import Amount, Design, Group, Tolerance, ToleranceEnd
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
        if form.kind not in ("column", "midpoint"):
            slot = study.slots[name]
            slot.table_in(config)[slot.key] = form.data()
    return config


def _resolved_design(design: Design) -> dict[str, Any]:
    """Keys that are left at their defaults stay out, so that older cubes have the same config."""
    config: dict[str, Any] = {"modes": design.modes, **_amounts(design.stated)}
    if design.reliability is not None:
        config["reliability"] = amount_data(design.reliability)
    config["front_points"] = design.front_points
    if design.efficiency != 1:
        config["efficiency"] = design.efficiency
    if design.over:
        config["over"] = sorted(design.over)
    if design.require:
        config["require"] = [_resolved_group(group) for group in design.require]
    if design.planes != "vertical":
        config["planes"] = design.planes
    if design.tolerances:
        config["tolerance"] = {
            name: _resolved_tolerance(t) for name, t in design.tolerances.items()
        }
    if design.limits:
        config["limit"] = _amounts(design.limits)
    return config


def _amounts(amounts: Mapping[str, Amount]) -> dict[str, Any]:
    return {key: amount_data(amount) for key, amount in amounts.items()}


def _resolved_tolerance(tolerance: Tolerance) -> Any:
    low, high = _resolved_end(tolerance.low), _resolved_end(tolerance.high)
    if tolerance.is_range:
        return {"from": low, "to": high}
    return high if tolerance.low.negated else [low, high]


def _resolved_end(end: ToleranceEnd) -> Any:
    if end.kind != "share":
        return amount_data(end.amount)
    return (
        {"column": f"{end.amount} (%)"}
        if isinstance(end.amount, str)
        else f"{100 * end.amount:.15g} %"
    )


def _resolved_group(group: Group) -> dict[str, Any]:
    modes = {"modes": as_config(group.modes)} if group.modes else {}
    return modes | _amounts(group.stated)
