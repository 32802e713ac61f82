"""A cube in a store: writing its blocks, and knowing which are done and sound.

A block is done once its mark exists. The mark is written after the block's chunks and lists their
checksums. Marks sit in the folder of `status`, where Zarr readers do not look. Any number of
processes may write at once: every file is replaced whole, and all would write the same values.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.cube import encoding
from sweep.cube.encoding import ROOT, Bytes
from sweep.cube.schema import Coordinate, are_recorded, check_format, made_sizes
from sweep.cube.store import Folder, Store
from sweep.errors import InputError
from sweep.study.blocks import Grid

MARKS = "status/done"
ALL_DONE = f"{MARKS}/all"

Counts = dict[str, dict[str, int]]
"""For each flag variable, such as `status`, how many values have each meaning."""


class ReplacedCubeError(OSError):
    """A run has lost its cube, so there is nothing to resume."""


@dataclass(frozen=True)
class Mark:
    counts: Counts
    device: str
    checksums: dict[str, str]
    identity: str
    block: int | None = None
    """Its number. Earlier versions did not store it."""

    def lists(self, name: str, stored: bytes | None) -> bool:
        """Whether a file is whole, and is the block's chunk of this variable."""
        if stored is None or encoding.unseal(stored) is None:
            return False
        return stored[-encoding.CHECKSUM_BYTES :].hex() == self.checksums.get(name)


def identity_key(identity: object) -> str:
    return f"{MARKS}/of-{identity}"


def read_root(store: Store) -> dict[str, Any]:
    """The root metadata of a cube of ours."""
    try:
        stored = store.get(ROOT)
    except OSError as error:
        raise InputError(f"Cannot read {store}: {error.strerror or error}.") from None
    if stored is None:
        if isinstance(store, Folder) and not store.path.exists():
            raise InputError(f"{store} does not exist. `sweep run CONFIG` makes a cube.")
        raise InputError(f"{store} is not a cube made by sweep: it has no {ROOT}.")
    try:
        root = json.loads(stored)
        attrs = dict(root["attributes"])
        if "format_version" not in attrs:
            attrs = root["attributes"] = _recovered(store) | attrs
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{store} is not a readable cube: its {ROOT} is not valid.") from None
    check_format(attrs, store)
    return root


def identity_keys(store: Store) -> list[str]:
    """The identity files that a store holds. An earlier cube in its place may have left one."""
    return [key for key in store.walk(MARKS) if key.startswith(identity_key(""))]


def _recovered(store: Store) -> dict[str, Any]:
    """The attributes that xarray wipes when it adds a variable, from the identity's file."""
    keys = identity_keys(store)
    return json.loads(store.get(keys[0]) or b"{}") if keys else {}


