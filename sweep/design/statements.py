"""What a verdict covers, in sentences."""

from collections.abc import Collection

import numpy as np

from sweep.study.labels import in_unit_of, label_of
from sweep.study.linearising import allowance_range, credited_range
from sweep.study.model import Study, ToleranceEnd
from sweep.study.requirements import requirements_of
from sweep.study.requirements.record import Requirement, amount_text, named
from sweep.study.written_units import tolerance_key


def statements(study: Study, unchecked: Collection[Requirement] = ()) -> list[str]:
    """Each requirement in a sentence, and then the conditions under which they must hold.

    The `unchecked` requirements are left out, and the conditions too if no requirement remains.
    """
    sentences = [f"{r.statement(study)}." for r in requirements_of(study) if r not in unchecked]
    if study.design.required and not sentences:
        return []
    return sentences + _conditions(study)


def _conditions(study: Study) -> list[str]:
    """Sentences on how the requirements are applied."""
    sentences = []
    if study.per_mode:
        sentences.append("Each mode has its own design, which is checked only in that mode.")
        if study.all_modes.windows:
            sentences[-1] += (
                " A range of frequencies gives a design to the modes that it holds without the "
                "dampers. A mode that a damper moves into the range has none."
            )
    sentences += credit_statements(study)
    if study.variant_dims:
        steps = " and ".join(_all_steps(study, dim) for dim in study.variant_dims)
        sentence = f"One design must pass for {steps}."
        if set(study.design.over) - {"case"}:
            sentence += " Only those steps were checked, and not the values between them."
        sentences.append(sentence)
    if study.design.tolerances:
        ranges = "; ".join(_tolerance_text(study, name) for name in study.design.tolerances)
        sentences.append(f"The verdict is for the worst case within these tolerances: {ranges}.")
    if study.design.planes == "both":
        sentences.append(
            "The modes in the vertical plane and the sideways modes were both checked."
        )
    return sentences


def _all_steps(study: Study, dim: str) -> str:
    """Words such as "all 3 values of tension"."""
    count = study.sizes[dim]
    values = f"values of {named(label_of(study, dim))}"
    noun = {"sample": "samples", "case": "stays"}.get(dim, values)
    return f"both {noun}" if count == 2 else f"all {count:,} {noun}"


def _tolerance_text(study: Study, name: str) -> str:
    """Words such as "tension ±10 %" or "fixity from 0.5 to 1"."""
    label = in_unit_of(study, label_of(study, name), tolerance_key(name))
    tolerance = study.design.tolerances[name]

    def end_text(end: ToleranceEnd, signed: bool = False) -> str:
        def text(value: float) -> str:
            number = f"{100 * value:.7g} %" if end.kind == "share" else label.text(value, 7)
            return f"+{number}" if signed and value >= 0 else number

        return amount_text(study, end.amount, text)

    if tolerance.is_range:
        return f"{named(label)} from {end_text(tolerance.low)} to {end_text(tolerance.high)}"
    if tolerance.low.negated:
        return f"{named(label)} ±{end_text(tolerance.high)}"
    low, high = end_text(tolerance.low, signed=True), end_text(tolerance.high, signed=True)
    words = f"{named(label)} {low} to {high}"
    if "share" in (tolerance.low.kind, tolerance.high.kind) and _may_be_negative(study, name):
        words += ", with each percentage of a negative value taken in both directions"
    return words


def _may_be_negative(study: Study, name: str) -> bool:
    source = dict(study.layout.ties).get(name, name)
    if source in study.free:
        return study.free[source].low < 0
    return source in study.parameters and bool(np.any(study.parameters[source].values < 0))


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
