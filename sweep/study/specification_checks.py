"""Checks of tolerances, limits, steps, and the numbers that columns give."""

import numpy as np

from sweep.errors import InputError
from sweep.inputs.messages import at, show
from sweep.study.amounts import ColumnUse, StayColumns
from sweep.study.measures import MEASURES
from sweep.study.model import Free, Study, Tolerance, amount_of
from sweep.study.parameter_ranges import Combinations, combinations_of

_ROUNDING = 1e-12


def check_specification(study: Study, columns: StayColumns) -> None:
    for use in columns.uses:
        with at(f"{use.key}: column {show(use.column.header)}"):
            _check_column(study, use)
    for name, free in study.free.items():
        with at(study.slots[name].path):
            _check_bounds(study, name, free)
    for name, tolerance in study.design.tolerances.items():
        with at(f"design.tolerance.{name}"):
            _check_tolerance(study, name, tolerance)


def _check_column(study: Study, use: ColumnUse) -> None:
    quantity, parameter = use.column.quantity, study.parameters[use.name]
    if parameter.units != quantity.units:
        raise InputError(
            f"is also used for {use.name}, which has another unit. Use a separate column for each."
        )
    quantity = quantity.written_in(study.written_units.get(use.name))
    _refuse_where(study, use, quantity.outside(parameter.values), f"be {quantity.range}")
    measure = MEASURES.get(use.key.rpartition(".")[2])
    if measure is not None and measure.is_ratio:
        _refuse_where(study, use, parameter.values >= 1, "be below 1, or have % in its header")


def _refuse_where(study: Study, use: ColumnUse, wrong: np.ndarray, rule: str) -> None:
    if wrong.any():
        points = combinations_of(study, [use.name])
        quantity = use.column.quantity.written_in(study.written_units.get(use.name))
        value = quantity.text(study.parameters[use.name].values[wrong][0])
        raise InputError(f"must {rule}, and is {value}{points.where(wrong)}.")


def _check_bounds(study: Study, name: str, free: Free) -> None:
    if free.catalogue:
        return
    points = combinations_of(study, [bound for bound in free.bounds if isinstance(bound, str)])
    low, high = np.broadcast_arrays(*(np.atleast_1d(end) for end in free.ends(points.values)))
    if "case" in study.design.over:  # The one design must keep within the bounds of every stay.
        low, high = np.full_like(low, low.max()), np.full_like(high, high.min())
    text = study.quantity(name).text
    wrong = low >= high
    if wrong.any():
        raise InputError(
            f"the lower bound of {text(low[wrong][0])} is not below the upper one of "
            f"{text(high[wrong][0])}{points.where(wrong)}. Correct the bounds."
        )
    if free.step is not None:
        wrong = np.ceil(low / free.step - 1e-9) > np.floor(high / free.step + 1e-9)
        if wrong.any():
            raise InputError(
                f"no multiple of the step of {text(free.step)} lies between the bounds"
                f"{points.where(wrong)}. Use a smaller step, or wider bounds."
            )


def _check_tolerance(study: Study, name: str, tolerance: Tolerance) -> None:
    quantity = study.quantity(name)
    points = combinations_of(study, [name, *tolerance.columns])
    nominal = points.values[name]
    low, high = (
        np.broadcast_to(end.value(nominal, points.values), nominal.shape)
        for end in (tolerance.low, tolerance.high)
    )
    if tolerance.is_range:
        _check_range(points, nominal, low, high, study, name)
        return
    wrong = (low > nominal) | (high < nominal)
    if wrong.any():
        raise InputError(
            f"has the wrong sign{points.where(wrong)}. A single amount is positive. In a pair, the "
            "first is negative and the second positive."
        )
    if tolerance.low.kind == "share":
        wrong = (
            np.broadcast_to(np.abs(amount_of(tolerance.low.amount, points.values)), low.shape) >= 1
        )
        if wrong.any():
            raise InputError(
                f"would lower the value by 100 % or more{points.where(wrong)}. Reduce it."
            )
    if "share" in (tolerance.low.kind, tolerance.high.kind) and not nominal.any():
        raise InputError(f"is a percentage of {name}, which is 0. Give an amount, or from and to.")
    wrong = low <= 0
    if quantity.positive and name not in study.free and wrong.any():
        raise InputError(
            f"takes {name} down to {quantity.text(low[wrong][0])}{points.where(wrong)}, and it "
            "must stay above 0. Lower the tolerance."
        )


def _check_range(
    points: Combinations,
    nominal: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    study: Study,
    name: str,
) -> None:
    text = study.quantity(name).text
    wrong = low > high
    if wrong.any():
        raise InputError(
            f"from = {text(low[wrong][0])} is above to = {text(high[wrong][0])}"
            f"{points.where(wrong)}. Swap them."
        )
    slack = _ROUNDING * np.abs(nominal)
    wrong = (nominal < low - slack) | (nominal > high + slack)
    if wrong.any():
        raise InputError(
            f"does not include the nominal value of {text(nominal[wrong][0])}"
            f"{points.where(wrong)}. Widen the range, or leave out the nominal value."
        )
