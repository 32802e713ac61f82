"""`sweep` as a whole process: start-up, and a run of 1e8 points against Numba's rate in memory.

An optional argument gives another number of points. Cubes go to TMPDIR, and are deleted.
"""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.timing import in_turns

CONFIG = """
modes = [1, 2, 3, 4, 5]
output = {{ variables = ["zeta"] }}

[dampers.inner]
type = "rubber"
x = {{ linear = [0.004, 0.012], num = {few} }}
k_bar = {{ log = [10, 1000], num = {many} }}
phi = {{ linear = [0, 0.5], num = {few} }}

[dampers.outer]
type = "viscous"
x = {{ linear = [0.015, 0.03], num = {few} }}
eta = {{ linear = [0.5, 50], num = {etas} }}
"""
REAL = '[cable]\nsag = 1.2\nbending = 2e-5\nends = "clamped"\n'
REPEATS = 3


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


class Bench:
    """A scratch folder, with a compile cache of its own. `source` may hold another `sweep`."""

    def __init__(self, folder: str, source: Path | None = None) -> None:
        self.folder, self.source = Path(folder), source
        self.cube = self.folder / "cube.zarr"
        self.cache = self.folder / "cache"

    def config(self, points: float, real: bool = False) -> tuple[str, int]:
        """A rubber + viscous study of about this size, and its exact size. A `real` stay bends."""
        few, many = (20, 50) if points >= 1e7 else (2, 5)
        etas = max(round(points / (5 * few**3 * many)), 2)
        path = self.folder / f"{points:.0f}.toml"
        path.write_text(CONFIG.format(few=few, many=many, etas=etas) + REAL * real)
        return str(path), 5 * few**3 * many * etas

    def python(self, *args: str) -> Cost:
        env = os.environ | {"XDG_CACHE_HOME": str(self.cache), "SWEEP_NO_CACHE": ""}
        peak, ended = 0, threading.Event()

        def watch() -> None:
            nonlocal peak
            with suppress(psutil.Error):
                while not ended.wait(0.05):
                    peak = max(peak, process.memory_info().rss)

        start = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, *args],
            cwd=self.source,
            env=env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        threading.Thread(target=watch).start()
        output = process.communicate()[0]
        seconds = time.perf_counter() - start
        ended.set()
        if process.returncode:
            raise RuntimeError(output.decode())
        return Cost(seconds, peak)

    def run(self, config: str, *options: str, cold: bool = False) -> Cost:
        if cold:
            shutil.rmtree(self.cache, ignore_errors=True)
        try:
            return self.python("-m", "sweep", "run", config, "-o", str(self.cube), *options)
        finally:
            shutil.rmtree(self.cube, ignore_errors=True)


def start_up(bench: Bench) -> None:
    config, points = bench.config(1000)
    cases = {
        "import jax, xarray, zarr": lambda: bench.python("-c", "import jax, xarray, zarr"),
        "sweep --help": lambda: bench.python("-m", "sweep", "--help"),
        "sweep check": lambda: bench.python("-m", "sweep", "check", config),
        f"sweep run, {points} points, cold cache": lambda: bench.run(config, cold=True),
        f"sweep run, {points} points, warm cache": lambda: bench.run(config),
    }
    rounds = [[case().seconds for case in cases.values()] for _ in range(REPEATS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(cases, medians, strict=True):
        print(f"{name:<46} {seconds:6.2f} s  {seconds / medians[0]:5.2f}x the import")


def large_run(bench: Bench, wanted: float) -> None:
    from benchmarks.baselines import numba_rate

    def show(real: bool, cold: bool) -> None:
        (config, points), peaks = bench.config(wanted, real), []

        def run() -> float:
            seconds, peak = bench.run(config, cold=cold)
            peaks.append(peak)
            return seconds

        seconds, ratio = in_turns(run, lambda: points / numba_rate())
        name = (
            f"{points:.0e} {'real' if real else 'taut'} points, {'cold' if cold else 'warm'} cache"
        )
        print(
            f"{name:<46} {points / seconds / 1e6:6.1f} M/s  {1 / ratio:.2f}x Numba, "
            f"{seconds:.1f} s, peak {max(peaks) / 2**20:.0f} MiB"
        )

    for real, cold in itertools.product((False, True), (True, False)):
        show(real, cold)


def main(points: float = 1e8) -> None:
    with tempfile.TemporaryDirectory() as folder:
        start_up(Bench(folder))
        large_run(Bench(folder), points)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
