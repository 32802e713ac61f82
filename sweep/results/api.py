"""A cube's design table, as a DataFrame and as a file that reads back as a cases file."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.errors import InputError
from sweep.files.outputs import MOST_ROWS, cells_of, format_of, write_rows
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import design_count
from sweep.results.designs import designs_in
from sweep.results.export import spare_schedule
from sweep.results.opening import Source, opened
from sweep.results.selecting import selected
from sweep.results.table import Table
from sweep.study.labels import label_of
from sweep.study.variables import GREATEST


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
        InputError: This is no cube, or it lacks modes or samples that a design must pass in.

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
    """Write the design table as CSV or xlsx, and return what it adds up to."""
    most = MOST_ROWS[format_of(path, MOST_ROWS)]
    spare_schedule(cube, path)
    answer = _whole_answer(cube, select, most)
    columns = {header: cells_of(values) for header, values in _with_headers(answer).items()}
    modes = columns["governing_mode"]
    columns["governing_mode"] = [None if mode is None else int(mode) for mode in modes]
    rows = zip(*columns.values(), strict=True)
    write_rows(path, list(columns), rows, {"notes": [[line] for line in _notes(answer)]})
    return answer


def _notes(answer: Answer) -> list[str]:
    """The lines of a workbook's second sheet.

    They are sentences, since a sheet with parameters' names would be read back as a schedule.
    """
    study = answer.study
    lines = [f"Study: {study.name}"]
    lines += [f"Checked: {sentence}" for sentence in answer.checked]
    lines += [f"Caution: {sentence}" for sentence in answer.cautions]
    lines += [f"Read: {line}" for line in study.reading]
    for name, parameter in study.parameters.items():
        if parameter.dim is None:
            unit = "" if parameter.units == "1" else f" {parameter.units}"
            lines.append(f"Fixed: {name} = {parameter.values:.15g}{unit}")
    return lines


def _whole_answer(cube: xr.Dataset, select: Mapping[str, Any], most: int) -> Answer:
    stored = designs_in(selected(cube, select))
    count = design_count(stored.study)
    if count > most:
        raise InputError(
            f"This slice has {count:,} designs, and this table may have {most:,}. Select fewer."
        )
    return answer_of(stored, math.inf)


def _with_headers(answer: Answer) -> Table:
    """The table under the headers of a cases file, which needs a different name for each row."""
    table = {name: column for name, column in answer.table.items() if name != "row"}
    columns = {}
    if "case" in table:
        has_repeats = len(set(table["case"])) < len(table["case"])
        columns["name"] = _numbered(table["case"]) if has_repeats else table.pop("case")
    for name, column in table.items():
        units = label_of(answer.study, name).quantity.units
        header = name.removesuffix(GREATEST)
        columns[header if units == "1" else f"{header} [{units}]"] = column
    return columns


def _numbered(cases: np.ndarray) -> np.ndarray:
    """Names such as "S1 #2", for the second design of the stay S1."""
    seen: Counter[str] = Counter()
    names = []
    for case in cases.tolist():
        seen[case] += 1
        names.append(f"{case} #{seen[case]}")
    return np.array(names)
