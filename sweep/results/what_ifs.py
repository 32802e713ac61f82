"""Trying a change on a study's passing designs, block by block, in bounded time."""

import math
from dataclasses import dataclass

import numpy as np

from sweep.design.cautions.what_if import NOTABLE_LOSS, WhatIf, loss_of
from sweep.results.blocks import design_count
from sweep.results.table import BlockTable, Cautioned
from sweep.status import Verdict

_MOST_ROOTS = 200_000
"""The designs on which one change is tried have about so many roots together, at the most."""
_MOST_BLOCKS = 8


@dataclass
class TriedChange:
    """One change, and how far it has been tried. It must be shown the blocks in turn."""

    what_if: WhatIf
    suspects: int = 0
    """The number of passing designs for which the change could matter."""
    tried: int = 0
    _seen: int = 0
    _resumes_at: float = 0

    def add_caution(self, block: BlockTable) -> None:
        """Add to the block's cautions, if the change costs any of its designs notably."""
        rows = self._suspects_in(block)
        self.suspects += rows.size
        rows = self._affordable(block, rows)
        self._seen += block.count
        if not rows.size:
            return
        self.tried += rows.size
        loss = np.zeros(block.count)
        loss[rows] = loss_of(self.what_if, block.designs(rows))
        applies = loss > NOTABLE_LOSS
        if applies.any():
            percent = np.where(applies, np.rint(100 * loss), np.nan)
            block.cautions[self.what_if.caution] = Cautioned(applies, percent)

    def _suspects_in(self, block: BlockTable) -> np.ndarray:
        found = block.cautioned(self.what_if.caution)
        if found is None:
            return np.empty(0, int)
        return np.flatnonzero(found.applies & (block.column("verdict") == Verdict.PASS))

    def _affordable(self, block: BlockTable, rows: np.ndarray) -> np.ndarray:
        """Return the rows or, in a large study, some of them from the least to the best margin.

        A study of many blocks is tried in a few of them, which are spread over it.
        """
        if not rows.size or self._seen < self._resumes_at:
            return rows[:0]
        study = block.study
        count = design_count(study)
        roots = math.prod(study.sizes.values()) / count * self.what_if.trials
        roots *= 2 ** len(study.design.tolerances)
        blocks = min(math.ceil(count / block.count), _MOST_BLOCKS)
        most = max(1, int(_MOST_ROOTS / roots / blocks))
        self._resumes_at = self._seen + count / _MOST_BLOCKS
        if rows.size <= most:
            return rows
        by_margin = rows[np.argsort(block.rank[rows])]
        return np.sort(by_margin[np.linspace(0, rows.size - 1, most).astype(int)])
