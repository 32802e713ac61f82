"""The answer that `run` prints: the designs and their verdict, or a sweep's best point."""

import math
import unicodedata
from collections.abc import Iterator

from sweep.cli.printing import row
from sweep.report.wording import columns_of, verdict_of
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import CubeResults, design_count
from sweep.results.table import Table
from sweep.study.model import Study
from sweep.study.variables import GREATEST

FEW, WORST = 20, 10
SMALL_SWEEP = 10**6
_ASCII = str.maketrans({"·": "*", "²": "^2", "³": "^3", "°": "deg"})


def lines_of(stored: CubeResults) -> Iterator[str]:
    study, count = stored.study, design_count(stored.study)
    if study.design.required or (study.free and count <= FEW):
        answer = answer_of(stored, FEW, WORST)
        if not answer.whole:
            yield from ("", f"The {len(answer.table['row'])} worst designs:")
        yield from ("", *_table(study, answer.table), "")
        if not answer.whole and not study.free and answer.best["row"].size:
            yield from ("The best:", "", *_table(study, answer.best), "")
        yield from conclusion(answer)
    elif study.layout.mounts and not study.free and math.prod(study.sizes.values()) <= SMALL_SWEEP:
        best = answer_of(stored, 0).best
        if best["row"].size:
            yield from ["", "The best point, by the damping of its worst mode:"] * (count > 1)
            yield from ("", *_table(study, best))


def conclusion(answer: Answer) -> Iterator[str]:
    """The verdict, between what it checked and what could overturn it."""
    study = answer.study
    required = study.design.required
    yield from (row("Checked" if required else "Note", line) for line in answer.checked)
    if required:
        yield row("Verdict", verdict_of(answer)[1])
    yield from (row("Caution", caution) for caution in answer.cautions)


def _table(study: Study, table: Table) -> Iterator[str]:
    """A stay is known by its name, so its cable's columns are left out."""
    from_file = {name for name, known in study.parameters.items() if known.dim == "case"}
    own = tuple(f"{mount.name}_" for mount in study.layout.mounts)
    shown = {n: c for n, c in table.items() if n not in from_file or n.startswith(own)}
    columns = []
    for name, label, cells, numeric in columns_of(study, shown):
        unit = label.unit.translate(_ASCII)
        name = name.removesuffix(GREATEST)
        cells = [f"{name} [{unit}]" if unit else name, *("-" if c == "–" else c for c in cells)]
        width = max(map(_width, cells))
        gaps = [" " * (width - _width(cell)) for cell in cells]
        columns.append([g + c if numeric else c + g for c, g in zip(cells, gaps, strict=True)])
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
