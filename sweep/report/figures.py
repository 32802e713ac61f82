"""The report's sketch and charts, as SVG images in base64."""

import base64
import io
import warnings
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.charts import api
from sweep.charts.finishing import MissingFontWarning
from sweep.charts.kinds import charts_for_report
from sweep.report.sketch import sketch
from sweep.results.answer import Answer
from sweep.results.assess import holds_damping
from sweep.study.labels import LEAST
from sweep.study.model import Study


def chart_images(data: xr.Dataset, study: Study) -> list[str]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=MissingFontWarning)  # The browser draws text.
        return [_encoded(api.plot(data, **options)) for options in _chart_options(data, study)]


def _chart_options(data: xr.Dataset, study: Study) -> list[dict[str, Any]]:
    """The arguments of `plot` for each chart. With none, it draws the cube's usual chart."""
    charts: list[dict[str, Any]] = []
    swept = [dim for dim in study.design_dims if dim != "case" and study.sizes[dim] > 1]
    required = study.design.required

    has_stay_margins = required and "case" in study.design_dims and study.sizes["case"] > 1
    if has_stay_margins:
        charts.append({"variable": "margin", "x": "case", "title": "Margin by stay"})
    usual_shows_margins = has_stay_margins and not (swept or study.free or study.sensitivities)
    if not usual_shows_margins:
        charts.append({})

    usual_shows_worst_mode = swept == ["amplitude"] and required
    sweeps_several_modes = bool(swept) and not study.free and study.sizes["mode"] > 1
    if holds_damping(data) and sweeps_several_modes and not usual_shows_worst_mode:
        charts.append({"variable": LEAST, "title": "The worst mode"})
    return charts + charts_for_report(data, study)


def sketch_image(study: Study, answer: Answer | None) -> str:
    """The design with the least margin. What varies within a design is at its middle step."""
    values = {name: np.median(known.values) for name, known in study.parameters.items()}
    values |= dict.fromkeys(study.free, np.float64(np.nan))
    caption = ""
    if answer is not None and answer.table["row"].size:
        table = answer.table
        scores = table["margin"] if "margin" in table else table["least_zeta"]
        row = np.where(np.isnan(scores), np.inf, scores).argmin()
        values |= {name: table[name][row] for name in values if name in table}
        if "case" in table:
            caption = f"Stay {table['case'][row]}"
        if answer.count > 1:
            caption = f"{caption or 'The design'}, which comes out worst"
    return _encoded(sketch(study, study.layout.tie(values), caption))


def _encoded(figure: Figure) -> str:
    image = io.BytesIO()
    api.save(figure, image, ".svg")
    return base64.b64encode(image.getvalue()).decode()
