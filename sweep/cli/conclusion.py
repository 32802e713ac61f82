"""The answer that `run` prints: the designs and their verdict, or a sweep's best point."""

import math
from collections.abc import Iterator

import numpy as np

from sweep.cli.printing import row
from sweep.report.wording import PrintedColumn, columns_of, verdict_of
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import CubeResults, design_count
from sweep.results.table import Table, rows_of
from sweep.study.labels import NO_VALUE
from sweep.study.model import Study
from sweep.study.names import width_of
from sweep.study.variables import GREATEST

FEW = 20
"""With more designs, only the `WORST` are printed."""
WORST = 10
SMALL_SWEEP = 10**6
"""A sweep with more points is not read again to find its best one."""
_ASCII = str.maketrans({"·": "*", "²": "^2", "³": "^3", "°": "deg"})


def lines_of(stored: CubeResults) -> Iterator[str]:
    """The lines to print. A very large study with nothing required has none."""
    study = stored.study
    if study.design.required or (study.free and design_count(study) <= FEW):
        yield from _designs(stored)
    elif study.free and math.prod(study.sizes.values()) <= SMALL_SWEEP:
        yield from _range_of_designs(stored)
    elif study.layout.mounts and math.prod(study.sizes.values()) <= SMALL_SWEEP:
        yield from _best_point(stored)


def _designs(stored: CubeResults) -> Iterator[str]:
    study, answer = stored.study, answer_of(stored, FEW, WORST)
    table = answer.table
    if not answer.whole:
        table = rows_of(table, np.arange(min(WORST, len(table["row"]))))
        yield from ("", f"The {len(table['row'])} worst designs:")
    yield from ("", *_table(study, table), "")
    if not answer.whole and not study.free and answer.best["row"].size:
        yield from ("The best:", "", *_table(study, answer.best), "")
    yield from conclusion(answer)


def _range_of_designs(stored: CubeResults) -> Iterator[str]:
    """The two ends of many designs of which nothing is required."""
    study, answer = stored.study, answer_of(stored, 0, 1)
    ends = {
        "most": answer.best,
        "least": rows_of(answer.table, np.arange(len(answer.table["row"]))[:1]),
    }
    for words, table in ends.items():
        if table["row"].size:
            yield from ("", f"Of {answer.count:,} designs, the one with the {words} damping:")
            yield from ("", *_table(study, table))
    yield from (
        "",
        "To list all the designs, use sweep export with --designs.",
        *conclusion(answer),
    )


def _best_point(stored: CubeResults) -> Iterator[str]:
    best = answer_of(stored, 0).best
    if not best["row"].size:
        return
    if design_count(stored.study) > 1:
        yield from ("", "The design whose worst mode has the most damping:")
    yield from ("", *_table(stored.study, best))


def conclusion(answer: Answer) -> Iterator[str]:
    """The verdict, between what it checked and what could overturn it."""
    study = answer.study
    required = study.design.required
    yield from (row("Checked" if required else "Note", line) for line in answer.checked)
    if required and not answer.whole:  # A whole table says this in its own columns.
        yield row("Checked", answer.independent_check)
    if required:
        yield row("Verdict", verdict_of(answer)[1])
    yield from (row("Caution", caution) for caution in answer.cautions)


def _table(study: Study, table: Table) -> Iterator[str]:
    """The table's lines. A stay is known by its name, so its cable's columns are left out."""
    cable_columns = {
        name
        for name, parameter in study.parameters.items()
        if parameter.dim == "case"
        and not (name in study.slots and study.slots[name].table[0] == "dampers")
    }
    shown = {name: column for name, column in table.items() if name not in cable_columns}
    columns = [_aligned(column) for column in columns_of(study, shown)]
    for line in zip(*columns, strict=True):
        yield "  ".join(line).rstrip()


def _aligned(column: PrintedColumn) -> list[str]:
    """A column's header and cells, padded to one width, with numbers to the right."""
    header = column.name.removesuffix(GREATEST)
    if column.label.unit:
        header += f" [{column.label.unit.translate(_ASCII)}]"
    cells = [header, *("-" if cell == NO_VALUE else cell for cell in column.cells)]
    width = max(width_of(cell) for cell in cells)
    padded = []
    for cell in cells:
        gap = " " * (width - width_of(cell))
        padded.append(gap + cell if column.numeric else cell + gap)
    return padded
