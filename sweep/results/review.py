"""The last step before a verdict is shown: the listed designs are solved again, and then checked.

The evidence gives the table of modes, and the independent model confirms it. A review can lower a
verdict, and never raises one.
"""

from dataclasses import replace
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.evidence import evidence_of
from sweep.design.verdict import results_from
from sweep.design.worst_case import corners_of, worst_points
from sweep.results.independent_check import AGREEMENT, SecondOpinions, why_not_checked
from sweep.results.modes import ModeRows, ModeTable, mode_rows
from sweep.results.table import Table, add_note
from sweep.study.model import Study
from sweep.study.requirements import on_roots
from sweep.study.variables import has_stroke_and_force

MOST_CHECKED = 2000
"""The independent model takes some milliseconds for a design, so it leaves larger tables out."""
AGREES, DISAGREES, NOT_CHECKED = "agrees", "disagrees", "not checked"

_MOST_NOMINAL = 4000
"""With more nominal variants in a table, only those that govern are checked."""
_MOST_CORNERS = 16
_MOST_ROOTS = 2**16
"""About so many nominal roots are solved at once."""


class Scope(IntEnum):
    """Where the independent model checks a design. Each scope includes those before it."""

    DESIGNS = auto()
    """At the nominal values, and at the worst case of each result in the design table."""
    MODES = auto()
    """At the worst case of each mode."""
    REPORT = auto()
    """At corners of the tolerances."""


class Review(NamedTuple):
    table: Table
    """With the column `independent_check`, if the designs have verdicts."""
    modes: ModeTable | None
    """It is None for the scope `DESIGNS`."""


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


