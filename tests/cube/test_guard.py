"""No way of reading that Zarr has may get past the guard."""

import asyncio
import inspect
import pickle

import pytest
import zarr
import zarr.core.codec_pipeline
from zarr.buffer import default_buffer_prototype

import sweep
from sweep.cube.cube import Cube
from sweep.cube.guard import Guarded
from sweep.cube.reader import Reader
from sweep.cube.store import open_store
from tests.engine.support import assert_same

PIPELINES = [
    name
    for name in ("BatchedCodecPipeline", "FusedCodecPipeline")
    if hasattr(zarr.core.codec_pipeline, name)
]


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_each_pipeline_reads_a_cube_until_it_is_replaced(pipeline, command, expected):
    with zarr.config.set({"codec_pipeline.path": f"zarr.core.codec_pipeline.{pipeline}"}):
        old = sweep.run("study.toml", "c.zarr")
        sent = pickle.dumps(old)
        assert_same(pickle.loads(sent), expected)
        command("run", "study.toml", "-o", "c.zarr", "--overwrite", "--set", "modes=[4,5,6]")
        for stale in (old, pickle.loads(sent)):
            with pytest.raises(sweep.InputError, match="overwritten since"):
                stale.zeta.load()


def test_the_guard_offers_no_read_that_it_does_not_check(cube):
    guarded = Guarded(Reader(Cube(open_store(cube))))
    (cube / guarded.reader.cube.identity_key).unlink()
    # From Python 3.12 on, a protocol looks for methods in this way. Zarr then calls what it finds.
    assert inspect.getattr_static(guarded, "get_sync", None) is None
    prototype = default_buffer_prototype()
    with pytest.raises(sweep.InputError, match="removed"):
        asyncio.run(guarded.get_partial_values(prototype, [("mode/c.0", None)]))
    with pytest.raises(ValueError, match="reading only"):
        asyncio.run(guarded.delete("mode/c.0"))
