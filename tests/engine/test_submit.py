"""`sweep submit`, with stand-ins for sbatch and scancel that run the real job scripts."""

import os
import re
import shutil
from pathlib import Path

import psutil
import pytest

from sweep.cube.read import open_cube
from sweep.engine import slurm
from tests.engine.support import CONFIG, TIMEOUT, assert_same, is_gone, listening, snapshot, until

LOOPBACK = next(name for name in psutil.net_if_addrs() if name.startswith("lo"))

# Each job is a file in $QUEUE, for the test to start.
SBATCH = """#!/bin/sh
[ "$1" = --hold ] && shift
if grep -q -e --partition=closed "$1"; then echo "sbatch: invalid partition" >&2; exit 1; fi
cp "$1" "$QUEUE/new.$$" && mv "$QUEUE/new.$$" "$QUEUE/$$.sh"
if grep -q -e --quiet "$1"; then exit 0; fi
if grep -q -e --clusters "$1"; then where=" on cluster dusk"; fi
echo "Submitted batch job $$$where"
"""
SCONTROL = """#!/bin/sh
echo "$*" >> "$QUEUE/scontrol.log"
if [ "$1" = --clusters=dusk ]; then echo "MaxArraySize            = 3"; fi
"""
SCANCEL = '#!/bin/sh\necho "$*" >> "$QUEUE/scancel.log"\n'


@pytest.fixture
def queue(folder, processes, monkeypatch):
    queue = folder / "queue"
    queue.mkdir()
    for name, text in {"sbatch": SBATCH, "scancel": SCANCEL, "scontrol": SCONTROL}.items():
        (queue / name).write_text(text)
        (queue / name).chmod(0o755)
    for name, value in {"QUEUE": str(queue), "PATH": f"{queue}:{os.environ['PATH']}"}.items():
        monkeypatch.setenv(name, value)
        processes.env[name] = value
    return queue


def start(processes, script, **env):
    return processes.start(["bash", script], env, cwd=script.parent)


def configure(table, name="study.toml"):
    Path(name).write_text(f"{CONFIG}\n[cluster]\n{table}\n")
    return name


def test_a_dry_run_prints_the_script_and_writes_nothing(command, folder):
    configure(
        'jobs = 4\ncores = 16\nmemory = "1.5 GB"\nwalltime = "1-12:00:00"\nqueue = "gpu"\n'
        'account = "bridges"\ngpus = 2\nsetup = ["module load cuda"]\ndirectives = ["--qos=long"]'
    )
    before = snapshot(folder)
    lines = command("submit", "study.toml", "--dry-run").splitlines()
    assert snapshot(folder) == before
    asked = "array=0-3 cpus-per-task=16 mem=1572864K time=1-12:00:00 partition=gpu account=bridges"
    for option in [*asked.split(), "gres=gpu:2", "qos=long"]:
        assert f"#SBATCH --{option}" in lines
    assert lines[-2] == "module load cuda"
    assert lines[-1].endswith('--device gpu --part "$SLURM_ARRAY_TASK_ID/4"')


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ('queue = "a --exclusive"', "cluster.queue"),
        ('account = "a\\ntouch b"', "account"),
        ('directives = ["touch b"]', "cluster.directives"),
        ('kind = "dask"', "cluster.interface"),
    ],
)
def test_a_bad_cluster_table_is_refused(command, table, named):
    assert named in command("submit", configure(table), "--dry-run", code=2)


