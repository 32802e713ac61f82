"""What a study's designs add up to: the count of each verdict, a table, and the cautions."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sweep.design.cautions.from_results import CAUTIONS, Caution
from sweep.design.cautions.what_if import what_ifs_of
from sweep.design.roots import Solved
from sweep.design.statements import statements
from sweep.inputs.messages import listed, plural
from sweep.results.blocks import CubeResults, design_count
from sweep.results.check_scope import Scope
from sweep.results.modes import ModeTable
from sweep.results.review import DISAGREES, MOST_CHECKED, reviewed
from sweep.results.table import BlockTable, Table, rank_of, rows_of
from sweep.results.what_ifs import TriedChange
from sweep.status import Verdict
from sweep.study.model import Study
from sweep.study.requirements.record import Requirement

_MOST_NAMES = 5
"""A caution names at most so many stays."""


@dataclass(frozen=True)
class Answer:
    study: Study
    count: int
    """The number of designs."""
    verdicts: Counter[Verdict]
    table: Table
    """Every design in order or, if there are too many, the worst few and then the best."""
    checked: list[str]
    """What the verdicts checked, in sentences."""
    cautions: list[str]
    """What could overturn the verdicts, in sentences."""
    modes: ModeTable | None = None
    """The modes of the table's designs, if they were asked for."""
    independent_check: str = ""
    """What the independent model has confirmed, if the designs have verdicts."""
    fits_inputs: bool = True
    """False if the dataset holds results that are not those of its inputs."""

    @property
    def whole(self) -> bool:
        """Whether the table has every design."""
        return len(self.table["row"]) == self.count

    @property
    def best(self) -> Table:
        """The design with the greatest margin or, with none, damping. It may have no row."""
        rank = rank_of(self.table)
        return rows_of(self.table, _least(-rank, self.table["row"], 1))


def answer_of(
    stored: CubeResults, most: float, worst: int = 0, scope: Scope = Scope.DESIGNS
) -> Answer:
    """Read all the designs, in bounded memory, and review those that are listed.

    The table has every design if there are at `most` so many. Otherwise it has the `worst` few.
    """
    study, designs = stored.study, design_count(stored.study)
    # If there are few enough, every design that counts as a pass is checked, listed or not.
    checks_all = study.design.required and designs <= MOST_CHECKED
    answer = stored_answer(stored, math.inf if checks_all else most, worst)
    if designs > max(most, MOST_CHECKED):  # Solving so few again would need another kernel.
        return _with_review(answer, scope, stored.roots_of(answer.table["row"]))
    if not (checks_all and designs > most):
        return _with_review(answer, scope)
    whole = _with_review(answer, Scope.DESIGNS)
    rank, rows = rank_of(whole.table), whole.table["row"]
    places = dict.fromkeys([*_least(rank, rows, worst), *_least(-rank, rows, 1)])
    few = replace(whole, table=rows_of(whole.table, np.array([*places], int)))
    if scope == Scope.DESIGNS:
        return few
    shown = _with_review(few, scope)
    if DISAGREES in whole.table["independent_check"]:  # That design may not be among the few.
        return replace(shown, independent_check=whole.independent_check)
    return shown


def stored_answer(stored: CubeResults, most: float, worst: int = 0) -> Answer:
    """The answer before its review. Its verdicts must not be shown."""
    study = stored.study
    lists_all = design_count(study) <= most
    count, fits_inputs = 0, True
    verdicts = Counter[Verdict]()
    changes = [TriedChange(what_if) for what_if in what_ifs_of(study)]
    possible = [*CAUTIONS, *(change.what_if.caution for change in changes)]
    occurrences = {caution: _Occurrences() for caution in possible}
    unchecked = defaultdict[Requirement, _Occurrences](_Occurrences)
    tables, worst_designs, best_design = [], _LeastRows(worst), _LeastRows(1)
    for block in map(BlockTable, stored.blocks()):
        count += block.count
        fits_inputs &= not block.results.contradicted.any()
        if study.design.required:
            codes = block.column("verdict")
            verdicts.update({v: np.count_nonzero(codes == v.value) for v in Verdict})
        for change in changes:
            change.add_caution(block)
        for caution, cautioned in block.cautions.items():
            occurrences[caution].add(block, cautioned.applies)
            occurrences[caution].include_amounts(caution, cautioned.amount)
        for requirement, has_no_mode in block.unchecked.items():
            unchecked[requirement].add(block, has_no_mode)
        if lists_all:
            tables.append(block.table(np.arange(block.count)))
        else:
            worst_designs.add(block, block.rank)
            best_design.add(block, -block.rank)

    if lists_all:
        table = _concatenated(tables)
        table = rows_of(table, np.argsort(table["row"]))
    else:
        is_new = ~np.isin(best_design.table["row"], worst_designs.table["row"])
        table = _concatenated([worst_designs.table, rows_of(best_design.table, is_new)])
    never_checked = [r for r, found in unchecked.items() if found.count == count]
    was_judged = verdicts.total() > verdicts[Verdict.NOT_COMPUTED] and not study.left_out
    checked = statements(study, never_checked) if was_judged or not study.design.required else []
    cautions = [
        *_unchecked_cautions(study, count, unchecked),
        *_found_cautions(study, count, occurrences, changes),
        *_study_cautions(study),
    ]
    return Answer(study, count, verdicts, table, checked, cautions, fits_inputs=fits_inputs)