def reviewed(study: Study, table: Table, scope: Scope) -> Review:
    """Review the designs of a table."""
    table = {name: column.copy() for name, column in table.items()}
    count, obstacle = len(table["row"]), _obstacle(study, len(table["row"]))
    if study.design.required:
        table["verdict"] = table["verdict"].astype(object)
        is_first_review = "independent_check" not in table
        table.setdefault("independent_check", np.full(count, NOT_CHECKED, object))
        table["note"] = table.pop("note")  # It stays the last column.
        has_margin, has_run = ~np.isnan(table["margin"]), table["verdict"] != "not_computed"
        has_wind = study.design.reliability is not None
        reason = obstacle or ("it does not cover the wind" if has_wind else "")
        add_note(
            table["note"],
            has_margin & bool(reason) & is_first_review,
            f"no independent check: {reason}",
        )
    else:
        has_margin = has_run = ~np.isnan(table["least_zeta"])
    is_checked = has_margin & (not obstacle)
    if scope == Scope.DESIGNS:
        wanted = np.flatnonzero(is_checked & study.design.required)
    else:
        wanted = np.flatnonzero(has_run)

    designs, parts = designs_of(study, table).in_each_plane(), []
    at_once = max(_MOST_ROOTS // designs.roots, 1)
    for start in range(0, wanted.size, at_once):
        rows = wanted[start : start + at_once]
        with np.errstate(all="ignore"):  # A design that could not be made has no values.
            batch = _Reviewed(designs.take(rows), scope, count * designs.variants <= _MOST_NOMINAL)
            batch.check(table, rows, is_checked[rows])
        parts.append(batch.rows._replace(design=rows[batch.rows.design]))
    modes = None if scope == Scope.DESIGNS else ModeTable.joined(study, table, parts)
    return Review(table, modes)


def check_statement(study: Study, table: Table, count: int, scope: Scope) -> str:
    """What the independent model has checked, of a study with `count` designs, in sentences."""
    outcomes = table["independent_check"]
    obstacle = _obstacle(study, len(outcomes))
    if obstacle:
        return f"There was no independent check, because {obstacle}."
    if np.isnan(table["margin"]).all() and DISAGREES not in outcomes:
        return "There was no independent check, because no design has a margin to confirm."
    where = "at the nominal values"
    if study.design.tolerances:
        corners = len(corners_of(study))
        some = (
            "every corner"
            if corners <= _MOST_CORNERS
            else f"{_MOST_CORNERS} of the {corners:,} corners"
        )
        where += ", at each worst case" + (
            f", and at {some} of the tolerances" * (scope == Scope.REPORT)
        )
    which = "the design" if count == 1 else "each design with a margin"
    if count > MOST_CHECKED:
        which = f"only the {len(outcomes)} designs that are listed"
    sentences = [f"A second, independent model solved {which} again, {where}."]
    if (
        study.variant_dims
        and count * designs_of(study, table).in_each_plane().variants > _MOST_NOMINAL
    ):
        sentences.append("Of the samples and the steps, it took only those that govern.")
    if DISAGREES in outcomes:
        sentences.append("It disagrees with some of our results. See the cautions.")
    else:
        sentences.append(
            f"It agrees within {100 * AGREEMENT:g} %, and finds no root that we missed."
        )
    if study.wind:
        sentences.append("It does not cover the wind.")
    return " ".join(sentences)


def _obstacle(study: Study, count: int) -> str:
    if count > MOST_CHECKED:
        return f"the table has more than {MOST_CHECKED:,} designs"
    return why_not_checked(study)


class _Reviewed:
    """The evidence for some designs, with each nominal variant at several points."""

    def __init__(self, nominal: Designs, scope: Scope, checks_every_nominal: bool) -> None:
        self.study = study = nominal.study
        self.scope, self.checks_every_nominal = scope, checks_every_nominal
        self.nominal_variants, self.corners = nominal.variants, 0
        demands, designs = has_stroke_and_force(study), nominal
        if study.design.tolerances:
            worst = worst_points(nominal, demands, each_mode=scope > Scope.DESIGNS)
            corners = _some_corners(study) if scope == Scope.REPORT else corners_of(study)[:0]
            fixed = np.vstack([corners, np.full(worst.shape[-1], np.nan)])
            fixed = np.broadcast_to(fixed, (*worst.shape[:2], *fixed.shape))
            designs, self.corners = (
                nominal.at_points(np.concatenate([worst, fixed], 2)),
                len(corners),
            )
        self.own_modes = (
            np.broadcast_to(nominal.mode[:, 0, 0], nominal.count) if study.per_mode else None
        )
        self.evidence = evidence_of(designs, demands=demands, every_root=True)
        self.rows: ModeRows = mode_rows(self.evidence)

    def check(self, table: Table, rows: np.ndarray, is_checked: np.ndarray) -> None:
        """Lower the verdicts of these rows of the table where needed, and fill in `zeta_check`."""
        required = self.study.design.required
        if required and on_roots(self.study):
            self._fail_where_roots_fail(table, rows)
        opinions, variants = (
            SecondOpinions(self.evidence, self.own_modes),
            self._variants_to_check(),
        )
        for design in np.flatnonzero(is_checked).tolist():
            row = rows[design]
            margin = table["margin"][row] if required else np.nan
            found = {
                v: opinions.of(design, v, margin) for v in np.flatnonzero(variants[design]).tolist()
            }
            for place in np.flatnonzero(self.rows.design == design):
                if opinion := found.get(self.rows.variant[place]):
                    self.rows.zeta_check[place] = opinion.zeta[self.rows.root[place]]
            if required:
                objection = next((o.objection for o in found.values() if o.objection), "")
                self._record(table, row, objection)

    def _fail_where_roots_fail(self, table: Table, rows: np.ndarray) -> None:
        """A stored pass does not stand if this evidence has a failing root, or lacks a root."""
        study = replace(self.study, design=replace(self.study.design, reliability=None))
        found = results_from(replace(self.evidence, study=study))
        passed = table["verdict"][rows] == "pass"
        fails, lacks_root = passed & (found["margin"] < 0), passed & np.isnan(found["margin"])
        for name in ("margin", "least_zeta", "governing_mode"):
            table[name][rows[fails | lacks_root]] = found[name][fails | lacks_root]
        table["verdict"][rows[fails]], table["verdict"][rows[lacks_root]] = "fail", "unknown"
        changed = np.isin(np.arange(len(table["row"])), rows[fails | lacks_root])
        add_note(table["note"], changed, "the stored pass did not hold when it was solved again")

    def _variants_to_check(self) -> np.ndarray:
        """A mask by design and variant."""
        evidence = self.evidence
        named = np.zeros(evidence.unsolved.shape, bool)
        scores = [evidence.least_ratio(requirement) for requirement in on_roots(self.study)]
        scores += [
            evidence.weakest().total[..., 0],
            *(-evidence.greatest(d) for d in evidence.demands),
        ]
        for score in scores:
            named[np.arange(len(named)), score.argmin(axis=1)] = True
        governs = np.any(named.reshape(len(named), self.nominal_variants, -1), axis=2)
        if self.scope > Scope.DESIGNS:
            named[self.rows.design, self.rows.variant] = True
        by_nominal = named.reshape(*governs.shape, -1)  # Each has its corners and itself last.
        by_nominal[..., -1 - self.corners :] |= governs[..., None]
        by_nominal[..., -1] |= self.checks_every_nominal
        return named

    def _record(self, table: Table, row: int, objection: str) -> None:
        if table["independent_check"][row] == DISAGREES:
            return
        if not objection:
            is_whole = self.study.design.reliability is None
            table["independent_check"][row] = AGREES if is_whole else NOT_CHECKED
            return
        table["independent_check"][row] = DISAGREES
        is_row = np.arange(len(table["row"])) == row
        add_note(table["note"], is_row, f"the independent check disagrees: {objection}")
        if table["verdict"][row] == "pass":
            table["verdict"][row], table["margin"][row] = "unknown", np.nan


def _some_corners(study: Study) -> np.ndarray:
    """Every corner or, of too many, a fixed few that take each tolerance to both its ends."""
    corners = corners_of(study)
    if len(corners) <= _MOST_CORNERS:
        return corners
    # The columns of a Hadamard matrix give every pair of tolerances all four pairs of ends.
    rows, columns = np.arange(_MOST_CORNERS)[:, None], np.arange(1, corners.shape[1] + 1)
    return np.bitwise_count(rows & columns) % 2.0
