"""Which column of a table is read for each parameter, and what becomes of the others."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sweep.errors import InputError
from sweep.inputs.messages import at, listed, show, suggest
from sweep.schedule.headers import Header, folded, header_factor, plain_text
from sweep.schedule.numbers import looks_numeric, unit_in
from sweep.schedule.recognise import LABEL, Column, Recogniser
from sweep.schedule.sheet import NO_VALUE, Cell, Covered, is_filled
from sweep.schedule.slips import check_ignorable
from sweep.schedule.tables import Table
from sweep.schedule.words import label_rank


class Unread(NamedTuple):
    """Why a recognised column is not read, although nothing else gives its quantity."""

    headers: tuple[Header, ...]
    reason: str
    """It names the cell or the column, the cause and the remedy."""


@dataclass
class Assignment:
    """What becomes of each column of one table."""

    columns: dict[str, Column] = field(default_factory=dict)
    """The column that is read for each parameter, and for the names."""
    unknown: list[Header] = field(default_factory=list)
    needless: list[str] = field(default_factory=list)
    """A notice for each recognised column that is empty, or whose quantity is given elsewhere."""
    undecided: dict[str, Unread] = field(default_factory=dict)
    """The parameters that several columns could give."""

    def pass_over(self, column: Column, reason: str) -> None:
        self.needless.append(f"ignored the column {show(column.header.title)}: {reason}")


def assign_columns(
    table: Table, recogniser: Recogniser, configured: Mapping[str, str], hidden: Collection[int]
) -> Assignment:
    """Decide what each column is.

    `configured` has the config's key for each parameter that it sets, and `hidden` has the
    indices of the columns that a workbook does not show.
    """
    found = Assignment()
    named = {
        _named_header(table, name, wanted).index: name for name, wanted in recogniser.named.items()
    }
    if len(named) < len(recogniser.named):
        raise InputError("cases.columns: one column is named for two parameters. Name it once.")
    columns = []
    for header in table.headers:
        with at(_place(table, header)):
            columns += _recognised(found, table, header, named.get(header.index), recogniser)
    columns = _without_hidden_rivals(found, columns, set(hidden) - named.keys(), recogniser)
    for column in columns:
        if column.required:
            with at(_place(table, column.header)):
                _add_required(found, column)
    optional = _with_best_label(found, [column for column in columns if not column.required])
    optional = _without_needless(found, optional, recogniser, configured)
    _add_optional(found, optional, recogniser)
    return found


def _place(table: Table, header: Header) -> str:
    return f"row {table.header_row}, column {show(header.title)}"


def _recognised(
    found: Assignment, table: Table, header: Header, named_as: str | None, recogniser: Recogniser
) -> list[Column]:
    """The parameters that a column may give. One that gives none is noted in `found`."""
    unit_in_cells = unit_in(table.body[0].cell(header.index))
    if named_as:
        columns = [recogniser.named_column(named_as, header, unit_in_cells)]
    elif recogniser.is_ignored(header) or _only_widens_its_neighbour(table, header):
        return []
    else:
        columns = recogniser.columns_under(header, unit_in_cells)
    if not columns:
        _note_unknown(found, table, header, recogniser)
        return []
    for column in columns:
        _check_one_unit(column, recogniser)
    if not columns[0].required and _is_blank(table, header):
        found.pass_over(columns[0], "it has no values.")
        return []
    return columns


def _without_hidden_rivals(
    found: Assignment, columns: list[Column], hidden: set[int], recogniser: Recogniser
) -> list[Column]:
    """The columns without each hidden one whose quantity a visible column gives."""
    visible = [c for c in columns if c.header.index not in hidden and not c.second_choice]
    remaining = []
    for column in columns:
        rivals = [other for other in visible if recogniser.same_quantity(column.name, other.name)]
        if rivals and column.header.index in hidden:
            found.pass_over(column, f"it is hidden, and {show(rivals[0].header.title)} is shown.")
        else:
            remaining.append(column)
    return remaining


def _key_of(name: str) -> str:
    """The config's key that names a column. A name with dots is such a key itself."""
    return name if "." in name else f"cases.columns.{name}"


def _named_header(table: Table, name: str, wanted: str | int) -> Header:
    """The header that the config names for a parameter, by its text or by its place."""
    headers = table.headers
    if isinstance(wanted, int):
        if wanted > len(headers):
            raise InputError(
                f"{_key_of(name)}: there is no column {wanted}, since the header in row "
                f"{table.header_row} has {len(headers)}. Count from 1, at the left of the file."
            )
        return headers[wanted - 1]
    matches = [header for header in headers if folded(header.title) == folded(wanted)]
    if not matches:
        matches = [header for header in headers if folded(wanted) in map(folded, header.lines)]
    matches = [header for header in matches if not _only_widens_its_neighbour(table, header)]
    if not matches:
        titles = [header.title for header in headers if header.title][:60]
        raise InputError(
            f"{_key_of(name)}: no column is headed {show(wanted)} in row "
            f"{table.header_row}. {suggest(wanted, titles)}"
        )
    if len(matches) > 1:
        raise InputError(f"{_key_of(name)}: {_choice_among(name, matches)}")
    return matches[0]


