"""Writing a file so that it appears whole or not at all, whatever happens to the process.

The content goes to a partial file in the same folder, which then takes the target's name.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sweep.files.retry import retry

Check = Callable[[], None] | None

PARTIAL_NAME = re.compile(r"\.[0-9a-f]{16}\.partial")
"""The name of a file that is being written, or was being written when its process was killed."""


@contextmanager
def partial_file(target: Path) -> Iterator[Path]:
    """Give an unused path beside `target`, and afterwards delete whatever is still there."""
    partial = target.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def flush(partial: Path) -> None:
    """Wait until a file is on the disk. Some file systems say only now that they are full."""
    with partial.open("r+b") as file:
        os.fsync(file.fileno())


def replace(partial: Path, target: Path) -> None:
    """Put a complete partial file in the place of `target`."""
    retry(lambda: os.replace(partial, target))


def write(
    target: Path,
    pieces: Iterable[Any],
    *,
    durable: bool = False,
    private: bool = False,
    check: Check = None,
) -> None:
    """Write or replace a file, from pieces that are bytes or contiguous arrays.

    A `durable` file also survives a power cut. Only its owner can open a `private` file.

    `check` is called while the partial file exists. So whoever first makes the check fail, and then
    deletes all partial files, can be sure that this file does not appear afterwards.
    """
    with _errors_naming(target), partial_file(target) as partial:
        _fill(partial, pieces, durable)
        if private:
            partial.chmod(0o600)
        if check:
            check()
        replace(partial, target)


def create(target: Path, content: bytes) -> bool:
    """Write a durable file unless the name is taken, and return whether it was written.

    If several processes try at the same moment, exactly one succeeds.
    """
    with _errors_naming(target), partial_file(target) as partial:
        _fill(partial, [content], durable=True)
        try:
            os.link(partial, target)  # Unlike a rename, this fails if the target exists.
        except OSError:
            if os.path.lexists(target):
                return False
            replace(partial, target)  # The file system has no hard links.
    return True


def _fill(path: Path, pieces: Iterable[Any], durable: bool) -> None:
    with path.open("xb") as file:
        for piece in pieces:
            file.write(piece)
        if durable:
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def _errors_naming(target: Path) -> Iterator[None]:
    """Make an OSError name the target, since the partial file's name means nothing to a user."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(target)) from None
