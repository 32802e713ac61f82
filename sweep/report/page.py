"""A design report: one HTML file with the verdict, the designs, charts, inputs and assumptions."""

import base64
import io
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import jinja2
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.charts import api
from sweep.charts.finishing import MissingFontWarning
from sweep.charts.kinds import charts_for_report
from sweep.charts.plan import target_damping
from sweep.cube.read import study_of
from sweep.design.requirements import all_modes
from sweep.inputs.messages import listed
from sweep.report.sketch import sketch
from sweep.report.wording import PrintedColumn, columns_of, verdict_of
from sweep.results.answer import Answer, answer_of
from sweep.results.assess import holds_damping, twins_of
from sweep.results.blocks import design_count
from sweep.results.designs import designs_in
from sweep.results.judging import with_target
from sweep.results.opening import opened
from sweep.results.selecting import selected
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.labels import LEAST, form_of, label_of
from sweep.study.model import Study
from sweep.study.modes import in_words

_A4_POINTS = 770
MOST_DESIGNS, WORST = 10_000, 100
MOST_POINTS = 2**23
"""Of a slice whose judgement is not stored, and so has to be made for the report."""


def report_of(
    cube: xr.Dataset, select: Mapping[str, Any], target: float | str | None
) -> tuple[str, str]:
    """The page, and its verdict in a sentence."""
    data = selected(opened(cube), select)
    if target is not None:
        data = with_target(data, target_damping(target, study_of(data)))
    stored = designs_in(data)
    study, answer = stored.study, None
    small = design_count(study) <= MOST_DESIGNS and math.prod(study.sizes.values()) <= MOST_POINTS
    if small or (stored.judged and study.design.required):
        answer = answer_of(stored, MOST_DESIGNS, WORST)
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
        sketch=_sketch(study, answer),
        charts=list(_charts(data, study)),
        inputs=list(_inputs(study)),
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
    """With the verdict first, and every damper's position in both forms, and its dashpot's c."""
    rows = table["row"].shape
    fixed = {n: np.broadcast_to(p.values, rows) for n, p in study.parameters.items() if not p.dim}
    known = study.layout.tie(fixed | table)
    twins = twins_of(study, known)
    inputs = {
        name: (known | twins)[name]
        for name, slot in study.slots.items()
        if name in table
        or (name in known and slot.key == "eta")
        or (name in known | twins and slot.key in ("x", "distance", "c"))
    }
    first = {name: table[name] for name in ("verdict", "case", "front", "mode") if name in table}
    return first | inputs | table


def _print_size(columns: list[PrintedColumn]) -> float:
    """The font size, in points, at which the table fits across A4 with no word broken."""
    ems = sum(
        0.5 + max(0.68 * max(map(len, column.label.title.split())), 0.6 * column.width)
        for column in columns
    )
    return round(min(8, _A4_POINTS / max(ems, 1)), 1)


def _charts(data: xr.Dataset, study: Study) -> Iterator[str]:
    """As SVG images."""
    wanted: list[dict[str, Any]] = [{}]
    swept = [dim for dim in study.design_dims if dim != "case" and study.sizes[dim] > 1]
    if holds_damping(data):
        if swept == ["amplitude"] and study.design.required:
            pass  # The first chart is of the worst mode already.
        elif swept and not study.free and study.sizes["mode"] > 1:
            wanted.append({"variable": LEAST, "title": "The worst mode"})
    wanted += charts_for_report(data, study)
    if study.design.required and "case" in study.design_dims and study.sizes["case"] > 1:
        usual = not (swept or study.free or study.sensitivities)  # The first chart is the same.
        wanted[: int(usual)] = [{"variable": "margin", "x": "case", "title": "Margin by stay"}]
    for options in wanted:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=MissingFontWarning)
            yield _encoded(api.plot(data, **options))


def _sketch(study: Study, answer: Answer | None) -> str:
    """Of the design with the least margin. What varies within a design is at its middle step."""
    values = {name: np.median(known.values) for name, known in study.parameters.items()}
    values |= dict.fromkeys(study.free, np.float64(np.nan))
    name = ""
    if answer and (table := answer.table)["row"].size:
        row = np.nan_to_num(table.get("margin", table["least_zeta"]), nan=np.inf).argmin()
        values |= {key: table[key][row] for key in values if key in table}
        name = f"Stay {table['case'][row]}" if "case" in table else ""
        name = f"{name or 'The design'}, which comes out worst" if answer.count > 1 else name
    return _encoded(sketch(study, study.layout.tie(values), name))


def _encoded(figure: Figure) -> str:
    api.save(figure, image := io.BytesIO(), ".svg")
    return base64.b64encode(image.getvalue()).decode()


def _inputs(study: Study) -> Iterator[tuple[str, str, str]]:
    """Each parameter's group, name and value."""
    ties = dict(study.layout.ties)
    groups: dict[tuple[str, ...], str] = {("cable",): "Cable", ("wind",): "Wind"}
    groups |= {
        ("dampers", m.name): f"{m.name}: {m.kind.replace('_', ' ')}, from the {m.end} end"
        for m in study.layout.mounts
    }
    for name, slot in study.slots.items():
        of = replace(label_of(study, name), owner="")
        if name in ties:
            value = f"the same as {ties[name]}"
        elif name in study.chosen_by("choose"):
            catalogue = study.free[name].catalogue
            value = f"the best of {listed((of.number(v, 7) for v in catalogue), 40)} {of.unit}"
        elif free := study.free.get(name):
            goal = "the least that passes" if free.goal == "minimize" else "the best"
            value = f"{goal}, from {of.number(free.low)} to {of.text(free.high)}"
        elif known := study.parameters.get(name):
            values = known.values.ravel()
            value = f"{of.number(values.min())} to {of.text(values.max())}"
            if values.min() == values.max():
                value = of.text(values[0], 7)
            elif known.dim == "sample":
                ((law, (a, b)),) = form_of(study, name).items()
                pattern = "from {} to {}" if law == "uniform" else "mean {}, standard deviation {}"
                value = f"{law}, {pattern.format(of.text(a), of.text(b))}"
            else:
                value += ", by stay" if known.dim == "case" else f", in {values.size:,} steps"
        else:
            continue
        yield groups[slot.table], f"{of.words} {of.symbol}", value
