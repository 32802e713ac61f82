"""The small part of Zarr v3 that cubes use: plain chunks that end in a CRC-32C checksum.

A run writes these bytes itself, which avoids zarr-python's import, its event loop and its copies of
each chunk. There is no compressor, since none saves much on float64. zarr-python reads datasets.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import google_crc32c
import numpy as np

ROOT = "zarr.json"
CHECKSUM_BYTES = 4
FILL = {"float64": np.nan, "int64": 0, "uint8": 0}
_KEY_ENCODING = {"name": "default", "configuration": {"separator": "."}}

Bytes = bytes | np.ndarray
"""Bytes, or a contiguous array whose memory is used as bytes."""


def array_metadata(
    dtype: str,
    dims: Sequence[str],
    sizes: Mapping[str, int],
    edges: Mapping[str, int],
    attrs: Mapping[str, Any],
) -> dict[str, Any]:
    """Return the Zarr metadata of an array whose chunks have these `edges`."""
    fill_value: object
    if dtype == "object":
        data_type = "string"
        fill_value = ""
        serializer = {"name": "vlen-utf8", "configuration": {}}
    else:
        data_type = dtype
        fill_value = "NaN" if dtype == "float64" else FILL[dtype]  # JSON has no number for NaN.
        serializer = {"name": "bytes", "configuration": {"endian": "little"}}
    return {
        "zarr_format": 3,
        "node_type": "array",
        "data_type": data_type,
        "shape": [sizes[dim] for dim in dims],
        "dimension_names": list(dims),
        "chunk_grid": {
            "name": "regular",
            "configuration": {"chunk_shape": [edges[dim] for dim in dims]},
        },
        "chunk_key_encoding": _KEY_ENCODING,
        "fill_value": fill_value,
        "codecs": [serializer, {"name": "crc32c"}],
        "attributes": dict(attrs),
    }


def group_metadata(attrs: Mapping[str, Any], arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Return the root's metadata. xarray warns unless it includes that of every array."""
    return {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": dict(attrs),
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
    }


def arrays_in(root: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return each array's metadata, from the copy in the root."""
    consolidated = root.get("consolidated_metadata")
    return consolidated.get("metadata", {}) if consolidated else {}


def dims_of(array: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(array.get("dimension_names") or ())


def chunk_shape(array: Mapping[str, Any]) -> tuple[int, ...]:
    return tuple(array["chunk_grid"]["configuration"]["chunk_shape"])


def chunk_key(name: str, position: Iterable[int]) -> str:
    """Return the key of a variable's chunk, such as zeta/c.0.3."""
    return ".".join([f"{name}/c", *map(str, position)])


def only_chunk_key(name: str, array: Mapping[str, Any]) -> str:
    """Return the key of a coordinate's values, which are all in one chunk."""
    return chunk_key(name, [0] * len(array["shape"]))


def encode(values: np.ndarray, shape: tuple[int, ...]) -> Bytes:
    """Return a chunk's bytes, without the checksum."""
    if values.dtype == object:
        return _encode_texts(values)
    if values.shape != shape:
        values = _padded(values, shape)
    little_endian = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return little_endian.reshape(-1).view(np.uint8)


def _encode_texts(values: np.ndarray) -> bytes:
    """Return the number of texts, followed by each text's length and its UTF-8 bytes."""
    pieces = [struct.pack("<I", values.size)]
    for value in values.flat:
        text = str(value).encode()
        pieces += [struct.pack("<I", len(text)), text]
    return b"".join(pieces)


def _padded(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Fill up a block at the cube's edge, since Zarr stores every chunk at its full size."""
    padded = np.empty(shape, values.dtype)
    padded[tuple(slice(size) for size in values.shape)] = values
    for axis, size in enumerate(values.shape):
        np.moveaxis(padded, axis, 0)[size:] = FILL[values.dtype.name]
    return padded


def decode(data: Bytes, data_type: str) -> np.ndarray:
    """Return the values of a chunk, flattened."""
    if data_type != "string":
        return np.frombuffer(data, data_type)
    from numcodecs import VLenUTF8

    return VLenUTF8().decode(data)


def checksum(data: Bytes) -> bytes:
    """Return the four bytes that follow this data in its file."""
    return struct.pack("<I", google_crc32c.value(data))


def unseal(stored: bytes | None) -> np.ndarray | None:
    """Return the bytes before the checksum, or None if the file is missing or damaged."""
    if stored is None or len(stored) <= CHECKSUM_BYTES:
        return None
    data = np.frombuffer(stored, np.uint8)[:-CHECKSUM_BYTES]
    return data if checksum(data) == stored[-CHECKSUM_BYTES:] else None


def same_layout(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Return whether two arrays keep the same values in the same files. Attributes may differ."""
    keys = ("data_type", "shape", "chunk_grid", "chunk_key_encoding", "fill_value")
    return all(one.get(key) == other.get(key) for key in keys)


def is_plain(array: Mapping[str, Any]) -> bool:
    """Return whether an array has our encoding. A copy that xarray saved has another."""
    return array["chunk_key_encoding"] == _KEY_ENCODING and len(array["codecs"]) == 2
