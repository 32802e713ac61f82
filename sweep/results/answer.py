"""What a study's designs add up to: the count of each verdict, a table, and the cautions."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sweep.design.cautions import CAUTIONS, Caution
from sweep.design.requirements import Requirement, described, statements
from sweep.design.unchecked import may_have_no_mode
from sweep.design.what_if import what_ifs_of
from sweep.inputs.messages import listed
from sweep.results.blocks import CubeResults, design_count
from sweep.results.retrial import Retrial
from sweep.results.table import BlockTable, Table
from sweep.status import Verdict
from sweep.study.model import Study

_MOST_NAMES = 5
"""A caution names at most so many stays."""


@dataclass(frozen=True)
class Answer:
    study: Study
    count: int
    """The number of designs."""
    verdicts: Counter[Verdict]
    table: Table
    """Every design in order or, if there are too many, the worst few, starting with the worst."""
    best: Table
    """The design with the greatest margin or, with no requirement, damping. It may have no row."""
    checked: list[str]
    """What the verdicts checked, in sentences."""
    cautions: list[str]
    """What could overturn the verdicts, in sentences."""

    @property
    def whole(self) -> bool:
        """Whether the table has every design."""
        return len(self.table["row"]) == self.count


def answer_of(stored: CubeResults, most: float, worst: int = 0) -> Answer:
    """Read all the designs, in bounded memory.

    The table has every design if there are at `most` so many. Otherwise it has the `worst` few.
    """
    study = stored.study
    lists_all = design_count(study) <= most
    count = 0
    verdicts = Counter[Verdict]()
    retrials = [Retrial(what_if) for what_if in what_ifs_of(study)]
    possible = [*CAUTIONS, *(retrial.what_if.caution for retrial in retrials)]
    occurrences = {caution: _Occurrences() for caution in possible}
    unchecked = {requirement: _Occurrences() for requirement in may_have_no_mode(study)}
    tables, worst_designs, best_design = [], _LeastRows(worst), _LeastRows(1)
    for block in map(BlockTable, stored.blocks()):
        count += block.count
        if study.design.required:
            codes = block.column("verdict")
            verdicts.update({v: np.count_nonzero(codes == v.value) for v in Verdict})
        for retrial in retrials:
            retrial.add_caution(block)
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

    never_checked = [r for r, found in unchecked.items() if found.count == count]
    was_judged = verdicts.total() > verdicts[Verdict.NOT_COMPUTED] and not study.left_out
    checked = statements(study, never_checked) if was_judged or not study.design.required else []
    return Answer(
        study=study,
        count=count,
        verdicts=verdicts,
        table=_in_order(tables) if lists_all else worst_designs.table,
        best=best_design.table,
        checked=checked,
        cautions=[
            *_unchecked_cautions(study, count, unchecked),
            *_found_cautions(study, count, occurrences, retrials),
            *_study_cautions(study),
        ],
    )


def _unchecked_cautions(
    study: Study, count: int, unchecked: Mapping[Requirement, "_Occurrences"]
) -> list[str]:
    """A sentence for each requirement whose range of frequencies holds no mode."""
    remedy = "Check the range"
    if "tension" not in study.design.tolerances:
        remedy += ", and check whether another tension would bring a mode into the range"
    return [
        f"A {described(study, requirement)} was not checked{found.where(count)}, because the "
        f"cable has no mode in that range. {remedy}."
        for requirement, found in unchecked.items()
        if found.count
    ]


def _found_cautions(
    study: Study, count: int, occurrences: Mapping[Caution, "_Occurrences"], retrials: list[Retrial]
) -> list[str]:
    """A sentence for each caution that applies, or that only some designs were tried for."""
    partly_tried = {r.what_if.caution: r for r in retrials if r.tried < r.suspects}
    sentences = []
    for caution, found in occurrences.items():
        retrial = partly_tried.get(caution)
        if found.count:
            where = found.where(retrial.tried, " tried") if retrial else found.where(count)
            sentences.append(caution.in_words(study, found.worst, where))
        elif retrial:
            sentences.append(
                f"Only {retrial.tried:,} of {retrial.suspects:,} designs that pass were checked "
                f"for {retrial.what_if.subject}. None of those lost much damping. When you have "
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
        least = np.lexsort((table["row"], scores))[: self.most]
        self.table = {name: column[least] for name, column in table.items()}
        self.scores = scores[least]


def _concatenated(tables: list[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _in_order(tables: list[Table]) -> Table:
    table = _concatenated(tables)
    order = np.argsort(table["row"])
    return {name: column[order] for name, column in table.items()}
