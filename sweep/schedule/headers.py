"""A schedule's headers: which name a parameter, and which are a slip for one."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from sweep.errors import InputError
from sweep.inputs.messages import show, suggest
from sweep.inputs.slots import RESERVED_DAMPER_KEYS, Slot, column_name
from sweep.inputs.units import fits
from sweep.schedule.sheets import Cell
from sweep.schedule.words import label_rank, meanings

# The unit is in the last brackets, which may hold others, or else after the first slash.
_UNIT = re.compile(
    r"(.*?)/?\s*(?:\[([^\[]*)\]|\(((?:[^()]|\([^()]*\))*)\))|([^/]*)/(.*)", re.DOTALL
)
_LONGEST = 200
_ONLY_NEW = ("exponent", "velocity")  # keys of a device that no earlier file can have met


def _plain(cell: Cell) -> str:
    text = " ".join(cell[:_LONGEST].split()) if isinstance(cell, str) else ""
    return (
        unicodedata.normalize("NFKC", text.replace("º", "°")).replace("【", "[").replace("】", "]")
    )


class Headers:
    """The headers that a study understands, in any letter case and with spaces for underscores."""

    def __init__(
        self, slots: dict[str, Slot], named: Mapping[str, str], ignored: Sequence[str]
    ) -> None:
        self.slots, self.ignored = slots, {_plain(title).casefold() for title in ignored}
        self.names = {column_name(name): name for name in ("name", *slots)}
        self.dampers = {slot.table[1] for slot in slots.values() if slot.table[0] == "dampers"}
        self.named = {_plain(title).casefold(): name for name, title in named.items()}
        for name, title in named.items():
            if name not in self.names.values():
                remedy = suggest(name, self.names.values())
                raise InputError(f"cases.columns: {show(name)} is not a parameter. {remedy}")
            if self.named[_plain(title).casefold()] != name or self.is_ignored(title):
                raise InputError(f"cases.columns: {show(title)} is listed twice. List it once.")

    @staticmethod
    def split(cell: Cell) -> tuple[str, str]:
        """A header's name, and its unit."""
        found = _UNIT.fullmatch(text := _plain(cell))
        parts = [part for part in found.groups() if part is not None] if found else [text, ""]
        return column_name(parts[0].lstrip("#")).strip("_"), parts[1].strip()

    def check_named(self, cells: list[Cell]) -> None:
        present = {_plain(cell).casefold(): cell for cell in cells if isinstance(cell, str)}
        for title, name in self.named.items():
            if title not in present:
                texts = [text for text in present.values() if text[:1].isalpha()][:60]
                raise InputError(
                    f"cases.columns.{name}: no column is headed {show(title)}. "
                    f"{suggest(title, texts)}"
                )

    def is_ignored(self, cell: Cell) -> bool:
        return _plain(cell).casefold() in self.ignored

    def exact(self, cell: Cell) -> str | None:
        """The parameter whose own name a header has, or ``name``."""
        return self.names.get(self.split(cell)[0])

    def firm(self, cell: Cell) -> str | None:
        """The parameter that the config gives to a header, or that it has always been read as."""
        if chosen := self.named.get(_plain(cell).casefold()):
            return chosen
        name = self.exact(cell)
        slot = self.slots.get(name or "")
        new = slot and not slot.reserved and slot.key not in _ONLY_NEW
        slashed = "/" in re.split(r"[\[(]", _plain(cell))[0]
        return None if new or slashed or name in self.named.values() else name

    def likely(self, cell: Cell, unit: str) -> list[str]:
        """What another header may be, by its words and its unit's dimension together."""
        text, exact = self.split(cell)[0], self.exact(cell)
        if exact == "name" or label_rank(_plain(cell)):
            return ["name"]
        names = dict.fromkeys([*filter(None, [exact]), *meanings(text)])
        found = [name for name in names if fits(unit, self.slots[name].quantity)]
        return found or [*filter(None, [exact])] * ("/" not in _plain(cell))

    def clash(self, name: str, other: str) -> bool:
        """Whether two names give the same quantity."""
        slots = self.slots
        return name == other or (
            name in slots and other in slots and slots[name].rivals(slots[other])
        )

    def may_be_parameter(self, cell: Cell) -> bool:
        """By its words alone."""
        if not isinstance(cell, str) or self.is_ignored(cell):
            return False
        name = self.firm(cell) or self.exact(cell)
        if name is None and re.fullmatch(r"[A-Za-z]{1,2}[-_ ]?[1-9]\d*", cell):  # a stay, as S12
            return False
        return name != "name" and bool(name or meanings(self.split(cell)[0]))

    def score(self, cells: list[Cell]) -> float:
        """How much a row looks like the header: under 1 if it names no parameter."""
        found = {_plain(cell) for cell in cells if self.may_be_parameter(cell)}
        texts = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)
        return len(found) + 0.9 * texts / (texts + 1)

    def firm_score(self, cells: list[Cell]) -> float:
        return len({*map(self.firm, cells)} - {None, "name"})

    def is_setting(self, cell: Cell) -> bool:
        """Whether a header names a key that is the same for every row."""
        own = (f"{damper}_{key}" for damper in self.dampers for key in ("type", "end"))
        return self.split(cell)[0] in ("ends", *map(column_name, own))

    def meant(self, cell: Cell) -> str | None:
        """The parameter that an unknown header may be a slip for."""
        text = column_name(re.split(r"[\[(]", _plain(cell))[0].lstrip("#")).strip("_")
        near = []
        for plain, name in self.names.items():
            if not (slot := self.slots.get(name)) or not slot.reserved:
                continue
            prefix = plain.removesuffix(slot.key)
            # The slip is judged against the part that differs: outer_id is not outer_k.
            part = slot.key if text.startswith(prefix) else prefix[:-1]
            allowed = 2 if len(part) > 5 else 1
            if abs(len(text) - len(plain)) <= allowed:
                distance = _edits(text, plain)
                if distance <= allowed:
                    near.append((distance, name))
            if (
                text.replace("_", "") == plain.replace("_", "")
                or (text == slot.key != "x")
                or text == f"cable_{plain}"
                or re.fullmatch(rf"{re.escape(plain)}[_,/\[(]+{_UNIT_LIKE}", text)
            ):
                near.append((0, name))
        return min(near)[1] if near else None

    def foreign_key(self, cell: Cell) -> bool:
        """Whether a header is one of the study's dampers with a key of another type of damper."""
        keys = (f"{damper}_{key}" for damper in self.dampers for key in RESERVED_DAMPER_KEYS)
        return self.split(cell)[0] in map(column_name, keys)


_UNIT_LIKE = r"(in_)?([kmg]?n[sm]?|[mc]?m|kg|t|ft|kips?|lbf?|deg|rad|°|%)([\W_\d].*)?"


def _edits(a: str, b: str) -> int:
    """The fewest insertions, deletions, changes and swaps of neighbours that turn a into b."""
    before: list[int] = []
    last = list(range(len(b) + 1))
    for i, x in enumerate(a):
        row = [i + 1]
        for j, y in enumerate(b):
            row.append(min(row[j] + 1, last[j + 1] + 1, last[j] + (x != y)))
            if i and j and x == b[j - 1] and y == a[i - 1]:
                row[-1] = min(row[-1], before[j - 1] + 1)
        before, last = last, row
    return last[-1]
