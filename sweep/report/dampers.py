"""The schedule of dampers: what is ordered, where it goes, and how each design does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sweep.physics.devices import Part
from sweep.physics.quantities import DAMPER, RELIABILITY, STROKE_FORCE, TABLE_ONLY
from sweep.physics.scaling import Mount
from sweep.physics.stay import decrement_of
from sweep.physics.system import is_literal
from sweep.report.calculation import RESULT_WORDS, Calculation
from sweep.report.columns import (
    input_column,
    measure_label,
    own_label,
    result_column,
    text_column,
)
from sweep.report.digits import Side, bounds_on
from sweep.report.wording import PrintedColumn, margin_text
from sweep.results.totals import twins_of
from sweep.study.labels import Label, label_of
from sweep.study.model import Study
from sweep.study.requirements import on_damping
from sweep.study.variables import GREATEST

_DERIVED_DIGITS = 5
_TWIN_DIGITS = 6


class DamperSchedule(NamedTuple):
    """One damper, with a row for each listed design."""

    mount: Mount
    values: list[PrintedColumn]
    tolerances: list[PrintedColumn]
    """The least and the greatest value that is accepted, for each of its tolerances."""
    demands: list[PrintedColumn]
    """Its greatest stroke and force."""


def kind_of(mount: Mount) -> str:
    return mount.kind.replace("_", " ")


def parameter_names(study: Study, mount: Mount) -> list[str]:
    """The parameters that the study gives for a damper."""
    table, given = ("dampers", mount.name), study.given
    return [name for name, slot in study.slots.items() if slot.table == table and name in given]


def law_of(study: Study, mount: Mount) -> str:
    """The damper's force as a formula in its stroke u, velocity v and acceleration a."""
    given = [study.slots[name].key for name in parameter_names(study, mount)]
    keys = [DAMPER[key].plain if DAMPER[key].plain else key for key in given]
    parts = mount.device.parts(dict.fromkeys(keys, np.ones(1)))
    laws = [" + ".join(_terms(part, mount.device.hangs)) for part in parts]
    return "force = " + ", in series with ".join(laws)


def _terms(part: Part, hangs: bool) -> list[str]:
    terms = []
    if part.slides:
        is_friction = is_literal(part.exponent, 0)
        terms.append("F·sign(v)" if is_friction else "F·sign(v)·|v/v₀|^α")
    if not is_literal(part.c, 0):
        terms.append("c·v")
    if not is_literal(part.k, 0):
        has_loss = not is_literal(part.loss, 0) and not part.slides
        terms.append("k·(1 + iφ)·u" if has_loss else "k·u")
    if not is_literal(part.mass, 0):
        terms.append("M·a" if hangs else "b·a")
    return terms


def schedule_of(calculation: Calculation, mount: Mount) -> DamperSchedule:
    study, table = calculation.study, calculation.table
    demands = []
    for key in STROKE_FORCE:
        name = f"{mount.name}_{key}{GREATEST}"
        if name in table:
            limits = bounds_on(study, f"{mount.name}_{key}")
            demands.append(result_column(key, own_label(study, name), table[name], "up", limits))
    return DamperSchedule(
        mount, _value_columns(calculation, mount), _tolerance_columns(calculation, mount), demands
    )


def _value_columns(calculation: Calculation, mount: Mount) -> list[PrintedColumn]:
    """The values that were given or chosen, and in physical units too if they have none."""
    study, nominal = calculation.study, calculation.nominal
    given = parameter_names(study, mount)
    twins = twins_of(study, nominal)
    columns = []
    for key in mount.device.keys:
        name = f"{mount.name}_{key}"
        if name in given:
            columns.append(input_column(key, own_label(study, name), nominal[name]))
        elif name in twins and DAMPER[key].physical:  # With four digits, a thin margin could go.
            columns.append(input_column(key, own_label(study, name), twins[name], _TWIN_DIGITS))
    return columns


def _tolerance_columns(calculation: Calculation, mount: Mount) -> list[PrintedColumn]:
    study, nominal = calculation.study, calculation.nominal
    ties = dict(study.layout.ties)
    columns = []
    for name in parameter_names(study, mount):
        tolerance = study.design.tolerances.get(ties.get(name, name))
        if tolerance is None:
            continue
        ends = tolerance.ends(nominal[name], nominal)
        for side, end in zip(("Least", "Greatest"), ends, strict=True):
            label = replace(own_label(study, name), words=side)
            values = np.broadcast_to(end, calculation.count)
            columns.append(input_column(f"{side} {name}", label, values, _DERIVED_DIGITS))
    return columns


def outcome_columns(calculation: Calculation) -> list[PrintedColumn]:
    """Each listed design's least damping, its results in the wind, its margin and its verdict."""
    study, table = calculation.study, calculation.table
    columns = _least_damping_columns(study, table)
    if "peak_displacement" in table:
        label = label_of(study, "peak_displacement")
        columns.append(result_column("peak", label, table["peak_displacement"], safe="up"))
    for name in (*RELIABILITY, *TABLE_ONLY):
        if name in table:
            is_index = name in ("reliability_index", "reliability_bound")
            label = label_of(study, name)
            side: Side = "down" if is_index else "up"
            required = bounds_on(study, "reliability") if is_index else []
            columns.append(result_column(name, label, table[name], side, required))
    columns.append(input_column("mode", Label("Governing mode"), table["governing_mode"]))
    if "governing_case" in table:
        columns.append(text_column("Governing stay", table["governing_case"]))
    if "verdict" in table:
        columns.append(margin_column(table["margin"]))
        columns.append(text_column("Result", [RESULT_WORDS[word] for word in table["verdict"]]))
        columns.append(text_column("Independent check", table["independent_check"]))
    return columns


def margin_column(margins: np.ndarray) -> PrintedColumn:
    cells = [margin_text(margin) for margin in margins.tolist()]
    return PrintedColumn("margin", Label("Margin", unit="%"), cells, numeric=True)


def _least_damping_columns(study: Study, table: dict[str, np.ndarray]) -> list[PrintedColumn]:
    """The least value of each measure that is required in all the modes."""
    least = {"zeta": table["least_zeta"], "log_decrement": decrement_of(table["least_zeta"])}
    if "least_scruton" in table:
        least["scruton"] = table["least_scruton"]
    keys = [r.key for r in on_damping(study) if r.modes is None and r.key in least]
    columns = []
    for key in dict.fromkeys(keys if keys else ["zeta"]):
        label = replace(measure_label(key), words="Least")
        required = bounds_on(study, key)
        columns.append(result_column(f"least_{key}", label, least[key], "down", required))
    return columns
