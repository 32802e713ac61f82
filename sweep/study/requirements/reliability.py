"""A least reliability index against the limit on the displacement in wind."""

import numpy as np

from sweep.study.model import Study, amount_of
from sweep.study.requirements.record import Requirement, Rows, amount_text


class LeastReliability(Requirement):
    reads_roots = False

    def ratios(self, rows: Rows) -> np.ndarray:
        assert rows.reliability is not None
        return self.ratio(rows.reliability, amount_of(self.value, rows.values))

    @staticmethod
    def ratio(index: np.ndarray, required: np.ndarray | float) -> np.ndarray:
        """Against a required index of 0, the margin is the credited index itself."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(required > 0, index / required, index + 1)

    def can_fail(self, study: Study) -> bool:
        """With few samples, only a lower bound of the index is credited."""
        return not study.has_few_samples

    def subject(self, study: Study) -> str:
        return "reliability index"

    def statement(self, study: Study) -> str:
        amount = amount_text(study, self.value, "{:.10g}".format)
        words = f"A reliability index of at least {amount} against the displacement limit"
        if study.has_few_samples:
            words += ", by its 95 % lower confidence bound"
        if study.design.efficiency < 1:
            words += ", with no reduction for efficiency"
        return words
