"""A config file as a dict, with a remedy for each common slip in its TOML."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import Source, decode, read_bytes
from sweep.inputs.messages import show
from sweep.study.model import TITLE_BLOCK

_FILE_KEY = re.compile(r'(?P<key>\bfile[ \t]*=[ \t]*")(?P<path>[^"\n]*)(?=")')
_INTENDED_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
_UNQUOTED_TITLE = re.compile(
    rf"^([ \t]*(?:report\.)?(?:{'|'.join(TITLE_BLOCK)})[ \t]*=[ \t]*)([+\d][\w.-]*)(?=[ \t]*(#|$))",
    re.MULTILINE,
)
"""A text such as the project 2026_014, which TOML would read as the number 2026014."""
_SCHEDULE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def read_config(path: Path) -> tuple[dict[str, Any], Source]:
    try:
        data = read_bytes(path, limits.CONFIG_BYTES)
        return _toml_in(data), Source.of_file("config", path, data)
    except InputError:
        if path.suffix.lower() not in _SCHEDULE_SUFFIXES or not path.is_file():
            raise
    name = json.dumps(path.name, ensure_ascii=False)
    raise InputError(
        "is a schedule, and not a config. This command needs a config, which describes the "
        "dampers and names the schedule. Make a config in the same folder with `sweep init "
        f"--template bridge`, write file = {name} in its [cases] table, and then give bridge.toml "
        "to this command."
    )


def _toml_in(data: bytes) -> dict[str, Any]:
    text = _UNQUOTED_TITLE.sub(r'\1"\2"', decode(data)[0])
    text = _FILE_KEY.sub(_with_forward_slashes, text)
    try:
        return parse_toml(text)
    except InputError:
        # Text pasted from a page or a document often has no-break spaces.
        return parse_toml(text.replace("\xa0", " "))


def _with_forward_slashes(found: re.Match[str]) -> str:
    """Keep a pasted path such as "data\\new.csv" from being read as TOML escapes."""
    is_pasted = "\\" in _INTENDED_ESCAPE.sub("", found["path"])
    if is_pasted:
        return found["key"] + found["path"].replace("\\", "/")
    return found[0]


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is not valid TOML: it is nested too deeply.") from None
    except ValueError as error:
        # Before Python 3.14, the error gives the line only in its message.
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise InputError(f"is not valid TOML: {error}. {_remedy(line)}") from None


def _remedy(line: str) -> str:
    if not line:
        return "Check brackets and quotes."
    mend = f"Correct the line {show(line)}."
    if re.search("[“”„‘’]", line):
        return f'{mend} Use straight quotes (").'
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return f"{mend} Use a decimal point."
    if re.search(r"=\s*[-+]?[\d.]+\s*[^\W\d]", line):
        return f'{mend} A value with a unit goes in quotes, such as "5436 kN".'
    return mend
