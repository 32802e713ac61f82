"""Loaded by every process that the engine's tests start, to make kills land in mid-block.

Blocks are made small. While the file $TEST_GATE exists, a thread that has written the values of
any block after the first two waits before writing their status, and leaves `$TEST_GATE.<pid>`.
"""

import os
import time
from pathlib import Path

if "TEST_GATE" in os.environ:
    from sweep.cube.cube import MARKS
    from sweep.cube.store import Folder
    from sweep.study import blocks

    gate, put = Path(os.environ["TEST_GATE"]), Folder.put

    def gated_put(self, key, *pieces, **options):
        if key.startswith("status/c") and len(list((self.path / MARKS).glob("[0-9]*"))) >= 2:
            while gate.exists():
                gate.with_suffix(f".{os.getpid()}").touch()
                time.sleep(0.02)
        put(self, key, *pieces, **options)

    Folder.put = gated_put
    blocks.block_points = lambda study: int(os.environ["TEST_BLOCK_POINTS"])
