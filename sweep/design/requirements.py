"""What a study requires, as numbers and in words."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from sweep.design.allowance import credit_statements
from sweep.physics.stay import Values
from sweep.physics.system import Number
from sweep.study.labels import Label, label_of
from sweep.study.measures import MEASURES, Measure
from sweep.study.model import Amount, Modes, Study, ToleranceEnd, amount_of
from sweep.study.modes import in_words


@dataclass(frozen=True)
class Requirement:
    """The least value of one measure of the damping, in some of the modes."""

    place: str
    """The table of the config that states it, such as `design.require[2]`."""
    key: str
    """The key of its measure."""
    value: Amount
    modes: Modes | None
    """The modes in which it must hold. None stands for all the study's modes."""

    @property
    def measure(self) -> Measure:
        return MEASURES[self.key]

    @property
    def name(self) -> str:
        """Its full key in the config."""
        return f"{self.place}.{self.key}"

    def ratio(self, total_damping: Number, values: Values) -> Number:
        """The achieved value over the required one."""
        return self.measure.from_damping(total_damping, values) / amount_of(self.value, values)

    def damping(self, values: Values, ratio: Number = 1.0) -> Number:
        """The total damping ratio that gives this ratio of achieved over required."""
        return self.measure.to_damping(ratio * amount_of(self.value, values), values)


def requirements_of(study: Study) -> list[Requirement]:
    """The requirements on the modes. A cube numbers them from 1, as `keys_of` lists them."""
    return [
        Requirement(place, key, value, group.modes)
        for place, group in study.design.groups.items()
        for key, value in group.least.items()
    ]


def keys_of(study: Study) -> list[str]:
    """Each requirement's key in the config, in the order of their numbers."""
    keys = [requirement.name for requirement in requirements_of(study)]
    if study.design.reliability is not None:
        keys.append("design.reliability")
    return keys + [f"design.limit.{name}" for name in study.design.limits]


def all_modes(study: Study) -> Modes:
    """The study's own modes, together with those of its groups."""
    modes = study.modes
    for group in study.design.require:
        if group.modes:
            modes = modes | group.modes
    return modes


def statements(study: Study, unchecked: Collection[Requirement] = ()) -> list[str]:
    """Each requirement in a sentence, and then the conditions under which they must hold.

    The `unchecked` requirements are left out, and the conditions too if no requirement remains.
    """
    checked = [r for r in requirements_of(study) if r not in unchecked]
    sentences = [f"A {described(study, requirement)}." for requirement in checked]
    sentences += _reliability_statements(study)
    sentences += [_limit_statement(study, name) for name in study.design.limits]
    if study.design.required and not sentences:
        return []
    return sentences + _conditions(study)


def described(study: Study, requirement: Requirement) -> str:
    """Words such as "total damping ratio of at least 1 % in modes 1 to 5"."""
    measure = requirement.measure
    modes = in_words(requirement.modes or all_modes(study))
    if study.per_mode:
        modes = f"each of {modes}"
    amount = _amount_text(study, requirement.value, measure.text)
    return f"{measure.words} of at least {amount} in {modes}"


def _reliability_statements(study: Study) -> list[str]:
    """The required reliability in a sentence, if there is one."""
    design = study.design
    if design.reliability is None:
        return []
    amount = _amount_text(study, design.reliability, _plain_text)
    sentence = f"A reliability index of at least {amount} against the displacement limit"
    if study.has_few_samples:
        sentence += ", by its 95 % lower confidence bound"
    if design.efficiency < 1:
        sentence += ", with no reduction for efficiency"
    return [f"{sentence}."]


def _conditions(study: Study) -> list[str]:
    """Sentences on how the requirements are applied."""
    sentences = []
    if study.per_mode:
        sentences.append("Each mode has its own design, which is checked only in that mode.")
    sentences += credit_statements(study)
    if study.member_dims:
        steps = " and ".join(_all_steps(study, dim) for dim in study.member_dims)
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
    values = f"values of {_named(label_of(study, dim))}"
    noun = {"sample": "samples", "case": "stays"}.get(dim, values)
    return f"both {noun}" if count == 2 else f"all {count:,} {noun}"


def _plain_text(value: float) -> str:
    return f"{value:.10g}"


def _amount_text(study: Study, amount: Amount, text: Callable[[float], str]) -> str:
    """A number in words, or for a column such words as "each stay's own value (3 % to 4 %)"."""
    if not isinstance(amount, str):
        return text(amount)
    values = study.parameters[amount].values
    ends = " to ".join(dict.fromkeys([text(values.min()), text(values.max())]))
    return f"each stay's own value ({ends})"


def _limit_statement(study: Study, name: str) -> str:
    label = label_of(study, name)
    limit = _amount_text(study, study.design.limits[name], lambda value: label.text(value, 7))
    return f"A {_named(label)} of at most {limit}."


def _tolerance_text(study: Study, name: str) -> str:
    """Words such as "tension ±10 %" or "fixity from 0.5 to 1"."""
    label, tolerance = label_of(study, name), study.design.tolerances[name]

    def end_text(end: ToleranceEnd, signed: bool = False) -> str:
        def text(value: float) -> str:
            number = f"{100 * value:.7g} %" if end.kind == "share" else label.text(value, 7)
            return f"+{number}" if signed and value >= 0 else number

        return _amount_text(study, end.amount, text)

    if tolerance.is_range:
        return f"{_named(label)} from {end_text(tolerance.low)} to {end_text(tolerance.high)}"
    if tolerance.low.negated:
        return f"{_named(label)} ±{end_text(tolerance.high)}"
    low, high = end_text(tolerance.low, signed=True), end_text(tolerance.high, signed=True)
    return f"{_named(label)} {low} to {high}"


def _named(label: Label) -> str:
    """A quantity's name within a sentence, with its damper's if there are several."""
    words = label.words[0].lower() + label.words[1:]
    return f"{words} ({label.owner})" if label.owner else words
