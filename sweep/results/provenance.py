"""What a cube was made from, and whether those files have changed since."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sweep.cube.schema import sources_of, storage_of
from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.files import Source, read_bytes

CHANGES = "changed_files"
"""An attribute of an `opened` dataset, with the sentences from `changed_files`."""


class ChangedFileWarning(UserWarning):
    """The results are for an earlier state of a config or a table."""


def made_from(attrs: Mapping[str, Any]) -> str:
    """The date of the run, and the name and the checksum of each input, in a sentence or two."""
    date = f"on {attrs['date']}" if "date" in attrs else "on a date that was not recorded"
    sources = sources_of(attrs)
    if not sources:
        return (
            f"Calculated {date}, by an earlier version that did not record its input files. To "
            "record them, run the study again."
        )
    return f"Calculated {date}, from {' and '.join(map(_in_words, sources))}."


def _in_words(source: Source) -> str:
    changes = "".join(f" with --set {override}" for override in source.overrides)
    return f"the {source.kind} {source.name} (checksum {source.short_checksum}){changes}"


def changed_files(attrs: Mapping[str, Any], place: str | None) -> list[str]:
    """A sentence for each input file that can be found and has changed. The cube is at `place`."""
    sentences = []
    for source in sources_of(attrs):
        path = _found(source, storage_of(attrs).get("place"), place)
        if path is None:
            continue
        try:
            now = Source.of_file(source.kind, path, read_bytes(path, limits.SCHEDULE_BYTES))
        except InputError:
            state = "cannot be read, so it may have changed"
        else:
            if now.checksum == source.checksum:
                continue
            state = f"has changed (checksum {now.short_checksum}, was {source.short_checksum})"
        sentences.append(
            f"The {source.kind} {source.name} {state}. These results are for that file as it was "
            "at the time of the run. Run the study again."
            + ("" if str(path) == source.path else f" The file was found at {path}.")
        )
    return sentences


def _found(source: Source, old_place: str | None, place: str | None) -> Path | None:
    """A file that was moved or copied together with the cube comes before the original."""
    paths = [source.path]
    if source.path and old_place and place and os.path.isdir(place):
        try:
            beside = os.path.join(place, os.path.relpath(source.path, old_place))
            paths.insert(0, os.path.normpath(beside))
        except ValueError:  # On Windows, the two were on different drives.
            pass
    return next((Path(path) for path in paths if os.path.isfile(path)), None)
