"""A cube's design table, as a DataFrame and as a file that reads back as a cases file."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.cube.read import study_of
from sweep.cube.revisions import has_earlier_reading, outdated
from sweep.errors import InputError
from sweep.files.outputs import MOST_ROWS, cells_of, format_of, write_rows
from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import CubeResults, design_count
from sweep.results.export import spare_schedule
from sweep.results.judging import narrowed, results_of
from sweep.results.opening import Source, opened, verified
from sweep.results.selecting import selected
from sweep.results.table import Table
from sweep.study.labels import label_of
from sweep.study.notices import notices_of
from sweep.study.variables import GREATEST, variables_of


def designs(cube: Source, *, select: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """The design table: a row for each design, with its verdict.

    The columns are the inputs that vary, in SI units under a cases file's headers, and then the
    results. Chosen values have at most four digits, and the results are those of the rounded
    design. `attrs` holds what was `checked`, and the `cautions` that could overturn it.

    Args:
        cube: The path of a cube, or a dataset.
        select: For any coordinate, a value, a list of values or a slice with its ends included.

    Returns:
        A pandas DataFrame.

    Raises:
        InputError: This is no cube, or it lacks modes or samples that a design answers for.

    Example:
        >>> damper = {"type": "viscous", "x": [0.01, 0.02], "eta": {"optimize": [1, 100]}}
        >>> config = {"modes": [1], "dampers": {"d": damper}, "design": {"zeta": "0.8 %"}}
        >>> sweep.designs(sweep.run(config)).verdict.tolist()
        ['fail', 'pass']
    """
    answer = _whole_answer(opened(cube), select or {}, MOST_ROWS[".csv"])
    frame = pd.DataFrame(_with_headers(answer)).astype({"governing_mode": "Int64"})
    frame.attrs = {"checked": answer.checked, "cautions": answer.cautions}
    return frame


def export_designs(cube: xr.Dataset, select: Mapping[str, Any], path: Path) -> Answer:
    most = MOST_ROWS[format_of(path, MOST_ROWS)]
    spare_schedule(cube, path)
    answer = _whole_answer(cube, select, most)
    columns = {header: cells_of(values) for header, values in _with_headers(answer).items()}
    columns["governing_mode"] = [mode and int(mode) for mode in columns["governing_mode"]]
    # As sentences, since a second sheet with parameters' names would be taken for a schedule.
    study = answer.study
    fixed = [(name, p) for name, p in study.parameters.items() if p.dim is None]
    notes = [
        f"Study: {study.name}",
        *(f"Checked: {sentence}" for sentence in answer.checked),
        *(f"Caution: {sentence}" for sentence in answer.cautions),
        *(f"Read: {line}" for line in study.reading),
        *(f"Fixed: {name} = {p.values:.15g} {p.units}".removesuffix(" 1") for name, p in fixed),
    ]
    rows = zip(*columns.values(), strict=True)
    write_rows(path, [*columns], rows, {"notes": [[line] for line in notes]})
    return answer


def designs_in(data: xr.Dataset) -> CubeResults:
    """A slice that holds whole designs, with all that the cube says against them."""
    study = study_of(data)
    for dim in narrowed(data, study):
        raise InputError(f"A design answers for every {dim}. Select along other axes.")
    needed = {"status", "wind_status", "design_status", *study.free, *RESPONSE, *RELIABILITY}
    if lost := sorted(needed.intersection(variables_of(study)).difference(data.data_vars)):
        raise InputError(f"The dataset has lost its variable {lost[0]!r}, which a design needs.")
    if study.design.required:
        data = verified(data)
    notices = [*study.notices] if "notices" in data.attrs else [*notices_of(study)]
    if "notices" not in data.attrs and "case" in study.coords:
        notices.append(
            "This cube does not record which columns of the cases file were ignored. "
            "`sweep check` on its config names them."
        )
    if has_earlier_reading(data.attrs):
        notices.append(
            "An earlier version read the cases file, and could misread merged cells, footnotes and "
            "headers on two rows. Run the study again, which checks the rows and keeps the cube."
        )
    if reason := outdated(data.attrs, study):
        notices.append(
            f"This cube is judged anew, since {reason}. To choose its designs again, run the study "
            "with --overwrite."
        )
    return results_of(data, replace(study, notices=tuple(notices)))


def _whole_answer(cube: xr.Dataset, select: Mapping[str, Any], most: int) -> Answer:
    stored = designs_in(selected(cube, select))
    if (count := design_count(stored.study)) > most:
        raise InputError(
            f"This slice has {count:,} designs, and this table may have {most:,}. Select fewer."
        )
    return answer_of(stored, math.inf)


def _with_headers(answer: Answer) -> Table:
    study, columns = answer.study, {}
    if "case" in answer.table:
        columns["name"] = _unique(answer.table["case"])
    for name, values in answer.table.items():
        units = label_of(study, name).quantity.units
        if name != "row" and not (name == "case" and columns["name"] is values):
            name = name.removesuffix(GREATEST)
            columns[name if units == "1" else f"{name} [{units}]"] = values
    return columns


def _unique(cases: np.ndarray) -> np.ndarray:
    """A cases file needs a name for each row, so several designs for one stay are numbered."""
    if len(set(cases)) == len(cases):
        return cases
    seen: Counter[str] = Counter()
    names = []
    for case in cases.tolist():
        seen[case] += 1
        names.append(f"{case} #{seen[case]}")
    return np.array(names)
