"""Which version of the package's source this process is running.

Modules are imported when they are first needed. If the package is upgraded or edited while a
process runs, that process may hold old code, new code or a mix of both. The state of the files is
therefore recorded by `import sweep`, before any other module of the package is read.
"""

import hashlib
import os
from functools import cache

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def digest() -> str | None:
    """Return a hash of the running source, or None if a file has changed since `import sweep`."""
    try:
        content = _content_hash()
    except OSError:
        return None
    # This comparison comes second, so that it also covers the time spent reading the files.
    if not _AT_IMPORT or _file_states() != _AT_IMPORT:
        return None
    return content


@cache
def _content_hash() -> str:
    total = hashlib.sha256()
    for path in sorted(_AT_IMPORT):
        with open(path, "rb") as file:
            content = file.read()
        total.update(f"{os.path.relpath(path, _PACKAGE)} {len(content)}\n".encode())
        total.update(content)
    return total.hexdigest()


def _file_states() -> dict[str, tuple[int, int, int]]:
    """Return each source file's size and times of change, or nothing if they cannot be read."""
    states = {}
    for folder, subfolders, names in os.walk(_PACKAGE):
        if "__pycache__" in subfolders:
            subfolders.remove("__pycache__")
        for name in names:
            if not name.endswith(".py"):
                continue
            path = os.path.join(folder, name)
            try:
                state = os.stat(path)
            except OSError:
                return {}
            states[path] = (state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    return states


_AT_IMPORT = _file_states()
