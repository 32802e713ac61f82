"""The last step before a verdict is shown: the listed designs are solved again, and then checked.

The evidence gives the table of modes, and the independent model confirms it. A review can lower a
verdict, and never raises one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.evidence import Evidence, evidence_of
from sweep.design.roots import Solved
from sweep.design.verdict import results_from
from sweep.results.check_scope import CheckPlan, Scope
from sweep.results.independent_check import AGREEMENT, SecondOpinions, why_not_checked
from sweep.results.modes import ModeRows, ModeTable, mode_rows
from sweep.results.table import Table, add_note
from sweep.study.model import Study
from sweep.study.requirements import on_roots
from sweep.study.variables import has_stroke_and_force

MOST_CHECKED = 2000
"""The independent model leaves larger tables out. It takes 3 ms for 5 modes, and 100 ms for 150."""
AGREES, DISAGREES, NOT_CHECKED = "agrees", "disagrees", "not checked"

_MOST_ROOTS = 2**16
"""About so many nominal roots are solved at once."""


class Review(NamedTuple):
    table: Table
    """With the column `independent_check`, if the designs have verdicts."""
    modes: ModeTable | None
    """It is None for the scope `DESIGNS`."""
    statement: str
    """What the independent model has checked, if the designs have verdicts."""


def designs_of(study: Study, table: Table) -> Designs:
    """The designs in the rows of a design table, as they are printed there."""
    first_design = {
        dim: slice(0, 1 if dim in study.design_dims else size) for dim, size in study.sizes.items()
    }
    first = Arrangement(study, first_design).designs(study.values(first_design))
    varying = [name for name in (*study.parameters, *study.free) if name in table]
    values = first.values | {name: table[name][:, None, None] for name in varying}
    mode = table["mode"].astype(float)[:, None, None] if study.per_mode else first.mode
    return replace(first, values=values, mode=mode, count=len(table["row"]))


def reviewed(
    study: Study, table: Table, scope: Scope, count: int, known: Solved | None = None
) -> Review:
    """Review a table with some of a study's `count` designs. Their nominal roots may be `known`."""
    required, obstacle = study.design.required, _obstacle(study, table)
    table = _with_check_column(study, table, obstacle) if required else table
    has_result = ~np.isnan(table["margin" if required else "least_zeta"])
    is_checked = has_result & (not obstacle)
    if scope == Scope.DESIGNS:
        wanted = np.flatnonzero(is_checked & required)
    else:
        wanted = np.flatnonzero(table["verdict"] != "not_computed" if required else has_result)
    if study.design.tolerances or study.checks_sideways:
        known = None

    designs, parts = designs_of(study, table).in_each_plane(), []
    plan = CheckPlan(study, scope, designs.count * designs.variants)
    at_once = max(_MOST_ROOTS // designs.roots, 1)
    for start in range(0, wanted.size, at_once):
        rows = wanted[start : start + at_once]
        roots = known and Solved(known.mode, *(array[rows] for array in known[1:]))
        with np.errstate(all="ignore"):  # A design that could not be made has no values.
            variants = plan.variants_of(designs.take(rows))
            evidence = evidence_of(variants, roots, has_stroke_and_force(study), every_root=True)
            if on_roots(study):
                _lower_stale_passes(table, rows, evidence)
            modes = _checked(table, rows, is_checked[rows], evidence, plan)
        parts.append(modes._replace(design=rows[modes.design]))
    return Review(
        table,
        None if scope == Scope.DESIGNS else ModeTable.joined(study, table, parts),
        _statement(table, count, plan, obstacle) if required else "",
    )


def _obstacle(study: Study, table: Table) -> str:
    """Why the independent model checks none of the table's designs. It is empty if it does."""
    if len(table["row"]) > MOST_CHECKED:
        return f"the table has more than {MOST_CHECKED:,} designs"
    return why_not_checked(study)


def _with_check_column(study: Study, table: Table, obstacle: str) -> Table:
    """A copy of the table, in which no design has been checked unless an earlier review did it."""
    table = {name: column.copy() for name, column in table.items()}
    if "independent_check" not in table:
        notes = table.pop("note")
        if study.design.reliability is not None:
            obstacle = obstacle or "it does not cover the wind"
        if obstacle:
            add_note(notes, ~np.isnan(table["margin"]), f"no independent check: {obstacle}")
        table["verdict"] = table["verdict"].astype(object)
        table |= {"independent_check": np.full(notes.shape, NOT_CHECKED, object), "note": notes}
    return table


def _lower_stale_passes(table: Table, rows: np.ndarray, evidence: Evidence) -> None:
    """A stored pass does not stand if the new evidence has a failing root, or lacks a root."""
    without_wind = replace(evidence.study.design, reliability=None)
    found = results_from(replace(evidence, study=replace(evidence.study, design=without_wind)))
    is_stale = (table["verdict"][rows] == "pass") & ~(found["margin"] >= 0)
    stale = rows[is_stale]
    for name in found.keys() & table.keys():
        if table[name].dtype.kind == "f":
            table[name][stale] = found[name][is_stale]
    for name in table:
        if name.startswith("governing_") and table[name].dtype.kind != "f":
            table[name][stale] = ""
    table["verdict"][stale] = np.where(table["margin"][stale] < 0, "fail", "unknown")
    add_note(table["note"], stale, "the stored pass did not hold when it was solved again")


def _checked(
    table: Table, rows: np.ndarray, is_checked: np.ndarray, evidence: Evidence, plan: CheckPlan
) -> ModeRows:
    """Check these rows of the table, and note the outcomes there. Return their modes."""
    study, modes = evidence.study, mode_rows(evidence)
    opinions = SecondOpinions(evidence, table["mode"][rows] if study.per_mode else None)
    to_check = plan.to_check(evidence, (modes.design, modes.variant))
    for design in np.flatnonzero(is_checked).tolist():
        margin = table["margin"][rows[design]] if study.design.required else np.nan
        variants = np.flatnonzero(to_check[design]).tolist()
        found = {variant: opinions.of(design, variant, margin) for variant in variants}
        for place in np.flatnonzero(modes.design == design):
            if opinion := found.get(modes.variant[place]):
                modes.zeta_check[place] = opinion.zeta[modes.root[place]]
        if study.design.required:
            objections = [opinion.objection for opinion in found.values() if opinion.objection]
            _note_outcome(study, table, rows[design], objections)
    return modes


def _note_outcome(study: Study, table: Table, row: int, objections: list[str]) -> None:
    if table["independent_check"][row] == DISAGREES:
        return
    if objections:
        table["independent_check"][row] = DISAGREES
        add_note(
            table["note"], np.array([row]), f"the independent check disagrees: {objections[0]}"
        )
        if table["verdict"][row] == "pass":
            table["verdict"][row], table["margin"][row] = "unknown", np.nan
    elif study.design.reliability is None:
        table["independent_check"][row] = AGREES


def _statement(table: Table, count: int, plan: CheckPlan, obstacle: str) -> str:
    disagrees = DISAGREES in table["independent_check"]
    if np.isnan(table["margin"]).all() and not disagrees:
        obstacle = obstacle or "no design that is listed has a margin to confirm"
    if obstacle:
        return f"There was no independent check, because {obstacle}."
    which = "the design" if count == 1 else "every design"
    if np.isnan(table["margin"]).any() and not disagrees:
        which = "every design whose margin is known"
    if count > MOST_CHECKED:
        which = f"only the {len(table['row'])} listed designs"
    sentences = [f"A second, independent model solved {which} again, {plan.in_words()}."]
    if count > len(table["row"]) and count <= MOST_CHECKED and plan.study.design.tolerances:
        sentences.append("It took the corners only for the designs that are listed.")
    if disagrees:
        sentences.append("It disagrees with some of our results. See the cautions.")
    else:
        sentences.append(f"It agrees within {100 * AGREEMENT:g} %, and finds no other root.")
    if plan.study.wind:
        sentences.append("It does not cover the wind.")
    return " ".join(sentences)
