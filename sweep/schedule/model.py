"""What is asked of a schedule, and what was read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sweep.inputs.files import Source
from sweep.inputs.messages import listed, plural, show
from sweep.physics.quantities import Unit
from sweep.schedule.columns import Unread, as_toml
from sweep.schedule.recognise import LABEL, Column


@dataclass(frozen=True)
class Cases:
    """The [cases] table of a config."""

    file: Any
    """A path, or a DataFrame."""
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    """For a parameter, the header of its column, or the column's place counted from 1."""
    ignore: Sequence[str] = ()


@dataclass(frozen=True)
class Schedule:
    file: str
    source: Source
    names: np.ndarray
    columns: dict[str, np.ndarray]
    """Each parameter's values, with one for each stay."""
    units: dict[str, Unit]
    """The unit of each physical parameter, in the first stay."""
    sources: dict[str, list[Column]]
    """The column in each table from which a parameter, or the names, were read."""
    unread: dict[str, Unread]
    """The parameters that the file gives and that are not in `columns`, the first cause first."""
    remarks: tuple[str, ...]
    """What else the user should know, such as which columns and rows were skipped."""
    doubts: tuple[str, ...] = ()
    """Reasons why a value that was read may not be the one that is meant."""

    @property
    def optional(self) -> list[str]:
        """The parameters whose columns are left out if the study cannot use them."""
        return [name for name in self.columns if not any(c.required for c in self.sources[name])]

    @property
    def read_by_meaning(self) -> bool:
        return any(column.by_meaning for column in self._columns_read())

    def without(self, reasons: Mapping[str, str]) -> "Schedule":
        """The schedule without these parameters, each of which has a reason."""
        unread = dict(self.unread)
        for name, reason in reasons.items():
            headers = tuple(column.header for column in self.sources[name])
            unread[name] = Unread(headers, f"column {show(headers[0].title)}: {reason}")
        return replace(
            self,
            columns={name: v for name, v in self.columns.items() if name not in reasons},
            units={name: v for name, v in self.units.items() if name not in reasons},
            sources={name: v for name, v in self.sources.items() if name not in reasons},
            unread=unread,
        )

    def left_out(self) -> tuple[str, ...]:
        """A message for each property that the file gives and that the model may lack."""
        messages = []
        for name, (headers, reason) in self.unread.items():
            titles = list(dict.fromkeys(header.title for header in headers))
            messages.append(
                f"{self.file}: {reason} For now, the model leaves out {name}, and every verdict is "
                "unknown. To leave the column out on purpose, write "
                f"ignore = {as_toml(titles)} in [cases]."
            )
        for column in self._columns_read():
            if column.unclear_text:
                title = column.header.title
                messages.append(
                    f"{self.file}: column {show(title)}: is read as {column.name}, but "
                    f"{show(column.unclear_text)} may give the column another meaning, so every "
                    "verdict is unknown. To confirm the reading, write "
                    f"columns = {{ {column.name} = {as_toml(title)} }} in [cases]. Otherwise "
                    f"write ignore = {as_toml([title])}."
                )
        return tuple(dict.fromkeys(messages))

    def notices(self) -> tuple[str, ...]:
        return (*self.remarks, *self.doubts, *self.left_out())

    def reading(self) -> tuple[str, ...]:
        """The number of stays, and how each column was read."""
        lines = [f"{plural(len(self.names), 'stay')} read from {self.file}"]
        for column in self._columns_read():
            line = f"{show(column.header.title)} as {column.name}"
            if column.unit and column.name != LABEL:
                line += f" in {column.unit}"
            if column.by_meaning:
                line += ", recognised from its words"
            lines.append(line)
        return tuple(dict.fromkeys(lines))

    def account(self) -> str:
        """Which columns were read and which were not, for an error about a missing parameter."""
        titles = dict.fromkeys(show(column.header.title) for column in self._columns_read())
        read = listed(titles) if titles else "none"
        return " ".join([f"These columns were read: {read}.", *self.remarks, *self.doubts])

    def _columns_read(self) -> list[Column]:
        return [column for columns in self.sources.values() for column in columns]
