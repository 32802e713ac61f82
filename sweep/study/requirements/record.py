"""What every kind of requirement provides, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from sweep.physics.stay import Values
from sweep.study.labels import Label
from sweep.study.model import Amount, Modes, Study
from sweep.study.modes import in_words


class Rows(Protocol):
    """Roots of a cable with its dampers. All the arrays broadcast together."""

    @property
    def values(self) -> Values:
        """Every parameter, in SI units."""

    @property
    def total(self) -> np.ndarray:
        """The total damping ratio."""

    @property
    def frequency(self) -> np.ndarray:
        """In Hz."""

    @property
    def demands(self) -> Mapping[str, np.ndarray]:
        """Each damper's stroke and peak force, by the name of that variable."""

    @property
    def reliability(self) -> np.ndarray | None:
        """The reliability index that is credited, if one is required."""


@dataclass(frozen=True)
class Requirement(ABC):
    """One thing that a config requires."""

    table: str
    """The table of the config that states it, such as `design.require[2]`."""
    key: str
    value: Any = field(compare=False)
    modes: Modes | None = None
    """The modes in which it must hold. None stands for all the study's modes."""

    reads_roots: ClassVar[bool] = True
    """Whether it holds for each checked root, and not for the design as a whole."""
    reads_shape: ClassVar[bool] = False
    """Whether it reads the `demands`. The table of modes leaves such a requirement out."""

    @classmethod
    def schema(cls) -> Mapping[str, Any]:
        """This kind's keys in [design] and in a group, each with its type from `key_types.py`."""
        return {}

    @abstractmethod
    def ratios(self, rows: Rows) -> np.ndarray:
        """For each root, 1 plus its margin. The requirement is met where this is at least 1."""

    @abstractmethod
    def subject(self, study: Study) -> str:
        """What it is about, such as "total damping ratio"."""

    @abstractmethod
    def statement(self, study: Study) -> str:
        """What it requires, in a sentence with no full stop."""

    @property
    def needs(self) -> tuple[str, ...]:
        """The keys of the cable without which it has no meaning."""
        return ()

    def check_value(self) -> None:  # noqa: B027
        """Raise an `InputError` for a value that its type allows, but that must be a mistake."""

    def can_fail(self, study: Study) -> bool:
        """Whether a negative margin shows that the design fails, and not only that it may."""
        return True

    @property
    def name(self) -> str:
        """Its full key in the config."""
        return f"{self.table}.{self.key}"

    def modes_in_words(self, study: Study) -> str:
        words = in_words(self.modes or study.all_modes)
        return f"each of {words}" if study.per_mode else words


def amount_text(study: Study, amount: Amount, text: Callable[[float], str]) -> str:
    """A number in words, or for a column such words as "each stay's own value (3 % to 4 %)"."""
    if not isinstance(amount, str):
        return text(amount)
    values = study.parameters[amount].values
    ends = " to ".join(dict.fromkeys([text(values.min()), text(values.max())]))
    return f"each stay's own value ({ends})"


def named(label: Label) -> str:
    """A quantity's name within a sentence, with its damper's if there are several."""
    words = label.words[0].lower() + label.words[1:]
    return f"{words} ({label.owner})" if label.owner else words