def test_without_slurm_nothing_is_written(command, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "sbatch is not on the PATH" in command("submit", "study.toml", code=2)
    assert not Path("outputs").exists()


def test_a_refusal_by_slurm_is_passed_on(command, queue):
    assert "invalid partition" in command("submit", configure('queue = "closed"'), code=1)


def test_a_job_array_with_awkward_names_makes_the_cube(command, processes, queue, expected):
    config = configure("jobs = 2", "it's $(touch one) 100%\n#.toml")
    cube = 'a "cube" `touch two`; é.zarr'
    output = command("submit", config, "-o", cube, "--set", "modes=[1, 2, 3]")
    assert "Submitted batch job" in output
    (script,) = queue.glob("*.sh")
    for job in [start(processes, script, SLURM_ARRAY_TASK_ID=i) for i in "01"]:
        processes.finish(job)
    assert_same(open_cube(cube), expected)
    assert not [*Path().rglob("one"), *Path().rglob("two")]


def test_an_adaptive_cluster_replaces_a_lost_job(
    command, processes, queue, folder, expected, monkeypatch
):
    (folder / "a folder's name").mkdir()
    monkeypatch.chdir("a folder's name")
    table = f'kind = "dask"\ninterface = "{LOOPBACK}"\ndirectives = ["--clusters=dawn,dusk"]'
    command("submit", configure(table), "-o", "c.zarr")

    def next_job(known):
        return until(lambda: set(queue.glob("*.sh")) - known).pop()

    processes.gate.touch()
    first = next_job(set())
    coordinator = start(processes, first, DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT="100ms")
    second = next_job({first})
    assert "tls://127.0.0.1" in second.read_text()
    lost = start(processes, second)
    processes.at_gate()
    assert listening(processes.family(coordinator) + processes.family(lost)) == {"127.0.0.1"}
    lost.kill()
    processes.gate.unlink()
    third = next_job({first, second})
    worker = start(processes, third)
    processes.finish(coordinator)
    assert_same("c.zarr", expected)
    assert f"--clusters=dusk {third.stem}" in (queue / "scancel.log").read_text().splitlines()
    assert not list(Path().glob(".sweep-tls*"))
    worker.communicate(timeout=TIMEOUT)
    assert is_gone(worker)


def test_an_adaptive_cluster_whose_jobs_are_refused_gives_up(processes, queue):
    config = configure(f'interface = "{LOOPBACK}"\nqueue = "closed"')
    output = processes.finish(processes.sweep("run", config, "--scheduler", "slurm"), 1)
    assert "invalid partition" in output


def test_the_script_suits_the_cluster(command, folder):
    def script(table, *more):
        return command("submit", configure(table), "--dry-run", *more).splitlines()

    assert not [x for x in script('directives = ["--mem-per-cpu=2G"]') if "--mem=" in x]
    assert "#SBATCH --cpus-per-task=4" in script("gpus = 2")
    wide = "outer_x={linear=[0.01, 0.05], num=1000000}", "outer_eta={linear=[1, 9], num=1000}"
    assert "#SBATCH --array=0-1000" in script("jobs = 5000", *(f"--set={text}" for text in wide))
    wind = Path(__file__).parents[2] / "configs" / "alamillo_friction.toml"
    memory = re.search(r"--mem=(\d+)M", command("submit", wind, "--dry-run"))
    assert int(memory[1]) > 2360  # as it has been seen to use


@pytest.mark.parametrize("movable", [True, False])
def test_nothing_is_deleted_until_a_job_is_accepted(command, folder, queue, monkeypatch, movable):
    if not movable:  # as in a bucket
        monkeypatch.setattr("sweep.engine.submit._set_aside", lambda plan: None)
    command("submit", configure('queue = "closed"'), "-o", "c.zarr", code=1)
    assert not snapshot(folder / "c.zarr")
    command("run", "study.toml", "-o", "c.zarr")
    before = snapshot(folder / "c.zarr")
    command("submit", "study.toml", "-o", "c.zarr", "--overwrite", code=1)
    assert snapshot(folder / "c.zarr") == before
    command("submit", configure(""), "-o", "c.zarr", "--overwrite")
    assert not open_cube("c.zarr").status.any() and len([*folder.glob("c.zarr*")]) == 1
    assert ("release" in (queue / "scontrol.log").read_text()) != movable


def test_a_held_job_is_released_on_its_own_cluster(command, cube, queue, monkeypatch):
    monkeypatch.setattr("sweep.engine.submit._set_aside", lambda plan: None)
    command("submit", configure('jobs = 5\ndirectives = ["--clusters dawn,dusk"]'), "--overwrite")
    (script,) = queue.glob("*.sh")
    assert "#SBATCH --array=0-2\n" in script.read_text()
    calls = (queue / "scontrol.log").read_text().splitlines()
    assert calls[-1] == f"--clusters=dusk release {script.stem}"


def test_the_old_cube_stays_if_a_held_job_has_no_number(command, cube, queue, monkeypatch):
    monkeypatch.setattr("sweep.engine.submit._set_aside", lambda plan: None)
    before = snapshot(cube)
    output = command("submit", configure('directives = ["--quiet"]'), "--overwrite", code=1)
    assert "no job number" in output
    assert snapshot(cube) == before


@pytest.mark.parametrize(
    ("answer", "job"),
    [
        ("Submitted batch job 12", ("12", None)),
        ("Project 77 has 5 hours left\nSubmitted batch job 12 on cluster c2", ("12", "c2")),
        ("12", ("12", None)),
        ("12;c2", ("12", "c2")),
        ("Project 77 has 5 hours left", None),
    ],
)
def test_each_answer_of_sbatch_is_read(answer, job):
    assert slurm.job_in(answer) == job


@pytest.mark.parametrize(("size", "tasks", "most"), [(100001, 1000, 1000), (50, 1000, 50)])
def test_an_array_keeps_to_both_limits_of_the_cluster(queue, size, tasks, most):
    config = (
        f"MaxArraySize            = {size}\n"
        f"SchedulerParameters     = bf_max_job_array_resv=5,max_array_tasks={tasks},bf_continue"
    )
    (queue / "scontrol").write_text(f"#!/bin/sh\necho '{config}'\n")
    assert slurm.largest_array([]) == most


def test_the_coordinator_does_not_ask_for_the_resources_of_a_worker(command):
    lines = [
        "--exclusive",
        "--mem-per-gpu 40G --qos=long",
        "-G 2 -c8 -M dusk # --not-an-option",
        "--gres=gpu:a100:2 --gpus-per-node=2 --ntasks-per-node=1 --exclus",
        '--comment="a --mem b" --exclude=n1 --time=5',
    ]
    table = f'kind = "dask"\ninterface = "ib0"\ngpus = 2\ndirectives = {lines}'
    script = command("submit", configure(table), "--dry-run")
    assert re.findall("#SBATCH (.*)", script) == [
        "--job-name=study",
        "--nodes=1",
        "--ntasks=1",
        "--cpus-per-task=1",
        "--mem=2G",
        "--time=01:00:00",
        "--qos=long",
        "-M dusk",
        '--comment="a --mem b"',
        "--exclude=n1",
        "--time=5",
    ]


def test_jobs_that_dask_has_no_time_to_cancel_are_cancelled_together(queue, monkeypatch):
    from sweep.engine import adaptive
    from sweep.study.blocks import grid_of
    from sweep.study.load import load_study

    monkeypatch.setattr(adaptive._WorkerJob, "close", adaptive.ProcessInterface.close)
    study = load_study(configure(f'kind = "dask"\njobs = 3\ninterface = "{LOOPBACK}"'))
    with adaptive.adaptive_cluster(study, grid_of(study), []) as (cluster, _):
        cluster.adapt(minimum=3, maximum=3, interval="10ms")
        until(lambda: len(cluster.workers) == 3)
    (line,) = (queue / "scancel.log").read_text().splitlines()
    assert set(line.split()) == {job.stem for job in queue.glob("*.sh")}