def _only_widens_its_neighbour(table: Table, header: Header) -> bool:
    """Whether a column has no values, and the same header as its neighbour, as in merged cells."""
    if header.index == 0 or header.lines != table.headers[header.index - 1].lines:
        return False
    return not is_filled(table.cells(header.index))


def _is_blank(table: Table, header: Header) -> bool:
    return all(_has_no_value(row.cell(header.index)) for row in table.body)


def _has_no_value(cell: Cell) -> bool:
    if isinstance(cell, Covered):
        return not looks_numeric(cell.origin)
    return cell in NO_VALUE


def _note_unknown(found: Assignment, table: Table, header: Header, recogniser: Recogniser) -> None:
    cells = table.cells(header.index)
    if len(header.lines) == 1 or not recogniser.may_be_parameter(header.last_line):
        check_ignorable(header.last_line, cells, recogniser.slots)
    if header.lines or is_filled(cells):
        found.unknown.append(header)


def _check_one_unit(column: Column, recogniser: Recogniser) -> None:
    units = column.header.units()
    if column.name == LABEL or column.fault or len(units) < 2:
        return
    key = recogniser.slots[column.name].quantity
    for unit in units[1:]:
        if header_factor(unit, key) != header_factor(units[0], key):
            raise InputError(f"the row below gives another unit, {show(unit)}. Use one.")


def _add_required(found: Assignment, column: Column) -> None:
    if other := found.columns.get(column.name):
        choice = _choice_among(column.name, [other.header, column.header])
        raise InputError(f"{column.name} has two columns: {choice}")
    found.columns[column.name] = column


def _with_best_label(found: Assignment, optional: list[Column]) -> list[Column]:
    """The columns without those of names that another outranks, as "Stay no." outranks "No."."""

    def rank(column: Column) -> int:
        header = column.header
        return max(label_rank(plain_text(text)) for text in (header.title, header.last_line))

    labels = [column for column in optional if column.name == LABEL]
    best = max(map(rank, labels), default=0)
    outranked = [column for column in labels if rank(column) < best]
    found.unknown += [column.header for column in outranked]
    return [column for column in optional if column not in outranked]


def _without_needless(
    found: Assignment, optional: list[Column], recogniser: Recogniser, configured: Mapping[str, str]
) -> list[Column]:
    """The optional columns without those whose quantity the config or a better column gives."""
    given = {**configured, **{name: name for name in found.columns}}
    present = {*given, *(column.name for column in optional)}

    def is_second_choice(column: Column) -> bool:
        # The modulus is of no use without the area, nor the area without the modulus.
        partner = {"modulus": "area", "area": "modulus"}.get(column.name, column.name)
        return column.second_choice or partner not in present

    first_choices = {c.name: c.name for c in optional if not is_second_choice(c)}
    remaining = []
    for column in optional:
        better = first_choices | given if is_second_choice(column) else given
        rivals = [
            key for name, key in better.items() if recogniser.same_quantity(column.name, name)
        ]
        if rivals:
            found.pass_over(column, f"{rivals[0]} is given as well.")
        else:
            remaining.append(column)
    return remaining


def _add_optional(found: Assignment, optional: list[Column], recogniser: Recogniser) -> None:
    for column in optional:
        rivals = [other for other in optional if recogniser.same_quantity(column.name, other.name)]
        if len(rivals) == 1:
            found.columns[column.name] = column
        elif column is rivals[0]:
            headers = [rival.header for rival in rivals]
            found.undecided[column.name] = Unread(
                tuple(headers), _choice_among(column.name, headers)
            )


def _choice_among(name: str, headers: list[Header]) -> str:
    """Says that several columns could give a parameter, and how to choose the first of them."""
    titles = [header.title for header in headers]
    if len(set(map(folded, titles))) == len(titles):
        columns = listed(map(show, titles))
        chosen = as_toml(titles[0])
    else:
        columns = listed(f"{header.index + 1} ({show(header.title)})" for header in headers)
        chosen = str(headers[0].index + 1)
    return (
        f"the columns {columns} could each give {name}. Choose one in [cases], as in columns = {{ "
        f"{name} = {chosen} }}."
    )


def as_toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)


def check_widths(table: Table, columns: Mapping[str, Column], delimiter: str) -> None:
    """Refuse a CSV row with too many cells, as an unquoted 1,5 gives in a comma-separated file."""
    width = len(table.headers)
    titled = max(header.index for header in table.headers if header.lines) + 1
    after_parameters = max((column.header.index for column in columns.values()), default=0) + 1
    for number, cells in table.body:
        if delimiter == ",":
            # The number that is pushed out of the parameters' columns may land among the notes.
            spilt = len(cells) > width and looks_numeric(cells[after_parameters])
            too_many = spilt or is_filled(cells[titled:])
        else:
            too_many = is_filled(cells[width:])
        if too_many:
            raise InputError(
                f"row {number}: has more cells than there are headers. Give each column a header, "
                "and check the row for an unquoted decimal comma or thousands separator."
            )
