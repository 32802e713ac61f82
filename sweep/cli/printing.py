"""Writing to the terminal, and ending with an exit code."""

import shlex
import subprocess
import sys
from collections.abc import Iterable
from typing import NoReturn

import click

from sweep.runtime import progress

# These are the exit codes.
BROKEN = 1
BAD_INPUT = 2
FAILED_POINTS = 3


def say(*lines: str) -> None:
    """Print lines. A character that the console cannot show is escaped, and is no error."""
    codec = sys.stdout.encoding or "utf-8"
    with progress.paused():
        click.echo("\n".join(lines).encode(codec, "backslashreplace").decode(codec))


def notify(notices: Iterable[object]) -> None:
    """Print notices on standard error."""
    for notice in notices:
        with progress.paused():
            click.echo(f"Notice: {notice}", err=True)


def row(label: str, text: str) -> str:
    """Return a line of a summary, whose texts all start in the same column."""
    return f"{label:<14} {text}"


def command_line(*words: object) -> str:
    """Return a command, quoted for this system's shell."""
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if sys.platform == "win32" else shlex.join(texts)


def reason(error: Exception) -> str:
    """Return an error of the system as a sentence, without its error number."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if not str(error):  # Python's own MemoryError has no message.
        return "out of memory."
    return f"{str(error).rstrip('.')}."


def fail(code: int, message: str) -> NoReturn:
    """Print an error, and exit with this code."""
    with progress.paused():
        click.echo(f"Error: {message}", err=True)
    sys.exit(code)
