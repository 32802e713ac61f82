"""A design report: one HTML file with the verdict, the designs, charts, inputs and assumptions."""

import json
import math
from collections.abc import Mapping
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from sweep.charts.plan import target_damping
from sweep.cube.read import study_of
from sweep.design.requirements import all_modes
from sweep.report.figures import chart_images, sketch_image
from sweep.report.inputs import input_rows
from sweep.report.wording import PrintedColumn, columns_of, verdict_of
from sweep.results.answer import Answer, answer_of
from sweep.results.assess import twins_of
from sweep.results.blocks import design_count
from sweep.results.designs import designs_in
from sweep.results.judging import with_target
from sweep.results.opening import opened
from sweep.results.selecting import selected
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.model import Study
from sweep.study.modes import in_words

_A4_POINTS = 770
"""The printable width of a landscape A4 page."""
MOST_DESIGNS = 10_000
"""With more designs, the table lists only the `WORST`."""
WORST = 100
MOST_POINTS = 2**23
"""The largest slice that is judged for the report, if its judgement is not stored."""


def report_of(
    cube: xr.Dataset, select: Mapping[str, Any], target: float | str | None
) -> tuple[str, str]:
    """The page, and its verdict in a sentence."""
    data = selected(opened(cube), select)
    if target is not None:
        data = with_target(data, target_damping(target, study_of(data)))
    stored = designs_in(data)
    study = stored.study
    is_small = (
        design_count(study) <= MOST_DESIGNS and math.prod(study.sizes.values()) <= MOST_POINTS
    )
    has_verdicts = stored.judged and study.design.required
    answer = answer_of(stored, MOST_DESIGNS, WORST) if is_small or has_verdicts else None
    tone, sentence = _summary(study, answer)
    columns = list(columns_of(study, _with_twins(study, answer.table))) if answer else []

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sweep.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("report.html").render(
        study=study,
        tone=tone.name.lower(),
        verdict=sentence,
        checked=answer.checked if answer and study.design.required else [],
        cautions=answer.cautions if answer else study.notices,
        overridden=target is not None,
        partial=[dim for dim in data.dims if data.sizes[dim] < cube.sizes[dim]],
        answer=answer,
        columns=columns,
        print_size=_print_size(columns),
        sketch=sketch_image(study, answer),
        charts=chart_images(data, study),
        inputs=list(input_rows(study)),
        modes=in_words(all_modes(study)),
        versions=json.loads(cube.attrs.get("versions", "{}")),
        device=cube.attrs.get("device"),
        config=json.dumps(study.config, indent=2, ensure_ascii=False),
    )
    return page, sentence


def _summary(study: Study, answer: Answer | None) -> tuple[Verdict, str]:
    if answer is None:
        count = design_count(study)
        return Verdict.UNKNOWN, (
            f"Not checked: with {count:,} designs of {math.prod(study.sizes.values()) // count:,} "
            "points each, this slice is too large to list. Narrow it with --select."
        )
    if not study.design.required:
        return Verdict.UNKNOWN, "Not checked: the study requires nothing. Give --target to check."
    return verdict_of(answer)


def _with_twins(study: Study, table: Table) -> Table:
    """The table with the verdict first, and every damper's position in both forms, and its c."""
    fixed = {
        name: np.broadcast_to(parameter.values, table["row"].shape)
        for name, parameter in study.parameters.items()
        if parameter.dim is None
    }
    given = study.layout.tie(fixed | table)
    available = given | twins_of(study, given)
    columns: Table = {
        name: table[name] for name in ("verdict", "case", "front", "mode") if name in table
    }
    for name, slot in study.slots.items():
        is_position_or_dashpot = slot.key in ("x", "distance", "c") and name in available
        is_given_eta = slot.key == "eta" and name in given
        if name in table or is_position_or_dashpot or is_given_eta:
            columns[name] = available[name]
    return columns | table


def _print_size(columns: list[PrintedColumn]) -> float:
    """The font size, in points, at which the table fits across A4 with no word broken."""
    padding, header_letter, cell_letter = 0.5, 0.68, 0.6  # These widths are in ems.
    ems = 0.0
    for column in columns:
        longest_word = max(len(word) for word in column.label.title.split())
        ems += padding + max(header_letter * longest_word, cell_letter * column.width)
    return round(min(8, _A4_POINTS / max(ems, 1)), 1)
