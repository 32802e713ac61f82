"""Windows refuses to replace or delete a file while a virus scanner or a reader has it open."""

import time
from collections.abc import Callable
from contextlib import suppress

WAIT_SECONDS = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5)


def retry(action: Callable[[], object]) -> None:
    """Run an action, and repeat it for about three seconds while it raises PermissionError."""
    for seconds in WAIT_SECONDS:
        with suppress(PermissionError):
            action()
            return
        time.sleep(seconds)
    action()
