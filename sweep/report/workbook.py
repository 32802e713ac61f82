"""The report as a workbook for people: the dampers to order, the modes and the basis of design."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from openpyxl import Workbook

from sweep.report import basis
from sweep.report.calculation import MOST_DESIGNS, Calculation
from sweep.report.columns import of_rows, result_column, text_column
from sweep.report.dampers import DamperSchedule, kind_of, law_of, outcome_columns, schedule_of
from sweep.report.derived import derived_values
from sweep.report.inputs import input_rows, stay_columns, tolerances_of
from sweep.report.sheets import add_table, add_text
from sweep.report.stays import ModeColumns
from sweep.report.wording import PrintedColumn
from sweep.results.opening import Source
from sweep.results.totals import twins_of
from sweep.study.labels import label_of
from sweep.study.model import Study
from sweep.study.variables import has_stroke_and_force

_ON_MODES = (
    "Each mode is shown in its own worst case. The columns after the mode's number give the "
    "values that vary between these cases. The sheet Basis of design gives the equations."
)
_TITLE_BLOCK = {
    "project": "Project",
    "revision": "Revision",
    "author": "Prepared by",
    "checker": "Checked by",
}


def workbook_of(
    cube: Source, select: Mapping[str, Any], target: float | str | None
) -> tuple[Workbook, str]:
    """The workbook, and its verdict in a sentence."""
    calculation = Calculation.of(cube, select, target, MOST_DESIGNS)
    study = calculation.study
    book = Workbook()
    book.remove(book.active)
    heading = study.title
    if "revision" in study.report:
        heading += f", revision {study.report['revision']}"
    if calculation.count:
        add_table(book, "Dampers", heading, _order(calculation), _order_notes(calculation))
        add_table(book, "Modes", heading, _modes(calculation), [_ON_MODES])
    if "case" in study.coords:
        add_table(book, "Stays", heading, _stays(calculation), [])
    add_text(book, "Basis of design", heading, _basis(calculation))
    return book, calculation.verdict[1]


def _order(calculation: Calculation) -> list[PrintedColumn]:
    """A row for each damper of each listed design."""
    study = calculation.study
    swept = [
        name for name in (*study.design_dims, *study.free) if _is_of_cable_or_wind(study, name)
    ]
    first = calculation.key_columns() + [calculation.parameter_column(name) for name in swept]
    last = [
        c
        for c in outcome_columns(calculation)
        if c.name in ("margin", "Result", "Independent check")
    ]
    last.append(text_column("Note", calculation.table["note"]))
    schedules = [schedule_of(calculation, mount) for mount in study.layout.mounts]
    if not schedules:
        return of_rows(first + outcome_columns(calculation), range(calculation.count))
    groups = [
        [first for _ in schedules],
        [_description(calculation, schedule) for schedule in schedules],
        [schedule.values for schedule in schedules],
        [schedule.tolerances for schedule in schedules],
        [schedule.demands for schedule in schedules],
        [last for _ in schedules],
    ]
    columns = [column for group in groups for column in _interleaved(group, calculation.count)]
    return of_rows(columns, range(calculation.count * len(schedules)))


def _is_of_cable_or_wind(study: Study, name: str) -> bool:
    return name in study.slots and study.slots[name].table[0] != "dampers"


def _description(calculation: Calculation, schedule: DamperSchedule) -> list[PrintedColumn]:
    study, mount = calculation.study, schedule.mount
    words = {
        "Damper": mount.name if len(study.layout.mounts) > 1 else "",
        "Type": kind_of(mount),
        "Law": law_of(study, mount),
        "Tolerances": tolerances_of(study, mount),
        "Measured from": f"{mount.end} anchorage",
    }
    return [text_column(title, [text] * calculation.count) for title, text in words.items()]


def _interleaved(by_damper: list[list[PrintedColumn]], count: int) -> list[PrintedColumn]:
    """One table, in which each design has its dampers' rows together."""
    merged: dict[str, PrintedColumn] = {}
    for place, columns in enumerate(by_damper):
        for column in columns:
            blank = column._replace(cells=[""] * (count * len(by_damper)))
            merged.setdefault(column.label.title, blank).cells[place :: len(by_damper)] = (
                column.cells
            )
    return list(merged.values())


