"""A pandas DataFrame as a sheet."""

from numbers import Real
from typing import Any

from sweep.inputs.units import unwrapped
from sweep.schedule.sheets import Cell, Sheet, Unusable


def read_frame(frame: Any) -> Sheet:
    """An index of names is a column. Units may also be a second level, a dtype, or in `attrs`."""
    import pandas as pd

    if (
        frame.index.nlevels > 1
        or frame.index.name is not None
        or frame.index.dtype.kind not in "iuf"
    ):
        frame = frame.rename_axis([name or "name" for name in frame.index.names]).reset_index()
    stated = frame.attrs.get("units")
    stated = stated if isinstance(stated, dict) else dict.fromkeys(frame.columns, stated or "")
    titles, units, columns = [], [], []
    for title, column in frame.items():
        name, *below = title if isinstance(title, tuple) else (title,)
        titles.append(str(name))
        units.append(str(below[-1] if below else stated.get(title, "")))
        columns.append(["" if pd.isna(value) is True else _cell(value) for value in column])
    rows: list[list[Any]] = [titles, *[units] * any(units), *map(list, zip(*columns, strict=True))]
    return Sheet([(n, row) for n, row in enumerate(rows, 1) if row.count("") < len(row)], si=True)


def _cell(value: Any) -> Cell:
    value, unit, scale = unwrapped(value)
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, Real):
        return Unusable(f"holds {value}, which is neither a number nor text")
    return float(value) if unit is None else f"{float(value) * scale:.16e} {unit}"
