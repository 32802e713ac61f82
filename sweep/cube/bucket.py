"""A cube on object storage, through obstore, which takes its settings from the environment."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from typing import Any

from sweep.cube.encoding import Bytes
from sweep.errors import InputError
from sweep.files.atomic import Check

SCHEMES = ("s3", "gs", "az", "abfs", "abfss")
# A bucket that is told to slow down may need half a minute. Each wait is random, up to a limit
# that grows by the factor `base`.
_RETRIES: Any = {
    "max_retries": 9,
    "retry_timeout": timedelta(minutes=2),
    "backoff": {
        "init_backoff": timedelta(seconds=1),
        "max_backoff": timedelta(seconds=15),
        "base": 3,
    },
}
_CREDENTIAL_RETRIES: Any = {"max_retries": 2, "retry_timeout": timedelta(seconds=5)}
_TRUE_WORDS = ("1", "true", "on", "yes", "y")


class Bucket:
    """A `Store` in a bucket. Only its URL is sent to workers, never a credential."""

    def __init__(self, url: str) -> None:
        self.address = url.rstrip("/")
        if url.partition("://")[0] not in SCHEMES:
            known = ", ".join(f"{scheme}://" for scheme in SCHEMES)
            raise InputError(f"{url}: a cube must be a folder, or a URL that starts with {known}.")
        try:
            from obstore.store import from_url
        except ImportError:
            raise InputError(
                f"{url}: object storage needs obstore. Install cable-sweep with its cluster extra."
            ) from None
        try:
            self._client = from_url(self.address, retry_config=_RETRIES)
        except Exception as error:
            raise InputError(f"{url}: {_reason(error)}") from None

    def __str__(self) -> str:
        return self.address

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Bucket, (self.address,)

    @cached_property
    def _objects(self) -> Any:
        """The client. Credentials are checked at its first use, since a dry run needs none."""
        if self.address.startswith("s3://"):
            _require_s3_credentials(self.address)
        return self._client

    def get(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError), self._as_os_error():
            return bytes(self._objects.get(key).bytes())
        return None

    def has(self, key: str) -> bool:
        with suppress(FileNotFoundError), self._as_os_error():
            return bool(self._objects.head(key))
        return False

    def put(self, key: str, *pieces: Bytes, durable: bool = False, check: Check = None) -> None:
        if check:
            check()
        with self._as_os_error():
            self._objects.put(key, b"".join(pieces), use_multipart=False)  # type: ignore[arg-type]

    def claim(self, key: str, data: bytes) -> None:
        from obstore.exceptions import AlreadyExistsError

        with self._as_os_error(), suppress(AlreadyExistsError):
            self._objects.put(key, data, mode="create")

    def walk(self, folder: str = "") -> Iterator[str]:
        with self._as_os_error():
            for page in self._objects.list(folder or None):
                yield from (entry["path"] for entry in page)

    def delete(self, keys: Iterable[str]) -> None:
        listed = list(keys)
        if listed:
            with self._as_os_error():
                self._objects.delete(listed)

    def for_zarr(self) -> Any:
        from zarr.storage import ObjectStore

        return ObjectStore(self._objects, read_only=True)

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except BaseError as error:
            raise OSError(_reason(error)) from None
        except FileNotFoundError as error:
            raise FileNotFoundError(_reason(error)) from None


def _require_s3_credentials(url: str) -> None:
    """Raise OSError within seconds if there are no credentials.

    With no keys, obstore asks the cloud's metadata service, and retries that as it would a busy
    bucket. Signing a URL makes it find credentials without sending a request to the bucket.
    """
    import obstore
    from obstore.exceptions import BaseError
    from obstore.store import S3Store

    if os.environ.get("AWS_SKIP_SIGNATURE", "").lower() in _TRUE_WORDS:
        return
    try:
        client = S3Store.from_url(url, retry_config=_CREDENTIAL_RETRIES)
        obstore.sign(client, "GET", "zarr.json", timedelta(minutes=1))
    except BaseError as error:
        raise OSError(
            f"no credentials were found ({_reason(error)}). Set AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY, or AWS_SKIP_SIGNATURE=true for a public bucket"
        ) from None


def _reason(error: Exception) -> str:
    """Return the error's message without obstore's debugging dump."""
    return " ".join(str(error).partition("Debug source")[0].split())
