"""Which column of a table holds which parameter."""

import json
from collections import defaultdict
from dataclasses import dataclass, field

from sweep.errors import InputError
from sweep.inputs.messages import at, listed, show
from sweep.inputs.units import factor
from sweep.schedule.cells import looks_numeric, unit_in
from sweep.schedule.headers import Headers
from sweep.schedule.sheets import Cell, is_filled
from sweep.schedule.tables import Listing
from sweep.schedule.words import label_rank


@dataclass(frozen=True)
class Column:
    header: Cell
    unit: str
    index: int
    firm: bool
    """Named in the config, or by an exact name of the first release. Others may give way."""
    exact: bool


@dataclass
class Sorting:
    columns: dict[str, Column] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    outranked: list[str] = field(default_factory=list)
    """A notice for each column that gave way to the config or to a firm column."""
    doubts: list[str] = field(default_factory=list)
    """An error for each parameter with several candidates, none of which is read."""


def sort_columns(table: Listing, headers: Headers, configured: list[str]) -> Sorting:
    found, candidates = Sorting(), defaultdict(list)
    for index, title in enumerate(table.header):
        cells = (row[index] for _, row in table.body if index < len(row))
        below = table.units[index] if index < len(table.units) else ""
        with at(f"row {table.top}, column {show(title)}"):
            if headers.is_ignored(title):
                continue
            if name := headers.firm(title):
                if name in found.columns:
                    raise InputError(f"{name} has two columns. Remove one.")
                own, exact = _unit(title, below, name, headers), headers.exact(title) == name
                found.columns[name] = Column(title, own, index, True, exact)
                continue
            unit = headers.split(title)[1] or below or unit_in(table.body[0][1][index : index + 1])
            names = headers.likely(title, unit)
            for name in names:
                own, exact = _unit(title, below, name, headers), headers.exact(title) == name
                candidates[name].append(Column(title, own, index, False, exact))
            if not names and is_filled(rest := [title, *cells]):
                _check_ignorable(title, rest[1:], headers)
                found.ignored.append(
                    show(title) if title != "" else f"number {index + 1}, untitled"
                )
    _settle(found, candidates, headers, configured)
    return found


def _settle(
    found: Sorting, candidates: dict[str, list[Column]], headers: Headers, configured: list[str]
) -> None:
    if labels := candidates.get("name"):
        best = max(label_rank(str(column.header)) for column in labels)
        candidates["name"] = [c for c in labels if label_rank(str(c.header)) == best]
        found.ignored += [show(c.header) for c in labels if c not in candidates["name"]]
    given = [*configured, *found.columns]
    for name in [*candidates]:
        if clash := next((other for other in given if headers.clash(name, other)), None):
            reason = f"{clash} is given as well."
            found.outranked += [f"{show(c.header)}: {reason}" for c in candidates.pop(name)]
    for name, partner in (("modulus", "area"), ("area", "modulus")):
        if name in candidates and partner not in (*candidates, *given):
            reason = f"it is of no use without the {partner}."
            found.outranked += [f"{show(c.header)}: {reason}" for c in candidates.pop(name)]
    for name, (column, *_) in candidates.items():
        rivals = [(n, c) for n in candidates if headers.clash(name, n) for c in candidates[n]]
        if len(rivals) == 1:
            found.columns[name] = column
        elif rivals[0][0] == name:
            others = json.dumps([c.header for _, c in rivals[1:]], ensure_ascii=False)
            found.doubts.append(
                f"the columns {listed(show(c.header) for _, c in rivals)} could each give {name}. "
                f"Choose in [cases] columns, as in columns = {{ {name} = "
                f"{json.dumps(column.header, ensure_ascii=False)} }} with ignore = {others}."
            )


def _unit(title: Cell, below: str, name: str, headers: Headers) -> str:
    own = headers.split(title)[1]
    if own and below and name in headers.slots:
        key = headers.slots[name].quantity
        if factor(own, key) != factor(below, key):
            raise InputError(f"the row below gives another unit, {show(below)}. Use one.")
    return own or below


def check_widths(table: Listing, columns: dict[str, Column], delimiter: str) -> None:
    """An unquoted 1,5 in a comma-separated row moves the cells after it one column to the right."""
    header, last = table.header, max((column.index for column in columns.values()), default=0)
    named = max(index for index, title in enumerate(header) if title != "") + 1
    for number, row in table.body:
        # The number pushed out of the parameters' columns may land in a column of notes.
        spilt = delimiter == "," and len(row) > len(header) and looks_numeric(row[last + 1])
        if spilt or is_filled(row[named if delimiter == "," else len(header) :]):
            raise InputError(
                f"row {number}: has more cells than there are headers. Give each column a header, "
                "and check the row for an unquoted decimal comma or thousands separator."
            )


def _check_ignorable(title: Cell, cells: list[Cell], headers: Headers) -> None:
    if headers.is_setting(title):
        raise InputError("cannot vary by row. Set it in the config, and remove the column.")
    if not headers.split(title)[1] and not any(map(looks_numeric, cells)):
        return
    if meant := headers.meant(title):
        spec = headers.slots[meant].quantity
        example = f"{meant} [{spec.hint}]" if spec.physical else meant
        raise InputError(
            f"is not a parameter. Did you mean {example!r}? Correct the header, or list it in "
            "[cases] ignore."
        )
    if headers.foreign_key(title):
        raise InputError("this type of damper has no such key. Remove the column.")
