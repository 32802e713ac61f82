"""Dask clusters of real processes on loopback."""

import json
import os
from pathlib import Path

import pytest
from distributed import Security

import sweep
from sweep.engine import local, resources
from sweep.study.blocks import grid_of
from sweep.study.load import load_study
from tests.engine.support import assert_same, is_gone, listening, until, with_exact_solver

RUN = ("run", "study.toml", "-o", "c.zarr")
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@with_exact_solver
def test_local_workers_are_private_and_pinned_and_may_die_in_mid_block(processes, expected):
    processes.gate.touch()
    run = processes.sweep(*RUN, "--workers", 2)
    first, second = processes.at_gate(2)
    family = processes.family(run)
    assert listening(family) == {"127.0.0.1"}
    if len(resources.cores()) > 1 and hasattr(os, "sched_getaffinity"):
        assert not set(first.cpu_affinity()) & set(second.cpu_affinity())
    assert not any("jaxlib" in mapped.path for mapped in run.memory_maps())
    first.kill()
    processes.gate.unlink()
    processes.finish(run)
    assert_same("c.zarr", expected)
    until(lambda: all(map(is_gone, family)))


def test_a_run_finishes_after_all_its_local_workers_are_killed(processes, expected):
    processes.gate.touch()
    run = processes.sweep(*RUN, "--workers", 1)
    processes.at_gate()[0].kill()
    processes.gate.unlink()
    processes.finish(run)
    assert_same("c.zarr", expected)


@pytest.mark.parametrize(("how", "code"), [("kill", -9), ("terminate", 1)])
def test_workers_end_with_their_client_and_the_cube_resumes(
    processes, command, expected, how, code
):
    processes.gate.touch()
    run = processes.sweep(*RUN, "--workers", 1)
    processes.at_gate()
    family = processes.family(run)
    getattr(run, how)()
    processes.finish(run, code)
    until(lambda: all(map(is_gone, family)))
    assert "already done" in command(*RUN)
    assert_same("c.zarr", expected)


def test_a_store_that_workers_cannot_write_to_breaks_the_run(processes, command, expected):
    command(*RUN, "--part", "1/4")
    obstacle = Path("c.zarr/zeta/c.0.0.0")
    obstacle.mkdir()
    output = processes.finish(processes.sweep(*RUN, "--workers", 1), 1)
    assert "zeta/c.0.0.0: Is a directory" in output
    obstacle.rmdir()
    command(*RUN)
    assert_same("c.zarr", expected)


def test_a_tls_cluster_through_the_loss_of_its_workers_and_its_scheduler(
    processes, folder, command, expected
):
    keys = Security.temporary()
    (folder / "cert.pem").write_text(keys.tls_ca_file + keys.tls_worker_key)
    for name in ("CA_FILE", "SCHEDULER__CERT", "WORKER__CERT", "CLIENT__CERT"):
        processes.env[f"DASK_DISTRIBUTED__COMM__TLS__{name}"] = str(folder / "cert.pem")
    file = folder / "scheduler.json"
    options = ("--protocol", "tls", "--port", 0, "--scheduler-file", file)
    scheduler = processes.python("-m", "distributed.cli.dask_scheduler", *ON_LOOPBACK, *options)
    until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    assert address.startswith("tls://127.0.0.1")

    def start_worker():
        options = ("--no-nanny", "--nthreads", 1, *ON_LOOPBACK)
        return processes.python("-m", "distributed.cli.dask_worker", address, *options)

    # A client with no certificate is turned away.
    with pytest.raises(sweep.InputError, match="Cannot join"):
        sweep.run("study.toml", "c.zarr", scheduler=address)

    # A worker that lacks the device is found out before anything is written.
    worker = start_worker()
    run = processes.sweep(*RUN, "--scheduler", address, "--device", "gpu")
    assert "no GPU" in processes.finish(run, 2)
    assert not Path("c.zarr").exists()

    # With every worker dead, the run gives up.
    processes.gate.touch()
    run = processes.sweep(*RUN, "--scheduler", address, SWEEP_WORKER_TIMEOUT="0.5")
    processes.at_gate()
    worker.kill()
    assert "no worker" in processes.finish(run, 1)

    # A new worker finishes the cube.
    processes.gate.unlink()
    start_worker()
    assert "already done" in processes.finish(processes.sweep(*RUN, "--scheduler", address))
    assert_same("c.zarr", expected)

    # With the scheduler dead, the run gives up too.
    for sign in folder.glob("gate.*"):
        sign.unlink()
    processes.gate.touch()
    run = processes.sweep(*RUN, "--scheduler", address, "--overwrite")
    processes.at_gate()
    scheduler.kill()
    assert "scheduler" in processes.finish(run, 1)
    command(*RUN)
    assert_same("c.zarr", expected)


@pytest.mark.parametrize(
    ("workers", "shares"),
    [(1, [[2, 3, 6]]), (2, [[2], [3, 6]]), (3, [[2], [3], [6]]), (4, [[2], [2], [3], [6]])],
)
def test_cores_are_shared_out(workers, shares):
    assert local.share_cores([2, 3, 6], workers) == shares


def test_each_local_worker_gets_a_gpu_of_its_own():
    study = load_study("study.toml")
    workers = local.local_workers(study, grid_of(study), 2, ["3", "5"])
    assert [worker["env"]["CUDA_VISIBLE_DEVICES"] for worker in workers] == ["3", "5"]
    with pytest.raises(sweep.InputError, match="each worker takes a GPU"):
        local.local_workers(study, grid_of(study), 3, ["3", "5"])
