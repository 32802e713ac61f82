"""Showing progress: as one line that is redrawn on a screen, or as occasional lines in a log."""

import os
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple, Protocol, TextIO

BAR_WIDTH = 10
USUAL_COLUMNS = 80
REDRAW_SECONDS = 0.2
SHORTEST_GAP_SECONDS = 2.0
LONGEST_GAP_SECONDS = 30.0
UNCOUNTED_SECONDS = 15.0
"""A log hears of a job that counts nothing, such as drawing a chart, only after so long."""


class Reading(NamedTuple):
    """The state of a job at one moment."""

    seconds: float
    done: int
    total: int | None
    unit: str
    trials: int


class Display(Protocol):
    def show(self, reading: Reading) -> None:
        """Show a reading, unless it is too soon."""

    def clear(self) -> None:
        """Leave the stream ready for other text."""

    def postpone(self, seconds: float) -> None:
        """Start a new quiet period at this time since the start of the job."""


def display_for(stream: TextIO | None, label: str, quiet_seconds: float, at_once: bool) -> Display:
    """Return the display that suits a stream."""
    if stream is not None and _is_screen(stream):
        return _Bar(stream, label, 0 if at_once else quiet_seconds)
    return _Log(stream, label, quiet_seconds, at_once)


def _is_screen(stream: TextIO) -> bool:
    """A notebook is not a terminal, but it too redraws a line after a carriage return."""
    if type(stream).__module__.startswith("ipykernel."):
        return True
    try:
        return stream.isatty()
    except (AttributeError, ValueError):  # The stream is a simple stand-in, or is closed.
        return False


def _columns(stream: TextIO) -> int:
    """Return the width of the screen. A notebook has none, and some terminals report 0."""
    with suppress(OSError, ValueError):
        columns = os.get_terminal_size(stream.fileno()).columns
        if columns > 0:
            return columns
    return USUAL_COLUMNS


class _Bar:
    """One line that is redrawn, and is erased at the end."""

    def __init__(self, stream: TextIO, label: str, quiet_seconds: float) -> None:
        self._stream = stream
        self._label = label
        self._quiet_seconds = quiet_seconds
        self._due = quiet_seconds
        self._drawn_width = 0

    def show(self, reading: Reading) -> None:
        if reading.seconds < self._due:
            return
        self._due = reading.seconds + REDRAW_SECONDS
        bar = ""
        if reading.total:
            filled = "#" * (BAR_WIDTH * reading.done // reading.total)
            bar = f"{_percent(reading):3}%|{filled:{BAR_WIDTH}}| "
        # A line that wrapped could not be redrawn.
        line = f"{self._label}: {bar}{_details(reading)}"[: _columns(self._stream) - 1]
        self._write("\r" + line.ljust(self._drawn_width))
        self._drawn_width = max(len(line), self._drawn_width)

    def clear(self) -> None:
        if self._drawn_width:
            self._write(f"\r{' ' * self._drawn_width}\r")
            self._drawn_width = 0

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()

    def postpone(self, seconds: float) -> None:
        self._due = seconds + self._quiet_seconds


class _Log:
    """Lines that become rarer as the job goes on. `at_once` adds one for its first part."""

    def __init__(
        self, stream: TextIO | None, label: str, quiet_seconds: float, at_once: bool
    ) -> None:
        self._stream = stream
        self._label = label
        self._quiet_seconds = quiet_seconds
        self._show_first_part = at_once
        self._quiet_since = 0.0
        self._due = 0.0

    def show(self, reading: Reading) -> None:
        if self._stream is None or reading.done == reading.total or not self._is_due(reading):
            return
        if reading.done:
            self._show_first_part = False
        gap = min(max(reading.seconds / 2, SHORTEST_GAP_SECONDS), LONGEST_GAP_SECONDS)
        self._due = reading.seconds + gap
        share = ""
        if reading.total:
            share = f"{reading.done:,} of {reading.total:,} {reading.unit} ({_percent(reading)}%), "
        print(f"{self._label}: {share}{_details(reading)}", file=self._stream, flush=True)

    def _is_due(self, reading: Reading) -> bool:
        if self._show_first_part and reading.done:
            return True
        counts_nothing = reading.total is None and not reading.done
        quiet_seconds = self._quiet_seconds
        if counts_nothing:
            quiet_seconds = max(quiet_seconds, UNCOUNTED_SECONDS)
        return reading.seconds >= max(self._due, self._quiet_since + quiet_seconds)

    def clear(self) -> None:
        """Every line of a log is already complete."""

    def postpone(self, seconds: float) -> None:
        self._quiet_since = seconds


def _percent(reading: Reading) -> int:
    """Round down, so that 100% means finished."""
    assert reading.total
    return 100 * reading.done // reading.total


def _details(reading: Reading) -> str:
    """Return the time left if it can be estimated, or else the time so far, and the work done."""
    phrases = []
    if reading.total is None and reading.done:
        phrases.append(f"{reading.done:,} {reading.unit}")
    # The first moments go mostly on compiling, so they say little about the rate.
    if reading.total and reading.done and reading.seconds >= SHORTEST_GAP_SECONDS:
        rate = reading.done / reading.seconds
        if not reading.trials:
            phrases.append(in_rate(rate, reading.unit))
        phrases.append(f"{in_time((reading.total - reading.done) / rate)} left")
    else:
        phrases.append(f"{in_time(reading.seconds)} so far")
    if reading.trials:
        phrases.append(f"{reading.trials:,} trial solves")
    return ", ".join(phrases)


def in_rate(rate: float, unit: str = "points") -> str:
    """Return a rate with as many digits as a reader needs."""
    if rate >= 1e6:
        return f"{rate / 1e6:,.1f} million {unit}/s"
    return f"{rate:,.0f} {unit}/s" if rate >= 10 else f"{rate:.2g} {unit}/s"


def in_time(seconds: float) -> str:
    """Return a short time in seconds, and a long one as hours:minutes:seconds."""
    return f"{seconds:.1f} s" if seconds < 100 else str(timedelta(seconds=round(seconds)))
