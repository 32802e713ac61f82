import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import sweep
from sweep.engine import compute as computing
from sweep.engine import processors, resources
from sweep.kernels.batch import BATCH
from sweep.study.blocks import grid_of
from sweep.study.load import load_study
from sweep.study.variables import variables_of
from tests.engine.support import CONFIG, POINTS, assert_same, snapshot

DESIGN = CONFIG.replace("{ linear = [0, 10], num = 101 }", "{ optimize = [1, 100] }")


def test_run_says_what_it_did(command):
    output = command("run", "study.toml")
    assert f"Computed       {POINTS:,} points in " in output
    assert f"status         {POINTS:,} ok" in output
    assert f"Cube           {Path('outputs/study.zarr')}" in output
    assert "\r" not in output


def test_check_sizes_the_cube_and_writes_nothing(command, folder):
    before = snapshot(folder)
    output = command("check", "study.toml", "--set", "outer_eta={linear=[0,1],num=7}")
    assert "outer_eta: 7 values, 0 to 1" in output
    assert "Points         105 " in output
    assert snapshot(folder) == before


def test_the_disk_estimate_covers_the_chunks(cube):
    study = load_study("study.toml")
    grid = grid_of(study)
    files = [*cube.glob("*/c.*.*"), *cube.glob("status/done/[0-9]*")]
    used = sum(path.stat().st_size for path in files)
    assert used <= resources.disk_bytes(study, grid, grid.count) <= used + 4096 * len(files)


@pytest.mark.parametrize(
    ("args", "named"),
    [
        (["run", "nowhere.toml"], "nowhere.toml"),
        (["check", "."], "."),
        (["run", "study.toml", "--set", "outer_eta=-1"], "eta"),
        (["run", "study.toml", "--part", "2/2"], "I from 0"),
        (["run", "study.toml", "--part", "half"], "I/N"),
        (["run", "study.toml", "--part", "0/2", "--overwrite"], "--overwrite"),
        (["run", "study.toml", "--workers", "0"], "workers"),
        (["run", "study.toml", "--workers", "1", "--scheduler", "x"], "only one"),
        (["run", "study.toml", "--scheduler", "nonsense://127.0.0.1:1"], "Cannot join"),
        (["run", "study.toml", "--device", "tpu"], "--device"),
        (["run", "study.toml", "-o", "ftp://127.0.0.1/c.zarr"], "s3://"),
        (["run", "study.toml", "-o", "x" * 300], "too long"),
        (["info", "nowhere.zarr"], "does not exist"),
        (["info", "study.toml"], "not a cube"),
        (["info", "."], "not a cube"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, folder, args, named):
    before = snapshot(folder)
    assert named in command(*args, code=2)
    assert snapshot(folder) == before


@pytest.mark.skipif(processors.may_have_gpu("auto"), reason="this machine may have a GPU")
@pytest.mark.parametrize("extra", [[], ["--workers", "1"]])
def test_a_missing_gpu_is_an_error(command, extra):
    assert "no GPU" in command("run", "study.toml", "--device", "gpu", *extra, code=2)
    assert not Path("outputs").exists()


def test_workers_without_dask_name_the_extra(command, monkeypatch):
    monkeypatch.delitem(sys.modules, "sweep.engine.clusters", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "cluster extra" in command("run", "study.toml", "--workers", "2", code=2)


def test_a_study_too_big_for_the_disk_is_refused_before_the_old_cube_goes(
    command, cube, folder, monkeypatch
):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    before = snapshot(folder)
    assert "of disk" in command("run", "study.toml", "-o", "new.zarr", code=2)
    command("run", "study.toml", "--overwrite", "--set", "modes=[1,2,3,4,5,6,7]", code=2)
    assert "of disk" in command("check", "study.toml")
    command("run", "study.toml")  # A finished cube needs no more.
    assert snapshot(folder) == before


def test_a_study_too_big_for_memory_is_refused():
    axis = {"linear": [0.001, 0.04], "num": 5000}
    damper = {"type": "viscous", "x": axis, "eta": axis, "k_bar": axis}
    with pytest.raises(sweep.InputError, match=r"TiB of memory.*Give an output path"):
        sweep.run({"modes": [1], "dampers": {"outer": damper}})


@pytest.mark.parametrize(
    "options", [{"workers": 2}, {"device": "cuda"}, {"workers": 1.5, "output": "c.zarr"}]
)
def test_bad_arguments_in_python(options):
    with pytest.raises(sweep.InputError):
        sweep.run("study.toml", **options)


def test_notices_are_warnings_in_python_and_lines_in_the_command(command):
    Path("c.csv").write_text("name,outer_k_bar,colour\nA,0,red\n")
    Path("c.toml").write_text('cases = { file = "c.csv" }' + CONFIG)
    with pytest.warns(UserWarning, match="colour"):
        sweep.run("c.toml")
    assert "colour" in command("run", "c.toml")


@pytest.mark.parametrize(
    ("config", "name", "code"), [(CONFIG, "status", 5), (DESIGN, "design_status", 4)]
)
def test_failed_points_give_exit_3_on_every_run(command, monkeypatch, config, name, code):
    def compute(study, block):
        results = {
            key: np.ones([block[dim].stop - block[dim].start for dim in v.dims], v.dtype)
            for key, v in variables_of(study).items()
        }
        if not any(span.start for span in block.values()):
            results[name].flat[0] = code
        return results

    monkeypatch.setattr(computing, "compute", compute)
    Path("study.toml").write_text(config)
    for _ in range(2):
        lines = command("run", "study.toml", code=3).splitlines()
        assert any(line.startswith(name) and line.endswith(" ok, 1 failed") for line in lines)
    with pytest.warns(UserWarning, match=f"{name} is 'failed' at 1 of"):
        sweep.run("study.toml")


def test_float32_results_never_reach_the_cube(monkeypatch):
    compute = computing.compute

    def single(study, block):
        results = compute(study, block)
        return results | {"zeta": results["zeta"].astype("float32")}

    monkeypatch.setattr(computing, "compute", single)
    with pytest.raises(TypeError, match="zeta is float32"):
        sweep.run("study.toml", "c.zarr")
    assert not list(Path("c.zarr/zeta").glob("c.*"))


def pretend_gpu(monkeypatch, fits):
    """An 8 GiB device that computes on the CPU, and holds at most `fits` points at once."""
    handle = SimpleNamespace(
        platform="gpu", device_kind="Pretend", memory_stats=lambda: {"bytes_limit": 2**33}
    )
    device, compute, tried = processors.Processor(handle), computing.compute, []
    device.handle, usual = jax.devices("cpu")[0], BATCH.get()

    def limited(study, block):
        tried.append(BATCH.get())
        if tried[-1] > fits:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory while allocating")
        BATCH.set(usual)
        return compute(study, block)

    monkeypatch.setattr(processors, "available", lambda choice: [device])
    monkeypatch.setattr(computing, "compute", limited)
    return tried


def test_a_gpu_batch_starts_from_its_memory_and_halves_until_it_fits(monkeypatch, expected):
    tried = pretend_gpu(monkeypatch, fits=200_000)
    found = sweep.run("study.toml", "c.zarr", device="gpu")
    assert set(tried) == {2**20, 2**19, 2**18, 2**17}
    assert found.attrs["device"] == "gpu (Pretend)"
    assert_same(found, expected)


def test_a_gpu_that_holds_nothing_breaks_the_run(command, monkeypatch):
    pretend_gpu(monkeypatch, fits=0)
    assert "ran out of memory" in command("run", "study.toml", "--device", "gpu", code=1)
