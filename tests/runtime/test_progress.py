"""Progress in a log, on a terminal and in a notebook, also from inside one long search."""

import io
import os
import re
import sys
import threading
from types import SimpleNamespace

import pytest

import sweep
from sweep.engine import compute
from sweep.engine.threads import in_threads
from sweep.runtime import displays, progress
from tests.engine.support import TIMEOUT, until

SEARCH = {
    "method": "asymptotic",
    "modes": [1],
    "dampers": {"d": {"type": "viscous", "x": 0.02, "eta": {"optimize": [1, 100]}}},
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def clock(monkeypatch):
    """Time passes, and the display is refreshed, only when the test says so."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(progress, "TIMER_SECONDS", TIMEOUT)
    return clock


def test_a_log_gets_a_few_plain_lines_with_rate_and_time_left(clock, capsys):
    with progress.shown("Computing", 10_000) as meter:
        for _ in range(100):
            clock.now += 1
            meter.advance(100)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "Computing: 300 of 10,000 points (3%), 100 points/s, 97.0 s left"
    assert 5 < len(lines) < 12


def test_a_log_hears_from_a_stuck_job_twice_a_minute(clock, capsys):
    with progress.shown("Computing", 5) as meter:
        for second in range(600):
            clock.now = second
            meter.refresh()
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "Computing: 0 of 5 points (0%), 3.0 s so far"
    assert 20 < len(lines) < 30


@pytest.mark.parametrize("kind", [io.StringIO, Terminal, Notebook])
def test_a_quick_job_is_silent(clock, monkeypatch, kind):
    monkeypatch.setattr(sys, "stderr", kind())
    sweep.run(SEARCH)
    assert sys.stderr.getvalue() == ""


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_a_screen_gets_one_line_which_is_erased(clock, monkeypatch, kind):
    monkeypatch.setattr(sys, "stderr", kind())
    with progress.shown("Working") as outer, progress.shown("Computing", 1000) as meter:
        for clock.now in (4, 5):
            meter.advance(250)
            outer.refresh()
    drawn = sys.stderr.getvalue()
    assert re.search(r"\rComputing:  50%\|.{10}\| 100 points/s, 5.0 s left\r +\r$", drawn)
    assert "\n" not in drawn and "Working" not in drawn


@pytest.mark.parametrize(("columns", "length"), [(0, 41), (30, 29)])
def test_the_line_suits_the_terminal_even_if_it_reports_no_size(
    clock, monkeypatch, columns, length
):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(Terminal, "fileno", lambda self: 2)
    monkeypatch.setattr("os.get_terminal_size", lambda *file: os.terminal_size((columns, 0)))
    with progress.shown("Computing", 10, at_once=True):
        assert sys.stderr.getvalue() == "\r" + "Computing:   0%|          | 0.0 s so far"[:length]


@pytest.mark.parametrize("output", [None, "c.zarr"])
def test_a_single_search_is_heard_from_before_it_ends(monkeypatch, tmp_path, output):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(displays, "LONGEST_GAP_SECONDS", 0)
    whole_block = compute.compute

    def slow(study, block):
        results = whole_block(study, block)
        line = r"Computing: 0 of 1 points \(0%\), .* so far, [\d,]+ trial solves\n"
        until(lambda: re.search(line, sys.stderr.getvalue()))
        return results

    monkeypatch.setattr(compute, "compute", slow)
    assert sweep.run(SEARCH, output).zeta.item() == pytest.approx(0.01)


def test_counts_from_many_threads_add_up(clock, capsys):
    def job(number):
        for _ in range(1000):
            progress.report_trials(1)

    with progress.shown("Computing", 1, searches=True) as meter:
        list(in_threads(job, range(16), 8))
        clock.now = 10
        meter.refresh()
    assert "16,000 trial solves" in capsys.readouterr().err


def test_an_interrupted_search_stops():
    stopped = threading.Event()

    def job(number):
        try:
            until(lambda: progress.report_trials(1) if number else True)
        except progress.Abandoned:
            stopped.set()

    with pytest.raises(KeyboardInterrupt), progress.shown("Computing", 2):
        started = threading.Barrier(2)
        for _ in in_threads(lambda number: (started.wait(TIMEOUT), job(number)), range(2), 2):
            raise KeyboardInterrupt
    assert stopped.wait(TIMEOUT)


def test_a_closed_or_absent_stream_breaks_nothing(clock, monkeypatch, capsys):
    closed = io.StringIO()
    closed.close()
    for stream in (closed, None):
        monkeypatch.setattr(sys, "stderr", stream)
        with progress.shown("Computing", 2, at_once=True) as meter:
            clock.now += 10
            meter.advance(1)
    assert capsys.readouterr().out == ""
