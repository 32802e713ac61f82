"""The report as one HTML file, which prints on A4."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jinja2

from sweep.report import basis
from sweep.report.calculation import Calculation, swept_dims
from sweep.report.columns import of_rows, text_column, with_owner
from sweep.report.dampers import kind_of, law_of, outcome_columns, parameter_names, schedule_of
from sweep.report.figures import figures_of, sketch_image
from sweep.report.inputs import damper_title, input_rows, stay_columns, tolerances_of
from sweep.report.stays import StaySection, StaySections
from sweep.report.wording import PrintedColumn
from sweep.results.opening import Source

MOST_SWEPT = 100
"""A sweep with more designs has only its worst ones listed, and its best."""
_MOST_SWEPT_IN_FULL = 12
"""A sweep with more designs has only its worst and its best worked in full."""
_MOST_STAYS_IN_FULL = 1000
_MOST_COLUMNS = 13
"""A wider table is continued below itself."""


class Listing(NamedTuple):
    """A part of the schedule of dampers."""

    caption: str
    columns: list[PrintedColumn]


def report_of(
    cube: Source, select: Mapping[str, Any], target: float | str | None
) -> tuple[str, str]:
    """The page, and its verdict in a sentence."""
    calculation = Calculation.of(cube, select, target, MOST_SWEPT)
    study = calculation.study
    tone, sentence = calculation.verdict
    in_full = _worked_in_full(calculation)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sweep.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["css_text"] = _css_text
    page = pages.get_template("report.html").render(
        calculation=calculation,
        study=study,
        tone=tone.name.lower(),
        verdict=sentence,
        listings=_listings(calculation),
        verdicts=calculation.table.get("verdict"),
        sketch=sketch_image(calculation),
        figures=figures_of(calculation),
        inputs=list(input_rows(study)),
        shared_stays=_in_parts(*_shared_stays(calculation)),
        method=basis.method(study),
        references=basis.REFERENCES,
        assumptions=basis.assumptions(study),
        sections=_sections(calculation, in_full),
    )
    return page, sentence


def _css_text(text: str) -> str:
    """Text for a string in a style sheet, in which no character can end that string."""
    return "".join(c if c.isalnum() else f"\\{ord(c):06x} " for c in text)


def _worked_in_full(calculation: Calculation) -> list[int]:
    """The listed designs that get a section of their own."""
    most = _MOST_SWEPT_IN_FULL if swept_dims(calculation.study) else _MOST_STAYS_IN_FULL
    if calculation.count <= most:
        return list(range(calculation.count))
    return calculation.worst_first[[0, -1]].tolist()


def _sections(calculation: Calculation, designs: list[int]) -> list[StaySection]:
    if not designs:
        return []
    sections = StaySections(calculation)
    return [sections.section(design) for design in designs]


def _listings(calculation: Calculation) -> list[Listing]:
    """A table for each damper, and one for the results. If they fit, they are one table."""
    if not calculation.count:
        return []
    study = calculation.study
    parts = []
    for mount in study.layout.mounts:
        schedule = schedule_of(calculation, mount)
        caption = (
            f"{damper_title(study, mount.name)}: {kind_of(mount)}, with {law_of(study, mount)}. "
            f"Its position is measured along the chord from the {mount.end} anchorage."
        )
        if f"{mount.name}_height" in study.given:
            caption += " Its height is measured vertically, from that anchorage to the chord."
        tolerances = tolerances_of(study, mount)
        if tolerances:
            caption += f" Tolerances: {tolerances}."
        parts.append(Listing(caption, schedule.values + schedule.demands))

    of_dampers = {name for m in study.layout.mounts for name in parameter_names(study, m)}
    others = [n for n in (*study.design_dims, *study.free) if n in study.slots.keys() - of_dampers]
    results = [calculation.parameter_column(name) for name in others]
    results += [*outcome_columns(calculation), text_column("Note", calculation.table["note"])]
    keys, rows = calculation.key_columns(), range(calculation.count)
    results = of_rows(results, rows)
    together = [
        column._replace(label=with_owner(study, column.label, mount.name))
        for mount, part in zip(study.layout.mounts, parts, strict=True)
        for column in part.columns
    ]
    if len(keys + together + results) <= _MOST_COLUMNS:
        parts = [Listing(" ".join(part.caption for part in parts), together + results)]
    else:
        parts.append(Listing("Results", results))
    return [
        Listing(part.caption if number == 0 else "Continued", columns)
        for part in parts
        for number, columns in enumerate(_in_parts(keys, of_rows(part.columns, rows)))
    ]


def _shared_stays(calculation: Calculation) -> tuple[list[PrintedColumn], list[PrintedColumn]]:
    """The stays' names and inputs, if one design is for several and so has no section for each."""
    if "case" not in calculation.study.variant_dims:
        return [], []
    name, *inputs = stay_columns(calculation.study)
    return [name], inputs


def _in_parts(keys: list[PrintedColumn], columns: list[PrintedColumn]) -> list[list[PrintedColumn]]:
    """Tables that fit the page, each of which starts with the `keys`."""
    room = _MOST_COLUMNS - len(keys)
    return [keys + columns[start : start + room] for start in range(0, len(columns), room)]
