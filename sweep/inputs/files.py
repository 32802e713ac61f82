"""Reading files as Windows, editors and spreadsheets save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import show

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FILE_KEY = re.compile(r'(\bfile[ \t]*=[ \t]*")([^"\n]*)(?=")')


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("is a folder. Give the path of a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"no such file in {path.absolute().parent}. Check the path.") from None
    except PermissionError:
        raise InputError(
            "cannot be read. Close it in Excel or any other program, and check its permissions."
        ) from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause}). Check the path and permissions.") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 2**20} MiB. Split the study.")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding
    head = data[:1000]
    if not encoding and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, assumed = data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(
            f'the encoding {show(encoding)} is not known. Use a name such as "cp1251" or "gbk".'
        ) from None
    except ValueError:
        if encoding:
            raise InputError(f"is not valid {encoding} text. Save it as UTF-8.") from None
        text, assumed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8 text.")
    return re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), assumed


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is not valid TOML: it is nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = f" Mend the line {show(line)}." if line else " Check brackets and quotes."
        if re.search("[“”„‘’]", line):
            hint += ' Use straight quotes (").'
        elif re.search(r"=\s*[-+]?\d+,\d", line):
            hint += " Use a decimal point."
        elif re.search(r"=\s*[-+]?[\d.]+\s*[^\W\d]", line):
            hint += ' A value with a unit goes in quotes, such as "5436 kN".'
        raise InputError(f"is not valid TOML: {error}.{hint}") from None


def read_config(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path, limits.CONFIG_BYTES))
    text = _FILE_KEY.sub(_windows_path, text)
    try:
        return parse_toml(text)
    except InputError:
        # Text pasted from a page or a document often has no-break spaces.
        return parse_toml(text.replace("\xa0", " "))


def _windows_path(found: re.Match[str]) -> str:
    """Keep a pasted path such as "data\\new.csv" from being read as TOML escapes."""
    pasted = "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}", "", found[2])
    return found[1] + found[2].replace("\\", "/") if pasted else found[0]
