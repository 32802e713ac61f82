"""Write the manual's tables of keys from the package's own. Run it as `python docs/tables.py`."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from sweep.physics.devices import DEVICES
from sweep.physics.quantities import CABLE, DAMPER, WIND, Quantity

PAGE = Path(__file__).with_name("config.md")


def _table(*rows: Iterable[str]) -> str:
    header, *body = ([*row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def _meaning(row: Quantity, rows: Mapping[str, Quantity]) -> str:
    sentences = [row.meaning or row.words]
    other_key = row.makes or row.plain
    if other_key in rows:
        sentences.append(f"An alternative to `{other_key}`")
    if row.needs:
        sentences.append("Needs " + " and ".join(f"`{name}`" for name in row.needs))
    return ". ".join(sentences)


def _keys(rows: Mapping[str, Quantity]) -> str:
    def cells(key: str, row: Quantity) -> list[str]:
        unit = f"`{row.units}`" if row.physical else ""
        default = "" if row.default is None else f"{row.default:g}"
        return [f"`{key}`", row.symbol, _meaning(row, rows), unit, row.range, default]

    header = "Key", "Symbol", "Meaning", "Unit in the cube", "Range", "Default"
    return _table(header, *(cells(key, row) for key, row in rows.items()))


def _devices() -> str:
    def keys(groups: Iterable[Iterable[str]]) -> str:
        return ", ".join(" or ".join(f"`{key}`" for key in group) for group in groups)

    rows = (
        (
            f"`{name}`",
            keys(device.needs),
            keys(device.optional),
            "`spectral`" if device.has("loss") else "`time`" if device.has("slip") else "Both",
        )
        for name, device in DEVICES.items()
    )
    return _table(("`type`", "Needs", "Optional", "Wind `method`"), *rows)


def current(page: str) -> str:
    """The page with the table after each comment such as <!-- cable --> written anew."""
    tables = {"cable": _keys(CABLE), "damper": _keys(DAMPER), "wind": _keys(WIND)}
    tables["devices"] = _devices()
    return re.sub(
        r"<!-- (\w+) -->\n\n(\|.*\n)*", lambda m: f"<!-- {m[1]} -->\n\n{tables[m[1]]}", page
    )


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text("utf-8")), "utf-8")
