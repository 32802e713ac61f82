"""A greatest stroke or peak force of one damper, from [design.limit]."""

import numpy as np

from sweep.study.labels import label_of
from sweep.study.model import Study, amount_of
from sweep.study.requirements.record import Requirement, Rows, amount_text, named

_GREATEST_RATIO = 1e6
"""It stands for the ratio of a limit to the stroke of a damper that does not move."""


class Limit(Requirement):
    reads_shape = True

    @property
    def needs(self) -> tuple[str, ...]:
        return ("amplitude",)

    def ratios(self, rows: Rows) -> np.ndarray:
        limit = amount_of(self.value, rows.values)
        return limit / np.maximum(rows.demands[self.key], limit / _GREATEST_RATIO)

    def subject(self, study: Study) -> str:
        return named(label_of(study, self.key))

    def statement(self, study: Study) -> str:
        label = label_of(study, self.key)
        limit = amount_text(study, self.value, lambda value: label.text(value, 7))
        return f"A {self.subject(study)} of at most {limit}"
