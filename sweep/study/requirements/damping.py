"""A least value of one of the measures of damping in `study/measures.py`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.physics.quantities import Quantity
from sweep.physics.stay import Values
from sweep.physics.system import Number
from sweep.study.key_types import number_or_column
from sweep.study.measures import MEASURES, Measure
from sweep.study.model import Study, amount_of
from sweep.study.requirements.record import Requirement, Rows, amount_text

_POSITIVE = number_or_column(Quantity(positive=True))


class LeastDamping(Requirement):
    """Its margin rises with the damping, so the least damped root decides it."""

    @classmethod
    def schema(cls) -> Mapping[str, Any]:
        return dict.fromkeys(MEASURES, _POSITIVE)

    @property
    def measure(self) -> Measure:
        return MEASURES[self.key]

    @property
    def needs(self) -> tuple[str, ...]:
        return self.measure.needs

    def check_value(self) -> None:
        if self.measure.is_ratio and not isinstance(self.value, str) and self.value >= 1:
            raise InputError(
                f"must be a ratio below 1, not {self.value:g}. If you mean a percentage, write "
                f'"{self.value:g} %".'
            )

    def ratios(self, rows: Rows) -> np.ndarray:
        return self.ratio(rows.total, rows.values)

    def ratio(self, total_damping: Number, values: Values) -> Number:
        """The achieved value over the required one."""
        return self.measure.from_damping(total_damping, values) / amount_of(self.value, values)

    def damping(self, values: Values, ratio: Number = 1.0) -> Number:
        """The total damping ratio that gives this ratio of achieved over required."""
        return self.measure.to_damping(ratio * amount_of(self.value, values), values)

    def subject(self, study: Study) -> str:
        return self.measure.words

    def statement(self, study: Study) -> str:
        amount = amount_text(study, self.value, self.measure.text)
        return f"A {self.measure.words} of at least {amount} in {self.modes_in_words(study)}"