def _with_review(answer: Answer, scope: Scope, known: Solved | None = None) -> Answer:
    """The answer with the verdicts that are left after a review of its table."""
    study = answer.study
    table, modes, statement = reviewed(study, answer.table, scope, answer.count, known)
    if not study.design.required:
        return replace(answer, table=table, modes=modes)
    verdicts = answer.verdicts.copy()
    verdicts.subtract(Verdict[word.upper()] for word in answer.table["verdict"])
    verdicts.update(Verdict[word.upper()] for word in table["verdict"])
    cautions = answer.cautions
    is_new = table["independent_check"] != answer.table.get("independent_check", "")
    disagreements = int(np.sum(is_new & (table["independent_check"] == DISAGREES)))
    if disagreements:
        cautions = [
            f"The independent check disagrees with the solver for {plural(disagreements, 'design')}"
            ", and no such design can pass. Each one's note gives both numbers. Change the design "
            "a little. If that does not help, the program has a fault.",
            *cautions,
        ]
    return replace(
        answer,
        table=table,
        modes=modes,
        verdicts=verdicts,
        cautions=cautions,
        independent_check=statement,
    )


def _unchecked_cautions(
    study: Study, count: int, unchecked: Mapping[Requirement, "_Occurrences"]
) -> list[str]:
    """A sentence for each requirement whose range of frequencies holds no mode."""
    remedy = "Check the range"
    if "tension" not in study.design.tolerances:
        remedy += ", and check whether another tension would bring a mode into the range"
    return [
        f"{requirement.statement(study)} was not checked{found.where(count)}, because the "
        f"cable without dampers has no mode in that range. {remedy}."
        for requirement, found in unchecked.items()
        if found.count
    ]


def _found_cautions(
    study: Study,
    count: int,
    occurrences: Mapping[Caution, "_Occurrences"],
    changes: list[TriedChange],
) -> list[str]:
    """A sentence for each caution that applies, or that only some designs were tried for."""
    partly_tried = {r.what_if.caution: r for r in changes if r.tried < r.suspects}
    sentences = []
    for caution, found in occurrences.items():
        change = partly_tried.get(caution)
        if found.count:
            where = found.where(change.tried, " tried") if change else found.where(count)
            sentences.append(caution.in_words(study, found.worst, where))
        elif change:
            sentences.append(
                f"Only {change.tried:,} of {change.suspects:,} designs that pass were checked "
                f"for {change.what_if.subject}. None of those lost much damping. When you have "
                "chosen a design, run it alone to check it."
            )
    return sentences


def _study_cautions(study: Study) -> list[str]:
    """The cautions that need no result: the method, and the notices that are not harmless."""
    sentences = []
    if study.method == "asymptotic" and study.design.required:
        sentences.append(
            "The damping is an estimate from the asymptotic formula. Check it with method = "
            '"exact".'
        )
    return sentences + [notice for notice in study.notices if notice not in study.remarks]


@dataclass
class _Occurrences:
    """How many designs something applies to, the first few stays among them, and its worst."""

    count: int = 0
    cases: list[str] = field(default_factory=list)
    worst: float = math.nan

    def add(self, block: BlockTable, applies: np.ndarray) -> None:
        rows = np.flatnonzero(applies)
        self.count += rows.size
        if len(self.cases) <= _MOST_NAMES:
            names = block.case_names(rows, _MOST_NAMES + 1)
            self.cases += [name for name in names if name not in self.cases]

    def include_amounts(self, caution: Caution, amounts: np.ndarray) -> None:
        self.worst = caution.worst.reduce(amounts, initial=self.worst)

    def where(self, designs: int, kind: str = "") -> str:
        """Words such as ", in 2 of 4 designs (S1, S2)". A single design needs none."""
        if designs == 1 and not kind:
            return ""
        words = f", in {self.count:,} of {designs:,} designs{kind}"
        if not self.cases:
            return words
        more = ", ..." if len(self.cases) > _MOST_NAMES else ""
        return f"{words} ({listed(self.cases[:_MOST_NAMES])}{more})"


class _LeastRows:
    """Keeps the rows with the least scores among all the blocks that it is shown."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.table: Table = {}
        self.scores = np.empty(0)

    def add(self, block: BlockTable, scores: np.ndarray) -> None:
        """A block's other columns are read only if one of its rows is among the least so far."""
        is_full = len(self.scores) == self.most
        to_beat = self.scores.max(initial=-np.inf) if is_full else np.inf
        rows = np.flatnonzero(scores < to_beat)
        if rows.size > self.most:
            rows = rows[np.argpartition(scores[rows], self.most)[: self.most]]
        if self.table and not rows.size:
            return
        new = block.table(rows)
        table = _concatenated([self.table, new]) if self.table else new
        scores = np.concatenate([self.scores, scores[rows]])
        least = _least(scores, table["row"], self.most)
        self.table, self.scores = rows_of(table, least), scores[least]


def _concatenated(tables: list[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _least(scores: np.ndarray, rows: np.ndarray, most: int) -> np.ndarray:
    """Where the least few scores are. Those that are NaN or +∞ are left out."""
    order = np.lexsort((rows, scores))[:most]
    return order[scores[order] < np.inf]
