"""The share of the dampers' damping that is credited, as a number and in words."""

from functools import reduce

from sweep.physics.stay import Values
from sweep.physics.system import Number
from sweep.study.linearising import allowance, allowance_range, exponent_names, lower_of
from sweep.study.model import Study


def credited_share(study: Study, values: Values) -> Number:
    """Return the lower of `efficiency` and the allowance of each linearised damper.

    `values` must hold the tied parameters. They may be labelled arrays, or have a complex step.
    """
    allowances = [allowance(values.get(name, 0.0)) for name in exponent_names(study)]
    return reduce(lower_of, allowances, study.design.efficiency)


def credited_range(study: Study) -> tuple[float, float]:
    """Return the least and the greatest share that any design of the study is credited with."""
    least, greatest = allowance_range(study)
    return min(least, study.design.efficiency), min(greatest, study.design.efficiency)


def credited_percent(study: Study) -> str:
    """Return words such as "60 %", or "60 to 90 %" if the share differs between the designs."""
    return _percent(*credited_range(study))


def credit_statements(study: Study) -> list[str]:
    """Return a sentence on the share that is credited and on what sets it, unless all is."""
    efficiency = study.design.efficiency
    least, greatest = allowance_range(study)
    if min(least, efficiency) == 1:
        return []
    credited = f"Only {credited_percent(study)} of the dampers' damping is credited"
    if least == 1:
        return [f"{credited}."]
    allowed = "the allowance for a friction or power-law damper"
    stated = f"the efficiency of {_percent(efficiency, efficiency)}"
    if efficiency <= least:
        reason = f"the efficiency, since {allowed} is {_percent(least, greatest)}"
    elif efficiency == 1:
        reason = allowed
    elif efficiency >= greatest:
        reason = f"{allowed}, which is lower than {stated}"
    else:
        reason = f"the lower of {stated} and {allowed}, which depends on the exponent"
    return [f"{credited}: {reason}."]


def _percent(least: float, greatest: float) -> str:
    ends = dict.fromkeys(f"{100 * share:.6g}" for share in (least, greatest))
    return f"{' to '.join(ends)} %"
