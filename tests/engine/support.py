"""A small study, and ways to run and watch the command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

# The closed form compiles quickest. Tests marked `with_exact_solver` use the real one.
CONFIG = """
method = "asymptotic"
modes = [1, 2, 3]

[dampers.outer]
type = "viscous"
x = [0.01, 0.015, 0.02, 0.025, 0.03]
eta = { linear = [0, 10], num = 101 }
"""
POINTS = 3 * 5 * 101
BLOCK_POINTS = 100
TIMEOUT = 180
ROOT = Path(__file__).parents[2]

with_exact_solver = pytest.mark.parametrize(
    "config", [CONFIG.replace("asymptotic", "exact")], ids=["exact"]
)


def open_plain(path):
    return xr.open_zarr(path, chunks=None).load()


def assert_same(cube, expected):
    found = cube if isinstance(cube, xr.Dataset) else open_plain(cube)
    assert set(found.data_vars) == set(expected.data_vars)
    for name, values in expected.data_vars.items():
        assert found[name].dtype == values.dtype == ("uint8" if "status" in name else "float64")
        np.testing.assert_allclose(found[name], values, rtol=1e-13, atol=1e-15)


def snapshot(folder):
    """Every file and folder, with its bytes."""
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def listening(processes):
    """The addresses on which some processes accept connections."""
    sockets = [socket for process in processes for socket in process.net_connections("inet")]
    return {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}


class Processes:
    """Starts Python processes with the hooks loaded, and ends all that are left."""

    def __init__(self, folder, cache):
        self.gate = folder / "gate"
        self.started = []
        self.seen = []
        self.env = os.environ | {
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).parent / "hooks"), str(ROOT)]),
            "JAX_PLATFORMS": "cpu",
            "TEST_GATE": str(self.gate),
            "TEST_BLOCK_POINTS": str(BLOCK_POINTS),
            "XDG_CACHE_HOME": str(cache),
            "DASK_TEMPORARY_DIRECTORY": str(folder / "scratch"),
        }
        self.env.pop("JAX_COMPILATION_CACHE_DIR", None)  # It would turn our own cache off.

    def start(self, command, env, cwd=None):
        process = psutil.Popen(
            list(map(str, command)),
            cwd=cwd,
            env=self.env | env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.started.append(process)
        return process

    def python(self, *args, **env):
        return self.start([sys.executable, *args], env)

    def sweep(self, *args, **env):
        return self.python("-m", "sweep", *args, **env)

    def finish(self, process, code=0):
        output = process.communicate(timeout=TIMEOUT)[0]
        assert process.returncode == code, output
        assert "Traceback" not in output, output
        return output

    def family(self, process):
        found = [process, *process.children(recursive=True)]
        self.seen += found
        return found

    def at_gate(self, count=1):
        """Wait until so many processes are stopped in mid-block, and return them."""
        until(lambda: len(list(self.gate.parent.glob("gate.*"))) >= count)
        found = [psutil.Process(int(path.suffix[1:])) for path in self.gate.parent.glob("gate.*")]
        self.seen += found
        return found

    def end_all(self):
        for process in self.started:
            with suppress(psutil.NoSuchProcess):
                self.family(process)
        for process in self.seen:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for process in self.started:
            process.wait()
            process.stdout.close()
