"""A Zarr store that stops reading once its cube has been replaced by another study's."""

from typing import Any

from zarr.storage import WrapperStore

from sweep.errors import InputError


class Guarded(WrapperStore[Any]):
    """Overwriting deletes the `key` first, so a chunk is the old cube's if that is still there."""

    def __init__(self, store: Any, key: str, name: str) -> None:
        super().__init__(store)
        self._key, self._name = key, name

    def _with_store(self, store: Any) -> "Guarded":
        return Guarded(store, self._key, self._name)

    def __getattribute__(self, name: str) -> Any:
        if name == "get_sync":  # Later versions of Zarr would read by this, past the guard.
            raise AttributeError(name)
        return super().__getattribute__(name)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        found = await self._store.get(key, prototype, byte_range)
        if not await self._store.exists(self._key):
            raise InputError(
                f"The cube at {self._name} has been removed or overwritten since this dataset was "
                "opened. Open it again; to keep a dataset's values, call .load() on it first."
            )
        return found
