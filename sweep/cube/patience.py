"""Windows refuses to replace or delete a file while a virus scanner or a reader has it open."""

import time
from collections.abc import Callable
from contextlib import suppress

WAITS = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5)


def patiently(action: Callable[[], object]) -> None:
    for wait in WAITS:
        with suppress(PermissionError):
            action()
            return
        time.sleep(wait)
    action()
