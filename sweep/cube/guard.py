"""A Zarr store that stops reading once its cube has been replaced or changed."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any, NoReturn

from zarr.abc.store import ByteRequest, Store

from sweep.cube.cube import Cube
from sweep.cube.encoding import Bytes
from sweep.errors import InputError


class Guarded(Store):
    """A read-only view of a store, which checks after each read that `identity_key` still exists.

    Overwriting a cube deletes that key first. So if it exists, what was read is the old cube's.
    Given the `cube`, it also compares each chunk with its block's mark, which finds a chunk that
    another program has written.

    This is not built on Zarr's `WrapperStore`, which passes every way of reading to the inner
    store, including any that a later version adds. Those reads would not be checked.
    """

    supports_listing = True
    supports_writes = False
    supports_deletes = False
    supports_partial_writes = False

    def __init__(
        self, inner: Store, identity_key: str, name: str, cube: Cube | None = None
    ) -> None:
        super().__init__(read_only=True)
        self.inner = inner
        self.identity_key = identity_key
        self.name = name
        self.cube = cube

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Guarded):
            return False
        return self.inner == other.inner and self.identity_key == other.identity_key

    def __str__(self) -> str:
        return self.name

    async def get(self, key: str, prototype: Any, byte_range: ByteRequest | None = None) -> Any:
        found = await self.inner.get(key, prototype, byte_range)
        await self._check_identity()
        if self.cube is not None and found is not None and byte_range is None:
            await asyncio.to_thread(self._check_mark, self.cube, key, found.as_numpy_array())
        return found

    async def get_partial_values(
        self, prototype: Any, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> Any:
        found = await self.inner.get_partial_values(prototype, key_ranges)
        await self._check_identity()
        return found

    def _check_mark(self, cube: Cube, key: str, stored: Bytes) -> None:
        if not cube.is_as_marked(key, stored):
            raise InputError(
                f"The cube at {self.name} has a damaged chunk, or one that another program has "
                f"changed ({key}). Run the study again to repair it."
            )

    async def _check_identity(self) -> None:
        if not await self.inner.exists(self.identity_key):
            raise InputError(
                f"The cube at {self.name} has been removed or overwritten since this dataset was "
                "opened. Open the cube again. To keep a dataset's values, call .load() before you "
                "overwrite its cube."
            )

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
        raise ValueError(f"The cube at {self.name} was opened for reading only.")
