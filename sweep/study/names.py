"""Fitting a user's text into little space, so that different names still look different."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence


def clipped(text: str, most: int) -> str:
    """Text on one line. It is shortened in the middle, since names often differ at their ends."""
    text = "".join(character if character >= " " else " " for character in text)
    if len(text) <= most:
        return text
    half = most // 2
    return f"{text[:half]}…{text[-(half - 1) :]}"


def clipped_apart(names: Sequence[str], most: int) -> list[str]:
    """The names, `clipped`. Those that would look alike keep the part in which they differ."""
    labels = {name: clipped(name, most) for name in names}
    for alike in _sharing_a_label(labels):
        start = _common_start(alike)
        start = alike[0].rfind(" ", max(start - most // 4, 0), start) + 1 or start
        ending = _common_start([name[start:][::-1] for name in alike])
        for name in alike:
            own = name[start : max(len(name) - ending, start + most // 2)]
            labels[name] = f"{name[: most // 4]}…{clipped(own, most)}…{name[-(most // 4) :]}"
    for alike in _sharing_a_label(labels):
        labels |= {name: name for name in alike}
    return [labels[name] for name in names]


def _common_start(texts: list[str]) -> int:
    """How many characters all the texts start with."""
    differ = [len(set(characters)) > 1 for characters in zip(*texts, strict=False)]
    return [*differ, True].index(True)


def _sharing_a_label(labels: dict[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, label in labels.items():
        groups[label].append(name)
    return [group for group in groups.values() if len(group) > 1]


def width_of(text: str) -> int:
    """The width in Latin letters. A Chinese character takes the place of two."""
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in text)
