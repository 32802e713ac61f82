"""A cube in a store: writing its blocks, and knowing which are done and sound.

A block is done once its mark exists. The mark is written after the block's chunks and lists their
checksums. Marks sit in the folder of `status`, where Zarr readers do not look. Any number of
processes may write at once: every file is replaced whole, and all would write the same values.
"""

import itertools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sweep.cube import encoding
from sweep.cube.encoding import ROOT, Bytes
from sweep.cube.schema import check_format, made_sizes
from sweep.cube.store import Folder, Store
from sweep.errors import InputError
from sweep.study.blocks import Grid
from sweep.study.model import Block

MARKS = "status/done"

Counts = dict[str, dict[str, int]]
"""For each flag variable, such as `status`, how many values have each meaning."""


@dataclass(frozen=True)
class Mark:
    counts: Counts
    device: str
    checksums: dict[str, str]
    identity: str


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


def _recovered(store: Store) -> dict[str, Any]:
    """The attributes that xarray wipes when it adds a variable, from the identity's file."""
    keys = [key for key in store.walk(MARKS) if key.startswith(identity_key(""))]
    return json.loads(store.get(keys[0]) or b"{}") if keys else {}


def _ending(stored: Bytes) -> str:
    """A chunk's checksum, as a mark lists it."""
    return bytes(stored[-encoding.CHECKSUM_BYTES :]).hex()


class _Overlap(NamedTuple):
    """The part of a span that lies in one chunk, along one dimension."""

    chunk: int
    in_chunk: slice
    in_box: slice


def _pieces(span: slice, edge: int) -> list[_Overlap]:
    """Cut a span at the borders between chunks of the length `edge`."""
    pieces = []
    for chunk in range(span.start // edge, math.ceil(span.stop / edge)):
        origin = chunk * edge
        start, stop = max(span.start, origin), min(span.stop, origin + edge)
        in_box = slice(start - span.start, stop - span.start)
        pieces.append(_Overlap(chunk, slice(start - origin, stop - origin), in_box))
    return pieces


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
            arrays = encoding.arrays_in(root)
            self.coordinates = {name: arrays[name] for name in storage["coordinates"]}
            self.variables = {name: arrays[name] for name in storage["variables"]}
            intact = all(map(self._is_as_written, self.variables.values()))
        except (ValueError, KeyError, TypeError):
            intact = False
        if not intact:
            raise InputError(
                f"{store} was saved or changed by another program. sweep can still draw and "
                "export this cube, but cannot verify, resume or replace it."
            )

    def _is_as_written(self, array: Mapping[str, Any]) -> bool:
        dims = array.get("dimension_names", [])
        ours = encoding.array_metadata(
            array["data_type"], dims, self.grid.sizes, self.grid.edges, {}
        )
        return encoding.is_plain(array) and encoding.same_layout(array, ours)

    @property
    def identity_key(self) -> str:
        """The file with the spare attributes. If it is gone, the cube has been replaced."""
        return identity_key(self.identity)

    def marked(self) -> set[int]:
        """The blocks that have a mark, sound or not."""
        names = (key.rpartition("/")[2] for key in self.store.walk(MARKS))
        return {int(name) for name in names if name.isdecimal() and int(name) < self.grid.count}

    def mark(self, number: int, verify: bool = False) -> Mark | None:
        """A block's mark, or None if it is not done. `verify` reads its chunks as well."""
        data = encoding.unseal(self.store.get(f"{MARKS}/{number}"))
        try:
            mark = Mark(**json.loads(b"" if data is None else data.tobytes()))
        except (ValueError, TypeError):
            return None
        if mark.identity != self.identity:
            return None
        if verify and not all(self._is_sound(name, number, mark) for name in self.variables):
            return None
        return mark

    def _is_sound(self, name: str, number: int, mark: Mark) -> bool:
        """Whether a block's chunk of a variable is whole, and is the one that the mark lists."""
        stored = self.store.get(self._key(name, number)) or b""
        return _ending(stored) == mark.checksums.get(name) and encoding.unseal(stored) is not None

    def is_as_marked(self, key: str, stored: Bytes) -> bool:
        """Whether a file ends in the checksum that its block's mark lists.

        This is also true of a file that is no variable's chunk, or whose block has no mark yet.
        """
        name, _, chunk = key.partition("/")
        if name not in self.variables or not chunk.startswith("c"):
            return True
        dims = self.variables[name].get("dimension_names", [])
        steps = [int(step) for step in chunk.split(".")[1:]]
        mark = self.mark(self.grid.number(dict(zip(dims, steps, strict=True))))
        return mark is None or mark.checksums.get(name) == _ending(stored)

    def write(
        self, number: int, results: Mapping[str, np.ndarray], counts: Counts, device: str
    ) -> None:
        self._check_identity()
        checksums = {}
        # Flags go last, so that a reader who sees `ok` finds the values too.
        for name in sorted(self.variables, key=lambda name: name in counts):
            data = encoding.encode(results[name], encoding.chunk_shape(self.variables[name]))
            checksum = encoding.checksum(data)
            self.store.put(self._key(name, number), data, checksum)
            checksums[name] = checksum.hex()
        mark = json.dumps(vars(Mark(counts, device, checksums, self.identity))).encode()
        self.store.put(f"{MARKS}/{number}", mark, encoding.checksum(mark))

    def read(self, name: str, box: Block) -> np.ndarray:
        """A variable's values in a box, without the cost of importing xarray and Zarr."""
        array = self.variables[name]
        spans = [box[dim] for dim in array.get("dimension_names", [])]
        edges, dtype = encoding.chunk_shape(array), np.dtype(array["data_type"])
        values = np.full([s.stop - s.start for s in spans], encoding.FILL[dtype.name], dtype)
        pieces = [_pieces(span, edge) for span, edge in zip(spans, edges, strict=True)]
        for piece in itertools.product(*pieces):
            key = encoding.chunk_key(name, [part.chunk for part in piece])
            data = encoding.unseal(self.store.get(key))
            if data is not None:
                chunk = encoding.decode(data, dtype).reshape(edges)
                in_box = tuple(part.in_box for part in piece)
                values[in_box] = chunk[tuple(part.in_chunk for part in piece)]
        return values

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
            self.store.put(ROOT, json.dumps(root).encode(), durable=True)

    def _check_identity(self) -> None:
        if not self.store.has(self.identity_key):
            raise OSError(
                f"the cube at {self.store.address} was removed or replaced during the run, "
                "or this machine cannot see it"
            )

    def _key(self, name: str, number: int) -> str:
        position = self.grid.position(number)
        dims = self.variables[name].get("dimension_names", [])
        return encoding.chunk_key(name, (position[dim] for dim in dims))
