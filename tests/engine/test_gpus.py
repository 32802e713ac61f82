"""GPUs that fail to start, by stand-ins for JAX's plugins."""

import logging
import os
from contextlib import nullcontext
from functools import cache

import jax
import pytest

import sweep
from sweep.engine import clusters, local, processors
from sweep.engine.options import Options
from sweep.runtime import process

JAX_LOG = logging.getLogger("jax._src.xla_bridge")

# As JAX's CUDA plugin does, this raises if a library is missing. The second has a busy card.
PLUGINS = {
    "old": "def initialize():\n    raise RuntimeError('cuDNN is\\ntoo old')",
    "busy": """
from jax.extend.backend import register_backend_factory

def start():
    raise RuntimeError("CUDA_ERROR_DEVICE_UNAVAILABLE")

def initialize():
    register_backend_factory("rocm", start, priority=500, fail_quietly=False)
""",
}


@pytest.fixture
def broken_plugin(monkeypatch):
    """JAX logs a plugin's error, and fails, only the first time that it is asked for devices."""
    cpus, faults = jax.local_devices(backend="cpu"), [RuntimeError("cuDNN is too old")]

    def local_devices(backend):
        if faults:
            JAX_LOG.error("Jax plugin configuration error: Exception", exc_info=faults.pop())
        elif backend == "cpu":
            return cpus
        raise RuntimeError("Unknown backend")

    monkeypatch.setattr(jax, "local_devices", local_devices)
    monkeypatch.setattr(processors, "find_spec", lambda name: name)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    for name in ("_available", "find_gpus"):
        monkeypatch.setattr(processors, name, cache(getattr(processors, name).__wrapped__))


def test_the_reason_is_given_without_a_traceback_or_a_lasting_filter(broken_plugin, caplog):
    assert [found.name for found in processors.available("cpu")] == ["cpu"]
    assert not caplog.text
    assert [found.name for found in processors.available("auto")] == ["cpu"]
    assert "the CPU computes: cuDNN is too old" in caplog.text
    assert "Traceback" not in caplog.text
    with pytest.raises(sweep.InputError, match="cuDNN is too old"):
        processors.available("gpu")
    assert not JAX_LOG.filters


def test_a_worker_that_was_given_no_gpu_does_not_miss_one(broken_plugin, caplog, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    processors.available("auto")
    assert not caplog.text


def test_the_reasons_of_the_real_jax_come_back_from_another_process(folder, monkeypatch):
    (folder / "jax_plugins").mkdir()
    for name, text in PLUGINS.items():
        (folder / "jax_plugins" / f"{name}.py").write_text(text)
    monkeypatch.delenv("JAX_PLATFORMS", raising=False)
    with pytest.raises(sweep.InputError, match=r"cuDNN is too old; .*DEVICE_UNAVAILABLE"):
        local.visible_gpus("gpu")


@pytest.fixture
def own_process(monkeypatch):
    monkeypatch.setattr(process, "_ours", True)
    monkeypatch.setattr(process, "silence", lambda *loggers: None)
    monkeypatch.setenv("JAX_PLATFORMS", "")


@pytest.mark.parametrize(
    ("name", "platforms"),
    [("report", "cpu"), ("export", "cpu"), ("plot", "cpu"), ("run", ""), ("submit", "")],
)
def test_only_a_run_and_its_jobs_may_start_a_gpu(own_process, command, name, platforms):
    command(name, "--help")
    assert os.environ["JAX_PLATFORMS"] == platforms


def test_the_client_of_a_cluster_leaves_the_gpus_to_its_workers(own_process, monkeypatch):
    monkeypatch.setattr(clusters, "_on_slurm", lambda study, grid: nullcontext())
    with clusters.dask_engine(None, None, Options(scheduler="slurm")):
        assert os.environ["JAX_PLATFORMS"] == ""
    assert os.environ["JAX_PLATFORMS"] == "cpu"
