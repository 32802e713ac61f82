"""A Zarr store through which xarray gets only what the cube's `Reader` accepts."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any, NoReturn

from zarr.abc.store import ByteRequest, Store

from sweep.cube.reader import Reader


class Guarded(Store):
    """A read-only view of a cube.

    This is not built on Zarr's `WrapperStore`, which passes every way of reading to the inner
    store, including any that a later version adds. Those reads would not be checked.
    """

    supports_listing = True
    supports_writes = False
    supports_deletes = False
    supports_partial_writes = False

    def __init__(self, reader: Reader) -> None:
        super().__init__(read_only=True)
        self.reader = reader
        self.inner: Store = reader.cube.store.for_zarr()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Guarded):
            return False
        return self.inner == other.inner and self.reader.cube.identity == other.reader.cube.identity

    def __str__(self) -> str:
        return str(self.reader.cube.store)

    async def get(self, key: str, prototype: Any, byte_range: ByteRequest | None = None) -> Any:
        if not self.reader.is_chunk(key):
            found = await self.inner.get(key, prototype, byte_range)
            await asyncio.to_thread(self.reader.check_identity)
            return found
        if byte_range is not None:
            raise ValueError("A chunk of a cube can only be read, and checked, as a whole.")
        stored = await asyncio.to_thread(self.reader.chunk, key)
        return None if stored is None else prototype.buffer.from_bytes(stored)

    async def get_partial_values(
        self, prototype: Any, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> Any:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await self.inner.exists(key)

    def list(self) -> AsyncIterator[str]:
        return self.inner.list()

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        return self.inner.list_prefix(prefix)

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        return self.inner.list_dir(prefix)

    async def set(self, key: str, value: Any) -> None:
        self._refuse_to_write()

    async def delete(self, key: str) -> None:
        self._refuse_to_write()

    async def set_partial_values(self, key_start_values: Any) -> None:
        """Zarr 3.1.1 requires this method, and `supports_partial_writes`, of every store."""
        self._refuse_to_write()

    def _refuse_to_write(self) -> NoReturn:
        raise ValueError(f"The cube at {self} was opened for reading only.")
