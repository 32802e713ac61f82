"""A cube's tables of designs and of modes, as DataFrames, and `sweep.export`."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.errors import InputError
from sweep.inputs.messages import plural
from sweep.outputs import MOST_ROWS, cells_of, format_of, path_of, write_rows
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import design_count
from sweep.results.check_scope import Scope
from sweep.results.designs import designs_in
from sweep.results.export import export_points, spare_schedule
from sweep.results.opening import Source, opened
from sweep.results.provenance import made_from
from sweep.results.selecting import selected
from sweep.results.table import Table
from sweep.study.labels import label_of
from sweep.study.model import Study
from sweep.study.variables import GREATEST


def designs(cube: Source, *, select: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """The design table: a row for each design, with its verdict.

    The columns are the inputs that vary, in SI units, and then the results. Chosen values are
    rounded, and the results are those of the rounded design. `independent_check` says whether a
    second model confirms them. `attrs["checked"]` says what the
    verdict covers, and `attrs["cautions"]` holds the cautions.

    Args:
        cube: The path of a cube, or a dataset.
        select: The part of the cube to use. It maps a coordinate's name to a value, a list of
            values, or a slice. A slice includes both its ends.

    Returns:
        A pandas DataFrame.

    Raises:
        InputError: `cube` is not a cube, or it lacks modes or samples that the verdict needs.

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


