"""A pandas DataFrame as a sheet."""

import re
from numbers import Real
from typing import Any

from sweep.inputs.units import unwrapped
from sweep.schedule.sheet import Cell, Row, Sheet, Unusable, is_filled

# pandas gives such a label to a header cell that was empty in the file that it read.
_UNNAMED = re.compile(r"Unnamed: \d+_level_\d+")


def read_frame(frame: Any) -> Sheet:
    """Each level of the columns is a row of the header, and `attrs["units"]` is one more."""
    frame = _with_index_as_columns(frame)
    rows: list[list[Cell]] = []
    for level in range(frame.columns.nlevels):
        labels = map(str, frame.columns.get_level_values(level))
        rows.append(["" if _UNNAMED.fullmatch(label) else label for label in labels])
    if frame.columns.nlevels == 1 and is_filled(units := _stated_units(frame)):
        rows.append(units)
    columns = [_cells(column) for _, column in frame.items()]
    rows += map(list, zip(*columns, strict=True))
    filled = [Row(number, cells) for number, cells in enumerate(rows, 1) if is_filled(cells)]
    return Sheet(filled, bare_numbers_are_si=True)


def _with_index_as_columns(frame: Any) -> Any:
    """An index of names comes after the other columns, so that those keep their places."""
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iuf":
        return frame
    names = ["name" if name is None else name for name in index.names]
    flat = frame.rename_axis(names).reset_index(allow_duplicates=True)
    return flat.iloc[:, [*range(index.nlevels, flat.shape[1]), *range(index.nlevels)]]


def _stated_units(frame: Any) -> list[Cell]:
    stated = frame.attrs.get("units")
    if isinstance(stated, dict):
        return [str(stated.get(label, "")) for label in frame.columns]
    return [str(stated) if stated else "" for _ in frame.columns]


def _cells(column: Any) -> list[Cell]:
    import pandas as pd

    # For a cell that holds a list, `isna` returns an array.
    return ["" if pd.isna(value) is True else _cell(value) for value in column]


def _cell(value: Any) -> Cell:
    value, unit, scale = unwrapped(value)
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, Real):
        return Unusable(f"holds {value}, which is neither a number nor text")
    if unit is None:
        return float(value)
    return f"{float(value) * scale:.16e} {unit}"
