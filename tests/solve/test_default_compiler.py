"""The solver as users compile it. The other tests ask XLA for its older, quicker code generator."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.solve.reference import FAMILIES

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
COMPILER_SETTINGS = ("XLA_FLAGS", "JAX_COMPILATION_CACHE_DIR")


@pytest.fixture
def run_as_a_user(tmp_path):
    """Runs a script in a new process, with none of the tests' flags and no compiled kernels."""
    environment = {name: v for name, v in os.environ.items() if name not in COMPILER_SETTINGS}
    environment["XDG_CACHE_HOME"] = str(tmp_path)

    def run(script):
        done = subprocess.run(
            [sys.executable, "-c", script],
            cwd=ROOT,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize("name", FAMILIES)
def test_a_reference_family_matches(name, run_as_a_user):
    run_as_a_user(f"from tests.solve.reference import check_family; check_family({name!r})")


STAGES_OF_LARGE_STUDIES = """
from sweep.runtime import process

process.adopt()
process.import_jax()

import numpy as np

from sweep.kernels.modal import Solver
from sweep.kernels.stages import stage_kernel
from sweep.solve.stages import FULL_SEARCH, STRIP
from tests.oracles.families import family
from tests.solve.grids import compared

points, solved, *errors = compared("clamped, two", geometries=100, seed=0)
assert solved > 0.1 * points and max(errors) < 1e-10, (points, solved, errors)

designs = family("viscous", 2000)
problem = Solver(designs.layout).problem(designs.values, designs.modes)
light, full = (stage_kernel(stage)(problem) for stage in (STRIP, FULL_SEARCH))
solved = light.status == 1
assert solved.mean() > 0.5
np.testing.assert_allclose(light.zeta[solved], full.zeta[solved], atol=1e-10, rtol=0)
"""


def test_the_stages_of_large_studies_agree_with_the_full_search(run_as_a_user):
    """The families are too small to reach these stages. This has the command's own settings."""
    run_as_a_user(STAGES_OF_LARGE_STUDIES)
