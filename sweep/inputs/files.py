"""Reading files as Windows, editors and spreadsheets save them."""

import codecs
import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from sweep.errors import InputError
from sweep.inputs.messages import show

WORKBOOK_START = b"PK\x03\x04"
"""The first bytes of a zip archive, such as an xlsx file."""
OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"
"""The first bytes of an xls file, and of an encrypted xlsx file."""

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DOS_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class Source:
    """A config or a table, as it was when a study was read from it."""

    kind: str
    name: str
    checksum: str
    """The SHA-256 of a file's bytes, or else of the values that were read."""
    path: str = ""
    """It is absolute, or empty for what was given in Python."""
    overrides: tuple[str, ...] = ()

    @staticmethod
    def of_file(kind: str, path: Path, data: bytes) -> "Source":
        folder = os.path.realpath(path.parent)  # A file that is a link may later point elsewhere.
        checksum = hashlib.sha256(data).hexdigest()
        return Source(kind, path.name, checksum, os.path.join(folder, path.name))

    @staticmethod
    def of_values(kind: str, values: object) -> "Source":
        return Source(kind, "given in Python", hashlib.sha256(repr(values).encode()).hexdigest())

    @property
    def short_checksum(self) -> str:
        return self.checksum[:8]


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, which may have up to `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError("is a folder. Give the path of a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"no such file in {path.absolute().parent}. Check the path.") from None
    except PermissionError:
        raise InputError(
            "cannot be read. Close it in Excel or any other program, and check its permissions."
        ) from None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"cannot be read ({cause}). Check the path and permissions.") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 2**20} MiB. Split the study.")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether Windows-1252 had to be assumed for it."""
    encoding = _encoding_of(data, encoding)
    assumed = False
    try:
        text = data.decode(encoding if encoding else "utf-8")
    except LookupError:
        raise InputError(
            f'the encoding {show(encoding)} is not known. Use a name such as "cp1251" or "gbk".'
        ) from None
    except ValueError:
        if encoding:
            raise InputError(f"is not valid {encoding} text. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        assumed = True
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    return re.sub(r"\r{1,2}\n|\r", "\n", text), assumed


def _encoding_of(data: bytes, stated: str | None) -> str | None:
    """The encoding that the file marks, or else the one stated, or else UTF-16 if it looks so."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    if stated:
        return stated
    # In UTF-16, every second byte of a Latin letter or a digit is zero.
    head = data[:1000]
    if head.count(0) <= len(head) // 8:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
