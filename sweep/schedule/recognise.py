"""Which parameter a header stands for: by the config, by its exact name, or by its words."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sweep.errors import InputError
from sweep.inputs.messages import show, suggest
from sweep.inputs.slots import Slot, column_name
from sweep.schedule import words
from sweep.schedule.headers import (
    Header,
    fits,
    folded,
    has_stray_multiplier,
    is_header_unit,
    plain_text,
    split,
    suffix_splits,
    words_in,
)
from sweep.schedule.numbers import looks_numeric
from sweep.schedule.sheet import TITLE_ROWS, Cell, Row

LABEL = "name"
"""Stands in place of a parameter's name for the column that holds the names of the stays."""


@dataclass(frozen=True)
class Column:
    """A column of a table, read as one parameter."""

    name: str
    header: Header
    unit: str
    """From the header. If it is empty, each cell has its own unit or needs none."""
    required: bool = False
    """Whether the config names it or its header is a reserved key, so that it must be usable."""
    by_meaning: bool = False
    """Whether it is known only by its words."""
    second_choice: bool = False
    """Whether it is read only if no other column gives the quantity."""
    fault: str = ""
    """Why it cannot be read, if its header alone shows that."""
    unclear_text: str = ""
    """A text above or below its header that may change what it means."""


class Recogniser:
    """Knows a study's parameters, and the columns that its config names or ignores."""

    def __init__(
        self, slots: Mapping[str, Slot], named: Mapping[str, str | int], ignored: Sequence[str]
    ) -> None:
        self.slots = slots
        self.named = named
        self._ignored = {folded(title) for title in ignored}
        self._exact_names = {column_name(name): name for name in (LABEL, *slots)}
        self._named_titles = {
            folded(title): name for name, title in named.items() if isinstance(title, str)
        }
        self._check_named()

    def _check_named(self) -> None:
        seen: set[str | int] = set(self._ignored)
        for name, column in self.named.items():
            if name not in self._exact_names.values():
                remedy = suggest(name, self._exact_names.values())
                raise InputError(f"cases.columns: {show(name)} is not a parameter. {remedy}")
            key = folded(column) if isinstance(column, str) else column
            if key in seen:
                raise InputError(f"cases.columns: {show(column)} is listed twice. List it once.")
            seen.add(key)

    # Finding the header among the rows.

    def learn_titles_of_places(self, rows: list[Row]) -> None:
        """Take the text above the first numbers, in columns named by place, for their headers."""
        indices = {
            name: place - 1
            for name, place in self.named.items()
            if isinstance(place, int) and name != LABEL
        }
        titles: dict[str, str] = {}
        for row in rows[:TITLE_ROWS]:
            cells = {name: row.cell(index) for name, index in indices.items()}
            if len(titles) == len(cells) and all(map(looks_numeric, cells.values())):
                self._named_titles |= {title: name for name, title in titles.items()}
                return
            for name, cell in cells.items():
                is_text = isinstance(cell, str) and cell != "" and not looks_numeric(cell)
                if is_text and (name not in titles or not _is_only_a_unit(cell)):
                    titles[name] = folded(cell)

    def may_be_parameter(self, cell: Cell) -> bool:
        """Whether a cell may head a parameter's column, judged by its words alone."""
        if not isinstance(cell, str) or cell == "" or folded(cell) in self._ignored:
            return False
        if name := self._named_with(cell):
            return name != LABEL
        text = split(cell).name
        if text in self._exact_names:
            return self._exact_names[text] != LABEL
        if words.SHORT_NAME.fullmatch(cell):
            return False
        return bool(words.meanings(text)) or bool(self._by_suffix(Header(0, (cell,))))

    def score(self, cells: list[Cell]) -> float:
        """The number of parameters that a row names, plus a fraction that grows with its texts."""
        parameters = {plain_text(cell) for cell in cells if self.may_be_parameter(cell)}
        texts = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)
        return len(parameters) + texts / (texts + 1)

    def strict_score(self, cells: list[Cell]) -> float:
        """The number of required columns that a row heads."""
        names = {self._named_titles.get(folded(cell), self._reserved_name(cell)) for cell in cells}
        return len(names - {None, LABEL})

    def _named_with(self, cell: str) -> str | None:
        """The parameter whose header in the config is this text, or starts or ends with it."""
        text = folded(cell)
        if text in self._named_titles:
            return self._named_titles[text]
        for title, name in self._named_titles.items():
            is_part = title.startswith(f"{text} ") or title.endswith(f" {text}")
            if is_part and text[:1].isalpha() and not _is_only_a_unit(cell):
                return name
        return None

    # Reading the header of one column.

    def is_ignored(self, header: Header) -> bool:
        return any(folded(text) in self._ignored for text in (header.title, *header.lines))

    def named_column(self, name: str, header: Header, unit_in_cells: str) -> Column:
        """The column under a header that the config names."""
        unit = _unit_of(header)
        if name != LABEL and not unit_in_cells:
            key = self.slots[name].quantity
            if not unit or not fits(unit, key):
                suffixes = (found.unit for found in suffix_splits(header.last_line))
                unit = next((suffix for suffix in suffixes if fits(suffix, key)), unit)
        return self._with_multiplier_checked(Column(name, header, unit, required=True))

    def columns_under(self, header: Header, unit_in_cells: str) -> list[Column]:
        """Each parameter that a column may be, by its header's words and its unit's dimension."""
        columns = self._by_words(header, unit_in_cells)
        if not columns and not unit_in_cells:
            columns = self._by_suffix(header)
        if not columns:
            columns = self._unreadable_stiffness(header, unit_in_cells)
        if words.words_of(header.title) & words.HANGERS:
            columns = [replace(column, second_choice=True) for column in columns]
        return [self._with_multiplier_checked(column) for column in columns]

    def _by_words(self, header: Header, unit_in_cells: str) -> list[Column]:
        unit = _unit_of(header) if header.units() else unit_in_cells
        lines = [line.name for line in header.split_lines()]
        if len(lines) > 1 and (names := self._fitting("_".join(lines), unit)):
            return self._columns(header, names, other_lines=[])
        for position in reversed(range(len(lines))):
            if position == len(lines) - 1:
                names = self._names_in_last_line(header, unit)
            else:
                names = self._fitting(lines[position], unit)
            if names:
                others = [line for i, line in enumerate(header.lines) if i != position]
                return self._columns(header, names, others)
        return []

    def _names_in_last_line(self, header: Header, unit: str) -> list[str]:
        line = header.last_line
        text = split(line).name
        if reserved := self._reserved_name(line):
            return [reserved]
        exact = self._exact_names.get(text)
        if exact == LABEL or words.label_rank(plain_text(line)):
            return [] if words.names_a_part(header.title) else [LABEL]
        if names := self._fitting(text, unit):
            return names
        # An exact name is recognised even with a wrong unit, which is then reported.
        return [exact] if exact and "/" not in plain_text(line) else []

    def _columns(self, header: Header, names: list[str], other_lines: list[str]) -> list[Column]:
        """A column for each of the names that the header's other lines do not rule out."""
        exact = self._exact_names.get(split(header.last_line).name)
        columns = []
        for name in names:
            unclear = ""
            if name != LABEL:
                if _is_ruled_out(name, self.slots[name], header, other_lines):
                    continue
                unclear = _unclear_text(name, self.slots[name], header, other_lines)
            column = Column(
                name,
                header,
                _unit_of(header),
                required=name == self._reserved_name(header.last_line),
                by_meaning=name != exact,
                unclear_text=unclear,
            )
            columns.append(column)
        return columns

    def _by_suffix(self, header: Header) -> list[Column]:
        """The columns for a header whose unit has no brackets, such as "Cable force kN"."""
        for text, unit in suffix_splits(header.last_line):
            names = [name for name in self._fitting(text, unit) if name in words.VOCABULARIES]
            if columns := self._columns(header, names, list(header.lines[:-1])):
                return [replace(column, unit=unit, second_choice=True) for column in columns]
        return []

    def _unreadable_stiffness(self, header: Header, unit_in_cells: str) -> list[Column]:
        """A column that speaks of EA or EI is never just ignored, since it changes the damping."""
        text = "_".join(line.name for line in header.split_lines())
        name = words.stiffness_named(text)
        if name is None:
            return []
        unit = _unit_of(header) if header.units() else unit_in_cells
        key = self.slots[name].quantity
        if name in words.meanings(text):
            fault = f"needs a unit in its header, such as {key.hint}."
        elif fits(unit, key) or has_stray_multiplier(text):
            fault = (
                f"has words that are not known. If it gives {name}, name the column in [cases], "
                f"as in columns = {{ {name} = {header.index + 1} }}."
            )
        else:
            return []
        return [Column(name, header, unit, by_meaning=True, second_choice=True, fault=fault)]

    def _with_multiplier_checked(self, column: Column) -> Column:
        lines = column.header.split_lines()
        in_name = any(has_stray_multiplier(line.name) for line in lines)
        if column.name == LABEL or not in_name or has_stray_multiplier(column.unit):
            return column
        fault = (
            "has a power of ten outside its unit, so it is unclear whether to multiply or divide. "
            "Write the power inside the brackets, such as (×10^6 kN)."
        )
        return replace(column, fault=fault)

    def _fitting(self, text: str, unit: str) -> list[str]:
        """The parameters that a text may name, and whose dimension the unit has."""
        names = words.meanings(text)
        exact = self._exact_names.get(text)
        if exact in self.slots and exact not in names:
            names = [str(exact), *names]
        return [name for name in names if fits(unit, self.slots[name].quantity)]

    def _reserved_name(self, cell: Cell) -> str | None:
        """The parameter whose reserved name a header has, unless the config reads it elsewhere."""
        name = self._exact_names.get(split(cell).name)
        if name is None or name in self.named:
            return None
        if name != LABEL and not self.slots[name].reserved:
            return None
        # A header such as "Length/diameter" may be a ratio, so its unit has to decide.
        before_brackets = re.split(r"[\[(]", plain_text(cell))[0]
        return None if "/" in before_brackets else name

    def same_quantity(self, name: str, other: str) -> bool:
        if name == other:
            return True
        return LABEL not in (name, other) and self.slots[name].rivals(self.slots[other])