def _order_notes(calculation: Calculation) -> list[str]:
    """What a supplier must know beside the table."""
    study = calculation.study
    notes = [" ".join([calculation.verdict[1], *calculation.findings()]), calculation.made_from()]
    if calculation.answer is not None and not calculation.answer.whole:
        notes.append(
            f"Of {calculation.answer.count:,} designs, only the worst and the best are here."
        )
    if "case" in study.variant_dims:
        notes.append("One design is used for all the stays on the sheet Stays.")
    if study.per_mode:
        notes.append(
            "Each row is a separate design for one mode, and is checked only in that mode."
        )
    if study.layout.mounts:
        notes.append(
            "In a force law, u is the displacement across the damper, v its velocity and a its "
            "acceleration. Each damper acts at right angles to the chord, and x is along the "
            "chord."
        )
    if has_stroke_and_force(study):
        notes.append(
            "The stroke is an amplitude (±). Stroke and force are the greatest for a cable "
            f"amplitude of {_amplitude_text(study)}, with no safety factor and no static movement."
        )
    elif study.layout.mounts:
        notes.append("Stroke and force need the cable's amplitude and the exact method.")
    return notes + [f"Caution: {caution}" for caution in calculation.cautions()]


def _amplitude_text(study: Study) -> str:
    (row,) = (row for row in input_rows(study) if row.key == "amplitude")
    tolerance = study.design.tolerances.get("amplitude")
    if tolerance is None:
        return row.value
    if tolerance.is_range and not tolerance.columns:
        return row.tolerance
    return f"{row.value} (tolerance {row.tolerance})"


def _stays(calculation: Calculation) -> list[PrintedColumn]:
    """The schedule and, where each stay has one design, the nominal values that follow."""
    columns = stay_columns(calculation.study)
    if "case" in calculation.study.variant_dims and calculation.count == 1:
        return columns + _shared_positions(calculation)
    if calculation.noun != "stay" or calculation.count != len(columns[0].cells):
        return columns
    for label, values in derived_values(calculation.study, calculation.nominal):
        columns.append(result_column(label.title, label, values))
    return of_rows(columns, range(calculation.count))


def _shared_positions(calculation: Calculation) -> list[PrintedColumn]:
    """Where each stay has its dampers, in metres, if all the stays share one design."""
    study, stays = calculation.study, calculation.study.sizes["case"]
    values = {name: np.full(stays, nominal[0]) for name, nominal in calculation.nominal.items()}
    values |= {name: p.values for name, p in study.parameters.items() if p.dim == "case"}
    twins = twins_of(study, study.layout.tie(values))
    names = [f"{mount.name}_distance" for mount in study.layout.mounts]
    return [result_column(n, label_of(study, n), twins[n]) for n in names if n in twins]


def _modes(calculation: Calculation) -> list[PrintedColumn]:
    columns = ModeColumns(calculation)
    designs = calculation.modes.rows.design.tolist()
    keys = of_rows(calculation.key_columns(), designs)
    worst_case = [c for c in columns.worst_case if c.name in calculation.modes.worst_cases]
    rest = of_rows([*worst_case, *columns.damping], range(len(designs)))
    return [*keys, columns.number, *rest]


def _basis(calculation: Calculation) -> dict[str, list[tuple[str, str]]]:
    """The sheet's sections, whose lines each have a label and a text."""
    study = calculation.study

    def numbered(sentences: Iterable[str]) -> list[tuple[str, str]]:
        return [(str(number), sentence) for number, sentence in enumerate(sentences, 1)]

    block = [(words, study.report.get(key, "")) for key, words in _TITLE_BLOCK.items()]
    block.append(("Made from", calculation.made_from()))
    inputs = []
    for row in input_rows(study):
        part, _, _ = row.group.partition(":")
        value = f"{row.value}; tolerance {row.tolerance}" if row.tolerance else row.value
        inputs.append((f"{part}: {row.name}", value))
    steps = ["\n".join([step.text, *step.equations]) for step in basis.method(study)]
    return {
        "Design of stay cable dampers": [("Title", study.title), *block],
        "Conclusion": [("Result", " ".join([calculation.verdict[1], *calculation.findings()]))],
        "Cautions": numbered(calculation.cautions()),
        "Independent check": [("", said) for said in [calculation.independent_check()] if said],
        "Criteria": numbered(calculation.criteria()),
        "Inputs": inputs,
        "How the schedule was read": numbered(calculation.reading()),
        "Method": numbered(steps),
        "References": numbered(basis.REFERENCES),
        "Assumptions": numbered(basis.assumptions(study)),
        "Software": [("", calculation.software())],
    }
