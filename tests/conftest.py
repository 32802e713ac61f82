import os
import tempfile
from importlib.metadata import version

import pytest
from click.testing import CliRunner

from sweep.cli import main

# The command line keeps compiled kernels in the user's cache. Tests share one of their own.
_CACHE = tempfile.TemporaryDirectory(prefix="cable-sweep-tests-")
os.environ.setdefault("CABLE_SWEEP_TEST_CACHE", _CACHE.name)
os.environ["XDG_CACHE_HOME"] = os.environ["CABLE_SWEEP_TEST_CACHE"]

# The tests already run on every core, and BLAS threads that wait for one only burn time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Most of the tests' time is compiling, which these shorten. The code they give is slower.
if version("jax").startswith("0.10."):
    os.environ.setdefault(
        "XLA_FLAGS",
        "--xla_cpu_use_fusion_emitters=false --xla_backend_optimization_level=1 "
        "--xla_cpu_parallel_codegen_split_count=1",
    )


@pytest.fixture(scope="session")
def made_up():
    """A cube of any study with no solving: smooth numbers, all `ok`, but for those given.

    With `judged=True`, its verdicts and margins are those that follow from these numbers.
    """
    import numpy as np

    from sweep.cube.proof import with_checksums
    from sweep.cube.read import dataset_of
    from sweep.results.slices import results_of
    from sweep.study.load import load_study
    from sweep.study.variables import variables_of

    def make(config, judged=False, **given):
        study = load_study(config)
        results = {}
        for name, variable in variables_of(study).items():
            shape = [study.sizes[dim] for dim in variable.dims]
            ramp = sum((np.indices(shape)[i] + 1) / (n + 1) for i, n in enumerate(shape))
            wave = 0.5 + 0.4 * np.sin(3 * ramp)
            if free := study.free.get(name):
                wave = free.low + wave * (free.high - free.low)
            values = 1 if variable.flags else wave * (0.02 if "zeta" in name else 1)
            results[name] = np.broadcast_to(given.get(name, values), shape).astype(variable.dtype)
        if judged:
            results |= judgement_of(study, dataset_of(study, results, "cpu"))
        return with_checksums(dataset_of(study, results, "cpu"), study)

    def judgement_of(study, cube):
        (block,) = results_of(cube, study).blocks()
        return {name: a.reshape(cube[name].shape) for name, a in block.judge_exact().items()}

    return make


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `sweep` in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sweep.runtime.process.adopt", lambda: None)
    # What a command prints must not depend on how busy the machine is.
    monkeypatch.setattr("sweep.runtime.progress.QUIET_SECONDS", float("inf"))

    def run(*arguments, code=0):
        result = CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run


@pytest.fixture
def schedule(tmp_path):
    """Writes a schedule, and gives its [cases] table."""

    def write(text):
        (tmp_path / "stays.csv").write_text(text, encoding="utf-8")
        return {"file": str(tmp_path / "stays.csv")}

    return write
