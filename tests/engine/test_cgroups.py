"""Limits of containers and batch jobs, in files laid out as the kernel's documentation says."""

from types import SimpleNamespace

import psutil
import pytest

import sweep
from sweep.engine import cgroups, local, resources
from sweep.study.blocks import grid_of
from sweep.study.load import load_study

MIB = 2**20
VERSION_1 = "5:memory:/job/step\n4:cpu,cpuacct:/job/step\n3:pids:/other\n"
VERSION_2 = "0::/job/step\n"


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path / "groups")
    monkeypatch.setattr(resources, "cores", lambda: list(range(64)))
    for name in ("CPUS_PER_TASK", "CPUS_ON_NODE", "MEM_PER_NODE", "MEM_PER_CPU"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def write(membership, files):
        (tmp_path / "membership").write_text(membership)
        for name, content in files.items():
            path = tmp_path / "groups" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")

    return write


def test_memory_in_use_is_not_free_but_cached_files_are(lay_out):
    files = {
        "job/step/memory.max": "max",
        "job/memory.max": 1000,
        "job/memory.current": 900,
        "job/memory.stat": "anon 600\nfile 300\nshmem 50\ninactive_file 150\nactive_file 100",
    }
    lay_out(VERSION_2, files)
    assert resources.free_memory() == 350


def test_the_tightest_group_of_version_1_counts(lay_out):
    files = {
        "memory/memory.limit_in_bytes": 9223372036854771712,
        "memory/other/memory.limit_in_bytes": 1,
        "memory/job/step/memory.limit_in_bytes": 500,
        "memory/job/memory.limit_in_bytes": 1000,
        "memory/job/memory.usage_in_bytes": 900,
        "memory/job/memory.stat": "inactive_file 0\ntotal_inactive_file 150\ntotal_active_file 100",
    }
    lay_out(VERSION_1, files)
    assert resources.free_memory() == 350


def test_a_study_that_fits_the_limit_but_not_what_is_left_is_refused(lay_out):
    files = {"memory.max": 8000 * MIB, "memory.current": 7990 * MIB, "memory.stat": "anon 1"}
    lay_out("0::/\n", files)
    axis = {"linear": [0.001, 0.04], "num": 3000}
    with pytest.raises(sweep.InputError, match="of memory"):
        sweep.run({"modes": [1], "dampers": {"d": {"type": "viscous", "x": axis, "eta": axis}}})


@pytest.mark.parametrize(
    ("membership", "files", "count"),
    [
        (VERSION_2, {"job/step/cpu.max": "max 100000"}, 64),
        (VERSION_2, {"job/step/cpu.max": "max 100000", "job/cpu.max": "250000 100000"}, 3),
        (VERSION_2, {"cpu.max": "5000 100000"}, 1),
        (VERSION_2, {"cpu.max": "10000000 100000"}, 64),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 50000}, 4),
    ],
)
def test_a_quota_limits_the_threads(lay_out, command, membership, files, count):
    lay_out(membership, files)
    assert f" on {count} core" in command("check", "study.toml")
    study = load_study("study.toml")
    (worker,) = local.local_workers(study, grid_of(study), 1, [])
    assert worker["nthreads"] == count


@pytest.mark.parametrize(
    ("job", "cores", "mebibytes"),
    [
        ({"CPUS_PER_TASK": 1, "CPUS_ON_NODE": 2, "MEM_PER_NODE": 1000}, 1, 900),
        ({"CPUS_ON_NODE": 3, "MEM_PER_CPU": 500}, 3, 1400),
        ({"CPUS_PER_TASK": 4, "MEM_PER_CPU": 500, "MEM_PER_NODE": 200}, 4, 1900),
        ({"CPUS_PER_TASK": 128, "MEM_PER_NODE": 0}, 64, 9000),  # --mem=0 asks for the whole node.
        ({"CPUS_PER_TASK": "", "MEM_PER_NODE": 50}, 64, 0),
    ],
)
def test_a_job_keeps_to_what_slurm_granted_even_with_no_group(
    lay_out, monkeypatch, job, cores, mebibytes
):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9000 * MIB))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda self: SimpleNamespace(rss=100 * MIB))
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert (resources.core_count(), resources.free_memory()) == (cores, mebibytes * MIB)
