"""How a spreadsheet shows a number under a format code such as ``#,##0.0" kN"``.

A code has up to four sections, with semicolons between them: for positive numbers, for negative
numbers, for zero and for text. A condition such as ``[>1000]`` changes which section applies.
"""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

_TOKEN = re.compile(r'"[^"]*"?|[\\!_*].|\[[^\]]*\]|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+\.?\d*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DATE_PART = re.compile(r"[ymdhs]|\[(h+|m+|s+)\]", re.IGNORECASE)
_PADDING = {"0": "0", "#": "", "?": " "}
"""The placeholders for digits, and what each shows where the number has no digit for it."""
_LONGEST_CODE = 255
_ROUNDING = Context(prec=1000, rounding=ROUND_HALF_UP)


class Literal(NamedTuple):
    """Text that a format shows as it is."""

    text: str


@dataclass
class Section:
    whole: list[str | Literal] = field(default_factory=list)
    """The placeholders and texts before the decimal point."""
    fraction: list[str | Literal] = field(default_factory=list)
    """Those after it."""
    has_point: bool = False
    groups_thousands: bool = False
    thousands_hidden: int = 0
    """Each comma after the last digit shows the number a thousand times smaller."""
    percent_signs: int = 0
    in_full: bool = False
    """Whether all of the number is shown: as General, as a fraction or with an exponent."""
    is_date: bool = False
    is_for_text: bool = False
    condition: Callable[[float], bool] | None = None

    @property
    def decimals(self) -> int:
        return sum(part in _PADDING for part in self.fraction)

    @property
    def only_rounds(self) -> bool:
        """Whether a positive number is shown as it is, apart from rounding and spaces."""
        parts = [*self.whole, *self.fraction]
        has_digits = any(part in _PADDING for part in parts)
        has_text = any(isinstance(part, Literal) and part.text.strip() for part in parts)
        return has_digits and not has_text and not self.thousands_hidden

    def show(self, size: float) -> str:
        """The text for a number without its sign."""
        exponent = 2 * self.percent_signs - 3 * self.thousands_hidden
        scaled = Decimal(f"{size:.15g}").scaleb(exponent)
        if self.in_full:
            return _in_full([*self.whole, *self.fraction], f"{float(scaled):.15g}")
        rounded = _ROUNDING.quantize(scaled, Decimal(1).scaleb(-self.decimals))
        whole, _, fraction = format(rounded, ",f" if self.groups_thousands else "f").partition(".")
        point = "." if self.has_point else ""
        before = _filled_from_right(self.whole, whole.lstrip("0"))
        return before + point + _filled_from_left(self.fraction, fraction.rstrip("0"))


class NumberFormat:
    def __init__(self, code: str) -> None:
        self.code = code
        groups: list[list[str]] = [[]]
        for token in _TOKEN.findall(code[:_LONGEST_CODE]):
            if token == ";":
                groups.append([])
            else:
                groups[-1].append(token)
        sections = [_section_of(tokens) for tokens in groups]
        self.for_text = None
        if sections[-1].is_for_text or len(sections) > 3:
            self.for_text = sections.pop()
        self.sections = sections if sections else [_section_of(["General"])]
        self.is_date = self.sections[0].is_date
        self.has_conditions = any(section.condition for section in self.sections)
        self.only_rounds = self.sections[0].only_rounds and not self.has_conditions

    def section_for(self, value: float) -> Section:
        sections = self.sections
        if self.has_conditions:
            return next((s for s in sections if not s.condition or s.condition(value)), sections[0])
        if value < 0 and len(sections) > 1:
            return sections[1]
        if value == 0 and len(sections) > 2:
            return sections[2]
        return sections[0]

    def show(self, value: float) -> str:
        section = self.section_for(value)
        # The section for negative numbers writes its own sign, if it is to have one.
        has_own_sign = section is not self.sections[0] and not self.has_conditions
        sign = "-" if value < 0 and not has_own_sign else ""
        return sign + section.show(abs(value)).strip()

    def show_text(self, text: str) -> str:
        if self.for_text is None:
            return text
        return _in_full([*self.for_text.whole, *self.for_text.fraction], text)


def _section_of(tokens: list[str]) -> Section:
    section = Section()
    has_digits = any(token in _PADDING for token in tokens)
    date_parts = [token for token in tokens if _DATE_PART.fullmatch(token)]
    # A time may end in fractions of a second, as mm:ss.0 does.
    section.is_date = bool(date_parts) and (not has_digits or "ss.0" in "".join(tokens).lower())
    for position, token in enumerate(tokens):
        parts = section.fraction if section.has_point else section.whole
        follows_digit = bool(parts) and parts[-1] in _PADDING
        precedes_digit = position + 1 < len(tokens) and tokens[position + 1] in _PADDING
        if token in _PADDING:
            parts.append(token)
        elif token.isdigit() and section.in_full and follows_digit:  # as in the fraction # ?/8
            parts.append("0")
        elif token == "." and has_digits and not section.has_point:
            section.has_point = True
        elif token == "," and follows_digit and precedes_digit:
            section.groups_thousands = True
        elif token == "," and follows_digit:
            section.thousands_hidden += 1
        elif token.lower() in ("general", "@", "e+", "e-") or (token == "/" and follows_digit):
            section.in_full = True
            section.is_for_text = token == "@"
            parts.append("0")
        elif found := _CONDITION.fullmatch(token):
            section.condition = _condition(found[1], float(found[2]))
        else:
            if token == "%":
                section.percent_signs += 1
            parts.append(Literal(_literal_text(token)))
    return section


def _condition(comparison: str, bound: float) -> Callable[[float], bool]:
    return lambda value: _COMPARISONS[comparison](value, bound)


def _literal_text(token: str) -> str:
    if token.startswith('"'):
        return token.strip('"')
    if len(token) == 1:
        return token
    if token.startswith("[$"):  # a currency sign and a language, as in [$€-407]
        return token[2:-1].partition("-")[0]
    if token[0] in "\\!":
        return token[1]
    return ""  # a colour, or padding


def _in_full(parts: list[str | Literal], text: str) -> str:
    """The parts, with the text in place of everything from the first placeholder to the last."""
    places = [i for i, part in enumerate(parts) if part in _PADDING]
    texts = [part.text if isinstance(part, Literal) else "" for part in parts]
    if places:
        texts[places[0] : places[-1] + 1] = [text]
    return "".join(texts)


def _filled_from_right(parts: list[str | Literal], digits: str) -> str:
    """The first placeholder takes all the digits for which there is no other."""
    first = next((i for i, part in enumerate(parts) if part in _PADDING), None)
    text = ""
    for position, part in reversed(list(enumerate(parts))):
        if isinstance(part, Literal):
            text = part.text + text
        elif not digits:
            text = _PADDING[part] + text
        elif position == first:
            text = digits + text
        else:
            text = digits[-1] + text
            digits = digits[:-1]
    return text


def _filled_from_left(parts: list[str | Literal], digits: str) -> str:
    remaining = iter(digits)
    return "".join(
        part.text if isinstance(part, Literal) else next(remaining, _PADDING[part])
        for part in parts
    )