class Cube:
    """A cube that is laid out as sweep writes it. Anything else raises an `InputError`."""

    def __init__(self, store: Store) -> None:
        self.store = store
        root = read_root(store)
        self.attrs: dict[str, Any] = root["attributes"]
        try:
            storage = json.loads(self.attrs["storage"])
            self.grid = Grid(made_sizes(self.attrs), storage["block"])
            self.identity: str = storage["identity"]
            self.cases_digest: str = storage["cases"]
            self.coordinates = {name: self._array(name, root) for name in storage["coordinates"]}
            self.variables = {name: self._array(name, root) for name in storage["variables"]}
            intact = all(map(self._is_as_written, self.variables.values()))
        except (ValueError, KeyError, TypeError):
            intact = False
        if not intact:
            raise InputError(
                f"{store} was saved or changed by another program. sweep can still draw and "
                "export this cube, but cannot verify, resume or replace it."
            )

    def _array(self, name: str, root: Mapping[str, Any]) -> dict[str, Any]:
        """An array's metadata. Another program may have dropped the root's copy of it."""
        in_root = encoding.arrays_in(root).get(name)
        return in_root or json.loads(self.store.get(f"{name}/{ROOT}") or b"")

    def _is_as_written(self, array: Mapping[str, Any]) -> bool:
        ours = encoding.array_metadata(
            array["data_type"], encoding.dims_of(array), self.grid.sizes, self.grid.edges, {}
        )
        return encoding.is_plain(array) and encoding.same_layout(array, ours)

    @property
    def identity_key(self) -> str:
        """The file with the spare attributes. If it is gone, the cube has been replaced."""
        return identity_key(self.identity)

    def marked(self) -> set[int]:
        """The blocks that have been finished. Their files may have been damaged since."""
        keys = set(self.store.walk(MARKS))
        if ALL_DONE in keys:
            return set(range(self.grid.count))
        names = (key.rpartition("/")[2] for key in keys)
        return {int(name) for name in names if name.isdecimal() and int(name) < self.grid.count}

    def mark(self, number: int, verify: bool = False) -> Mark | None:
        """A block's mark, or None if it has no sound one. `verify` reads its chunks as well."""
        data = encoding.unseal(self.store.get(f"{MARKS}/{number}"))
        try:
            mark = Mark(**json.loads(b"" if data is None else data.tobytes()))
        except (ValueError, TypeError):
            return None
        if mark.identity != self.identity or mark.block not in (None, number):
            return None
        chunks = self.chunk_keys(number).items() if verify else ()
        return mark if all(mark.lists(name, self.store.get(key)) for name, key in chunks) else None

    def chunk_keys(self, number: int) -> dict[str, str]:
        """The key of each variable's chunk in a block."""
        position = self.grid.position(number)
        return {
            name: encoding.chunk_key(name, (position[dim] for dim in encoding.dims_of(array)))
            for name, array in self.variables.items()
        }

    def place_of(self, key: str) -> tuple[str, int]:
        """The variable and the block that a chunk belongs to."""
        name, _, chunk = key.partition("/")
        steps = map(int, chunk.split(".")[1:])
        dims = encoding.dims_of(self.variables[name])
        return name, self.grid.number(dict(zip(dims, steps, strict=True)))

    def coordinate(self, name: str) -> Coordinate | None:
        """A coordinate as it is stored, or None if its file is missing or damaged."""
        array = self.coordinates[name]
        data = encoding.unseal(self.store.get(encoding.only_chunk_key(name, array)))
        if data is None:
            return None
        try:
            values = encoding.decode(data, array["data_type"]).reshape(array["shape"])
        except ValueError:  # It is the file of another coordinate.
            return None
        return Coordinate(encoding.dims_of(array), values, array["attributes"])

    def fault_in_coordinates(self) -> str | None:
        """What shows that the coordinates are not those that the results were calculated for."""
        stored = {}
        for name in self.coordinates:
            coordinate = self.coordinate(name)
            if coordinate is None:
                return f"the coordinate {name} is missing or damaged"
            stored[name] = coordinate
        if not are_recorded(self.attrs, stored):
            return "its coordinates or its settings are not those that it was calculated for"
        return None

    def write(
        self, number: int, results: Mapping[str, np.ndarray], counts: Counts, device: str
    ) -> None:
        checksums, keys = {}, self.chunk_keys(number)
        # Flags go last, so that another program that sees `ok` finds the values too.
        for name in sorted(self.variables, key=lambda name: name in counts):
            data = encoding.encode(results[name], encoding.chunk_shape(self.variables[name]))
            checksum = encoding.checksum(data)
            self._put(keys[name], data, checksum)
            checksums[name] = checksum.hex()
        mark = json.dumps(vars(Mark(counts, device, checksums, self.identity, number))).encode()
        self._put(f"{MARKS}/{number}", mark, encoding.checksum(mark))

    def record_if_complete(self) -> None:
        """Once every block is done, a block with no mark is damaged, and not just unfinished."""
        if not self.store.has(ALL_DONE) and len(self.marked()) == self.grid.count:
            self._put(ALL_DONE, b"")

    def record_device(self, device: str) -> None:
        """Add a kind of device to those that have computed a block."""

        def with_device(recorded: str) -> str:
            devices = {name for name in recorded.split(", ") if name}
            return ", ".join(sorted(devices | {device}))

        if device not in self.attrs["device"].split(", "):
            self._amend("device", with_device)

    def record_notes(self, notes: Mapping[str, str]) -> None:
        """Bring the attributes that describe how the input was read up to date."""
        for key, text in notes.items():
            if text != self.attrs.get(key):
                self._amend(key, lambda _: text)  # noqa: B023

    def record_revision(self, revision: int) -> None:
        """Note that the stored results are those of a later revision too."""
        self._amend("revision", lambda _: revision)

    def _amend(self, key: str, change: Callable[[Any], Any]) -> None:
        """Change an attribute, unless another part of the run has done so already."""
        self._check_identity()
        root = read_root(self.store)
        self.attrs = root["attributes"]
        new = change(self.attrs.get(key, ""))
        if new != self.attrs.get(key):
            self.attrs[key] = new
            self._put(ROOT, json.dumps(root).encode(), durable=True)

    def _put(self, key: str, *pieces: Bytes, durable: bool = False) -> None:
        self.store.put(key, *pieces, durable=durable, check=self._check_identity)

    def _check_identity(self) -> None:
        if not self.store.has(self.identity_key):
            raise self._replaced()

    def check_root(self) -> None:
        """As `_check_identity`, for a run that may have to write the identity itself."""
        if not self.store.has(ROOT) or Cube(self.store).identity != self.identity:
            raise self._replaced()

    def _replaced(self) -> ReplacedCubeError:
        return ReplacedCubeError(
            f"the cube at {self.store.address} was removed or replaced during the run, or this "
            "machine cannot see it"
        )
