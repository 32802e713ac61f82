"""The report's sketch and charts, as SVG images in base64."""

import base64
import io
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from sweep.charts import api
from sweep.charts.finishing import MissingFontWarning
from sweep.charts.fonts import fit_fonts
from sweep.charts.style import Style
from sweep.report.calculation import Calculation, swept_dims
from sweep.report.region import region_chart
from sweep.report.sketch import sketch
from sweep.report.spectrum import damping_chart
from sweep.results.totals import holds_damping
from sweep.study.labels import LEAST

_FONT_POINTS = 7.5
_LEAST_SPREAD = 0.05
"""The stays' margins get a chart only if they differ by more than this."""
_FEW_STAYS = 12
"""The margins of so few stays are read more easily from the schedule."""


class ReportFigure(NamedTuple):
    image: str
    caption: str


def figures_of(calculation: Calculation) -> list[ReportFigure]:
    figures = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=MissingFontWarning)  # The browser draws text.
        for draw in (damping_chart, region_chart):
            with matplotlib.rc_context(Style(font_size=_FONT_POINTS).settings()):
                drawn = draw(calculation) if calculation.count else None
            if drawn is not None:
                figure, caption = drawn
                fit_fonts(figure)
                figures.append(ReportFigure(_encoded(figure), caption))
        for caption, options in _charts_of_study(calculation):
            figure = api.plot(calculation.data, title="", **options)
            figures.append(ReportFigure(_encoded(figure), caption))
    return figures


def _charts_of_study(calculation: Calculation) -> Iterator[tuple[str, dict[str, Any]]]:
    """The caption and the arguments of `plot`, for each chart that shows how the results vary."""
    study, swept = calculation.study, swept_dims(calculation.study)
    if calculation.answer is not None and not calculation.answer.fits_inputs:
        return
    if calculation.noun == "stay" and calculation.count > _FEW_STAYS and study.design.required:
        margins = calculation.table["margin"]
        if np.fmax.reduce(margins) - np.fmin.reduce(margins) > _LEAST_SPREAD:
            yield "The margin of each stay.", {"variable": "margin", "x": "case"}
    if swept or study.wind or study.sensitivities or study.sizes.get("amplitude", 1) > 1:
        yield "How the results vary within the study.", {}
    shows_worst_mode = study.design.required and (swept == ["amplitude"] or len(swept) > 1)
    sweeps_several_modes = bool(swept) and not study.free and study.sizes["mode"] > 1
    if holds_damping(calculation.data) and sweeps_several_modes and not shows_worst_mode:
        yield "The damping of the worst mode.", {"variable": LEAST}


def sketch_image(calculation: Calculation) -> str:
    """The design with the least margin. What varies within a design is at its middle step."""
    study, table = calculation.study, calculation.table
    values = {name: np.median(known.values) for name, known in study.parameters.items()}
    values |= dict.fromkeys(study.free, np.float64(np.nan))
    caption = "At the middle of each range"
    if table:
        row = calculation.worst_first[0]
        values |= {name: table[name][row] for name in values if name in table}
        caption = calculation.short_names[row] if study.design_dims else ""
    varies = [name for name, known in study.parameters.items() if known.dim in study.variant_dims]
    return _encoded(sketch(study, study.layout.tie(values), caption, unstated=varies))


def _encoded(figure: Figure) -> str:
    image = io.BytesIO()
    api.save(figure, image, ".svg")
    return base64.b64encode(image.getvalue()).decode()
