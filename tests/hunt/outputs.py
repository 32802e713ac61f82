"""The fifth law: every output of a study gives the same margins and verdicts."""

import os
import re
import subprocess
import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import sweep
from tests.hunt import config, product
from tests.hunt.compare import finding

_STAYS = 12
"""`sweep run` prints every design only in a small study."""
_RESULTS = {"pass": "pass", "FAIL": "fail", "not proven": "unknown"}


def outputs_agree(study, rng):
    study = replace(study, stays=study.stays[:_STAYS])
    with product.quiet_folder() as folder:
        cube = folder / "study.zarr"
        units = config.OTHER_UNITS if rng.random() < 0.5 else None
        shown = {"the printed answer": _printed(config.write(study, folder, units), cube)}
        rows = product.rows(sweep.designs(cube))
        shown["the page"] = _page(sweep.write_report(cube, folder / "report.html"))
        shown["the workbook"] = _workbook(sweep.write_report(cube, folder / "report.xlsx"))
        shown["the export"] = _export(sweep.export(cube, folder / "designs.csv", designs=True))
        if len(rows) > 1 and np.isfinite([row["margin"] for row in rows]).any():
            shown["the chart"] = _chart(sweep.plot(cube, variable="margin"), rows)
        for fault in (*_untrue_lengths(study, folder, units), *_unnoticed_changes(cube, rng)):
            yield finding("law 5: the outputs differ", fault, study)
    for place, entries in shown.items():
        for stay, row in zip(study.stays, rows, strict=True):
            own = [e[1:] for e in entries if e[0] == stay["name"] or len(rows) == 1]
            if not own or not all(_same(row, *entry) for entry in own):
                detail = f"{place} has {own}, and the design table {row['verdict'], row['margin']}"
                yield finding("law 5: the outputs differ", detail, replace(study, stays=(stay,)))


def _untrue_lengths(study, folder, units):
    """The workbook must give each stay its own length, in the unit that the schedule has."""
    unit, size = (units or {}).get("m", ("m", 1))
    header, *rows = openpyxl.load_workbook(folder / "report.xlsx")["Stays"].values
    printed = {
        row[0]: dict(zip(header, row, strict=True)).get(f"Length L [{unit}]") for row in rows
    }
    for stay in study.stays:
        if not abs((printed.get(stay["name"]) or 0) * size / stay["length"] - 1) < 1e-6:
            yield f"the workbook has {printed.get(stay['name'])} {unit} for {stay['name']}"


def _unnoticed_changes(cube, rng):
    """Change the schedule, and then lose a file of the cube."""
    with (cube.parent / "stays.csv").open("a") as schedule:
        schedule.write("\n")
    with warnings.catch_warnings(record=True, action="always") as notices:
        sweep.export(cube, cube.parent / "all.csv")
    if not any("has changed" in str(notice.message) for notice in notices):
        yield "a changed schedule got no notice"
    lost = rng.choice(sorted([*cube.glob("*/c*"), *cube.glob("status/done/[0-9]*")]))
    lost.unlink()
    with suppress(sweep.InputError):
        sweep.export(cube, cube.parent / "all.csv")
        yield f"the cube was exported without {lost.relative_to(cube)}"


def _same(row, verdict, percent):
    """Margins are shown in percent, and rounded down to one decimal."""
    margin = 100 * row["margin"]
    close = not np.isfinite(margin) or abs(percent - margin) < 0.101 + 1e-4 * abs(margin)
    return close and verdict == row["verdict"]


def _number(text):
    try:
        return float(str(text).replace("−", "-").replace(",", ""))
    except ValueError:
        return np.nan


def _printed(path, cube):
    """Like the other readers, this returns a name, a verdict and a margin for each row."""
    command = [sys.executable, "-m", "sweep", "run", str(path), "-o", str(cube)]
    environment = os.environ | {"PYTHONPATH": str(Path(sweep.__file__).parents[1])}
    done = subprocess.run(
        command, cwd=path.parent, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode not in (0, 3):
        raise RuntimeError(f"sweep run ended with {done.returncode}: {done.stderr}")
    found = re.findall(r"^(S\d+|) *[-+.\de ]*\b(pass|fail|unknown) +(\S*)", done.stdout, re.M)
    return [(name, verdict, _number(margin)) for name, verdict, margin in found]


def _entries(table):
    """The rows that have a verdict, under the latest header with a result."""
    entries, header = [], []
    for cells in table:
        if "Result" in cells:
            header = cells
        row = dict(zip(header, cells, strict=False))
        if verdict := _RESULTS.get(row.get("Result")):
            entries.append((cells[0], verdict, _number(row.get("Margin [%]"))))
    return entries


def _page(path):
    section = re.search(r'<section id="designs">.*?</section>', path.read_text("utf-8"), re.S)[0]
    rows = re.findall(r"<tr.*?</tr>", section, re.S)
    cells = [re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S) for row in rows]
    return _entries([[re.sub(r"<.*?>", "", cell).strip() for cell in row] for row in cells])


def _workbook(path):
    return _entries(openpyxl.load_workbook(path)["Dampers"].values)


def _export(path):
    rows = product.rows(pd.read_csv(path))
    return [(row.get("name"), row["verdict"], 100 * row["margin"]) for row in rows]


def _chart(figure, rows):
    """The chart has a mark for each stay, and no verdicts."""
    lines = [line for line in figure.axes[0].lines if line.get_marker() not in ("", "None")]
    marks = {x: y for line in lines for x, y in line.get_xydata() if np.isfinite(y)}
    return [(row["name"], row["verdict"], marks.get(i, np.nan)) for i, row in enumerate(rows)]