def mode_table(cube: Source, *, select: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """The table of modes: a row for each checked root of each design.

    Each row is for the rounded design, in that mode's own worst case. The first columns identify
    the design. The other columns include `mode`, `frequency` in Hz, `zeta` (the damping that the
    dampers add), `zeta_check` (the same from the independent model), `total_zeta`, `log_decrement`
    and `margin`. `attrs` is as in `designs`.

    Args:
        cube: The path of a cube, or a dataset.
        select: The part of the cube to use. It maps a coordinate's name to a value, a list of
            values, or a slice. A slice includes both its ends.

    Returns:
        A pandas DataFrame.

    Raises:
        InputError: `cube` is not a cube, or it lacks modes or samples that the verdict needs.

    Example:
        >>> damper = {"type": "viscous", "x": 0.02, "eta": 16}
        >>> config = {"modes": [1, 2], "dampers": {"d": damper}, "design": {"zeta": "0.9 %"}}
        >>> sweep.mode_table(sweep.run(config)).margin.round(1).tolist()
        [0.1, -0.1]
    """
    answer = _whole_answer(opened(cube), select or {}, MOST_ROWS[".csv"], by_mode=True)
    frame = pd.DataFrame(_mode_columns(answer))
    frame.attrs = {"checked": answer.checked, "cautions": answer.cautions}
    return frame


def export(
    cube: Source,
    path: str | os.PathLike[str],
    *,
    variable: str | Sequence[str] = (),
    select: Mapping[str, Any] | None = None,
    designs: bool = False,
    modes: bool = False,
) -> Path:
    """Write a slice of a cube to a file, as `sweep export` does.

    Args:
        cube: The path of a cube, or a dataset.
        path: A .csv, .xlsx or .nc file. It is replaced only when the new one is complete.
        variable: One or several variables to write, in place of them all.
        select: The part of the cube to use. It maps a coordinate's name to a value, a list of
            values, or a slice. A slice includes both its ends.
        designs: Write the design table, as CSV or xlsx.
        modes: Write the table of modes, as CSV or xlsx.

    Returns:
        The path of the file.

    Raises:
        InputError: The slice is too large for the format, or the options contradict each other.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sweep.export(sweep.run({"modes": [1]}), f"{folder}/roots.csv").name
        'roots.csv'
    """
    file = path_of(path)
    variables = [variable] if isinstance(variable, str) else list(variable)
    write_export(cube, file, variables, select or {}, designs=designs, modes=modes)
    return file


def write_export(
    cube: Source,
    path: Path,
    variables: Sequence[str],
    select: Mapping[str, Any],
    *,
    designs: bool,
    modes: bool,
) -> tuple[str, Answer | None]:
    """Write the file. Return how much it holds and, for a table, what its designs add up to."""
    if not (designs or modes):
        return export_points(cube, path, variables, select), None
    if designs and modes:
        raise InputError("--designs and --modes are two tables. Write each to a file of its own.")
    if variables:
        flag = "--designs" if designs else "--modes"
        raise InputError(f"{flag} writes a whole table. Leave out --variable.")
    data = opened(cube)
    most = MOST_ROWS[format_of(path, MOST_ROWS)]
    spare_schedule(data, path)
    answer = _whole_answer(data, select, most, by_mode=modes)
    table = _mode_columns(answer) if modes else _with_headers(answer)
    columns = {header: cells_of(values) for header, values in table.items()}
    if designs:
        numbers = columns["governing_mode"]
        columns["governing_mode"] = [None if mode is None else int(mode) for mode in numbers]
    count = len(columns["note"])
    if count > most:
        raise InputError(
            f"This table has {count:,} rows, and the limit is {most:,}. Select fewer designs."
        )
    rows = zip(*columns.values(), strict=True)
    write_rows(path, list(columns), rows, {"notes": [[line] for line in _notes(answer, data)]})
    return plural(count, "row"), answer


def _mode_columns(answer: Answer) -> Table:
    """The table of modes, under the design table's labels."""
    study, modes = answer.study, answer.modes
    assert modes is not None
    label_names = [dim for dim in study.design_dims if dim != "mode"]
    labels = _with_headers(replace(answer, table={dim: answer.table[dim] for dim in label_names}))
    columns = {header: column[modes.rows.design] for header, column in labels.items()}
    if study.per_mode:
        columns["design_mode"] = answer.table["mode"][modes.rows.design]
    columns |= modes.results
    for name in study.free:
        columns[name + _unit_suffix(study, name)] = answer.table[name][modes.rows.design]
    for name, column in modes.worst_cases.items():
        if name in study.slots:
            columns[f"{name}_worst{_unit_suffix(study, name)}"] = column
        else:
            columns[f"governing_{name}"] = column
    return columns | {"note": modes.notes}


def _unit_suffix(study: Study, name: str) -> str:
    units = label_of(study, name).quantity.units
    return "" if units == "1" else f" [{units}]"


def _notes(answer: Answer, data: xr.Dataset) -> list[str]:
    """The lines of a workbook's second sheet.

    They are sentences, since a sheet with parameters' names would be read back as a schedule.
    """
    study = answer.study
    lines = [f"Study: {study.name}", made_from(data.attrs)]
    lines += [f"Checked: {sentence}" for sentence in answer.checked]
    if answer.independent_check:
        lines.append(answer.independent_check)
    lines += [f"Caution: {sentence}" for sentence in answer.cautions]
    lines += [f"Read: {line}" for line in study.reading]
    for name, parameter in study.parameters.items():
        if parameter.dim is None:
            unit = "" if parameter.units == "1" else f" {parameter.units}"
            lines.append(f"Fixed: {name} = {parameter.values:.15g}{unit}")
    return lines


def _whole_answer(
    cube: xr.Dataset, select: Mapping[str, Any], most: int, by_mode: bool = False
) -> Answer:
    """Every design, for a table of at `most` so many rows."""
    stored = designs_in(selected(cube, select))
    if by_mode and not stored.study.per_mode:
        most //= stored.study.sizes["mode"]
    count = design_count(stored.study)
    if count > most:
        raise InputError(
            f"This slice has {count:,} designs, and the limit for this table is {most:,}. Select "
            "fewer designs."
        )
    return answer_of(stored, math.inf, scope=Scope.MODES if by_mode else Scope.DESIGNS)


def _with_headers(answer: Answer) -> Table:
    """The table under the headers of a schedule, which needs a different name for each row."""
    table = {name: column for name, column in answer.table.items() if name != "row"}
    columns = {}
    if "case" in table:
        has_repeats = len(set(table["case"])) < len(table["case"])
        columns["name"] = _numbered(table["case"]) if has_repeats else table.pop("case")
    for name, column in table.items():
        columns[name.removesuffix(GREATEST) + _unit_suffix(answer.study, name)] = column
    return columns


def _numbered(cases: np.ndarray) -> np.ndarray:
    """Names such as "S1 #2", for the second design of the stay S1."""
    seen: Counter[str] = Counter()
    names = []
    for case in cases.tolist():
        seen[case] += 1
        names.append(f"{case} #{seen[case]}")
    return np.array(names)
