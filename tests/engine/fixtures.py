"""Fixtures for the tests that run a small study: those of the engine, the cube and the commands."""

import tomllib

import pytest

import sweep
from sweep.runtime import process
from sweep.study import blocks
from tests.engine.support import BLOCK_POINTS, CONFIG, Processes


@pytest.fixture
def config():
    return CONFIG


@pytest.fixture
def expected(config):
    """The small study as a single block, computed in memory."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "block_points", lambda study: 10**6)
        return sweep.run(tomllib.loads(config))


@pytest.fixture(autouse=True)
def folder(config, tmp_path, monkeypatch):
    """A working folder that holds study.toml, whose cube will have many blocks."""
    (tmp_path / "study.toml").write_text(config)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(blocks, "block_points", lambda study: BLOCK_POINTS)
    monkeypatch.setattr(process, "adopt", lambda: None)
    return tmp_path


@pytest.fixture
def cube(command, folder):
    command("run", "study.toml")
    return folder / "outputs" / "study.zarr"


@pytest.fixture
def processes(folder, tmp_path_factory):
    started = Processes(folder, tmp_path_factory.getbasetemp() / "engine-cache")
    yield started
    started.end_all()


__all__ = ["config", "cube", "expected", "folder", "processes"]
