"""Runs as real processes: killed, side by side, and starting up."""

import signal
from pathlib import Path

import pytest

from tests.engine.support import ROOT, assert_same, open_plain, with_exact_solver

RUN = ("run", "study.toml", "-o", "c.zarr")


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, -9), (signal.SIGTERM, 1)])
def test_a_run_stopped_in_mid_block_resumes(processes, command, expected, how, code):
    processes.gate.touch()
    run = processes.sweep(*RUN)
    processes.at_gate()
    run.send_signal(how)
    output = processes.finish(run, code)
    assert how == signal.SIGKILL or "again to resume" in output
    status = open_plain("c.zarr").status
    assert (status == 1).any()
    assert (status == 0).any()
    litter = Path("c.zarr/zeta/.0123456789abcdef.partial")
    litter.write_bytes(b"half a chunk")
    assert "already done" in command(*RUN)
    assert not litter.exists()
    assert_same("c.zarr", expected)


@with_exact_solver
def test_parts_start_together_on_an_empty_path(processes, command, expected):
    for part in [processes.sweep(*RUN, "--part", f"{i}/3") for i in range(3)]:
        processes.finish(part)
    assert "every chunk matches" in command("info", "c.zarr", "--verify")
    assert_same("c.zarr", expected)
    assert open_plain("c.zarr").attrs["device"] == "cpu"


def test_two_plain_runs_on_one_cube_do_no_harm(processes, command, expected):
    processes.gate.touch()
    runs = [processes.sweep(*RUN) for _ in range(2)]
    processes.at_gate(2)
    processes.gate.unlink()
    for run in runs:
        processes.finish(run)
    assert "every chunk matches" in command("info", "c.zarr", "--verify")
    assert_same("c.zarr", expected)


def imported(processes, *args, **env):
    output = processes.finish(processes.python("-X", "importtime", "-m", "sweep", *args, **env))
    return {line.rpartition("|")[2].strip() for line in output.splitlines()}


def test_each_command_imports_only_what_it_needs(processes):
    heavy = {"xarray", "pandas", "zarr", "dask", "matplotlib", "pint"}
    assert not imported(processes, "--help", PYTHONPATH=str(ROOT)) & {*heavy, "jax", "numpy"}
    assert not imported(processes, "check", "study.toml") & {*heavy, "jax"}
    assert imported(processes, *RUN) & {*heavy, "jax"} == {"jax"}
    assert not imported(processes, "info", "c.zarr", "--verify") & {*heavy, "jax"}


def test_the_compile_cache_is_used_and_heals_itself(processes, folder, expected):
    def run():
        cache = {"XDG_CACHE_HOME": str(folder / "cache")}
        output = processes.finish(processes.sweep(*RUN, "--overwrite", **cache))
        assert not any(word in output.lower() for word in ("warn", "error", "cache"))
        assert_same("c.zarr", expected)
        return {path: path.stat().st_ino for path in folder.glob("cache/cable-sweep/*/*")}

    entries = run()
    assert entries
    assert run() == entries
    for path in entries:
        path.write_bytes(path.read_bytes()[:100])
    assert all(path.stat().st_size > 100 for path in run())
    for path in folder.glob("cache/cable-sweep/*/kernel-*"):  # as after an upgrade
        path.unlink()
    assert run() == run()


@pytest.mark.parametrize(("home", "off"), [("cache", "1"), ("study.toml", "")])
def test_the_cache_can_be_off_or_unwritable(processes, folder, home, off):
    run = processes.sweep(*RUN, XDG_CACHE_HOME=str(folder / home), SWEEP_NO_CACHE=off)
    assert "cache" not in processes.finish(run).lower()
    assert not (folder / "cache").exists()
