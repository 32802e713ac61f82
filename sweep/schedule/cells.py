"""Numbers in a schedule's cells, with a decimal point or comma and any thousands separator."""

import re
from collections.abc import Iterable

from sweep.errors import InputError
from sweep.inputs.messages import show
from sweep.schedule.sheets import Cell, Percent, Unusable

_NUMBER = re.compile(r"([-+]?)([.,]?\d(?:[\d.,]|[\s'’](?=\d))*)([eE][-+]?\d+)?\s*(.*)", re.DOTALL)
# The full-width forms of East Asian keyboards, and the typographic minus.
_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {ord("−"): ord("-")}
_SIMPLE = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")
_SHAPES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}\s'’])(\d{{3}}\2)*\d{{3}})([{mark}]\d*)?",
    )
    for mark, other in (".,", ",.")
}


def _readings(digits: str) -> dict[str, str]:
    """The digits as Python reads them, for each decimal mark under which they make sense."""
    return {
        mark: re.sub(r"\D", "", found[1]) + "." + (found[4] or "")[1:]
        for mark, shape in _SHAPES.items()
        if (found := shape.fullmatch(digits))
    }


def _match(text: str) -> re.Match[str] | None:
    plain = text if text.isascii() else text.translate(_PLAIN)
    return _NUMBER.fullmatch(plain.removeprefix("'"))


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_match(cell)))


def marks_shown(cells: Iterable[Cell]) -> tuple[set[str], bool]:
    """The decimal marks that cells prove to be in use, and whether any has grouped thousands."""
    marks: set[str] = set()
    grouped = False
    for cell in set(cells):
        if not isinstance(cell, str) or ("." in marks and _SIMPLE.fullmatch(cell)):
            continue
        if found := _match(cell):
            readings = _readings(found[2])
            if len(readings) == 1:
                marks |= set(readings)
                grouped |= ("," if "." in readings else ".") in found[2]
    return marks, grouped


def read_cell(cell: Cell, marks: str, usual: str | None) -> tuple[float, str]:
    """A cell's number and any unit after it.

    `marks` are the decimal marks allowed. Where that leaves two readings, as for 1,234, the
    separator is a decimal mark if it is the `usual` one, and the cell is refused otherwise.
    """
    if isinstance(cell, float):
        return cell, "%" * isinstance(cell, Percent)
    if isinstance(cell, Unusable):
        raise InputError(f"{cell.cause}.")
    if usual == "." and "." in marks and _SIMPLE.fullmatch(cell):
        return float(cell), ""
    if not cell:
        raise InputError("is empty. Give a value, or remove the row.")
    found = _match(cell)
    readings = _readings(found[2]) if found else {}
    if not found or not readings:
        raise InputError(f"{show(cell)} is not a number. Write it like 1234.5.")
    allowed = {readings[mark] for mark in marks if mark in readings}
    if not allowed:
        raise InputError(f"{show(cell)} does not use the decimal mark {marks!r}. Retype it.")
    if len(allowed) == 1:
        digits = allowed.pop()
    elif usual and usual in found[2]:
        digits = readings[usual]
    else:
        low, high = sorted(map(float, allowed))
        raise InputError(
            f"{show(cell)} is ambiguous: it may be {low:g} or {high:g}. Remove any thousands "
            'separator, or set decimal = "." or decimal = "," in [cases].'
        )
    return float(found[1] + digits + (found[3] or "")), found[4]


def unit_in(cells: list[Cell]) -> str:
    """The unit after the number in the first of the cells, if there is one."""
    found = _match(cells[0]) if cells and isinstance(cells[0], str) else None
    return found[4] if found else ""