def _unit_of(header: Header) -> str:
    """The lowest unit in the header's lines, or else that in the row of units."""
    own = [line.unit for line in header.split_lines() if line.unit]
    return own[-1] if own else header.unit_below


def _is_only_a_unit(cell: Cell) -> bool:
    name, unit = split(cell)
    return is_header_unit(plain_text(cell) if name else unit)


def _is_ruled_out(name: str, slot: Slot, header: Header, other_lines: list[str]) -> bool:
    """Whether the other lines of a header make it something else than the cable's parameter."""
    if any(words.contradicts(plain_text(line), name) for line in other_lines):
        return True
    # "Jacking" above "force (kN)" is one phrase on two rows, and is judged as if it were on one.
    for upper, lower in itertools.pairwise(header.lines):
        continues = (
            upper[:1].isupper() and re.match("[a-z]{4}", lower) and split(lower).name != name
        )
        is_known = words.is_harmless(split(upper).name, name, slot)
        if continues and upper in other_lines and not is_known:
            return True
    return False


def _unclear_text(name: str, slot: Slot, header: Header, other_lines: list[str]) -> str:
    """The first text around a header whose words are not all understood, or the empty text."""
    # Titles often stand over the usual columns. There, only a word that is known to matter counts.
    is_usual = name in words.VOCABULARIES
    farther = [text for text in header.farther if not is_usual or words.contradicts(text, name)]
    texts = [*other_lines, *header.nearby, *farther]
    unclear = (text for text in texts if not words.is_harmless(words_in(text).name, name, slot))
    return next(unclear, "")
