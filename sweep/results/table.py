"""The design table, with a row for each design, and what it adds up to."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from sweep.design.cautions import CAUTIONS, Caution
from sweep.design.requirements import keys_of
from sweep.inputs.messages import listed
from sweep.physics.scaling import bare_frequency
from sweep.results.blocks import BlockResults, CubeResults
from sweep.status import DesignStatus, Status, Verdict
from sweep.study.blocks import tile
from sweep.study.model import Study
from sweep.study.variables import judged_names, whole_dims

Table = dict[str, np.ndarray]
"""Columns by name, in SI units. `row` numbers the study's designs, and is not shown."""

_BLOCK_POINTS = 2**19
_DESIGN_NOTES = {
    DesignStatus.NOT_COMPUTED: "not computed",
    DesignStatus.AT_BOUND: "on a bound",
    DesignStatus.INFEASIBLE: "infeasible",
    DesignStatus.FAILED: "a solve failed",
}
_MODAL_NOTES = {
    Status.NOT_COMPUTED: "not computed",
    Status.UNSTABLE: "unstable",
    Status.INVALID: "outside the model",
    Status.FAILED: "a solve failed",
}


@dataclass
class _Occurrences:
    """How often a caution applies, the worst that it gets, and some of the cases."""

    count: int = 0
    worst: float = math.nan
    cases: dict[str, None] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    study: Study
    count: int
    verdicts: Counter[Verdict]
    table: Table
    """Every design in order or, if there are too many, the worst, with the very worst first."""
    best: Table
    """The design with the greatest margin or, with no requirement, damping. It may have no row."""
    cautions: list[str]

    @property
    def whole(self) -> bool:
        return len(self.table["row"]) == self.count


def design_count(study: Study) -> int:
    return math.prod(study.sizes[dim] for dim in study.design_dims)


def answer_of(stored: CubeResults, most: float, worst: int = 0) -> Answer:
    """With a table of all the designs if there are at `most` so many, and else of the `worst`."""
    study = stored.study
    spanned = whole_dims(study) | set(study.coords).difference(study.design_dims)
    grid, whole = tile(study.sizes, spanned, _BLOCK_POINTS), design_count(study) <= most
    count, verdicts, findings = 0, Counter[Verdict](), [_Occurrences() for _ in CAUTIONS]
    tables: list[Table] = []
    best: list[Table] = []
    for block in map(grid.block, range(grid.count)):
        part = _BlockDesigns(BlockResults(stored, block))
        count += part.rows.size
        if study.design.required:
            found = part.column("verdict")
            verdicts.update({v: np.count_nonzero(found == v.value) for v in Verdict})
        for finding, caution, measure in zip(findings, CAUTIONS, part.measures, strict=True):
            part.add_to(finding, caution, measure)
        if whole:
            tables.append(part.table(np.arange(part.rows.size)))
        else:
            tables = _keep_least(tables, part, part.rank, worst)
        best = _keep_least(best, part, -part.rank, 1)
    table, top = ({n: c for n, c in _joined(t).items() if n != "rank"} for t in (tables, best))
    cautions = [
        caution.sentence.format(finding.worst, _where(finding, count))
        for caution, finding in zip(CAUTIONS, findings, strict=True)
        if finding.count
    ]
    if study.method == "asymptotic" and study.design.required:
        cautions.append('The damping is the closed form\'s estimate. Check with method = "exact".')
    return Answer(study, count, verdicts, table, top, [*cautions, *study.notices])


def _where(finding: _Occurrences, count: int) -> str:
    if count == 1:
        return ""
    names = listed([*finding.cases][:5] + ["..."] * (len(finding.cases) > 5))
    return f", in {finding.count:,} of {count:,} designs" + (names and f" ({names})")


def _keep_least(
    kept: list[Table], part: "_BlockDesigns", values: np.ndarray, most: int
) -> list[Table]:
    """The rows so far with the least values. A block is read in full only if it has one of them."""
    enough = kept and len(kept[0]["rank"]) == most
    rows = np.flatnonzero(values < (kept[0]["rank"].max(initial=-np.inf) if enough else np.inf))
    if rows.size > most:
        rows = rows[np.argpartition(values[rows], most)[:most]]
    if kept and not rows.size:
        return kept
    table = _joined([*kept, part.table(rows) | {"rank": values[rows]}])
    return [{name: column[:most] for name, column in table.items()}]


def _joined(tables: list[Table]) -> Table:
    joined = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    order = np.lexsort((joined["row"], joined.get("rank", joined["row"])))
    return {name: column[order] for name, column in joined.items()}


