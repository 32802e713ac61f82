"""Writing to the terminal, and ending with an exit code."""

import shlex
import subprocess
import sys
from collections.abc import Iterable
from typing import NoReturn

import click

BROKEN, BAD_INPUT, FAILED_POINTS = 1, 2, 3


def say(*lines: str) -> None:
    # A console in a legacy code page must not fail a finished run over a name that it cannot show.
    codec = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(lines).encode(codec, "backslashreplace").decode(codec))


def notify(notices: Iterable[object]) -> None:
    for notice in notices:
        click.echo(f"Notice: {notice}", err=True)


def row(label: str, text: str) -> str:
    return f"{label:<14} {text}"


def command_line(*words: object) -> str:
    """Quoted for this system's shell."""
    texts = [*map(str, words)]
    return subprocess.list2cmdline(texts) if sys.platform == "win32" else shlex.join(texts)


def reason(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"{str(error).rstrip('.') or 'out of memory'}."


def fail(code: int, message: str) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(code)
