"""How far a job has come, measured in any thread and shown on standard error.

A job runs inside `with shown(...) as meter`, and calls `meter.advance` as its parts finish. One
part, such as a design search, can take minutes. So a timer also refreshes the display, and code
deep inside a part can call `report_trials` without being handed the meter.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from sweep.runtime.displays import Display, Reading, display_for

P = ParamSpec("P")
T = TypeVar("T")

QUIET_SECONDS = 3.0
"""A job that is quicker than this shows nothing, unless it asks to be shown at once."""
TIMER_SECONDS = 0.25


class Abandoned(Exception):
    """Ends a thread whose job has been interrupted, or has failed in another thread."""


class Meter:
    """The counts of one job. Every method may be called from any thread."""

    def __init__(self, display: Display, total: int | None, unit: str, searches: bool) -> None:
        self._display = display
        self._total = total
        self._unit = unit
        self._searches = searches
        self._done = 0
        self._trials = 0
        self._start = time.perf_counter()
        self._lock = threading.Lock()
        self._hidden = False
        self.ended = threading.Event()

    def advance(self, count: int) -> None:
        """Record that so many more points or rows are finished."""
        with self._lock:
            self._done += count
        self.refresh()

    def add_trials(self, count: int) -> None:
        """Record work inside a part that is not yet finished."""
        if self._searches:
            with self._lock:
                self._trials += count

    def refresh(self) -> None:
        """Give the present counts to the display, which decides whether to show them."""
        # A job must not fail because its progress cannot be written.
        with self._lock, suppress(OSError, ValueError):
            if not self._hidden:
                seconds = time.perf_counter() - self._start
                reading = Reading(seconds, self._done, self._total, self._unit, self._trials)
                self._display.show(reading)

    def hide(self) -> None:
        """Take the display off the screen, and keep it off."""
        with self._lock, suppress(OSError, ValueError):
            self._hidden = True
            self._display.clear()

    def unhide(self) -> None:
        """Let the display return, but only after another quiet period."""
        with self._lock:
            self._hidden = self.ended.is_set()
            self._display.postpone(time.perf_counter() - self._start)


_current: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def shown(
    label: str,
    total: int | None = None,
    unit: str = "points",
    *,
    at_once: bool = False,
    searches: bool = False,
) -> Iterator[Meter]:
    """Show a job's progress while this context lasts, in place of that of any enclosing job.

    Args:
        label: What the job does, such as "Computing".
        total: How many of `unit` the job has, if that is known.
        unit: What `Meter.advance` counts.
        at_once: Show the job even if it is quick.
        searches: Also show the count from `report_trials`.
    """
    display = display_for(sys.stderr, label, QUIET_SECONDS, at_once)
    meter = Meter(display, total, unit, searches)
    with paused():
        token = _current.set(meter)
        try:
            meter.refresh()
            threading.Thread(target=_tick, args=[meter], name="sweep-progress", daemon=True).start()
            yield meter
        finally:
            meter.ended.set()
            meter.hide()
            _current.reset(token)


@contextmanager
def paused() -> Iterator[None]:
    """Hide the current job's progress, so that something else can be printed."""
    meter = _current.get()
    if meter is None:
        yield
        return
    meter.hide()
    try:
        yield
    finally:
        meter.unhide()


def report_trials(count: int) -> None:
    """Record that so many more roots were solved for the current job, if there is one.

    Raise Abandoned if that job has ended, so that an interrupted search does not run on unseen.
    """
    meter = _current.get()
    if meter is None:
        return
    if meter.ended.is_set():
        raise Abandoned
    meter.add_trials(count)


def carried(function: Callable[P, T]) -> Callable[P, T]:
    """Return a function that reports to the current job, in whichever thread it is called."""
    meter = _current.get()

    def in_job(*args: P.args, **kwargs: P.kwargs) -> T:
        token = _current.set(meter)
        try:
            return function(*args, **kwargs)
        finally:
            _current.reset(token)

    return in_job


def _tick(meter: Meter) -> None:
    while not meter.ended.wait(TIMER_SECONDS):
        meter.refresh()
