"""Where a cube's files live. Each file appears whole or not at all; failures raise OSError."""

import functools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from sweep.cube import writeback
from sweep.cube.encoding import Bytes
from sweep.errors import InputError
from sweep.files import atomic
from sweep.files.atomic import Check
from sweep.files.retry import retry

PARTIAL = re.compile(rf"(.*/)?{atomic.PARTIAL_NAME.pattern}")
"""The key of a file that is being written, or was when its run was killed."""
_WRITE_ATTEMPTS = 3


class Store(Protocol):
    """Files by key. A key is a path inside the cube, with / between its parts."""

    address: str
    """An absolute path or a URL, which means the same to every worker."""

    def get(self, key: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""

    def has(self, key: str) -> bool:
        """Return whether a file exists."""

    def put(self, key: str, *pieces: Bytes, durable: bool = False, check: Check = None) -> None:
        """Write a file. Make it `durable` against a power cut if no run could rebuild it.

        `check` is called as late as possible, and raises an error if the file must not appear.
        """

    def claim(self, key: str, data: bytes) -> None:
        """Write a file unless it exists. Of several claims at one moment, exactly one is kept."""

    def walk(self, folder: str = "") -> Iterator[str]:
        """Yield the key of every file in a folder, at any depth. A link's key ends in '@'."""

    def delete(self, keys: Iterable[str]) -> None:
        """Delete these files, and any folder that this leaves empty."""

    def for_zarr(self) -> Any:
        """Return a store through which zarr-python can read these files."""


def open_store(location: str | os.PathLike[str]) -> Store:
    """Return the store at a path or a URL. Nothing is read or written yet."""
    text = os.fspath(location)
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path. Give one such as outputs/study.zarr.")
    if text.lower().startswith("file:/"):
        return Folder(_path_in_url(text))
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text):
        from sweep.cube.bucket import Bucket

        return Bucket(text)
    return Folder(text)


def _path_in_url(url: str) -> str:
    """By RFC 8089, a file on this machine has no host in its URL, or the host localhost."""
    from urllib.request import url2pathname

    path = url[len("file:") :]
    if path.startswith("//"):
        host, slash, rest = path[2:].partition("/")
        is_drive = os.name == "nt" and re.fullmatch("[A-Za-z]:", host)
        if host.lower() in ("", "localhost"):
            path = slash + rest
        elif is_drive:
            path = path[1:]
        elif os.name != "nt":  # Windows reads any other host as a shared folder.
            raise InputError(
                f"{url} names the machine {host!r}. Give a path, or a URL that starts with file:///."
            )
    return url2pathname(path)


class Folder:
    """A cube on a local or shared file system."""

    def __init__(self, path: str) -> None:
        self.address = os.path.realpath(os.path.expanduser(path))
        self.path = Path(self.address)
        self._given = path

    def __str__(self) -> str:
        return self._given

    def get(self, key: str) -> bytes | None:
        try:
            return (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def has(self, key: str) -> bool:
        return (self.path / key).exists()

    def put(self, key: str, *pieces: Bytes, durable: bool = False, check: Check = None) -> None:
        target = self.path / key
        for attempt in range(1, _WRITE_ATTEMPTS + 1):
            try:
                atomic.write(target, pieces, durable=durable, check=check)
                break
            except FileNotFoundError:
                # Either the folder is new, or a run that finished first deleted our partial file.
                if attempt == _WRITE_ATTEMPTS:
                    raise
                target.parent.mkdir(parents=True, exist_ok=True)
        writeback.release(target, sum(map(len, pieces)))

    def claim(self, key: str, data: bytes) -> None:
        target = self.path / key
        target.parent.mkdir(parents=True, exist_ok=True)
        atomic.create(target, data)

    def walk(self, folder: str = "") -> Iterator[str]:
        with (
            suppress(FileNotFoundError, NotADirectoryError),
            os.scandir(self.path / folder) as entries,
        ):
            for entry in entries:
                key = f"{folder}/{entry.name}" if folder else entry.name
                if entry.is_symlink():
                    yield f"{key}@"
                elif entry.is_dir():
                    yield from self.walk(key)
                else:
                    yield key

    def delete(self, keys: Iterable[str]) -> None:
        folders: set[Path] = set()
        for key in keys:
            retry(functools.partial((self.path / key).unlink, missing_ok=True))
            folders.update(Path(key).parents[:-1])
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):  # It still holds something.
                (self.path / folder).rmdir()

    def for_zarr(self) -> Any:
        from zarr.storage import LocalStore

        return LocalStore(self.path, read_only=True)  # Zarr may take a plain path for a URL.
