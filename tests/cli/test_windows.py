"""What Windows does differently, by stand-ins."""

import os
import sys
from types import SimpleNamespace

import psutil
import pytest

from sweep.cli.printing import command_line
from sweep.cube.store import Folder
from sweep.engine import resources
from sweep.errors import InputError
from sweep.files import retry
from sweep.outputs import write_rows


@pytest.fixture
def held(monkeypatch):
    """A file is held open for so many attempts to replace it."""
    replace, refusals = os.replace, []

    def refusing(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(retry.time, "sleep", lambda _: None)
    return lambda count: refusals.extend([PermissionError(13, "Access is denied")] * count)


def test_a_scanner_is_waited_for(held, tmp_path):
    held(4)
    Folder(str(tmp_path / "c")).put("chunk", b"new")
    assert [(p.name, p.read_bytes()) for p in tmp_path.glob("c/*")] == [("chunk", b"new")]


def test_a_file_that_is_open_in_excel_is_named_and_kept(held, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    held(100)
    with pytest.raises(InputError, match=r"a\.csv is open in another program, such as Excel"):
        write_rows(tmp_path / "a.csv", ["new"], [], {})
    assert [p.read_text() for p in tmp_path.glob("[a.]*")] == ["old"]


def test_commands_are_quoted_for_its_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line("sweep", r"my stays\a.toml", r"out\a") == r'sweep "my stays\a.toml" out\a'


def test_free_memory_is_known_without_proc(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1234))
    assert resources.free_memory() == 1234