class _BlockDesigns:
    """The designs of one block."""

    def __init__(self, results: BlockResults) -> None:
        self.results, self.study, self.shape = results, results.study, results.arranged.shape
        study, printed = results.study, results.printed
        chosen = {name: printed[name] for name in study.free}
        self.values = study.layout.tie(study.values(results.block) | chosen)
        self.values["mode"] = study.mode(results.block)
        with np.errstate(all="ignore"):
            self.rows = np.flatnonzero(np.broadcast_to(self._of_interest(), self.shape))
            self.measures = [self._measure(caution) for caution in CAUTIONS]
        self.rank = self.column("margin" if study.design.required else "least_zeta")
        if study.design.required:  # A design with no margin is the worst of all, if it has run.
            spoilt = np.isnan(self.rank) & (self.column("verdict") != Verdict.NOT_COMPUTED)
            self.rank = np.where(spoilt, -np.inf, self.rank)

    def _of_interest(self) -> np.ndarray:
        """A design for a mode that is not asked of its own cable is left out."""
        study, mode = self.study, self.values["mode"]
        if not (study.per_mode and study.modes.windows):
            return np.array(True)
        hertz = bare_frequency(study.layout, self.values, mode)
        asked = study.modes.asks(mode, hertz) | np.isnan(hertz)
        return self.results.by_design(asked, np.logical_or)

    def _measure(self, caution: Caution) -> np.ndarray | None:
        found = caution.measure(self.study, self.values, self.results.printed)
        if found is None or np.isnan(found).all():
            return None
        return self._flat(self.results.by_design(found, caution.worst))

    def _flat(self, array: np.ndarray) -> np.ndarray:
        flat = np.broadcast_to(array, self.shape).ravel()
        return flat if flat.size == self.rows.size else flat[self.rows]

    def column(self, name: str) -> np.ndarray:
        return self._flat(self.results.printed[name])

    def _steps(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Each row's step along each of the study's dimensions."""
        places = zip(
            self.results.block.items(), np.unravel_index(self.rows[rows], self.shape), strict=True
        )
        return {dim: span.start + place for (dim, span), place in places}

    def add_to(self, finding: _Occurrences, caution: Caution, measure: np.ndarray | None) -> None:
        if measure is not None and (rows := np.flatnonzero(~np.isnan(measure))).size:
            finding.count += rows.size
            finding.worst = caution.worst.reduce(measure, initial=finding.worst)
            if "case" in self.study.design_dims and len(finding.cases) <= 5:
                cases = self.study.coords["case"][np.unique(self._steps(rows)["case"])[:6]]
                finding.cases |= dict.fromkeys(cases.tolist())

    def table(self, rows: np.ndarray) -> Table:
        study, steps, dims = self.study, self._steps(rows), self.study.design_dims
        table = {"row": np.zeros(rows.size, int)}
        for dim in dims:
            table["row"] = table["row"] * study.sizes[dim] + steps[dim]
        table |= {d: study.coords[d][steps[d]] for d in ("case", "front", "mode") if d in dims}
        table |= {n: p.values[steps[p.dim]] for n, p in study.parameters.items() if p.dim in dims}
        for name in (*study.free, *judged_names(study)):
            table[name] = self.column(name)[rows]
        if "verdict" in table:
            table["verdict"] = np.array([v.name.lower() for v in Verdict])[table["verdict"]]
        if "governing_requirement" in table:
            numbers = np.nan_to_num(table["governing_requirement"]).astype(int)
            table["governing_requirement"] = np.array(["", *keys_of(study)])[numbers]
        table |= {name: self._flat(values)[rows] for name, values in self._wind().items()}
        return table | {"note": self._notes(rows, table)}

    def _wind(self) -> dict[str, np.ndarray]:
        """The samples' mean peak, β and its error, each at its worst step of `over`."""
        results, dims = self.results, list(self.study.coords)
        if not self.study.wind:
            return {}
        peak = results["peak_displacement"]
        if "sample" not in dims:
            return {"peak_displacement": results.by_design(peak, np.maximum)}
        peak = peak.mean(dims.index("sample"), keepdims=True)
        return {
            "peak_displacement": results.by_design(peak, np.maximum),
            "reliability_index": results.by_design(results["reliability_index"], np.minimum),
            "reliability_error": results.by_design(results["reliability_error"], np.maximum),
        }

    def _notes(self, rows: np.ndarray, table: Table) -> np.ndarray:
        """Why a design has no result or is not all it seems, and the cautions that apply to it."""
        notes = np.full(rows.size, "", object)

        def note(where: np.ndarray, words: str | list[str]) -> None:
            said = np.array(words, object)
            notes[where] = np.where(notes[where] == "", said, notes[where] + "; " + said)

        blank = np.isnan(table.get("margin", table["least_zeta"]))
        if self.study.free:
            status = self.column("design_status")[rows]
            for code, words in _DESIGN_NOTES.items():
                note(status == code, words)
            note((status == DesignStatus.INFEASIBLE) & ~blank, "this came closest")
        elif blank.any():
            for flag, words in _MODAL_NOTES.items():
                found = self.results.by_design(self.results["status"] == flag, np.logical_or)
                note(blank & self._flat(found)[rows], words)
        note(blank & (notes == ""), "no mode to judge, or a solve failed")
        for caution, measure in zip(CAUTIONS, self.measures, strict=True):
            if measure is not None:
                where = ~np.isnan(measure[rows])
                note(where, [caution.note.format(value) for value in measure[rows][where]])
        return notes
