"""Making a cube ready for a run: creating it, resuming it or replacing it.

Creation needs no lock. The root metadata, which says everything about the cube, is claimed
atomically; whoever loses that race resumes the winner's cube. Every other file but the blocks
follows from the study, so each run writes those that are missing or damaged.
"""

import errno
import hashlib
import json
import re
from typing import Any

from sweep.cube import encoding
from sweep.cube.changes import differences
from sweep.cube.cube import MARKS, Cube, identity_keys
from sweep.cube.encoding import ROOT, Bytes
from sweep.cube.revisions import REVISION, superseded
from sweep.cube.schema import (
    are_recorded,
    attributes_of,
    cases_digest,
    coordinates_of,
    notes_of,
    storage_of,
    variable_attributes,
)
from sweep.cube.store import PARTIAL, Folder, Store
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Study
from sweep.study.variables import variables_of

_LITTER = re.compile(rf"{PARTIAL.pattern}|(.*/)?(\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini)")
"""Files that a killed run or an operating system leaves in a folder. They may be deleted."""
_MOST_DIFFERENCES = 8


def find_cube(store: Store) -> Cube | None:
    """The cube in a store, or None if the place is free. Anything else there is refused."""
    try:
        if isinstance(store, Folder) and store.path.exists() and not store.path.is_dir():
            raise InputError(f"{store} is a file, and a cube is a folder. Choose another output.")
        if all(_LITTER.fullmatch(key) for key in store.walk()):
            return None
    except OSError as error:
        raise InputError(f"Cannot read {store}: {error.strerror or error}.") from None
    try:
        return Cube(store)
    except InputError as error:
        raise InputError(f"{error} Nothing there was changed. Choose another output.") from None


def check_same(study: Study, cube: Cube) -> None:
    """Refuse to resume a cube whose results are not the ones that this study would give."""
    reason = superseded(cube.attrs, study)
    if reason:
        raise cannot_resume(cube, reason)
    found = differences(study, cube)
    if not found:
        if cube.fault_in_coordinates() and not are_recorded(cube.attrs, coordinates_of(study)):
            raise cannot_resume(cube, "its settings or its coordinates have been changed")
        return
    lines = found[:_MOST_DIFFERENCES]
    if len(found) > len(lines):
        lines.append(f"and {len(found) - len(lines)} more")
    raise InputError(
        f"{cube.store} holds a different study:\n"
        + "".join(f"  {line}\n" for line in lines)
        + "Choose another output, or replace the cube with --overwrite."
    )


def cannot_resume(cube: Cube, reason: str) -> InputError:
    return InputError(
        f"{cube.store} cannot be resumed: {reason}. Compute it again with --overwrite, or choose "
        "another output."
    )


def own_files(cube: Cube) -> list[str]:
    """Every file of a cube that is to be replaced. It is refused if it holds anything else."""
    names = "|".join(map(re.escape, [*cube.coordinates, *cube.variables]))
    metadata = rf"(({names})/)?zarr\.json"
    chunk = rf"({names})/c(\.\d+)*"
    mark_or_identity = rf"{MARKS}/(\d+|all|of-[0-9a-f]+)"
    ours = re.compile(f"{metadata}|{chunk}|{mark_or_identity}")
    keys = list(cube.store.walk())
    for key in keys:
        if not (ours.fullmatch(key) or _LITTER.fullmatch(key)):
            raise InputError(
                f"{cube.store} holds {key.removesuffix('@')}, which sweep did not write. So the "
                "cube is not overwritten. Move that file out of the cube, or choose another "
                "output."
            )
    return keys


def remove(cube: Cube) -> None:
    """Marks go first and the root last, so that what an interruption leaves is still a cube."""
    if cube.identity_key in own_files(cube):
        cube.store.delete([cube.identity_key])
    # No other run can start a file now, so this list has all that one is still writing.
    keys = set(own_files(cube)) - {ROOT}
    marks = {key for key in keys if key.startswith(f"{MARKS}/")}
    for some in (marks, keys - marks, [ROOT]):
        cube.store.delete(some)


def create(study: Study, grid: Grid, store: Store) -> Cube:
    """A new cube, or the one that another run of this study made in the same moment."""
    root = _root(study, grid, store.address)
    try:
        store.claim(ROOT, json.dumps(root).encode())
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise
        raise InputError(
            f"Cannot write to {store}: {error.strerror or error}. Choose another output."
        ) from None
    cube = Cube(store)
    if cube.attrs["storage"] != root["attributes"]["storage"]:
        check_same(study, cube)
    return cube


def complete_metadata(study: Study, cube: Cube) -> None:
    """Write the coordinates and metadata that are missing or damaged, and the spare attributes."""

    def put(key: str, *pieces: Bytes) -> None:
        cube.store.put(key, *pieces, check=cube.check_root)

    arrays = cube.coordinates | cube.variables
    for name in damaged_descriptions(cube):
        put(f"{name}/{ROOT}", json.dumps(arrays[name]).encode())
    if cube.fault_in_coordinates():
        for name, (_, values, _) in coordinates_of(study).items():
            data = encoding.encode(values, values.shape)
            key = encoding.only_chunk_key(name, arrays[name])
            put(key, data, encoding.checksum(data))
    storage = storage_of(cube.attrs) | {"place": cube.store.address}
    notes = notes_of(study) | {"storage": json.dumps(storage)}
    spare = json.dumps(cube.attrs | {"device": ""} | notes).encode()
    if cube.store.get(cube.identity_key) != spare:
        put(cube.identity_key, spare)
    identities = set(identity_keys(cube.store))
    cube.check_root()
    cube.store.delete(identities - {cube.identity_key})
    cube.record_notes(notes)


def damaged_descriptions(cube: Cube) -> list[str]:
    """The arrays whose own metadata is missing or damaged. The root has a copy of it."""
    arrays = (cube.coordinates | cube.variables).items()
    return [name for name, a in arrays if not _describes(cube.store.get(f"{name}/{ROOT}"), a)]


def tidy(cube: Cube) -> None:
    """Delete the half-written files of runs that were killed."""
    if isinstance(cube.store, Folder):
        cube.store.delete([key for key in cube.store.walk() if PARTIAL.fullmatch(key)])


def _describes(stored: bytes | None, array: dict[str, Any]) -> bool:
    try:
        return encoding.same_layout(json.loads(stored or b""), array)
    except (ValueError, AttributeError):
        return False


def _root(study: Study, grid: Grid, place: str) -> dict[str, Any]:
    coordinates, variables = coordinates_of(study), variables_of(study)
    arrays = {
        name: encoding.array_metadata(values.dtype.name, dims, grid.sizes, grid.sizes, attrs)
        for name, (dims, values, attrs) in coordinates.items()
    }
    for name, variable in variables.items():
        attrs = variable_attributes(variable)
        arrays[name] = encoding.array_metadata(
            variable.dtype, variable.dims, grid.sizes, grid.edges, attrs
        )
    storage: dict[str, Any] = {
        "block": grid.edges,
        "coordinates": list(coordinates),
        "variables": list(variables),
        "cases": cases_digest(study),
    }
    described = json.dumps([study.config, storage, bool(study.left_out), REVISION]).encode()
    storage["identity"] = hashlib.sha256(described).hexdigest()[:16]
    attrs = attributes_of(study) | {"storage": json.dumps(storage | {"place": place})}
    not_dimensions = [name for name in coordinates if name not in grid.sizes]
    if not_dimensions:  # This attribute tells xarray that they are coordinates too.
        attrs["coordinates"] = " ".join(not_dimensions)
    return encoding.group_metadata(attrs, arrays)
