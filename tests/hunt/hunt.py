"""The hunt in one study: run it, judge each design, and try one of the laws."""

import re
import time
import traceback
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from tests.hunt import compare, config, draw, laws, product

_STAYS_FOR_LAWS = 40


@dataclass
class Result:
    outline: draw.Outline
    features: set
    findings: list = field(default_factory=list)
    verdicts: Counter = field(default_factory=Counter)
    unknowns: Counter = field(default_factory=Counter)
    """The notes of the `unknown` verdicts, without their numbers."""
    seconds: dict = field(default_factory=dict)


def hunt(outline):
    start = time.perf_counter()
    study = draw.draw_study(outline)
    result = Result(outline, draw.features(outline, study))

    def timed(part):
        result.seconds[part] = time.perf_counter() - start - sum(result.seconds.values())

    timed("drawing")
    try:
        rows, mode_rows = product.designs_and_modes(study)
        timed("product")
        result.verdicts.update(row["verdict"] for row in rows)
        notes = (row.get("note", "") for row in rows if row["verdict"] == "unknown")
        result.unknowns.update(re.sub(r"\d+(\.\d+)?", "#", note) for note in notes)
        result.findings += check_tables(study, rows, mode_rows, outline.generator("scan"))
        timed("oracle")
        turns = (*laws.LAWS, None, None)  # A law compiles more, so some studies have none.
        law, given = turns[(outline.seed + outline.number) % len(turns)], _given(study, rows)
        if law and given.stays:
            result.features.add(f"law: {law.__name__}")
            result.findings += law(given, outline.generator("law"))
        timed("law")
    except Exception:  # Every study is valid, so a refusal is a finding too.
        shown = config.alone(study, study.steps()[0])
        result.findings.append(compare.Finding("error", traceback.format_exc(limit=-6), shown))
    return result


def check_tables(study, rows, mode_rows, rng):
    def design_of(row):
        name = study.over_cases or product.stay_name(study, row)
        return name, study.each and product.mode_number(study, row)

    modes, findings = defaultdict(list), []
    for row in mode_rows:
        modes[design_of(row)].append(row)
    for row in rows:
        findings += compare.check_design(study, row, modes[design_of(row)], rng)
    if study.each:
        findings += compare.missing_designs(study, {design_of(row) for row in rows})
    return findings


def _given(study, rows):
    """Some of the printed designs as one study with no search, with one design for each stay."""
    rows = [row for row in rows if np.isfinite([row[name] for name in study.searches]).all()]
    stays = {stay["name"]: stay for row in rows for stay in product.printed(study, row).stays}
    count = _STAYS_FOR_LAWS // (1 + len(study.tolerances) // 3) // (8 if study.has_slider else 1)
    stays = tuple(stays.values())[: min(count, 3 + len(stays) // 5)]
    return replace(study, stays=stays, searches={}, each=False, over_cases=False)
