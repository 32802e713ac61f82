"""A schedule's headers: which name a parameter, and which are a slip for one."""

import re
import unicodedata

from sweep.physics.quantities import DAMPER
from sweep.study.schedule.sheets import Cell
from sweep.study.slots import Slot, column_name

_BRACKETS = re.compile(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))", re.DOTALL)


class Headers:
    """The headers that a study understands, in any letter case and with spaces for underscores."""

    def __init__(self, slots: dict[str, Slot]) -> None:
        self.slots = slots
        self.names = {column_name(name): name for name in ("name", *slots)}
        self.dampers = {slot.table[1] for slot in slots.values() if slot.table[0] == "dampers"}

    @staticmethod
    def split(cell: Cell) -> tuple[str, str]:
        """A header's name, and the unit in its brackets."""
        text = unicodedata.normalize("NFKC", cell) if isinstance(cell, str) else ""
        found = _BRACKETS.fullmatch(text)
        name, unit = (found[1], found[2] or found[3] or "") if found else (text, "")
        return column_name(name.lstrip("#")).strip("_"), unit.strip()

    def parameter(self, cell: Cell) -> str | None:
        """The parameter that a header names, or ``name``."""
        return self.names.get(self.split(cell)[0])

    def score(self, cells: list[Cell]) -> float:
        """How much a row looks like the header: under 1 if it names no parameter."""
        found = {self.parameter(cell) for cell in cells}
        texts = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)
        return len(found - {None, "name"}) + 0.5 * ("name" in found) + 0.4 * texts / (texts + 1)

    def is_setting(self, cell: Cell) -> bool:
        """Whether a header names a key that is the same for every row."""
        own = (f"{damper}_{key}" for damper in self.dampers for key in ("type", "end"))
        return self.split(cell)[0] in ("ends", *map(column_name, own))

    def meant(self, cell: Cell) -> str | None:
        """The parameter that an unknown header may be a slip for."""
        text = self.split(cell)[0]
        near = []
        for plain, name in self.names.items():
            if not (slot := self.slots.get(name)) or slot.quantity.gives_way:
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
        old = [key for key, row in DAMPER.items() if not row.gives_way]
        keys = (f"{damper}_{key}" for damper in self.dampers for key in old)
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
